//! CUSUM statistics, which find the cuts of a channel that are worth a `test`.

use std::ops::Range;

use super::channel::Channel;
use crate::simd::{Lanes, starts, vectorised};

/// Up to this many rows, a glance at every cut of a span costs less than screening it.
const SHORT_SPAN: usize = 256;

/// Those `spans` of rows, which are in order, in which [`screen`] could find more than so many `nats`.
pub(super) fn shortlist<'a>(channel: &Channel, spans: &'a [Range<usize>], nats: f64) -> Vec<&'a Range<usize>> {
    let longest = spans.iter().map(Range::len).max().unwrap_or(usize::MAX);
    if longest > SHORT_SPAN || nats <= 0.0 {
        return spans.iter().collect();
    }
    let all = channel.readings(&(spans[0].start..spans[spans.len() - 1].end));
    let (least, mut kept) = (2.0 * nats * channel.least_deviation(all, longest / 4).powi(2), Vec::new());
    vectorised!(simd => for span in spans {
        let readings = channel.readings(span);
        let (totals, length) = (&channel.totals[readings.start..], readings.len() as f64);
        let (total, mut excess) = (totals[readings.len()] - totals[0], Lanes::splat(simd, 0.0));
        for cut in starts(simd, 1..readings.len()) {
            let before = Lanes::ramp(simd, cut as f64);
            let squares = ((Lanes::load(simd, &totals[cut..]) - totals[0]) * length - before * total).squared();
            excess = excess.max((squares - before * (-before + length) * (least * length)).head(readings.len() - cut));
        }
        if excess.any_positive() {
            kept.push(span);
        }
    });
    kept
}

/// The greatest CUSUM statistic of a span, in nats against what is usual at that scale, and its cut.
pub(super) fn screen(channel: &Channel, span: &Range<usize>, allowed: &Range<usize>) -> (usize, f64) {
    let (length, mean) = (span.len() as f64, channel.mean(span.clone()));
    let explained = |cut: usize| {
        let before = (cut - span.start) as f64;
        (channel.total(span.start..cut) - before * mean).powi(2) * length / (before * (length - before))
    };
    // A change that is too near an edge must not be claimed by the nearest cut that is allowed.
    let (cut, squares) = super::scan::zoom(allowed.start - 1..allowed.end + 1, 16, explained);
    let (cut, squares) = if allowed.contains(&cut) { (cut, squares) } else { (allowed.start, 0.0) };
    let shorter = (cut - span.start).min(span.end - cut);
    let nats = 0.5 * squares / channel.deviation(cut, shorter.min(span.len() / 4)).powi(2);
    if nats < 1.0 {
        return (cut, nats);
    }
    // In a walk a few readings are always far from a long stretch's mean, but not from as many beside them.
    let beside = (channel.contrast(cut, shorter) / channel.deviation(cut, shorter.next_power_of_two())).powi(2)
        * shorter as f64
        / 2.0;
    (cut, nats.min(beside))
}

/// The same for the contrasts at one cut.
pub(super) fn screen_at(channel: &Channel, span: &Range<usize>, cut: usize) -> f64 {
    let room = (cut - span.start).min(span.end - cut);
    let widths =
        std::iter::successors(Some(1), |width| Some(4 * width)).take_while(|&width| width < room).chain([room]);
    let nats =
        |width: usize| (channel.contrast(cut, width) / channel.deviation(cut, width)).powi(2) * width as f64 / 4.0;
    widths.map(nats).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::super::channel::Origin;
    use super::*;
    use crate::linalg::arbitrary_rows;

    #[test]
    fn the_shortlist_leaves_out_most_spans_and_none_that_would_pass() {
        let noise = arbitrary_rows(1, 4000);
        let values = Vec::from_iter(noise.iter().zip(0..).map(|(noise, row)| noise + f64::from(row / 170 % 2)));
        let (channel, nats) = (Channel::new(Origin::NONE, &values, None, None), 4.0);
        for length in [6, 13, 40] {
            let spans = Vec::from_iter((0..4000 - length).map(|start| start..start + length));
            let passes = |span: &&Range<usize>| screen(&channel, span, &(span.start + 2..span.end - 1)).1 > nats;
            let (kept, passing) = (shortlist(&channel, &spans, nats), Vec::from_iter(spans.iter().filter(passes)));
            assert!(!passing.is_empty() && passing.iter().all(|span| kept.contains(span)), "{length}");
            assert!(2 * kept.len() < spans.len(), "{length}: {}", kept.len());
        }
    }
}
