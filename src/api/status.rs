//! The status that each reason has on each transport, in one table so that the two cannot disagree.

use std::time::Duration;

use axum::http::StatusCode;
use tonic::Code;

use crate::Reason;

pub(super) fn of(reason: Reason) -> (StatusCode, Code) {
    match reason {
        Reason::InvalidRequest | Reason::InvalidSetting => (StatusCode::BAD_REQUEST, Code::InvalidArgument),
        Reason::InvalidInput | Reason::TooShort | Reason::Numerical => {
            (StatusCode::UNPROCESSABLE_ENTITY, Code::InvalidArgument)
        }
        Reason::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, Code::ResourceExhausted),
        Reason::NotFound => (StatusCode::NOT_FOUND, Code::NotFound),
        Reason::Conflict => (StatusCode::CONFLICT, Code::FailedPrecondition),
        Reason::Cancelled => (StatusCode::CONFLICT, Code::Cancelled),
        Reason::Unauthenticated => (StatusCode::UNAUTHORIZED, Code::Unauthenticated),
        Reason::Forbidden => (StatusCode::FORBIDDEN, Code::PermissionDenied),
        Reason::RateLimited | Reason::Overloaded => (StatusCode::TOO_MANY_REQUESTS, Code::ResourceExhausted),
        Reason::Timeout => (StatusCode::REQUEST_TIMEOUT, Code::DeadlineExceeded),
        Reason::DeadlineExceeded => (StatusCode::GATEWAY_TIMEOUT, Code::DeadlineExceeded),
        Reason::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, Code::Unavailable),
        _ => (StatusCode::INTERNAL_SERVER_ERROR, Code::Internal),
    }
}

/// When to repeat a request, if that can help. A rate of one a second or more always has room again within a second.
pub(super) fn retry_after(reason: Reason) -> Option<Duration> {
    match reason {
        Reason::Unavailable | Reason::RateLimited => Some(Duration::from_secs(1)),
        Reason::Overloaded => Some(Duration::from_secs(5)),
        _ => None,
    }
}
