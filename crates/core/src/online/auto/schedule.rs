//! When to run the batch method on the latest rows. Each row earns a fixed amount of work, and each look spends some, so
//! the mean cost of a row is bounded whatever the rows hold.

use serde::{Deserialize, Serialize};

/// A row earns this many values of looking, or if it is wide so many rows.
const VALUES_EARNED: f64 = 8.0;
const ROWS_EARNED: f64 = 2.5;
/// Rows that are a second or more apart leave time for this many times more.
const LEISURE: f64 = 4.0;
/// The work that may be owed, in looks at the whole history. The nearer it comes, the longer looks must wait.
const CREDIT: f64 = 8.0;
/// The next look is due when the rows since the suspected change have grown by one part in this many.
const GROWTH: usize = 2;

/// In rows of looking.
pub(super) struct Allowance {
    /// What each new row earns, and what may be owed.
    pub earned: f64,
    pub credit: f64,
    /// A suspected change counts as at most so many rows back.
    pub longest: usize,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Schedule {
    /// The rows of looking that have not been earned back.
    debt: f64,
    /// The row at which a change was last suspected to begin, and whether no look has followed.
    suspect: usize,
    is_wanted: bool,
    /// The rows that had come by the last look.
    last: usize,
}

impl Schedule {
    /// Notes a change that may begin at this row. It `is_wanted` if no look has seen it.
    pub fn suspect(&mut self, start: usize, is_wanted: bool) {
        (self.suspect, self.is_wanted) = (start, is_wanted);
    }

    pub fn last(&self) -> usize {
        self.last
    }

    pub fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    /// Whether to look at `length` rows of a stream, now that one more has made `rows`. `step` is the usual seconds between
    /// them.
    pub fn advance(&mut self, rows: usize, length: usize, columns: usize, step: Option<f64>) -> bool {
        let leisure = if step.is_some_and(|step| step >= 1.0) { LEISURE } else { 1.0 };
        let (earned, memory) = (leisure * ROWS_EARNED.max(VALUES_EARNED / columns as f64), super::memory(columns));
        self.earn(earned);
        self.looks(rows, length, Allowance { earned, credit: CREDIT * memory as f64, longest: memory })
    }

    pub fn earn(&mut self, work: f64) {
        self.debt = (self.debt - work).max(0.0);
    }

    /// Whether a look at `length` rows is due and can be afforded. If so, it is owed for.
    pub fn looks(&mut self, rows: usize, length: usize, Allowance { earned, credit, longest }: Allowance) -> bool {
        let pause = rows - self.last;
        let is_due = self.is_wanted || pause > self.last.saturating_sub(self.suspect).min(longest) / GROWTH;
        let looks = is_due && pause as f64 * earned >= (self.debt / credit).powi(3) * length as f64;
        if looks {
            self.debt += length as f64;
            self.looked(rows, self.suspect);
        }
        looks
    }

    /// Notes a look, and the row at which it leaves a change suspected.
    pub fn looked(&mut self, rows: usize, suspect: usize) {
        (self.last, self.suspect, self.is_wanted) = (rows, suspect, false);
    }
}
