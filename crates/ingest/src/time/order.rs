//! Puts rows in time order.

use crate::context::{Context, quote};
use regimen_core::error::count;
use regimen_core::series::Times;
use regimen_core::time::Time;
use regimen_core::{Error, Result};

/// The most warnings about the times of recordings, of which there may be thousands with the same fault.
const MOST_WARNINGS: usize = 5;

/// Each row's time, in the file's order.
pub(crate) struct TimeColumn {
    /// What the rows are ordered by.
    pub(crate) keys: Vec<f64>,
    pub(super) labels: Labels,
    /// Whether the keys are seconds.
    pub(crate) is_clock: bool,
}

/// Times as the caller gets them back, and what they say if they are dates.
pub(crate) struct Labels {
    pub(crate) texts: Times,
    pub(crate) parsed: Vec<Time>,
}

pub(super) fn runs_one_way(keys: &[f64]) -> bool {
    keys.is_sorted() || keys.iter().rev().is_sorted()
}

impl TimeColumn {
    pub(crate) fn is_strictly_ordered(&self) -> bool {
        self.keys.is_sorted_by(|a, b| a < b) || self.keys.is_sorted_by(|a, b| a > b)
    }

    /// The rows by time; equal ones keep their order.
    fn sorted_rows(&self) -> Vec<usize> {
        let mut rows: Vec<_> = (0..self.keys.len()).collect();
        rows.sort_by(|&a, &b| self.keys[a].total_cmp(&self.keys[b]));
        rows
    }

    /// Each row's place among the distinct times, and how many of those there are.
    pub(crate) fn ranks(&self) -> (Vec<usize>, usize) {
        let (mut ranks, mut distinct) = (vec![0; self.keys.len()], 0);
        for equal in self.sorted_rows().chunk_by(|&a, &b| self.keys[a] == self.keys[b]) {
            equal.iter().for_each(|&row| ranks[row] = distinct);
            distinct += 1;
        }
        (ranks, distinct)
    }

    pub(crate) fn labels_of(&self, rows: &[usize]) -> Labels {
        let Labels { texts, parsed } = &self.labels;
        let texts = rows.iter().filter_map(|&row| texts.get(row)).collect();
        Labels { texts, parsed: rows.iter().filter_map(|&row| parsed.get(row)).copied().collect() }
    }

    /// As [`Self::order`], within each recording. Those are numbered from 0, and stay in that order.
    pub(crate) fn order_each(&self, recordings: &[usize], context: &mut Context) -> Result<Option<Vec<usize>>> {
        let (mut gathered, warned) = (Vec::from_iter(0..recordings.len()), context.warnings.len());
        gathered.sort_by_key(|&row| recordings[row]);
        let (mut order, mut repeats) = (Vec::with_capacity(gathered.len()), 0);
        for rows in gathered.chunk_by(|&a, &b| recordings[a] == recordings[b]) {
            let keys = rows.iter().map(|&row| self.keys[row]).collect();
            let own = Self { keys, labels: self.labels_of(rows), ..*self };
            let own_repeats = own.repeats();
            repeats += own_repeats;
            match own.sorted(own_repeats, context)? {
                Some(own) => order.extend(own.into_iter().map(|at| rows[at])),
                None => order.extend(rows),
            }
            context.warnings.dedup();
            context.warnings.truncate(warned + MOST_WARNINGS);
        }
        warn_of_repeats(repeats, context);
        if !gathered.is_sorted() && context.by.is_none() {
            context.warn("the rows of each recording have been brought together, and indices count in that order");
        }
        Ok((!order.is_sorted()).then_some(order))
    }

    pub(crate) fn into_labels(self, order: Option<&[usize]>) -> Labels {
        order.map(|order| self.labels_of(order)).unwrap_or(self.labels)
    }

    /// The rows in time order, unless they are to stay as they are. Says what that took.
    pub(crate) fn order(&self, context: &mut Context) -> Result<Option<Vec<usize>>> {
        let repeats = self.repeats();
        warn_of_repeats(repeats, context);
        self.sorted(repeats, context)
    }

    fn repeats(&self) -> usize {
        if self.is_strictly_ordered() { 0 } else { self.keys.len() - self.ranks().1 }
    }

    fn sorted(&self, repeats: usize, context: &mut Context) -> Result<Option<Vec<usize>>> {
        let (keys, rows) = (&self.keys, self.keys.len());
        let Some(first_fall) = (1..rows).find(|&row| keys[row] < keys[row - 1]) else { return Ok(None) };
        let label = quote(self.labels.texts.get(first_fall).unwrap_or_default());
        let order = if runs_one_way(keys) {
            context.warn("the rows were newest first and have been put in time order, in which indices count");
            (0..rows).rev().collect()
        } else if repeats * 4 > rows && context.options.stacked_by.is_none() {
            return Err(Error::input(format!(
                "the times start again at row {first_fall}, {label}; if a column tells series apart, name it in \
                 `stacked_by`, or to keep the file's order, set `date_format` to text"
            )));
        } else {
            context.warn(format!(
                "the rows were out of order at {label} and have been put in time order, in which indices count"
            ));
            self.sorted_rows()
        };
        Ok(Some(order))
    }
}

fn warn_of_repeats(repeats: usize, context: &mut Context) {
    // The samples of a run share its time.
    if repeats > 0 && context.used.run.is_none() && !context.has_samples {
        context.warn(format!("the times are not all different: {} repeated, and kept", count(repeats, "time")));
    }
}
