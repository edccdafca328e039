//! The most that the reader takes. Each limit is checked before the memory that it guards is allocated.

use regimen_core::{Error, Reason, Result};

// clap would take a plain doc comment for the summary of every command that has these flags.
#[doc = concat!("The most that one input may hold.")]
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::Args)]
#[command(next_help_heading = "Limits")]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes in an input, both as it arrives and once decompressed.
    #[arg(long, env = "REGIMEN_MAX_BYTES", value_name = "N", default_value_t = Limits::default().max_bytes)]
    pub max_bytes: usize,
    /// The most rows or frames in a series.
    #[arg(long, env = "REGIMEN_MAX_ROWS", value_name = "N", default_value_t = Limits::default().max_rows)]
    pub max_rows: usize,
    /// The most columns in a series, or pixels in a frame after resizing.
    #[arg(long, env = "REGIMEN_MAX_COLUMNS", value_name = "N", default_value_t = Limits::default().max_columns)]
    pub max_columns: usize,
    /// The most values in a series, rows times columns. Each takes 8 bytes of memory.
    #[arg(long, env = "REGIMEN_MAX_VALUES", value_name = "N", default_value_t = Limits::default().max_values)]
    pub max_values: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_bytes: 512 << 20, max_rows: 20_000_000, max_columns: 250_000, max_values: 1 << 27 }
    }
}

impl Limits {
    /// Fails if an input of this size is too large.
    pub fn check_bytes(&self, bytes: usize) -> Result<()> {
        check(bytes, self.max_bytes, "bytes")
    }

    /// Fails if a series of this shape is too large.
    pub fn check_shape(&self, rows: usize, columns: usize) -> Result<()> {
        self.check_rows(rows)?;
        self.check_columns(columns)?;
        self.check_values(rows.saturating_mul(columns))
    }

    pub(super) fn check_rows(&self, rows: usize) -> Result<()> {
        check(rows, self.max_rows, "rows")
    }

    pub(super) fn check_columns(&self, columns: usize) -> Result<()> {
        check(columns, self.max_columns, "columns")
    }

    pub(super) fn check_values(&self, values: usize) -> Result<()> {
        check(values, self.max_values, "values")
    }
}

fn check(count: usize, limit: usize, unit: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    let message = format!("the input has more than the limit of {limit} {unit}; `--max-{unit}` raises it");
    Err(Error::new(Reason::TooLarge, message))
}
