//! Comparing: as a job, or against a watch.

use regimen_core::updated;
use serde_json::json;
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::pushes::rows_of;
use super::{NewJob, Service, Source, Upload, Wait, check_name};
use crate::compare::{self, CompareSettings, Comparison};
use crate::ingest::{self, Part, ReadOptions, push};
use crate::report::plot::{self, PlotFormat};
use crate::spec::Settings;
use crate::store::{Job, Submission, Work};
use crate::{Error, Reason, Result, Spec, compute, local, pipeline};

/// The most rows of a watch that one comparison loads.
const MOST_WATCHED: u64 = 10_000_000;

impl Service {
    /// Queues a comparison and waits for it. The `new` files, if any, hold the runs to judge, and are stored with a copy
    /// of their history. Nothing is stored if it would fail for every series.
    pub async fn compare(
        &self,
        NewJob { source, spec, name, notify, key }: NewJob,
        new: Vec<Part>,
        asked: CompareSettings,
        wait: Wait,
    ) -> Result<Job> {
        check_name(name.as_deref()).and(pipeline::check_spec(&spec))?;
        let digest = move || {
            let digests =
                Vec::from_iter(new.iter().map(|part| (part.name.clone(), Sha256::digest(&part.bytes).to_vec())));
            Ok((new, digests))
        };
        let (new, digests) = self.with_permit(digest).await?;
        let (source, key) = self.keyed(source, spec.clone(), Some(json!(["compare", asked, digests])), key).await?;
        let (limits, by) = (*self.limits(), asked.by.clone());
        let (table, stored) = match source {
            Source::Upload(upload) => {
                let (limits, Upload { files, options, .. }) = (upload.limits(&limits), *upload);
                let options = options.for_comparison(&spec, &asked);
                let read = move || ingest::read_comparison(&files, &new, by.as_deref(), &options, &limits);
                (self.with_permit(read).await?, None)
            }
            stored if new.is_empty() => self.obtain(stored).await?,
            stored => {
                let ((mut history, _), options) =
                    (self.obtain(stored).await?, ReadOptions::default().for_comparison(&spec, &asked));
                history.reading.by = by.clone().unwrap_or(history.reading.by);
                let read = move || ingest::with_new_runs(history, &new, by.as_deref(), &options, &limits);
                (self.with_permit(read).await?, None)
            }
        };
        let settings = if stored.is_some() && asked.by.is_some() { asked } else { local::settled(&table, asked) };
        let check = move || compare::check(&table.series, &spec, &settings).map(|()| (table, spec, settings));
        let (table, spec, settings) = self.with_permit(check).await?;
        let job = Submission {
            spec: &spec,
            name: name.as_deref(),
            notify: notify.as_deref(),
            work: Work::Compare(&settings),
        };
        let id = self.store_job(&table, stored, job, key).await?;
        drop(table);
        self.accepted(id, wait).await
    }

    /// Of a comparison that has succeeded. It may be large, so it takes the request's permit.
    pub(super) async fn comparison(&self, job: Uuid) -> Result<Comparison> {
        self.permit.take().await?;
        Ok(self.store().comparison(&self.owner, job).await?)
    }

    /// What was expected of each row is not stored, so the series that are drawn are predicted again.
    pub(super) async fn plot_comparison(
        &self,
        Job { id, series_id, spec, .. }: Job,
        settings: CompareSettings,
        names: Option<Vec<String>>,
        format: PlotFormat,
    ) -> Result<Vec<u8>> {
        // This fails unless the job has a result.
        self.store().items::<compare::ComparedSeries>(&self.owner, id, 0, 0).await?;
        let (found, table) =
            (self.comparison(id).await?, self.store().load_series(&self.owner, series_id).await?.series);
        let bytes = compute::comparison_memory(table.rows(), table.columns().len(), &spec);
        self.compute(bytes, move |control| {
            plot::draw_comparison((&table, &spec, &settings), &found, names, format, control)
        })
        .await
    }

    /// Sets some runs against a watch's history, and stores nothing. A setting that is not `asked` for is the watch's.
    pub async fn compare_with_watch(
        &self,
        id: &str,
        upload: Upload,
        asked: Spec,
        settings: CompareSettings,
    ) -> Result<Comparison> {
        let (watch, limits) = (self.get_watch(id).await?, upload.limits(self.limits()));
        if let Some(name) = settings.by.as_ref().map(|_| "by").or(settings.at.as_ref().map(|_| "at")) {
            return Err(Error::setting(name, "has no part here: the body is read as a push, and all of it is judged"));
        }
        let mut own = watch.settings.spec.clone();
        own.given()
            .iter()
            .filter(|it| !compare::uses(it.name))
            .try_for_each(|it| own.set_json(it.name, &json!(null)))?;
        let spec = asked.or(own);
        pipeline::check_spec(&spec)?;
        let (by, precedent) = (watch.settings.by.clone(), watch.progress.intake.precedent.clone());
        let (options, of_rows) = (upload.options.clone().for_comparison(&spec, &settings), spec.clone());
        let read = move || {
            let push =
                push::read(&upload.files, Some(&by[..]).filter(|by| !by.is_empty()), &options, &limits, &precedent)?;
            Ok((push.table.reading.unread.clone(), rows_of(push, &of_rows, false)?))
        };
        let (unread, new) = self.with_permit(read).await?;
        let rows = watch.rows * (new.series.len() as u64).min(watch.series) / watch.series.max(1);
        if rows > MOST_WATCHED {
            let message =
                format!("these series have about {rows} rows in the watch, and {MOST_WATCHED} is the most; send fewer");
            return Err(Error::new(Reason::TooLarge, message));
        }
        let ids = Vec::from_iter(new.series.iter().map(|series| series.about.id(watch.id)));
        let histories = self.store().histories(&watch, &ids).await?;
        // Without controls, the reader has chosen the columns.
        let spec = updated!(Spec { columns: spec.columns.clone().filter(|_| settings.controls.is_some()), ..spec });
        let bytes = compute::comparison_memory((rows as usize + new.rows.len()) / ids.len().max(1), ids.len(), &spec);
        let found = self
            .compute(bytes, move |control| compute::against_watch(&watch, histories, new, (&spec, &settings), control));
        Ok(updated!(Comparison { unread, ..found.await? }))
    }
}
