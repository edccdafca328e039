//! The web page: the files of `web/`, inside the binary. It is a client of the public API like any other.

use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::routing::get;

use crate::service::Backend;

/// Nothing from elsewhere, nothing inline, and no text parsed as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

/// The path and content of each file in `web/`, as the build found them.
const WEB: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/web.rs"));

const OTHERS: &[(&str, &str)] = &[
    ("/", include_str!("../../../web/index.html")),
    ("/examples/benchmarks.csv", include_str!("../../../examples/benchmarks.csv")),
    ("/examples/boiler.csv", include_str!("../../../examples/boiler.csv")),
    ("/examples/nile.csv", include_str!("../../../examples/nile.csv")),
    ("/examples/orders.csv", include_str!("../../../examples/orders.csv")),
    ("/examples/signups.csv", include_str!("../../../examples/signups.csv")),
];

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("/") => "text/html; charset=utf-8",
        Some("js" | "mjs") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("csv") => "text/csv; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    }
}

pub(super) fn router() -> Router<Backend> {
    WEB.iter().chain(OTHERS).fold(Router::new(), |router, &(path, content)| {
        let headers = [
            (CONTENT_TYPE, media_type(path)),
            (CONTENT_SECURITY_POLICY, POLICY),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (CACHE_CONTROL, "no-cache"),
        ];
        router.route(path, get((headers, content)))
    })
}
