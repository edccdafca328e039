//! Making the calls that are due. Each is a task of its own, so one that waits holds no worker.

use std::time::Duration;

use tokio::task::JoinSet;
use tracing::Instrument;

use super::Worker;
use crate::store::{Call, Errand};

/// How often it looks for calls whose time has come. It is told of those that are due as they are made.
const POLL: Duration = Duration::from_millis(500);

impl Worker {
    /// Until the process stops, and each call has ended or been handed back.
    pub(super) async fn make_calls(&self) {
        let (mut arrivals, mut calls) = (self.delivery.arrivals(), JoinSet::new());
        while !self.stopping.is_cancelled() {
            // A failure has been logged.
            for call in self.store.lease_calls(self.terms.worker_timeout).await.unwrap_or_default() {
                let span = tracing::error_span!("call", id = %call.id, owner = %call.owner, endpoint = call.endpoint);
                calls.spawn(self.clone().make(call).instrument(span));
            }
            tokio::select! {
                () = arrivals.changed() => {}
                () = tokio::time::sleep(POLL) => {}
                () = self.stopping.cancelled() => {}
                Some(_) = calls.join_next() => {}
            }
        }
        while calls.join_next().await.is_some() {}
    }

    /// If it cannot be ended, its lease runs out and it is made again.
    async fn make(self, call: Call) {
        let exchange = async {
            match call.errand {
                Errand::Webhook => self.deliver(&call).await,
                Errand::Pull => self.pull(&call).await,
                Errand::Check => self.store.patiently(|| self.store.check_for_silence(&call)).await,
                Errand::Alerts => self.send_alerts(&call).await,
            }
        };
        let ended = tokio::select! {
            ended = exchange => ended,
            () = self.renew_while_held(&call) => Ok(()),
            () = self.drained() => self.store.end_call(&call, Some(Duration::ZERO)).await.map_err(Into::into),
        };
        if let Err(error) = ended {
            tracing::warn!(%error, "a call was left unfinished");
        }
    }

    async fn renew_while_held(&self, call: &Call) {
        loop {
            tokio::time::sleep(self.heartbeat()).await;
            if self.store.renew_call(call, self.terms.worker_timeout).await == Ok(false) {
                return;
            }
        }
    }
}
