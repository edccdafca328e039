//! Version 5: elements, each led by its type and length. A matrix is an element that holds others.

use std::borrow::Cow;

use flate2::read::ZlibDecoder;

use super::{KIND, Variables, check_count, cut_short, name, word};
use crate::Limits;
use crate::archive::inflate;
use crate::array::Array;
use crate::array::element::{Class, Element};
use crate::context::damaged;
use regimen_core::{Error, Result};

const HEADER: usize = 128;

/// Types of element.
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;

/// Classes of matrix, in the low byte of its flags. The numeric ones run from `double` to `uint64`.
const CELL: usize = 1;
const STRUCT: usize = 2;
const NUMERIC: std::ops::RangeInclusive<usize> = 6..=15;
/// An object, such as a table, whose name comes where the others have their shape.
const OPAQUE: usize = 17;
const COMPLEX_FLAG: usize = 0x800;

const MOST_AXES: usize = 64;
const MOST_LEVELS: usize = 8;

pub(super) fn is_v5(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER - 4..HEADER), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
}

/// A file's top-level elements.
pub(super) struct Elements<'a> {
    elements: Vec<Cow<'a, [u8]>>,
    is_big_endian: bool,
}

impl<'a> Elements<'a> {
    pub(super) fn inflate(bytes: &'a [u8], limits: &Limits) -> Result<Self> {
        let (header, mut rest) = bytes.split_at(HEADER);
        if header[HEADER - 4..].contains(&2) {
            return Err(Error::input(
                "the input is a MATLAB 7.3 file, which is HDF5 and is not supported; in MATLAB, load it and \
                 save('data.mat', '-v7')",
            ));
        }
        let (mut elements, mut spent, is_big_endian) = (Vec::new(), 0, header.ends_with(b"MI"));
        while !rest.is_empty() {
            let split = word(rest, 1, is_big_endian).and_then(|length| rest.split_at_checked(8 + length));
            let (stored, after) = split.ok_or_else(cut_short)?;
            let element: Cow<[u8]> = match word(stored, 0, is_big_endian) {
                Some(COMPRESSED) => inflate(ZlibDecoder::new(&stored[8..]), KIND, spent, limits)?.into(),
                _ => stored.into(),
            };
            (rest, spent) = (after, spent + element.len());
            elements.push(element);
            check_count(elements.len())?;
        }
        Ok(Self { elements, is_big_endian })
    }

    pub(super) fn variables(&self) -> Result<Variables<'_>> {
        let mut walk = Walk { found: Variables::default(), matrices: 0, is_big_endian: self.is_big_endian };
        self.elements.iter().try_for_each(|element| walk.matrix(&mut &element[..], None, 0))?;
        Ok(walk.found)
    }
}

struct Walk<'a> {
    found: Variables<'a>,
    matrices: usize,
    is_big_endian: bool,
}

impl<'a> Walk<'a> {
    /// Takes the next element: its type and its content. One of up to four bytes shares a word with its length.
    fn element(&self, rest: &mut &'a [u8]) -> Result<(usize, &'a [u8])> {
        let [tag, length] = [0, 1].map(|position| word(rest, position, self.is_big_endian).ok_or_else(cut_short));
        let (tag, length) = (tag?, length?);
        let (start, length) = if tag >> 16 == 0 { (8, length) } else { (4, tag >> 16) };
        let content = rest.get(start..start + length).ok_or_else(cut_short)?;
        *rest = rest.get((start + length).next_multiple_of(8)..).unwrap_or_default();
        Ok((tag & 0xffff, content))
    }

    /// Takes the next matrix. A struct's fields are `outer.inner`, and the items of a cell or of an array of structs
    /// are numbered from 1.
    fn matrix(&mut self, rest: &mut &'a [u8], path: Option<String>, level: usize) -> Result<()> {
        self.matrices += 1;
        check_count(self.matrices)?;
        let (MATRIX, mut rest @ [_, ..]) = self.element(rest)? else { return Ok(()) };
        let flags = word(self.element(&mut rest)?.1, 0, self.is_big_endian).ok_or_else(cut_short)?;
        let shape = if flags & 0xff == OPAQUE { &[] } else { self.element(&mut rest)?.1 };
        let shape: Vec<_> = (0..MOST_AXES).map_while(|axis| word(shape, axis, self.is_big_endian)).collect();
        let name = path.unwrap_or(name(self.element(&mut rest)?.1));
        let size = shape.iter().fold(1, |size: usize, &length| size.saturating_mul(length));
        let item = |at: usize| if size == 1 { name.clone() } else { format!("{name}.{}", at + 1) };
        match flags & 0xff {
            // What MATLAB keeps about functions and objects has no name.
            _ if name.is_empty() => {}
            CELL if level < MOST_LEVELS => {
                (0..size).try_for_each(|at| self.matrix(&mut rest, Some(item(at)), level + 1))?;
            }
            STRUCT if level < MOST_LEVELS => {
                let width = word(self.element(&mut rest)?.1, 0, self.is_big_endian).unwrap_or(0).max(1);
                let fields = self.element(&mut rest)?.1.chunks(width);
                for (at, field) in (0..size.saturating_mul(fields.len())).zip(fields.clone().cycle()) {
                    let path = format!("{}.{}", item(at / fields.len()), super::name(field));
                    self.matrix(&mut rest, Some(path), level + 1)?;
                }
            }
            class if NUMERIC.contains(&class) && flags & COMPLEX_FLAG == 0 => {
                // Whatever its class, a matrix may be stored in any type that holds its values.
                let (kind, data) = self.element(&mut rest)?;
                let element = stored(kind).and_then(|(class, bytes)| Element::new(class, bytes, self.is_big_endian));
                let element = element.ok_or_else(|| damaged(KIND)("a matrix has an unknown type"));
                self.found.arrays.push(Array { name, shape, is_column_major: true, element, data });
            }
            _ => self.found.others.push(name),
        }
        Ok(())
    }
}

fn stored(kind: usize) -> Option<(Class, usize)> {
    let class = if kind % 2 == 1 { Class::Signed } else { Class::Unsigned };
    match kind {
        1..=6 => Some((class, 1 << ((kind - 1) / 2))),
        7 => Some((Class::Float, 4)),
        9 => Some((Class::Float, 8)),
        12 => Some((Class::Signed, 8)),
        13 => Some((Class::Unsigned, 8)),
        _ => None,
    }
}
