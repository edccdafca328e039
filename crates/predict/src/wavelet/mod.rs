//! `wavelet_cnn`, after Khan: a layer of Ricker wavelets whose scales are learnt, and then convolutions.
//!
//! [`events`] picks a horizon by virtual classifiers and trains a predictor of events; [`windows`] trains the same
//! network on windows that are already labelled.

mod classifier;
mod committee;
mod events;
mod folds;
mod horizons;
mod learn;
mod network;
mod ricker;
mod scorer;
mod validation;
mod windows;

use regimen_core::updated;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub(super) use self::classifier::Classifier;
pub(super) use self::events::Config;
use self::learn::{BATCH, Plan};
use self::network::Shape;
pub(super) use self::scorer::Scorer;
pub(super) use self::windows::Labelling;
use regimen_core::{Control, Error, Result, Spec};

/// Defaults that cross-validation on Haptics' training file chose: more steps overfitted, and fewer filters fell short.
const DEFAULT_STEPS: usize = 300;
const DEFAULT_FILTERS: usize = 32;

const STEPS: RangeInclusive<usize> = 1..=1_000_000;
const FILTERS: RangeInclusive<usize> = 1..=128;
const CLASSES: RangeInclusive<usize> = 2..=256;
/// The shortest has four frames.
const WINDOWS: RangeInclusive<usize> = 16..=MOST_VALUES;
/// These bound the memory of one step, and its time, which is how long a cancellation waits.
const MOST_COLUMNS: usize = 128;
const MOST_VALUES: usize = 1 << 17;
/// The copies of a batch's features and hidden values that a step holds at once, with their gradients.
const COPIES: usize = 48;

impl Plan {
    fn new(spec: &Spec) -> Result<Self> {
        Ok(Self {
            filters: within("filters", spec.filters.unwrap_or(DEFAULT_FILTERS), FILTERS)?,
            steps: within("steps", spec.steps.unwrap_or(DEFAULT_STEPS), STEPS)?,
            learn_scales: spec.learn_scales.unwrap_or(true),
            seed: spec.seed.unwrap_or(0),
        })
    }

    fn settings(self) -> Spec {
        let Self { filters, steps, learn_scales, seed } = self;
        let (filters, steps, learn_scales, seed) = (Some(filters), Some(steps), Some(learn_scales), Some(seed));
        updated!(Spec { filters, steps, learn_scales, seed, ..Spec::default() })
    }

    /// The bytes that a committee needs while its members are trained side by side.
    fn memory(self, columns: usize) -> u64 {
        let shape =
            Shape { window: MOST_VALUES, columns: columns.min(MOST_COLUMNS), filters: self.filters, classes: 2 };
        let batch = BATCH * ricker::frames(shape.window) * (shape.features() + shape.filters);
        (committee::MEMBERS * COPIES * batch * size_of::<f32>()) as u64
    }
}

fn within(setting: &str, value: usize, range: RangeInclusive<usize>) -> Result<usize> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Error::setting(setting, format_args!("must be from {} to {}; it is {value}", range.start(), range.end())))
}

/// Counts the steps of work that several threads share.
struct Progress {
    control: Control,
    done: AtomicUsize,
    total: usize,
}

impl Progress {
    fn new(control: Control, total: usize) -> Self {
        Self { control, done: AtomicUsize::new(0), total }
    }

    fn advance(&self) -> Result<()> {
        self.control.report(self.done.fetch_add(1, Relaxed) + 1, self.total)
    }

    fn check(&self) -> Result<()> {
        self.control.check()
    }
}
