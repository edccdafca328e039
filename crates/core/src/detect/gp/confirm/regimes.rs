//! Segments share a regime if each one's processes predict the other.

use ndarray::{ArrayView2, Axis};

use super::BUFFER;
use super::process::Process;
use crate::detect::gp::MIN_EXAMPLES;
use crate::detect::{regime, spans};
use crate::gp::{Fit, Sums};
use crate::{Control, Result};

/// The most nats, for each row and component, that a segment may lose by being predicted by another of its regime.
const LARGEST_LOSS: f64 = 0.5;
/// A segment is known by its middle: an equal share of a buffer, but no fewer rows than this.
const LEAST_ROWS: usize = 256;

/// A label for each segment.
pub(in crate::detect::gp) fn regimes(
    embedding: ArrayView2<'_, f64>,
    cuts: &[usize],
    lags: usize,
    control: &Control,
) -> Result<Vec<usize>> {
    // Neighbours always differ.
    if cuts.len() < 2 {
        return Ok((0..=cuts.len()).collect());
    }
    let most = (BUFFER / (cuts.len() + 1)).max(LEAST_ROWS).max(lags + MIN_EXAMPLES);
    let (mut rows, mut examples) = (Vec::new(), Vec::new());
    for span in spans(cuts, 0..embedding.nrows()) {
        let first = rows.len() + lags;
        rows.extend(span.clone().skip(span.len().saturating_sub(most) / 2).take(most));
        examples.push(first..rows.len());
    }
    let mut components = Vec::new();
    for component in embedding.columns() {
        control.check()?;
        // Without a trend, since a regime is the same at any date.
        let Some(Process { basis, .. }) = Process::new(component.select(Axis(0), &rows).view(), lags, false) else {
            continue;
        };
        let fitted = examples.iter().map(|rows| basis.sums(rows.clone())).map(|sums| Ok((basis.fit(&sums)?, sums)));
        components.push(fitted.collect::<Result<Vec<_>>>()?);
    }
    let difference = |a: usize, b: usize| {
        let losses = components.iter().map(|all| loss(&all[a].0, &all[b]).midpoint(loss(&all[b].0, &all[a])));
        losses.sum::<f64>() / components.len().max(1) as f64
    };
    Ok(regime::label(examples.len(), LARGEST_LOSS, difference))
}

/// How much worse `other` predicts a segment than its own process does, in nats a row: by the size of its errors, and by
/// what it expects of that size.
fn loss(other: &Fit, (own, sums): &(Fit, Sums)) -> f64 {
    let errors = other.mean_squared_error(sums).max(own.variance);
    0.5 * (errors / own.variance).ln() + (errors.midpoint(other.variance) / (errors * other.variance).sqrt()).ln()
}
