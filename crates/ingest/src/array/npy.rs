//! NumPy's `.npy`, alone or several in an `.npz`. Pickled objects are never loaded.

use npyz::{DType, Endianness, NpyFile, Order, TypeChar};

use crate::context::{Context, damaged};
use crate::panic_guard::guarded;
use crate::{Layout, Part};
use regimen_core::{Error, Result, Series};

const KIND: &str = "npy file";

/// NumPy itself refuses a longer header.
const LONGEST_HEADER: usize = 10_000;

/// A plain array's header nests this deep. Its parser takes twice as long for each level.
const MOST_BRACKETS: usize = 2;

pub(crate) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY")
}

pub(crate) fn read_one_of(parts: &[Part], context: &mut Context) -> Result<Series> {
    let size = |part: &Part| open(&part.bytes).map_or(0, |(file, _)| file.len() as usize);
    let arrays: Vec<_> = parts.iter().map(|part| (part.name.trim_end_matches(".npy").to_owned(), size(part))).collect();
    read(&parts[super::choose(&arrays, context)?].bytes, context)
}

pub(crate) fn read(bytes: &[u8], context: &mut Context) -> Result<Series> {
    let (file, data) = open(bytes)?;
    let shape: Vec<_> = file.shape().iter().map(|&length| usize::try_from(length).unwrap_or(usize::MAX)).collect();
    super::check_size(&shape, context.limits)?;
    let column_major = file.order() == Order::Fortran;
    let values = values(&file, data)?;
    super::to_series(super::shaped(&shape, column_major, values)?, Layout::Down, context)
}

fn not_plain() -> Error {
    Error::input("the npy file holds records, objects, text or complex numbers; save it as `array.astype(float)`")
}

/// The header, and the bytes after it.
fn open(bytes: &[u8]) -> Result<(NpyFile<&[u8]>, &[u8])> {
    let (length, rest) = match *bytes {
        [_, _, _, _, _, _, 1, _, a, b, ref rest @ ..] => (usize::from(u16::from_le_bytes([a, b])), rest),
        [_, _, _, _, _, _, _, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]) as usize, rest),
        _ => (usize::MAX, bytes),
    };
    let parts = rest.split_at_checked(length).filter(|_| length <= LONGEST_HEADER);
    let (header, data) = parts.ok_or_else(|| damaged(KIND)("its header is cut short or too long"))?;
    if header.iter().filter(|byte| b"{[(".contains(byte)).count() > MOST_BRACKETS {
        return Err(not_plain());
    }
    Ok((guarded(KIND, || NpyFile::new(bytes).map_err(damaged(KIND)))?, data))
}

fn values(file: &NpyFile<&[u8]>, data: &[u8]) -> Result<Vec<f64>> {
    let DType::Plain(element) = file.dtype() else { return Err(not_plain()) };
    let is_big_endian = element.endianness() == Endianness::Big;
    macro_rules! all {
        ($type:ty) => {{
            let items = data.as_chunks().0.get(..file.len() as usize);
            let items = items.ok_or_else(|| damaged(KIND)("it is shorter than its header says"))?;
            let read =
                |&bytes| if is_big_endian { <$type>::from_be_bytes(bytes) } else { <$type>::from_le_bytes(bytes) };
            Ok(items.iter().map(|bytes| read(bytes) as f64).collect())
        }};
    }
    match (element.type_char(), element.size_field()) {
        (TypeChar::Float, 8) => all!(f64),
        (TypeChar::Float, 4) => all!(f32),
        (TypeChar::Int, 8) => all!(i64),
        (TypeChar::Int, 4) => all!(i32),
        (TypeChar::Int, 2) => all!(i16),
        (TypeChar::Int, 1) => all!(i8),
        (TypeChar::Uint, 8) => all!(u64),
        (TypeChar::Uint, 4) => all!(u32),
        (TypeChar::Uint, 2) => all!(u16),
        (TypeChar::Uint | TypeChar::Bool, 1) => all!(u8),
        _ => Err(Error::input(format!("the npy file's type is {element}; save it as `array.astype(float)`"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_byte_order_is_read_and_a_short_file_is_refused() {
        let read = |descr: &str, data: &[u8]| {
            let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': (2,)}}\n");
            let bytes = [&b"\x93NUMPY\x01\x00"[..], &[header.len() as u8, 0], header.as_bytes(), data].concat();
            open(&bytes).and_then(|(file, data)| values(&file, data))
        };
        assert_eq!(read("<i2", &[1, 2, 254, 255]).unwrap(), [513.0, -2.0]);
        assert_eq!(read(">i2", &[1, 2, 255, 254]).unwrap(), [258.0, -2.0]);
        assert!(read("<i2", &[1, 2, 3]).unwrap_err().message().contains("shorter than its header"));
    }
}
