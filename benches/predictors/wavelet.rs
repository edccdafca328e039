//! The figures of `docs/wavelet.md`: planted precursors, and the UCR archive's Haptics.

use std::ops::Range;
use std::path::Path;

use ndarray::Axis;
use regimen::predict::{self, Evaluation, Model};
use regimen::synthetic::precursors;
use regimen::{Control, Result, Series, ingest};

use crate::signals::spec;
use crate::{Outcome, print_header};

const RECORDINGS: usize = 24;
/// Lower seeds were in view when the method's constants were chosen.
const PLANTED_SEEDS: Range<u64> = 100..105;
const UNPLANTED_SEEDS: Range<u64> = 200..220;
const NETWORK_SEEDS: Range<usize> = 0..5;
const FOLDS: usize = 5;

fn train(series: &Series, settings: &str) -> Result<Model> {
    predict::train(series, &spec(&format!("method=wavelet_cnn {settings}"))?, &Control::default())
}

pub fn print_precursors() -> Outcome {
    print_header(&["Precursor", "Seeds", "Right horizon", "Warned", "Beat chance", "Predicted", "False predictions"]);
    for (planted, seeds) in [(100, PLANTED_SEEDS), (200, PLANTED_SEEDS), (0, UNPLANTED_SEEDS)] {
        let settings = "target=event recording=recording horizons=50,100,200,400";
        let run = |seed| Ok(train(&precursors(seed, RECORDINGS, planted)?, settings)?.report().clone());
        let reports = seeds.map(run).collect::<Result<Vec<_>>>()?;
        let right = reports.iter().filter(|report| report.settings.horizon == Some(planted)).count();
        let warned = reports.iter().filter(|report| !report.warnings.is_empty()).count();
        let total = |part: fn(&Evaluation) -> usize| reports.iter().flat_map(|it| &it.test).map(part).sum::<usize>();
        println!(
            "| {planted} rows | {} | {right} | {warned} | {} | {} of {} | {} in {} rows |",
            reports.len(),
            total(|test| test.beats_chance.into()),
            total(|test| test.predicted),
            total(|test| test.events),
            total(|test| test.false_predictions),
            total(|test| test.fp + test.tn),
        );
    }
    Ok(())
}

/// With `test`, the error on the test file. Else by cross-validation, which reads the training file alone.
pub fn print_haptics(test: bool) -> Outcome {
    let Some(data) = std::env::var_os("REGIMEN_DATA") else {
        println!("Haptics was skipped: REGIMEN_DATA is not set.");
        return Ok(());
    };
    let read = |part: &str| -> Result<Series, Box<dyn std::error::Error>> {
        let bytes = std::fs::read(Path::new(&data).join(format!("samples/series/haptics_{part}.tsv.gz")))?;
        Ok(ingest::read(&bytes, &Default::default(), &Default::default())?.series)
    };
    let training = read("train")?;
    let splits = if test { vec![(training, read("test")?)] } else { folds(&training)? };
    print_header(&["Scales", if test { "Test error" } else { "Cross-validated error" }, "By seed"]);
    for (name, learn) in [("Learnt", true), ("Fixed", false)] {
        let mut errors = Vec::new();
        for seed in NETWORK_SEEDS.take(if test { usize::MAX } else { 1 }) {
            let (mut wrong, mut rows) = (0, 0);
            for (known, unseen) in &splits {
                let model = train(known, &format!("label=x0 holdout=0 learn_scales={learn} seed={seed}"))?;
                let counted = model.predict(unseen, &Control::default())?.errors.ok_or("no labels")?;
                (wrong, rows) = (wrong + counted.wrong, rows + counted.rows);
            }
            errors.push(wrong as f64 / rows as f64);
        }
        println!("| {name} | {:.3} | {errors:.3?} |", errors.iter().sum::<f64>() / errors.len() as f64);
    }
    Ok(())
}

/// The rows outside and inside each fold. Each row is a recording of its own, so they may be dealt out in turn.
fn folds(series: &Series) -> Result<Vec<(Series, Series)>> {
    let part = |rows: Vec<usize>| Series::new(series.values().select(Axis(0), &rows), series.columns().to_vec());
    let fold = |fold: usize| {
        let (inside, outside) = (0..series.rows()).partition(|row| row % FOLDS == fold);
        Ok((part(outside)?, part(inside)?))
    };
    (0..FOLDS).map(fold).collect()
}
