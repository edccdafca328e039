//! Changes in the mean of some channel: a column, or something `derived` from the columns.
//!
//! Every span goes through a `screen`, which is quick and lenient. The candidates are then put to the `test`.

mod channel;
mod derived;
mod excursion;
mod kalman;
mod rivals;
mod scan;
mod screen;
mod tails;
mod test;

use std::ops::Range;

use self::channel::Channel;
use self::scan::Shape;
use self::test::{LEAST_SIDE, Scales, Tested};
use crate::baseline::Baselines;
use crate::detect::search::{Proposal, Split, SplitScorer};
use crate::detect::{Cause, default_threshold};
use crate::segmentation::{ChangeKind, Interval};
use crate::{Control, Result};

/// The shortest span of the first pass.
const FINEST_SPAN: usize = 6;
/// The channels that are tested at a cut: those that screen best.
const TESTED_CHANNELS: usize = 3;
/// Screening lets through what falls short of the threshold by this many nats.
const SCREENING_CREDIT: f64 = 2.0;
/// A cut that is placed within this many readings of where it was tested needs no second test.
const NEAR: usize = kalman::SIDE;
/// A change in one of d channels pays this times ln d. Chance alone would ask 1, but among real columns some are odd.
const COLUMN_PENALTY: f64 = 3.0;

fn multiplicity(channels: usize) -> f64 {
    COLUMN_PENALTY * (channels as f64).ln()
}

/// There are fewer long spans than short ones, and so fewer chances of a false alarm among them.
fn screening_credit(channel: &Channel, rows: usize) -> f64 {
    (rows as f64).ln() + SCREENING_CREDIT - channel.origin.multiplicity / COLUMN_PENALTY
}

pub(in crate::detect) struct Levels {
    channels: Vec<Channel>,
    rows: usize,
    min_segment: usize,
}

impl Levels {
    pub fn new(baselines: &Baselines, min_segment: usize) -> Self {
        Self { channels: derived::channels(baselines), rows: baselines.clock.positions.len(), min_segment }
    }

    /// The rows in which a typical column swings out and back, or 0.
    pub fn swing(&self) -> usize {
        let columns =
            self.channels.iter().filter(|channel| channel.len() == self.rows && channel.origin.kind.is_none());
        crate::linalg::quantile(columns.map(|channel| channel.swing as f64), 0.5) as usize
    }

    /// The edges of the stretches that depart and return within these `segments`.
    pub fn excursions(&self, segments: &[Range<usize>], threshold: f64) -> Vec<(Split, Cause)> {
        excursion::find(&self.channels, segments, self.min_segment, threshold)
    }

    /// The readings of a channel in a span, and those before which it may be cut.
    fn room(&self, channel: &Channel, span: &Range<usize>) -> Option<(Range<usize>, Range<usize>)> {
        let readings = channel.readings(span);
        let rows = span.start.saturating_add(self.min_segment)..(span.end + 1).saturating_sub(self.min_segment);
        let allowed = channel.readings(&rows);
        let allowed = allowed.start.max(readings.start + LEAST_SIDE)
            ..allowed.end.min((readings.end + 1).saturating_sub(LEAST_SIDE));
        (!allowed.is_empty()).then_some((readings, allowed))
    }

    /// The row at which a channel's mean is most likely to change, by a test that is quick and lenient.
    fn screen(&self, channel: &Channel, span: &Range<usize>) -> Option<Split> {
        let (readings, allowed) = self.room(channel, span)?;
        let (cut, nats) = screen::screen(channel, &readings, &allowed);
        let (index, screening) = (channel.row(cut), nats + screening_credit(channel, span.len()));
        Some(Split { screening, ..Split::weak(index, f64::MIN, index..index + 1) })
    }

    /// The channels that screen best at a row, each with `test`'s answer for its readings, its allowed cuts and that row.
    fn tested(
        &self,
        span: &Range<usize>,
        row: usize,
        count: usize,
        test: impl Fn(&Channel, &Range<usize>, &Range<usize>, usize) -> Option<Tested>,
    ) -> Vec<(&Channel, Tested)> {
        let screened = self.channels.iter().filter_map(|channel| {
            let (readings, allowed) = self.room(channel, span)?;
            let cut = channel.reading(row).clamp(allowed.start, allowed.end - 1);
            let nats = if self.channels.len() > 1 { screen::screen_at(channel, &readings, cut) } else { 0.0 };
            Some((nats, channel, readings, allowed, cut))
        });
        let mut screened = Vec::from_iter(screened);
        screened.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Of many channels, those that screen at under half the best are passed over while searching.
        let least = if count > TESTED_CHANNELS || self.channels.len() <= TESTED_CHANNELS {
            0.0
        } else {
            0.5 * screened.first().map_or(0.0, |best| best.0)
        };
        let tested = screened.into_iter().take(count).take_while(|channel| channel.0 >= least).filter_map(
            |(_, channel, readings, allowed, cut)| {
                let mut tested = test(channel, &readings, &allowed, cut)?;
                tested.evidence -= channel.origin.multiplicity;
                Some((channel, tested))
            },
        );
        let mut tested = Vec::from_iter(tested);
        tested.sort_by(|a, b| b.1.evidence.total_cmp(&a.1.evidence));
        tested
    }

    /// The evidence of each channel for a change of its mean at one row, the strongest first.
    fn at(&self, span: &Range<usize>, row: usize) -> Vec<(&Channel, Tested)> {
        self.tested(span, row, 4 * TESTED_CHANNELS, |channel, readings, _, cut| {
            Some(test::test(channel, readings, cut, Scales::All, f64::MIN))
        })
    }

    /// The evidence for a change of mean at one row.
    pub fn evidence_at(&self, span: &Range<usize>, row: usize) -> f64 {
        self.at(span, row).first().map_or(0.0, |(_, tested)| tested.evidence.max(0.0))
    }

    /// A cut that has held between its neighbours, placed to the row, and what changed there.
    pub fn explain(&self, span: &Range<usize>, split: Split) -> (Split, Cause) {
        let tested = self.at(span, split.index);
        let Some((channel, best)) = tested.first() else {
            return (split, Cause::default());
        };
        let kind = channel.origin.kind.unwrap_or(if best.shape == Shape::Step {
            ChangeKind::Level
        } else {
            ChangeKind::Trend
        });
        let alike = tested.iter().filter(|(other, _)| other.origin.kind == channel.origin.kind);
        let mut columns: Vec<(usize, f64)> = Vec::new();
        for (other, tested) in alike {
            for column in other.origin.columns.into_iter().flatten() {
                match columns.iter_mut().find(|entry| entry.0 == column) {
                    // A column that has parted from several others is the one that changed.
                    Some(entry) if kind == ChangeKind::Correlation => entry.1 += tested.evidence.max(0.0),
                    Some(_) => {}
                    None => columns.push((column, tested.evidence + other.origin.multiplicity)),
                }
            }
        }
        let Some((readings, allowed)) = self.room(channel, span) else {
            return (split, Cause::new(Some(kind), columns));
        };
        let allowed =
            allowed.start.max(best.window.start + LEAST_SIDE)..allowed.end.min(best.window.end + 1 - LEAST_SIDE);
        let place = |allowed| scan::place(channel, &best.window, allowed, best.shape, best.cut);
        // Least squares may be drawn far off by a wild reading, to where the test finds little.
        let near = allowed.start.max(best.cut.saturating_sub(NEAR))..allowed.end.min(best.cut + NEAR);
        let holds =
            |cut: usize| 2.0 * test::test(channel, &readings, cut, Scales::All, f64::MIN).evidence > best.evidence;
        let placed = Some(place(allowed)).filter(|&(cut, _)| near.is_empty() || near.contains(&cut) || holds(cut));
        let (cut, Interval { low, high }) = placed.unwrap_or_else(|| place(near));
        let interval = Interval { low: channel.row(low - 1) + 1, high: channel.row(high) };
        // The evidence levels off once any noise must be contorted to explain a step. Plain size then ranks the certain.
        let is_certain = split.evidence > 2.0 * default_threshold(self.rows);
        let evidence =
            split.evidence.max(if is_certain { screen::screen_at(channel, &readings, cut) } else { f64::MIN });
        (Split { index: channel.row(cut), interval, evidence, ..split }, Cause::new(Some(kind), columns))
    }
}

impl SplitScorer for Levels {
    fn split(&self, span: Range<usize>, _: &Control) -> Result<Option<Split>> {
        let screened = self.channels.iter().filter_map(|channel| self.screen(channel, &span));
        Ok(screened.max_by(|a, b| a.screening.total_cmp(&b.screening)))
    }

    fn splits(&self, seeds: &[Range<usize>], threshold: f64, _: &Control) -> Result<Vec<Proposal>> {
        let (mut found, longest) = (Vec::new(), seeds.iter().map(Range::len).max().unwrap_or(0));
        for channel in &self.channels {
            let hopeful = screen::shortlist(channel, seeds, threshold - screening_credit(channel, longest));
            let screened = hopeful.into_iter().filter_map(|seed| Some((seed.clone(), self.screen(channel, seed)?)));
            found.extend(screened.filter(|(_, split)| split.screening > threshold));
        }
        found.sort_by(|a, b| a.0.start.cmp(&b.0.start).then(b.1.screening.total_cmp(&a.1.screening)));
        found.dedup_by_key(|(seed, _)| seed.start);
        Ok(found)
    }

    fn test(&self, span: Range<usize>, near: usize, _: &Control) -> Result<Option<Split>> {
        let tested = self.tested(&span, near, TESTED_CHANNELS, test::best);
        Ok(tested
            .first()
            .map(|(channel, best)| (channel.row(best.cut), best))
            .map(|(row, best)| Split::weak(row, best.evidence, row..row + 1)))
    }

    fn screens(&self) -> bool {
        true
    }

    fn scales(&self) -> Range<usize> {
        FINEST_SPAN.max(self.min_segment.saturating_mul(2))..self.rows
    }
}
