//! The work of a watch's run: examining a share of its series, or reviewing what was found.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use regimen_core::watch::MOST_ROWS;
use uuid::Uuid;

use super::Worker;
use super::attempt::Analysed;
use crate::compute::{look, review};
use crate::store::watch::{Examined, RunPart, RunStep, Stale};
use crate::store::{Attempt, Product, Watch};
use crate::{Control, Result, pipeline};

/// How long a job goes on starting looks. Then it stores what it has, and others have their turn.
const TURN: Duration = Duration::from_millis(700);
/// The most series that a job takes up, and the most rows that those may have.
const STALE: (u64, u64) = (512, 1 << 22);
/// The same for the looks that are under way together.
const LOOKS: (usize, usize) = (64, 1 << 15);
/// What a loaded row takes beside its attributes, and how many copies of those there are.
const ROW_BYTES: usize = 256;
const ATTRIBUTE_COPIES: usize = 4;
/// What a review holds for each series of the watch, with an earlier change; the most findings that it takes, and how many copies of those.
const OUTLINE_BYTES: u64 = 8192;
const FINDINGS_BYTES: u64 = 48 << 20;
const FINDINGS_COPIES: u64 = 8;

impl Worker {
    pub(super) async fn work_on_watch(&self, id: Uuid, attempt: &Attempt) -> Analysed {
        let watch = Arc::new(self.store.patiently(|| self.store.watch_to_run(id)).await?);
        match attempt.part()? {
            Some(RunPart { version, series: Some(ids) }) => self.examine(watch, version, ids).await,
            _ => self.review(watch).await,
        }
    }

    async fn examine(&self, watch: Arc<Watch>, version: i64, ids: [Uuid; 2]) -> Analysed {
        let (began, most) = (Instant::now(), (STALE.1 * watch.series / watch.rows.max(1)).clamp(1, STALE.0) as usize);
        let stale = self.store.patiently(|| self.store.stale_series(&watch, version, ids, most)).await?;
        let is_all = stale.len() < most;
        let (mut examined, mut due) = crate::service::blocking(|| test(stale)).await?;

        let longest = due.iter().map(|series| series.added.min(MOST_ROWS)).max().unwrap_or(0);
        let at_once = (LOOKS.1 / longest.max(1)).clamp(1, LOOKS.0).min(due.len());
        let row_bytes = ROW_BYTES + ATTRIBUTE_COPIES * watch.progress.intake.widest;
        let analysis =
            pipeline::memory_estimate(longest, at_once.min(rayon::current_num_threads()), &watch.settings.spec);
        let bytes = if due.is_empty() { 0 } else { analysis + (at_once * longest * row_bytes) as u64 };
        let reserved = self.resources.budget.reserve(bytes).await?;
        while !due.is_empty() {
            examined.extend(self.look(Arc::clone(&watch), due.split_off(due.len().saturating_sub(at_once))).await?);
            if began.elapsed() > TURN {
                break;
            }
        }
        Ok((Product::Watch(RunStep { examined, review: None, has_more: !is_all || !due.is_empty() }), reserved))
    }

    async fn look(&self, watch: Arc<Watch>, due: Vec<Stale>) -> Result<Vec<Examined>> {
        let ids = Vec::from_iter(due.iter().map(|series| series.id));
        let (mut histories, attributes) = self.store.patiently(|| self.store.histories(&watch, &ids)).await?;
        let due = Vec::from_iter(due.into_iter().filter_map(|series| Some((histories.remove(&series.id)?, series))));
        let each = move |control: &Control| {
            let one = |(history, series)| look(&watch, series, history, &attributes, &control.stage(0.0..0.0));
            due.into_par_iter().with_max_len(1).map(one).collect()
        };
        self.resources.threads.run(&Control::default(), each).await
    }

    async fn review(&self, watch: Arc<Watch>) -> Analysed {
        let (budget, waiting) =
            (&self.resources.budget, self.store.patiently(|| self.store.unreviewed_sizes(watch.id)).await?);
        let room = FINDINGS_BYTES.min((u64::from(budget.mebibytes) << 20) / FINDINGS_COPIES / 2);
        let (mut bytes, mut last, mut waiting) = (0, Uuid::nil(), waiting.into_iter());
        while bytes < room
            && let Some((series, size)) = waiting.next()
        {
            (bytes, last) = (bytes + size as u64, series);
        }
        let reserved = budget.reserve(FINDINGS_COPIES * bytes + OUTLINE_BYTES * watch.series).await?;
        let (unreviewed, has_more) =
            (self.store.patiently(|| self.store.unreviewed(watch.id, last)).await?, waiting.len() > 0);
        let work = move |_: &Control| {
            let review = Some(review(&watch, unreviewed)?);
            Ok((Product::Watch(RunStep { examined: Vec::new(), review, has_more }), reserved))
        };
        self.resources.threads.run(&Control::default(), work).await
    }
}

/// The new states of the series whose sequential tests are enough, and the series that need a look.
fn test(all: Vec<Stale>) -> Result<(Vec<Examined>, Vec<Stale>)> {
    let (mut examined, mut due) = (Vec::new(), Vec::new());
    for mut series in all {
        if series.new.take().is_none_or(|rows| series.trigger.advance(&rows)) {
            due.push(series);
        } else {
            examined.push(series.tested()?);
        }
    }
    Ok((examined, due))
}
