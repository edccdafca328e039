//! The work of a scan: one of its parts, or their merge.

use uuid::Uuid;

use super::Worker;
use super::attempt::Analysed;
use crate::store::{Attempt, Product};
use crate::{Control, Error, Reason, pipeline, scan};

/// The most that a scan's result may take as JSON, and how many times that the merge holds.
const RESULT_BYTES: u64 = 256 << 20;
const MERGE_COPIES: u64 = 4;

impl Worker {
    pub(super) async fn work_for(&self, scan: Uuid, attempt: &Attempt, control: &Control) -> Analysed {
        let (spec, threads, budget) = (attempt.spec()?, &self.resources.threads, &self.resources.budget);
        let Some(part) = attempt.part::<scan::Part>()? else {
            let bytes = self.store.patiently(|| self.store.findings_size(scan)).await?;
            if bytes > RESULT_BYTES {
                let message =
                    "the scan found too many changes to store; ask for fewer, as with `since` or `min_percent`";
                return Err(Error::new(Reason::TooLarge, message));
            }
            let reserved = budget.reserve(MERGE_COPIES * bytes).await?;
            let findings = self.store.patiently(|| self.store.findings(scan)).await?;
            return threads.run(control, move |_| Ok((Product::Scan(scan::merge(findings, &spec)), reserved))).await;
        };
        // Its rows of the whole table, and a series under way on each core.
        let (rows, columns) = (part.rows.len(), self.store.patiently(|| attempt.shape()).await?.1);
        let at_once = part.columns.len().min(std::thread::available_parallelism().map_or(1, usize::from));
        let table_bytes = (size_of::<f64>() * rows * columns) as u64;
        let reserved = budget.reserve(table_bytes + pipeline::memory_estimate(rows, at_once, &spec)).await?;
        let table = self.store.patiently(|| attempt.series(Some(part.rows.clone()))).await?.series;
        let examine = move |control: &Control| scan::examine(&table, part.rows.start, &part, &spec, control);
        threads.run(control, move |control| Ok((Product::Findings(examine(control)?), reserved))).await
    }
}
