//! Accepts connections, and closes those whose clients stall. `axum::serve` has no timeouts to set.

use std::pin::pin;
use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio_io_timeout::TimeoutWriter;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tower::ServiceExt;

/// The most that HTTP/2 allows.
const LARGEST_WINDOW: u32 = (1 << 31) - 1;

/// Serves until `stopping` is cancelled and the requests under way have been answered.
pub(super) async fn serve(mut listener: TcpListener, router: Router, patience: Duration, stopping: CancellationToken) {
    let connections = TaskTracker::new();
    // This `accept` rides out errors, such as a lack of file descriptors.
    while let Some((stream, _)) = stopping.run_until_cancelled(Listener::accept(&mut listener)).await {
        connections.spawn(converse(stream, router.clone(), patience, stopping.clone()));
    }
    drop(listener);
    connections.close();
    connections.wait().await;
}

async fn converse(stream: TcpStream, router: Router, patience: Duration, stopping: CancellationToken) {
    // Otherwise small frames and events wait 40 ms for the peer's delayed acknowledgement.
    let _ = stream.set_nodelay(true);
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(patience));

    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().timer(TokioTimer::new()).header_read_timeout(patience);
    builder.http2().timer(TokioTimer::new()).keep_alive_interval(patience).keep_alive_timeout(patience);
    // A call that waits for its turn leaves its own window full, and must not fill the connection's. A limit on calls
    // would make clients queue the next in silence, behind some that last for hours; permits bound the work instead.
    builder.http2().initial_connection_window_size(LARGEST_WINDOW).max_concurrent_streams(None);
    // Those timers start only once the client has said enough to tell which protocol it speaks.
    let asked = CancellationToken::new();
    let service = router.map_request({
        let asked = asked.clone();
        move |request: axum::http::Request<_>| {
            asked.cancel();
            request
        }
    });
    let connection = builder.serve_connection(TokioIo::new(Box::pin(stream)), TowerToHyperService::new(service));
    let mut connection = pin!(connection);
    tokio::select! {
        _ = connection.as_mut() => {}
        Err(_) = tokio::time::timeout(patience, asked.cancelled()) => {}
        () = stopping.cancelled() => {
            connection.as_mut().graceful_shutdown();
            let _ = connection.await;
        }
    }
}
