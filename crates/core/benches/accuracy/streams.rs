//! The tables of `docs/streams.md` and `docs/hmm.md` that come from simulated series.

use rayon::prelude::*;
use regimen_core::synthetic::two_states;

use crate::signals::{Source, agreement, follow, indices, run, series, step};
use crate::{Outcome, print_header};

/// Each kind of noise is followed in this many streams of `ROWS` rows, so that their starts count too.
const STREAMS: u64 = 100;
const ROWS: usize = 10_000;
/// Each change is tried this many times, at row `AT` of a stream that goes on for `AFTER` more.
const TRIALS: u64 = 200;
const AT: usize = 500;
const AFTER: usize = 200;

pub fn print_delays() -> Outcome {
    print_header(&["Spec", "White", "AR(0.7)", "Step 1", "Step 2", "Step 3", "Step 3 within 10 rows", "Spread × 3"]);
    let specs = [
        "sensitivity=0.25",
        "",
        "sensitivity=0.75",
        "method=gp",
        "method=gp confirm=false",
        "method=gp alpha=0.001",
        "method=hmm warm_up=300 delay=10",
    ];
    for settings in specs {
        print!("| `{settings}` |");
        // `gp` is slower and alarms far more often, so fewer rows measure it as well.
        let streams = if settings.contains("gp") { STREAMS / 10 } else { STREAMS };
        for weight in [0.0, 0.7] {
            let alarms = |seed| Ok(follow(&series(&[Source::new(seed).chain(ROWS, |_| weight)]), settings)?.len());
            print!(" {:.2} |", (0..streams).map(alarms).sum::<regimen_core::Result<usize>>()? as f64 / streams as f64);
        }
        for (shift, spread) in [(1.0, 0.0), (2.0, 0.0), (3.0, 0.0), (0.0, 2.0)] {
            let delay = |seed| {
                let changed = |(row, noise)| step(AT, shift)(row) + (1.0 + step(AT, spread)(row)) * noise;
                let values = Source::new(seed).noise(AT + AFTER).into_iter().enumerate().map(changed).collect();
                let events = follow(&series(&[values]), settings)?;
                Ok(events.iter().find_map(|event| event.detected_at.checked_sub(AT)).unwrap_or(AFTER))
            };
            let mut delays = (0..TRIALS).map(delay).collect::<regimen_core::Result<Vec<_>>>()?;
            delays.sort_unstable();
            let median = delays[delays.len() / 2];
            print!(" {} |", if median < AFTER { median.to_string() } else { "missed".into() });
            if shift == 3.0 {
                print!(" {:.1}% |", 100.0 * delays.partition_point(|&delay| delay < 10) as f64 / TRIALS as f64);
            }
        }
        println!();
    }
    Ok(())
}

/// Seasonal traffic, after its first three weeks.
pub fn print_traffic() -> Outcome {
    print_header(&["Rows", "Quiet for five weeks", "Drop of 25% within 6 rows", "Outage within 6 rows"]);
    for (name, spacing, is_timed, streams) in
        [("Hourly", 60, true, 100), ("Hourly, with no times", 60, false, 100), ("Every 5 minutes", 5, true, 20)]
    {
        print!("| {name} |");
        for factor in [1.0, 0.75, 0.0] {
            let is_right = |seed: u64| {
                let draw = crate::families::seasons::streamed(&mut Source::new(seed), spacing, is_timed, factor);
                let (events, at) = (follow(&draw.series, "")?, draw.changes[0]);
                Ok(u64::from(match factor {
                    1.0 => events.iter().all(|event| event.detected_at < 3 * draw.series.rows() / 8),
                    _ => events.iter().any(|event| (at..at + 6).contains(&event.detected_at) && event.index + 2 >= at),
                }))
            };
            let right = (1000..1000 + streams).into_par_iter().map(is_right).sum::<regimen_core::Result<u64>>()?;
            print!(" {right} of {streams} |");
        }
        println!();
    }
    Ok(())
}

pub fn print_labels() -> Outcome {
    const ROWS: usize = 100_000;
    print_header(&["Labels", "Mean right", "Worst of 20 seeds"]);
    for delay in [None, Some(50), Some(10), Some(0)] {
        let right = |seed| {
            let set = two_states(seed, ROWS)?;
            let switches = match delay {
                None => indices(&run(&set.series, "method=hmm")?.result),
                Some(delay) => {
                    crate::signals::switches(&follow(&set.series, &format!("method=hmm delay={delay}"))?, delay)
                }
            };
            Ok(100.0 * agreement(&switches, &set.changes, ROWS))
        };
        let shares = (0..20).map(right).collect::<regimen_core::Result<Vec<f64>>>()?;
        let (mean, worst) = (shares.iter().sum::<f64>() / 20.0, shares.iter().copied().fold(100.0, f64::min));
        println!("| {} | {mean:.3}% | {worst:.3}% |", delay.map_or("Batch".into(), |delay| format!("Delay {delay}")));
    }
    Ok(())
}
