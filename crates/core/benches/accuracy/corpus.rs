//! Covering and F1 on labelled suites of real series, as van den Burg and Williams (2020) define them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use ndarray::Array2;
use rayon::prelude::*;
use regimen_core::Series;
use regimen_core::spec::Method;

use crate::signals::forms;
use crate::{Outcome, named, print_header};

pub const SUITES: [&str; 11] =
    ["tcpd", "tssb", "mocap", "skab", "activities", "rtt", "copynumber", "utsa", "sockshop", "gnss", "tep"];

/// An entry of a suite's `labels.json`.
#[derive(serde::Deserialize)]
pub struct Case {
    pub rows: usize,
    pub margin: usize,
    /// One list of changes for each labeller.
    pub labels: Vec<Vec<usize>>,
    /// What goes on in each segment, where that is known.
    #[serde(default)]
    pub regimes: Vec<String>,
}

/// The changes in a series under some settings, each with the row that showed it if it was streamed.
type Detect = fn(&Series, &str) -> regimen_core::Result<Vec<(usize, Option<usize>)>>;

pub fn print(methods: &[Method], detect: Detect) -> Outcome {
    let Some(data) = crate::data() else { return Ok(()) };
    let suites = Vec::from_iter(SUITES.into_iter().filter(|suite| named(suite) || !SUITES.into_iter().any(named)));
    print_header(&[&["Covering / F1"], &suites[..]].concat());
    for form in
        methods.iter().copied().flat_map(forms).filter(|form| cfg!(feature = "neural") || !form.contains("neural"))
    {
        print!("| `{}` |", form.trim_start_matches("method="));
        for suite in &suites {
            Suite::read(&data, suite)?.print(|series| detect(series, &form))?;
        }
        println!();
    }
    Ok(())
}

/// Each series with its name and its labels.
pub struct Suite(pub Vec<(String, Case, Series)>);

impl Suite {
    pub fn read(data: &Path, name: &str) -> Result<Self, Box<dyn std::error::Error>> {
        let folder = data.join("corpus").join(name);
        let cases: BTreeMap<String, Case> = serde_json::from_slice(&std::fs::read(folder.join("labels.json"))?)?;
        let entry = |(name, case)| read(&folder.join(format!("{name}.csv"))).map(|series| (name, case, series));
        cases.into_iter().map(entry).collect::<Result<_, _>>().map(Self)
    }

    pub fn print(
        &self,
        detect: impl Fn(&Series) -> regimen_core::Result<Vec<(usize, Option<usize>)>> + Sync,
    ) -> Outcome {
        let all =
            self.0.par_iter().with_max_len(1).map(|(.., series)| detect(series)).collect::<Result<Vec<_>, _>>()?;
        let (mut coverings, mut f1s, mut delays) = (Vec::new(), Vec::new(), Vec::new());
        for ((name, case, _), changes) in self.0.iter().zip(all) {
            let found = Vec::from_iter(changes.iter().map(|change| change.0));
            coverings.push(mean(case.labels.iter().map(|truth| covering(truth, &found, case.rows))));
            f1s.push(f1(case, &found));
            let delay = |&(index, seen): &(usize, Option<usize>)| {
                let truth = case.labels.iter().flatten().min_by_key(|truth| truth.abs_diff(index))?;
                seen.filter(|_| truth.abs_diff(index) <= case.margin).map(|seen| seen.saturating_sub(*truth))
            };
            delays.extend(changes.iter().filter_map(delay));
            if named("each") {
                eprintln!(
                    "{name}: {:.2} of {:?} in {} by {found:?}",
                    coverings[coverings.len() - 1],
                    case.labels[0],
                    case.rows
                );
            }
        }
        delays.sort_unstable();
        let delay = delays.get(delays.len() / 2).map(|median| format!(" / {median}")).unwrap_or_default();
        print!(" {:.3} / {:.3}{delay} |", mean(coverings), mean(f1s));
        Ok(())
    }
}

/// The suites' files are a line of names and then plain numbers, so the reader need not be built to score a detector.
fn read(path: &Path) -> Result<Series, Box<dyn std::error::Error>> {
    let text = std::fs::read_to_string(path)?;
    let cells = text.lines().skip(1).flat_map(|line| line.split(','));
    let number = |cell: &str| if cell.trim_matches('"').is_empty() { Ok(f64::NAN) } else { cell.parse() };
    let (values, rows) = (cells.map(number).collect::<Result<Vec<_>, _>>()?, text.lines().count() - 1);
    Ok(Series::unnamed(Array2::from_shape_vec((rows, values.len() / rows), values)?)?)
}

/// Each row scores the best Jaccard index between its true segment and a found one.
pub fn covering(truth: &[usize], found: &[usize], rows: usize) -> f64 {
    let edges = |cuts: &[usize]| Vec::from_iter(BTreeSet::from_iter(cuts.iter().copied().chain([0, rows])));
    let (truth, found) = (edges(truth), edges(found));
    let weighted = truth.array_windows().map(|&[start, end]| {
        let jaccard = |&[from, to]: &[usize; 2]| {
            end.min(to).saturating_sub(start.max(from)) as f64 / (end.max(to) - start.min(from)) as f64
        };
        (end - start) as f64 * found.array_windows().map(jaccard).fold(0.0, f64::max)
    });
    weighted.sum::<f64>() / rows as f64
}

/// Precision is against all the labellers together, and recall against each. Row 0 counts as a change for everyone.
fn f1(case: &Case, found: &[usize]) -> f64 {
    let with_origin = |cuts: &[usize]| BTreeSet::from_iter(cuts.iter().copied().chain([0]));
    let matched = |truth: &BTreeSet<usize>| {
        let mut unclaimed = with_origin(found);
        let claims = truth.iter().filter(|&&at| {
            let within = unclaimed.range(at.saturating_sub(case.margin)..=at + case.margin);
            within.copied().min_by_key(|cut| cut.abs_diff(at)).is_some_and(|cut| unclaimed.remove(&cut))
        });
        claims.count() as f64
    };
    let precision = matched(&with_origin(&case.labels.concat())) / (found.len() + 1) as f64;
    let recall =
        mean(case.labels.iter().map(|truth| with_origin(truth)).map(|truth| matched(&truth) / truth.len() as f64));
    2.0 * precision * recall / (precision + recall)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values = Vec::from_iter(values);
    values.iter().sum::<f64>() / values.len() as f64
}
