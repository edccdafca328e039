//! Arrays: a vector is one column, a matrix is a table without names, and three axes are frames.

pub(super) mod mat;
pub(super) mod npy;

use ndarray::{Array2, ArrayD, Axis, IxDyn, ShapeBuilder};

use super::context::{Context, find, find_columns, quote, quote_all};
use super::table::Gaps;
use super::{Layout, Limits, images};
use regimen_core::{Error, Result, Series};

/// Fails before an array of this shape is allocated, if it is too large whichever axis is time.
fn check_size(shape: &[usize], limits: &Limits) -> Result<()> {
    limits.check_values(shape.iter().fold(1, |size, &length| length.saturating_mul(size)))?;
    match *shape {
        [rows] => limits.check_rows(rows),
        [down, across] => {
            limits.check_shape(down, across).or_else(|error| limits.check_shape(across, down).or(Err(error)))
        }
        _ => Ok(()),
    }
}

fn shaped(shape: &[usize], column_major: bool, values: Vec<f64>) -> Result<ArrayD<f64>> {
    let mismatch = |_| Error::input(format!("the array's values do not fill its shape {shape:?}"));
    ArrayD::from_shape_vec(IxDyn(shape).set_f(column_major), values).map_err(mismatch)
}

/// Of a file's arrays, each with its number of values, the one asked for or else the largest.
fn choose(arrays: &[(String, usize)], context: &mut Context) -> Result<usize> {
    let names: Vec<_> = arrays.iter().map(|(name, _)| name.clone()).collect();
    let largest = (0..arrays.len()).rev().max_by_key(|&at| arrays[at].1);
    let largest = largest.ok_or_else(|| Error::input("the file holds no plain numeric array"))?;
    let chosen = context.options.variable.as_ref().map_or(Ok(largest), |wanted| find("variable", wanted, &names))?;
    if context.options.variable.is_none() && names.len() > 1 {
        let (name, all) = (quote(&names[chosen]), quote_all(&names));
        context.warn(format!("read {name}, the largest array; `variable` chooses among {all}"));
    }
    context.used.variable = Some(names[chosen].replace('\0', " "));
    Ok(chosen)
}

/// `frames_run` is the way that time runs through three axes, by the custom of the array's format.
fn to_series(mut array: ArrayD<f64>, frames_run: Layout, context: &mut Context) -> Result<Series> {
    let options = context.options;
    if array.is_empty() || array.ndim() == 0 {
        return Err(Error::input(format!("the array has no rows; its shape is {:?}", array.shape())));
    }
    let gaps = Gaps::new(options.missing_values.as_deref());
    if gaps.has_numbers() {
        array.mapv_inplace(|value| gaps.mask(value));
    }
    context.used.missing_values = options.missing_values.clone();
    let layout = options.layout.unwrap_or(match array.shape() {
        [1, _] => Layout::Wide,
        [_, _, _, ..] => frames_run,
        _ => Layout::Down,
    });
    context.used.layout = Some(layout);
    if layout == Layout::Wide {
        let last = array.ndim() - 1;
        array = array.permuted_axes(std::iter::once(last).chain(0..last).collect::<Vec<_>>());
    }
    if array.ndim() > 2 {
        return images::read_array(array, context);
    }
    let (rows, columns) = (array.shape()[0], array.len() / array.shape()[0]);
    context.limits.check_shape(rows, columns)?;
    if options.layout.is_none() && columns > rows {
        context
            .warn(format!("the array has {rows} rows of {columns} columns; if time runs across, set `layout` to wide"));
    }
    let matrix = if array.ndim() == 1 { array.insert_axis(Axis(1)) } else { array };
    let matrix: Array2<f64> = matrix.into_dimensionality().map_err(|error| Error::input(error.to_string()))?;
    let Some(wanted) = &options.columns else { return Series::unnamed(matrix) };
    context.used.columns = Some(wanted.clone());
    let names: Vec<_> = (0..columns).map(|column| format!("x{column}")).collect();
    let kept = find_columns(wanted, &names)?;
    Series::new(matrix.select(Axis(1), &kept), kept.iter().map(|&column| names[column].clone()).collect())
}
