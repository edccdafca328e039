//! Requests to the operator's endpoints. A URL may hold a secret, so no message here shows one.

use std::time::Duration;

use reqwest::{Client, RequestBuilder, StatusCode};

use crate::{Error, Reason, Result};

/// Follows no redirect, which could lead to an address that the operator never named.
pub(super) fn client() -> Result<Client> {
    let builder = Client::builder().redirect(reqwest::redirect::Policy::none());
    builder.user_agent(concat!("regimen/", env!("CARGO_PKG_VERSION"))).build().map_err(failure)
}

/// The status and at most `most_bytes` of the body, all within `patience`. It says too whether that was all of the body.
pub(super) async fn send(
    request: RequestBuilder,
    patience: Duration,
    most_bytes: usize,
) -> Result<(StatusCode, Vec<u8>, bool)> {
    let (mut reply, mut body) = (request.timeout(patience).send().await.map_err(failure)?, Vec::new());
    while most_bytes > 0
        && let Some(piece) = reply.chunk().await.map_err(failure)?
    {
        if body.len() + piece.len() > most_bytes {
            return Ok((reply.status(), body, false));
        }
        body.extend(piece);
    }
    Ok((reply.status(), body, true))
}

fn failure(error: reqwest::Error) -> Error {
    let cause = match () {
        () if error.is_timeout() => "it did not answer in time",
        () if error.is_connect() => "no connection could be made to it, or its certificate is not trusted",
        () => "the exchange with it broke off",
    };
    Error::new(Reason::Unavailable, cause)
}
