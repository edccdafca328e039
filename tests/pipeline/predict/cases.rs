//! The examples of Wang's thesis, and a short way to train on them. The accuracy benchmark shares this file.

use rand_distr::Uniform;
use regimen::predict::{self, Evaluation, Model};
use regimen::{Control, Result, Series, ingest, synthetic};

use crate::signals::{Source, series, spec};

pub const HENON: &str = "target=x threshold=1.1 holdout=0.5";
pub const PLANTED: &str = "target=x0 threshold=1.5 holdout=0.375";
pub const CLOUDS: &str = "target=x2 holdout=0.5 embedding_dimension=1";
pub const SAUGEEN: &str = "target=flow threshold=80 holdout=0.328";
pub const DOW_JONES: &str = "target=DowJones columns=DowJones event=trough transform=difference holdout=0.203";
pub const SINGLE_GAUSSIANS: &str = "pattern_components=1 normal_components=1";

pub fn train(series: &Series, settings: &str) -> Result<Model> {
    predict::train(series, &spec(&format!("method=mrps_gmm {settings}"))?, &Control::default())
}

/// The figures on the held-out rows.
pub fn test(series: &Series, settings: &str) -> Evaluation {
    train(series, settings).expect("a series that can be learnt").report().test.clone().expect("a holdout")
}

/// 1,000 rows from Wang's starting point for seed 0, and from a random one near the attractor for any other.
pub fn henon(seed: u64) -> Series {
    let random = Source::new(seed).draw(2, Uniform::new(-0.5, 0.5).expect("a range"));
    let start = if seed == 0 { [0.5, 0.5] } else { [random[0], 0.4 * random[1]] };
    synthetic::henon(start, 1000).expect("a bounded orbit")
}

/// The rows at which [`planted`] has a spike.
pub fn is_spike(row: usize) -> bool {
    row % 10 == 5
}

/// Wang's example 1: before each spike in `x0`, `x1` shows one of two shapes. Noise keeps a tenth of the spikes under
/// the threshold.
pub fn planted(seed: u64) -> Series {
    let mut source = Source::new(seed);
    let first_shape: Vec<bool> = source.draw(40, rand_distr::StandardUniform).iter().map(|&draw| draw < 0.65).collect();
    let shape = |row: usize| match (row % 10, first_shape[row / 10]) {
        (3, true) => 1.0,
        (4, true) => 2.0,
        (3, false) => 1.5,
        _ if is_spike(row) => 4.0,
        _ => 0.0,
    };
    let target = source.around(400, |row| if is_spike(row) { 2.0 / 0.4 } else { 0.0 });
    let shapes = source.around(400, |row| shape(row) / 0.1);
    series(&[target.iter().map(|value| 0.4 * value).collect(), shapes.iter().map(|value| 0.1 * value).collect()])
}

/// Wang's figure 3.7 as a series: patterns in two clouds on either side of the normal rows, each followed by an event.
pub fn clouds(seed: u64) -> Series {
    /// The mean, then the variances and the covariance.
    const NORMAL: [f64; 5] = [1.0, 2.0, 3.0, 2.0, 0.2];
    const PATTERNS: [[f64; 5]; 2] = [[-1.0, -2.0, 0.5, 0.6, 0.0], [4.0, -1.0, 0.6, 0.4, 0.3]];
    let (mut source, mut columns, mut event) = (Source::new(seed), [vec![], vec![], vec![]], false);
    for draw in source.draw(800, rand_distr::StandardUniform) {
        let pattern = PATTERNS.get((6.0 * draw) as usize).filter(|_| !event);
        let ([x, y, xx, yy, xy], noise) = (*pattern.unwrap_or(&NORMAL), source.noise(2));
        columns[0].push(x + xx.sqrt() * noise[0]);
        columns[1].push(y + xy / xx.sqrt() * noise[0] + (yy - xy * xy / xx).sqrt() * noise[1]);
        columns[2].push(f64::from(u8::from(event)));
        event = pattern.is_some();
    }
    series(&columns)
}

/// Two columns of noise, and an indicator of events that have nothing to do with them.
pub fn unrelated(seed: u64) -> Series {
    let mut source = Source::new(seed);
    let events = source.noise(1000).iter().map(|&draw| f64::from(u8::from(draw > 2.0))).collect();
    series(&[source.noise(1000), source.chain(1000, |_| 0.9), events])
}

/// A real series from the folder in `REGIMEN_DATA`, if that is set.
pub fn sample(name: &str) -> Option<Series> {
    let path = std::path::Path::new(&std::env::var_os("REGIMEN_DATA")?).join("samples/series").join(name);
    let bytes = std::fs::read(path).expect("the sample");
    Some(ingest::read(&bytes, &Default::default(), &Default::default()).expect("a table").series)
}
