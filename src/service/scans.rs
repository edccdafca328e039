//! Submitting a scan, and looking closer at one of its series.

use regimen_core::updated;
use uuid::Uuid;

use super::{NAME_CHARS, NewJob, Service, Source, Wait, check_name, parse_id};
use crate::ingest::{self, Ingested, Reading};
use crate::scan::{self, Scan, ScanSettings, ScannedSeries};
use crate::store::{Job, Submission, Work, not_found};
use crate::{Result, Spec, pipeline};

impl Service {
    /// Queues a scan and waits for it. Nothing is stored if it would fail for every series.
    pub async fn scan(
        &self,
        NewJob { source, spec, name, notify, key }: NewJob,
        asked: ScanSettings,
        wait: Wait,
    ) -> Result<Job> {
        check_name(name.as_deref()).and(pipeline::check_spec(&spec))?;
        let (source, key) = self.keyed(source, spec.clone(), Some(serde_json::json!(asked)), key).await?;
        let (table, stored) = match source {
            Source::Upload(upload) => {
                let (limits, by) = (upload.limits(self.limits()), asked.by.clone());
                let read = move || ingest::read_fleet(&upload.files, by.as_deref(), &upload.options, &limits);
                (self.with_permit(read).await?, None)
            }
            stored => self.obtain(stored).await?,
        };
        let by = stored.and(asked.by.clone()).unwrap_or_else(|| table.reading.by.clone());
        let settings = updated!(ScanSettings { by: Some(by), ..asked });
        let plan = move || Ok((scan::plan(&table.series, &spec, &settings)?, table, spec, settings));
        let (parts, table, spec, settings) = self.with_permit(plan).await?;
        let job = Submission {
            spec: &spec,
            name: name.as_deref(),
            notify: notify.as_deref(),
            work: Work::Scan(&settings, &parts),
        };
        let id = self.store_job(&table, stored, job, key).await?;
        drop(table);
        self.accepted(id, wait).await
    }

    /// Of a scan that has succeeded. It may be large, so it takes the request's permit.
    pub(super) async fn scan_result(&self, job: Uuid) -> Result<Scan> {
        self.permit.take().await?;
        Ok(self.store().scan(&self.owner, job).await?)
    }

    /// Queues a job on one series of a scan, by its place in the result, with the scan's spec.
    pub async fn segment_scanned(&self, job: &str, position: usize) -> Result<Job> {
        let (scanned, member, spec) = self.scanned(parse_id("job", job)?, position).await?;
        let name = String::from_iter(scanned.name.chars().take(NAME_CHARS));
        let job = Submission { spec: &spec, name: Some(&name), notify: None, work: Work::Method };
        self.accepted(self.store_job(&member, None, job, None).await?, Wait::default()).await
    }

    /// What a scan found in the series at this place, its rows, and the spec for it alone.
    pub(super) async fn scanned(&self, job: Uuid, position: usize) -> Result<(ScannedSeries, Ingested, Spec)> {
        let found = self.store().items(&self.owner, job, position.min(i64::MAX as usize), 1).await?.pop();
        let found: ScannedSeries = found.ok_or_else(|| not_found("scanned series", position))?;
        let Job { series_id, spec, .. } = self.store().job(&self.owner, job).await?;
        self.permit.take().await?;
        let rows = found.first_row..found.first_row + found.rows;
        let table = self.store().load_rows(&self.owner, series_id, Some(rows)).await?;
        let spec = updated!(Spec { columns: None, ..spec });
        self.with_permit(move || {
            let at = table.series.columns().iter().position(|it| *it == found.column).ok_or_else(super::fault)?;
            let series = scan::member(&table.series, 0..found.rows, at, &Vec::from_iter(found.labels.keys().cloned()))?;
            pipeline::check(&series, &spec)?;
            let reading = updated!(Reading { by: Vec::new(), ..table.reading }).of(&series);
            Ok((found, Ingested::new(series, reading), spec))
        })
        .await
    }
}
