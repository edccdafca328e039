//! A calendar on a time axis: each span shaded, each moment flagged, and as many named as there is room for.

use serde::Serialize;
use utoipa::ToSchema;

use super::font;
use super::panels::{PANELS, Panels};
use super::scene::{Anchor, Area, Colour, Lettering, MUTED, NOTE, Pen, Point, Shape};

/// More could not be told apart.
pub(super) const MOST_MARKS: usize = 1000;
/// The lane above the panels.
const LANE_HEIGHT: f32 = 24.0;
const LONGEST_NAME: f32 = 130.0;

const SPAN: Colour = Colour([0xc4, 0xc8, 0xcf]);
const MOMENT: Colour = Colour([0x7a, 0x3e, 0x9d]);

/// An entry of the calendar, where it lies along the time axis.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct CalendarMark {
    /// The entry's own.
    pub name: String,
    /// As `positions` count.
    pub start: f64,
    /// Null for a moment.
    pub end: Option<f64>,
}

/// The mark of a moment, with its tip at a point.
pub(super) fn flag((x, y): Point) -> Shape {
    Shape::Polygons(vec![vec![(x - 4.0, y - 7.0), (x + 4.0, y - 7.0), (x, y)]], MOMENT)
}

pub(super) fn shade(area: Area) -> Shape {
    Shape::Polygons(vec![area.corners()], SPAN)
}

impl Panels<'_> {
    /// Adds the lane that names the entries, if there are any.
    pub fn calendar_lane(&mut self) {
        if self.traces.calendar.is_empty() {
            return;
        }
        self.bottom += LANE_HEIGHT + 4.0;
        let (bottom, mut free) = (self.bottom, Vec::<[f32; 2]>::new());
        self.scene.text("calendar", (PANELS.0 - 7.0, bottom), Anchor::End, NOTE);
        self.spans(bottom - 7.0, bottom);
        // A deploy says more than one of many holidays.
        let (moments, spans): (Vec<_>, Vec<_>) = self.traces.calendar.iter().partition(|mark| mark.end.is_none());
        self.scene.shapes.extend(Vec::from_iter(moments.iter().map(|mark| flag((self.at(mark.start), bottom)))));
        for mark in moments.into_iter().chain(spans) {
            let width = font::width(&mark.name, NOTE.size).min(LONGEST_NAME);
            let left = (self.at(mark.start) - 4.0).min(PANELS.1 - width);
            if free.iter().all(|&[from, to]| left > to + 10.0 || left + width < from - 10.0) {
                let lettering = Lettering { colour: if mark.end.is_some() { MUTED } else { MOMENT }, ..NOTE };
                self.scene.text_within(LONGEST_NAME, &mark.name, (left, bottom - 11.0), Anchor::Start, lettering);
                free.push([left, left + width]);
            }
        }
    }

    /// Draws the entries behind a panel's lines.
    pub fn calendar(&mut self, top: f32, bottom: f32) {
        self.spans(top, bottom);
        let moments = self.traces.calendar.iter().filter(|mark| mark.end.is_none()).map(|mark| self.at(mark.start));
        let lines = Vec::from_iter(moments.map(|x| vec![(x, top), (x, bottom)]));
        self.scene.shapes.extend((!lines.is_empty()).then(|| Shape::Lines(lines, Pen::dashed(MOMENT.tint(0.6), 0.8))));
    }

    fn spans(&mut self, top: f32, bottom: f32) {
        for mark in &self.traces.calendar {
            let (left, Some(right)) = (self.at(mark.start), mark.end.map(|end| self.at(end))) else { continue };
            self.scene.shapes.push(shade(Area { left, right: right.max(left + 1.0), top, bottom }));
        }
    }
}
