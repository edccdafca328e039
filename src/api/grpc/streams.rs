//! The methods of `regimen.v1.Streams`.

use futures::{StreamExt, TryStreamExt};
use tonic::{Request, Streaming};

use super::errors::{CallError, reply, status};
use super::handlers::{Replies, Reply, given, open, paging};
use super::replies::{page, timestamp};
use super::upload::row_width;
use super::{pb, settings};
use crate::Result;
use crate::online::Event;
use crate::service::{Acknowledgement, Points};
use crate::store::{Outline, Stream};

/// The method whose request lasts as long as its caller has rows.
pub(in crate::api) const FEED_PATH: &str = "/regimen.v1.Streams/FeedStream";

pub(super) struct Handlers;

#[tonic::async_trait]
impl pb::streams_server::Streams for Handlers {
    async fn create_stream(&self, request: Request<pb::CreateStreamRequest>) -> Reply<pb::Stream> {
        reply(async {
            let (caller, pb::CreateStreamRequest { spec, request_id, notify, name }) = open(request)?;
            Ok(stream(caller.create_stream(settings::from_message(spec)?, name, notify, given(request_id)).await?)?
                .into())
        })
        .await
    }

    async fn get_stream(&self, request: Request<pb::StreamRequest>) -> Reply<pb::Stream> {
        reply(async {
            let (caller, pb::StreamRequest { id }) = open(request)?;
            Ok(stream(caller.stream(&id).await?)?.into())
        })
        .await
    }

    async fn get_stream_listing(&self, request: Request<pb::ListingRequest>) -> Reply<pb::Listing> {
        reply(async {
            let (caller, pb::ListingRequest { id, selection }) = open(request)?;
            super::listings::answer(selection, |wanted| caller.stream_listing(&id, wanted)).await
        })
        .await
    }

    async fn list_streams(&self, request: Request<pb::ListStreamsRequest>) -> Reply<pb::ListStreamsResponse> {
        reply(async {
            let (caller, pb::ListStreamsRequest { limit, page_token }) = open(request)?;
            let streams = caller.list_streams(&paging(limit, page_token)).await?;
            let (items, next_page_token) = page(streams, stream, |stream| stream.id.clone())?;
            Ok(pb::ListStreamsResponse { items, next_page_token }.into())
        })
        .await
    }

    async fn append_to_stream(&self, request: Request<pb::AppendRequest>) -> Reply<pb::Acknowledgement> {
        reply(async {
            let (caller, message) = open(request)?;
            let (id, points) = points(message);
            Ok(acknowledgement(caller.append(&id, points).await?).into())
        })
        .await
    }

    type FeedStreamStream = Replies<pb::Acknowledgement>;

    async fn feed_stream(&self, request: Request<Streaming<pb::AppendRequest>>) -> Reply<Self::FeedStreamStream> {
        reply(async {
            let (caller, messages) = open(request)?;
            let answers = caller.feed(messages.map_ok(points).map_err(CallError).boxed());
            Ok(answers.map_ok(acknowledgement).map_err(|error| error.0).boxed().into())
        })
        .await
    }

    type FollowStreamStream = Replies<pb::StreamEvent>;

    async fn follow_stream(&self, request: Request<pb::FollowStreamRequest>) -> Reply<Self::FollowStreamStream> {
        reply(async {
            let (caller, pb::FollowStreamRequest { id, from_number }) = open(request)?;
            Ok(caller.follow(&id, from_number as usize).await?.map_ok(event).map_err(status).boxed().into())
        })
        .await
    }

    async fn close_stream(&self, request: Request<pb::StreamRequest>) -> Reply<pb::Stream> {
        reply(async {
            let (caller, pb::StreamRequest { id }) = open(request)?;
            Ok(stream(caller.close_stream(&id).await?)?.into())
        })
        .await
    }

    async fn delete_stream(&self, request: Request<pb::StreamRequest>) -> Reply<()> {
        reply(async {
            let (caller, pb::StreamRequest { id }) = open(request)?;
            Ok(caller.delete_stream(&id).await?.into())
        })
        .await
    }
}

fn points(pb::AppendRequest { id, offset, values }: pb::AppendRequest) -> (String, Points) {
    let pb::Values { values, width, columns, times } = values.unwrap_or_default();
    let width = row_width(width, &columns);
    (id, Points { offset: offset.map(|offset| offset as usize), values, width, columns, times })
}

fn acknowledgement(Acknowledgement { rows, change_points }: Acknowledgement) -> pb::Acknowledgement {
    pb::Acknowledgement { rows: rows as u64, change_points: change_points.into_iter().map(event).collect() }
}

fn stream(
    Stream { id, name, spec, outline, rows, events, created_at, closed_at, change_points }: Stream,
) -> Result<pb::Stream> {
    let Outline { settings: used, columns, warnings } = outline;
    Ok(pb::Stream {
        id: id.to_string(),
        name,
        spec: settings::to_message(&spec)?,
        settings: settings::to_message(&used)?,
        columns,
        warnings,
        rows: rows as u64,
        events: events as u64,
        created_at: Some(timestamp(created_at)),
        closed_at: closed_at.map(timestamp),
        change_points: change_points.into_iter().flatten().map(event).collect(),
    })
}

fn event(
    Event {
        number,
        index,
        time,
        detected_at,
        confidence,
        score,
        kind,
        direction,
        before,
        after,
        size,
        percent,
        columns,
        regime,
        coincides_with,
        ..
    }: Event,
) -> pb::StreamEvent {
    pb::StreamEvent {
        number: number as u64,
        index: index as u64,
        time,
        detected_at: detected_at as u64,
        confidence,
        score,
        kind: kind.to_string(),
        direction: direction.map(|direction| direction.to_string()),
        before,
        after,
        size,
        percent,
        columns,
        regime: regime.map(|regime| regime as u64),
        coincides_with,
    }
}
