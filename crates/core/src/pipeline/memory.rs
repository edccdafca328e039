//! How much memory a run takes at its peak, so that a service can delay or refuse it before it starts.
//!
//! ```text
//! the result + VALUE · rows · columns + ROW · rows + COMPONENT · (rows + columns) · components + the models
//! ```
//!
//! The constants are rounded up from peaks of resident memory, which `benches/service/memory.py` measures.

use crate::describe::{MOST_COLUMNS, MOST_SUMMARISED_COLUMNS};
use crate::detect::gp;
use crate::series::Times;
use crate::spec::{Method, Reduction};
use crate::{Error, Reason, Result, Series, Spec};

/// The least and the most bytes that a result may take, and between those its share for each value of the series. Until
/// there is a result, that memory holds what has a cap of its own, above all LLE's landmarks and their factorisation.
const RESULT: [f64; 2] = [(64 << 20) as f64, (256 << 20) as f64];
const RESULT_VALUE: f64 = 16.0;
/// A change and its segment, in memory or as JSON, but for their statistics.
const CHANGE: usize = 600;
/// One column's statistics in one segment, and its model there, but for its name.
const SUMMARY: usize = 200;
const MODEL: usize = 300;
/// The series and its prepared copies.
const VALUE: f64 = 32.0;
/// A value's baseline, and the band of what was expected of it.
const BASELINE: f64 = 56.0;
/// The running sums of the evidence, for a column and one channel derived from it.
const EVIDENCE: f64 = 96.0;
/// The copies that a column's seasons are fitted on, for each row and core.
const SEASONS: f64 = 128.0;
/// Row numbers, timestamps and scores.
const ROW: f64 = 176.0;
/// The embedding, as made, standardised and reported.
const COMPONENT: f64 = 24.0;
/// The most components that any method chooses for itself.
const CHOSEN_COMPONENTS: usize = 8;
/// About the most rows that a GP is fitted on, unless the caller gives `gp` a window.
const CHOSEN_WINDOW: usize = 100;
/// A GP fit keeps about this many numbers for each pair of rows: the kernel, its derivatives, its factor and inverse.
const NUMBERS_PER_PAIR: f64 = 28.0;
/// A fitted GP keeps its factor, which may grow to twice the window each way.
const KEPT_PER_PAIR: f64 = 8.0;
/// An HMM keeps three numbers and a byte for each row and state, and may try as many states as it allows.
const HMM_ROW: f64 = 26.0 * crate::hmm::MAX_STATES as f64;
/// Its own standardised copies of the embedding, and their residuals.
const HMM_VALUE: f64 = 32.0;
/// A density ratio keeps the number, weight and log ratio of each sample of the two segments that it compares.
const RATIO_ROW: f64 = 48.0;
/// Its own copy of the embedding, and two of those segments.
const RATIO_VALUE: f64 = 24.0;
/// Each core's copies of the span that it is searching.
const RATIO_SPAN: f64 = (12 << 20) as f64;

/// The bytes that [`run`](super::run) needs on a series of this shape, with the series itself. It errs on the high
/// side, and allows for a GP fit on each core.
pub fn memory_estimate(rows: usize, columns: usize, spec: &Spec) -> u64 {
    let is_hmm = spec.method == Some(Method::Hmm);
    let is_ratio = spec.method == Some(Method::DensityRatio);
    let components = match spec.reduce {
        Some(Reduction::None) => columns,
        None if is_hmm && columns <= crate::detect::hmm::MOST_COLUMNS => columns,
        None if is_ratio && columns <= crate::detect::ratio::MOST_VALUES => columns,
        _ => spec.components.unwrap_or(CHOSEN_COMPONENTS).min(columns),
    };
    let window = spec.window.filter(|_| spec.method == Some(Method::Gp)).unwrap_or(CHOSEN_WINDOW);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let fits = cores.min(2 * components);
    let confirming =
        if gp::confirms(spec) { gp::confirmation_memory(rows, components, spec.lags.unwrap_or(gp::LAGS)) } else { 0.0 };
    let [rows, columns, components, window, fits] = [rows, columns, components, window, fits].map(|count| count as f64);
    let modelled = if columns <= crate::baseline::MOST_COLUMNS as f64 { columns } else { components };
    let per_pair = fits * NUMBERS_PER_PAIR + components * KEPT_PER_PAIR;
    let gps = size_of::<f64>() as f64 * per_pair * window * window / 2.0;
    let models = match spec.method {
        Some(Method::Hmm) => rows * (HMM_ROW + HMM_VALUE * components),
        Some(Method::DensityRatio) => rows * (RATIO_ROW + RATIO_VALUE * components) + cores as f64 * RATIO_SPAN,
        Some(Method::Gp) => gps + confirming,
        _ => gps + EVIDENCE * rows * modelled,
    };
    let models = models + rows * (BASELINE * modelled + SEASONS * modelled.min(cores as f64));
    (result_limit(rows * columns)
        + VALUE * rows * columns
        + ROW * rows
        + COMPONENT * (rows + columns) * components
        + models) as u64
}

fn result_limit(values: f64) -> f64 {
    (RESULT_VALUE * values).clamp(RESULT[0], RESULT[1])
}

/// Fails if describing so many changes would take more than [`memory_estimate`] allows for.
pub(super) fn check_result(series: &Series, changes: usize) -> Result<()> {
    let (columns, name) = (series.columns().len(), series.columns().iter().map(String::len).max().unwrap_or(0));
    let shifts = 2 * columns.min(MOST_COLUMNS) * (SUMMARY + name);
    let longest = |texts: &Times| texts.iter().map(str::len).max().unwrap_or(0);
    let attributes: usize = series.attributes().iter().map(|(name, texts)| 2 * (name.len() + longest(texts))).sum();
    let each = CHANGE + shifts + attributes + columns.min(MOST_SUMMARISED_COLUMNS) * (SUMMARY + MODEL + 2 * name);
    let most = result_limit(series.values().len() as f64) as usize / each;
    if changes <= most {
        return Ok(());
    }
    let message = format!(
        "{changes} changes were found, and a stored result of this series has room for {most}; ask for fewer, as with \
         `min_segment` or `sensitivity`, or analyse fewer columns"
    );
    Err(Error::new(Reason::TooLarge, message))
}
