//! A scan that is run again and again: which of its changes are known ones, which are new, and which are gone.

pub mod blob;
mod chunk;
mod present;
mod rows;
mod time;

use std::collections::BTreeMap;

pub use self::chunk::{Chunk, Insertion, insert, unpack};
pub use self::present::Present;
pub use self::rows::{Attributes, MOST_ROWS, Row, first_kept, series};
pub use self::time::RowTime;
use crate::describe::Filter;
pub use crate::online::auto::Trigger;
use crate::scan::{self, Findings, Member, ScannedSeries};
use crate::segmentation::ChangePoint;
use crate::{Control, Result, Spec};

/// Unless the spec says otherwise, a change is announced once it is this sure...
const ANNOUNCED: f64 = 0.9;
/// ...and withdrawn once it is less sure than this, so that one near the line does not come and go.
const WITHDRAWN: f64 = 0.1;
/// A change is the same one if it has moved by no more rows than this, or within its interval.
const DRIFT: usize = 5;
/// Fewer new rows than this cannot refute a change, since the last few rows of any series are hard to judge.
const REFUTING: usize = 5;
/// A change with no more than this share of its series before it is not refuted, but is leaving the history.
const LEAVING: f64 = 0.25;
/// The latest stretch of a history is this share of it, and at least so many rows.
const LATEST: (f64, usize) = (0.1, 10);

/// A watch's spec, in its two uses.
pub struct Rules {
    /// What to scan with. It chooses no changes, so that a known one is seen even if it would no longer be announced.
    pub scan: Spec,
    announced: Filter,
}

/// What is to be done about one change of a series.
#[derive(Debug, PartialEq)]
pub enum Verdict<'a, K> {
    /// A known change is now this one.
    Same(K, &'a ChangePoint),
    /// It is news unless it lies well back in the history that the watch began with.
    New { change: &'a ChangePoint, is_news: bool },
    /// A known change is no longer found.
    Gone(K),
}

impl Rules {
    pub fn new(spec: &Spec) -> Result<Self> {
        crate::pipeline::check_spec(spec)?;
        let announced = Filter::new(&Spec { min_confidence: spec.min_confidence.or(Some(ANNOUNCED)), ..spec.clone() })?;
        let min_confidence = Some(spec.min_confidence.map_or(WITHDRAWN, |least| least.min(WITHDRAWN)));
        let (kinds, direction, min_size, min_percent, columns) = Default::default();
        Ok(Self {
            scan: Spec { kinds, direction, min_size, min_percent, columns, min_confidence, ..spec.clone() },
            announced,
        })
    }

    /// The batch method on one series, which is made of the `latest` of the `rows` that it has ever had. Its trigger
    /// starts again from there, at a `turn` of its own.
    pub fn look(
        &self,
        member: &Member,
        (latest, rows): (&[Row], usize),
        (trigger, turn): (&mut Trigger, usize),
        control: &Control,
    ) -> Result<Findings> {
        let (findings, normal) = scan::examine_one(member, &self.scan, None, control)?;
        trigger.refit(latest, rows, &findings.series.change_points, normal.as_ref(), turn)?;
        Ok(findings)
    }

    /// `known` are a series' earlier changes, each with its row now and the rows that followed it when it was last found.
    /// `history` is how many of the series' rows came first.
    pub fn judge<'a, K: Copy>(
        &self,
        series: &'a ScannedSeries,
        known: &[(K, usize, usize)],
        history: usize,
        has_lost_rows: bool,
    ) -> Vec<Verdict<'a, K>> {
        let found = &series.change_points;
        let is_near = |change: &ChangePoint, row: usize| {
            change.index.abs_diff(row) <= DRIFT || change.interval.is_some_and(|it| (it.low..=it.high).contains(&row))
        };
        let pairs = (0..known.len()).flat_map(|old| (0..found.len()).map(move |new| (old, new)));
        let mut pairs = Vec::from_iter(pairs.filter(|&(old, new)| is_near(&found[new], known[old].1)));
        pairs.sort_by_key(|&(old, new)| found[new].index.abs_diff(known[old].1));
        let (mut matches, mut is_taken) = (BTreeMap::new(), vec![false; found.len()]);
        for (old, new) in pairs {
            if !matches.contains_key(&old) && !std::mem::replace(&mut is_taken[new], true) {
                matches.insert(old, new);
            }
        }

        let is_unjudged =
            |row: usize| series.error.is_some() || has_lost_rows && row as f64 <= LEAVING * series.rows as f64;
        let earlier = known.iter().enumerate().filter_map(|(old, &(key, row, followed))| match matches.get(&old) {
            Some(&new) => Some(Verdict::Same(key, &found[new])),
            None if (1..REFUTING).contains(&(series.rows - row).saturating_sub(followed)) => None,
            None => (!is_unjudged(row)).then_some(Verdict::Gone(key)),
        });
        let latest = history.saturating_sub(((LATEST.0 * history as f64) as usize).max(LATEST.1));
        let fresh = found.iter().zip(is_taken).filter(|&(change, is_taken)| !is_taken && self.announced.keeps(change));
        let is_news = |change: &ChangePoint| change.index >= latest && !is_unjudged(change.index);
        earlier.chain(fresh.map(|(change, _)| Verdict::New { change, is_news: is_news(change) })).collect()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn changes_keep_their_identity_and_only_recent_sure_ones_are_news() {
        let change = |(index, confidence): (usize, f64)| json!({"index": index, "confidence": confidence, "score": 1.0, "kind": "level", "columns": [], "shifts": []});
        let changes = [(80, 1.0), (103, 0.3), (106, 1.0), (160, 0.8), (185, 0.95)].map(change);
        let series =
            json!({"name": "", "labels": {}, "column": "", "first_row": 0, "rows": 200, "change_points": changes});
        let series: ScannedSeries = serde_json::from_value(series).unwrap();
        let rules = Rules::new(&Spec::default()).unwrap();
        let found = &series.change_points;
        let expected = [
            Verdict::Same('b', &found[1]),
            Verdict::Gone('c'),
            Verdict::New { change: &found[0], is_news: false },
            Verdict::New { change: &found[2], is_news: true },
            Verdict::New { change: &found[4], is_news: true },
        ];
        let known = [('a', 20, 10), ('b', 102, 10), ('c', 130, 65), ('d', 140, 56)];
        assert_eq!(rules.judge(&series, &known, 110, true), expected);
        assert_eq!(rules.judge(&series, &known, 110, false)[0], Verdict::Gone('a'));
    }
}
