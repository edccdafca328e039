//! The binary form of a chunk: a version byte, then little-endian floats, or labels each led by its length.

use super::document::unreadable;
use crate::Result;

const VERSION: u8 = 1;

pub(super) fn encode_numbers<'a>(numbers: impl ExactSizeIterator<Item = &'a f64>) -> Vec<u8> {
    let mut blob = Vec::with_capacity(1 + size_of::<f64>() * numbers.len());
    blob.push(VERSION);
    numbers.for_each(|number| blob.extend(number.to_le_bytes()));
    blob
}

pub(super) fn decode_numbers(blob: &[u8]) -> Result<impl Iterator<Item = f64>> {
    match payload(blob)?.as_chunks() {
        (numbers, []) => Ok(numbers.iter().copied().map(f64::from_le_bytes)),
        _ => Err(unreadable("a chunk ends within a number")),
    }
}

pub(super) fn encode_labels<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<u8> {
    let mut blob = vec![VERSION];
    for label in labels {
        blob.extend((label.len() as u32).to_le_bytes());
        blob.extend(label.as_bytes());
    }
    blob
}

pub(super) fn decode_labels(blob: &[u8]) -> Result<Vec<&str>> {
    let (mut rest, mut labels) = (payload(blob)?, Vec::new());
    while !rest.is_empty() {
        let (label, after) = rest
            .split_first_chunk()
            .and_then(|(length, after)| after.split_at_checked(u32::from_le_bytes(*length) as usize))
            .ok_or_else(|| unreadable("a chunk ends within a label"))?;
        labels.push(str::from_utf8(label).map_err(unreadable)?);
        rest = after;
    }
    Ok(labels)
}

fn payload(blob: &[u8]) -> Result<&[u8]> {
    blob.strip_prefix(&[VERSION]).ok_or_else(|| unreadable("a chunk has a version that needs a later Regimen"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_every_bit() {
        let numbers = [1.5, -0.0, f64::NAN, f64::MIN_POSITIVE];
        let blob = encode_numbers(numbers.iter());
        assert_eq!(blob[..9], [1, 0, 0, 0, 0, 0, 0, 0xf8, 0x3f]);
        assert!(decode_numbers(&blob).unwrap().map(f64::to_bits).eq(numbers.map(f64::to_bits)));
    }

    #[test]
    fn labels_may_hold_anything() {
        let labels = ["2020-01", "", "a\0\nü"];
        assert_eq!(decode_labels(&encode_labels(labels.into_iter())).unwrap(), labels);
    }

    #[test]
    fn later_versions_and_cut_chunks_are_refused() {
        assert!(decode_numbers(&[2]).is_err());
        assert!(decode_numbers(&[1, 0, 0]).is_err());
        assert!(decode_labels(&[1, 2, 0, 0, 0, b'a']).is_err());
    }
}
