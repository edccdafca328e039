//! The methods of `regimen.v1.Regimen`.

use futures::stream::{self, BoxStream, StreamExt, TryStreamExt};
use regimen_core::updated;
use tonic::{Request, Response, Status, Streaming};

use super::errors::{reply, status};
use super::upload::{Pieces, agree};
use super::{comparisons, listings, pb, replies, scans, settings};
use crate::Result;
use crate::report::plot::PlotFormat;
use crate::report::plot::traces::Viewport;
use crate::service::Task;
use crate::service::{Focus, JobFilter, NewJob, ONE_CALL_WAIT, Paging, Service, Source, Wait, fault};
use crate::spec::{Settings, convert};
use crate::store::{Block, Item, RowTable};

pub(super) type Reply<T> = Result<Response<T>, Status>;
pub(super) type Replies<T> = BoxStream<'static, Result<T, Status>>;

pub(super) struct Handlers;

#[tonic::async_trait]
impl pb::regimen_server::Regimen for Handlers {
    async fn segment(&self, request: Request<pb::SegmentRequest>) -> Reply<pb::Job> {
        one_call(Task::Segment, request).await
    }

    async fn train(&self, request: Request<pb::SegmentRequest>) -> Reply<pb::Job> {
        one_call(Task::Train, request).await
    }

    async fn scan(&self, request: Request<pb::ScanRequest>) -> Reply<pb::Job> {
        reply(async {
            let (caller, pb::ScanRequest { source, spec, request_id, wait, name, scan, files, notify }) =
                open(request)?;
            let source = match (source, files.is_empty()) {
                (Some(pb::scan_request::Source::SeriesId(id)), true) => Source::Stored(id),
                (Some(pb::scan_request::Source::Series(data)), true) => upload(&caller, data).await?,
                (None, false) => Source::Upload(Box::new(Pieces::whole(files, caller.limits()).await?)),
                _ => return Err(Source::needed().into()),
            };
            let job = NewJob { source, spec: settings::from_message(spec)?, name, notify, key: given(request_id) };
            let job = caller.scan(job, settings::from_message(scan)?, ONE_CALL_WAIT.unless(wait)?).await?;
            Ok(replies::job(job)?.into())
        })
        .await
    }

    async fn compare(&self, request: Request<pb::CompareRequest>) -> Reply<pb::Job> {
        reply(async {
            let (caller, pb::CompareRequest { source, spec, request_id, wait, name, compare, files, notify, new }) =
                open(request)?;
            let source = match (source, files.is_empty()) {
                (Some(pb::compare_request::Source::SeriesId(id)), true) => Source::Stored(id),
                (Some(pb::compare_request::Source::Series(data)), true) => upload(&caller, data).await?,
                (None, false) => Source::Upload(Box::new(Pieces::whole(files, caller.limits()).await?)),
                _ => return Err(Source::needed().into()),
            };
            if new.iter().any(|file| file.options.is_some()) {
                return Err(crate::Error::request(
                    "`new` is read with the history's `options`, and has none of its own",
                )
                .into());
            }
            let new = if new.is_empty() { Vec::new() } else { Pieces::whole(new, caller.limits()).await?.files };
            let job = NewJob { source, spec: settings::from_message(spec)?, name, notify, key: given(request_id) };
            let job = caller.compare(job, new, settings::from_message(compare)?, ONE_CALL_WAIT.unless(wait)?).await?;
            Ok(replies::job(job)?.into())
        })
        .await
    }

    type ReadComparedSeriesStream = Replies<pb::ComparedSeries>;

    async fn read_compared_series(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadComparedSeriesStream> {
        items(request, comparisons::series).await
    }

    type ReadScanSeriesStream = Replies<pb::ScannedSeries>;

    async fn read_scan_series(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadScanSeriesStream> {
        items(request, scans::series).await
    }

    type ReadScanGroupsStream = Replies<pb::Group>;

    async fn read_scan_groups(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadScanGroupsStream> {
        items(request, scans::group).await
    }

    async fn segment_scanned(&self, request: Request<pb::SegmentScannedRequest>) -> Reply<pb::Job> {
        reply(async {
            let (caller, pb::SegmentScannedRequest { id, position }) = open(request)?;
            Ok(replies::job(caller.segment_scanned(&id, position as usize).await?)?.into())
        })
        .await
    }

    async fn create_series(&self, request: Request<pb::CreateSeriesRequest>) -> Reply<pb::Series> {
        reply(async {
            let (caller, pb::CreateSeriesRequest { series, request_id, name }) = open(request)?;
            let upload = Pieces::whole(series, caller.limits()).await?;
            Ok(replies::series(caller.create_series(upload, name, given(request_id)).await?)?.into())
        })
        .await
    }

    async fn upload_series(&self, request: Request<Streaming<pb::CreateSeriesRequest>>) -> Reply<pb::Series> {
        reply(async {
            let (caller, mut messages) = open(request)?;
            let (mut pieces, mut key, mut named) = (Pieces::default(), None, None);
            while let Some(pb::CreateSeriesRequest { series, request_id, name }) = messages.message().await? {
                agree("request_id", &mut key, given(request_id))?;
                agree("name", &mut named, name)?;
                pieces.push(series.unwrap_or_default(), caller.limits())?;
            }
            Ok(replies::series(caller.create_series(pieces.finish(caller.limits()).await?, named, key).await?)?.into())
        })
        .await
    }

    async fn get_series(&self, request: Request<pb::SeriesRequest>) -> Reply<pb::Series> {
        reply(async {
            let (caller, pb::SeriesRequest { id }) = open(request)?;
            Ok(replies::series(caller.series(&id).await?)?.into())
        })
        .await
    }

    async fn list_series(&self, request: Request<pb::ListSeriesRequest>) -> Reply<pb::ListSeriesResponse> {
        reply(async {
            let (caller, pb::ListSeriesRequest { limit, page_token }) = open(request)?;
            let page = caller.list_series(&paging(limit, page_token)).await?;
            let (items, next_page_token) = replies::page(page, replies::series, |series| series.id.clone())?;
            Ok(pb::ListSeriesResponse { items, next_page_token }.into())
        })
        .await
    }

    async fn delete_series(&self, request: Request<pb::SeriesRequest>) -> Reply<()> {
        reply(async {
            let (caller, pb::SeriesRequest { id }) = open(request)?;
            Ok(caller.delete_series(&id).await?.into())
        })
        .await
    }

    async fn create_job(&self, request: Request<pb::CreateJobRequest>) -> Reply<pb::Job> {
        reply(async {
            use pb::create_job_request::Source::{Series, SeriesId};
            let (caller, pb::CreateJobRequest { source, spec, request_id, name, notify }) = open(request)?;
            let source = match source.ok_or_else(Source::needed)? {
                SeriesId(id) => Source::Stored(id),
                Series(data) => upload(&caller, data).await?,
            };
            let job = NewJob { source, spec: settings::from_message(spec)?, name, notify, key: given(request_id) };
            Ok(replies::job(caller.submit(job, Wait::default()).await?)?.into())
        })
        .await
    }

    async fn get_job(&self, request: Request<pb::GetJobRequest>) -> Reply<pb::Job> {
        reply(async {
            let (caller, pb::GetJobRequest { id, wait }) = open(request)?;
            Ok(replies::job(caller.job(&id, Wait::default().unless(Some(wait))?).await?)?.into())
        })
        .await
    }

    async fn list_jobs(&self, request: Request<pb::ListJobsRequest>) -> Reply<pb::ListJobsResponse> {
        reply(async {
            let (caller, pb::ListJobsRequest { limit, page_token, state, series_id }) = open(request)?;
            let mut filter = JobFilter { state: None, series_id };
            filter.set_json("state", &state.into())?;
            let page = caller.list_jobs(filter, &paging(limit, page_token)).await?;
            let (items, next_page_token) = replies::page(page, replies::job, |job| job.id.clone())?;
            Ok(pb::ListJobsResponse { items, next_page_token }.into())
        })
        .await
    }

    type WatchJobStream = Replies<pb::Job>;

    async fn watch_job(&self, request: Request<pb::JobRequest>) -> Reply<Self::WatchJobStream> {
        reply(async {
            let (caller, pb::JobRequest { id }) = open(request)?;
            Ok(caller.watch(&id).await?.map(|job| job.and_then(replies::job).map_err(status)).boxed().into())
        })
        .await
    }

    async fn cancel_job(&self, request: Request<pb::JobRequest>) -> Reply<pb::Job> {
        reply(async {
            let (caller, pb::JobRequest { id }) = open(request)?;
            Ok(replies::job(caller.cancel_job(&id).await?)?.into())
        })
        .await
    }

    async fn delete_job(&self, request: Request<pb::JobRequest>) -> Reply<()> {
        reply(async {
            let (caller, pb::JobRequest { id }) = open(request)?;
            Ok(caller.delete_job(&id).await?.into())
        })
        .await
    }

    async fn get_plot(&self, request: Request<pb::GetPlotRequest>) -> Reply<pb::Plot> {
        reply(async {
            let (caller, pb::GetPlotRequest { id, format, columns }) = open(request)?;
            let format = plot_format(format)?;
            let image = caller.plot(&id, listed(columns), format).await?;
            Ok(pb::Plot { media_type: format.media_type().into(), image }.into())
        })
        .await
    }

    async fn get_traces(&self, request: Request<pb::GetTracesRequest>) -> Reply<pb::Traces> {
        reply(async {
            let (caller, pb::GetTracesRequest { id, columns, start, end, points }) = open(request)?;
            Ok(replies::traces(caller.traces(&id, viewport(columns, [start, end, points])).await?).into())
        })
        .await
    }

    async fn get_listing(&self, request: Request<pb::ListingRequest>) -> Reply<pb::Listing> {
        reply(async {
            let (caller, pb::ListingRequest { id, selection }) = open(request)?;
            listings::answer(selection, |wanted| caller.job_listing(&id, wanted)).await
        })
        .await
    }

    async fn get_chart(&self, request: Request<pb::GetChartRequest>) -> Reply<pb::Chart> {
        reply(async {
            let (caller, pb::GetChartRequest { id, position, index, start, end, points }) = open(request)?;
            let (focus, shown) =
                (Focus { index: index.map(|row| row as usize) }, viewport(Vec::new(), [start, end, points]));
            Ok(listings::chart(caller.job_chart(&id, position as usize, focus, shown).await?).into())
        })
        .await
    }

    async fn get_frame(&self, request: Request<pb::GetFrameRequest>) -> Reply<pb::Plot> {
        reply(async {
            let (caller, pb::GetFrameRequest { id, row }) = open(request)?;
            let image = caller.frame(&id, row as usize).await?;
            Ok(pb::Plot { media_type: PlotFormat::Png.media_type().into(), image }.into())
        })
        .await
    }

    type ReadChangePointsStream = Replies<pb::ChangePoint>;

    async fn read_change_points(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadChangePointsStream> {
        items(request, replies::change_point).await
    }

    type ReadSegmentsStream = Replies<pb::Segment>;

    async fn read_segments(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadSegmentsStream> {
        items(request, replies::segment).await
    }

    type ReadParametersStream = Replies<pb::FittedModel>;

    async fn read_parameters(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadParametersStream> {
        items(request, replies::fitted_model).await
    }

    type ReadScoresStream = Replies<pb::ScoreBlock>;

    async fn read_scores(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadScoresStream> {
        blocks(request, RowTable::Scores, replies::scores).await
    }

    type ReadEmbeddingStream = Replies<pb::EmbeddingBlock>;

    async fn read_embedding(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadEmbeddingStream> {
        blocks(request, RowTable::Embedding, replies::embedding).await
    }

    type ReadExpectedStream = Replies<pb::ExpectedBlock>;

    async fn read_expected(&self, request: Request<pb::JobRequest>) -> Reply<Self::ReadExpectedStream> {
        blocks(request, RowTable::Expected, replies::expected).await
    }
}

/// The use cases for whoever sent the request, and its message.
pub(super) fn open<T>(request: Request<T>) -> Result<(Service, T)> {
    let (_, mut extensions, message) = request.into_parts();
    Ok((extensions.remove().ok_or_else(fault)?, message))
}

pub(super) fn given(text: String) -> Option<String> {
    (!text.is_empty()).then_some(text)
}

pub(super) fn paging(limit: Option<u64>, page_token: String) -> Paging {
    Paging { limit: limit.map(|limit| limit as usize), page_token: given(page_token) }
}

/// A list that is empty was not given.
pub(super) fn listed<T>(items: Vec<T>) -> Option<Vec<T>> {
    (!items.is_empty()).then_some(items)
}

pub(super) fn plot_format(word: Option<String>) -> Result<PlotFormat> {
    Ok(convert("format", &word.into())?.unwrap_or(PlotFormat::Svg))
}

pub(super) fn viewport(columns: Vec<String>, counts: [Option<u64>; 3]) -> Viewport {
    let [start, end, points] = counts.map(|count| count.map(|count| count as usize));
    updated!(Viewport { columns: listed(columns), start, end, points, ..Viewport::default() })
}

pub(super) async fn upload(caller: &Service, data: pb::SeriesData) -> Result<Source> {
    Ok(Source::Upload(Box::new(Pieces::whole([data], caller.limits()).await?)))
}

async fn one_call(task: Task, request: Request<pb::SegmentRequest>) -> Reply<pb::Job> {
    reply(async {
        let (caller, pb::SegmentRequest { source, spec, request_id, wait, name, notify }) = open(request)?;
        let source = match source.ok_or_else(Source::needed)? {
            pb::segment_request::Source::SeriesId(id) => Source::Stored(id),
            pb::segment_request::Source::Series(data) => upload(&caller, data).await?,
        };
        let job =
            NewJob { source, spec: settings::from_message(spec)?, name, notify, key: given(request_id) }.only(task)?;
        Ok(replies::job(caller.submit(job, ONE_CALL_WAIT.unless(wait)?).await?)?.into())
    })
    .await
}

async fn items<T: Item, M: 'static>(request: Request<pb::JobRequest>, convert: fn(T) -> M) -> Reply<Replies<M>> {
    reply(async {
        let (caller, pb::JobRequest { id }) = open(request)?;
        let pages = caller.all_items(id).await?.map_err(status);
        Ok(pages.map_ok(move |page| stream::iter(page).map(convert).map(Ok)).try_flatten().boxed().into())
    })
    .await
}

async fn blocks<M: 'static>(
    request: Request<pb::JobRequest>,
    table: RowTable,
    convert: fn(Block) -> M,
) -> Reply<Replies<M>> {
    reply(async {
        let (caller, pb::JobRequest { id }) = open(request)?;
        Ok(caller.all_blocks(id, table).await?.map_ok(convert).map_err(status).boxed().into())
    })
    .await
}
