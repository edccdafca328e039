//! Live streams. An append reads the state, works on it with no lock held, and writes it back unless another got there
//! first, in which case it starts again. So a process that dies or pauses in between holds up nobody.

use std::sync::Arc;
use std::time::Duration;

use futures::stream::{self, BoxStream, StreamExt, TryStreamExt};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::idempotency::request_key;
use super::paging::ITEMS;
use super::{Page, Paging, Points, Purpose, Service, blocking, parse_id, stopping};
use crate::online::{Event, Monitor};
use crate::store::{SavedState, Step, Stream};
use crate::{Control, Error, Reason, Result, Spec};

/// The changes that a stream shows, and that a follower is sent at a time.
const SHOWN: usize = 1000;
/// How often an append may lose to another before its caller is asked to come back.
const ATTEMPTS: usize = 32;
/// How often a long append looks whether its stream has been deleted.
const LOOK_EVERY: Duration = Duration::from_millis(200);

/// The answer to an append, once its rows are committed.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Acknowledgement {
    /// How many rows the stream has now.
    pub rows: usize,
    /// The changes that these rows showed. A resend is told of them again.
    pub change_points: Vec<Event>,
}

impl Service {
    pub async fn create_stream(
        &self,
        spec: Spec,
        name: Option<String>,
        notify: Option<String>,
        key: Option<String>,
    ) -> Result<Stream> {
        super::check_name(name.as_deref())?;
        self.check_notify(notify.as_deref()).await?;
        let (start, key) = (Step::to(&Monitor::new(&spec)?, Vec::new())?, request_key(key, &spec, &[])?);
        let id = self
            .store()
            .create_stream(&self.owner, &spec, start, name.as_deref(), notify.as_deref(), key.as_ref())
            .await?;
        self.stream(&id.to_string()).await
    }

    pub async fn stream(&self, id: &str) -> Result<Stream> {
        Ok(self
            .store()
            .stream(&self.owner, parse_id("stream", id)?, |count| count.saturating_sub(SHOWN)..count)
            .await?)
    }

    pub async fn list_streams(&self, paging: &Paging) -> Result<Page<Stream>> {
        let size = paging.size(ITEMS)?;
        let streams = self.store().list_streams(&self.owner, paging.before()?, size + 1).await?;
        Ok(Page::listed(streams, size))
    }

    pub async fn stream_events(&self, id: &str, paging: &Paging) -> Result<Page<Event>> {
        let (first, size) = (paging.position()?, paging.size(ITEMS)?);
        let stream = self.store().stream(&self.owner, parse_id("stream", id)?, |_| first..first + size + 1).await?;
        Ok(Page::cut(stream.change_points.unwrap_or_default(), size, |last| (last.number + 1).to_string()))
    }

    /// Rows that the stream already has are passed over, unread.
    pub async fn append(&self, id: &str, points: Points) -> Result<Acknowledgement> {
        let (id, store, owner) = (parse_id("stream", id)?, self.store(), &self.owner);
        let (count, points) = (points.count(self.limits())?, Arc::new(points));
        self.permit.take_for(Purpose::Compute).await?;
        for _ in 0..ATTEMPTS {
            let (held, state) = store.stream_state(owner, id).await?;
            let offset = points.offset.unwrap_or(held);
            let Some(known) = held.checked_sub(offset).map(|known| known.min(count)) else {
                return Err(conflict(format!(
                    "`offset` is {offset}, but the stream has {held} rows; send from {held}"
                )));
            };
            let mut change_points = Vec::new();
            if known > 0 {
                change_points = store.events_detected(owner, id, offset..offset + known).await?;
            }
            if known == count {
                return Ok(Acknowledgement { rows: held, change_points });
            }
            let state = state.ok_or_else(|| conflict(format!("stream `{id}` was closed at {held} rows")))?;
            let points = Arc::clone(&points);
            let step = self.step(id, state, points.width, move |mut monitor, control| {
                let events = monitor.push_until(&points.series(known, held, monitor.columns())?, control)?;
                Step::to(&monitor, events)
            });
            let step = step.await?;
            if store.advance_stream(owner, id, held, &step).await? {
                change_points.extend(step.events);
                return Ok(Acknowledgement { rows: step.rows, change_points });
            }
        }
        Err(contended())
    }

    /// Works on a stream's state, for rows of so many `columns`, until that is done or the stream is deleted.
    async fn step(
        &self,
        id: Uuid,
        state: SavedState,
        columns: usize,
        work: impl FnOnce(Monitor, &Control) -> Result<Step> + Send + 'static,
    ) -> Result<Step> {
        let (monitor, state) = blocking(move || Ok((state.load()?, state))).await?;
        let bytes = monitor.memory_estimate(columns.max(monitor.columns().len()));
        let deleted = async {
            loop {
                tokio::time::sleep(LOOK_EVERY).await;
                match self.store().stream(&self.owner, id, |_| 0..0).await.map_err(Error::from) {
                    Err(error) if error.reason() == Reason::NotFound => return error,
                    _ => {}
                }
            }
        };
        tokio::select! {
            step = self.compute(bytes, move |control| Ok(work(monitor, control)?.since(&state))) => step,
            error = deleted => Err(error),
        }
    }

    /// Appends each item to the stream that it names, or else to the last one named. An error is the last answer.
    pub fn feed<E: From<Error> + Send + 'static>(
        &self,
        appends: BoxStream<'static, Result<(String, Points), E>>,
    ) -> BoxStream<'static, Result<Acknowledgement, E>> {
        let answers =
            stream::try_unfold((self.clone(), appends, String::new()), |(service, mut appends, last)| async {
                let next =
                    service.backend.stopping.run_until_cancelled(appends.try_next()).await.ok_or_else(stopping)?;
                let Some((id, points)) = next? else { return Ok(None) };
                let id = if id.is_empty() { last } else { id };
                service.check_key().await?;
                // As a request of its own, so that an idle feed holds no permit.
                let answer = service.backend.service(service.owner.clone(), service.key_id).append(&id, points).await?;
                Ok(Some((answer, (service, appends, id))))
            });
        answers.boxed()
    }

    /// Decides the rows that were waiting, and takes no more. Closing twice is harmless.
    pub async fn close_stream(&self, text: &str) -> Result<Stream> {
        let id = parse_id("stream", text)?;
        self.permit.take_for(Purpose::Compute).await?;
        for _ in 0..ATTEMPTS {
            let (held, Some(state)) = self.store().stream_state(&self.owner, id).await? else {
                return self.stream(text).await;
            };
            let step = self.step(id, state, 0, Step::closing).await?;
            self.store().advance_stream(&self.owner, id, held, &step).await?;
        }
        Err(contended())
    }

    pub async fn delete_stream(&self, id: &str) -> Result<()> {
        Ok(self.store().delete_stream(&self.owner, parse_id("stream", id)?).await?)
    }

    /// The events from number `from` on, until the stream is closed. An error is the last item.
    pub async fn follow(&self, id: &str, from: usize) -> Result<BoxStream<'static, Result<Event>>> {
        let id = parse_id("stream", id)?;
        let changes = self.backend.changes.subscribe(id);
        self.store().stream(&self.owner, id, |_| 0..0).await?;
        let batches =
            stream::try_unfold((self.clone(), changes, from), move |(service, mut changes, next)| async move {
                loop {
                    service.check_key().await?;
                    let stream =
                        service.store().stream(&service.owner, id, |_| next..next.saturating_add(SHOWN)).await?;
                    match stream.change_points.unwrap_or_default() {
                        events if !events.is_empty() => {
                            let next = next + events.len();
                            return Ok(Some((events, (service, changes, next))));
                        }
                        _ if stream.closed_at.is_some() => return Ok::<_, Error>(None),
                        _ => service
                            .backend
                            .stopping
                            .run_until_cancelled(changes.changed())
                            .await
                            .ok_or_else(stopping)?,
                    }
                }
            });
        Ok(batches.map_ok(|events| stream::iter(events).map(Ok)).try_flatten().boxed())
    }
}

fn conflict(message: String) -> Error {
    Error::new(Reason::Conflict, message)
}

fn contended() -> Error {
    Error::new(Reason::Overloaded, "too many callers are appending to this stream at once; try again shortly")
}
