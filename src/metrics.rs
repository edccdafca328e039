//! What a process counts, in Prometheus's text format. No label comes from a caller's text, so the series are few.

use std::sync::LazyLock;

use prometheus::core::Collector;
use prometheus::{
    Gauge, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, Opts, Registry, TextEncoder,
};

use crate::Reason;
use crate::store::Store;

pub(crate) const MEDIA_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// From a read of one row to a job's default deadline.
const SECONDS: [f64; 16] =
    [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 30.0, 120.0, 600.0, 3600.0];

pub(crate) static METRICS: LazyLock<Metrics> =
    LazyLock::new(|| Metrics::new().expect("the metrics have valid names that differ"));

pub(crate) struct Metrics {
    registry: Registry,
    /// By route and status.
    pub requests: HistogramVec,
    /// By method.
    pub fits: HistogramVec,
    /// By outcome.
    pub attempts: IntCounterVec,
    /// By reason.
    pub failures: IntCounterVec,
    pub rescues: IntCounter,
    /// These two by outcome.
    pub watch_runs: IntCounterVec,
    pub webhooks: IntCounterVec,
    /// By what they needed.
    pub watch_series: IntCounterVec,
    database_up: IntGauge,
    queued: IntGauge,
    running: IntGauge,
    queue_age: Gauge,
}

impl Metrics {
    fn new() -> prometheus::Result<Self> {
        fn kept<M: Collector + Clone + 'static>(registry: &Registry, metric: M) -> prometheus::Result<M> {
            registry.register(Box::new(metric.clone())).map(|()| metric)
        }
        let registry = Registry::new_custom(Some("regimen".into()), None)?;
        let times = |name, help, labels: &[&str]| {
            kept(&registry, HistogramVec::new(HistogramOpts::new(name, help).buckets(SECONDS.into()), labels)?)
        };
        let counts = |name, help, label| kept(&registry, IntCounterVec::new(Opts::new(name, help), &[label])?);
        let gauge = |name, help| kept(&registry, IntGauge::new(name, help)?);
        let metrics = Self {
            requests: times("request_duration_seconds", "Time until a reply begins.", &["route", "status"])?,
            fits: times("fit_duration_seconds", "Time in the pipeline, of fits that gave a result.", &["method"])?,
            attempts: counts("attempts_total", "Attempts at jobs that ended in this process.", "outcome")?,
            failures: counts("job_failures_total", "Jobs that this process failed.", "reason")?,
            rescues: kept(&registry, IntCounter::new("rescues_total", "Jobs taken after their worker was lost.")?)?,
            watch_runs: counts("watch_runs_total", "Runs of watches that ended in this process.", "outcome")?,
            watch_series: counts("watch_series_total", "Series that runs examined in this process.", "by")?,
            webhooks: counts("webhooks_total", "Attempts to deliver a webhook.", "outcome")?,
            database_up: gauge("database_up", "Whether the database answered this scrape.")?,
            queued: gauge("jobs_queued", "Jobs that wait for a worker, in the whole database.")?,
            running: gauge("jobs_running", "Jobs that a worker has, in the whole database.")?,
            queue_age: kept(&registry, Gauge::new("queue_age_seconds", "The age of the oldest queued job.")?)?,
            registry,
        };
        // A counter that first appears at 1 shows no increase, so an alert would miss the first failure.
        let start = |counter: &IntCounterVec, labels: &[&str]| {
            labels.iter().for_each(|label| drop(counter.with_label_values(&[label])));
        };
        start(&metrics.failures, &Vec::from_iter(Reason::ALL.iter().map(|reason| reason.as_str())));
        start(&metrics.attempts, &["succeeded", "failed", "handed_back", "abandoned"]);
        start(&metrics.watch_runs, &["succeeded", "failed"]);
        start(&metrics.watch_series, &["tests", "look"]);
        start(&metrics.webhooks, &["delivered", "retried", "abandoned"]);
        Ok(metrics)
    }

    /// It answers while the database is away, when it is needed most; the queue's figures are then the last known.
    pub async fn scrape(&self, store: &Store) -> String {
        let backlog = store.backlog().await;
        self.database_up.set(backlog.is_ok().into());
        if let Ok(backlog) = backlog {
            self.queued.set(backlog.queued);
            self.running.set(backlog.running);
            self.queue_age.set(backlog.oldest_seconds);
        }
        TextEncoder::new().encode_to_string(&self.registry.gather()).unwrap_or_default()
    }
}
