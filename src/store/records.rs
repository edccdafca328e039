//! What the store holds, in the form in which the API shows it.

use std::fmt::Display;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::compare::{CompareSettings, Comparison};
use crate::ingest::Reading;
use crate::predict::Report;
use crate::report::assessment::Assessment;
use crate::scan::{Scan, ScanSettings};
use crate::spec::choice;
use crate::{Error, Reason, Result, Segmentation, Spec};

/// The rows of a list by their ids. One that a later Regimen wrote may be unreadable, which must not hide the others.
pub(crate) type Listed<T> = Vec<(Uuid, super::Result<T>)>;

/// Whose data a row is.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Owner(pub(super) Arc<str>);

impl Owner {
    /// The owner of everything on a server that asks for no credentials.
    pub fn local() -> Self {
        Self("local".into())
    }

    /// Names are plain, since they appear in logs and terminals.
    pub fn named(name: &str) -> Result<Self, &'static str> {
        let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.@".contains(&byte));
        if !plain || !(1..=100).contains(&name.len()) {
            return Err("a name is 1 to 100 letters, digits and marks from `-_.@`");
        }
        Ok(Self(name.into()))
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0
    }
}

impl Display for Owner {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}

/// An idempotency key, with a digest of the request that it came with.
#[derive(Debug, Clone)]
pub(crate) struct RequestKey {
    pub key: String,
    pub fingerprint: Vec<u8>,
}

impl RequestKey {
    /// The id that the first request with this key created, given that row's id and fingerprint.
    pub(super) fn replay(&self, earlier: Option<(Uuid, Vec<u8>)>) -> Result<Uuid> {
        let problem = match earlier {
            Some((id, fingerprint)) if fingerprint == self.fingerprint => return Ok(id),
            Some(_) => "was already used for a different request",
            None => "belongs to something that was deleted just now; try again",
        };
        Err(Error::new(Reason::Conflict, format!("idempotency key `{}` {problem}", self.key)))
    }
}

/// An uploaded series, and how it was read.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[schema(as = Series)]
pub(crate) struct StoredSeries {
    /// What jobs name as `series_id`.
    pub id: Uuid,
    /// The name that it was given, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub name: Option<String>,
    /// When it was uploaded.
    pub created_at: DateTime<Utc>,
    #[serde(flatten)]
    pub reading: Reading,
}

/// One run on one series: a segmentation, a scan, a comparison, or the training of a model.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub(crate) struct Job {
    pub id: Uuid,
    /// The name that it was given, or else its series', if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub name: Option<String>,
    pub state: JobState,
    /// How much is done, from 0 to 1.
    pub progress: f64,
    /// The series that it runs on.
    pub series_id: Uuid,
    /// The settings as they were given.
    pub spec: Spec,
    /// There if it is a scan.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub scan: Option<ScanSettings>,
    /// There if it is a comparison.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub compare: Option<CompareSettings>,
    /// When it was accepted.
    pub created_at: DateTime<Utc>,
    /// When a worker last took it.
    pub started_at: Option<DateTime<Utc>>,
    /// When it succeeded, failed or was cancelled.
    pub ended_at: Option<DateTime<Utc>>,
    /// There once a detector's job has succeeded, except in a list of jobs.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub result: Option<JobResult>,
    /// There once a predictor's job has succeeded, until the model is deleted.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub model_id: Option<Uuid>,
    /// There once a predictor's job has succeeded, except in a list of jobs.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub report: Option<Report>,
    /// The figures of `report` in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub assessment: Option<Assessment>,
    /// There once the job has failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub error: Option<Failure>,
}

/// A segmentation, unless the job is a scan or a comparison.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum JobResult {
    Segmentation(Box<Segmentation>),
    Scan(Scan),
    Comparison(Comparison),
}

choice! {
    /// Where a job is in its life. The last three are final.
    pub enum JobState {
        /// It waits for a worker.
        Queued = "queued",
        /// A worker has it.
        Running = "running",
        /// It has a result.
        Succeeded = "succeeded",
        /// It has an error.
        Failed = "failed",
        /// The caller stopped it.
        Cancelled = "cancelled",
    }
}

impl JobState {
    pub(super) fn stored(word: &str) -> Result<Self> {
        Self::from_word(word).ok_or_else(|| super::document::unreadable(format_args!("`{word}` is not a state")))
    }

    pub(crate) fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

/// Why a job failed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Failure {
    #[serde(deserialize_with = "known_reason")]
    pub reason: Reason,
    /// What to tell a person.
    pub message: String,
}

fn known_reason<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Reason, D::Error> {
    Ok(Reason::from_word(&String::deserialize(deserializer)?).unwrap_or(Reason::Internal))
}

pub(crate) fn not_found(what: &str, id: impl Display) -> Error {
    Error::new(Reason::NotFound, format!("there is no {what} with id `{id}`"))
}
