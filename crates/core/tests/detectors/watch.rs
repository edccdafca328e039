//! A watched series, a row at a time.

use crate::signals::{Source, step, watch_delay};

/// One of the twelve turns refits on the step's first row, which is all that shows of a step in a series that wanders.
#[test]
fn a_step_is_found_as_promptly_whenever_the_last_refit_was() {
    for seed in 0..4 {
        let noise = Source::new(seed).chain(440, |_| 0.7);
        let values = Vec::from_iter(noise.iter().enumerate().map(|(row, noise)| 100.0 + noise + step(400, 10.0)(row)));
        let mut delays = Vec::from_iter((0..12).map(|turn| watch_delay(&values, 86_400.0, 400, turn).unwrap()));
        delays.sort_unstable();
        assert_eq!(delays[11], delays[6], "{seed}: {delays:?}");
    }
}
