//! Changes of shape and of motion, at which neither the level nor the spread moves.

use std::f64::consts::{SQRT_2, TAU};

use ndarray::Array2;
use regimen_core::Series;
use regimen_core::series::FrameShape;

use super::{Draw, Family};
use crate::signals::Source;

const fn family(name: &'static str, draw: fn(&mut Source) -> Draw) -> Family {
    Family { group: "shapes", name, draw }
}

pub const ALL: &[Family] = &[
    family("two_waveforms", |source| {
        let periods = [source.log_uniform(8.0, 50.0), source.log_uniform(8.0, 50.0)];
        let forms = two_forms(source);
        turns(source, forms, periods)
    }),
    family("two_waveforms_one_period", |source| {
        let (forms, period) = (two_forms(source), source.log_uniform(12.0, 50.0));
        turns(source, forms, [period; 2])
    }),
    family("one_waveform_two_periods", |source| {
        let (form, period) = (source.whole(0, FORMS.len() - 1), source.log_uniform(8.0, 20.0));
        let longer = period * source.uniform(1.3, 2.5);
        let periods = source.either_order(period, longer);
        turns(source, [form; 2], periods)
    }),
    family("circles_fast", |source| circles(source, 15, 60)),
    family("circles_slow", |source| circles(source, 60, 250)),
];

/// A sine, a square, a saw and two humps, over a phase from 0 to 1. Each has mean 0 and deviation 1.
const FORMS: [fn(f64) -> f64; 4] = [
    |phase| SQRT_2 * (TAU * phase).sin(),
    |phase| if phase < 0.5 { 1.0 } else { -1.0 },
    |phase| 12f64.sqrt() * (phase - 0.5),
    |phase| (TAU * phase).cos() + (2.0 * TAU * phase).cos(),
];

fn two_forms(source: &mut Source) -> [usize; 2] {
    let first = source.whole(0, FORMS.len() - 1);
    [first, (first + source.whole(1, FORMS.len() - 1)) % FORMS.len()]
}

/// Three to five stretches of two waves in turn, each for 6 to 12 of the longer period.
fn turns(source: &mut Source, forms: [usize; 2], periods: [f64; 2]) -> Draw {
    let periods = if source.chance(0.5) { periods.map(f64::round) } else { periods };
    let (longer, amplitude) = (periods[0].max(periods[1]), source.log_uniform(5.0, 25.0));
    let (mut values, mut starts, mut phase) = (Vec::new(), Vec::new(), source.uniform(0.0, 1.0));
    for turn in 0..source.whole(3, 5) {
        let (form, period) = (FORMS[forms[turn % 2]], periods[turn % 2]);
        let rows = (longer.max(15.0) * source.uniform(6.0, 12.0)) as usize;
        starts.push(values.len());
        values.extend(source.around(rows, |row| amplitude * form((phase + row as f64 / period).fract())));
        phase += rows as f64 / period;
    }
    // Two waves can agree for half a cycle.
    Draw::changing(source.in_any_unit(values), &starts[1..], (longer / 2.0) as usize + 2)
}

/// Das's concentric rings cross the frame and return, then do the same along the diagonal. Each of the four legs takes
/// the same number of frames, between `fewest` and `most`.
fn circles(source: &mut Source, fewest: usize, most: usize) -> Draw {
    const FRAME: FrameShape = FrameShape { width: 40, height: 20 };
    const PIXELS: usize = FRAME.width * FRAME.height;
    let (frames, rings) = (source.whole(fewest, most), source.whole(3, 5) as f64);
    let (radius, deviation) = (source.uniform(4.5, 6.5), source.log_uniform(0.005, 0.03));
    let travel = |side: usize| side as f64 - 2.0 * radius;
    let noise = source.noise(4 * frames * PIXELS);
    let values = Array2::from_shape_fn((4 * frames, PIXELS), |(frame, pixel)| {
        let (leg, progress) = (frame / frames, (frame % frames) as f64 / (frames - 1) as f64);
        let across = if leg.is_multiple_of(2) { progress } else { 1.0 - progress };
        let down = if leg < 2 { 0.5 } else { across };
        let x = (pixel % FRAME.width) as f64 - radius - across * travel(FRAME.width);
        let y = (pixel / FRAME.width) as f64 - radius - down * travel(FRAME.height);
        let ring = (x.hypot(y) * rings / radius).floor();
        deviation * noise[frame * PIXELS + pixel] + if ring < rings { (-0.5 * ring).exp() } else { 0.0 }
    });
    let series = Series::unnamed(values).and_then(|series| series.with_frame(FRAME)).expect("whole, finite frames");
    // The frames that it takes to move by a pixel, and the one that is repeated at a turn.
    let margin = (frames as f64 / travel(FRAME.width)).ceil() as usize + 1;
    Draw::new(series, &[frames, 2 * frames, 3 * frames], margin)
}
