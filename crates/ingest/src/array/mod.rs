//! Arrays: a vector is one column, a matrix is a table without names, and three axes are frames.

pub(super) mod element;
pub(super) mod mat;
pub(super) mod npy;
mod variables;

use ndarray::{Array2, ArrayD, Axis, IxDyn, ShapeBuilder};

use super::context::{Context, find_columns, quote};
use super::table::Gaps;
use super::{Layout, Limits, fill, images};
use element::Element;
use regimen_core::{Error, Result, Series};

/// An array as its file holds it. Only one that is chosen is decoded.
struct Array<'a> {
    name: String,
    shape: Vec<usize>,
    is_column_major: bool,
    /// The kind of its numbers, or why they cannot be read.
    element: Result<Element>,
    data: &'a [u8],
}

impl Array<'_> {
    fn size(&self) -> usize {
        self.shape.iter().fold(1, |size, &length| length.saturating_mul(size))
    }

    fn is_vector(&self) -> bool {
        self.shape.len() <= 2 && self.shape.contains(&self.size())
    }

    /// Fails before anything is allocated, if the array is too large whichever axis is time.
    fn values(&self, limits: &Limits) -> Result<Vec<f64>> {
        limits.check_values(self.size())?;
        match self.shape[..] {
            [rows] => limits.check_rows(rows)?,
            [down, across] if limits.check_shape(across, down).is_err() => limits.check_shape(down, across)?,
            _ => {}
        }
        let element = self.element.clone()?;
        let short = || Error::input(format!("the array {} is shorter than its header says", quote(&self.name)));
        Ok(element.decode(self.data.get(..self.size().saturating_mul(element.bytes)).ok_or_else(short)?))
    }
}

fn shaped(shape: &[usize], column_major: bool, values: Vec<f64>) -> Result<ArrayD<f64>> {
    let mismatch = |_| Error::input(format!("the array's values do not fill its shape {shape:?}"));
    ArrayD::from_shape_vec(IxDyn(shape).set_f(column_major), values).map_err(mismatch)
}

fn matrix(array: ArrayD<f64>) -> Result<Array2<f64>> {
    let array = if array.ndim() == 1 { array.insert_axis(Axis(1)) } else { array };
    array.into_dimensionality().map_err(|error| Error::input(error.to_string()))
}

/// `frames_run` is the way that time runs through three axes, by the custom of the array's format.
fn to_series(array: &Array, frames_run: Layout, context: &mut Context) -> Result<Series> {
    let options = context.options;
    let mut array = shaped(&array.shape, array.is_column_major, array.values(context.limits)?)?;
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
        if options.layout.is_none() && layout == Layout::Wide {
            context
                .warn("the last axis was taken for time, as is usual in MATLAB; for the first, set `layout` to down");
        }
        return images::read_array(array, context);
    }
    let (rows, columns) = (array.shape()[0], array.len() / array.shape()[0]);
    context.limits.check_shape(rows, columns)?;
    if options.layout.is_none() && columns > rows {
        context
            .warn(format!("the array has {rows} rows of {columns} columns; if time runs across, set `layout` to wide"));
    }
    let (mut matrix, mut names) = (matrix(array)?, Vec::from_iter((0..columns).map(|column| format!("x{column}"))));
    if let Some(wanted) = &options.columns {
        context.used.columns = Some(wanted.clone());
        let kept = find_columns(wanted, &names)?;
        (matrix, names) = (matrix.select(Axis(1), &kept), kept.iter().map(|&column| names[column].clone()).collect());
    }
    fill::mask(&mut matrix, &names, context);
    Series::new(matrix, names)
}
