//! What every figure has: a headline, panels on one time axis at the left, and room for a column at the right.

use super::font;
use super::scale::{Scale, Tick};
use super::scene::{Anchor, INK, LABEL, MUTED, NOTE, Pen, Point, RULE, Scene, TITLE};
use super::timeline::Timeline;
use super::traces::{Band, Traces};
use regimen_core::Series;
use regimen_core::spec::Method;

const WIDTH: f32 = 1100.0;
/// The left and right edges of the panels, and of the column beside them.
pub(super) const PANELS: (f32, f32) = (72.0, 812.0);
pub(super) const SIDE: (f32, f32) = (848.0, 1080.0);
/// Two for each pixel.
pub(super) const POINTS: usize = 2 * (PANELS.1 - PANELS.0) as usize;
/// Where the room under the headline begins.
pub(super) const TOP: f32 = 48.0;
/// The room above a panel for its name.
pub(super) const HEADING: f32 = 26.0;
/// The series' panels share this height, until that would make each less than the least.
const SERIES_HEIGHT: f32 = 230.0;
pub(super) const LEAST_HEIGHT: f32 = 76.0;
pub(super) const LINE_HEIGHT: f32 = 19.0;
const TIME_TICKS: usize = 8;

pub(super) struct Panels<'a> {
    pub scene: Scene,
    pub traces: &'a Traces,
    /// How far down the panels have come.
    pub bottom: f32,
    series: &'a Series,
    timeline: &'a Timeline,
    time: Scale,
}

impl<'a> Panels<'a> {
    pub fn new(series: &'a Series, timeline: &'a Timeline, traces: &'a Traces) -> Self {
        let time = Scale { low: timeline.position(0), high: timeline.position(series.rows()), pixels: PANELS };
        Self { scene: Scene { width: WIDTH, ..Scene::default() }, traces, bottom: TOP, series, timeline, time }
    }

    /// Draws what follows on a time axis of these rows alone, under the labels of the last.
    pub fn show(&mut self, rows: &std::ops::Range<usize>, traces: &'a Traces) {
        (self.time.low, self.time.high) = (self.timeline.position(rows.start), self.timeline.position(rows.end));
        (self.traces, self.bottom) = (traces, self.bottom + HEADING);
    }

    pub fn x(&self, row: usize) -> f32 {
        self.at(self.timeline.position(row))
    }

    pub fn at(&self, position: f64) -> f32 {
        self.time.place(position)
    }

    /// The headline, with what is drawn in a note that ends at `right`.
    pub fn heading(&mut self, headline: String, method: Method, right: f32) {
        let all = self.series.columns();
        let shown = self.traces.columns.iter().filter(|trace| all.contains(&trace.name)).count();
        let is_part = (1..all.len()).contains(&shown) && self.series.frame().is_none();
        let columns = if is_part { format!(" · {shown} of {} columns", all.len()) } else { String::new() };
        let about = format!("{} rows{columns} · method {method}", self.series.rows());
        self.scene.text(&headline, (PANELS.0, TOP - 14.0), Anchor::Start, TITLE);
        self.scene.text(&about, (right, TOP - 14.0), Anchor::End, NOTE);
        self.scene.title = headline;
    }

    /// Starts the next panel, and gives its bottom and top.
    pub fn open(&mut self, name: &str, height: f32) -> (f32, f32) {
        let top = self.bottom + HEADING;
        self.bottom = top + height;
        self.scene.text_within(PANELS.1 - PANELS.0, name, (PANELS.0, top - 7.0), Anchor::Start, LABEL);
        (self.bottom, top)
    }

    /// The height of each column's panel, and the most ticks that it has room for.
    pub fn column_size(&self) -> (f32, usize) {
        let height = (SERIES_HEIGHT / self.traces.columns.len() as f32).max(LEAST_HEIGHT).round();
        (height, (height / 30.0).max(4.0) as usize)
    }

    pub fn line_width(&self) -> f32 {
        if self.traces.rows.len() > 500 { 0.9 } else { 1.6 }
    }

    pub fn grid(&mut self, scale: &Scale, ticks: Vec<Tick>) {
        for (value, label) in ticks {
            let y = scale.place(value);
            self.scene.line((PANELS.0, y), (PANELS.1, y), Pen::solid(RULE, 0.6));
            self.scene.text_within(PANELS.0 - 8.0, &label, (PANELS.0 - 7.0, y + 4.0), Anchor::End, NOTE);
        }
    }

    /// The line through some of the points, broken where values are missing. A lone point is a short dash.
    pub fn runs(&self, values: &[f64], scale: &Scale, points: std::ops::Range<usize>) -> Vec<Vec<Point>> {
        let points: Vec<_> = points.collect();
        let place = |&point: &usize| (self.time.place(self.traces.positions[point]), scale.place(values[point]));
        let run = |run: &[usize]| match run {
            [lone] => [-1.0, 1.0].map(|side| (place(lone).0 + side, place(lone).1)).to_vec(),
            _ => run.iter().map(place).collect(),
        };
        points.split(|&point| !values[point].is_finite()).filter(|run| !run.is_empty()).map(run).collect()
    }

    /// The outline of a band over some of the points, in pieces where it has gaps.
    pub fn outlines(&self, band: &Band, scale: &Scale, points: std::ops::Range<usize>) -> Vec<Vec<Point>> {
        let points: Vec<_> = points.collect();
        let place =
            |edge: &[f64], point: usize| (self.time.place(self.traces.positions[point]), scale.place(edge[point]));
        let outline = |run: &[usize]| {
            let back = run.iter().rev().map(|&point| place(&band.low, point));
            run.iter().map(|&point| place(&band.high, point)).chain(back).collect()
        };
        let is_gap = |&point: &usize| band.low[point].is_nan() || band.high[point].is_nan();
        points.split(is_gap).filter(|run| !run.is_empty()).map(outline).collect()
    }

    /// Where the series has this row of a column, unless it is missing.
    pub fn point(&self, row: usize, column: &str, scale: &Scale) -> Option<Point> {
        let column = self.series.columns().iter().position(|name| name == column)?;
        let value = self.series.values().get((row, column)).copied().filter(|value| value.is_finite())?;
        Some((self.x(row), scale.place(value)))
    }

    /// A line across a panel, with its key above the panel's right end.
    pub fn level(&mut self, scale: &Scale, value: f64, label: &str) {
        let (y, pen, key) = (scale.place(value), Pen::solid(INK, 1.4), scale.pixels.1 - 7.0);
        let end = PANELS.1 - font::width(label, NOTE.size);
        self.scene.line((PANELS.0, y), (PANELS.1, y), pen);
        self.scene.line((end - 24.0, key - 4.0), (end - 6.0, key - 4.0), pen);
        self.scene.text(label, (end, key), Anchor::Start, NOTE);
    }

    pub fn time_axis(&mut self) {
        let (y, pen) = (self.bottom, Pen::solid(MUTED, 1.0));
        self.scene.line((PANELS.0, y), (PANELS.1, y), pen);
        let ticks = self.timeline.ticks(self.series, &self.time, TIME_TICKS);
        let room = ((PANELS.1 - PANELS.0) / ticks.len() as f32).min(2.0 * PANELS.0) - 4.0;
        for (position, label) in ticks {
            let x = self.time.place(position);
            self.scene.line((x, y), (x, y + 5.0), pen);
            self.scene.text_within(room, &label, (x, y + 19.0), Anchor::Middle, NOTE);
        }
    }

    pub fn finish(self) -> Scene {
        Scene { height: self.bottom + 36.0, ..self.scene }
    }
}
