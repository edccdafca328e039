//! Pages. A token names where the next page starts, so rows that come and go meanwhile shift nothing.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::spec::settings;
use crate::store::{Listed, StoreError};
use crate::{Error, Result};

settings! {
    /// Which page to read.
    pub struct Paging {
        /// The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the
        /// default counts as that.
        limit: usize,
        /// The `next_page_token` of the page before.
        page_token: String,
    }
}

/// The default size of a page of series, jobs, segments or models.
pub(super) const ITEMS: usize = 100;

/// The default size of a page of scores or of the embedding.
pub(super) const ROWS: usize = 10_000;

/// How many times its default size a page may be.
const STRETCH: usize = 10;

impl Paging {
    pub(super) fn size(&self, default: usize) -> Result<usize> {
        match self.limit {
            Some(0) => Err(Error::setting("limit", "must be at least 1")),
            limit => Ok(limit.unwrap_or(default).min(STRETCH * default)),
        }
    }

    /// In a list, newest first: the id that the page's items come before.
    pub(super) fn before(&self) -> Result<Uuid> {
        self.token().map_or(Ok(Uuid::max()), |token| token.parse().map_err(|_| foreign_token()))
    }

    /// In a table: the position of the page's first line.
    pub fn position(&self) -> Result<usize> {
        self.token().map_or(Ok(0), |token| token.parse::<u32>().map(|at| at as usize).map_err(|_| foreign_token()))
    }

    fn token(&self) -> Option<&str> {
        self.page_token.as_deref().filter(|token| !token.is_empty())
    }
}

fn foreign_token() -> Error {
    Error::setting("page_token", "is not a `next_page_token` of this list")
}

/// Part of a list.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Page<T> {
    pub items: Vec<T>,
    /// The `page_token` of the next page; null on the last.
    pub next_page_token: Option<String>,
}

impl<T> Page<T> {
    /// The first `size` of `items`. If there are more, `resume_after` gives the token from the last one kept.
    pub fn cut(mut items: Vec<T>, size: usize, resume_after: impl FnOnce(&T) -> String) -> Self {
        let more = items.len() > size;
        items.truncate(size);
        Self { next_page_token: items.last().filter(|_| more).map(resume_after), items }
    }

    /// The first `size` of a list's rows, less those that cannot be read.
    pub(super) fn listed(rows: Listed<T>, size: usize) -> Self {
        let Page { items, next_page_token } = Page::cut(rows, size, |(id, _)| id.to_string());
        let readable = |(id, item): (Uuid, Result<T, StoreError>)| {
            item.map_err(|error| tracing::warn!(%id, error = %Error::from(error), "left out of a list")).ok()
        };
        Self { items: items.into_iter().filter_map(readable).collect(), next_page_token }
    }
}
