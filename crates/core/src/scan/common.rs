//! The labels that set the series of a group apart from the rest of their fleet.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Outline;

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

impl Common {
    fn is_of(&self, labels: &Labels) -> bool {
        self.labels.iter().all(|(name, text)| labels.get(name) == Some(text))
    }
}

/// The labels of a fleet's series.
pub struct Census<'a> {
    by_series: HashMap<&'a str, &'a Labels>,
    holders: HashMap<(&'a String, &'a String), Vec<&'a Labels>>,
}

impl<'a> Census<'a> {
    /// Of those that could be analysed.
    pub fn new(fleet: impl Iterator<Item = &'a Outline>) -> Self {
        let mut census = Self { by_series: HashMap::new(), holders: HashMap::new() };
        for Outline { name, labels, .. } in fleet.filter(|outline| outline.changes.is_some()) {
            census.by_series.insert(name, labels);
            labels.iter().for_each(|label| census.holders.entry(label).or_default().push(labels));
        }
        census
    }

    /// How many series it has.
    pub fn size(&self) -> usize {
        self.by_series.len()
    }

    /// Whether a series has all of these labels.
    pub fn has(&self, series: &str, common: &Common) -> bool {
        self.by_series.get(series).is_some_and(|own| common.is_of(own))
    }

    /// Of the series with these names. It adds the label that helps most, for as long as one does.
    pub fn common<'b>(&self, names: impl Iterator<Item = &'b str>) -> Option<Common> {
        let group =
            Vec::from_iter(BTreeSet::from_iter(names).into_iter().filter_map(|it| self.by_series.get(it).copied()));
        let score = |common: &Common| 2.0 * common.changed as f64 / (group.len() + common.of) as f64;
        let mut best = Common { labels: Labels::new(), changed: group.len(), of: self.size(), others: 0 };
        for _ in 0..MOST_LABELS {
            let has_the_rest = |own: &&&Labels| best.is_of(own);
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
        let outline = |at: usize| {
            let all = [("env", 0), ("pod", at), ("zone", at % 3), ("version", at / 18)];
            let labels = Labels::from(all.map(|(name, value)| (name.to_owned(), value.to_string())));
            Outline { name: at.to_string(), labels, changes: Some(Vec::new()), warnings: Vec::new() }
        };
        let fleet = Vec::from_iter((0..36).map(outline));
        let common = |is_in: fn(usize) -> bool| {
            let group = (0..36).filter(|&at| is_in(at)).map(|at| &*fleet[at].name);
            let Common { labels, changed, of, others } = Census::new(fleet.iter()).common(group)?;
            Some(format!("{changed} of {of} with {labels:?} and {others}"))
        };
        assert_eq!(common(|at| at % 3 == 1).unwrap(), r#"12 of 12 with {"zone": "1"} and 0"#);
        assert_eq!(common(|at| at % 3 == 1 && at > 1 || at == 0).unwrap(), r#"11 of 12 with {"zone": "1"} and 1"#);
        assert_eq!(common(|at| at % 3 == 2 && at >= 18).unwrap(), r#"6 of 6 with {"version": "1", "zone": "2"} and 0"#);
        assert_eq!([common(|_| true), common(|at| at % 7 == 0), common(|at| at == 3 || at == 21)], [None, None, None]);
    }
}
