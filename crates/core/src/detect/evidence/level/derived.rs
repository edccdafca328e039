//! The channels that a table gives. Each turns some kind of change into a change of mean.

use std::borrow::Cow;

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::channel::{Channel, Origin};
use crate::baseline::{Baseline, Baselines, Clock};
use crate::detect::evidence::table;
use crate::linalg::{agreement, majority, product, quantile};
use crate::segmentation::ChangeKind;
use crate::tuning::channel::{
    BLOCKS, BURSTY, CYCLE_VARIETY, ENVELOPE, HEAVY_TAILS, MODE_HEIGHT, MOVE_ROWS, PAIRS, PEERS,
};
use crate::tuning::season::MANY_CYCLES;

pub(super) fn channels(baselines: &Baselines) -> Vec<Channel> {
    // One column has no peers to be set beside.
    let mut table =
        if baselines.columns.len() > 1 { table(baselines, Baseline::signal) } else { Array2::zeros((0, 1)) };
    // Nor has one that was filled in for long.
    for (mut column, baseline) in table.columns_mut().into_iter().zip(&baselines.columns) {
        if baseline.readings.as_ref().is_some_and(|rows| 20 * rows.len() < 19 * column.len()) {
            column.fill(0.0);
        }
    }
    let table = table.view();
    let &Baselines { columns: ref baselines, ref clock, has_no_cycles, cycle: shared } = baselines;
    let peers = peers(table);
    let of_column = |(column, baseline): (usize, &Baseline)| {
        let origin = Origin {
            columns: [Some(column), None],
            kind: baseline.has_resets.then_some(ChangeKind::Trend),
            chances: baselines.len(),
            is_seasonal: baseline.is_seasonal(),
            is_waveform: baseline.waveform.is_some() || shared > 0 && baseline.seasons.is_empty(),
        };
        let rows = &baseline.readings;
        let values = pick(baseline.signal(), rows);
        if values.iter().all(|&value| value == values[0]) {
            return Vec::new();
        }
        let seasons = baseline.seasons.iter().filter(|season| 3.0 * season.period <= clock.length());
        let period = seasons.map(|season| season.period * values.len() as f64 / clock.length()).reduce(f64::max);
        let cycle = period.map_or(if baseline.has_resets { shared } else { 0 }, |period| period.round() as usize);
        let channel = |values: &[f64]| Channel::new(origin, values, rows.clone(), (!has_no_cycles).then_some(cycle));
        let mut channels = vec![channel(&values)];
        if let Some(rest) = majority(&values) {
            channels.push(channel(&Vec::from_iter(values.iter().map(|&value| f64::from(value != rest)))));
        } else if let Some(kept) = main_mode(&values) {
            let rows = kept.iter().map(|&reading| channels[0].row(reading)).collect();
            let cycle = cycle * kept.len() / values.len();
            channels.push(Channel::new(
                origin,
                &Vec::from_iter(kept.iter().map(|&reading| values[reading])),
                Some(rows),
                (!has_no_cycles).then_some(cycle),
            ));
        }
        for channel in channels.iter_mut().filter(|channel| !channel.is_indicator && !baseline.has_resets) {
            channel.sizes = [baseline.height, baseline.magnitude()];
        }
        channels.extend(unexplained(table, column, &peers[column]).map(|rest| channel(&pick(&rest, rows))));
        channels.extend(amplitude(baseline, clock, Origin { kind: Some(ChangeKind::Dynamics), ..origin }));
        channels
    };
    let mut channels: Vec<Channel> = baselines.par_iter().enumerate().flat_map_iter(of_column).collect();
    channels.extend(correlations(table));
    channels
}

fn pick<'a>(values: &'a [f64], rows: &Option<Vec<usize>>) -> Cow<'a, [f64]> {
    rows.as_ref().map_or(values.into(), |rows| rows.iter().map(|&row| values[row]).collect())
}

/// The readings that lie in the main mode, if many lie far to one side of it, as slow runs of a benchmark do. They are
/// those near the morphological opening, an envelope that passes under short peaks and keeps every step.
fn main_mode(values: &[f64]) -> Option<Vec<usize>> {
    let sizes = || values.array_windows().step_by(values.len().div_ceil(4096)).map(|[a, b]| (b - a).abs());
    let small = quantile(sizes(), 0.25);
    if small == 0.0 || values.len() < 8 * ENVELOPE || quantile(sizes(), 0.9) <= HEAVY_TAILS * small {
        return None;
    }
    let near_envelope = |sign: f64| {
        let slide = |values: &[f64], pick: fn(f64, f64) -> f64| {
            let window = |at: usize| {
                values[at.saturating_sub(ENVELOPE / 2)..values.len().min(at + ENVELOPE / 2 + 1)].iter().copied()
            };
            Vec::from_iter((0..values.len()).filter_map(|at| window(at).reduce(pick)))
        };
        let signed = Vec::from_iter(values.iter().map(|value| sign * value));
        let envelope = slide(&slide(&signed, f64::min), f64::max);
        let under =
            |height: f64| Vec::from_iter((0..values.len()).filter(|&at| signed[at] - envelope[at] < height * small));
        (under(MODE_HEIGHT), under(1.5 * MODE_HEIGHT).len())
    };
    let mut sides = [1.0, -1.0].map(near_envelope);
    sides.sort_by_key(|(kept, _)| kept.len());
    let [(other, _), (kept, nearly)] = sides;
    // The others are a wider spread if most are only just outside it, or they are few and lie to both sides alike.
    let [left, left_by_other] = [&kept, &other].map(|kept| values.len() - kept.len());
    if 2 * nearly > values.len() + kept.len() || 3 * left_by_other < values.len().min(5 * left) {
        return None;
    }
    // Readings that leave the main mode by chance come in runs of 1 / share. Longer ones are bursts.
    let (runs, share) =
        (kept.array_windows().filter(|[a, b]| a + 1 < *b).count(), kept.len() as f64 / values.len() as f64);
    ((values.len() - kept.len()) as f64 * share < BURSTY * runs as f64).then_some(kept)
}

/// For each column, the others that move with it, each with the weight by which it predicts it.
fn peers(table: ArrayView2<'_, f64>) -> Vec<Vec<(usize, f64)>> {
    let (lag, columns) = (MOVE_ROWS.min(table.nrows() / 16), table.ncols());
    if lag == 0 {
        return vec![Vec::new(); columns];
    }
    let stride = table.nrows().div_ceil(4096) as isize;
    let moves = &table.slice(s![lag..;stride, ..]) - &table.slice(s![..table.nrows() - lag;stride, ..]);
    let products = product(moves.t(), moves.view());
    let of_column = |column: usize| {
        let correlation =
            |other: usize| products[[column, other]] / (products[[column, column]] * products[[other, other]]).sqrt();
        // A copy explains a change along with everything else.
        let is_peer = |&other: &usize| (PEERS..1.0 - 1e-9).contains(&correlation(other).abs());
        let weights = Vec::from_iter(
            (0..columns).filter(is_peer).map(|other| (other, correlation(other) / products[[other, other]].sqrt())),
        );
        let with =
            |column: usize| weights.iter().map(|&(other, weight)| weight * products[[column, other]]).sum::<f64>();
        let slope = with(column) / weights.iter().map(|&(other, weight)| weight * with(other)).sum::<f64>();
        weights.iter().map(|&(other, weight)| (other, weight * slope)).collect()
    };
    (0..columns).map(of_column).collect()
}

/// What its peers leave of a column.
fn unexplained(table: ArrayView2<'_, f64>, column: usize, peers: &[(usize, f64)]) -> Option<Vec<f64>> {
    let rest = |row: ndarray::ArrayView1<'_, f64>| {
        row[column] - peers.iter().map(|&(peer, weight)| weight * row[peer]).sum::<f64>()
    };
    (!peers.is_empty()).then(|| table.outer_iter().map(rest).collect())
}

/// How much of the main season each cycle lacks or exceeds. Cycles part opposite the season's peak.
fn amplitude(baseline: &Baseline, clock: &Clock, origin: Origin) -> Option<Channel> {
    let season = baseline.seasons.first().filter(|season| MANY_CYCLES * season.period <= clock.length())?;
    let shift = 1.5 * season.period - season.peak();
    let cycle = |position: f64| ((position + shift) / season.period) as usize;
    let (mut rows, mut amplitudes, mut start) = (Vec::new(), Vec::new(), 0);
    for positions in clock.positions.chunk_by(|&a, &b| cycle(a) == cycle(b)) {
        let (values, count) = (&baseline.adjusted[start..start + positions.len()], positions.len() as f64);
        let terms = positions.iter().map(|&position| season.at(position)).zip(values);
        let [shape, squares, along] =
            terms.fold([0.0; 3], |[a, b, c], (shape, value)| [a + shape, b + shape * shape, c + shape * value]);
        let spread = squares - shape * shape / count;
        if start > 0 && start + positions.len() < clock.positions.len() && spread > 0.0 {
            rows.push(start);
            amplitudes.push((along - shape * values.iter().sum::<f64>() / count) / spread);
        }
        start += positions.len();
    }
    (!rows.is_empty()).then(|| Channel::new(origin, &amplitudes, Some(rows), Some(0)).with_floor(CYCLE_VARIETY.powi(2)))
}

/// For the pairs whose correlation varies most, the [`agreement`] of their innovations.
fn correlations(table: ArrayView2<'_, f64>) -> Vec<Channel> {
    let (rows, columns) = table.dim();
    if columns < 2 || rows < 4 * BLOCKS {
        return Vec::new();
    }
    let mut steps = &table.slice(s![1.., ..]) - &table.slice(s![..-1, ..]);
    for (mut column, values) in steps.columns_mut().into_iter().zip(table.columns()) {
        // Of a standardised column, half the mean squared step is one less the autocorrelation.
        let leak = 0.5 * crate::linalg::variance(column.view());
        column.scaled_add(leak, &values.slice(s![..-1]));
        let deviation = crate::linalg::variance(column.view()).sqrt().max(f64::MIN_POSITIVE);
        let mean = column.mean().unwrap_or_default();
        column.mapv_inplace(|step| (step - mean) / deviation);
    }
    // The CUSUM over blocks of the agreement in sign.
    let signs = steps.mapv(|step| (2.0 * step).clamp(-1.0, 1.0));
    let (all, mut running) = (product(signs.t(), signs.view()), Array2::<f64>::zeros((columns, columns)));
    let (mut most, mut seen) = (running.clone(), 0.0);
    for block in signs.axis_chunks_iter(Axis(0), rows.div_ceil(BLOCKS)).take(BLOCKS - 1) {
        running += &product(block.t(), block.view());
        seen += block.nrows() as f64 / signs.nrows() as f64;
        ndarray::Zip::from(&mut most).and(&running).and(&all).for_each(|most, running, all| {
            *most = most.max((running - seen * all).powi(2) / (seen * (1.0 - seen)).max(0.01));
        });
    }
    let mut pairs = Vec::from_iter(most.indexed_iter().filter(|&((a, b), &varies)| a < b && varies > 0.0));
    let chances = pairs.len();
    pairs.sort_by(|a, b| b.1.total_cmp(a.1));
    let channel = |&((a, b), _): &((usize, usize), &f64)| {
        let mut values = Vec::from_iter(steps.outer_iter().map(|row| agreement(row[a], row[b])));
        values.insert(0, values[0]);
        let origin =
            Origin { columns: [Some(a), Some(b)], kind: Some(ChangeKind::Correlation), chances, ..Origin::NONE };
        Channel::new(origin, &values, None, Some(0))
    };
    pairs.par_iter().take(PAIRS).map(channel).collect()
}
