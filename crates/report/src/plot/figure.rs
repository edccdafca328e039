//! A segmentation's layout: panels on one time axis at the left, and the embedding over a list of the changes
//! at the right.

use std::ops::Range;

use super::embedding::{self, marker};
use super::font;
use super::legend::{self, BAND_TINT, CHANGE, DOUBTFUL, EXPECTED, Entry};
use super::panels::{HEADING, LEAST_HEIGHT, LINE_HEIGHT, PANELS, POINTS, Panels, SIDE, TOP};
use super::scale::Scale;
use super::scene::{Anchor, Area, Colour, INK, LABEL, Lettering, MUTED, NOTE, Pen, Scene, Shape};
use super::timeline::Timeline;
use super::traces::{Band, Trace, Traces, Viewport};
use crate::wording::{movement, tally, when};
use regimen_core::error::count;
use regimen_core::segmentation::{ChangeKind, ChangePoint, Segment, Segmentation};
use regimen_core::spec::Transform;
use regimen_core::{Analysis, Result, Series};

/// The top and bottom of the strip that names each segment's regime.
const STRIP: (f32, f32) = (TOP, TOP + 20.0);

pub(super) fn lay_out(series: &Series, analysis: &Analysis, columns: Option<Vec<String>>) -> Result<Scene> {
    let (timeline, result) = (Timeline::of(series, &analysis.result.settings), &analysis.result);
    let viewport = Viewport { columns, points: Some(POINTS), ..Viewport::default() };
    let traces = Traces::along(&timeline, series, analysis, viewport)?;
    let mut figure = Figure { panels: Panels::new(series, &timeline, &traces), result };

    figure.panels.heading(headline(result), result.settings.method.unwrap_or_default(), PANELS.1);
    figure.strip();
    figure.panels.calendar_lane();
    traces.columns.iter().for_each(|trace| figure.column(trace));
    figure.scores();
    figure.panels.time_axis();
    let square = Area { left: SIDE.0, right: SIDE.1, top: TOP, bottom: TOP + SIDE.1 - SIDE.0 };
    embedding::draw(&mut figure.panels.scene, analysis, square);
    figure.changes(square.bottom + HEADING);
    figure.legend();
    Ok(figure.panels.finish())
}

fn headline(result: &Segmentation) -> String {
    let regimes = result.segments.iter().map(|segment| segment.regime + 1).max().unwrap_or(1);
    let changes = tally(&result.change_points);
    if result.change_points.iter().all(ChangePoint::is_doubtful) {
        return changes;
    }
    format!("{changes}, {}", count(regimes, "regime"))
}

/// As much of what changed as the list has room for.
fn summary(change: &ChangePoint) -> String {
    match (change.kind, change.direction) {
        (ChangeKind::Level, Some(_)) => movement(change).unwrap_or_default(),
        (kind, Some(direction)) => format!("{kind} {direction}"),
        (kind, None) => kind.to_string(),
    }
}

struct Figure<'a> {
    panels: Panels<'a>,
    result: &'a Segmentation,
}

impl<'a> Figure<'a> {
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
        self.cuts(STRIP.0, STRIP.1);
        self.panels.bottom = STRIP.1;
    }

    fn cuts(&mut self, top: f32, bottom: f32) {
        for (doubtful, pen) in [(true, DOUBTFUL), (false, CHANGE)] {
            let changes = self.result.change_points.iter().filter(|change| change.is_doubtful() == doubtful);
            let mut places: Vec<_> = changes.map(|change| self.panels.x(change.index)).collect();
            places.dedup_by(|next, kept| *next - *kept < 2.0);
            if !places.is_empty() {
                let lines = places.into_iter().map(|x| vec![(x, top), (x, bottom)]).collect();
                self.panels.scene.shapes.push(Shape::Lines(lines, pen));
            }
        }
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
        self.panels.calendar(top, bottom);
        (bottom, top)
    }

    /// The segments that have points, each with its own and the first of the next, so that their lines join.
    fn stretches(&self) -> Vec<(&'a Segment, Range<usize>)> {
        let rows = &self.panels.traces.rows;
        let stretch = |segment: &'a Segment| {
            let [first, end] = [segment.start, segment.end].map(|row| rows.partition_point(|&at| at < row));
            (first < end).then(|| (segment, first..rows.len().min(end + 1)))
        };
        self.result.segments.iter().filter_map(stretch).collect()
    }

    fn column(&mut self, Trace { name, values }: &Trace) {
        let (height, ticks) = self.panels.column_size();
        let scale = Scale::around(values.iter().copied(), self.panel(name, height));
        let band = self.panels.traces.bands.iter().find(|band| band.column == *name);
        self.panels.grid(&scale, scale.ticks(ticks));
        if let Some(band) = band {
            self.band(band, &scale);
        }
        self.cuts(scale.pixels.1, scale.pixels.0);
        for (segment, points) in self.stretches() {
            let pen = Pen::solid(Colour::of_regime(segment.regime), self.panels.line_width());
            let runs = self.panels.runs(values, &scale, points);
            self.panels.scene.shapes.push(Shape::Lines(runs, pen));
        }
        if band.is_none() {
            self.means(name, &scale);
        }
        for outlier in self.result.outliers.iter().filter(|outlier| outlier.column == *name) {
            self.panels.scene.shapes.extend(self.panels.point(outlier.index, name, &scale).map(legend::ring));
        }
    }

    fn band(&mut self, band: &Band, scale: &Scale) {
        for (segment, points) in self.stretches() {
            let outlines = self.panels.outlines(band, scale, points);
            self.panels.scene.shapes.push(Shape::Polygons(outlines, Colour::of_regime(segment.regime).tint(BAND_TINT)));
        }
        let runs = self.panels.runs(&band.expected, scale, 0..band.expected.len());
        self.panels.scene.shapes.push(Shape::Lines(runs, EXPECTED));
    }

    /// A mean describes a segment only if nothing but the level changes.
    fn means(&mut self, column: &str, scale: &Scale) {
        let Segmentation { change_points, settings, .. } = self.result;
        let stepped = settings.transform.is_none_or(|transform| transform == Transform::None)
            && change_points.iter().all(|change| change.kind == ChangeKind::Level);
        if !stepped || change_points.is_empty() {
            return;
        }
        for (segment, _) in self.stretches() {
            if let Some(summary) = segment.statistics.get(column) {
                let ends = [segment.start, segment.end].map(|row| (self.panels.x(row), scale.place(summary.mean)));
                self.panels.scene.line(ends[0], ends[1], Pen::solid(INK, 1.0));
            }
        }
    }

    fn legend(&mut self) {
        let (traces, Segmentation { change_points, outliers, .. }) = (self.panels.traces, self.result);
        let is_drawn = |column: &String| traces.columns.iter().any(|trace| trace.name == *column);
        let entries = [
            (!traces.bands.is_empty()).then_some(Entry::Expected),
            outliers.iter().any(|outlier| is_drawn(&outlier.column)).then_some(Entry::Outlier),
            change_points.iter().any(ChangePoint::is_doubtful).then_some(Entry::Doubtful),
            traces.calendar.iter().any(|mark| mark.end.is_some()).then_some(Entry::Span),
            traces.calendar.iter().any(|mark| mark.end.is_none()).then_some(Entry::Moment),
        ];
        legend::draw(&mut self.panels, &Vec::from_iter(entries.into_iter().flatten()));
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
        self.cuts(pixels.1, pixels.0);
        let runs = self.panels.runs(&values, &scale, 0..values.len());
        self.panels.scene.shapes.push(Shape::Lines(runs, Pen::solid(MUTED.tint(0.7), 0.9)));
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
            let (y, summary) = (baseline(line), summary(change) + if change.is_doubtful() { "?" } else { "" });
            let lettering = if change.is_doubtful() { NOTE } else { Lettering { colour: INK, ..NOTE } };
            let end = SIDE.1 - 34.0;
            let room = end - font::width(&summary, NOTE.size) - SIDE.0 - 4.0;
            self.panels.scene.text_within(room, &when(change), (SIDE.0, y), Anchor::Start, lettering);
            self.panels.scene.text(&summary, (end, y), Anchor::End, lettering);
            self.panels.scene.text(&format!("{:.2}", change.confidence), (SIDE.1, y), Anchor::End, lettering);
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
