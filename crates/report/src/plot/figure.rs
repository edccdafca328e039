//! A segmentation's layout: panels on one time axis at the left, and the embedding over a list of the changes
//! at the right.

use super::embedding::{self, marker};
use super::font;
use super::panels::{HEADING, LEAST_HEIGHT, LINE_HEIGHT, PANELS, POINTS, Panels, SIDE, TOP};
use super::scale::Scale;
use super::scene::{Anchor, Area, Colour, INK, LABEL, MUTED, NOTE, Pen, Scene, Shape};
use super::timeline::Timeline;
use super::traces::{Trace, Traces, Viewport};
use regimen_core::error::count;
use regimen_core::segmentation::{ChangeKind, Segment, Segmentation};
use regimen_core::spec::Transform;
use regimen_core::{Analysis, Result, Series};

/// The top and bottom of the strip that names each segment's regime.
const STRIP: (f32, f32) = (TOP, TOP + 20.0);

pub(super) fn lay_out(series: &Series, analysis: &Analysis, columns: Option<Vec<String>>) -> Result<Scene> {
    let (timeline, result) = (Timeline::of(series), &analysis.result);
    let viewport = Viewport { columns, points: Some(POINTS), ..Viewport::default() };
    let traces = Traces::along(&timeline, series, analysis, viewport)?;
    let mut figure = Figure { panels: Panels::new(series, &timeline, &traces), result };

    figure.panels.heading(headline(result), result.settings.method.unwrap_or_default(), PANELS.1);
    figure.strip();
    traces.columns.iter().for_each(|trace| figure.column(trace));
    figure.scores();
    figure.panels.time_axis();
    let square = Area { left: SIDE.0, right: SIDE.1, top: TOP, bottom: TOP + SIDE.1 - SIDE.0 };
    embedding::draw(&mut figure.panels.scene, analysis, square);
    figure.changes(square.bottom + HEADING);
    Ok(figure.panels.finish())
}

fn headline(result: &Segmentation) -> String {
    let regimes = result.segments.iter().map(|segment| segment.regime + 1).max().unwrap_or(1);
    match result.change_points.len() {
        0 => "No change found".to_owned(),
        changes => format!("{}, {}", count(changes, "change"), count(regimes, "regime")),
    }
}

struct Figure<'a> {
    panels: Panels<'a>,
    result: &'a Segmentation,
}

impl Figure<'_> {
    fn span(&self, segment: &Segment, top: f32, bottom: f32) -> Area {
        Area { left: self.panels.x(segment.start), right: self.panels.x(segment.end), top, bottom }
    }

    /// Each regime is told by its number and its marker, as well as by its colour.
    fn strip(&mut self) {
        self.panels.scene.text("regime", (PANELS.0 - 7.0, STRIP.1 - 6.0), Anchor::End, NOTE);
        for segment in &self.result.segments {
            let (area, colour) = (self.span(segment, STRIP.0, STRIP.1), Colour::of_regime(segment.regime));
            let (number, middle) = (segment.regime.to_string(), (area.left + area.right) / 2.0);
            self.panels.scene.fill(area, colour.tint(0.4));
            let spare = area.right - area.left - font::width(&number, LABEL.size);
            if spare > 28.0 {
                let at = (area.left + spare / 2.0 - 8.0, (STRIP.0 + STRIP.1) / 2.0);
                self.panels.scene.shapes.push(Shape::Polygons(vec![marker(segment.regime, at, 4.0)], colour));
            }
            if spare > 2.0 {
                self.panels.scene.text(&number, (middle, STRIP.1 - 5.5), Anchor::Middle, LABEL);
            }
        }
        self.cuts(STRIP.0, STRIP.1, Pen::solid(INK, 1.0));
        self.panels.bottom = STRIP.1;
    }

    fn cuts(&mut self, top: f32, bottom: f32, pen: Pen) {
        let mut places: Vec<_> = self.result.change_points.iter().map(|change| self.panels.x(change.index)).collect();
        places.dedup_by(|next, kept| *next - *kept < 2.0);
        self.panels
            .scene
            .shapes
            .push(Shape::Lines(places.into_iter().map(|x| vec![(x, top), (x, bottom)]).collect(), pen));
    }

    /// Starts the next panel, and gives its bottom and top.
    fn panel(&mut self, name: &str, height: f32) -> (f32, f32) {
        let (bottom, top) = self.panels.open(name, height);
        for segment in &self.result.segments {
            let area = self.span(segment, top, bottom);
            if area.right - area.left >= 0.5 {
                self.panels.scene.fill(area, Colour::of_regime(segment.regime).tint(0.11));
            }
        }
        (bottom, top)
    }

    fn column(&mut self, Trace { name, values }: &Trace) {
        let (height, ticks) = self.panels.column_size();
        let scale = Scale::around(values.iter().copied(), self.panel(name, height));
        self.panels.grid(&scale, scale.ticks(ticks));
        // A mean describes a segment only if nothing but the level changes.
        let stepped = self.result.settings.transform.is_none_or(|transform| transform == Transform::None)
            && self.result.change_points.iter().all(|change| change.kind == ChangeKind::Level);
        let width = self.panels.line_width();
        for segment in &self.result.segments {
            let [first, end] =
                [segment.start, segment.end].map(|row| self.panels.traces.rows.partition_point(|&at| at < row));
            if first == end {
                continue;
            }
            let runs = self.panels.runs(values, &scale, first..values.len().min(end + 1));
            self.panels.scene.shapes.push(Shape::Lines(runs, Pen::solid(Colour::of_regime(segment.regime), width)));
            if let Some(summary) = segment.statistics.get(name).filter(|_| stepped && end - first < values.len()) {
                let y = scale.place(summary.mean);
                self.panels.scene.line(
                    (self.panels.x(segment.start), y),
                    (self.panels.x(segment.end), y),
                    Pen::solid(INK, 1.0),
                );
            }
        }
        self.cuts(scale.pixels.1, scale.pixels.0, Pen::dashed(INK, 1.0));
    }

    /// On a scale of ln(1 + score), since one outlier can be thousands of times the threshold.
    fn scores(&mut self) {
        let (values, threshold): (Vec<_>, _) = (
            self.panels.traces.scores.iter().map(|score| score.ln_1p()).collect(),
            self.panels.traces.threshold.ln_1p(),
        );
        let pixels = self.panel("Score", LEAST_HEIGHT);
        let scale = Scale { low: 0.0, ..Scale::around(values.iter().copied().chain([0.0, threshold]), pixels) };
        let decades = (scale.high / std::f64::consts::LN_10) as i32;
        let powers = (1..=decades).step_by(decades as usize / 4 + 1).map(|power| match 10f64.powi(power) {
            value @ ..1e6 => (value.ln_1p(), value.to_string()),
            value => (value.ln_1p(), format!("1e{power}")),
        });
        self.panels.grid(&scale, [(0.0, "0".to_owned())].into_iter().chain(powers).collect());
        let runs = self.panels.runs(&values, &scale, 0..values.len());
        self.panels.scene.shapes.push(Shape::Lines(runs, Pen::solid(MUTED.tint(0.7), 0.9)));
        self.cuts(pixels.1, pixels.0, Pen::dashed(INK, 1.0));
        if threshold.is_finite() {
            self.panels.level(&scale, threshold, &format!("threshold {:.1}", self.panels.traces.threshold));
        }
    }

    fn changes(&mut self, top: f32) {
        let changes = &self.result.change_points;
        if changes.is_empty() {
            return;
        }
        self.panels.scene.text("Changes", (SIDE.0, top), Anchor::Start, LABEL);
        self.panels.scene.text("confidence", (SIDE.1, top), Anchor::End, NOTE);
        let room = ((self.panels.bottom + LINE_HEIGHT - top) / LINE_HEIGHT) as usize;
        let listed = if changes.len() > room { room.saturating_sub(1) } else { changes.len() };
        let baseline = |line: usize| top + LINE_HEIGHT * (line + 1) as f32;
        for (line, change) in changes[..listed].iter().enumerate() {
            let (y, when) = (baseline(line), change.time.clone().unwrap_or_else(|| format!("row {}", change.index)));
            self.panels.scene.text_within(140.0, &when, (SIDE.0, y), Anchor::Start, NOTE);
            self.panels.scene.text(change.kind.as_str(), (SIDE.1 - 34.0, y), Anchor::End, NOTE);
            self.panels.scene.text(&format!("{:.2}", change.confidence), (SIDE.1, y), Anchor::End, NOTE);
        }
        if listed < changes.len() {
            self.panels.scene.text(
                &format!("and {} more", changes.len() - listed),
                (SIDE.0, baseline(listed)),
                Anchor::Start,
                NOTE,
            );
        }
    }
}
