//! One pull of a watch: which moments to ask its source for, how many at a time, and when to ask again.

use std::ops::RangeInclusive;
use std::time::Duration;

use regimen_core::watch::MOST_ROWS;

use super::Worker;
use crate::outbound::prometheus::{Answer, Query};
use crate::store::watch::{Prometheus, Pull, Timing, check_series};
use crate::store::{Call, Watch};
use crate::{Reason, Result};

/// The most moments in a query, of which Prometheus allows 11,000; and the samples that a first one aims at.
const MOST_MOMENTS: i64 = 10_000;
const FIRST_SAMPLES: i64 = 500_000;
/// After a query that was not too heavy, the next may be longer by one part in this many.
const GROWTH: i64 = 8;
/// What it has of the last ten minutes is asked for again, though no fewer and no more moments than these.
const OVERLAP: (Duration, [i64; 2]) = (Duration::from_mins(10), [2, 40]);
/// A source that has nothing new is asked again from its last sample, for so long.
const LONGEST_DELAY: Duration = Duration::from_hours(6);

/// One pull in progress.
struct Pulling<'a> {
    worker: &'a Worker,
    call: &'a Call,
    query: Query,
    pull: &'a mut Pull,
}

impl Worker {
    pub(super) async fn pull(&self, call: &Call) -> Result<()> {
        let Watch { settings, progress, .. } = self.store.patiently(|| self.store.watch_to_run(call.id)).await?;
        let (Some(source), timing) = (&settings.prometheus, settings.timing()?) else { return Ok(()) };
        let (mut pull, every) = (progress.pull, timing.every.unwrap_or(timing.step));
        // Pulls keep to the clock, so that each comes just as a new moment can be had.
        let outcome = self.catch_up(call, source, &timing, &mut pull).await;
        let due = every - Duration::from_millis((timing.present() % every.as_millis() as i64) as u64);
        pull.failures = if outcome.is_ok() { 0 } else { pull.failures.saturating_add(1) };
        pull.error = outcome.err().map(|error| format!("cannot pull from `{}`: {error}", source.endpoint));
        if let Some(error) = &pull.error {
            tracing::warn!(error, "a pull failed");
        }
        let after = if pull.error.is_some() { Pull::pause(pull.failures, every) } else { due };
        self.store.patiently(|| self.store.end_pull(call, &pull, after)).await
    }

    async fn catch_up(&self, call: &Call, source: &Prometheus, timing: &Timing, pull: &mut Pull) -> Result<()> {
        let endpoint =
            self.store.patiently(|| self.store.endpoint(&call.owner, "prometheus.endpoint", &source.endpoint));
        let step = timing.step.as_millis() as i64;
        let query = Query { endpoint: endpoint.await?.into(), expression: source.query.clone(), step };
        let (steps, last) = (|time: Duration| time.as_millis() as i64 / step, timing.present() / step);
        let oldest = last - steps(timing.history.unwrap_or_default()).min(MOST_ROWS as i64 - 1);
        let first = pull.asked.map_or(oldest, |[_, asked]| {
            let settled = pull.seen.unwrap_or(0).max(last - steps(LONGEST_DELAY)).min(asked).min(last);
            (settled + 1 - steps(OVERLAP.0).clamp(OVERLAP.1[0], OVERLAP.1[1])).max(oldest)
        });
        pull.asked = pull.asked.map(|[from, to]| [from.max(oldest), to]);
        if pull.span.is_none() {
            // One moment tells how many series there are, at little cost to the source.
            let series = self.outbound.ask(&call.owner, &query, last..=last).await?.rows.series.len();
            check_series(series as u64, self.resources.most_series)?;
            pull.span = Some((FIRST_SAMPLES / series.max(1) as i64).clamp(1, MOST_MOMENTS));
        }
        let mut pulling = Pulling { worker: self, call, query, pull };
        pulling.fetch(first..=last, false).await?;
        pulling.pull.has_caught_up = true;
        // A longer `history` reaches back before what it has.
        let from = pulling.pull.asked.map_or(oldest, |[from, _]| from);
        pulling.fetch(oldest..=from - 1, true).await
    }
}

impl Pulling<'_> {
    /// Stores these moments a query at a time, going outwards from those that it has.
    async fn fetch(&mut self, moments: RangeInclusive<i64>, is_older: bool) -> Result<()> {
        let (mut first, mut last) = moments.into_inner();
        while first <= last {
            let span = self.pull.span.unwrap_or(1);
            let length = span.min(last + 1 - first);
            let [start, end] = if is_older { [last + 1 - length, last] } else { [first, first + length - 1] };
            let answer = match self.worker.outbound.ask(&self.call.owner, &self.query, start..=end).await {
                Err(error) if matches!(error.reason(), Reason::TooLarge | Reason::DeadlineExceeded) && length > 1 => {
                    self.pull.span = Some(length / 2);
                    // Each time-out takes a minute, so it is shown meanwhile.
                    if error.reason() == Reason::TooLarge { continue } else { return Err(error) }
                }
                answer => answer?,
            };
            if length == span && !answer.is_large {
                self.pull.span = Some((span + span / GROWTH + 1).min(MOST_MOMENTS));
            }
            if !self.store(answer, [start, end], is_older).await? {
                break;
            }
            if is_older { last = start - 1 } else { first = end + 1 }
        }
        Ok(())
    }

    /// Says whether the pull is still this attempt's.
    async fn store(&mut self, answer: Answer, [start, end]: [i64; 2], is_older: bool) -> Result<bool> {
        let (Self { worker, call, .. }, is_history) = (&*self, is_older || !self.pull.has_caught_up);
        let pull = Pull {
            asked: Some(self.pull.asked.map_or([start, end], |[from, to]| [from.min(start), to.max(end)])),
            seen: self.pull.seen.max(answer.seen),
            warnings: if is_older { &self.pull.warnings } else { &answer.warnings }.clone(),
            ..self.pull.clone()
        };
        let add = || worker.store.add_pulled(call, &pull, &answer.rows, is_history, worker.resources.most_series);
        let is_held = worker.store.patiently(add).await?;
        *self.pull = pull;
        Ok(is_held)
    }
}
