//! MATLAB's files, as `save` writes them up to `-v7`. The crates for them read no structs and inflate without bound.

mod v4;
mod v5;

use crate::Layout;
use crate::context::{Context, damaged, quote_all};
use regimen_core::{Error, Reason, Result, Series};

const KIND: &str = "MATLAB file";

const MOST_VARIABLES: usize = 1 << 16;
const LONGEST_NAME: usize = 250;

/// What a file holds.
#[derive(Default)]
struct Variables<'a> {
    arrays: Vec<super::Array<'a>>,
    /// The names of those that are not arrays of real numbers.
    others: Vec<String>,
}

pub(crate) fn is_mat(bytes: &[u8]) -> bool {
    v5::is_v5(bytes) || v4::is_v4(bytes)
}

pub(crate) fn read(bytes: &[u8], context: &mut Context) -> Result<Series> {
    let elements;
    let Variables { arrays, others } = if v5::is_v5(bytes) {
        elements = v5::Elements::inflate(bytes, context.limits)?;
        elements.variables()?
    } else {
        v4::variables(bytes)?
    };
    if !others.is_empty() {
        let others = format!("variables that are not arrays of real numbers were left out: {}", quote_all(others));
        if arrays.is_empty() {
            return Err(Error::input(format!(
                "the {KIND} has no data; {others}. A table can be saved by `writetable`"
            )));
        }
        context.warn(others);
    }
    super::variables::read(&arrays, Layout::Wide, context)
}

fn check_count(variables: usize) -> Result<()> {
    let message = || format!("a {KIND} cannot hold more than {MOST_VARIABLES} variables, fields and cells");
    if variables <= MOST_VARIABLES { Ok(()) } else { Err(Error::new(Reason::TooLarge, message())) }
}

fn cut_short() -> Error {
    damaged(KIND)("it is cut short")
}

/// The word of 32 bits at this position among such words.
fn word(bytes: &[u8], position: usize, is_big_endian: bool) -> Option<usize> {
    let word = *bytes.get(4 * position..)?.first_chunk()?;
    Some(if is_big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) } as usize)
}

fn name(bytes: &[u8]) -> String {
    crate::context::tidy(&String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST_NAME)]), LONGEST_NAME)
}
