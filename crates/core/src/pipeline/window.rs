//! The pipeline on the latest rows of a stream, so that a stream finds and describes changes as a whole series does.

use super::{Stages, baselines};
use crate::baseline::{Clock, Forecast};
use crate::describe::Describer;
use crate::detect::{Cause, Cut, Input};
use crate::segmentation::{ChangeKind, ChangePoint};
use crate::{Control, Result, Series, Spec};

/// Rows that are already transformed, and of which none is empty.
pub(crate) struct Window {
    pub series: Series,
    pub clock: Clock,
    /// The stream's number for the first.
    pub first_row: usize,
}

/// The changes in a window, and its seasons. If one is `given` by its row, and perhaps its kind and column, that is
/// only described.
pub(crate) fn look(
    Window { series, clock, first_row }: Window,
    spec: &Spec,
    given: Option<(usize, Option<(ChangeKind, usize)>)>,
    control: &Control,
) -> Result<(Vec<ChangePoint>, Forecast)> {
    rayon::scope(|_| {
        let stages = Stages::new(spec)?;
        let prepared = stages.preprocess.prepare(&series, stages.preprocess.select(&series)?);
        let (columns, gaps) = (prepared.standardised.view(), &prepared.gaps);
        let baselines = baselines(&prepared, columns, clock, spec, control)?;
        let cuts = match given {
            Some((index, hint)) => {
                let place = hint.and_then(|(_, column)| prepared.columns.binary_search(&column).ok());
                let cause =
                    Cause { kind: hint.map(|it| it.0), columns: Vec::from_iter(place.map(|place| (place, 0.0))) };
                vec![Cut { index, cause, ..Cut::default() }]
            }
            None => {
                let embedding = stages.embed(&prepared, spec, control)?.values;
                let input = Input { columns, gaps, embedding: embedding.view(), baselines: &baselines };
                stages.detector.detect(input, control)?.cuts
            }
        };
        let changes = Describer::new(&series, &prepared, &baselines).changes(&cuts, None, control)?;
        Ok((changes, Forecast::new(&baselines, &prepared.columns, first_row)))
    })
}
