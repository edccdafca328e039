//! A data frame's columns as a Parquet file, which keeps every bit of a number and which the reader takes anywhere.

use std::sync::Arc;

use parquet::basic::{Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType};
use parquet::errors::Result;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::error::{internal, raise};

#[derive(FromPyObject)]
pub enum Cells {
    /// Doubles in the machine's byte order.
    Numbers(PyBackedBytes),
    Texts(Vec<String>),
}

pub fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_ne_bytes(chunk)).collect()
}

/// The columns are equally long. NaN and empty text are missing values.
#[pyfunction]
pub fn write_table(py: Python<'_>, columns: Vec<(String, Cells)>) -> PyResult<Vec<u8>> {
    py.detach(|| write(&columns)).map_err(|error| raise(internal(error)))
}

fn write(columns: &[(String, Cells)]) -> Result<Vec<u8>> {
    let field = |(name, cells): &(String, Cells)| {
        let physical = if matches!(cells, Cells::Numbers(_)) { Physical::DOUBLE } else { Physical::BYTE_ARRAY };
        Type::primitive_type_builder(name, physical).with_repetition(Repetition::REQUIRED).build().map(Arc::new)
    };
    let schema = Type::group_type_builder("table").with_fields(columns.iter().map(field).collect::<Result<_>>()?);
    let plain =
        WriterProperties::builder().set_dictionary_enabled(false).set_statistics_enabled(EnabledStatistics::None);
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema.build()?), Arc::new(plain.build()))?;
    let mut group = file.next_row_group()?;
    for (_, cells) in columns {
        let Some(mut column) = group.next_column()? else { break };
        match cells {
            Cells::Numbers(bytes) => column.typed::<DoubleType>().write_batch(&doubles(bytes), None, None)?,
            Cells::Texts(texts) => {
                let texts = Vec::from_iter(texts.iter().map(|text| ByteArray::from(text.as_str())));
                column.typed::<ByteArrayType>().write_batch(&texts, None, None)?
            }
        };
        column.close()?;
    }
    group.close()?;
    file.into_inner()
}
