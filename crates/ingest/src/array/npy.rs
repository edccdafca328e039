//! NumPy's `.npy`, alone or several in an `.npz`. Pickled objects are never loaded.

use npyz::{DType, Endianness, NpyFile, Order, TypeChar};

use super::Array;
use super::element::{Class, Element};
use crate::Layout;
use crate::context::{Context, damaged, tidy};
use crate::files::File;
use crate::panic_guard::guarded;
use regimen_core::{Error, Result, Series};

const KIND: &str = "npy file";

/// NumPy itself refuses a longer header.
const LONGEST_HEADER: usize = 10_000;

/// A plain array's header nests this deep. Its parser takes twice as long for each level.
const MOST_BRACKETS: usize = 2;

pub(crate) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY")
}

pub(crate) fn read_one_of(parts: &[File], context: &mut Context) -> Result<Series> {
    let arrays = parts.iter().map(|part| {
        let name = tidy(part.name.trim_end_matches(".npy"), 250);
        // An array that cannot be read is in the way only if it is asked for.
        let unread = |error| Array {
            name: name.clone(),
            shape: vec![0],
            is_column_major: false,
            element: Err(error),
            data: &[],
        };
        open(&part.bytes, &name).unwrap_or_else(unread)
    });
    super::variables::read(&Vec::from_iter(arrays), Layout::Down, context)
}

pub(crate) fn read(bytes: &[u8], context: &mut Context) -> Result<Series> {
    super::to_series(&open(bytes, "npy")?, Layout::Down, context)
}

fn open<'a>(bytes: &'a [u8], name: &str) -> Result<Array<'a>> {
    let not_plain = || {
        Error::input("the npy file holds records, objects, text or complex numbers; save it as `array.astype(float)`")
    };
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
    let file = guarded(KIND, || NpyFile::new(bytes).map_err(damaged(KIND)))?;
    let DType::Plain(stored) = file.dtype() else { return Err(not_plain()) };
    let class = match stored.type_char() {
        TypeChar::Float => Some(Class::Float),
        TypeChar::Int => Some(Class::Signed),
        TypeChar::Uint | TypeChar::Bool => Some(Class::Unsigned),
        _ => None,
    };
    let element = class
        .and_then(|class| Element::new(class, stored.size_field() as usize, stored.endianness() == Endianness::Big));
    let other = || Error::input(format!("the npy file's type is {stored}; save it as `array.astype(float)`"));
    Ok(Array {
        name: name.to_owned(),
        shape: file.shape().iter().map(|&length| usize::try_from(length).unwrap_or(usize::MAX)).collect(),
        is_column_major: file.order() == Order::Fortran,
        element: Ok(element.ok_or_else(other)?),
        data,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_byte_order_is_read_and_a_short_file_is_refused() {
        let read = |descr: &str, data: &[u8]| {
            let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': (2,)}}\n");
            let bytes = [&b"\x93NUMPY\x01\x00"[..], &[header.len() as u8, 0], header.as_bytes(), data].concat();
            open(&bytes, "a").and_then(|array| array.values(&Default::default()))
        };
        assert_eq!(read("<i2", &[1, 2, 254, 255]).unwrap(), [513.0, -2.0]);
        assert_eq!(read(">i2", &[1, 2, 255, 254]).unwrap(), [258.0, -2.0]);
        assert_eq!(read(">f2", &[0xc1, 0, 0, 1]).unwrap(), [-2.5, 2_f64.powi(-24)]);
        assert!(read("<i2", &[1, 2, 3]).unwrap_err().message().contains("shorter than its header"));
    }
}
