//! How a segmentation's changes, expected values and outliers are drawn, and the line under the panels that says so.

use std::f32::consts::TAU;

use super::panels::{PANELS, Panels};
use super::scene::{Anchor, Area, Colour, INK, MUTED, NOTE, Pen, Point, Shape};
use super::{calendar, font};

pub(super) const CHANGE: Pen = Pen::solid(INK, 1.0);
pub(super) const DOUBTFUL: Pen = Pen::dashed(Colour([0x8c, 0x93, 0x9d]), 1.0);
pub(super) const EXPECTED: Pen = Pen::solid(INK, 0.8);
/// A band has this share of its regime's colour.
pub(super) const BAND_TINT: f32 = 0.3;

const RING: Pen = Pen::solid(Colour([0xd5, 0x5e, 0]), 1.6);
const RING_RADIUS: f32 = 4.5;
const RING_SIDES: u8 = 16;

const HEIGHT: f32 = 20.0;
const SAMPLE_WIDTH: f32 = 20.0;

#[derive(Debug, Clone, Copy)]
pub(super) enum Entry {
    Expected,
    Predicted,
    Outlier,
    Doubtful,
    Span,
    Moment,
}

/// The mark of an outlier.
pub(super) fn ring((x, y): Point) -> Shape {
    let angles = (0..=RING_SIDES).map(|corner| TAU * f32::from(corner) / f32::from(RING_SIDES));
    let corners = angles.map(|angle| (x + RING_RADIUS * angle.cos(), y + RING_RADIUS * angle.sin()));
    Shape::Lines(vec![corners.collect()], RING)
}

/// Adds it under the time axis.
pub(super) fn draw(Panels { scene, bottom, .. }: &mut Panels, entries: &[Entry]) {
    if entries.is_empty() {
        return;
    }
    *bottom += HEIGHT;
    let (mut left, y) = (PANELS.0, *bottom + HEIGHT);
    for entry in entries {
        let (middle, right) = (left + SAMPLE_WIDTH / 2.0, left + SAMPLE_WIDTH);
        let meaning = match entry {
            Entry::Expected => {
                scene.fill(Area { left, right, top: y - 5.0, bottom: y + 5.0 }, MUTED.tint(BAND_TINT));
                scene.line((left, y), (right, y), EXPECTED);
                "expected, in a band for 95% of rows"
            }
            Entry::Predicted => {
                scene.fill(Area { left, right, top: y - 5.0, bottom: y + 5.0 }, Colour::of_regime(1).tint(BAND_TINT));
                scene.line((left, y), (right, y), EXPECTED);
                "expected had nothing changed, with the 90% interval of its level"
            }
            Entry::Outlier => {
                scene.shapes.push(ring((middle, y)));
                "outlier"
            }
            Entry::Doubtful => {
                scene.line((middle, y - 7.0), (middle, y + 7.0), DOUBTFUL);
                "doubtful change"
            }
            Entry::Span => {
                scene.shapes.push(calendar::shade(Area {
                    left: middle - 4.0,
                    right: middle + 4.0,
                    top: y - 7.0,
                    bottom: y + 7.0,
                }));
                "left out, by the calendar"
            }
            Entry::Moment => {
                scene.shapes.push(calendar::flag((middle, y + 4.0)));
                "a known event"
            }
        };
        scene.text(meaning, (right + 5.0, y + 4.0), Anchor::Start, NOTE);
        left = right + font::width(meaning, NOTE.size) + SAMPLE_WIDTH;
    }
}
