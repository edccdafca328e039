//! The layout of a comparison: for each of a few series, what was observed against what was expected.

use regimen_core::compare::{self, CompareSettings, ComparedSeries, Comparison};
use regimen_core::{Control, Error, Reason, Result, Series, Spec};

use super::legend::{self, BAND_TINT, CHANGE, EXPECTED, Entry};
use super::panels::{HEADING, PANELS, POINTS, Panels, SIDE, TOP};
use super::scale::Scale;
use super::scene::{Anchor, Colour, Pen, Scene, Shape, TITLE};
use super::timeline::Timeline;
use super::traces::{Traces, Viewport};
use crate::compare::{headline, line, unchanged};
use crate::terminal::printable;

/// The series that are drawn unasked, and the most that can be asked for.
const SHOWN: (usize, usize) = (4, 16);
const HEIGHTS: (f32, f32) = (260.0, 130.0);
/// So few runs after the history are each marked with a ring.
const RINGED: usize = 3;
/// A longer name keeps only its end, to leave room for the figures.
const NAME_CHARS: usize = 54;

pub(super) fn lay_out(
    (table, spec, settings): (&Series, &Spec, &CompareSettings),
    comparison: &Comparison,
    names: Option<Vec<String>>,
    control: &Control,
) -> Result<Scene> {
    let shown = choose(comparison, names)?;
    let title = headline(comparison, printable);
    let (mut scene, mut bottom) = (Scene { width: SIDE.0, ..Scene::default() }, TOP - HEADING);
    scene.text_within(PANELS.1 - PANELS.0, &title, (PANELS.0, TOP - 14.0), Anchor::Start, TITLE);
    for (at, course) in compare::courses(table, (spec, settings), &shown, control)?.into_iter().enumerate() {
        let start = course.start;
        let (series, analysis) = super::chart::drawable(course, spec)?;
        let timeline = Timeline::of(&series, spec);
        let traces =
            Traces::along(&timeline, &series, &analysis, Viewport { points: Some(POINTS), ..Viewport::default() })?;
        let mut panels = Panels::new(&series, &timeline, &traces);
        (panels.scene, panels.bottom) = (scene, bottom + HEADING);
        panel(&mut panels, &series, shown[at], start, if shown.len() == 1 { HEIGHTS.0 } else { HEIGHTS.1 });
        if at + 1 == shown.len() {
            legend::draw(&mut panels, &[Entry::Predicted]);
        }
        (bottom, scene) = (panels.bottom, panels.finish());
    }
    Ok(Scene { title, ..scene })
}

/// Those that are named; or else those that changed, or those that came nearest to it.
fn choose(comparison: &Comparison, names: Option<Vec<String>>) -> Result<Vec<&ComparedSeries>> {
    let named = |name: &String| {
        let found = comparison.series.iter().find(|series| series.name == *name && series.changed.is_some());
        found.ok_or_else(|| {
            Error::setting("columns", format_args!("names `{name}`, which is no series that was judged"))
        })
    };
    let shown: Vec<_> = match (names, comparison.changed()) {
        (Some(names), _) => names.iter().take(SHOWN.1).map(named).collect::<Result<_>>()?,
        (None, []) => unchanged(comparison).into_iter().take(SHOWN.0).collect(),
        (None, changed) => changed.iter().take(SHOWN.0).collect(),
    };
    if shown.is_empty() {
        Err(Error::new(Reason::TooShort, "no series could be judged, so there is nothing to plot"))
    } else {
        Ok(shown)
    }
}

fn panel(panels: &mut Panels<'_>, series: &Series, compared: &ComparedSeries, start: usize, height: f32) {
    let [name, moved, bounds, sides, unit, _] = line(compared);
    let bounds = if bounds.is_empty() { bounds } else { format!(" ({bounds})") };
    let name = match name.char_indices().rev().nth(NAME_CHARS) {
        Some((start, _)) => format!("…{}", &name[start..]),
        None => name,
    };
    let heading = printable(&format!("{name}: {moved}{bounds}, {sides} {unit}"));
    let (traces, (bottom, top)) = (panels.traces, panels.open(&heading, height));
    let (values, band, colour) = (&traces.columns[0].values, &traces.bands[0], Colour::of_regime(0));
    let (scale, points) =
        (Scale::around([values, &band.low, &band.high].into_iter().flatten().copied(), (bottom, top)), 0..values.len());
    panels.calendar(top, bottom);
    panels.grid(&scale, scale.ticks((height / 30.0) as usize));
    let (mut outlines, mut expected) =
        (panels.outlines(band, &scale, points.clone()), panels.runs(&band.expected, &scale, points.clone()));
    let cut = panels.x(start - 1).midpoint(panels.x(start));
    if series.rows() - start <= RINGED {
        // The band of a single run would have no width.
        let [level, low, high] = [&band.expected, &band.low, &band.high].map(|edge| scale.place(edge[edge.len() - 1]));
        let end = PANELS.1 + 12.0;
        (outlines, expected) =
            (vec![vec![(cut, high), (end, high), (end, low), (cut, low)]], vec![vec![(cut, level), (end, level)]]);
    }
    panels.scene.shapes.push(Shape::Polygons(outlines, Colour::of_regime(1).tint(BAND_TINT)));
    panels.scene.line((cut, top), (cut, bottom), CHANGE);
    let observed = panels.runs(values, &scale, points);
    panels
        .scene
        .shapes
        .extend([Shape::Lines(observed, Pen::solid(colour, panels.line_width())), Shape::Lines(expected, EXPECTED)]);
    let ringed = (start..series.rows()).filter(|_| series.rows() - start <= RINGED);
    let rings =
        Vec::from_iter(ringed.filter_map(|row| panels.point(row, &series.columns()[0], &scale)).map(legend::ring));
    panels.scene.shapes.extend(rings);
    panels.time_axis();
}
