//! Seeded noise, and a short way to run the pipeline on it. The other tests and the benchmarks share this file.

#![allow(dead_code, reason = "each of them uses a part")]

use std::collections::HashMap;

use ndarray::Array2;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal, StandardUniform};
use regimen_core::online::{Event, Monitor};
use regimen_core::scan::Member;
use regimen_core::spec::{Method, Settings};
use regimen_core::watch::{self, Arrival, Attributes, Row, RowTime, Rules, Trigger};
use regimen_core::{Analysis, Control, Segmentation, Series, Spec, pipeline};

pub struct Source(ChaCha8Rng);

impl Source {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn draw(&mut self, rows: usize, distribution: impl Distribution<f64>) -> Vec<f64> {
        distribution.sample_iter(&mut self.0).take(rows).collect()
    }

    pub fn one(&mut self, distribution: impl Distribution<f64>) -> f64 {
        self.draw(1, distribution)[0]
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.one(StandardUniform)
    }

    pub fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        self.uniform(low.ln(), high.ln()).exp()
    }

    /// Both ends are included.
    pub fn whole(&mut self, low: usize, high: usize) -> usize {
        low + self.uniform(0.0, (high - low + 1) as f64) as usize
    }

    /// Unit noise around `mean(row)`.
    pub fn around(&mut self, rows: usize, mean: impl Fn(usize) -> f64) -> Vec<f64> {
        self.draw(rows, StandardNormal).into_iter().enumerate().map(|(row, noise)| mean(row) + noise).collect()
    }

    pub fn noise(&mut self, rows: usize) -> Vec<f64> {
        self.around(rows, |_| 0.0)
    }

    /// xₜ = weight(t) xₜ₋₁ + unit noise, already in its stride at row 0.
    pub fn chain(&mut self, rows: usize, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        const WARM_UP: usize = 200;
        let mut values = self.noise(WARM_UP + rows);
        (1..values.len()).for_each(|row| values[row] += weight(row.saturating_sub(WARM_UP)) * values[row - 1]);
        values.split_off(WARM_UP)
    }
}

/// 0 before row `at`, and `size` from it on.
pub fn step(at: usize, size: f64) -> impl Fn(usize) -> f64 {
    move |row| if row < at { 0.0 } else { size }
}

pub fn series(columns: &[Vec<f64>]) -> Series {
    let values = Array2::from_shape_fn((columns[0].len(), columns.len()), |(row, column)| columns[column][row]);
    Series::unnamed(values).expect("finite values")
}

/// `settings` are `name=value` pairs between spaces.
pub fn spec(settings: &str) -> regimen_core::Result<Spec> {
    let mut spec = Spec::default();
    for (name, value) in settings.split_whitespace().filter_map(|pair| pair.split_once('=')) {
        spec.set(name, value)?;
    }
    Ok(spec)
}

/// The settings that pick each form of a method: one, but for the estimators of a density ratio.
pub fn forms(method: Method) -> Vec<String> {
    let choices: &[&str] = match method {
        Method::DensityRatio => &[" estimator=kliep", " estimator=neural", " estimator=neural objective=lagrangian"],
        _ => &[""],
    };
    choices.iter().map(|choice| format!("method={method}{choice}")).collect()
}

pub fn run(series: &Series, settings: &str) -> regimen_core::Result<Analysis> {
    pipeline::run(series, &spec(settings)?, &Control::default())
}

/// The rows after `start` that it takes a watch to list a change there. They come one at a time, `step` seconds apart, to
/// a series that refits at this `turn`.
pub fn watch_delay(values: &[f64], step: f64, start: usize, turn: usize) -> Option<usize> {
    let row = |(&value, row): (&f64, u32)| Row {
        time: RowTime::dated("", step * f64::from(row), 0),
        attributes: None,
        value,
    };
    let rows = Vec::from_iter(values.iter().zip(0..).map(row));
    let (rules, mut trigger) = (Rules::new(&Spec::default()).expect("the default spec"), Trigger::default());
    let finds = |&had: &usize| {
        if trigger.needs(had).is_some() && !trigger.advance(&rows[had - 1..had]) {
            return false;
        }
        let series = watch::series(&rows[..had], "value", &HashMap::new(), &Attributes::new()).expect("a series");
        let (member, latest) = (Member::new("value", series), (&rows[..had], had, Arrival::default()));
        let look = rules.look::<()>(&member, latest, &[], (&mut trigger, turn), &Control::default());
        let found = look.expect("a look").0.series.change_points;
        found.iter().any(|it| it.index.abs_diff(start) <= 1 && rules.lists("value", it))
    };
    (start - 20..values.len()).find(finds).map(|had| had - start)
}

/// The events of a series as a stream.
pub fn follow(series: &Series, settings: &str) -> regimen_core::Result<Vec<Event>> {
    let mut monitor = Monitor::new(&spec(settings)?)?;
    Ok([monitor.push(series)?, monitor.finish()?].concat())
}

/// Where the regime switches between 0 and any other, if each row is labelled as was known `delay` rows later, or at the
/// end of the default warm-up.
pub fn switches(events: &[Event], delay: usize) -> Vec<usize> {
    let known_from = |event: &Event| if event.detected_at < 1000 { 0 } else { event.detected_at - delay };
    let mut is_first = true;
    let switch = |event: &&Event| std::mem::replace(&mut is_first, event.regime == Some(0)) != is_first;
    events.iter().filter(switch).map(|event| event.index.max(known_from(event))).collect()
}

/// The share of rows on which two lists of switches between two states agree, whichever state is called the first.
pub fn agreement(a: &[usize], b: &[usize], rows: usize) -> f64 {
    let state = |switches: &[usize], row: usize| switches.partition_point(|&at| at <= row) % 2;
    let share = (0..rows).filter(|&row| state(a, row) == state(b, row)).count() as f64 / rows as f64;
    share.max(1.0 - share)
}

pub fn indices(result: &Segmentation) -> Vec<usize> {
    result.change_points.iter().map(|change| change.index).collect()
}

/// Runs `work`, and cancels it as soon as its progress has passed `beyond`.
pub fn cancelled_midway<T: Send>(control: &Control, beyond: f64, work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let run = scope.spawn(work);
        while control.progress() <= beyond && !run.is_finished() {
            std::thread::yield_now();
        }
        control.cancel();
        run.join().expect("no panic")
    })
}
