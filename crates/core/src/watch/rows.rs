//! The rows of one watched series: how new ones join them, and how they become a [`Series`].

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use ndarray::Array2;

use super::RowTime;
use crate::{Result, Series};

/// The most rows of one series that are kept, whatever their age.
pub const MOST_ROWS: usize = 50_000;

/// A row's columns of text. None is blank.
pub type Attributes = BTreeMap<String, String>;

/// Rows that are alike but for their value are samples of one run.
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    pub time: RowTime,
    /// A digest of its attributes, which are kept once for all the series that have them.
    pub attributes: Option<[u8; 8]>,
    pub value: f64,
}

/// Rows in the order of their positions, and then of their arrival.
pub(super) struct Merged {
    pub rows: Vec<Row>,
    /// How many of the old rows come before the first difference, if there is one.
    pub untouched: Option<usize>,
}

/// Both are in order. A new row gives its value to the old one that has its time and attributes, sample by sample.
pub(super) fn merge(old: &[Row], new: &[Row]) -> Merged {
    let (mut rows, mut rest, mut untouched) = (Vec::with_capacity(old.len() + new.len()), old, None::<usize>);
    for alike in new.chunk_by(|a, b| a.time.position == b.time.position) {
        let position = alike[0].time.position;
        let (first, end) = (
            rest.partition_point(|it| it.time.position < position),
            rest.partition_point(|it| it.time.position <= position),
        );
        let (old_start, start) = (old.len() - rest.len(), rows.len());
        rows.extend_from_slice(&rest[..end]);
        let mut samples = HashMap::<_, VecDeque<usize>>::new();
        (first..end)
            .for_each(|at| samples.entry((rest[at].time.label(), rest[at].attributes)).or_default().push_back(at));
        for row in alike {
            let same = samples.get_mut(&(row.time.label(), row.attributes)).and_then(VecDeque::pop_front);
            match same {
                Some(at) if rest[at].value == row.value => continue,
                Some(at) => rows[start + at].value = row.value,
                None => rows.push(row.clone()),
            }
            untouched = Some(untouched.unwrap_or(usize::MAX).min(old_start + same.unwrap_or(end)));
        }
        rest = &rest[end..];
    }
    rows.extend_from_slice(rest);
    Merged { rows, untouched }
}

/// The first of these rows that is kept, if dates before the `horizon` are not.
pub fn first_kept(rows: &[Row], horizon: Option<f64>) -> usize {
    let is_old = |row: &&Row| row.time.date().zip(horizon).is_some_and(|(date, horizon)| date < horizon);
    rows.iter().take_while(is_old).count().max(rows.len().saturating_sub(MOST_ROWS))
}

/// `shared` are the attributes that every row has.
pub fn series(rows: &[Row], column: &str, known: &HashMap<[u8; 8], Attributes>, shared: &Attributes) -> Result<Series> {
    let own = Vec::from_iter(rows.iter().map(|row| known.get(&row.attributes?)));
    let names = BTreeSet::from_iter(own.iter().flatten().copied().flatten().chain(shared).map(|(name, _)| name));
    let text = |name, own: &Option<_>| own.iter().chain([&shared]).find_map(|it: &&Attributes| it.get(name)).cloned();
    let texts = |name| own.iter().map(|own| text(name, own).unwrap_or_default()).collect();
    let attributes = names.into_iter().map(|name| (name.clone(), texts(name))).collect();
    let values = Array2::from(Vec::from_iter(rows.iter().map(|row| [row.value])));
    let series = Series::new(values, vec![column.into()])?.with_attributes(attributes)?;
    let times = crate::series::Times::from_iter(rows.iter().map(|row| row.time.text()));
    if times.iter().all(str::is_empty) { Ok(series) } else { series.with_times(times) }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::watch::time::tests::read;

    pub fn row(time: &str, value: f64) -> Row {
        Row { time: read(time), attributes: None, value }
    }

    #[test]
    fn a_resend_replaces_each_sample_in_turn_and_a_late_row_takes_its_place() {
        let old = [row("1", 1.0), row("3", 3.0), row("3", 3.1), row("5", 5.0)];
        let Merged { rows, untouched } = merge(&old, &[row("3", 3.0), row("3", 3.5), row("3", 3.9), row("4", 4.0)]);
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.value)), [1.0, 3.0, 3.5, 3.9, 4.0, 5.0]);
        assert_eq!(
            [untouched, merge(&old, &old).untouched, merge(&old, &[row("6", 0.0)]).untouched],
            [Some(2), None, Some(4)]
        );
    }

    #[test]
    fn one_instant_is_one_row_and_two_labels_are_two() {
        let again = merge(&[row("2024-05-01T10:00:00Z", 1.0)], &[row("2024-05-01 12:00+02:00", 2.0)]);
        assert_eq!(again.rows, [row("2024-05-01T10:00:00Z", 2.0)]);
        assert_eq!(merge(&[row("b", 1.0)], &[row("a", 2.0), row("b", 1.0)]).rows, [row("b", 1.0), row("a", 2.0)]);
    }
}
