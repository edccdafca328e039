//! The labels that set the series of a group apart from the rest of their fleet.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The most labels that are named together.
const MOST_LABELS: usize = 3;
/// Labels are named if their F₁ score, as a test of which series are in the group, is at least this.
const LEAST_SCORE: f64 = 0.5;

pub type Labels = BTreeMap<String, String>;

/// What the series of a group have in common, and the others mostly lack.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Common {
    /// Up to three. A series' column counts as its label `column`.
    pub labels: BTreeMap<String, String>,
    /// How many series of the group have them all.
    pub changed: usize,
    /// How many series have them all, in the group or not.
    pub of: usize,
    /// How many series of the group do not.
    pub others: usize,
}

/// The labels of a fleet's series, by each name and value.
pub(super) struct Census<'a> {
    size: usize,
    holders: HashMap<(&'a String, &'a String), Vec<&'a Labels>>,
}

impl<'a> Census<'a> {
    pub fn new(fleet: impl Iterator<Item = &'a Labels>) -> Self {
        let mut census = Self { size: 0, holders: HashMap::new() };
        for labels in fleet {
            census.size += 1;
            labels.iter().for_each(|label| census.holders.entry(label).or_default().push(labels));
        }
        census
    }

    /// Adds the label that helps most, for as long as one does.
    pub fn common(&self, group: &[&'a Labels]) -> Option<Common> {
        let score = |common: &Common| 2.0 * common.changed as f64 / (group.len() + common.of) as f64;
        let mut best = Common { labels: Labels::new(), changed: group.len(), of: self.size, others: 0 };
        for _ in 0..MOST_LABELS {
            let has_the_rest = |own: &&&Labels| best.labels.iter().all(|(name, text)| own.get(name) == Some(text));
            let mut counts = BTreeMap::new();
            group.iter().filter(has_the_rest).copied().flatten().for_each(|it| *counts.entry(it).or_insert(0) += 1);
            let with = |(label @ (name, text), changed): ((&'a String, &'a String), usize)| {
                let labels = best.labels.clone().into_iter().chain([(name.clone(), text.clone())]).collect();
                let of = self.holders[&label].iter().filter(has_the_rest).count();
                Common { labels, changed, of, others: group.len() - changed }
            };
            let shared = counts.into_iter().rev().filter(|&(_, changed)| changed > 1 && 2 * changed > group.len());
            match shared.map(with).max_by(|a, b| score(a).total_cmp(&score(b))) {
                Some(better) if score(&better) > score(&best) => best = better,
                _ => break,
            }
        }
        (!best.labels.is_empty() && score(&best) >= LEAST_SCORE).then_some(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fewest_labels_that_tell_a_group_from_its_fleet_are_named() {
        let labels = |at: usize| {
            let all = [("env", 0), ("pod", at), ("zone", at % 3), ("version", at / 18)];
            Labels::from(all.map(|(name, value)| (name.to_owned(), value.to_string())))
        };
        let fleet = Vec::from_iter((0..36).map(labels));
        let common = |is_in: fn(usize) -> bool| {
            let group = Vec::from_iter((0..36).filter(|&at| is_in(at)).map(|at| &fleet[at]));
            let Common { labels, changed, of, others } = Census::new(fleet.iter()).common(&group)?;
            Some(format!("{changed} of {of} with {labels:?} and {others}"))
        };
        assert_eq!(common(|at| at % 3 == 1).unwrap(), r#"12 of 12 with {"zone": "1"} and 0"#);
        assert_eq!(common(|at| at % 3 == 1 && at > 1 || at == 0).unwrap(), r#"11 of 12 with {"zone": "1"} and 1"#);
        assert_eq!(common(|at| at % 3 == 2 && at >= 18).unwrap(), r#"6 of 6 with {"version": "1", "zone": "2"} and 0"#);
        assert_eq!([common(|_| true), common(|at| at % 7 == 0), common(|at| at == 3 || at == 21)], [None, None, None]);
    }
}
