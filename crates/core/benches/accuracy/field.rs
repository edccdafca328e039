//! Real metrics with known changes planted in them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;
use regimen_core::Series;
use regimen_core::segmentation::{ChangeKind, ChangePoint};

use crate::signals::{Source, series};

/// A folder of `field/`, the rows in a window of it, and the changes that its table plants: a step's factor and its
/// margin in rows, and an incident's factor and rows.
pub type Suite = (&'static str, usize, (f64, usize), (f64, usize));

pub const SUITES: [Suite; 7] = [
    ("kpi", 2400, (1.5, 8), (0.3, 16)),
    ("aiops", 2016, (1.5, 4), (0.3, 8)),
    ("bikes", 1344, (2.0, 24), (0.1, 8)),
    ("trains", 730, (1.5, 3), (0.2, 5)),
    ("numpy", 300, (1.1, 2), (1.4, 4)),
    ("microsoft", 600, (2.0, 8), (5.0, 6)),
    ("talos", 600, (1.1, 4), (1.4, 4)),
];
/// The windows of each suite in its table.
const WINDOWS: u64 = 100;

#[derive(serde::Deserialize)]
struct Marks {
    #[serde(default)]
    anomalies: Vec<[usize; 2]>,
}

/// One dated column, and the stretches that its operators marked.
#[derive(Clone)]
pub struct Metric {
    pub times: Vec<String>,
    pub values: Vec<f64>,
    pub marked: Vec<Range<usize>>,
}

pub fn read(folder: &Path) -> Result<Vec<Metric>, Box<dyn std::error::Error>> {
    let all: BTreeMap<String, Marks> = serde_json::from_slice(&std::fs::read(folder.join("labels.json"))?)?;
    let metric = |(name, marks): (String, Marks)| {
        let text = std::fs::read_to_string(folder.join(format!("{name}.csv")))?;
        let rows = text.lines().skip(1).filter_map(|line| line.split_once(','));
        let (times, values) = rows.map(|(time, value)| (time.into(), value.parse().unwrap_or(f64::NAN))).unzip();
        Ok(Metric { times, values, marked: marks.anomalies.iter().map(|&[start, end]| start..end).collect() })
    };
    all.into_iter().map(metric).collect()
}

/// How a planted change goes from row to row.
#[derive(Clone, Copy, Default)]
pub struct Edge {
    /// The rows that it takes to arrive, and to leave.
    pub arrives: usize,
    pub leaves: usize,
    /// The share by which its depth varies.
    pub ragged: f64,
}

impl Metric {
    /// Up to so many `rows` of one of `all`, which are nearly all above zero.
    pub fn window(all: &[Self], rows: usize, source: &mut Source) -> Self {
        loop {
            let Self { times, values, marked } = &all[source.whole(0, all.len() - 1)];
            let start = source.whole(0, values.len().saturating_sub(rows));
            let within = start..values.len().min(start + rows);
            if 10 * values[within.clone()].iter().filter(|&&value| value > 0.0).count() > 9 * within.len() {
                let marked = marked.iter().filter(|rows| rows.end > start);
                let marked = marked.map(|rows| rows.start.saturating_sub(start)..rows.end - start).collect();
                return Self { times: times[within.clone()].to_vec(), values: values[within].to_vec(), marked };
            }
        }
    }

    pub fn median(&self) -> f64 {
        let mut values = Vec::from_iter(self.values.iter().copied().filter(|&value| value > 0.0));
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    }

    /// Puts `change` of a value and the depth there, which is about 1, in place of each of some `rows`.
    pub fn plant(&mut self, rows: Range<usize>, edge: Edge, source: &mut Source, change: impl Fn(f64, f64) -> f64) {
        for row in rows.start..rows.end.min(self.values.len()) {
            let way = |done: usize, of: usize| (done as f64 / (of + 1) as f64).min(1.0);
            let depth = way(row + 1 - rows.start, edge.arrives).min(way(rows.end - row, edge.leaves));
            self.values[row] = change(self.values[row], depth * (1.0 + edge.ragged * source.uniform(-1.0, 1.0)));
        }
    }

    /// Its first `rows`.
    pub fn series(&self, rows: usize) -> Series {
        let times = self.times[..rows].iter().map(String::as_str).collect();
        series(&[self.values[..rows].to_vec()]).with_times(times).expect("a time for each row")
    }
}

/// The shares of steps, of incidents, and of incidents three rows old that are found; and the sure changes in an
/// untouched window. Every other window has ragged changes.
pub fn score(
    &(_, rows, step, incident): &Suite,
    all: &[Metric],
    detect: impl Fn(&Series) -> Vec<ChangePoint> + Sync,
) -> [f64; 4] {
    let attempt = |seed: u64| {
        let source = &mut Source::new(seed);
        let window = Metric::window(all, rows, source);
        let (rows, usual) = (window.values.len(), window.median());
        let is_busy = |&row: &usize| window.values[row..row + incident.1].iter().all(|&value| value > 0.8 * usual);
        let busy = Vec::from_iter((rows / 2..rows - rows / 8).filter(is_busy));
        let at = busy.get(source.whole(0, busy.len().max(1) - 1)).copied().unwrap_or(rows / 2);
        let edge = if seed.is_multiple_of(2) { Edge::default() } else { Edge { arrives: 1, leaves: 0, ragged: 0.2 } };
        let factor = if source.chance(0.5) { step.0 } else { step.0.recip() };
        let mut finds = |(factor, lasts): (f64, usize), seen: usize, margin: usize, confidence: f64, error: f64| {
            let mut planted = window.clone();
            planted.plant(at..at + lasts, edge, source, |value, depth| value * factor.powf(depth));
            let found = detect(&planted.series(seen));
            let is_found = found.iter().any(|change| {
                let share = (change.percent.unwrap_or(0.0).max(-99.9) / 100.0).ln_1p() / factor.ln();
                let is_placed = change.index.abs_diff(at) <= margin && change.kind == ChangeKind::Level;
                is_placed && change.confidence >= confidence && share > 0.0 && (share - 1.0).abs() <= error
            });
            if !is_found && crate::named("each") {
                let near = found.iter().filter(|it| it.index.abs_diff(at) < 100);
                let near = near.map(|it| {
                    format!("{} {} {:.0}% {:.2}", it.index, it.kind, it.percent.unwrap_or(0.0), it.confidence)
                });
                eprintln!("{seed}: x{factor:.2} from {at} for {}: {:?}", lasts.min(seen - at), Vec::from_iter(near));
            }
            is_found
        };
        let is_other = |change: &&ChangePoint| {
            change.confidence >= 0.9
                && !window.marked.iter().any(|rows| (rows.start..rows.end + 5).contains(&(change.index + 2)))
        };
        [
            finds((factor, rows), rows, step.1, 0.5, 1.0 / 3.0).into(),
            finds(incident, rows, 2, 0.5, f64::MAX).into(),
            finds(incident, at + 3, 2, 0.9, f64::MAX).into(),
            detect(&window.series(rows)).iter().filter(is_other).count() as f64,
        ]
    };
    let all: Vec<[f64; 4]> = (0..WINDOWS).into_par_iter().map(attempt).collect();
    std::array::from_fn(|figure| all.iter().map(|window| window[figure]).sum::<f64>() / WINDOWS as f64)
}

pub fn print_header() {
    crate::print_header(&["Suite", "Step", "Incident", "Prompt", "Others"]);
}

pub fn print_row(name: &str, [step, incident, prompt, others]: [f64; 4]) {
    println!("| `{name}` | {:.0}% | {:.0}% | {:.0}% | {others:.2} |", 100.0 * step, 100.0 * incident, 100.0 * prompt);
}

pub fn print() -> crate::Outcome {
    let Some(data) = crate::data() else { return Ok(()) };
    print_header();
    let wants_all = !SUITES.iter().any(|suite| crate::named(suite.0));
    for suite in SUITES.iter().filter(|suite| wants_all || crate::named(suite.0)) {
        let detect = |series: &_| crate::signals::run(series, "").map(|it| it.result.change_points).unwrap_or_default();
        print_row(suite.0, score(suite, &read(&data.join("field").join(suite.0))?, detect));
    }
    Ok(())
}
