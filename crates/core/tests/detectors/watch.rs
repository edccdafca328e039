//! A watched series, a row at a time.

use std::collections::HashMap;

use regimen_core::scan::Member;
use regimen_core::watch::{self, Arrival, Attributes, Known, Row, RowTime, Rules, Trigger};
use regimen_core::{Control, Spec};

use crate::signals::{Source, step};

/// The rows after `start` that it takes for a look to list a change there, in a series that refits at this `turn`.
fn delay(values: &[f64], start: usize, turn: usize) -> Option<usize> {
    let row = |(&value, day): (&f64, u32)| Row {
        time: RowTime::dated("", 86_400.0 * f64::from(day), 0),
        attributes: None,
        value,
    };
    let rows = Vec::from_iter(values.iter().zip(0..).map(row));
    let (rules, mut trigger) = (Rules::new(&Spec::default()).unwrap(), Trigger::default());
    let finds = |&had: &usize| {
        if trigger.needs(had).is_some() && !trigger.advance(&rows[had - 1..had]) {
            return false;
        }
        let series = watch::series(&rows[..had], "value", &HashMap::new(), &Attributes::new()).unwrap();
        let (member, known): (_, [Known<()>; 0]) = (Member::new("value", series), []);
        let look = rules.look(
            &member,
            (&rows[..had], had, Arrival::default()),
            &known,
            (&mut trigger, turn),
            &Control::default(),
        );
        look.unwrap().0.series.change_points.iter().any(|it| it.index.abs_diff(start) <= 1 && rules.lists("value", it))
    };
    (start - 20..values.len()).find(finds).map(|had| had - start)
}

/// One of the twelve turns refits on the step's first row, which is all that shows of a step in a series that wanders.
#[test]
fn a_step_is_found_as_promptly_whenever_the_last_refit_was() {
    for seed in 0..4 {
        let noise = Source::new(seed).chain(440, |_| 0.7);
        let values = Vec::from_iter(noise.iter().enumerate().map(|(row, noise)| 100.0 + noise + step(400, 10.0)(row)));
        let mut delays = Vec::from_iter((0..12).map(|turn| delay(&values, 400, turn).unwrap()));
        delays.sort_unstable();
        assert_eq!(delays[11], delays[6], "{seed}: {delays:?}");
    }
}
