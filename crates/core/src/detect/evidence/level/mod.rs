//! Changes in the mean of some channel: a column, or something `derived` from the columns.
//!
//! Every span goes through a `screen`, which is quick and lenient. The candidates are then put to the `test`, and
//! weighed by that and their other `features`.

mod channel;
mod derived;
mod features;
mod kalman;
mod scan;
mod screen;
mod test;
mod turn;

use std::ops::Range;

use self::channel::{Channel, Origin};
use self::features::features;
use self::scan::Shape;
use self::test::{LEAST_SIDE, Scales, Tested};
pub(in crate::detect) use self::turn::Turns;
use crate::baseline::Baselines;
use crate::detect::confidence::{Candidate, Features, Model};
use crate::detect::search::{Proposal, Split, SplitScorer};
use crate::detect::{Cause, Weighed};
use crate::segmentation::{ChangeKind, Interval};
use crate::tuning::level::{FINEST_SPAN, HOPEFUL, PLAIN_CREDIT, SCREENING_CREDIT, SURE, TESTED_CHANNELS};
use crate::tuning::search::default_threshold;
use crate::{Control, Result};

/// There are fewer long spans than short ones, and so fewer chances of a false alarm among them.
fn screening_credit(channel: &Channel, rows: usize) -> f64 {
    (rows as f64).ln() + SCREENING_CREDIT - (channel.origin.chances as f64).ln()
}

/// The features of a cut in a classifier's `votes`, each of which is from −1 to 1.
pub(super) fn features_in(votes: &[f64], span: &Range<usize>, cut: usize) -> Features {
    let mut channel = Channel::new(Origin::NONE, votes, None, None);
    // Where a vote is a foregone conclusion, its calm says nothing.
    channel.floor = channel.roughness(span.clone()) / 4.0;
    features(&channel, span, cut, Shape::Step).0
}

pub(in crate::detect) struct Levels<'a> {
    channels: Vec<Channel>,
    rows: usize,
    min_segment: usize,
    model: &'a Model,
    /// What is added to a cut's log odds, so that it passes the search's threshold if they are enough.
    credit: f64,
}

/// A cut that was tested in a channel and weighed, and the readings on each side that measure it best.
type Trial<'a> = (&'a Channel, Tested, Candidate, usize);

impl<'a> Levels<'a> {
    pub fn new(baselines: &Baselines, min_segment: usize, model: &'a Model, credit: f64) -> Self {
        Self {
            channels: derived::channels(baselines),
            rows: baselines.clock.positions.len(),
            min_segment,
            model,
            credit,
        }
    }

    /// The channels that a plot would show: those of columns in which every row is a reading.
    fn columns(&self) -> impl Iterator<Item = &Channel> {
        self.channels.iter().filter(|channel| channel.len() == self.rows && channel.origin.kind.is_none())
    }

    /// The rows in which a typical column swings out and back, or 0.
    pub fn swing(&self) -> usize {
        crate::linalg::quantile(self.columns().map(|channel| channel.swing as f64), 0.5) as usize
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

    /// What `test` makes of the channels that screen best at a row, the likeliest first. It is given their readings,
    /// their allowed cuts and that row's.
    fn trials(
        &self,
        span: &Range<usize>,
        row: usize,
        count: usize,
        test: impl Fn(&Channel, &Range<usize>, &Range<usize>, usize) -> Vec<Tested>,
    ) -> Vec<Trial<'_>> {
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
        let mut trials = Vec::new();
        for (_, channel, readings, allowed, cut) in screened.into_iter().take(count).take_while(|it| it.0 >= least) {
            let tested = test(channel, &readings, &allowed, cut).into_iter();
            trials.extend(tested.filter_map(|tested| self.trial(channel, &readings, tested)));
        }
        trials.sort_by(|a, b| b.2.odds.total_cmp(&a.2.odds));
        trials
    }

    fn trial<'c>(&self, channel: &'c Channel, readings: &Range<usize>, tested: Tested) -> Option<Trial<'c>> {
        (!test::is_outlier(channel, readings, tested.cut)).then(|| {
            let (features, width) = features(channel, readings, tested.cut, tested.shape);
            let returns = test::returns(channel, readings, tested.cut).unwrap_or(0.0);
            let kept = channel.len() as f64 / self.rows as f64;
            let features = Features { evidence: tested.evidence, returns, kept, ..features };
            let candidate = self.model.weigh(channel.row(tested.cut), features);
            (channel, tested, candidate, width)
        })
    }

    /// A cut between its neighbours, as a change of mean. If that is likely or `is_settled`, it is placed to the row and explained.
    pub fn weigh(&self, span: &Range<usize>, split: Split, is_settled: bool) -> Weighed {
        let trials = self.trials(span, split.index, 4 * TESTED_CHANNELS, |channel, readings, _, cut| {
            vec![test::test(channel, readings, cut, Scales::All)]
        });
        let Some((channel, best, candidate, width)) = trials.first() else {
            return Weighed { split: Split { evidence: 0.0, ..split }, odds: f64::MIN, cause: Cause::default() };
        };
        let (odds, split) = (self.model.record(*candidate), Split { evidence: best.evidence, ..split });
        let kind = channel.origin.kind.unwrap_or(if best.shape == Shape::Step {
            ChangeKind::Level
        } else {
            ChangeKind::Trend
        });
        let (mut columns, mut most): (Vec<(usize, f64)>, _) = (Vec::new(), f64::MAX);
        for (other, tested, Candidate { odds, .. }, _) in
            trials.iter().filter(|it| it.0.origin.kind == channel.origin.kind)
        {
            // They keep the order of their odds.
            most = most.min(tested.evidence.max(if *odds > 0.0 { odds + default_threshold(self.rows) } else { 0.0 }));
            for column in other.origin.columns.into_iter().flatten() {
                match columns.iter_mut().find(|entry| entry.0 == column) {
                    // A column that has parted from several others is the one that changed.
                    Some(entry) if kind == ChangeKind::Correlation => entry.1 += most,
                    Some(_) => {}
                    None => columns.push((column, most)),
                }
            }
        }
        let cause = Cause { width: width * self.rows / channel.len(), ..Cause::new(Some(kind), columns) };
        let Some((readings, allowed)) = self.room(channel, span).filter(|_| is_settled || odds > 0.0) else {
            return Weighed { split, odds, cause };
        };
        let (cut, Interval { low, high }) = place(channel, &readings, best, candidate.features.width as usize);
        // A change that is too near the end must not be claimed by the nearest cut that is allowed.
        let odds = if cut >= allowed.end && span.end == self.rows { f64::MIN } else { odds };
        let cut = cut.clamp(allowed.start, allowed.end - 1);
        let [low, high] = [low.min(cut), high.max(cut)];
        let interval = Interval { low: channel.row(low - 1) + 1, high: channel.row(high) };
        // The evidence levels off once any noise must be contorted to explain a step. Plain size then ranks the certain.
        let evidence = best.evidence.max(if odds > SURE { screen::screen_at(channel, &readings, cut) } else { 0.0 });
        let split = Split { index: channel.row(cut), interval, evidence, ..split };
        Weighed { split, odds, cause }
    }
}

/// The likeliest place for a cut that shows best at this `width`.
fn place(channel: &Channel, span: &Range<usize>, best: &Tested, width: usize) -> (usize, Interval) {
    let within = |range: &Range<usize>, reach: usize| {
        range.start.max(best.cut.saturating_sub(reach))..range.end.min(best.cut + reach + 1)
    };
    let window = if best.evidence > HOPEFUL { best.window.clone() } else { within(span, 2 * width) };
    let allowed = window.start + LEAST_SIDE..window.end + 1 - LEAST_SIDE;
    let place = |reach: usize| scan::place(channel, &window, within(&allowed, reach), best.shape, best.cut);
    let size = |cut: usize| {
        channel.difference(best.shape, [span.start.max(cut.saturating_sub(width))..cut, cut..span.end.min(cut + width)])
    };
    // Least squares may be drawn off by a wild reading, or by another change, to where this one hardly shows.
    let reaches = std::iter::successors(Some(2 * width), |reach| (*reach > 2).then_some(reach / 2));
    let (cut, Interval { low, high }) =
        reaches.map(place).find(|&(cut, _)| size(cut) / size(best.cut) > 0.75).unwrap_or_else(|| place(1));
    // A gradual step is nowhere in particular to a walk, but it is where its contrast is.
    let reach = if best.shape == Shape::Step { width / 2 + LEAST_SIDE } else { span.len() };
    (cut, Interval { low: low.max(cut.saturating_sub(reach)), high: high.min(cut + reach) })
}

impl SplitScorer for Levels<'_> {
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
        let best = self.trials(&span, near, TESTED_CHANNELS, test::around).first().map(|trial| trial.2);
        Ok(best.map(|best| {
            // Greater events elsewhere make a plain step doubtful, but a person would mark it in a plot of one column.
            // With a season, it may be no more than a day that differs.
            let Features { chances, is_seasonal, .. } = best.features;
            let is_marked = best.features.is_plain() && chances == 1.0 && is_seasonal == 0.0;
            let evidence = self.model.record(best) + self.credit + if is_marked { PLAIN_CREDIT } else { 0.0 };
            Split::weak(best.index, evidence, best.index..best.index + 1)
        }))
    }

    fn screens(&self) -> bool {
        true
    }

    fn scales(&self) -> Range<usize> {
        FINEST_SPAN.max(self.min_segment.saturating_mul(2))..self.rows
    }
}
