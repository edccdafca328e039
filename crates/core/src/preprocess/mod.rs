//! From the caller's series to finite, comparable columns: select, fill, transform, standardise (Das §2.1.1).

mod causal;
mod machines;
mod missing;
mod outliers;
mod pace;
mod runs;
mod scale;
pub mod transform;

use std::ops::Range;

use ndarray::{Array2, ArrayView2, CowArray, Ix2};

pub(crate) use causal::{Causal, CausalRow};
pub(crate) use machines::Machines;
pub use missing::LONGEST_FILLED_GAP;
pub(crate) use outliers::{pull_in_outliers, running_medians, tame, without_outliers};
pub(crate) use pace::Pace;
pub(crate) use runs::Runs;
pub use runs::{MOST_SAMPLES, centre, names_run};
pub use scale::{Scale, standardise};
pub(crate) use transform::resolution;

use crate::error::count;
use crate::simd::columns::{self, Extent};
use crate::spec::{Missing, Transform, nearest};
use crate::time::{Timeline, Zone};
use crate::{Error, Result, Series, Spec};

/// Past this size a sum of squares overflows.
const LARGEST_VALUE: f64 = 1e150;

/// The settings of this stage.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Config {
    columns: Option<Vec<String>>,
    missing: Missing,
    transform: Transform,
    standardise: bool,
}

/// The rows and columns that will be analysed.
pub struct Prepared<'a> {
    /// The caller's index of each column.
    pub columns: Vec<usize>,
    /// The caller's index of each row, or of the first row of each run.
    pub rows: Vec<usize>,
    /// If those are runs.
    pub(crate) samples: Option<Samples>,
    /// Of the caller's rows.
    pub(crate) timeline: Option<Timeline>,
    pub(crate) zone: Option<Zone>,
    /// If the rows are uneven, and a climb in `values` would show it.
    pub(crate) pace: Option<Pace>,
    /// Filled and transformed, and otherwise in the caller's units.
    pub values: CowArray<'a, f64, Ix2>,
    /// `values` at zero mean and unit deviation. A constant column is all zeros.
    pub standardised: Array2<f64>,
    /// What took each column from `values` to `standardised`.
    pub scales: Vec<Scale>,
    /// For each column, the long stretches of these rows that were filled in.
    pub gaps: Vec<Vec<Range<usize>>>,
    /// The caller's row, and the column, of each value that was too wild to keep, with what stands in for it.
    pub wild: Vec<([usize; 2], f64)>,
    pub warnings: Vec<String>,
    /// Those about the times, which a scan passes on.
    pub time_warnings: Vec<String>,
}

/// What is kept of the samples that made up each run.
pub(crate) struct Samples {
    pub column: String,
    /// The caller's row after each run's last.
    pub ends: Vec<usize>,
    /// For each run and column, the squared distances of its samples from its value: their sum, and their degrees of
    /// freedom.
    pub scatter: Array2<[f64; 2]>,
}

impl Prepared<'_> {
    /// The caller's rows that make up one of these.
    pub(crate) fn span(&self, row: usize) -> Range<usize> {
        self.rows[row]..self.samples.as_ref().map_or(self.rows[row] + 1, |samples| samples.ends[row])
    }

    /// The deviation of a column's samples within these runs, if the rows are runs.
    pub(crate) fn deviation_within(&self, runs: Range<usize>, column: usize) -> Option<f64> {
        let scatter = self.samples.as_ref()?.scatter.slice(ndarray::s![runs, column]);
        let [squares, freedom] = scatter.fold([0.0; 2], |sum, run| [sum[0] + run[0], sum[1] + run[1]]);
        (freedom > 0.0).then(|| (squares / freedom).sqrt())
    }

    pub(crate) fn column(&self, column: usize) -> Column<'_> {
        let gaps = self.gaps.get(column).map_or(&[][..], |gaps| gaps);
        Column { values: self.values.column(column), scale: self.scales[column], gaps }
    }
}

/// A column of prepared rows.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    pub values: ndarray::ArrayView1<'a, f64>,
    pub scale: Scale,
    /// The long stretches that were filled in.
    pub gaps: &'a [Range<usize>],
}

/// What a series will be reduced to, known before any of it is copied.
pub struct Selection {
    pub columns: Vec<usize>,
    pub(crate) rows: Vec<usize>,
    pub(crate) runs: Option<Runs>,
    pub(crate) timeline: Option<Timeline>,
    pub(crate) zone: Option<Zone>,
    /// Of each of `columns`, over all rows.
    extents: Vec<Extent>,
    warnings: Vec<String>,
    pub(crate) time_warnings: Vec<String>,
}

impl Config {
    pub fn new(spec: &Spec) -> Result<Self> {
        if spec.columns.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::setting("columns", "must name at least one column"));
        }
        Ok(Self {
            columns: spec.columns.clone(),
            missing: spec.missing.unwrap_or(Missing::Interpolate),
            transform: spec.transform.unwrap_or(Transform::None),
            standardise: spec.standardise.unwrap_or(true),
        })
    }

    /// These settings as a spec.
    pub fn settings(&self) -> Spec {
        Spec {
            columns: self.columns.clone(),
            missing: Some(self.missing),
            transform: Some(self.transform),
            standardise: Some(self.standardise),
            ..Spec::default()
        }
    }

    /// Picks the columns, and the rows among those that are wanted, and checks every value in those columns.
    pub fn select(&self, series: &Series, is_wanted: impl Fn(usize) -> bool) -> Result<Selection> {
        let columns = self.named_columns(series)?;
        if let Some(fault) = series.faults().iter().find(|fault| columns.contains(&fault.column)) {
            return Err(Error::input(&fault.message));
        }
        // The extremes tell whether there is anything to look for, and mostly there is not.
        let all = columns::extents(series.values());
        let is_suspect = |&column: &usize| {
            let Extent { low, high, missing } = all[column];
            [low, high]
                .into_iter()
                .chain((missing > 0).then_some(f64::NAN))
                .any(|value| self.objection(value).is_some())
        };
        if columns.iter().any(is_suspect) {
            self.check_values(series, &columns, 0)?;
        }
        let mut warnings = Vec::new();
        let columns = missing::columns_with_values(series, columns, &is_wanted, &mut warnings)?;
        let extents: Vec<_> = columns.iter().map(|&column| all[column]).collect();
        let mut rows = match extents.iter().all(|extent| extent.missing > 0) {
            true => missing::rows_to_keep(series.values(), &columns, &mut warnings),
            false => (0..series.rows()).collect(),
        };
        rows.retain(|&row| is_wanted(row));
        let (runs, timeline, zone, time_warnings) = Default::default();
        Ok(Selection { columns, rows, runs, timeline, zone, extents, warnings, time_warnings })
    }

    /// The rows that will be left of a selection.
    pub fn usable_rows(&self, selection: &Selection) -> usize {
        let rows = selection.runs.as_ref().map_or(selection.rows.len(), |runs| runs.starts.len());
        rows.saturating_sub(self.rows_lost())
    }

    /// The rows at the start that have no transformed value.
    pub(crate) fn rows_lost(&self) -> usize {
        transform::rows_lost(self.transform)
    }

    pub fn prepare<'a>(&self, series: &'a Series, selection: Selection) -> Prepared<'a> {
        let Selection { columns, mut rows, runs, timeline, zone, mut extents, mut warnings, time_warnings } = selection;
        let (mut values, mut samples) = (CowArray::from(series.values()), None);
        if !columns.iter().copied().eq(0..values.ncols()) || rows.len() < values.nrows() {
            let picked = Array2::from_shape_fn((rows.len(), columns.len()), |(i, j)| values[[rows[i], columns[j]]]);
            values = picked.into();
        }
        if let Some(runs) = runs {
            let (centres, mut kept) = runs.condense(values.view(), &mut rows);
            kept.ends.drain(..self.rows_lost());
            // How samples scatter says nothing of a difference between runs.
            kept.scatter.slice_collapse(ndarray::s![self.rows_lost().., ..]);
            if self.transform != Transform::None {
                kept.scatter.fill([0.0; 2]);
            }
            (values, samples) = (centres.into(), Some(kept));
        }
        if rows.len() < series.rows() {
            extents = columns::extents(values.view());
        }
        let locate = |row: usize, column: usize| (rows[row], series.columns()[columns[column]].as_str());
        let wild = outliers::wild_values(values.view(), &extents);
        if let Some(&(at, _)) = wild.first() {
            let (row, column) = locate(at[0], at[1]);
            warnings.push(format!(
                "replaced {} thousands of times too large with a neighbour's, the first being {:e} at row {row}, \
                 column `{column}`; if that marks a gap, list it in `missing_values`",
                count(wild.len(), "lone value"),
                values[at],
            ));
        }
        let replaced = wild.iter().map(|&([row, column], stand_in)| ([rows[row], column], stand_in)).collect();
        if !wild.is_empty() {
            wild.into_iter().for_each(|(at, stand_in)| values[at] = stand_in);
            extents = columns::extents(values.view());
        }
        let mut gaps = Vec::new();
        if extents.iter().any(|extent| extent.missing > 0) && values.iter().any(|value| value.is_nan()) {
            let kept = values.slice(ndarray::s![self.rows_lost().., ..]);
            gaps = kept.columns().into_iter().map(missing::long_gaps).collect();
            warnings.push(missing::fill(values.view_mut(), self.missing, locate));
        }
        let mut pace = Pace::of(rows.iter().map(|&row| timeline.as_ref().map_or(row as f64, |it| it.at(row))));
        // The difference of a running total is its rate.
        if let Some(pace) = pace.take_if(|_| self.transform != Transform::None)
            && self.transform == Transform::Difference
        {
            for mut column in values.columns_mut() {
                pace.evened(&column.to_vec()).into_iter().for_each(|evened| column.assign(&ndarray::aview1(&evened)));
            }
        }
        let resolutions = Vec::from_iter(extents.iter().map(|&extent| transform::coarsest(self.transform, extent)));
        let values = transform::apply(self.transform, values);
        rows.drain(..self.rows_lost());
        let (standardised, scales) = match self.transform {
            Transform::None => scale::standardise_within(values.view(), &extents, &resolutions),
            _ => standardise(values.view(), &resolutions),
        };
        Prepared {
            columns,
            rows,
            samples,
            timeline,
            zone,
            pace,
            values,
            standardised,
            scales,
            gaps,
            wild: replaced,
            warnings,
            time_warnings,
        }
    }

    /// What the later stages see.
    pub fn output<'a>(&self, prepared: &'a Prepared<'_>) -> ArrayView2<'a, f64> {
        if self.standardise { prepared.standardised.view() } else { prepared.values.view() }
    }

    pub fn named_columns(&self, series: &Series) -> Result<Vec<usize>> {
        let available = series.columns();
        let Some(names) = &self.columns else { return Ok((0..available.len()).collect()) };
        let positions: std::collections::HashMap<_, _> = available.iter().zip(0..).collect();
        let mut seen = std::collections::HashSet::new();
        let locate = |name: &String| match positions.get(name) {
            Some(&position) if seen.insert(position) => Ok(position),
            Some(_) => Err(Error::setting("columns", format_args!("names `{name}` twice"))),
            None => {
                let near = nearest(name, available.iter().map(String::as_str)).unwrap_or_default();
                Err(Error::setting("columns", format_args!("names `{name}`, but the nearest numeric one is `{near}`")))
            }
        };
        names.iter().map(locate).collect()
    }

    /// `first` is the caller's number for the series' first row.
    pub fn check_values(&self, series: &Series, columns: &[usize], first: usize) -> Result<()> {
        for (row, values) in (first..).zip(series.values().outer_iter()) {
            for &column in columns {
                if let Some(problem) = self.objection(values[column]) {
                    return Err(Error::input(format!("row {row}, column `{}` {problem}", series.columns()[column])));
                }
            }
        }
        Ok(())
    }

    fn objection(&self, value: f64) -> Option<String> {
        if value.is_nan() {
            self.missing.objection().map(String::from)
        } else if value <= 0.0 && self.transform == Transform::LogDiff {
            Some(format!("is {value}, but `log_diff` needs values above 0; `difference` takes any"))
        } else if value.abs() > LARGEST_VALUE {
            Some(format!("is {value:e}, past the largest size that can be analysed, {LARGEST_VALUE:e}"))
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Axis, array};

    use super::*;
    use crate::spec::Settings;

    const NAN: f64 = f64::NAN;

    fn prepare<'a>(series: &'a Series, spec: serde_json::Value) -> Result<Prepared<'a>> {
        let config = Config::new(&Spec::from_json(&spec)?)?;
        Ok(config.prepare(series, config.select(series, |_| true)?))
    }

    fn column(values: &[f64]) -> Series {
        Series::unnamed(ndarray::aview1(values).insert_axis(Axis(1)).to_owned()).unwrap()
    }

    #[test]
    fn short_gaps_are_filled_as_asked() {
        let series = column(&[NAN, 1.0, NAN, NAN, 4.0, NAN]);
        let interpolated = prepare(&series, serde_json::json!({})).unwrap();
        assert_eq!(interpolated.values.column(0), array![1.0, 1.0, 2.0, 3.0, 4.0, 4.0]);
        assert!(interpolated.warnings[0].contains("4 missing values"), "{:?}", interpolated.warnings);
        let held = prepare(&series, serde_json::json!({"missing": "previous"})).unwrap();
        assert_eq!(held.values.column(0), array![1.0, 1.0, 1.0, 1.0, 4.0, 4.0]);
        let refused = prepare(&series, serde_json::json!({"missing": "error"})).err().unwrap();
        assert!(refused.message().starts_with("row 0, column `x0` is missing"));
    }

    #[test]
    fn long_gaps_are_stepped_over_and_rows_keep_their_numbers() {
        let series = column(&[1.0, 2.0, NAN, NAN, NAN, NAN, 4.0, 8.0]);
        let prepared = prepare(&series, serde_json::json!({"transform": "log_diff"})).unwrap();
        assert_eq!(prepared.rows, [1, 6, 7]);
        assert!(prepared.values.iter().all(|value| (value - 100.0 * 2f64.ln()).abs() < 1e-9));
        assert!(prepared.warnings[0].contains("rows 2 to 5"), "{:?}", prepared.warnings);
    }

    #[test]
    fn rounding_error_is_not_magnified_into_a_signal() {
        let line: Vec<_> = (0..100).map(|row| 1e6 + 0.1 * f64::from(row)).collect();
        let series = column(&line);
        let prepared = prepare(&series, serde_json::json!({"transform": "difference"})).unwrap();
        assert!(prepared.standardised.iter().all(|&value| value == 0.0));
    }

    #[test]
    fn any_unit_standardises_alike() {
        for unit in [1e-200, 1.0, 1e140] {
            let series = column(&[unit, 3.0 * unit]);
            let prepared = prepare(&series, serde_json::json!({})).unwrap();
            assert!((prepared.standardised[[0, 0]] + 1.0).abs() < 1e-12, "{unit}");
        }
    }

    #[test]
    fn a_misspelt_column_gets_the_nearest() {
        let series = Series::new(array![[1.0, 2.0]], vec!["flow".into(), "pressure".into()]).unwrap();
        let error = prepare(&series, serde_json::json!({"columns": ["presure"]})).err().unwrap();
        assert!(error.message().ends_with("the nearest numeric one is `pressure`"));
    }
}
