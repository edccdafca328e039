//! The methods of `regimen.v1.Watches`.

use prost::Message;
use serde_json::{Map, Value, json};
use tonic::Request;

use super::errors::reply;
use super::handlers::{Reply, given, listed, open, paging, plot_format, viewport};
use super::replies::{change_point, page, timestamp};
use super::upload::Pieces;
use super::{listings, pb, settings};
use crate::Result;
use crate::service::{ChangeFilter, Decision, Labelling, Scope, Trial, Wait, check_settings};
use crate::spec::Settings;
use crate::store::watch::WatchDelivery;
use crate::store::{Sighting, Watch, WatchChange};

pub(super) struct Handlers;

#[tonic::async_trait]
impl pb::watches_server::Watches for Handlers {
    async fn create_watch(&self, request: Request<pb::CreateWatchRequest>) -> Reply<pb::Watch> {
        reply(async {
            let (caller, pb::CreateWatchRequest { settings, request_id }) = open(request)?;
            Ok(watch(caller.create_watch(fields(settings)?, given(request_id)).await?)?.into())
        })
        .await
    }

    async fn get_watch(&self, request: Request<pb::WatchRequest>) -> Reply<pb::Watch> {
        reply(async {
            let (caller, pb::WatchRequest { id }) = open(request)?;
            Ok(watch(caller.get_watch(&id).await?)?.into())
        })
        .await
    }

    async fn list_watches(&self, request: Request<pb::ListWatchesRequest>) -> Reply<pb::ListWatchesResponse> {
        reply(async {
            let (caller, pb::ListWatchesRequest { limit, page_token }) = open(request)?;
            let watches = caller.list_watches(&paging(limit, page_token)).await?;
            let (items, next_page_token) = page(watches, watch, |watch| watch.id.clone())?;
            Ok(pb::ListWatchesResponse { items, next_page_token }.into())
        })
        .await
    }

    async fn update_watch(&self, request: Request<pb::UpdateWatchRequest>) -> Reply<pb::Watch> {
        reply(async {
            let (caller, pb::UpdateWatchRequest { id, settings, clear }) = open(request)?;
            let fields = clear.into_iter().map(|name| (name, Value::Null)).chain(fields(settings)?).collect();
            Ok(watch(caller.update_watch(&id, fields).await?)?.into())
        })
        .await
    }

    async fn delete_watch(&self, request: Request<pb::WatchRequest>) -> Reply<()> {
        reply(async {
            let (caller, pb::WatchRequest { id }) = open(request)?;
            Ok(caller.delete_watch(&id).await?.into())
        })
        .await
    }

    async fn push_rows(&self, request: Request<pb::PushRowsRequest>) -> Reply<pb::Watch> {
        reply(async {
            let (caller, pb::PushRowsRequest { id, files, wait }) = open(request)?;
            // A watch that is not there is the first thing wrong.
            caller.get_watch(&id).await?;
            let upload = Pieces::whole(files, caller.limits()).await?;
            Ok(watch(caller.push_rows(&id, upload, Wait::default().unless(Some(wait))?).await?)?.into())
        })
        .await
    }

    async fn compare_with_watch(&self, request: Request<pb::CompareWithWatchRequest>) -> Reply<pb::Comparison> {
        reply(async {
            let (caller, pb::CompareWithWatchRequest { id, files, spec, compare }) = open(request)?;
            caller.get_watch(&id).await?;
            let (upload, spec) = (Pieces::whole(files, caller.limits()).await?, super::settings::from_message(spec)?);
            let found = caller.compare_with_watch(&id, upload, spec, super::settings::from_message(compare)?).await?;
            match super::comparisons::result(found) {
                (whole, false) => Ok(whole.into()),
                _ => Err(crate::Error::new(
                    crate::Reason::TooLarge,
                    "the result does not fit in a message; send fewer series",
                )
                .into()),
            }
        })
        .await
    }

    async fn list_watch_changes(
        &self,
        request: Request<pb::ListWatchChangesRequest>,
    ) -> Reply<pb::ListWatchChangesResponse> {
        reply(async {
            let (caller, pb::ListWatchChangesRequest { id, limit, page_token, state, phase }) = open(request)?;
            let filter = ChangeFilter::from_json(&json!({"state": state, "phase": phase}))?;
            let changes = caller.watch_changes(&id, filter, &paging(limit, page_token)).await?;
            let (items, next_page_token) = page(changes, |it| Ok(change(it)), |change| change.id.clone())?;
            Ok(pb::ListWatchChangesResponse { items, next_page_token }.into())
        })
        .await
    }

    async fn get_watch_change(&self, request: Request<pb::WatchChangeRequest>) -> Reply<pb::WatchChange> {
        reply(async {
            let (caller, pb::WatchChangeRequest { id, change_id }) = open(request)?;
            Ok(change(caller.watch_change(&id, &change_id).await?).into())
        })
        .await
    }

    async fn plot_watch_change(&self, request: Request<pb::PlotWatchChangeRequest>) -> Reply<pb::Plot> {
        reply(async {
            let (caller, pb::PlotWatchChangeRequest { id, change_id, format }) = open(request)?;
            let format = plot_format(format)?;
            let image = caller.plot_change(&id, &change_id, format).await?;
            Ok(pb::Plot { media_type: format.media_type().into(), image }.into())
        })
        .await
    }

    async fn decide_change(&self, request: Request<pb::DecideChangeRequest>) -> Reply<pb::WatchChange> {
        reply(async {
            let (caller, pb::DecideChangeRequest { id, change_id, state, note }) = open(request)?;
            let decision = Decision::from_json(&json!({"state": state, "note": note}))?;
            Ok(change(caller.decide_change(&id, &change_id, decision).await?).into())
        })
        .await
    }

    async fn get_watch_listing(&self, request: Request<pb::WatchListingRequest>) -> Reply<pb::Listing> {
        reply(async {
            let (caller, pb::WatchListingRequest { id, selection, state }) = open(request)?;
            let scope = Scope::from_json(&json!({"state": state}))?;
            listings::answer(selection, |wanted| caller.watch_listing(&id, scope, wanted)).await
        })
        .await
    }

    async fn get_change_chart(&self, request: Request<pb::GetChangeChartRequest>) -> Reply<pb::Chart> {
        reply(async {
            let (caller, pb::GetChangeChartRequest { id, change_id, start, end, points }) = open(request)?;
            let chart = caller.change_chart(&id, &change_id, viewport(Vec::new(), [start, end, points])).await?;
            Ok(listings::chart(chart).into())
        })
        .await
    }

    async fn list_endpoints(&self, request: Request<()>) -> Reply<pb::ListEndpointsResponse> {
        reply(async {
            let all = open(request)?.0.list_endpoints().await?.into_iter();
            let items = all.map(|it| pb::Endpoint { name: it.name, format: it.format.to_string() }).collect();
            Ok(pb::ListEndpointsResponse { items }.into())
        })
        .await
    }

    async fn preview_rows(&self, request: Request<pb::PreviewRowsRequest>) -> Reply<pb::Preview> {
        reply(async {
            let (caller, pb::PreviewRowsRequest { files, by, watch_id }) = open(request)?;
            let upload = Pieces::whole(files, caller.limits()).await?;
            Ok(listings::preview(caller.preview_rows(upload, Labelling { by: listed(by), watch: watch_id }).await?)
                .into())
        })
        .await
    }

    async fn preview_calendar(
        &self,
        request: Request<pb::PreviewCalendarRequest>,
    ) -> Reply<pb::PreviewCalendarResponse> {
        reply(async {
            let (caller, pb::PreviewCalendarRequest { file }) = open(request)?;
            let items = settings::to_message(&caller.preview_calendar(file).await?)?.unwrap_or_default();
            Ok(pb::PreviewCalendarResponse { items }.into())
        })
        .await
    }

    async fn preview_query(&self, request: Request<pb::PreviewQueryRequest>) -> Reply<pb::Preview> {
        reply(async {
            let (caller, pb::PreviewQueryRequest { endpoint, query, step }) = open(request)?;
            Ok(listings::preview(caller.preview_query(Trial { endpoint, query, step }).await?).into())
        })
        .await
    }
}

/// The settings that are set, as REST has them.
fn fields(settings: Option<pb::WatchSettings>) -> Result<Map<String, Value>> {
    check_settings(settings.as_ref().map_or(0, Message::encoded_len))?;
    settings::from_message::<crate::Spec>(settings.as_ref().and_then(|it| it.spec.clone()))?;
    Ok(json!(settings).as_object().cloned().unwrap_or_default())
}

fn watch(watch: Watch) -> Result<pb::Watch> {
    let Watch { id, settings, pending, series, rows, open_changes, created_at, last_run_at, last_error, .. } = watch;
    Ok(pb::Watch {
        id: id.to_string(),
        settings: settings::to_message(&settings)?,
        pending,
        health: watch.health.to_string(),
        trouble: watch.trouble,
        open_changes,
        created_at: Some(timestamp(created_at)),
        last_run_at: last_run_at.map(timestamp),
        last_error,
        series,
        rows,
        warnings: watch.warnings,
        deliveries: watch.deliveries.into_iter().map(delivery).collect(),
    })
}

fn delivery(WatchDelivery { id, kind, endpoint, outcome, error, attempted_at }: WatchDelivery) -> pb::WatchDelivery {
    let (outcome, attempted_at) = (outcome.to_string(), Some(timestamp(attempted_at)));
    pb::WatchDelivery { id, r#type: kind, endpoint, outcome, error, attempted_at }
}

fn change(
    WatchChange { id, state, phase, note, announced, group_id, created_at, sighting, .. }: WatchChange,
) -> pb::WatchChange {
    let Sighting { series, labels, rows, preview, ended_at, change } = sighting;
    pb::WatchChange {
        id: id.to_string(),
        state: state.to_string(),
        phase: phase.to_string(),
        ended_at,
        group_id: group_id.map(|id| id.to_string()),
        labels,
        note,
        announced,
        created_at: Some(timestamp(created_at)),
        series,
        rows: rows as u64,
        preview: listings::values(preview),
        change: Some(change_point(change)),
    }
}
