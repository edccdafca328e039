//! A request's body as it arrives, on either transport: a large one waits for its permit, and a slow one is cut off.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use axum::BoxError;
use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::Request;
use axum::middleware::Next;
use axum::response::Response;
use futures::{StreamExt, stream};

use crate::service::{Permit, Purpose};
use crate::{Error, Reason, Result};

/// A body up to this size is read without a permit, so that small requests never queue behind uploads.
const SMALL_BYTES: usize = 256 << 10;

/// The slowest that a body may arrive, in bytes a second. A timeout alone would let a trickle keep its permit for ever.
const SLOWEST: f64 = 8192.0;

/// Runs the request. If its body is cut off, the cause replaces whatever the handler made of that.
pub(super) async fn run(request: Request, next: Next, permit: Permit, patience: Duration) -> Result<Response> {
    // A feed may rightly be silent for hours, and holds only one small message at a time.
    if request.body().is_end_stream() || request.uri().path() == super::grpc::FEED_PATH {
        return Ok(next.run(request).await);
    }
    let cause = Arc::new(OnceLock::new());
    let request = request.map(|body| {
        let (pieces, cause) = (body.into_data_stream(), Arc::clone(&cause));
        let paced = PacedBody { pieces, permit, patience, credit: patience, bytes: 0, cause };
        Body::from_stream(stream::try_unfold(paced, PacedBody::next).fuse())
    });
    let response = next.run(request).await;
    cause.get().cloned().map_or(Ok(response), Err)
}

struct PacedBody {
    pieces: BodyDataStream,
    permit: Permit,
    patience: Duration,
    /// How much longer the client may keep the server waiting. Bytes earn it back, up to `patience`.
    credit: Duration,
    bytes: usize,
    cause: Arc<OnceLock<Error>>,
}

impl PacedBody {
    async fn next(mut self) -> Result<Option<(Bytes, Self)>, BoxError> {
        let began = Instant::now();
        let Ok(piece) = tokio::time::timeout(self.credit, self.pieces.next()).await else {
            let message = format!("the body stalled, or came at less than {SLOWEST} bytes a second");
            return Err(self.cut_off(Error::new(Reason::Timeout, message)));
        };
        let Some(piece) = piece.transpose()? else { return Ok(None) };
        let earned = Duration::from_secs_f64(piece.len() as f64 / SLOWEST);
        self.credit = (self.credit.saturating_sub(began.elapsed()) + earned).min(self.patience);
        self.bytes += piece.len();
        if self.bytes > SMALL_BYTES {
            let taken = self.permit.take_for(Purpose::Upload).await;
            taken.map_err(|error| self.cut_off(error))?;
        }
        Ok(Some((piece, self)))
    }

    fn cut_off(&self, error: Error) -> BoxError {
        self.cause.get_or_init(|| error).clone().into()
    }
}
