//! The web page: the files of `web/`, inside the binary. It is a client of the public API like any other.

use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::routing::get;

use crate::service::Backend;

/// Nothing from elsewhere, nothing inline, and no text parsed as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

const SCRIPT: &str = "text/javascript; charset=utf-8";
const STYLE: &str = "text/css; charset=utf-8";

macro_rules! asset {
    ($name:literal, $media_type:expr) => {
        (concat!("/web/", $name), $media_type, include_str!(concat!("../../../web/", $name)))
    };
}

/// Each file's path, media type and content.
const FILES: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("../../../web/index.html")),
    ("/examples/orders.csv", "text/csv; charset=utf-8", include_str!("../../../examples/orders.csv")),
    ("/examples/nile.csv", "text/csv; charset=utf-8", include_str!("../../../examples/nile.csv")),
    ("/examples/boiler.csv", "text/csv; charset=utf-8", include_str!("../../../examples/boiler.csv")),
    asset!("icon.svg", "image/svg+xml"),
    asset!("style.css", STYLE),
    asset!("api.js", SCRIPT),
    asset!("app.js", SCRIPT),
    asset!("calendar.js", SCRIPT),
    asset!("charts.js", SCRIPT),
    asset!("dom.js", SCRIPT),
    asset!("examples.js", SCRIPT),
    asset!("expected.js", SCRIPT),
    asset!("explorer.js", SCRIPT),
    asset!("forms.js", SCRIPT),
    asset!("job.js", SCRIPT),
    asset!("marks.js", SCRIPT),
    asset!("model.js", SCRIPT),
    asset!("report.js", SCRIPT),
    asset!("result.js", SCRIPT),
    asset!("scan.js", SCRIPT),
    asset!("stream.js", SCRIPT),
    asset!("watch.js", SCRIPT),
    asset!("wording.js", SCRIPT),
    asset!("vendor/uPlot.iife.min.js", SCRIPT),
    asset!("vendor/uPlot.min.css", STYLE),
    asset!("vendor/uPlot.LICENSE", "text/plain; charset=utf-8"),
];

pub(super) fn router() -> Router<Backend> {
    FILES.iter().fold(Router::new(), |router, &(path, media_type, content)| {
        let headers = [
            (CONTENT_TYPE, media_type),
            (CONTENT_SECURITY_POLICY, POLICY),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (CACHE_CONTROL, "no-cache"),
        ];
        router.route(path, get((headers, content)))
    })
}
