//! Listing, moving, deleting and applying models.

use bytes::Bytes;

use super::idempotency::request_key;
use super::paging::ITEMS;
use super::{Page, Paging, Purpose, Service, Source, Truth, parse_id, stopping};
use crate::ingest::{Ingested, Part};
use crate::predict::{Model, memory_estimate};
use crate::report::plot::forecast::Forecast;
use crate::store::{ModelFile, StoredModel};
use crate::{Error, Result};

impl Service {
    pub async fn model(&self, id: &str) -> Result<StoredModel> {
        Ok(self.store().model(&self.owner, parse_id("model", id)?).await?)
    }

    pub async fn list_models(&self, paging: &Paging) -> Result<Page<StoredModel>> {
        let size = paging.size(ITEMS)?;
        let models = self.store().list_models(&self.owner, paging.before()?, size + 1).await?;
        Ok(Page::listed(models, size))
    }

    pub async fn import_model(&self, bytes: Vec<u8>, name: Option<String>, key: Option<String>) -> Result<StoredModel> {
        super::check_name(name.as_deref())?;
        let (key, file) = self
            .with_permit(move || {
                let file = Part { name: String::new(), bytes };
                Ok((request_key(key, &(), std::slice::from_ref(&file))?, ModelFile::new(file.bytes)?))
            })
            .await?;
        let id = self.store().import_model(&self.owner, name.as_deref(), &file, key.as_ref()).await?;
        Ok(self.store().model(&self.owner, id).await?)
    }

    pub async fn export_model(&self, id: &str) -> Result<Bytes> {
        let id = parse_id("model", id)?;
        self.permit.take().await?;
        Ok(self.permit.keep(self.store().export_model(&self.owner, id).await?))
    }

    pub async fn delete_model(&self, id: &str) -> Result<()> {
        Ok(self.store().delete_model(&self.owner, parse_id("model", id)?).await?)
    }

    /// Applies a model to a series, by default the one that it learnt from, and gives what `show` makes of that.
    ///
    /// Nothing is stored. It runs here and not on a worker.
    pub async fn predict<T: Send + 'static>(
        &self,
        id: &str,
        source: Option<Source>,
        truth: Truth,
        show: impl FnOnce(Forecast) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let StoredModel { id, series_id: learnt_from, report, .. } = self.model(id).await?;
        let no_series = || Error::request("the series that the model learnt from is not known here; name another");
        let mut source = source.or(learnt_from.map(|id| Source::Stored(id.to_string()))).ok_or_else(no_series)?;
        let mut events = self.known_events(truth).await?;
        self.permit.take_for(Purpose::Compute).await?;
        let file = self.store().export_model(&self.owner, id).await?;
        if let Source::Upload(upload) = &mut source {
            upload.options = std::mem::take(&mut upload.options).for_model(&report.settings);
        }
        let (Ingested { series, reading, .. }, series_id) = self.obtain(source).await?;
        events.check(&series)?;
        // The report's figures are for its own series and its own events.
        let as_trained = series_id.is_some() && series_id == learnt_from && events.rows.is_none();
        if as_trained {
            events.rows = report.settings.event_rows.clone();
        }

        let bytes = memory_estimate(series.rows(), series.columns().len(), &report.settings);
        let work = self.compute(bytes, move |control| {
            let mut prediction = Model::from_bytes(&file)?.predict_against(&series, events.rows.as_deref(), control)?;
            prediction.warnings.splice(..0, reading.warnings);
            show(Forecast { series, report, prediction, as_trained })
        });
        self.backend.stopping.run_until_cancelled(work).await.ok_or_else(stopping)?
    }
}
