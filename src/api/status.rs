//! The status that each reason has on each transport, in one table so that the two cannot disagree.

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
        Reason::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, Code::Unavailable),
        Reason::Internal => (StatusCode::INTERNAL_SERVER_ERROR, Code::Internal),
    }
}
