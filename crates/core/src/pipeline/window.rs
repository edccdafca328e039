//! The pipeline on the latest rows of a stream, so that a stream finds and describes changes as a whole series does.

use super::{Stages, baselines};
use crate::baseline::{Clock, Forecast};
use crate::describe::Describer;
use crate::detect::{Cause, Cut, Input};
use crate::segmentation::{ChangeKind, ChangePoint};
use crate::time::{Timeline, Zone};
use crate::{Control, Result, Series, Spec};

/// Rows that are already transformed, and of which none is empty.
pub(crate) struct Window {
    pub series: Series,
    /// The stream's number for each.
    pub numbers: Vec<usize>,
}

/// What a look at a window finds.
pub(crate) struct Seen {
    pub changes: Vec<ChangePoint>,
    pub forecast: Forecast,
    /// Each row's seconds on the clock that the seasons follow, if that was found to have summer time.
    pub inferred_clock: Option<Vec<f64>>,
}

/// The changes in a window, and its seasons. If one is `given` by its row, and perhaps its kind and column, that is
/// only described.
pub(crate) fn look(
    Window { series, numbers }: Window,
    spec: &Spec,
    given: Option<(usize, Option<(ChangeKind, usize)>)>,
    control: &Control,
) -> Result<Seen> {
    rayon::scope(|_| {
        let stages = Stages::new(spec)?;
        let mut selection = stages.preprocess.select(&series, |_| true)?;
        selection.zone = Zone::of(&series, spec)?;
        selection.timeline = Timeline::of(&series, selection.zone.as_ref());
        let prepared = stages.preprocess.prepare(&series, selection);
        let (columns, gaps) = (prepared.standardised.view(), &prepared.gaps);
        let baselines = baselines(&prepared, columns, Clock::new(&prepared, &numbers, columns), spec, control)?;
        let cuts = match given {
            Some((index, hint)) => {
                let place = hint.and_then(|(_, column)| prepared.columns.binary_search(&column).ok());
                let cause = Cause {
                    kind: hint.map(|it| it.0),
                    columns: Vec::from_iter(place.map(|place| (place, 0.0))),
                    width: 0,
                };
                vec![Cut { index, cause, ..Cut::default() }]
            }
            None => {
                let embedding = stages.embed(&prepared, spec, control)?.values;
                let input = Input { columns, gaps, embedding: embedding.view(), baselines: &baselines };
                stages.detector.detect(input, control)?.cuts
            }
        };
        let changes =
            Describer::new(&series, &prepared, &baselines, &stages.timing.calendar).changes(&cuts, None, control)?;
        let forecast = Forecast::new(&baselines, &prepared.columns, numbers.first().copied().unwrap_or_default());
        Ok(Seen { changes, forecast, inferred_clock: baselines.clock.inferred.map(|(seconds, _)| seconds) })
    })
}
