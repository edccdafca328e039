//! Which of a file's arrays are the data, and which is their time.

use super::Array;
use crate::context::{Context, find, quote_all};
use crate::table::{self, is_name_of_time, names_time};
use crate::{Layout, time};
use regimen_core::{Error, Result, Series};

/// How many vectors are decoded in the search for the time.
const CANDIDATES: usize = 8;

/// The arrays that `variable` names, or else the largest, against a vector of times if there is one.
pub(super) fn read(arrays: &[Array], frames_run: Layout, context: &mut Context) -> Result<Series> {
    let (options, names) = (context.options, Vec::from_iter(arrays.iter().map(|array| array.name.clone())));
    let largest = |skipped: Option<usize>| {
        (0..arrays.len()).rev().filter(|&at| Some(at) != skipped).max_by_key(|&at| arrays[at].size())
    };
    let first = largest(None).ok_or_else(|| Error::input("the file holds no array of real numbers"))?;
    let asked = options.variable.as_ref().map(|wanted| match find("variable", wanted, &names) {
        Err(_) if wanted.contains(',') => wanted.split(',').map(|name| find("variable", name, &names)).collect(),
        whole => whole.map(|at| vec![at]),
    });
    let asked: Option<Vec<usize>> = asked.transpose()?;
    let data_beside = |time: Option<usize>| asked.as_ref().map_or(largest(time), |asked| asked.first().copied());
    let fits = |&time: &usize| {
        let (vector, data) = (&arrays[time], data_beside(Some(time)).filter(|&data| data != time));
        let has_its_rows = |data: usize| arrays[data].shape.len() <= 2 && arrays[data].shape.contains(&vector.size());
        vector.is_vector() && vector.size() > 1 && data.is_some_and(has_its_rows)
    };
    let time = match options.time_column.as_deref() {
        Some("none") => None,
        Some(wanted) => Some(find("time_column", wanted, &names)?),
        None => {
            let is_named = |at: usize| {
                let field = names[at].rsplit('.').next().unwrap_or_default();
                is_name_of_time(field) || names_time(field)
            };
            // Under another name, only an even grid that would otherwise be taken for the data.
            let named = (0..arrays.len()).filter(|&at| is_named(at));
            named.chain(asked.is_none().then_some(first)).filter(fits).take(CANDIDATES).find(|&at| {
                arrays[at]
                    .values(context.limits)
                    .is_ok_and(|values| time::are_even(&values) || is_named(at) && values.is_sorted_by(|a, b| a < b))
            })
        }
    };
    let data = data_beside(time).unwrap_or(first);
    let is_alike = |&at: &usize| Some(at) != time && arrays[at].is_vector() && arrays[at].size() == arrays[data].size();
    let chosen = match asked {
        Some(asked) => asked,
        None if time.is_some() && is_alike(&data) => (0..arrays.len()).filter(is_alike).collect(),
        None => vec![data],
    };
    let chosen_names = Vec::from_iter(chosen.iter().map(|&at| names[at].as_str()));
    if options.variable.is_none() && names.len() > chosen.len() + usize::from(time.is_some()) {
        let (read, all) = (quote_all(&chosen_names), quote_all(&names));
        context.warn(format!("read {read}, the largest of the arrays; `variable` chooses among {all}"));
    }
    context.used.variable = Some(chosen_names.join(","));
    if time.is_none() && chosen.len() == 1 {
        context.used.time_column.clone_from(&options.time_column);
        return super::to_series(&arrays[data], frames_run, context);
    }
    if let (Some(time), None) = (time, &options.time_column) {
        let name = quote_all([&names[time]]);
        context.warn(format!("{name} was taken for the time; if it is data, set `time_column` to none"));
    }
    side_by_side(&Vec::from_iter(chosen.into_iter().chain(time).map(|at| &arrays[at])), time.is_some(), context)
}

/// A table of vectors and matrices. The last is a vector, which gives the number of rows and may be the time.
fn side_by_side(arrays: &[&Array], last_is_time: bool, context: &mut Context) -> Result<Series> {
    let rows = arrays.last().map_or(0, |last| last.size());
    let is_odd = |array: &&&Array| rows == 0 || array.shape.len() > 2 || !array.shape.contains(&rows);
    if let Some(odd) = arrays.iter().find(is_odd) {
        let (name, shape) = (quote_all([&odd.name]), &odd.shape);
        return Err(Error::input(format!("{name} has the shape {shape:?}, and not {rows} rows; see `variable`")));
    }
    let width = arrays.iter().map(|array| array.size() / rows).fold(0, usize::saturating_add);
    context.limits.check_shape(rows, width - usize::from(last_is_time))?;
    let (mut matrices, mut names) = (Vec::new(), Vec::new());
    for array in arrays {
        let values = array.values(context.limits)?;
        let values = super::shaped(&array.shape, array.is_column_major, values)?;
        matrices.push(super::matrix(if array.shape[0] == rows { values } else { values.reversed_axes() })?);
        match array.size() / rows {
            1 => names.push(array.name.clone()),
            columns => names.extend((0..columns).map(|column| format!("x{column}"))),
        }
    }
    let row = |row| matrices.iter().flat_map(move |matrix| matrix.row(row)).copied();
    table::read_numbers(names, (0..rows).map(row), last_is_time.then(|| width - 1), context)
}
