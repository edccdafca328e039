//! The layout of one change of a watch: the rows about it, over the whole of its series.

use std::ops::Range;

use regimen_core::segmentation::ChangePoint;
use regimen_core::{Analysis, Result, Series};

use super::legend::{BAND_TINT, CHANGE, EXPECTED};
use super::panels::{PANELS, POINTS, Panels, SIDE, TOP};
use super::scale::Scale;
use super::scene::{Anchor, Area, Colour, NOTE, Pen, Scene, Shape, TITLE};
use super::timeline::Timeline;
use super::traces::{Traces, Viewport};
use crate::terminal::printable;
use crate::wording::{movement, pair, when};

const HEIGHTS: [f32; 2] = [220.0, 110.0];

pub(super) fn lay_out(series: &Series, analysis: &Analysis, (name, change): (&str, &ChangePoint)) -> Result<Scene> {
    let (timeline, rows) = (Timeline::of(series, &analysis.result.settings), series.rows());
    let span = change.index..change.reverted_at.unwrap_or(rows).min(rows);
    let close = super::chart::close(change, rows);
    let traces = |rows: &Range<usize>| {
        let viewport = Viewport { start: Some(rows.start), end: Some(rows.end), points: Some(POINTS), columns: None };
        Traces::along(&timeline, series, analysis, viewport)
    };
    let views = [("Close up", traces(&close)?, close.clone()), ("All rows", traces(&(0..rows))?, 0..rows)];

    let mut panels = Panels::new(series, &timeline, &views[0].1);
    let (title, width) = (printable(name), PANELS.1 - PANELS.0);
    panels.scene.text_within(width, &title, (PANELS.0, TOP - 14.0), Anchor::Start, TITLE);
    panels.scene.text_within(width, &summary(series, change), (PANELS.0, TOP + 6.0), Anchor::Start, NOTE);
    (panels.scene.title, panels.bottom) = (title, TOP - 14.0);
    for ((name, traces, shown), height) in views.iter().zip(HEIGHTS).take(if close.len() < rows { 2 } else { 1 }) {
        panels.show(shown, traces);
        panels.calendar_lane();
        panel(&mut panels, name, height, &(span.start..span.end.min(shown.end)));
    }
    Ok(Scene { width: SIDE.0, ..panels.finish() })
}

fn summary(series: &Series, change: &ChangePoint) -> String {
    let sides = change.before.zip(change.after).map(|(before, after)| pair(before, after));
    let sides = sides.map(|[before, after]| format!(", from {before} to {after},")).unwrap_or_default();
    let end = change.reverted_at.and_then(|row| series.time(row)).map(|time| format!(", and back at {time}"));
    let movement = movement(change).unwrap_or_else(|| "changed".into());
    printable(&format!("{} {movement}{sides} at {}{}", change.kind, when(change), end.unwrap_or_default()))
}

fn panel(panels: &mut Panels<'_>, name: &str, height: f32, span: &Range<usize>) {
    let (traces, (bottom, top)) = (panels.traces, panels.open(name, height));
    let (values, [left, right]) = (&traces.columns[0].values, [span.start, span.end].map(|row| panels.x(row)));
    let (scale, colour) = (Scale::around(values.iter().copied(), (bottom, top)), Colour::of_regime(0));
    panels.scene.fill(Area { left, right, top, bottom }, Colour::of_regime(1).tint(0.18));
    panels.calendar(top, bottom);
    panels.grid(&scale, scale.ticks((height / 30.0) as usize));
    if let Some(band) = traces.bands.first() {
        let (outlines, runs) =
            (panels.outlines(band, &scale, 0..values.len()), panels.runs(&band.expected, &scale, 0..values.len()));
        panels.scene.shapes.extend([Shape::Polygons(outlines, colour.tint(BAND_TINT)), Shape::Lines(runs, EXPECTED)]);
    }
    panels.scene.line((left, top), (left, bottom), CHANGE);
    let runs = panels.runs(values, &scale, 0..values.len());
    panels.scene.shapes.push(Shape::Lines(runs, Pen::solid(colour, panels.line_width())));
    panels.time_axis();
}
