//! Delimited text in which every separator separates. Most is like that, and can be cut up where it lies, in parallel.

use memchr::{memchr, memchr_iter, memchr2};
use rayon::prelude::*;

use super::grid::Grid;
use crate::Limits;
use regimen_core::Result;

/// The bytes in one piece of parallel work, and the pieces that are cut before the limits are checked again.
const PIECE: usize = 1 << 18;
const WAVE: usize = 32;

/// The grid of `text`, unless it takes a full parser.
pub(super) fn split<'t>(
    text: &'t str,
    separator: u8,
    lines_before: usize,
    limits: &Limits,
) -> Result<Option<Grid<'t>>> {
    let bytes = text.as_bytes();
    // The full parser drops a byte-order mark, and ends a line at a lone carriage return.
    let has_marks = memchr2(b'"', b'\r', bytes).is_some();
    let is_plain = separator.is_ascii() && separator != b' ' && bytes.len() < u32::MAX as usize;
    if !is_plain
        || text.starts_with('\u{feff}')
        || has_marks && (has_lone_return(bytes) || !quotes_are_idle(bytes, separator))
    {
        return Ok(None);
    }
    let line_end =
        |from: usize| bytes.get(from..).and_then(|rest| memchr(b'\n', rest)).map_or(bytes.len(), |at| from + at + 1);
    let edges: Vec<_> =
        std::iter::successors(Some(0), |&start| (start < bytes.len()).then(|| line_end(start + PIECE))).collect();
    let (mut grid, mut lines_before) = (Grid::over(text, limits), lines_before);
    for wave in Vec::from_iter(edges.array_windows()).chunks(WAVE) {
        // Only its last line can make a piece longer than usual.
        for &&[start, end] in wave.iter().filter(|[start, end]| end - start > 2 * PIECE) {
            Grid::check_width(limits, memchr_iter(separator, &bytes[start + PIECE..end]).count())?;
        }
        let pieces: Vec<_> =
            wave.par_iter().map(|&&[start, end]| Piece::cut(&bytes[start..end], start, separator)).collect();
        for Piece { bounds, rows, lines } in pieces {
            let mut first = 0;
            for (end, line) in rows {
                grid.push_bounds(&bounds[first..end]);
                grid.end_row(lines_before + line)?;
                first = end;
            }
            lines_before += lines;
        }
    }
    Ok(Some(grid))
}

fn has_lone_return(bytes: &[u8]) -> bool {
    memchr_iter(b'\r', bytes).any(|at| bytes.get(at + 1) != Some(&b'\n'))
}

/// Whether each pair of quotes encloses a whole cell that would need none.
fn quotes_are_idle(bytes: &[u8], separator: u8) -> bool {
    let is_edge = |at: usize| bytes.get(at).is_none_or(|&byte| byte == separator || byte == b'\n' || byte == b'\r');
    let mut quotes = memchr_iter(b'"', bytes);
    while let Some(open) = quotes.next() {
        let encloses = |&close: &usize| is_edge(close + 1) && memchr2(separator, b'\n', &bytes[open..close]).is_none();
        if !is_edge(open.wrapping_sub(1)) || quotes.next().filter(encloses).is_none() {
            return false;
        }
    }
    true
}

/// Some whole lines, cut.
struct Piece {
    /// For each cell, the place in the whole text that follows its separator.
    bounds: Vec<u32>,
    /// For each line that is not empty, where its bounds end, and its number from 1.
    rows: Vec<(usize, usize)>,
    lines: usize,
}

impl Piece {
    /// An empty line makes no row, and is left as blanks before the next cell.
    fn cut(bytes: &[u8], offset: usize, separator: u8) -> Self {
        let mut piece = Self { bounds: Vec::with_capacity(bytes.len() / 4), rows: Vec::new(), lines: 0 };
        let mut start = 0;
        for end in memchr_iter(b'\n', bytes).chain((!bytes.ends_with(b"\n")).then_some(bytes.len())) {
            piece.lines += 1;
            if !matches!(bytes[start..end], [] | [b'\r']) {
                find_all(&bytes[start..end], separator, |at| piece.bounds.push((offset + start + at + 1) as u32));
                piece.bounds.push((offset + end + 1) as u32);
                piece.rows.push((piece.bounds.len(), piece.lines));
            }
            start = end + 1;
        }
        piece
    }
}

/// Calls `found` with each place of a byte. They lie too close together for `memchr`, whose every search starts afresh.
#[inline(always)]
fn find_all(line: &[u8], wanted: u8, mut found: impl FnMut(usize)) {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    /// Multiplying by this gathers the top bit of each byte in the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    for (block, bytes) in line.chunks(u64::BITS as usize).enumerate() {
        let ((words, rest), mut places) = (bytes.as_chunks::<8>(), 0);
        for (at, &word) in words.iter().enumerate() {
            let difference = u64::from_le_bytes(word) ^ u64::from_ne_bytes([wanted; 8]);
            let zeros = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
            places |= (zeros.wrapping_mul(GATHER) >> 56) << (8 * at);
        }
        for (at, &byte) in (8 * words.len()..).zip(rest) {
            places |= u64::from(byte == wanted) << at;
        }
        while places != 0 {
            found(block * u64::BITS as usize + places.trailing_zeros() as usize);
            places &= places - 1;
        }
    }
}
