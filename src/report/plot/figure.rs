//! The layout: panels on one time axis at the left, and the embedding over a list of the changes at the right.

use super::embedding::{self, marker};
use super::font;
use super::scale::{Scale, Tick};
use super::scene::{Anchor, Area, Colour, INK, LABEL, MUTED, NOTE, Pen, Point, RULE, Scene, Shape, TITLE};
use super::timeline::Timeline;
use super::traces::{Trace, Traces, Viewport};
use crate::segmentation::{ChangeKind, Segment, Segmentation};
use crate::spec::Transform;
use crate::{Analysis, Result, Series};

const WIDTH: f32 = 1100.0;
/// The left and right edges of the panels, and of the column beside them.
const PANELS: (f32, f32) = (72.0, 812.0);
const SIDE: (f32, f32) = (848.0, 1080.0);
/// The top and bottom of the strip that names each segment's regime.
const STRIP: (f32, f32) = (48.0, 68.0);
/// The room above a panel for its name.
const HEADING: f32 = 26.0;
/// The series' panels share this height, until that would make each less than the least.
const SERIES_HEIGHT: f32 = 230.0;
const LEAST_HEIGHT: f32 = 76.0;
const LINE_HEIGHT: f32 = 19.0;
const TIME_TICKS: usize = 8;

pub(super) fn lay_out(series: &Series, analysis: &Analysis, columns: Option<Vec<String>>) -> Result<Scene> {
    let (timeline, result) = (Timeline::of(series), &analysis.result);
    let points = Some(2 * (PANELS.1 - PANELS.0) as usize);
    let traces = Traces::along(&timeline, series, analysis, Viewport { columns, points, ..Viewport::default() })?;
    let time = Scale { low: timeline.position(0), high: timeline.position(series.rows()), pixels: PANELS };
    let scene = Scene { width: WIDTH, title: headline(result), ..Scene::default() };
    let mut figure = Figure { scene, result, timeline: &timeline, traces: &traces, time, bottom: STRIP.1 };

    figure.heading(series);
    figure.strip();
    for trace in &traces.columns {
        figure.column(trace, (SERIES_HEIGHT / traces.columns.len() as f32).max(LEAST_HEIGHT).round());
    }
    figure.scores();
    figure.time_axis(series);
    let square = Area { left: SIDE.0, right: SIDE.1, top: STRIP.0, bottom: STRIP.0 + SIDE.1 - SIDE.0 };
    embedding::draw(&mut figure.scene, analysis, square);
    figure.changes(square.bottom + HEADING);
    Ok(Scene { height: figure.bottom + 36.0, ..figure.scene })
}

fn headline(result: &Segmentation) -> String {
    let count = |count: usize, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let regimes = result.segments.iter().map(|segment| segment.regime + 1).max().unwrap_or(1);
    match result.change_points.len() {
        0 => "No change found".to_owned(),
        changes => format!("{}, {}", count(changes, "change"), count(regimes, "regime")),
    }
}

struct Figure<'a> {
    scene: Scene,
    result: &'a Segmentation,
    timeline: &'a Timeline,
    traces: &'a Traces,
    time: Scale,
    /// How far down the panels have come.
    bottom: f32,
}

impl Figure<'_> {
    fn x(&self, row: usize) -> f32 {
        self.time.place(self.timeline.position(row))
    }

    fn span(&self, segment: &Segment, top: f32, bottom: f32) -> Area {
        Area { left: self.x(segment.start), right: self.x(segment.end), top, bottom }
    }

    fn heading(&mut self, series: &Series) {
        let (shown, all) = (self.traces.columns.len(), series.columns().len());
        let columns = if shown < all && series.frame().is_none() {
            format!(" · {shown} of {all} columns")
        } else {
            String::new()
        };
        let about =
            format!("{} rows{columns} · method {}", series.rows(), self.result.settings.method.unwrap_or_default());
        self.scene.text(&headline(self.result), (PANELS.0, STRIP.0 - 14.0), Anchor::Start, TITLE);
        self.scene.text(&about, (PANELS.1, STRIP.0 - 14.0), Anchor::End, NOTE);
    }

    /// Each regime is told by its number and its marker, as well as by its colour.
    fn strip(&mut self) {
        self.scene.text("regime", (PANELS.0 - 7.0, STRIP.1 - 6.0), Anchor::End, NOTE);
        for segment in &self.result.segments {
            let (area, colour) = (self.span(segment, STRIP.0, STRIP.1), Colour::of_regime(segment.regime));
            let (number, middle) = (segment.regime.to_string(), (area.left + area.right) / 2.0);
            self.scene.fill(area, colour.tint(0.4));
            let spare = area.right - area.left - font::width(&number, LABEL.size);
            if spare > 28.0 {
                let at = (area.left + spare / 2.0 - 8.0, (STRIP.0 + STRIP.1) / 2.0);
                self.scene.shapes.push(Shape::Polygons(vec![marker(segment.regime, at, 4.0)], colour));
            }
            if spare > 2.0 {
                self.scene.text(&number, (middle, STRIP.1 - 5.5), Anchor::Middle, LABEL);
            }
        }
        self.cuts(STRIP.0, STRIP.1, Pen::solid(INK, 1.0));
    }

    fn cuts(&mut self, top: f32, bottom: f32, pen: Pen) {
        let mut places: Vec<_> = self.result.change_points.iter().map(|change| self.x(change.index)).collect();
        places.dedup_by(|next, kept| *next - *kept < 2.0);
        self.scene.shapes.push(Shape::Lines(places.into_iter().map(|x| vec![(x, top), (x, bottom)]).collect(), pen));
    }

    /// Starts the next panel, and gives its bottom and top.
    fn panel(&mut self, name: &str, height: f32) -> (f32, f32) {
        let top = self.bottom + HEADING;
        self.bottom = top + height;
        self.scene.text_within(PANELS.1 - PANELS.0, name, (PANELS.0, top - 7.0), Anchor::Start, LABEL);
        for segment in &self.result.segments {
            let area = self.span(segment, top, self.bottom);
            if area.right - area.left >= 0.5 {
                self.scene.fill(area, Colour::of_regime(segment.regime).tint(0.11));
            }
        }
        (self.bottom, top)
    }

    fn grid(&mut self, scale: &Scale, ticks: Vec<Tick>) {
        for (value, label) in ticks {
            let y = scale.place(value);
            self.scene.line((PANELS.0, y), (PANELS.1, y), Pen::solid(RULE, 0.6));
            self.scene.text_within(PANELS.0 - 8.0, &label, (PANELS.0 - 7.0, y + 4.0), Anchor::End, NOTE);
        }
    }

    /// The line through some of the points, broken where values are missing. A lone point is a short dash.
    fn runs(&self, values: &[f64], scale: &Scale, points: std::ops::Range<usize>) -> Vec<Vec<Point>> {
        let points: Vec<_> = points.collect();
        let place = |&point: &usize| (self.time.place(self.traces.positions[point]), scale.place(values[point]));
        let run = |run: &[usize]| match run {
            [lone] => [-1.0, 1.0].map(|side| (place(lone).0 + side, place(lone).1)).to_vec(),
            _ => run.iter().map(place).collect(),
        };
        points.split(|&point| !values[point].is_finite()).filter(|run| !run.is_empty()).map(run).collect()
    }

    fn column(&mut self, Trace { name, values }: &Trace, height: f32) {
        let scale = Scale::around(values.iter().copied(), self.panel(name, height));
        self.grid(&scale, scale.ticks((height / 30.0).max(4.0) as usize));
        // A mean describes a segment only if nothing but the level changes.
        let stepped = self.result.settings.transform.is_none_or(|transform| transform == Transform::None)
            && self.result.change_points.iter().all(|change| change.kind == ChangeKind::Level);
        let width = if values.len() > 500 { 0.9 } else { 1.6 };
        for segment in &self.result.segments {
            let [first, end] = [segment.start, segment.end].map(|row| self.traces.rows.partition_point(|&at| at < row));
            if first == end {
                continue;
            }
            let runs = self.runs(values, &scale, first..values.len().min(end + 1));
            self.scene.shapes.push(Shape::Lines(runs, Pen::solid(Colour::of_regime(segment.regime), width)));
            if let Some(summary) = segment.statistics.get(name).filter(|_| stepped && end - first < values.len()) {
                let y = scale.place(summary.mean);
                self.scene.line((self.x(segment.start), y), (self.x(segment.end), y), Pen::solid(INK, 1.0));
            }
        }
        self.cuts(scale.pixels.1, scale.pixels.0, Pen::dashed(INK, 1.0));
    }

    /// On a scale of ln(1 + score), since one outlier can be thousands of times the threshold.
    fn scores(&mut self) {
        let (values, threshold): (Vec<_>, _) =
            (self.traces.scores.iter().map(|score| score.ln_1p()).collect(), self.traces.threshold.ln_1p());
        let pixels = self.panel("Score", LEAST_HEIGHT);
        let scale = Scale { low: 0.0, ..Scale::around(values.iter().copied().chain([0.0, threshold]), pixels) };
        let decades = (scale.high / std::f64::consts::LN_10) as i32;
        let powers = (1..=decades).step_by(decades as usize / 4 + 1).map(|power| match 10f64.powi(power) {
            value @ ..1e6 => (value.ln_1p(), value.to_string()),
            value => (value.ln_1p(), format!("1e{power}")),
        });
        self.grid(&scale, [(0.0, "0".to_owned())].into_iter().chain(powers).collect());
        let runs = self.runs(&values, &scale, 0..values.len());
        self.scene.shapes.push(Shape::Lines(runs, Pen::solid(MUTED.tint(0.7), 0.9)));
        self.cuts(pixels.1, pixels.0, Pen::dashed(INK, 1.0));
        if threshold.is_finite() {
            let (y, pen) = (scale.place(threshold), Pen::solid(INK, 1.4));
            let (label, key) = (format!("threshold {:.1}", self.traces.threshold), pixels.1 - 7.0);
            let end = PANELS.1 - font::width(&label, NOTE.size);
            self.scene.line((PANELS.0, y), (PANELS.1, y), pen);
            self.scene.line((end - 24.0, key - 4.0), (end - 6.0, key - 4.0), pen);
            self.scene.text(&label, (end, key), Anchor::Start, NOTE);
        }
    }

    fn time_axis(&mut self, series: &Series) {
        let (y, pen) = (self.bottom, Pen::solid(MUTED, 1.0));
        self.scene.line((PANELS.0, y), (PANELS.1, y), pen);
        let ticks = self.timeline.ticks(series, &self.time, TIME_TICKS);
        let room = ((PANELS.1 - PANELS.0) / ticks.len() as f32).min(2.0 * PANELS.0) - 4.0;
        for (position, label) in ticks {
            let x = self.time.place(position);
            self.scene.line((x, y), (x, y + 5.0), pen);
            self.scene.text_within(room, &label, (x, y + 19.0), Anchor::Middle, NOTE);
        }
    }

    fn changes(&mut self, top: f32) {
        let changes = &self.result.change_points;
        if changes.is_empty() {
            return;
        }
        self.scene.text("Changes", (SIDE.0, top), Anchor::Start, LABEL);
        self.scene.text("confidence", (SIDE.1, top), Anchor::End, NOTE);
        let room = ((self.bottom + LINE_HEIGHT - top) / LINE_HEIGHT) as usize;
        let listed = if changes.len() > room { room.saturating_sub(1) } else { changes.len() };
        let baseline = |line: usize| top + LINE_HEIGHT * (line + 1) as f32;
        for (line, change) in changes[..listed].iter().enumerate() {
            let (y, when) = (baseline(line), change.time.clone().unwrap_or_else(|| format!("row {}", change.index)));
            self.scene.text_within(140.0, &when, (SIDE.0, y), Anchor::Start, NOTE);
            self.scene.text(change.kind.as_str(), (SIDE.1 - 34.0, y), Anchor::End, NOTE);
            self.scene.text(&format!("{:.2}", change.confidence), (SIDE.1, y), Anchor::End, NOTE);
        }
        if listed < changes.len() {
            self.scene.text(
                &format!("and {} more", changes.len() - listed),
                (SIDE.0, baseline(listed)),
                Anchor::Start,
                NOTE,
            );
        }
    }
}
