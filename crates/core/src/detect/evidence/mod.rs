//! GP evidence: cut where two Gaussian processes explain the rows better than one.
//!
//! The kernels have finite rank, so running sums score every split of a span in one pass, and the log marginal
//! likelihood is taken to Schwarz's approximation: the fit, less a price for each term of the kernel. Each column is
//! seen through two kernels, one in time (`trend`) and one in its own past (`dynamics`). Neither trusts its model:
//! both measure the noise that is really there (`noise`), and the series' `texture` raises the bar for both. A `jump`
//! that would be lost in that noise is looked for by itself.

mod column;
mod cycle;
mod dynamics;
mod grid;
mod jump;
mod lines;
pub(super) mod noise;
mod panel;
mod regression;
mod texture;
mod trend;

use std::ops::Range;

use ndarray::ArrayView2;

use self::column::{Column, LAGS};
use self::grid::Grid;
use self::panel::Panel;
use self::regression::Moments;
use super::search::{Split, SplitScorer};
use crate::{Control, Result};

/// The shortest span of the first pass. A shorter one cannot tell a change from its noise.
const FINEST_SPAN: usize = 16;
/// No segment is shorter than this many periods of a season...
const CYCLES_PER_SEGMENT: usize = 2;
/// ...if it comes round this often. Fewer abrupt returns are regimes that take turns.
const SEASON_CYCLES: usize = 6;
/// Noise is measured so as to err on the high side, by about this factor on white noise. Intervals take it out again.
const CAUTION: f64 = 1.5;

/// The witness of the `gp_evidence` method.
pub(super) struct Evidence {
    panel: Panel,
    min_segment: usize,
    /// The rows after which the series roughly repeats; 0 if it does not.
    period: usize,
    /// The period if it comes round often enough to be a season, and else 0.
    season: usize,
    /// The evidence below which a split on the grid is not worth refining.
    hopeless: f64,
    /// How many times more evidence an arbitrary stretch of this series shows than noise would.
    texture: f64,
}

impl Evidence {
    /// `columns` are standardised. `gaps` are the long stretches of each that were filled in. `period` is looked for
    /// unless it is given. Splits that are far short of `bar` are only roughly placed.
    pub fn new(
        columns: ArrayView2<'_, f64>,
        gaps: &[Vec<Range<usize>>],
        period: Option<usize>,
        min_segment: usize,
        bar: f64,
    ) -> Self {
        let panel = Panel::new(columns, gaps);
        let period = period.or_else(|| cycle::period(&panel)).unwrap_or(0);
        let season = if period <= panel.rows() / SEASON_CYCLES { period } else { 0 };
        let min_segment = min_segment.max(CYCLES_PER_SEGMENT * season);
        Self { min_segment, period, season, hopeless: bar / 2.0, texture: texture::measure(&panel), panel }
    }

    pub fn period(&self) -> usize {
        self.period
    }
}

/// How many past values predict these best, by the evidence of the dynamics kernel.
pub(super) fn order(values: &[f64]) -> usize {
    let (column, rows) = (Column::new(values), LAGS.min(values.len())..values.len());
    if rows.len() <= LAGS {
        return 0;
    }
    Moments::of(&column, rows.clone(), 0).model(dynamics::price(&rows), None).order
}

impl SplitScorer for Evidence {
    fn split(&self, span: Range<usize>, _: &Control) -> Result<Option<Split>> {
        let grid = Grid::new(&self.panel, span);
        let in_season = |split: Split| match self.season > 0 && split.evidence > self.hopeless {
            true => cycle::place(&self.panel, self.season, &grid.span, &grid.allowed_rows(self.min_segment), split),
            false => split,
        };
        let in_time = || (trend::split(self, &grid).map(in_season), jump::split(self, &grid));
        let in_the_past = || dynamics::split(self, &grid);
        let ((trend, jump), dynamics) =
            if self.panel.is_long(&grid.span) { rayon::join(in_time, in_the_past) } else { (in_time(), in_the_past()) };
        let splits = [trend, dynamics, jump];
        let abruptness = splits.iter().flatten().map(|split| split.abruptness).fold(f64::MIN, f64::max);
        let best = splits.into_iter().flatten().max_by(|a, b| a.evidence.total_cmp(&b.evidence));
        Ok(best.map(|split| Split { abruptness, ..split }))
    }

    fn scales(&self) -> Range<usize> {
        FINEST_SPAN.max(self.min_segment.saturating_mul(2))..self.panel.rows()
    }
}

impl Split {
    /// A split that was not worth placing exactly.
    fn weak(index: usize, evidence: f64, allowed: Range<usize>) -> Self {
        let interval = crate::segmentation::Interval { low: allowed.start, high: allowed.end - 1 };
        Self { index, interval, screening: evidence, evidence, abruptness: f64::MIN }
    }
}
