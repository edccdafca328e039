//! Which changes fall together, and whether more of them do than chance would bring.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::segmentation::{ChangePoint, Interval};
use crate::time::Timeline;

/// A change counts as at most this many rows from its index, however wide its interval. A vague one would join any group.
const REACH: usize = 2;

/// Where a change may lie, on an axis that series share: after `low`, and up to `high`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Window {
    /// Where times are not numbers, the text that marks the row. Only changes with the same text fall together.
    landmark: String,
    low: f64,
    pub at: f64,
    high: f64,
    /// The share of the series that it covers.
    chance: f64,
}

impl Window {
    /// In a series of `length` rows, at so many `rows` of which a change may be reported.
    pub fn of(change: &ChangePoint, timeline: Option<&Timeline>, [length, rows]: [usize; 2]) -> Self {
        let (index, Interval { low, high }) =
            (change.index, change.interval.unwrap_or(Interval { low: 0, high: usize::MAX }));
        let low = low.clamp(index.saturating_sub(REACH).max(1), index);
        let high = high.clamp(index, (index + REACH).min(length - 1));
        let (edges, chance) = ([low - 1, index, high], ((high + 1 - low) as f64 / rows as f64).min(1.0));
        if let Some([low, at, high]) = timeline.map(|timeline| edges.map(|row| timeline.at(row))) {
            // Rows may share a time.
            return Self { landmark: String::new(), low: low.min(at.next_down()), at, high: high.max(at), chance };
        }
        match change.time.as_ref().or(new_attribute(change)) {
            Some(text) => Self { landmark: text.clone(), low: -1.0, at: 0.0, high: 0.0, chance: 1.0 / rows as f64 },
            None => {
                let [low, at, high] = edges.map(|row| row as f64);
                Self { landmark: String::new(), low, at, high, chance }
            }
        }
    }
}

/// The text, such as a commit, that marks a change's row: of the attributes that differ from the row before, the one that says
/// most.
pub fn new_attribute(change: &ChangePoint) -> Option<&String> {
    let is_new = |(name, text): &(&String, &String)| change.attributes_before.get(*name) != Some(text);
    change.attributes.iter().filter(is_new).min_by_key(|(name, _)| attribute_rank(name)).map(|(_, text)| text)
}

/// The least is the attribute that says most of a row: its commit, then its build or run, and then the shortest named.
pub fn attribute_rank(name: &str) -> (bool, bool, usize) {
    let is_counter = ["build", "run"].iter().any(|word| name.to_lowercase().contains(word));
    (!crate::preprocess::names_run(name), is_counter, name.len())
}

/// Changes of different series that may all be at one moment.
pub(super) struct Cluster {
    /// Positions in the list of windows.
    pub members: Vec<usize>,
    /// The evidence that so many did not meet by chance.
    pub nats: f64,
}

/// Puts each window, given with its series' number, in one cluster. The moments that most of them hold are taken first.
pub(super) fn clusters(windows: &[(usize, &Window)]) -> Vec<Cluster> {
    let expected: f64 = windows.iter().map(|(_, window)| window.chance).sum();
    // As many moments could have been the crowded one as windows fit in a series.
    let moments = windows.len() as f64 / expected;
    let mut by_landmark: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    windows.iter().enumerate().for_each(|(at, (_, window))| by_landmark.entry(&window.landmark).or_default().push(at));
    let cluster = |members: Vec<usize>| {
        // The Poisson deviance of the others that have met the first.
        let others = members.len() as f64 - 1.0;
        let deviance = if others > expected { others * (others / expected).ln() - others + expected } else { 0.0 };
        Cluster { members, nats: (deviance - moments.ln()).max(0.0) }
    };
    by_landmark.into_values().flat_map(|alike| gather(alike, windows)).map(cluster).collect()
}

fn gather(mut alike: Vec<usize>, windows: &[(usize, &Window)]) -> Vec<Vec<usize>> {
    let window = |at: usize| windows[at].1;
    alike.sort_by(|&a, &b| window(a).low.total_cmp(&window(b).low));
    let widest = alike.iter().map(|&at| window(at).high - window(at).low).fold(0.0, f64::max);
    let holding = |moment: f64| {
        let [first, end] =
            [moment - 2.0 * widest, moment].map(|edge| alike.partition_point(|&at| window(at).low < edge));
        alike[first..end].iter().copied().filter(move |&at| window(at).high >= moment)
    };
    let mut moments = Vec::from_iter(alike.iter().map(|&at| window(at).at));
    moments.sort_by(f64::total_cmp);
    let crowd = |exact: &[f64]| (exact.len() + holding(exact[0]).count(), exact[0]);
    let mut moments = Vec::from_iter(moments.chunk_by(|a, b| a == b).map(crowd));
    moments.sort_by_key(|&(crowd, _)| std::cmp::Reverse(crowd));

    let (mut taken, mut clusters) = (HashSet::new(), Vec::new());
    for (_, moment) in moments {
        let mut free = Vec::from_iter(holding(moment).filter(|at| !taken.contains(at)));
        // A series gives only its nearest change.
        free.sort_by(|&a, &b| (window(a).at - moment).abs().total_cmp(&(window(b).at - moment).abs()));
        let mut series = HashSet::new();
        free.retain(|&at| series.insert(windows[at].0) && taken.insert(at));
        clusters.extend((!free.is_empty()).then_some(free));
    }
    clusters.extend(alike.iter().filter(|at| !taken.contains(at)).map(|&at| vec![at]));
    clusters
}
