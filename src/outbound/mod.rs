//! Requests to the operator's endpoints. A URL or a header may hold a secret, so no message here shows one.

pub(crate) mod prometheus;

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue, RETRY_AFTER};
use reqwest::{Client, RequestBuilder, Response, StatusCode, Url};

use crate::compute::Budget;
use crate::store::{Endpoint, Owner, Store};
use crate::{Error, Reason, Result};

/// The longest `Retry-After` that is obeyed.
const LONGEST_PAUSE: Duration = Duration::from_hours(24);
/// The most characters of an endpoint's own words that are repeated.
const QUOTED_CHARS: usize = 500;
/// A shorter word of a header is no secret, and hiding it would garble a message.
const SHORTEST_SECRET: usize = 4;

/// What calls the endpoints: for a worker, or for a preview.
#[derive(Debug, Clone)]
pub(crate) struct Outbound {
    pub client: Client,
    store: Store,
    budget: Budget,
}

impl Outbound {
    /// It follows no redirect, which could lead to an address that the operator never named.
    pub fn new(store: &Store, budget: &Budget) -> Result<Self> {
        let builder = Client::builder().redirect(reqwest::redirect::Policy::none());
        let client = builder.user_agent(concat!("regimen/", env!("CARGO_PKG_VERSION"))).build().map_err(failure)?;
        Ok(Self { client, store: store.clone(), budget: budget.clone() })
    }

    /// With the endpoint's headers. The whole reply must come within `patience`. If it asks for a pause, all calls wait.
    pub async fn send(
        &self,
        owner: &Owner,
        endpoint: &Endpoint,
        request: RequestBuilder,
        patience: Duration,
    ) -> Result<Response> {
        let header = |[name, value]: &[String; 2]| {
            let mut value = HeaderValue::try_from(value).ok()?;
            value.set_sensitive(true);
            Some((HeaderName::try_from(name).ok()?, value))
        };
        let headers = HeaderMap::from_iter(endpoint.headers.iter().filter_map(header));
        let reply = request.headers(headers).timeout(patience).send().await.map_err(failure)?;
        let asked = reply.headers().get(RETRY_AFTER).filter(|_| !reply.status().is_success());
        if let Some(pause) = asked.and_then(|value| pause(value.to_str().ok()?)) {
            self.store.patiently(|| self.store.pause_endpoint(owner, &endpoint.name, pause.min(LONGEST_PAUSE))).await?;
        }
        Ok(reply)
    }
}

/// `Retry-After` is a number of seconds, or a date.
fn pause(text: &str) -> Option<Duration> {
    let until = || (chrono::DateTime::parse_from_rfc2822(text).ok()?.to_utc() - chrono::Utc::now()).to_std().ok();
    text.parse().ok().map(Duration::from_secs).or_else(until)
}

/// A time-out has a reason of its own.
fn failure(error: reqwest::Error) -> Error {
    match () {
        () if error.is_timeout() => Error::new(Reason::DeadlineExceeded, "it did not answer in time"),
        () if error.is_connect() => {
            Error::new(Reason::Unavailable, "no connection could be made to it, or its certificate is not trusted")
        }
        () => Error::new(Reason::Unavailable, "the exchange with it broke off"),
    }
}

/// A refusal, with the endpoint's own words if it has any.
pub(crate) fn answered(endpoint: &Endpoint, status: StatusCode, words: &str) -> String {
    match quoted(endpoint, words) {
        words if words.is_empty() => format!("it answered {status}"),
        words => format!("it answered {status}: {words}"),
    }
}

/// What an endpoint has said, on one short line and without any secret of its own that it echoes.
fn quoted(endpoint: &Endpoint, words: &str) -> String {
    let mut secrets = Vec::from_iter(endpoint.headers.iter().flat_map(|[_, value]| value.split(' ')).map(String::from));
    if let Ok(url) = Url::parse(&endpoint.url) {
        secrets.extend(url.password().map(|password| BASE64_STANDARD.encode(format!("{}:{password}", url.username()))));
        secrets.extend(url.password().into_iter().chain([url.path()]).chain(url.query()).map(String::from));
    }
    secrets.retain(|secret| secret.len() >= SHORTEST_SECRET);
    let hidden = secrets.iter().fold(words.trim().to_owned(), |words, secret| words.replace(secret, "…"));
    hidden.chars().take(QUOTED_CHARS).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_is_in_seconds_or_until_a_date() {
        let date = (chrono::Utc::now() + Duration::from_hours(10)).format("%a, %d %b %Y %H:%M:%S GMT").to_string();
        assert_eq!(pause(&date).map(|pause| pause.as_secs() / 3600), Some(9));
        assert_eq!(
            ["7", "soon", "Sun, 06 Nov 1994 08:49:37 GMT"].map(pause),
            [Some(Duration::from_secs(7)), None, None]
        );
    }
}
