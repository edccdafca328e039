//! The gRPC API, with health, reflection and gRPC-Web.

mod codec;
mod comparisons;
mod errors;
mod handlers;
mod listings;
mod models;
mod predictions;
mod replies;
mod scans;
mod settings;
mod streams;
mod upload;
mod watches;

use std::time::Duration;

use axum::response::Response;
use axum::{Router, middleware};
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
use tonic_reflection::server::Builder;
use tower_http::catch_panic::CatchPanicLayer;

pub(super) use self::errors::status;
use self::pb::models_server::{self, ModelsServer};
use self::pb::regimen_server::{RegimenServer, SERVICE_NAME};
use self::pb::streams_server::{self, StreamsServer};
use self::pb::watches_server::{self, WatchesServer};
pub(super) use self::streams::FEED_PATH;
use crate::service::{APPEND_BYTES, Backend, fault};
use crate::{Error, Reason, Result};

#[allow(clippy::large_enum_variant, reason = "generated")]
mod pb {
    tonic::include_proto!("regimen.v1");

    fn is_unset<T: Default + PartialEq>(field: &T) -> bool {
        *field == T::default()
    }
}

const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

const HEALTH_CHECK_EVERY: Duration = Duration::from_secs(2);

/// Room in a request for what is not the series.
const ENVELOPE_BYTES: usize = 64 << 10;

pub(super) async fn router(backend: &Backend) -> Result<Router> {
    let (reporter, health) = tonic_health::server::health_reporter();
    // Before the first request, which would otherwise find the service unknown.
    let first = report_health(backend, &reporter, None).await;
    tokio::spawn(keep_reporting_health(backend.clone(), reporter, first));
    let reflection = || {
        Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let broken = |error| Error::new(Reason::Internal, format!("cannot describe the gRPC API: {error}"));
    let largest = backend.limits().max_bytes.saturating_add(ENVELOPE_BYTES);
    let routes = Routes::new(RegimenServer::new(handlers::Handlers).max_decoding_message_size(largest))
        .add_service(StreamsServer::new(streams::Handlers).max_decoding_message_size(APPEND_BYTES))
        .add_service(ModelsServer::new(models::Handlers).max_decoding_message_size(largest))
        .add_service(WatchesServer::new(watches::Handlers).max_decoding_message_size(largest))
        .add_service(health)
        .add_service(reflection().build_v1().map_err(broken)?)
        // Python's client, among others, knows only this version.
        .add_service(reflection().build_v1alpha().map_err(broken)?);
    Ok(routes
        .into_axum_router()
        .layer(CatchPanicLayer::custom(|_| -> Response { status(fault()).into_http() }))
        .layer(middleware::from_fn(errors::restate_rejections))
        .layer(tonic_web::GrpcWebLayer::new()))
}

/// Watchers are sent whatever is reported, so the status is reported only if it is not the `last`.
async fn report_health(backend: &Backend, reporter: &HealthReporter, last: Option<ServingStatus>) -> ServingStatus {
    let status = if backend.ready().await.is_ok() { ServingStatus::Serving } else { ServingStatus::NotServing };
    if last != Some(status) {
        for name in
            ["", SERVICE_NAME, streams_server::SERVICE_NAME, models_server::SERVICE_NAME, watches_server::SERVICE_NAME]
        {
            reporter.set_service_status(name, status).await;
        }
    }
    status
}

async fn keep_reporting_health(backend: Backend, reporter: HealthReporter, mut status: ServingStatus) {
    loop {
        tokio::time::sleep(HEALTH_CHECK_EVERY).await;
        status = report_health(&backend, &reporter, Some(status)).await;
    }
}
