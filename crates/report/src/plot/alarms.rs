//! A prediction's layout: a lane for each kind of mark over the panels, and the figures beside chance at the right.
//!
//! A mark is told by its lane and its shape, as well as by its colour.

use super::embedding::marker;
use super::font;
use super::forecast::{Forecast, MarkKind, Outlook};
use super::panels::{HEADING, LEAST_HEIGHT, LINE_HEIGHT, PANELS, POINTS, Panels, SIDE, TOP};
use super::scale::Scale;
use super::scene::{Anchor, Area, Colour, INK, LABEL, MUTED, NOTE, Pen, Point, RULE, Scene, Shape};
use super::timeline::Timeline;
use super::traces::{Trace, Viewport};
use crate::prediction::{FIGURES, percent, verdict};
use crate::terminal::printable;
use regimen_core::error::count;
use regimen_core::spec::EventFunction::{Above, Below};
use regimen_core::{Result, Spec};
use regimen_predict::{ClassErrors, Evaluation};

const LANE_HEIGHT: f32 = 17.0;
const RADIUS: f32 = 3.6;

/// A kind's name beside its lane, its meaning in the key, and its colour.
fn style(kind: MarkKind) -> (&'static str, &'static str, Colour) {
    let [blue, orange, green, vermilion] = [0, 1, 2, 5].map(Colour::of_regime);
    match kind {
        MarkKind::Alarm => ("alarms", "alarm, and the rows it covers", blue),
        MarkKind::Hit => ("hits", "hit: an event under an alarm", green),
        MarkKind::Miss => ("misses", "miss: an event under none", vermilion),
        MarkKind::FalseAlarm => ("false", "false alarm: no event came", orange),
        MarkKind::Unjudged => ("unjudged", "an event with no score before it", MUTED),
        MarkKind::Wrong => ("wrong", "a window given the wrong class", vermilion),
    }
}

/// The symbol of a kind, from each point. Only an alarm's has a length, and ends at the number beside its point.
fn symbols(kind: MarkKind, places: impl Iterator<Item = (Point, f32)>) -> Shape {
    let colour = style(kind).2;
    let bar = |((left, y), right): (Point, f32)| {
        Area { left, right: right.max(left + 1.2), top: y - RADIUS, bottom: y + RADIUS }.corners()
    };
    let cross =
        |((x, y), _): (Point, f32)| [RADIUS, -RADIUS].map(|up| vec![(x - RADIUS, y - up), (x + RADIUS, y + up)]);
    let filled = |shape| move |(at, _)| marker(shape, at, RADIUS);
    match kind {
        MarkKind::Alarm => Shape::Polygons(places.map(bar).collect(), colour),
        MarkKind::Miss | MarkKind::Wrong => Shape::Lines(places.flat_map(cross).collect(), Pen::solid(colour, 1.8)),
        MarkKind::Hit => Shape::Polygons(places.map(filled(0)).collect(), colour),
        MarkKind::FalseAlarm => Shape::Polygons(places.map(filled(1)).collect(), colour),
        MarkKind::Unjudged => Shape::Polygons(places.map(filled(4)).collect(), colour),
    }
}

pub(super) fn lay_out(forecast: &Forecast, columns: Option<Vec<String>>) -> Result<Scene> {
    let (timeline, settings) = (Timeline::of(&forecast.series, &forecast.report.settings), &forecast.report.settings);
    let outlook = forecast.along(&timeline, Viewport { columns, points: Some(POINTS), ..Viewport::default() })?;
    let has_lane = |kind: &MarkKind| match kind {
        MarkKind::Alarm => !forecast.classifies(),
        MarkKind::Unjudged => outlook.marks.iter().any(|mark| mark.kind == *kind),
        MarkKind::Wrong => forecast.prediction.errors.is_some(),
        _ => outlook.evaluation.is_some(),
    };
    let lanes: Vec<_> = MarkKind::ALL.iter().copied().filter(has_lane).collect();
    let panels = Panels::new(&forecast.series, &timeline, &outlook.traces);
    let mut figure = Figure { panels, outlook: &outlook, baseline: TOP - 7.0 };

    figure.panels.heading(headline(forecast, &outlook), settings.method.unwrap_or_default(), SIDE.1);
    lanes.iter().for_each(|&kind| figure.lane(kind));
    outlook.traces.columns.iter().for_each(|trace| figure.column(trace, settings));
    figure.scores(if forecast.classifies() { "Probability of the class given" } else { "Score" });
    figure.panels.time_axis();
    figure.figures();
    lanes.iter().for_each(|&kind| figure.key(kind));
    figure.panels.bottom = figure.panels.bottom.max(figure.baseline - LINE_HEIGHT);
    Ok(figure.panels.finish())
}

fn headline(forecast: &Forecast, outlook: &Outlook) -> String {
    let part = if outlook.first_held_out.is_some() { "Held out: " } else { "" };
    match (&outlook.evaluation, outlook.errors) {
        (Some(Evaluation { predicted, events, false_predictions, .. }), _) => {
            let (events, wrong) = (count(*events, "event"), count(*false_predictions, "false alarm"));
            format!("{part}{predicted} of {events} predicted, {wrong}")
        }
        (_, Some(ClassErrors { wrong, rows, .. })) => format!("{part}{wrong} of {} wrong", count(rows, "window")),
        _ if forecast.classifies() => format!("{} classified", count(forecast.series.rows(), "window")),
        _ => count(outlook.alarm_count, "alarm"),
    }
}

struct Figure<'a> {
    panels: Panels<'a>,
    outlook: &'a Outlook,
    /// How far down the column at the right has come.
    baseline: f32,
}

impl Figure<'_> {
    /// The left and right edges of each mark of a kind.
    fn spans(&self, kind: MarkKind) -> Vec<(f32, f32)> {
        let marks = self.outlook.marks.iter().filter(|mark| mark.kind == kind);
        marks.map(|mark| (self.panels.x(mark.start), self.panels.x(mark.end - 1))).collect()
    }

    fn lane(&mut self, kind: MarkKind) {
        let (top, spans) = (self.panels.bottom, self.spans(kind));
        let (y, scene) = (top + LANE_HEIGHT / 2.0, &mut self.panels.scene);
        scene.text(style(kind).0, (PANELS.0 - 7.0, y + 4.0), Anchor::End, NOTE);
        scene.line((PANELS.0, y), (PANELS.1, y), Pen::solid(RULE, 0.6));
        scene.shapes.push(symbols(kind, spans.into_iter().map(|(left, right)| ((left, y), right))));
        self.panels.bottom += LANE_HEIGHT;
        self.split((self.panels.bottom, top));
    }

    /// Starts a panel, with a band behind each mark of these kinds.
    fn panel(&mut self, name: &str, height: f32, kinds: &[MarkKind]) -> (f32, f32) {
        let (bottom, top) = self.panels.open(name, height);
        for &kind in kinds {
            let band = |(left, right): (f32, f32)| Area { left: left - 0.7, right: right + 0.7, top, bottom }.corners();
            let bands = self.spans(kind).into_iter().map(band).collect();
            self.panels.scene.shapes.push(Shape::Polygons(bands, style(kind).2.tint(0.25)));
        }
        (bottom, top)
    }

    fn plot(&mut self, values: &[f64], scale: &Scale, ticks: usize) {
        // A thinned line is a solid mass, against which a level must still show.
        let colour = MUTED.tint(if self.outlook.traces.thinned { 0.6 } else { 1.0 });
        self.panels.grid(scale, scale.ticks(ticks));
        let runs = self.panels.runs(values, scale, 0..values.len());
        self.panels.scene.shapes.push(Shape::Lines(runs, Pen::solid(colour, self.panels.line_width())));
        self.split(scale.pixels);
    }

    /// The line at which the held-out rows begin.
    fn split(&mut self, (bottom, top): (f32, f32)) {
        if let Some(x) = self.outlook.first_held_out.map(|row| self.panels.x(row)) {
            self.panels.scene.line((x, top), (x, bottom), Pen::dashed(INK, 1.6));
        }
    }

    fn column(&mut self, Trace { name, values }: &Trace, settings: &Spec) {
        let (height, ticks) = self.panels.column_size();
        let is_level = settings.target.as_ref() == Some(name) && matches!(settings.event, Some(Above | Below));
        let level = settings.event.zip(settings.threshold).filter(|_| is_level);
        // The other half is for the key of the level.
        let name = &font::shorten(printable(name), LABEL.size, (PANELS.1 - PANELS.0) / 2.0);
        let pixels = self.panel(name, height, &[MarkKind::Unjudged, MarkKind::Hit, MarkKind::Miss]);
        let scale = Scale::around(values.iter().copied().chain(level.map(|(_, threshold)| threshold)), pixels);
        self.plot(values, &scale, ticks);
        if let Some((side, threshold)) = level {
            self.panels.level(&scale, threshold, &format!("an event is {side} {threshold:?}"));
        }
    }

    fn scores(&mut self, name: &str) {
        let traces = &self.outlook.traces;
        let scale = Scale::around([0.0, 1.0], self.panel(name, LEAST_HEIGHT, &[MarkKind::Alarm, MarkKind::FalseAlarm]));
        self.plot(&traces.scores, &scale, 3);
        if traces.threshold.is_finite() {
            self.panels.level(&scale, traces.threshold, &format!("an alarm is above {:.3}", traces.threshold));
        }
    }

    /// Adds a line to the column at the right.
    fn entry(&mut self, name: &str, value: &str) {
        self.baseline += LINE_HEIGHT;
        self.panels.scene.text_within(SIDE.1 - SIDE.0, name, (SIDE.0, self.baseline), Anchor::Start, NOTE);
        self.panels.scene.text(value, (SIDE.1, self.baseline), Anchor::End, NOTE);
    }

    /// An entry over a bar of its share.
    fn gauge(&mut self, name: &str, share: f64, colour: Colour) {
        self.entry(name, &percent(share));
        let whole = Area { left: SIDE.0, right: SIDE.1, top: self.baseline + 4.0, bottom: self.baseline + 11.0 };
        let right = Scale { low: 0.0, high: 1.0, pixels: SIDE }.place(share);
        self.panels.scene.fill(whole, RULE.tint(0.5));
        self.panels.scene.fill(Area { right, ..whole }, colour);
        self.baseline = whole.bottom;
    }

    fn figures(&mut self) {
        let Outlook { evaluation, errors, first_held_out, as_trained, .. } = self.outlook;
        let scope = match first_held_out {
            Some(row) => format!("Held out: from row {row}, dashed"),
            None if *as_trained => "Training rows, which flatter it".into(),
            None if evaluation.is_none() && errors.is_none() => "Nothing shows how well it did".into(),
            None => "All rows".into(),
        };
        self.baseline += LINE_HEIGHT;
        self.panels.scene.text(&scope, (SIDE.0, self.baseline), Anchor::Start, LABEL);
        if let Some(evaluation) = evaluation {
            self.entry(&verdict(evaluation), "");
            let gauges = [
                ("sensitivity", evaluation.sensitivity, style(MarkKind::Hit).2),
                ("chance reaches", evaluation.chance_sensitivity, MUTED),
            ];
            for (name, figure) in FIGURES {
                match gauges.iter().find(|gauge| gauge.0 == name) {
                    Some(&(_, Some(share), colour)) => self.gauge(name, share, colour),
                    _ => self.long_entry(name, &figure(evaluation).unwrap_or("-".into())),
                }
            }
        }
        if let Some(errors) = errors {
            self.gauge("error", errors.error, style(MarkKind::Wrong).2);
            self.gauge("by one class alone", errors.chance_error, MUTED);
        }
        self.baseline += HEADING - LINE_HEIGHT;
    }

    /// An entry whose value takes a line of its own if it must.
    fn long_entry(&mut self, name: &str, value: &str) {
        if font::width(&format!("{name}  {value}"), NOTE.size) <= SIDE.1 - SIDE.0 {
            return self.entry(name, value);
        }
        self.entry(name, "");
        self.entry("", value);
    }

    fn key(&mut self, kind: MarkKind) {
        self.baseline += LINE_HEIGHT;
        let (left, y) = (SIDE.0 + if kind == MarkKind::Alarm { 0.0 } else { RADIUS + 1.0 }, self.baseline - 4.0);
        self.panels.scene.shapes.push(symbols(kind, [((left, y), SIDE.0 + 10.0)].into_iter()));
        self.panels.scene.text(style(kind).1, (SIDE.0 + 18.0, self.baseline), Anchor::Start, NOTE);
    }
}
