//! Uploading, listing and deleting series.

use super::idempotency::request_key;
use super::paging::ITEMS;
use super::{Page, Paging, Service, parse_id};
use crate::Result;
use crate::ingest::{self, Ingested, Limits, Part, ReadOptions};
use crate::store::StoredSeries;

/// A series as it arrived.
#[derive(Debug, Default)]
pub(crate) struct Upload {
    pub files: Vec<Part>,
    pub options: ReadOptions,
}

impl Upload {
    pub(super) fn read(self, limits: &Limits) -> Result<Ingested> {
        match &self.files[..] {
            [only] => ingest::read(&only.bytes, &self.options, limits),
            files => ingest::read_parts(files, &self.options, limits),
        }
    }
}

impl Service {
    pub async fn create_series(&self, upload: Upload, key: Option<String>) -> Result<StoredSeries> {
        let limits = *self.limits();
        let (key, ingested) = self
            .in_turn(move || Ok((request_key(key, &upload.options, &upload.files)?, upload.read(&limits)?)))
            .await?;
        let id = self.store().create_series(&self.owner, &ingested, key.as_ref()).await?;
        self.store().series(&self.owner, id).await
    }

    pub async fn series(&self, id: &str) -> Result<StoredSeries> {
        self.store().series(&self.owner, parse_id("series", id)?).await
    }

    pub async fn list_series(&self, paging: &Paging) -> Result<Page<StoredSeries>> {
        let size = paging.size(ITEMS)?;
        let series = self.store().list_series(&self.owner, paging.before()?, size + 1).await?;
        Ok(Page::cut(series, size, |last| last.id.to_string()))
    }

    pub async fn delete_series(&self, id: &str) -> Result<()> {
        self.store().delete_series(&self.owner, parse_id("series", id)?).await
    }
}
