//! NumPy's `.npy`, alone or several in an `.npz`. Pickled objects are never loaded.

use npyz::{DType, NpyFile, Order, TypeChar};

use crate::ingest::context::{Context, damaged};
use crate::ingest::shield::shield;
use crate::ingest::{Layout, Part};
use crate::{Error, Result, Series};

const KIND: &str = "npy file";

/// NumPy itself refuses a longer header.
const LONGEST_HEADER: usize = 10_000;

/// A plain array's header nests this deep. Its parser takes twice as long for each level.
const MOST_BRACKETS: usize = 2;

pub(in crate::ingest) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY")
}

pub(in crate::ingest) fn read_one_of(parts: &[Part], context: &mut Context) -> Result<Series> {
    let size = |part: &Part| open(&part.bytes).map_or(0, |file| file.len() as usize);
    let arrays: Vec<_> = parts.iter().map(|part| (part.name.trim_end_matches(".npy").to_owned(), size(part))).collect();
    read(&parts[super::choose(&arrays, context)?].bytes, context)
}

pub(in crate::ingest) fn read(bytes: &[u8], context: &mut Context) -> Result<Series> {
    let file = open(bytes)?;
    let shape: Vec<_> = file.shape().iter().map(|&length| usize::try_from(length).unwrap_or(usize::MAX)).collect();
    super::check_size(&shape, context.limits)?;
    let column_major = file.order() == Order::Fortran;
    let values = shield(KIND, || values(file))?;
    super::to_series(super::shaped(&shape, column_major, values)?, Layout::Down, context)
}

fn not_plain() -> Error {
    Error::input("the npy file holds records, objects, text or complex numbers; save it as `array.astype(float)`")
}

fn open(bytes: &[u8]) -> Result<NpyFile<&[u8]>> {
    let (length, header) = match *bytes {
        [_, _, _, _, _, _, 1, _, a, b, ref rest @ ..] => (usize::from(u16::from_le_bytes([a, b])), rest),
        [_, _, _, _, _, _, _, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]) as usize, rest),
        _ => (usize::MAX, bytes),
    };
    let header = header.get(..length).filter(|_| length <= LONGEST_HEADER);
    let header = header.ok_or_else(|| damaged(KIND)("its header is cut short or too long"))?;
    if header.iter().filter(|byte| b"{[(".contains(byte)).count() > MOST_BRACKETS {
        return Err(not_plain());
    }
    shield(KIND, || NpyFile::new(bytes).map_err(damaged(KIND)))
}

fn values(file: NpyFile<&[u8]>) -> Result<Vec<f64>> {
    fn all<T: npyz::Deserialize>(file: NpyFile<&[u8]>, widen: impl Fn(T) -> f64) -> Result<Vec<f64>> {
        let values = file.data::<T>().map_err(damaged(KIND))?;
        // Grown as values arrive, since a file may be far shorter than its header says.
        let mut widened = Vec::new();
        for value in values {
            widened.push(widen(value.map_err(damaged(KIND))?));
        }
        Ok(widened)
    }
    let DType::Plain(element) = file.dtype() else { return Err(not_plain()) };
    match (element.type_char(), element.size_field()) {
        (TypeChar::Float, 8) => all::<f64>(file, f64::from),
        (TypeChar::Float, 4) => all::<f32>(file, f64::from),
        (TypeChar::Int, 8) => all::<i64>(file, |value| value as f64),
        (TypeChar::Int, 4) => all::<i32>(file, f64::from),
        (TypeChar::Int, 2) => all::<i16>(file, f64::from),
        (TypeChar::Int, 1) => all::<i8>(file, f64::from),
        (TypeChar::Uint, 8) => all::<u64>(file, |value| value as f64),
        (TypeChar::Uint, 4) => all::<u32>(file, f64::from),
        (TypeChar::Uint, 2) => all::<u16>(file, f64::from),
        (TypeChar::Uint, 1) => all::<u8>(file, f64::from),
        (TypeChar::Bool, 1) => all::<bool>(file, f64::from),
        _ => Err(Error::input(format!("the npy file's type is {element}; save it as `array.astype(float)`"))),
    }
}
