//! The series that the confidence is fitted to, each with what is known of its changes.

use std::ops::Range;

use rand_distr::{StandardNormal, StudentT};
use regimen_core::Series;

use crate::families::Draw;
use crate::field::{Edge, Metric};
use crate::signals::{Source, series};

#[derive(Clone)]
pub struct Case {
    pub series: Series,
    /// The rows at which each change may be placed.
    pub changes: Vec<Range<usize>>,
    /// Those of them that move no mean, and so are no change of level or trend.
    pub of_noise: Vec<Range<usize>>,
    /// Rows at which a change is neither right nor wrong.
    pub unknown: Vec<Range<usize>>,
}

pub fn around(row: usize, margin: usize) -> Range<usize> {
    row.saturating_sub(margin)..row + margin + 1
}

impl Case {
    /// From a fifth to three quarters of its rows, as a stream would have them.
    pub fn excerpt(self, source: &mut Source) -> Self {
        let rows = (self.series.rows() as f64 * source.uniform(0.2, 0.75)) as usize;
        let start = source.whole(0, self.series.rows() - rows);
        self.rows(start, rows)
    }

    /// Up to a little after one of its changes, as a watch would see it.
    pub fn ending_soon(self, source: &mut Source) -> Self {
        let change = self.changes.get(source.whole(0, self.changes.len().saturating_sub(1)));
        let end = change.map_or(usize::MAX, |rows| rows.end + source.log_uniform(1.0, 40.0) as usize - 1);
        let rows = end.min(self.series.rows());
        self.rows(0, rows)
    }

    /// With a large step or burst in its first column, and no times.
    pub fn shifted(mut self, source: &mut Source) -> Self {
        let (mut values, rows) = (self.series.values().to_owned(), self.series.rows());
        let at = source.whole(rows / 10, rows - rows / 10);
        let end = if source.chance(0.4) { rows } else { rows.min(at + source.log_uniform(4.0, 200.0) as usize) };
        let size = values.column(0).std(0.0) * source.signed(2.0, 6.0);
        values.slice_mut(ndarray::s![at..end, 0]).mapv_inplace(|value| value + size);
        self.changes.extend([at, end].into_iter().filter(|&row| row < rows).map(|row| around(row, 2)));
        Self { series: Series::unnamed(values).expect("values of a series"), ..self }
    }

    fn rows(self, start: usize, rows: usize) -> Self {
        let values = self.series.values().slice(ndarray::s![start..start + rows, ..]).to_owned();
        let moved = |all: Vec<Range<usize>>| {
            let within = all.into_iter().filter(|it| it.end > start && it.start < start + rows);
            within.map(|it| it.start.saturating_sub(start)..it.end - start).collect()
        };
        let mut series = Series::unnamed(values).expect("values of a series");
        if self.series.time(0).is_some() {
            let times = (start..start + rows).filter_map(|row| self.series.time(row)).collect();
            series = series.with_times(times).expect("a time for each row");
        }
        Self { series, changes: moved(self.changes), of_noise: moved(self.of_noise), unknown: moved(self.unknown) }
    }
}

impl From<Draw> for Case {
    fn from(Draw { series, changes, margin, .. }: Draw) -> Self {
        Self {
            series,
            changes: changes.iter().map(|&row| around(row, margin + 1)).collect(),
            of_noise: Vec::new(),
            unknown: Vec::new(),
        }
    }
}

/// A window of a real metric, of about so many `rows`, with up to four changes of any shape and size.
pub fn planted(all: &[Metric], rows: usize, source: &mut Source) -> Case {
    let rows = (rows as f64 * source.log_uniform(0.25, 1.6)) as usize;
    let mut window = Metric::window(all, rows, source);
    let (mut rows, usual, mut changes) = (window.values.len(), window.median(), Vec::new());
    let mut of_noise = Vec::new();
    for number in (0..[0, 1, 1, 1, 2, 4][source.whole(0, 5)]).rev() {
        let at = source.whole(rows / 10, rows - rows / 12);
        let (is_lasting, is_fresh) = (source.chance(0.45), number == 0 && source.chance(0.3));
        let (is_gradual, longest) = (source.chance(0.3), (rows / 12).max(16) as f64);
        let brief = source.log_uniform(if is_gradual { 12.0 } else { 3.0 }, longest);
        let lasts = if is_lasting { rows } else { brief as usize };
        let size = if is_lasting { source.log_uniform(0.06, 1.6) } else { source.log_uniform(0.2, 3.5) }
            * source.signed(1.0, 1.0);
        let mut slowly =
            || if is_gradual { (brief * source.uniform(0.1, 0.5)) as usize } else { usize::from(source.chance(0.4)) };
        let edge @ Edge { arrives, .. } = Edge { arrives: slowly(), leaves: slowly(), ragged: source.perhaps(0.3) };
        match source.whole(0, 19) {
            0 => window.plant(at..at + lasts, Edge::default(), source, |_, _| 0.0),
            1 | 2 => window
                .plant(at..at + lasts, edge, source, |value, depth| (value + usual * size.exp_m1() * depth).max(0.0)),
            3 | 4 if is_lasting && !is_fresh => {
                of_noise.push(at.saturating_sub(2)..at + arrives + 3);
                let (values, spread) = (window.values.clone(), source.uniform(1.5, 4.0));
                for (row, &[before, value, after]) in values.array_windows().enumerate().skip(at - 1) {
                    window.values[row + 1] = (value + spread * (value - before.midpoint(after))).max(0.0);
                }
            }
            _ => window.plant(at..at + lasts, edge, source, |value, depth| value * (size * depth).exp()),
        }
        if is_fresh {
            rows = rows.min(at + source.log_uniform(2.5, 24.0) as usize);
        }
        changes.extend([at.saturating_sub(2)..at + arrives + 3, at + lasts - edge.leaves - 2..at + lasts + 3]);
    }
    changes.retain(|change| change.start + 2 < rows);
    let unknown = window.marked.iter().map(|rows| rows.start.saturating_sub(2)..rows.end + 3).collect();
    Case { series: window.series(rows), changes, of_noise, unknown }
}

/// The mean of the last so many `rows`, as a rate over some minutes or a slow sensor gives it.
fn smoothed(values: Vec<f64>, rows: usize) -> Vec<f64> {
    let mean = |end: usize| values[end.saturating_sub(rows)..end].iter().sum::<f64>() / rows.min(end) as f64;
    (1..=values.len()).map(mean).collect()
}

/// Noise of some textbook kind in a few columns, of which the first may change many times.
pub fn textbook(source: &mut Source) -> Case {
    let rows = source.log_uniform(10.0, 6000.0) as usize;
    let count =
        if source.chance(0.55) { 0 } else { source.log_uniform(1.0, 2.0 + (rows as f64 / 40.0).min(25.0)) as usize };
    let mut cuts = Vec::from_iter((0..count).map(|_| source.whole(3, rows - 3)));
    cuts.sort_unstable();
    cuts.dedup_by(|later, earlier| *later < *earlier + 3);
    let lag = if source.chance(0.25) { source.log_uniform(2.0, 10.0) as usize } else { 1 };
    let column = |source: &mut Source, cuts: &[usize]| {
        let mut memory =
            [0.0, 0.0, 0.0, source.uniform(0.0, 0.8), source.uniform(0.0, 0.8), 0.95, 1.0, 1.0][source.whole(0, 7)];
        let (degrees, largest) = if source.chance(0.3) { (3.0, 40.0) } else { (100.0, 10.0) };
        let tails = StudentT::new(degrees).expect("degrees of freedom");
        let (least, typical) = (if memory > 0.9 { largest } else { 1.0 + 2.0 * memory }, source.log_uniform(1.0, 12.0));
        let is_faint = source.chance(0.3);
        let mut slope = if source.chance(0.2) { source.log_uniform(0.5, 100.0) / rows as f64 } else { 0.0 };
        let wandering = if memory < 0.9 && source.chance(0.3) { source.log_uniform(0.05, 0.7) } else { 0.0 };
        let (least, is_faint) = (least + 4.0 * wandering, is_faint && wandering == 0.0);
        let (mut values, mut level, mut spread, mut state, mut margins) =
            (source.draw(rows, tails), 0.0, 1.0, 0.0, Vec::new());
        for span in regimen_core::spans(cuts, 0..rows) {
            let has_room = memory < 0.9 && wandering == 0.0 && span.len() > 60 && span.start > 60;
            match source.whole(0, 7) {
                _ if span.start == 0 => {}
                0 if has_room => {
                    slope += spread * source.signed(4.0, 20.0) / span.len() as f64;
                    margins.push((span.len() / 6, true));
                }
                1 | 3 if has_room => {
                    spread *=
                        source.uniform(2.0, 6.0).powf(if spread * source.uniform(0.5, 2.0) > 1.1 { -1.0 } else { 1.0 });
                    margins.push((15, false));
                }
                2 if has_room && memory.abs() > 0.4 => {
                    memory = -memory;
                    margins.push((20, false));
                }
                _ => {
                    // In steady noise a faint step will do, if it lasts.
                    let faintest = if memory < 0.9 && is_faint {
                        7.0 / (span.len().min(span.start) as f64).sqrt()
                    } else {
                        typical
                    };
                    let dwarfs = if source.chance(0.2) { source.log_uniform(1.0, 50.0) } else { 1.0 };
                    let size = least * faintest * dwarfs * source.log_uniform(0.6, 2.0);
                    level += spread * size * source.signed(1.0, 1.0);
                    margins.push((1 + (20.0 * (least / size).powi(2)) as usize, true));
                }
            }
            for value in &mut values[span] {
                state = memory * state + spread * *value;
                level += slope + wandering * source.one(StandardNormal);
                *value = level + state;
            }
        }
        (source.in_any_unit(smoothed(values, lag)), margins)
    };
    let (first, margins) = column(source, &cuts);
    let others = if source.chance(0.2) { source.log_uniform(1.0, 20.0) as usize } else { 0 };
    let columns = Vec::from_iter([first].into_iter().chain((0..others).map(|_| column(source, &[]).0)));
    let all = || {
        cuts.iter()
            .zip(&margins)
            .map(|(&row, &(margin, moves_mean))| (around(row + lag / 2, margin + lag / 2), moves_mean))
    };
    let (changes, of_noise) = (all().map(|it| it.0).collect(), all().filter(|it| !it.1).map(|it| it.0).collect());
    Case { series: series(&columns), changes, of_noise, unknown: Vec::new() }
}

/// Noise with a habit of brief pulses: bursts at any time, or a job that runs like clockwork and may stop or start.
pub fn pulses(source: &mut Source) -> Case {
    let (period, cycles) = (source.log_uniform(30.0, 300.0) as usize, source.log_uniform(12.0, 40.0) as usize);
    let (rows, is_job, height) = (period * cycles, source.chance(0.4), source.log_uniform(6.0, 100.0));
    let (width, phase) = (source.whole(2, period.min(60) / 5), source.whole(0, period / 2));
    let (turn, stops) = (source.whole(4, cycles - 4), source.chance(0.7));
    let (mut values, variety) = (source.noise(rows), source.uniform(0.0, if is_job { 0.2 } else { 0.5 }));
    for cycle in (0..cycles).filter(|&cycle| !is_job || (cycle < turn) == stops) {
        let (start, width) = if is_job {
            (cycle * period + phase, width)
        } else {
            (source.whole(0, rows - 2 * width), source.whole(1, 2 * width))
        };
        let height = height * (variety * source.one(StandardNormal)).exp();
        values[start..start + width].iter_mut().for_each(|value| *value += height);
    }
    let changes = Vec::from_iter(is_job.then(|| around(turn * period + phase, period)));
    Case { series: series(&[source.in_any_unit(values)]), of_noise: changes.clone(), changes, unknown: Vec::new() }
}

/// A benchmark's long history: plain steps of very different sizes, some soon undone, on a level that drifts. A step may
/// bring another amount of noise.
pub fn history(source: &mut Source) -> Case {
    let (usual, drift) = (source.log_uniform(0.004, 0.04), source.perhaps(0.4));
    let (mut values, mut changes, mut level, mut step, mut noise) = (Vec::new(), Vec::new(), 0.0, 0.0, usual);
    let mut is_undone = false;
    for number in 0..source.whole(3, 20) {
        let before = noise;
        if source.chance(0.3) {
            noise = usual * source.log_uniform(0.5, 5.0);
        }
        let least = 4.0 * noise.max(before);
        let most = if source.chance(0.3) { 2.5 } else { 4.0 * least };
        let size = source.log_uniform(least, most);
        step = if is_undone { -step } else { size * source.signed(1.0, 1.0) };
        is_undone = !is_undone && source.chance(0.25);
        changes.extend((number > 0).then(|| around(values.len(), 2)));
        level += step;
        for _ in 0..source.log_uniform(8.0, if is_undone { 25.0 } else { 250.0 }) as usize {
            level += drift * usual * source.one(StandardNormal);
            values.push(f64::exp(level + noise * source.one(StandardNormal)));
        }
    }
    Case { series: series(&[values]), changes, of_noise: Vec::new(), unknown: Vec::new() }
}

/// Some cycles of a noisy sine.
pub fn wave(source: &mut Source) -> Case {
    let (period, height) = (source.log_uniform(8.0, 200.0), source.log_uniform(2.0, 40.0));
    let rows = (period * source.log_uniform(8.0, 30.0)) as usize;
    let values = source.around(rows, |row| height * (std::f64::consts::TAU * row as f64 / period).sin());
    Case { series: series(&[values]), changes: Vec::new(), of_noise: Vec::new(), unknown: Vec::new() }
}

/// A shape that repeats, never quite alike, and that may give way to a related one a few times. With several columns it
/// is like a body in motion, and each has a level of its own in each regime.
pub fn repeats(source: &mut Source) -> Case {
    let (period, harmonics) = (source.log_uniform(12.0, 250.0), source.whole(3, 24));
    let (decay, variety) = (source.uniform(0.5, 2.5), source.log_uniform(0.03, 0.6));
    let (noise, width) = (source.log_uniform(0.003, 0.3), if source.chance(0.6) { 1 } else { source.whole(2, 8) });
    let varied = |shape: &[f64], share: f64, source: &mut Source| {
        Vec::from_iter(shape.iter().map(|weight| (weight + share * source.one(StandardNormal)) / share.hypot(1.0)))
    };
    // The weights of a sine and a cosine for each harmonic, and last a level.
    let height = |weights: &[f64], phase: f64| {
        let wave = |(harmonic, [sine, cosine]): (usize, &[f64; 2])| {
            let angle = std::f64::consts::TAU * harmonic as f64 * phase;
            (sine * angle.sin() + cosine * angle.cos()) / (harmonic as f64).powf(decay)
        };
        let (waves, level) = weights.as_chunks();
        (1..).zip(waves).map(wave).sum::<f64>() + if width > 1 { level[0] } else { 0.0 }
    };
    let (mut shape, mut columns) = (source.noise(width * (2 * harmonics + 1)), vec![Vec::new(); width]);
    let mut changes = Vec::new();
    for number in 0..[1, 1, 2, 3, 5, 8][source.whole(0, 5)] {
        shape = varied(&shape, source.uniform(1.0, 2.0) * variety + source.uniform(0.3, 1.0), source);
        changes.extend((number > 0).then(|| around(columns[0].len(), period as usize / 2 + 2)));
        let mut own = varied(&shape, variety, source);
        for _ in 0..source.log_uniform(4.0, 5.0 + 2000.0 / period) as usize {
            let (next, rows) = (varied(&shape, variety, source), (period * source.uniform(0.9, 1.1)) as usize);
            let weights = own.chunks(2 * harmonics + 1).zip(next.chunks(2 * harmonics + 1));
            for (column, (from, to)) in columns.iter_mut().zip(weights) {
                let blend = |phase: f64| (1.0 - phase) * height(from, phase) + phase * height(to, phase);
                column.extend(source.around(rows, |row| blend(row as f64 / rows as f64) / noise));
            }
            own = next;
        }
    }
    Case { series: series(&columns), changes, of_noise: Vec::new(), unknown: Vec::new() }
}

/// A long series with spikes, whose level may take many plain steps, some of them brief.
pub fn plateaus(source: &mut Source) -> Case {
    let (rows, spikes) = (source.log_uniform(2000.0, 16000.0) as usize, source.perhaps(0.03));
    let (longest, memory) = (source.log_uniform(1000.0, 100_000.0), source.perhaps(0.8));
    let (mut values, mut changes, mut start) = (source.coloured(rows, memory), Vec::new(), 0);
    let (mut level, shortest) = (0.0, longest / 100.0);
    while start < rows {
        let (end, spread) =
            (rows.min(start + source.log_uniform(shortest, longest) as usize), source.uniform(0.7, 1.4));
        for value in &mut values[start..end] {
            *value = level + spread * *value + if source.chance(spikes) { source.log_uniform(3.0, 300.0) } else { 0.0 };
        }
        changes.extend((end < rows).then(|| around(end, 4)));
        (start, level) = (end, level + source.log_uniform(4.0, 100.0) * source.signed(1.0, 1.0));
    }
    Case { series: series(&[values]), changes, of_noise: Vec::new(), unknown: Vec::new() }
}

/// Long noise, which has many chances to look like a change.
pub fn quiet(source: &mut Source) -> Case {
    let (rows, memory) = (source.log_uniform(2000.0, 16000.0) as usize, source.uniform(0.0, 0.9));
    let series = series(&[source.chain(rows, |_| memory)]);
    Case { series, changes: Vec::new(), of_noise: Vec::new(), unknown: Vec::new() }
}
