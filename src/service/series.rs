//! Uploading, listing and deleting series.

use regimen_core::updated;
use uuid::Uuid;

use super::idempotency::request_key;
use super::paging::ITEMS;
use super::{Page, Paging, Service, check_name, parse_id};
use crate::ingest::{self, Ingested, Limits, Part, ReadOptions};
use crate::store::StoredSeries;
use crate::{Error, Result};

/// A series as it arrived.
#[derive(Debug, Default)]
pub(crate) struct Upload {
    pub files: Vec<Part>,
    pub options: ReadOptions,
    /// Whether the files are the server's own spelling of what arrived, whose bytes have been counted already.
    pub is_counted: bool,
}

impl Upload {
    pub(super) fn limits(&self, limits: &Limits) -> Limits {
        if self.is_counted { updated!(Limits { max_bytes: usize::MAX, ..*limits }) } else { *limits }
    }

    fn read(self, limits: &Limits) -> Result<Ingested> {
        let limits = &self.limits(limits);
        match &self.files[..] {
            [only] => ingest::read(&only.bytes, &self.options, limits),
            files => ingest::read_parts(files, &self.options, limits),
        }
    }
}

/// Where the series of a job or a prediction comes from.
#[derive(Debug)]
pub(crate) enum Source {
    Stored(String),
    Upload(Box<Upload>),
}

impl Source {
    pub fn choose(series_id: Option<String>, series: Option<Upload>) -> Result<Self> {
        match (series_id, series) {
            (Some(id), None) => Ok(Self::Stored(id)),
            (None, Some(upload)) => Ok(Self::Upload(Box::new(upload))),
            _ => Err(Self::needed()),
        }
    }

    pub fn needed() -> Error {
        Error::request("the request needs exactly one of `series_id` and `series`")
    }
}

impl Service {
    /// Loads or reads a series under this request's permit. A stored one comes with its id.
    pub(super) async fn obtain(&self, source: Source) -> Result<(Ingested, Option<Uuid>)> {
        match source {
            Source::Stored(id) => {
                let id = parse_id("series", &id)?;
                self.permit.take().await?;
                Ok((self.store().load_series(&self.owner, id).await?, Some(id)))
            }
            Source::Upload(upload) => {
                let limits = *self.limits();
                Ok((self.with_permit(move || upload.read(&limits)).await?, None))
            }
        }
    }

    pub async fn create_series(
        &self,
        upload: Upload,
        name: Option<String>,
        key: Option<String>,
    ) -> Result<StoredSeries> {
        check_name(name.as_deref())?;
        let limits = *self.limits();
        let (key, ingested) = self
            .with_permit(move || Ok((request_key(key, &upload.options, &upload.files)?, upload.read(&limits)?)))
            .await?;
        let id = self.store().create_series(&self.owner, &ingested, name.as_deref(), key.as_ref()).await?;
        Ok(self.store().series(&self.owner, id).await?)
    }

    pub async fn series(&self, id: &str) -> Result<StoredSeries> {
        Ok(self.store().series(&self.owner, parse_id("series", id)?).await?)
    }

    pub async fn list_series(&self, paging: &Paging) -> Result<Page<StoredSeries>> {
        let size = paging.size(ITEMS)?;
        let series = self.store().list_series(&self.owner, paging.before()?, size + 1).await?;
        Ok(Page::listed(series, size))
    }

    pub async fn delete_series(&self, id: &str) -> Result<()> {
        Ok(self.store().delete_series(&self.owner, parse_id("series", id)?).await?)
    }
}
