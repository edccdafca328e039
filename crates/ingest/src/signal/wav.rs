//! WAV: integers or floats, as they are stored. The usual crate reads no 64-bit floats, which SciPy writes.

use ndarray::{Array2, Axis};

use crate::array::element::{Class, Element};
use crate::context::{Context, damaged, find_columns};
use regimen_core::{Error, Result, Series};

const KIND: &str = "WAV file";

/// Codes of the format. An extensible file has the true one further on.
const INTEGERS: usize = 1;
const FLOATS: usize = 3;
const EXTENSIBLE: usize = 0xfffe;

/// The length of data that is too long to state here.
const ELSEWHERE: usize = u32::MAX as usize;

/// A writer to a pipe cannot go back to state the length. It leaves 0, or a number from here on.
const UNKNOWN: usize = 0x7fff_0000;

pub(crate) fn is_wav(bytes: &[u8]) -> bool {
    matches!(bytes.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64")) && bytes.get(8..12) == Some(b"WAVE")
}

pub(crate) fn read(bytes: &[u8], context: &mut Context) -> Result<Series> {
    let is_big_endian = bytes.starts_with(b"RIFX");
    let cut_short = || damaged(KIND)("it is cut short");
    let number = |bytes: &[u8], at: usize, length: usize| {
        let (digits, next) =
            (bytes.get(at..at + length).ok_or_else(cut_short)?.iter(), |sum, &byte| sum << 8 | usize::from(byte));
        Ok::<_, Error>(if is_big_endian { digits.fold(0, next) } else { digits.rfold(0, next) })
    };
    let (mut rest, mut format, mut long_length) = (&bytes[12..], &[][..], None);
    let data = loop {
        let length = number(rest, 4, 4)?;
        let length = long_length.filter(|_| length == ELSEWHERE).unwrap_or(length);
        let is_unknown = match length {
            0 => number(bytes, 4, 4)?.saturating_add(8) != bytes.len(),
            _ => length >= UNKNOWN && length > rest.len(),
        };
        let length = if is_unknown && rest.starts_with(b"data") { rest.len() - 8 } else { length };
        let content = rest[8..].get(..length).ok_or_else(cut_short)?;
        match &rest[..4] {
            b"data" => break content,
            b"fmt " => format = content,
            b"ds64" => long_length = Some(number(content, 8, 8)?),
            _ => {}
        }
        rest = rest.get(8 + length.next_multiple_of(2)..).unwrap_or_default();
    };
    let (channels, rate, frame) = (number(format, 2, 2)?, number(format, 4, 4)?, number(format, 12, 2)?);
    if channels == 0 || rate == 0 || frame % channels != 0 {
        return Err(damaged(KIND)("its format is unsound"));
    }
    let code =
        number(format, 0, 2).and_then(|code| if code == EXTENSIBLE { number(format, 24, 4) } else { Ok(code) })?;
    let class = match (code, frame / channels) {
        (INTEGERS, 1) => Some(Class::Unsigned),
        (INTEGERS, _) => Some(Class::Signed),
        (FLOATS, _) => Some(Class::Float),
        _ => None,
    };
    let compressed =
        || Error::input("the WAV file is compressed; convert it: ffmpeg -i INPUT -c:a pcm_s16le plain.wav");
    let element =
        class.and_then(|class| Element::new(class, frame / channels, is_big_endian)).ok_or_else(compressed)?;
    let rows = data.len() / frame;
    if rows == 0 {
        return Err(Error::input("the WAV file has no samples"));
    }
    context.limits.check_shape(rows, channels)?;
    let values = Array2::from_shape_vec((rows, channels), element.decode(&data[..rows * frame]));
    let mut values = values.map_err(damaged(KIND))?;
    let mut names = Vec::from_iter((0..channels).map(|channel| format!("x{channel}")));
    if let Some(wanted) = &context.options.columns {
        context.used.columns = Some(wanted.clone());
        let kept = find_columns(wanted, &names)?;
        (values, names) = (values.select(Axis(1), &kept), kept.iter().map(|&at| names[at].clone()).collect());
    }
    Series::new(values, names)?.with_times(super::times((0..rows).map(|row| row as f64 / rate as f64)))
}
