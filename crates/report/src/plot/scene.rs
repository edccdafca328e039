//! The shapes that a figure is made of, in pixels from the top left, and their colours.

use super::font;
use crate::terminal::printable;

pub(super) type Point = (f32, f32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Colour(pub [u8; 3]);

pub(super) const PAPER: Colour = Colour([0xff, 0xff, 0xff]);
pub(super) const INK: Colour = Colour([0x1c, 0x24, 0x30]);
pub(super) const MUTED: Colour = Colour([0x5b, 0x65, 0x73]);
pub(super) const RULE: Colour = Colour([0xd5, 0xd9, 0xe0]);

/// Okabe and Ito's colours, which stay apart under colour blindness, without their yellow, which is lost on white.
const REGIMES: [[u8; 3]; 6] =
    [[0, 0x72, 0xb2], [0xe6, 0x9f, 0], [0, 0x9e, 0x73], [0xcc, 0x79, 0xa7], [0x56, 0xb4, 0xe9], [0xd5, 0x5e, 0]];

impl Colour {
    pub fn of_regime(regime: usize) -> Self {
        Self(REGIMES[regime % REGIMES.len()])
    }

    /// This share of the colour, on white.
    pub fn tint(self, share: f32) -> Self {
        Self(self.0.map(|channel| (255.0 - share * f32::from(255 - channel)) as u8))
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Area {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Area {
    pub fn corners(self) -> Vec<Point> {
        vec![(self.left, self.top), (self.right, self.top), (self.right, self.bottom), (self.left, self.bottom)]
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Pen {
    pub colour: Colour,
    pub width: f32,
    pub dashed: bool,
}

impl Pen {
    /// The lengths of a dash and of the gap after it.
    pub const DASH: [f32; 2] = [5.0, 3.0];

    pub const fn solid(colour: Colour, width: f32) -> Self {
        Self { colour, width, dashed: false }
    }

    pub const fn dashed(colour: Colour, width: f32) -> Self {
        Self { colour, width, dashed: true }
    }
}

/// Which part of a text lies at its point.
#[derive(Debug, Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Lettering {
    pub size: f32,
    pub colour: Colour,
}

pub(super) const TITLE: Lettering = Lettering { size: 17.0, colour: INK };
pub(super) const LABEL: Lettering = Lettering { size: 13.0, colour: INK };
pub(super) const NOTE: Lettering = Lettering { size: 11.5, colour: MUTED };

#[derive(Debug)]
pub(super) enum Shape {
    Polygons(Vec<Vec<Point>>, Colour),
    Lines(Vec<Vec<Point>>, Pen),
    /// One line, whose point is on its baseline.
    Text(String, Point, Anchor, Lettering),
}

#[derive(Debug, Default)]
pub(super) struct Scene {
    pub width: f32,
    pub height: f32,
    /// What a screen reader says.
    pub title: String,
    /// From back to front.
    pub shapes: Vec<Shape>,
}

impl Scene {
    pub fn fill(&mut self, area: Area, colour: Colour) {
        self.shapes.push(Shape::Polygons(vec![area.corners()], colour));
    }

    pub fn line(&mut self, from: Point, to: Point, pen: Pen) {
        self.shapes.push(Shape::Lines(vec![vec![from, to]], pen));
    }

    pub fn text(&mut self, text: &str, at: Point, anchor: Anchor, lettering: Lettering) {
        self.text_within(self.width, text, at, anchor, lettering);
    }

    /// Text that is cut short if it is wider than `room`.
    pub fn text_within(&mut self, room: f32, text: &str, at: Point, anchor: Anchor, lettering: Lettering) {
        if text.is_empty() {
            return;
        }
        // XML has no way to write these two.
        let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
        self.shapes.push(Shape::Text(font::shorten(text, lettering.size, room), at, anchor, lettering));
    }
}
