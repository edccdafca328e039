//! The machines that runs were made on. Each has a speed of its own, which is no change in what was measured.

use std::collections::{HashMap, HashSet};

use crate::Series;
use crate::linalg::median;
use crate::series::Times;

/// The words for a column that says what a machine is, and for one that gives its name.
const MODELS: [&str; 4] = ["cpu", "processor", "arch", "os"];
const NAMES: [&str; 4] = ["machine", "host", "hostname", "runner"];
/// So many names that each have their day and never return are those of hired machines.
const PASSING_NAMES: usize = 4;
/// Two machines are set against each other once they have followed one another so many times.
const FEWEST_TURNS: usize = 3;
/// They differ if they are this many times further apart than two runs on one are.
const APART: f64 = 3.0;

/// Those of some rows, of which there are several.
pub(crate) struct Machines {
    /// The attributes that tell them apart, quoted.
    pub columns: String,
    pub names: Vec<String>,
    /// The number of each row's.
    pub of_rows: Vec<usize>,
}

impl Machines {
    /// By the attributes that are `given`, or else those that are named so. One tells nothing if most rows or the last lack
    /// it, or if it keeps changing, as a hired runner's name does.
    pub fn of(series: &Series, rows: &[usize], given: Option<&[String]>) -> Option<Self> {
        let tells = |(name, texts): &&(String, Times)| {
            let is_named = given.map_or_else(|| names_machine(name), |given| given.contains(name));
            let known = rows.iter().filter(|_| is_named).filter_map(|&row| texts.get(row));
            let mut known = Vec::from_iter(known.filter(|text| !text.is_empty()));
            let (count, distinct) = (known.len(), HashSet::<_>::from_iter(&known).len());
            known.dedup();
            let is_passing =
                given.is_none() && !has_word(name, &MODELS) && distinct >= PASSING_NAMES && known.len() < 2 * distinct;
            rows.last().is_some_and(|&last| texts.get(last) != Some(""))
                && 2 * count > rows.len()
                && (2..=rows.len() / 2).contains(&distinct)
                && !is_passing
        };
        let attributes = Vec::from_iter(series.attributes().iter().filter(tells));
        attributes.first()?;
        let (mut numbers, mut names) = (HashMap::new(), Vec::new());
        let number = |&row: &usize| {
            let texts = Vec::from_iter(attributes.iter().filter_map(|(_, texts)| texts.get(row)));
            *numbers.entry(texts).or_insert_with_key(|texts| (names.len(), names.push(texts.join(", "))).0)
        };
        let of_rows = rows.iter().map(number).collect();
        let columns = Vec::from_iter(attributes.iter().map(|(name, _)| format!("`{name}`"))).join(" and ");
        Some(Self { columns, names, of_rows })
    }

    /// What each machine's values have over those of the `reference`, if they have taken turns. `values` are those of the
    /// first rows.
    pub fn offsets(&self, values: &[f64], reference: usize) -> Vec<Option<f64>> {
        let mut steps = vec![Vec::new(); self.names.len()];
        for (&[first, second], [earlier, later]) in self.of_rows.array_windows().zip(values.array_windows()) {
            match (first == reference, second == reference) {
                (true, false) => steps[second].push(later - earlier),
                (false, true) => steps[first].push(earlier - later),
                _ => {}
            }
        }
        steps[reference] = vec![0.0; FEWEST_TURNS];
        steps.into_iter().map(|steps| (steps.len() >= FEWEST_TURNS).then(|| median(steps.into_iter()))).collect()
    }

    /// A warning if machines that differ take turns in these rows of a column.
    pub fn warning(series: &Series, rows: impl Iterator<Item = usize>, column: usize) -> Option<String> {
        series.attributes().iter().find(|(name, _)| names_machine(name))?;
        let value = |row: usize| series.values()[[row, column]];
        let rows = Vec::from_iter(rows.filter(|&row| !value(row).is_nan()));
        let (machines, values) = (Self::of(series, &rows, None)?, Vec::from_iter(rows.iter().copied().map(value)));
        let (mut latest, mut counts) = (HashMap::new(), vec![0; machines.names.len()]);
        let steps = machines.of_rows.iter().zip(&values).filter_map(|(&machine, &value)| {
            counts[machine] += 1;
            Some((value - latest.insert(machine, value)?).abs())
        });
        let noise = median(steps);
        let commonest = (0..counts.len()).max_by_key(|&machine| counts[machine])?;
        let offsets = machines.offsets(&values, commonest);
        let other = offsets.iter().position(|offset| offset.is_some_and(|offset| offset.abs() > APART * noise))?;
        let (columns, [first, second]) = (&machines.columns, [commonest, other].map(|at| &machines.names[at]));
        Some(format!(
            "the rows take turns between machines that differ, such as `{first}` and `{second}` in {columns}, which can \
             hide a change or feign one; scan each by itself, with {columns} in `by`"
        ))
    }
}

fn names_machine(name: &str) -> bool {
    has_word(name, &MODELS) || has_word(name, &NAMES)
}

fn has_word(name: &str, words: &[&str]) -> bool {
    name.split(|c: char| !c.is_alphabetic()).any(|word| words.iter().any(|known| known.eq_ignore_ascii_case(word)))
}
