//! Ordinary CSV and JSON.

use ndarray::Array2;
use serde_json::Value;

use super::{Format, Limits};
use crate::series::Times;
use crate::{Error, Result, Series};

pub(super) fn read(bytes: &[u8], limits: &Limits) -> Result<(Format, Series, Option<String>)> {
    match bytes.trim_ascii_start().first() {
        None => Err(Error::input("the input is empty")),
        Some(b'[' | b'{') => Ok((Format::Json, json(bytes, limits)?, None)),
        Some(_) => delimited(bytes, limits),
    }
}

fn build(values: Vec<f64>, width: usize, names: Option<Vec<String>>, times: Option<Times>) -> Result<Series> {
    let values = Array2::from_shape_vec((values.len() / width.max(1), width), values)
        .map_err(|error| Error::input(error.to_string()))?;
    let series = match names {
        Some(names) => Series::new(values, names)?,
        None => Series::unnamed(values)?,
    };
    match times {
        Some(times) => series.with_times(times),
        None => Ok(series),
    }
}

fn delimited(bytes: &[u8], limits: &Limits) -> Result<(Format, Series, Option<String>)> {
    let number = |cell: &str| if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok() };
    let records: Result<Vec<_>, _> =
        csv::ReaderBuilder::new().has_headers(false).trim(csv::Trim::All).from_reader(bytes).into_records().collect();
    let records = records.map_err(|error| Error::input(error.to_string()))?;
    let header = records.first().filter(|first| first.iter().next_back().and_then(number).is_none());
    let rows = &records[usize::from(header.is_some())..];
    let first = rows.first().ok_or_else(|| Error::input("the table has no rows"))?;
    let skip = usize::from(number(&first[0]).is_none());
    limits.check_shape(rows.len(), first.len())?;
    let mut values = Vec::new();
    for (row, record) in rows.iter().enumerate() {
        for (column, cell) in record.iter().enumerate().skip(skip) {
            let name = header.map_or_else(|| format!("x{column}"), |header| header[column].to_owned());
            values
                .push(number(cell).ok_or_else(|| Error::input(format!("row {row}, column `{name}` is not a number")))?);
        }
    }
    let names = header.map(|header| header.iter().skip(skip).map(String::from).collect());
    let times = (skip == 1).then(|| rows.iter().map(|record| &record[0]).collect());
    let time_column = header.filter(|_| skip == 1).map(|header| header[0].to_owned());
    Ok((Format::Csv, build(values, first.len() - skip, names, times)?, time_column))
}

fn json(bytes: &[u8], limits: &Limits) -> Result<Series> {
    let invalid = |error: serde_json::Error| Error::input(format!("invalid JSON: {error}"));
    let document: Value = serde_json::from_slice(bytes).map_err(invalid)?;
    let rows = document.get("values").unwrap_or(&document).as_array();
    let rows = rows.ok_or_else(|| Error::input("`values` must be a list of numbers or of rows"))?;
    let width = rows.first().and_then(Value::as_array).map_or(1, Vec::len);
    limits.check_shape(rows.len(), width)?;
    let mut values = Vec::new();
    for (row, cells) in rows.iter().enumerate() {
        let cells = cells.as_array().map_or(std::slice::from_ref(cells), Vec::as_slice);
        if cells.len() != width {
            return Err(Error::input(format!("row {row} has {} values, not {width}", cells.len())));
        }
        for (column, cell) in cells.iter().enumerate() {
            let value = if cell.is_null() { Some(f64::NAN) } else { cell.as_f64() };
            values.push(value.ok_or_else(|| Error::input(format!("row {row}, column {column} is not a number")))?);
        }
    }
    let texts = |key: &str| serde_json::from_value::<Option<Vec<String>>>(document[key].clone()).map_err(invalid);
    build(values, width, texts("columns")?, texts("times")?.map(Times::from_iter))
}
