//! Reading a job's stored tables: a page on request, or all pages as a stream that holds one at a time.

use futures::stream::{self, BoxStream, StreamExt};
use uuid::Uuid;

use super::paging::{ITEMS, ROWS};
use super::{Page, Paging, Service, fault, parse_id};
use crate::store::{Block, Item, RowTable};
use crate::{Result, Segmentation};

impl Service {
    /// Of a job that is known to have one. A large one takes the request's permit.
    pub(super) async fn result(&self, job: Uuid) -> Result<Segmentation> {
        if let Some(small) = self.store().result(&self.owner, job, false).await? {
            return Ok(small);
        }
        self.permit.take().await?;
        self.store().result(&self.owner, job, true).await?.ok_or_else(fault)
    }

    pub async fn items<T: Item>(&self, job: &str, paging: &Paging) -> Result<Page<T>> {
        let (first, size) = (paging.position()?, paging.size(ITEMS)?);
        let items = self.store().items(&self.owner, parse_id("job", job)?, first, size + 1).await?;
        Ok(Page::cut(items, size, |_| (first + size).to_string()))
    }

    /// A page of rows, and the token of the next.
    pub async fn block(&self, job: &str, table: RowTable, paging: &Paging) -> Result<(Block, Option<String>)> {
        let (first, size) = (paging.position()?, paging.size(ROWS)?);
        let block = self.store().block(&self.owner, parse_id("job", job)?, table, first, size).await?;
        let token = block.next_row.map(|row| row.to_string());
        Ok((block, token))
    }

    pub async fn all_items<T: Item>(&self, job: String) -> Result<BoxStream<'static, Result<Vec<T>>>> {
        let service = self.clone();
        every_page(move |paging| {
            let (service, job) = (service.clone(), job.clone());
            async move { service.items(&job, &paging).await.map(|page| (page.items, page.next_page_token)) }
        })
        .await
    }

    pub async fn all_blocks(&self, job: String, table: RowTable) -> Result<BoxStream<'static, Result<Block>>> {
        let service = self.clone();
        every_page(move |paging| {
            let (service, job) = (service.clone(), job.clone());
            async move { service.block(&job, table, &paging).await }
        })
        .await
    }
}

/// Reads the first page at once, so that a job with no result is an error and not a stream that breaks.
async fn every_page<P, F>(read: impl Fn(Paging) -> F + Send + 'static) -> Result<BoxStream<'static, Result<P>>>
where
    P: Send + 'static,
    F: Future<Output = Result<(P, Option<String>)>> + Send + 'static,
{
    let first = read(Paging::default());
    let (first, token) = first.await?;
    let later = stream::try_unfold(token, move |token| {
        let page = token.map(|token| read(Paging { limit: None, page_token: Some(token) }));
        async move { futures::future::OptionFuture::from(page).await.transpose() }
    });
    Ok(stream::iter([Ok(first)]).chain(later).boxed())
}
