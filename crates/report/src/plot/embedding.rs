//! The embedding as a scatter, each row in the colour of its segment and the shape of its regime.

use std::collections::{BTreeMap, HashSet};
use std::f32::consts::TAU;

use super::scale::Scale;
use super::scene::{Anchor, Area, Colour, LABEL, NOTE, Pen, Point, RULE, Scene, Shape};
use regimen_core::Analysis;

/// The corners of each marker, and the turn at which the first lies.
const MARKERS: [(u8, f32); 5] = [(8, 0.0), (3, 0.75), (4, 0.125), (3, 0.25), (4, 0.0)];

/// With more rows than this, markers are small.
const CROWD: usize = 600;

/// The most markers on one spot; more would only hide each other.
const LAYERS: usize = 3;

/// The outline of a regime's marker.
pub(super) fn marker(regime: usize, (x, y): Point, radius: f32) -> Vec<Point> {
    let (corners, turn) = MARKERS[regime % MARKERS.len()];
    // Fewer corners cover less of their circle.
    let radius = radius * (0.75 + 1.5 / f32::from(corners));
    let angles = (0..corners).map(|corner| TAU * (turn + f32::from(corner) / f32::from(corners)));
    angles.map(|angle| (x + radius * angle.cos(), y + radius * angle.sin())).collect()
}

pub(super) fn draw(scene: &mut Scene, Analysis { embedding, result, .. }: &Analysis, area: Area) {
    let alone = embedding.ncols() == 1;
    // A single component is drawn against its own past, which shows its dynamics.
    let pair = |row: usize| {
        let cells = if alone { [(row.checked_sub(1)?, 0), (row, 0)] } else { [(row, 0), (row, 1)] };
        Some((*embedding.get(cells[0])?, *embedding.get(cells[1])?)).filter(|(x, y)| x.is_finite() && y.is_finite())
    };
    let pairs = || (0..embedding.nrows()).filter_map(pair);
    let across = Scale::around(pairs().map(|(x, _)| x), (area.left, area.right));
    let up = Scale::around(pairs().map(|(_, y)| y), (area.bottom, area.top));
    let radius = if embedding.nrows() > CROWD { 1.6 } else { 2.8 };

    // One marker of a regime to a spot bounds the picture's size, and keeps every stray row.
    let (mut taken, mut markers) = (HashSet::new(), BTreeMap::<usize, Vec<_>>::new());
    for segment in &result.segments {
        for (x, y) in (segment.start..segment.end).filter_map(pair).map(|(x, y)| (across.place(x), up.place(y))) {
            if taken.insert(((x / radius / 2.0) as u32, (y / radius / 2.0) as u32, segment.regime % LAYERS)) {
                markers.entry(segment.regime).or_default().push(marker(segment.regime, (x, y), radius));
            }
        }
    }
    // The regimes that spread widest go at the back.
    let mut markers = Vec::from_iter(markers);
    markers.sort_by_key(|(_, outlines)| std::cmp::Reverse(outlines.len()));
    let shapes = markers.into_iter().map(|(regime, outlines)| Shape::Polygons(outlines, Colour::of_regime(regime)));
    scene.shapes.extend(shapes);

    let frame = [area.corners(), vec![(area.left, area.top)]].concat();
    scene.shapes.push(Shape::Lines(vec![frame], Pen::solid(RULE, 1.0)));
    scene.text("Embedding", (area.left, area.top - 7.0), Anchor::Start, LABEL);
    let axes = if alone { "each row against the last" } else { "component 1 against 0" };
    scene.text(axes, (area.right, area.top - 7.0), Anchor::End, NOTE);
}
