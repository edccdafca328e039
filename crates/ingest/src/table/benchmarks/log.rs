//! What the formats write their measurements to.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::History;
use crate::context::tidy;
use crate::table::{LONGEST_ATTRIBUTE, Unit};
use crate::{Format, Limits};
use regimen_core::Result;

const LONGEST_NAME: usize = 500;

/// What a file says of a run.
#[derive(Clone, Default, PartialEq)]
pub(super) struct About {
    pub(super) time: Option<String>,
    pub(super) commit: Option<String>,
    pub(super) machine: Option<String>,
    pub(super) cpu: Option<String>,
    /// What a build is made for, such as a system and an interpreter. Each has a history of its own.
    pub(super) environment: Option<String>,
    /// Its name, where that is not the file's.
    pub(super) label: Option<String>,
}

/// One call of a harness.
pub(super) struct Run {
    pub(super) format: Format,
    pub(super) about: About,
    pub(super) file: String,
    /// Its place among those of its file, from 1, if that has several.
    pub(super) number: Option<usize>,
    pub(super) measurements: Vec<Measurement>,
    /// The benchmark or the package, and the cause if that is known.
    pub(super) failures: Vec<[String; 2]>,
}

pub(super) struct Measurement {
    /// The package, module or file, which is shown where the name alone does not do.
    pub(super) package: String,
    pub(super) name: String,
    pub(super) unit: String,
    pub(super) samples: Vec<f64>,
}

pub(super) struct Log<'a> {
    /// All that were sent, by path.
    pub(super) files: &'a BTreeMap<&'a str, &'a [u8]>,
    pub(super) path: String,
    /// These two hold for what is added from now on.
    pub(super) about: About,
    package: String,
    /// Those of the benchmarks whose own results name none.
    pub(super) units: HashMap<String, String>,
    format: Format,
    limits: &'a Limits,
    runs: Vec<Run>,
    /// The first run of this file, and whether the last one can be added to.
    first: usize,
    is_open: bool,
    /// In that run: each measurement's place, the benchmarks that were printed, and the latest of them.
    places: HashMap<[String; 2], usize>,
    printed: HashSet<[String; 2]>,
    latest: Option<[String; 2]>,
    /// The values and the bytes that are held, and whether they are within the limits. Nothing is added past those.
    size: [usize; 2],
    fits: Result<()>,
}

impl<'a> Log<'a> {
    pub(super) fn new(files: &'a BTreeMap<&'a str, &'a [u8]>, limits: &'a Limits) -> Self {
        let (path, about, package, units, runs, first, is_open, places, printed, latest, size) = Default::default();
        let (format, fits) = (Format::Json, Ok(()));
        Self {
            files,
            path,
            about,
            package,
            units,
            format,
            limits,
            runs,
            first,
            is_open,
            places,
            printed,
            latest,
            size,
            fits,
        }
    }

    /// Starts on a file.
    pub(super) fn open(&mut self, format: Format, path: &str) {
        self.end_run();
        (self.format, self.path, self.first) = (format, path.into(), self.runs.len());
        (self.about, self.package) = Default::default();
    }

    /// Keeps its runs if it `is_read`, and says so.
    pub(super) fn close(&mut self, is_read: bool) -> Result<bool> {
        std::mem::replace(&mut self.fits, Ok(()))?;
        self.runs.truncate(if is_read { usize::MAX } else { self.first });
        if let own @ [_, _, ..] = &mut self.runs[self.first..] {
            own.iter_mut().zip(1..).for_each(|(run, number)| run.number = Some(number));
        }
        Ok(is_read)
    }

    pub(super) fn has_measured(&self) -> bool {
        self.runs[self.first..].iter().any(|run| !run.measurements.is_empty())
    }

    pub(super) fn into_history(self) -> Option<History> {
        (!self.runs.is_empty()).then(|| History::new(self.runs, self.units))
    }

    pub(super) fn end_run(&mut self) {
        (self.is_open, self.places, self.printed, self.latest) = Default::default();
    }

    pub(super) fn enter(&mut self, package: &str) {
        self.package = tidy(package, LONGEST_NAME);
    }

    /// Comes before each benchmark of a log in which one run may follow another. Repeats in a row are samples, and a
    /// benchmark that comes again later starts a run.
    pub(super) fn begin(&mut self, name: &str) {
        let key = self.key(name);
        if self.latest.as_ref() != Some(&key) && self.printed.contains(&key) {
            self.end_run();
        }
        self.printed.insert(key.clone());
        self.latest = Some(key);
    }

    /// After this, not even the latest benchmark is repeated in a row.
    pub(super) fn pause(&mut self) {
        self.latest = None;
    }

    /// Whether this run has that measurement.
    pub(super) fn has(&self, name: &str) -> bool {
        self.places.contains_key(&self.key(name))
    }

    /// Adds to the samples of a measurement. Without any, it has failed.
    pub(super) fn add(&mut self, name: &str, unit: &str, samples: impl IntoIterator<Item = f64>) {
        let mut samples = Vec::from_iter(samples.into_iter().filter(|sample| sample.is_finite()));
        if samples.is_empty() {
            return self.fail(name, "");
        }
        let (key, unit) = (self.key(name), tidy(unit, LONGEST_ATTRIBUTE));
        let Some(run) = self.run(samples.len(), key[0].len() + key[1].len() + unit.len()) else { return };
        let measurements = &mut self.runs[run].measurements;
        let place = *self.places.entry(key).or_insert_with_key(|[package, name]| {
            let (package, name, unit) = (package.clone(), name.clone(), unit.clone());
            measurements.push(Measurement { package, name, unit, samples: Vec::new() });
            measurements.len() - 1
        });
        if measurements[place].unit != unit {
            let (from, to) = (Unit::of(&unit), Unit::of(&measurements[place].unit));
            samples.iter_mut().for_each(|sample| *sample = from.convert(*sample, &to));
        }
        measurements[place].samples.extend(samples);
    }

    /// Adds a time that was printed in whichever unit suits its size.
    pub(super) fn add_time(&mut self, name: &str, value: f64, unit: &str) -> Option<()> {
        let (unit, nanos) = (Unit::known(unit)?, Unit::of("ns"));
        (unit.kind == nanos.kind).then(|| self.add(name, "ns", [unit.convert(value, &nanos)]))
    }

    pub(super) fn fail(&mut self, name: &str, cause: &str) {
        let failure = [tidy(name, LONGEST_NAME), tidy(cause, 100)];
        if let Some(run) = self.run(0, failure[0].len() + failure[1].len() + size_of_val(&failure)) {
            self.runs[run].failures.push(failure);
        }
    }

    fn key(&self, name: &str) -> [String; 2] {
        [self.package.clone(), tidy(name, LONGEST_NAME)]
    }

    /// The current one, if there is room in it for so many values and bytes.
    fn run(&mut self, values: usize, bytes: usize) -> Option<usize> {
        let opening = if self.is_open { 0 } else { size_of::<Run>() + self.path.len() };
        self.size = [self.size[0] + values, self.size[1] + bytes + opening];
        self.fits = self.limits.check_values(self.size[0]).and_then(|()| self.limits.check_bytes(self.size[1]));
        self.fits.as_ref().ok()?;
        if !std::mem::replace(&mut self.is_open, true) {
            let About { time, commit, machine, cpu, environment, label } = &mut self.about;
            for text in [time, commit, machine, cpu, environment] {
                *text = text.as_deref().map(|text| tidy(text, LONGEST_ATTRIBUTE)).filter(|text| !text.is_empty());
            }
            let (file, (measurements, failures)) = (label.clone().unwrap_or(self.path.clone()), Default::default());
            let about = self.about.clone();
            self.runs.push(Run { format: self.format, about, file, number: None, measurements, failures });
        }
        Some(self.runs.len() - 1)
    }
}
