//! The methods of `regimen.v1.Models`.

use futures::stream::{self, StreamExt};
use tonic::{Request, Streaming};

use super::errors::reply;
use super::handlers::{Replies, Reply, given, listed, open, paging, plot_format, upload, viewport};
use super::upload::agree;
use super::{pb, predictions, replies};
use crate::Result;
use crate::report::plot::draw_forecast;
use crate::report::plot::forecast::Forecast;
use crate::service::{Service, Source, Truth};

/// A quarter of what a client takes in one message.
const PIECE_BYTES: usize = 1 << 20;

pub(super) struct Handlers;

#[tonic::async_trait]
impl pb::models_server::Models for Handlers {
    async fn get_model(&self, request: Request<pb::ModelRequest>) -> Reply<pb::Model> {
        reply(async {
            let (caller, pb::ModelRequest { id }) = open(request)?;
            Ok(predictions::model(caller.model(&id).await?)?.into())
        })
        .await
    }

    async fn list_models(&self, request: Request<pb::ListModelsRequest>) -> Reply<pb::ListModelsResponse> {
        reply(async {
            let (caller, pb::ListModelsRequest { limit, page_token }) = open(request)?;
            let page = caller.list_models(&paging(limit, page_token)).await?;
            let (items, next_page_token) = replies::page(page, predictions::model, |model| model.id.clone())?;
            Ok(pb::ListModelsResponse { items, next_page_token }.into())
        })
        .await
    }

    type ExportModelStream = Replies<pb::ModelPiece>;

    async fn export_model(&self, request: Request<pb::ModelRequest>) -> Reply<Self::ExportModelStream> {
        reply(async {
            let (caller, pb::ModelRequest { id }) = open(request)?;
            let mut rest = caller.export_model(&id).await?;
            let piece = move || (!rest.is_empty()).then(|| rest.split_to(rest.len().min(PIECE_BYTES)));
            Ok(stream::iter(std::iter::from_fn(piece))
                .map(|file| Ok(pb::ModelPiece { file: file.into() }))
                .boxed()
                .into())
        })
        .await
    }

    async fn import_model(&self, request: Request<Streaming<pb::ImportModelRequest>>) -> Reply<pb::Model> {
        reply(async {
            let (caller, mut messages) = open(request)?;
            let (mut whole, mut key, mut named) = (Vec::new(), None, None);
            while let Some(pb::ImportModelRequest { file, request_id, name }) = messages.message().await? {
                agree("request_id", &mut key, given(request_id))?;
                agree("name", &mut named, name)?;
                caller.limits().check_bytes(whole.len() + file.len())?;
                whole.extend(file);
            }
            Ok(predictions::model(caller.import_model(whole, named, key).await?)?.into())
        })
        .await
    }

    async fn delete_model(&self, request: Request<pb::ModelRequest>) -> Reply<()> {
        reply(async {
            let (caller, pb::ModelRequest { id }) = open(request)?;
            Ok(caller.delete_model(&id).await?.into())
        })
        .await
    }

    type PredictStream = Replies<pb::Prediction>;

    async fn predict(&self, request: Request<pb::PredictRequest>) -> Reply<Self::PredictStream> {
        reply(async {
            let (caller, request) = open(request)?;
            let pieces = predictions::pieces(predict(&caller, request, |forecast| Ok(forecast.prediction)).await?);
            let pieces = stream::iter(pieces).map(move |piece| {
                // The prediction stays in memory until it has been sent.
                let _permit = caller.permit();
                Ok(piece)
            });
            Ok(pieces.boxed().into())
        })
        .await
    }

    async fn plot_prediction(&self, request: Request<pb::PlotPredictionRequest>) -> Reply<pb::Plot> {
        reply(async {
            let (caller, pb::PlotPredictionRequest { prediction, format, panels }) = open(request)?;
            let format = plot_format(format)?;
            let image =
                predict(&caller, prediction.unwrap_or_default(), move |it| draw_forecast(&it, listed(panels), format))
                    .await?;
            Ok(pb::Plot { media_type: format.media_type().into(), image }.into())
        })
        .await
    }

    async fn trace_prediction(&self, request: Request<pb::TracePredictionRequest>) -> Reply<pb::Outlook> {
        reply(async {
            let (caller, pb::TracePredictionRequest { prediction, columns, start, end, points }) = open(request)?;
            let viewport = viewport(columns, [start, end, points]);
            let outlook = predict(&caller, prediction.unwrap_or_default(), |it| it.outlook(viewport)).await?;
            Ok(predictions::outlook(outlook).into())
        })
        .await
    }
}

async fn predict<T: Send + 'static>(
    caller: &Service,
    pb::PredictRequest { id, source, event_rows, event_job }: pb::PredictRequest,
    show: impl FnOnce(Forecast) -> Result<T> + Send + 'static,
) -> Result<T> {
    let source = match source {
        Some(pb::predict_request::Source::SeriesId(id)) => Some(Source::Stored(id)),
        Some(pb::predict_request::Source::Series(data)) => Some(upload(caller, data).await?),
        None => None,
    };
    let event_rows = listed(event_rows.into_iter().map(|row| row as usize).collect());
    caller.predict(&id, source, Truth { event_rows, event_job }, show).await
}
