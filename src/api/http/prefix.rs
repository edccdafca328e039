//! Keeps `Location` right behind a proxy that serves Regimen under a path.

use axum::extract::Request;
use axum::http::HeaderValue;
use axum::http::header::LOCATION;
use axum::middleware::Next;
use axum::response::Response;

/// Programs join the API's locations to their server's address, so those stay absolute, and take the prefix that the
/// proxy names. Only browsers follow the one to the docs, which can be relative.
pub(super) async fn locate(request: Request, next: Next) -> Response {
    let named = request.headers().get("x-forwarded-prefix").and_then(|value| value.to_str().ok());
    let prefix = named.map(|prefix| prefix.trim_end_matches('/').to_owned()).filter(|prefix| is_plain_path(prefix));
    let mut response = next.run(request).await;
    let location = match (response.headers().get(LOCATION).and_then(|value| value.to_str().ok()), prefix) {
        (Some("/docs/"), _) => "docs/".to_owned(),
        (Some(path), Some(prefix)) => prefix + path,
        _ => return response,
    };
    if let Ok(location) = HeaderValue::try_from(location) {
        response.headers_mut().insert(LOCATION, location);
    }
    response
}

/// Anything else could name another host.
fn is_plain_path(text: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~%".contains(&byte);
    text.starts_with('/') && !text.contains("//") && text.bytes().all(is_plain)
}
