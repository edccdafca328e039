//! Parquet to a grid, column by column and without Arrow.

mod footer;
mod periods;
mod zone;

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::metadata::{FileMetaData, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader, SerializedPageReader};
use parquet::schema::types::ColumnDescriptor;

use self::periods::Period;
use super::grid::{Cell, Grid, Origin};
use super::names::{is_name_of_time, names_time};
use crate::array::element::half;
use crate::context::{Context, damaged, quote_all};
use crate::panic_guard::guarded;
use crate::time;
use regimen_core::series::Times;
use regimen_core::{Result, Series};

const KIND: &str = "Parquet file";

/// The cells that are decoded before the grid checks its limits again.
const BATCH_CELLS: usize = 1 << 16;

pub(crate) fn read(bytes: &[u8], context: &mut Context) -> Result<Series> {
    let grid = guarded(KIND, || to_grid(bytes, context))?;
    super::read_grid(&grid, context)
}

fn to_grid(bytes: &[u8], context: &mut Context) -> Result<Grid<'static>> {
    let mut bytes = bytes.to_vec();
    footer::mend(&mut bytes);
    let bytes = Bytes::from(bytes);
    let file = SerializedFileReader::new(bytes.clone()).map_err(damaged(KIND))?;
    context.zone = context.zone.take().or_else(|| zone::of(file.metadata().file_metadata()));
    let schema = file.metadata().file_metadata().schema_descr();
    let (flat, lists): (Vec<_>, Vec<_>) =
        (0..schema.num_columns()).partition(|&at| schema.column(at).max_rep_level() == 0);
    let name = |&at: &usize| schema.column(at).path().string();
    if !lists.is_empty() {
        context.warn(format!("columns of lists were left out: {}", quote_all(lists.iter().map(name))));
    }
    let claimed = |size: i64| usize::try_from(size).unwrap_or(usize::MAX);
    let groups = file.metadata().row_groups();
    let rows = groups.iter().map(|group| claimed(group.num_rows())).fold(0, usize::saturating_add);
    let sizes = groups.iter().flat_map(|group| group.columns()).map(|chunk| claimed(chunk.uncompressed_size()));
    context.limits.check_bytes(sizes.fold(0, usize::saturating_add))?;
    Grid::check_size(context.limits, rows, rows.saturating_mul(flat.len()))?;

    // pandas stores an index that has no name under one of its own making; as in its CSV, that goes first, unnamed.
    let is_index = |at: &usize| name(at).starts_with("__index_level_");
    let (index, named): (Vec<_>, Vec<_>) = flat.into_iter().partition(is_index);
    let is_data = |at: &&usize| {
        let (column, name) = (schema.column(**at), name(at));
        let is_number = matches!(column.physical_type(), Type::INT32 | Type::INT64 | Type::FLOAT | Type::DOUBLE);
        is_number && clock(&column).is_none() && !names_time(&name) && !is_name_of_time(&name)
    };
    if context.options.columns.is_none() && context.options.time_column.is_none() {
        context.limits.check_values(rows.saturating_mul(named.iter().filter(is_data).count()))?;
    }
    let names = index.iter().map(|_| String::new()).chain(named.iter().map(name)).collect();
    let mut grid = Grid::new(Origin::Records(names), context.limits);
    let order = [index, named].concat();
    Grid::check_width(context.limits, order.len())?;
    let periods = HashMap::<_, _>::from_iter(periods::of(file.metadata().file_metadata()).unwrap_or_default());
    let period = |at: &usize| periods.get(&name(at)).copied().map(Clock::Period);
    let order = Vec::from_iter(order.iter().map(|at| (*at, period(at).or(clock(&schema.column(*at))))));
    for group in groups {
        push_group(&mut grid, &bytes, group, &order, context)?;
    }
    Ok(grid)
}

fn metadata<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    file.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
}

fn push_group(
    grid: &mut Grid,
    file: &Bytes,
    group: &RowGroupMetaData,
    order: &[(usize, Option<Clock>)],
    context: &Context,
) -> Result<()> {
    let open = |&(at, clock): &(usize, Option<Clock>)| {
        let (chunk, column) = (group.column(at), group.column(at).column_descr_ptr());
        // Some writers put 0 where there is no dictionary.
        let dictionary = chunk.dictionary_page_offset().filter(|&offset| offset > 0);
        let chunk = &chunk.clone().into_builder().set_dictionary_page_offset(dictionary).build()?;
        let source = Arc::new(Chunk { file: file.clone(), size: chunk.uncompressed_size() as u64 });
        let inner = SerializedPageReader::new(source, chunk, group.num_rows() as usize, None)?;
        let pages = Pages { inner, most_values: context.limits.max_rows };
        Ok((get_column_reader(column.clone(), Box::new(pages)), column, clock))
    };
    let mut readers = order.iter().map(open).collect::<Result<Vec<_>, ParquetError>>().map_err(damaged(KIND))?;
    let mut left = group.num_rows() as usize;
    while left > 0 {
        let rows = left.min(BATCH_CELLS.div_ceil(order.len().max(1)));
        let mut budget = context.limits.max_bytes.saturating_sub(grid.text_len());
        let batch = readers.iter_mut().map(|(reader, column, clock)| decode(reader, column, *clock, rows, &mut budget));
        let batch = batch.collect::<Result<Vec<_>, _>>().map_err(damaged(KIND))?;
        if budget == 0 {
            context.limits.check_bytes(usize::MAX)?;
        }
        for row in 0..rows {
            for column in &batch {
                grid.push(match column {
                    Batch::Numbers(numbers) => Cell::Number(numbers[row]),
                    Batch::Texts(texts) => Cell::Text(texts.get(row).unwrap_or_default()),
                });
            }
            grid.end_row(0)?;
        }
        left -= rows;
    }
    Ok(())
}

/// Some rows of one column.
enum Batch {
    Numbers(Vec<f64>),
    Texts(Times),
}

/// Decodes the next `rows` values. Text is taken from `budget` and stops with it, since a dictionary can repeat a long
/// string without end.
fn decode(
    reader: &mut ColumnReader,
    column: &ColumnDescriptor,
    clock: Option<Clock>,
    rows: usize,
    budget: &mut usize,
) -> Result<Batch, ParquetError> {
    let is_decimal = column.converted_type() == ConvertedType::DECIMAL;
    let scale = if is_decimal { 10_f64.powi(column.type_scale()) } else { 1.0 };
    let from_bytes = |bytes: &[u8], budget: &mut usize| {
        *budget = budget.saturating_sub(bytes.len());
        if *budget == 0 { String::new() } else { String::from_utf8_lossy(bytes).into_owned() }
    };
    let is_unsigned = matches!(column.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
    Ok(match (reader, clock) {
        (ColumnReader::Int32ColumnReader(reader), Some(clock)) => {
            texts(take(reader, column, rows)?, |ticks| clock.spell(ticks.into()))
        }
        (ColumnReader::Int64ColumnReader(reader), Some(clock)) => {
            texts(take(reader, column, rows)?, |ticks| clock.spell(ticks))
        }
        (ColumnReader::Int96ColumnReader(reader), _) => texts(take(reader, column, rows)?, |moment| {
            Clock::Moment { tick: 1000, utc: false }.spell(moment.to_micros())
        }),
        (ColumnReader::Int32ColumnReader(reader), _) => {
            numbers(
                take(reader, column, rows)?,
                |n| if is_unsigned { f64::from(n as u32) } else { f64::from(n) / scale },
            )
        }
        (ColumnReader::Int64ColumnReader(reader), _) => {
            numbers(take(reader, column, rows)?, |n| if is_unsigned { n as u64 as f64 } else { n as f64 / scale })
        }
        (ColumnReader::FloatColumnReader(reader), _) => numbers(take(reader, column, rows)?, f64::from),
        (ColumnReader::DoubleColumnReader(reader), _) => numbers(take(reader, column, rows)?, |number| number),
        (ColumnReader::BoolColumnReader(reader), _) => texts(take(reader, column, rows)?, |flag| flag.to_string()),
        (ColumnReader::ByteArrayColumnReader(reader), _) if is_decimal => {
            numbers(take(reader, column, rows)?, |bytes| big_endian(bytes.data()) / scale)
        }
        (ColumnReader::FixedLenByteArrayColumnReader(reader), _) if is_decimal => {
            numbers(take(reader, column, rows)?, |bytes| big_endian(bytes.data()) / scale)
        }
        (ColumnReader::FixedLenByteArrayColumnReader(reader), _)
            if column.logical_type_ref() == Some(&LogicalType::Float16) =>
        {
            let bits = |bytes: &[u8]| bytes.first_chunk().copied().map(u16::from_le_bytes);
            numbers(take(reader, column, rows)?, |bytes| bits(bytes.data()).map_or(f64::NAN, half))
        }
        (ColumnReader::ByteArrayColumnReader(reader), _) => {
            texts(take(reader, column, rows)?, |bytes| from_bytes(bytes.data(), budget))
        }
        (ColumnReader::FixedLenByteArrayColumnReader(reader), _) => {
            texts(take(reader, column, rows)?, |_| "(binary)".into())
        }
    })
}

fn numbers<T>(values: Vec<Option<T>>, convert: impl Fn(T) -> f64) -> Batch {
    Batch::Numbers(values.into_iter().map(|value| value.map_or(f64::NAN, &convert)).collect())
}

fn texts<T>(values: Vec<Option<T>>, mut convert: impl FnMut(T) -> String) -> Batch {
    Batch::Texts(values.into_iter().map(|value| value.map(&mut convert).unwrap_or_default()).collect())
}

/// The next `rows` values, with the nulls in their places.
fn take<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    rows: usize,
) -> Result<Vec<Option<T::T>>, ParquetError> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
        return Err(ParquetError::EOF(format!("column {} ends early", column.name())));
    }
    let mut values = values.into_iter();
    let is_present = |row: usize| levels.get(row).is_none_or(|&level| level == column.max_def_level());
    Ok((0..rows).map(|row| if is_present(row) { values.next() } else { None }).collect())
}

/// A two's complement integer of any length.
fn big_endian(bytes: &[u8]) -> f64 {
    let negative = bytes.first().is_some_and(|&byte| byte >= 0x80);
    let magnitude = bytes.iter().fold(0.0, |sum, &byte| sum * 256.0 + f64::from(if negative { !byte } else { byte }));
    if negative { -magnitude - 1.0 } else { magnitude }
}

/// What a column of integers counts, if that is time. A tick is in nanoseconds.
#[derive(Clone, Copy)]
enum Clock {
    Moment { tick: i64, utc: bool },
    TimeOfDay { tick: i64 },
    Period(Period),
}

fn clock(column: &ColumnDescriptor) -> Option<Clock> {
    let tick = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1_000_000,
        TimeUnit::MICROS => 1000,
        TimeUnit::NANOS => 1,
    };
    Some(match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(stamp)), _) => {
            Clock::Moment { tick: tick(&stamp.unit), utc: stamp.is_adjusted_to_u_t_c }
        }
        (Some(LogicalType::Time(time)), _) => Clock::TimeOfDay { tick: tick(&time.unit) },
        (_, ConvertedType::DATE) => Clock::Moment { tick: 86_400_000_000_000, utc: false },
        (_, ConvertedType::TIMESTAMP_MILLIS) => Clock::Moment { tick: tick(&TimeUnit::MILLIS), utc: true },
        (_, ConvertedType::TIMESTAMP_MICROS) => Clock::Moment { tick: tick(&TimeUnit::MICROS), utc: true },
        _ => return None,
    })
}

impl Clock {
    fn spell(self, ticks: i64) -> String {
        let tick = match self {
            Self::Moment { tick, .. } | Self::TimeOfDay { tick } => tick,
            Self::Period(period) => return period.spell(ticks).unwrap_or_default(),
        };
        match (self, time::from_unix_nanos(i128::from(ticks) * i128::from(tick))) {
            (Self::Moment { utc: true, .. }, Some(moment)) => format!("{moment:?}"),
            (Self::Moment { .. }, Some(moment)) => time::spell(DateTime::naive_utc(&moment)),
            (_, Some(moment)) => moment.time().to_string(),
            (_, None) => ticks.to_string(),
        }
    }
}

/// The file, for one column chunk. The decoder allocates what a page's header claims, so no page may claim more than
/// the `size` that the chunk declared and that was counted.
struct Chunk {
    file: Bytes,
    size: u64,
}

impl Length for Chunk {
    fn len(&self) -> u64 {
        self.file.len() as u64
    }
}

impl ChunkReader for Chunk {
    type T = <Bytes as ChunkReader>::T;

    /// Asked for at each page's header, which opens with two Thrift integers: the page's type and its unpacked size.
    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        const INTEGER: u8 = 0x15;
        if let Some([INTEGER, 0..0x80, INTEGER, size @ ..]) = self.file.get(start as usize..)
            && footer::varint(size).is_some_and(|(doubled, _)| doubled / 2 <= self.size)
        {
            return self.file.get_read(start);
        }
        Err(ParquetError::General("a page's header is unsound, or claims too many bytes".into()))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        self.file.get_bytes(start, length)
    }
}

/// Pages whose claimed number of values is checked before the decoder allocates for it.
struct Pages {
    inner: SerializedPageReader<Chunk>,
    most_values: usize,
}

impl Iterator for Pages {
    type Item = Result<Page, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>, ParquetError> {
        let most = |page: &Page| if page.is_dictionary_page() { page.buffer().len() } else { self.most_values };
        match self.inner.get_next_page()? {
            Some(page) if page.num_values() as usize > most(&page) => {
                Err(ParquetError::General("a page claims too many values".into()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>, ParquetError> {
        self.inner.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<(), ParquetError> {
        self.inner.skip_next_page()
    }
}
