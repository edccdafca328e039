//! A series is kept as packed chunks and a tail, which has its latest rows. Most new rows change only the tail.
//!
//! The bytes of either are a version, and then [`Packed`] in postcard's encoding. Even steps take no room, so a row takes
//! the 8 bytes of its value.

use serde::{Deserialize, Serialize};

use super::rows::{Merged, first_kept, merge};
use super::time::Form;
use super::{Row, RowTime, blob};
use crate::Result;

/// Four chunks of so many rows fill a page of PostgreSQL's.
const CHUNK_ROWS: usize = 240;

/// Rows that share a position are never parted, so `last` tells a series' chunks apart and orders them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Chunk {
    /// The position of its last row.
    pub last: f64,
    pub rows: usize,
    pub bytes: Vec<u8>,
}

/// Each item, and how many times in a row it comes.
type Repeats<T> = Vec<(T, usize)>;

#[derive(Serialize, Deserialize)]
struct Packed<'a> {
    values: Vec<f64>,
    /// The differences between the bits of successive positions, less the `shift` low bits that all lack.
    steps: Repeats<i64>,
    shift: u32,
    #[serde(borrow)]
    spellings: Repeats<(Form, &'a str)>,
    attributes: Repeats<Option<[u8; 8]>>,
}

fn repeats<T: PartialEq>(items: impl Iterator<Item = T>) -> Repeats<T> {
    let mut all = Repeats::new();
    for item in items {
        match all.last_mut() {
            Some((last, count)) if *last == item => *count += 1,
            _ => all.push((item, 1)),
        }
    }
    all
}

fn repeated<T: Clone>(all: impl IntoIterator<Item = (T, usize)>) -> impl Iterator<Item = T> {
    all.into_iter().flat_map(|(item, count)| std::iter::repeat_n(item, count))
}

impl Chunk {
    fn of(rows: &[Row]) -> Result<Self> {
        let bits = || rows.iter().map(|row| row.time.position.to_bits() as i64);
        let (shift, mut before) = (bits().map(i64::trailing_zeros).fold(i64::BITS - 1, u32::min), 0);
        let packed = Packed {
            values: rows.iter().map(|row| row.value).collect(),
            steps: repeats(bits().map(|bits| bits.wrapping_sub(std::mem::replace(&mut before, bits)) >> shift)),
            shift,
            spellings: repeats(rows.iter().map(|row| (row.time.form, &*row.time.rest))),
            attributes: repeats(rows.iter().map(|row| row.attributes)),
        };
        let last = rows.last().map_or(0.0, |row| row.time.position);
        Ok(Self { last, rows: rows.len(), bytes: blob::encode(&packed)? })
    }
}

/// The rows in the bytes of a chunk or a tail.
pub fn unpack(bytes: &[u8]) -> Result<Vec<Row>> {
    let (Packed { values, steps, shift, spellings, attributes }, mut bits) = (blob::decode(bytes)?, 0_i64);
    let spellings = repeated(spellings.into_iter().map(|((form, rest), count)| ((form, rest.into()), count)));
    let times = repeated(steps).zip(spellings).map(|(step, (form, rest))| {
        bits = bits.wrapping_add(step.wrapping_shl(shift));
        RowTime { position: f64::from_bits(bits as u64), form, rest }
    });
    let rows = values.into_iter().zip(times).zip(repeated(attributes));
    Ok(rows.map(|((value, time), attributes)| Row { time, attributes, value }).collect())
}

/// What some new rows do to a series.
#[derive(Debug, Default)]
pub struct Insertion {
    /// The `last` of each chunk that goes, and the chunks that come.
    pub replaced: Vec<f64>,
    pub chunks: Vec<Chunk>,
    pub tail: Chunk,
    /// The rows that the series had not had.
    pub added: usize,
    /// How many of its latest rows are different or now follow a new one. It is `usize::MAX` if some chunk's are.
    pub disturbed: usize,
}

/// `new` is in order. `chunks` are all that it reaches, up to the first that it does not pass. Nothing if it changes nothing.
pub fn insert(chunks: &[Chunk], tail: &[Row], mut new: &[Row], horizon: Option<f64>) -> Result<Option<Insertion>> {
    let mut insertion = Insertion::default();
    for chunk in chunks {
        let own;
        (own, new) = new.split_at(new.partition_point(|row| row.time.position <= chunk.last));
        if !own.is_empty()
            && let Merged { rows, untouched: Some(_) } = merge(&unpack(&chunk.bytes)?, own)
        {
            (insertion.added, insertion.disturbed) = (insertion.added + rows.len() - chunk.rows, usize::MAX);
            insertion.replaced.push(chunk.last);
            // A few late rows do not get a chunk to themselves.
            let rest = seal(&rows, 2 * CHUNK_ROWS, &mut insertion.chunks)?;
            insertion.chunks.push(rest);
        }
    }
    let Merged { rows, untouched } = merge(tail, new);
    if untouched.is_none() && insertion.replaced.is_empty() {
        return Ok(None);
    }
    insertion.added += rows.len() - tail.len();
    insertion.disturbed = insertion.disturbed.max(untouched.map_or(0, |untouched| tail.len() - untouched));
    let old = first_kept(&rows, horizon).min(rows.len().saturating_sub(1));
    insertion.tail = seal(&rows[old..], CHUNK_ROWS, &mut insertion.chunks)?;
    Ok(Some(insertion))
}

/// Takes full chunks from the start while more than `most` rows are left, and gives the rest.
fn seal(mut rows: &[Row], most: usize, chunks: &mut Vec<Chunk>) -> Result<Chunk> {
    while rows.len() > most {
        let end = rows.partition_point(|row| row.time.position <= rows[CHUNK_ROWS - 1].time.position);
        if end == rows.len() {
            break;
        }
        chunks.push(Chunk::of(&rows[..end])?);
        rows = &rows[end..];
    }
    Chunk::of(rows)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::watch::rows::tests::row;

    #[test]
    fn any_rows_come_back_whole_and_even_ones_take_eight_bytes() {
        let mut odd =
            ["", "b", "-7.25", "1e300", "1969-12-31", "2024-05-01T10:00:00.125+02:00"].map(|it| row(it, -0.1));
        odd[2].attributes = Some([7; 8]);
        assert_eq!(unpack(&Chunk::of(&odd).unwrap().bytes).unwrap(), odd);
        let even =
            Vec::from_iter((0..240).map(|at| row(&format!("2024-05-01 {:02}:{:02}:00Z", at / 12, at % 12 * 5), 0.3)));
        let bytes = Chunk::of(&even).unwrap().bytes;
        assert!(bytes.len() < 240 * 8 + 40 && unpack(&bytes).unwrap() == even, "{}", bytes.len());
        assert!(unpack(&bytes[..100]).is_err() && unpack(&[[2].as_slice(), &bytes[1..]].concat()).is_err());
    }

    #[test]
    fn rows_in_any_pieces_and_any_order_make_the_same_series() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let (mut truth, mut chunks, mut tail, mut added) = (BTreeMap::new(), Vec::<Chunk>::new(), Vec::new(), 0);
        for _ in 0..200 {
            let (start, stride) = (rng.random_range(0..3000), rng.random_range(1..4));
            let times = (start..).step_by(stride).take(rng.random_range(1..400));
            let new =
                BTreeMap::from_iter(times.map(|at: usize| (at, row(&at.to_string(), rng.random_range(0..9).into()))));
            let rows = Vec::from_iter(new.values().cloned());
            truth.extend(new);
            let Some(insertion) = insert(&chunks, &tail, &rows, None).unwrap() else { continue };
            chunks.retain(|chunk| !insertion.replaced.contains(&chunk.last));
            chunks.extend(insertion.chunks);
            chunks.sort_by(|a, b| a.last.total_cmp(&b.last));
            (tail, added) = (unpack(&insertion.tail.bytes).unwrap(), added + insertion.added);
            let stored = chunks.iter().flat_map(|chunk| unpack(&chunk.bytes).unwrap()).chain(tail.clone());
            assert!(added == truth.len() && stored.eq(truth.values().cloned()));
            assert!(chunks.iter().all(|chunk| (CHUNK_ROWS..=2 * CHUNK_ROWS).contains(&chunk.rows)));
        }
    }
}
