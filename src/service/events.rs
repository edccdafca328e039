//! Events that a request gives as rows, or as the change points of a job.

use super::{Service, parse_id};
use crate::spec::settings;
use crate::{Error, Result, Series};

settings! {
    /// The true events of a series, in place of any that its target column shows.
    pub struct Truth {
        /// The rows at which the true events are. Default: as the model's target column shows, if it is there.
        event_rows: Vec<usize>,
        /// The id of a job on the same rows, whose change points are the true events.
        event_job: String,
    }
}

/// A [`Truth`] that has been looked up.
#[derive(Debug)]
pub(super) struct KnownEvents {
    pub rows: Option<Vec<usize>>,
    /// The length of the series in which a job found them.
    segmented: Option<usize>,
}

impl KnownEvents {
    /// The job may have had a copy of the series, so only the length can show that it had another.
    pub fn check(&self, series: &Series) -> Result<()> {
        let Some(length) = self.segmented.filter(|&length| length != series.rows()) else { return Ok(()) };
        let rows = series.rows();
        Err(Error::setting("event_job", format_args!("segmented {length} rows, and this series has {rows}")))
    }
}

impl Service {
    pub(super) async fn known_events(&self, Truth { event_rows, event_job }: Truth) -> Result<KnownEvents> {
        let Some(job) = event_job else { return Ok(KnownEvents { rows: event_rows, segmented: None }) };
        if event_rows.is_some() {
            return Err(Error::setting("event_job", "stands in for `event_rows`; give one of them"));
        }
        let job = parse_id("job", &job)?;
        self.store().check_result(&self.owner, job).await?;
        let result = self.result(job).await?;
        let rows = result.change_points.iter().map(|change| change.index).collect();
        Ok(KnownEvents { rows: Some(rows), segmented: result.segments.last().map(|last| last.end) })
    }
}
