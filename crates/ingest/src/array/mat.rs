//! MATLAB's version 5 files, which `save` writes up to `-v7`.
//!
//! The decoder inflates without bound, so each variable is inflated here and handed to it as a file of its own.

use std::borrow::Cow;

use flate2::read::ZlibDecoder;
use matfile::{MatFile, NumericData};

use crate::archive::inflate;
use crate::context::{Context, damaged, quote};
use crate::panic_guard::guarded;
use crate::{Layout, Limits};
use regimen_core::{Error, Reason, Result, Series};

const KIND: &str = "MATLAB file";
const HEADER: usize = 128;

const MOST_VARIABLES: usize = 1 << 16;
const MOST_AXES: usize = 64;

/// The types of a file's top-level elements.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// The classes from `double` to `uint64`; the others are cells, structs, objects, text and sparse matrices.
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;

pub(crate) fn is_mat(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER - 4..HEADER), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
}

pub(crate) fn read(bytes: &[u8], context: &mut Context) -> Result<Series> {
    if bytes[HEADER - 4..HEADER - 2].contains(&2) {
        return Err(Error::input("MATLAB 7.3 files are HDF5, which is not supported; save it with the flag -v7"));
    }
    let (files, others) = variables(bytes, context.limits)?;
    let arrays: Vec<_> = files.iter().flat_map(MatFile::arrays).collect();
    let size = |array: &matfile::Array| array.size().iter().fold(1, |size, &length| length.saturating_mul(size));
    let sizes: Vec<_> = arrays.iter().map(|array| (array.name().to_owned(), size(array))).collect();
    if others > 0 && !arrays.is_empty() {
        context.warn(format!("variables that are not plain numeric arrays were left out: {others} of them"));
    }
    let array = arrays[super::choose(&sizes, context)?];

    let values = real(array.data()).ok_or_else(|| Error::input(format!("{} is complex", quote(array.name()))))?;
    if array.ndims() > 2 && context.options.layout.is_none() {
        context.warn("the last axis was taken for time, as is usual in MATLAB; for the first, set `layout` to down");
    }
    super::to_series(super::shaped(array.size(), true, values)?, Layout::Wide, context)
}

/// The numeric variables, and how many others there are.
fn variables(bytes: &[u8], limits: &Limits) -> Result<(Vec<MatFile>, usize)> {
    let (header, mut rest) = bytes.split_at(HEADER);
    let word = |bytes: &[u8], position: usize| {
        let word = *bytes.get(4 * position..)?.first_chunk()?;
        Some(if header.ends_with(b"IM") { u32::from_le_bytes(word) } else { u32::from_be_bytes(word) })
    };
    let (mut files, mut others, mut spent, mut values) = (Vec::new(), 0, 0, 0);
    while !rest.is_empty() {
        let split = word(rest, 1).and_then(|length| rest.split_at_checked(8 + length as usize));
        let (stored, after) = split.ok_or_else(|| damaged(KIND)("it is cut short"))?;
        let element: Cow<[u8]> = match word(stored, 0) {
            Some(COMPRESSED) => inflate(ZlibDecoder::new(&stored[8..]), KIND, spent, limits)?.into(),
            _ => stored.into(),
        };
        (rest, spent) = (after, spent + element.len());
        if files.len() + others > MOST_VARIABLES {
            return Err(Error::new(Reason::TooLarge, format!("a {KIND} cannot hold over {MOST_VARIABLES} variables")));
        }
        // A matrix opens with its tag, the tag of its flags, and the flags, whose low byte is the class.
        if word(&element, 0) != Some(MATRIX)
            || !word(&element, 4).is_some_and(|flags| NUMERIC_CLASSES.contains(&(flags & 0xff)))
        {
            others += 1;
            continue;
        }
        // Its shape comes next, after a tag that gives the shape's length in bytes.
        let shape = (8..).take(word(&element, 7).unwrap_or(0) as usize / 4).map_while(|at| word(&element, at));
        let shape: Vec<_> = shape.take(MOST_AXES).map(|length| length as usize).collect();
        super::check_size(&shape, limits)?;
        // Every variable is decoded. Those beside the series may be as large again as a column of it.
        values += shape.iter().fold(1, |size: usize, &length| size.saturating_mul(length));
        limits.check_values(values.saturating_sub(limits.max_rows.min(limits.max_values)))?;
        let file = std::io::Read::chain(header, &element[..]);
        files.push(guarded(KIND, || MatFile::parse(file).map_err(damaged(KIND)))?);
    }
    Ok((files, others))
}

fn real(data: &NumericData) -> Option<Vec<f64>> {
    macro_rules! widen {
        ($($class:ident)+) => {
            match data {
                $( NumericData::$class { real, imag } => imag.is_none().then(|| real.iter().map(|&value| value as f64).collect()), )+
                NumericData::Double { real, imag } => imag.is_none().then(|| real.clone()),
            }
        };
    }
    widen!(Int8 UInt8 Int16 UInt16 Int32 UInt32 Int64 UInt64 Single)
}
