//! Version 4, which dSPACE, Modelica tools and oscilloscopes still write: matrices one after another, with no signature.

use super::{LONGEST_NAME, Variables, check_count, cut_short, name, word};
use crate::array::Array;
use crate::array::element::{Class, Element};
use regimen_core::Result;

/// Five words: the type, the rows, the columns, whether it is complex, and the length of the name that follows.
const HEADER: usize = 20;

/// By the tens of a matrix's type. Its thousands are the byte order, and its units say whether it is text or sparse.
const ELEMENTS: [(Class, usize); 6] = [
    (Class::Float, 8),
    (Class::Float, 4),
    (Class::Signed, 4),
    (Class::Signed, 2),
    (Class::Unsigned, 2),
    (Class::Unsigned, 1),
];

pub(super) fn is_v4(bytes: &[u8]) -> bool {
    matrix(bytes).is_some()
}

pub(super) fn variables(mut bytes: &[u8]) -> Result<Variables<'_>> {
    let mut found = Variables::default();
    while !bytes.is_empty() {
        let (array, length, is_real) = matrix(bytes).ok_or_else(cut_short)?;
        bytes = array.data.get(length..).ok_or_else(cut_short)?;
        if is_real {
            found.arrays.push(array)
        } else {
            found.others.push(array.name)
        }
        check_count(found.arrays.len() + found.others.len())?;
    }
    Ok(found)
}

/// The first matrix, the bytes that its values take, and whether they are plain real numbers.
fn matrix(bytes: &[u8]) -> Option<(Array<'_>, usize, bool)> {
    let is_big_endian = word(bytes, 0, false)? >= 1000;
    let [kind, rows, columns, complex, named] = [0, 1, 2, 3, 4].map(|position| word(bytes, position, is_big_endian));
    let (kind, parts) = (kind?.checked_sub(1000 * usize::from(is_big_endian))?, complex? + 1);
    let (&(class, size), (label, data)) = (ELEMENTS.get(kind / 10)?, bytes.get(HEADER..)?.split_at_checked(named?)?);
    let [first, .., 0] = label else { return None };
    let element = Ok(Element::new(class, size, is_big_endian)?);
    let array = Array { name: name(label), shape: vec![rows?, columns?], is_column_major: true, element, data };
    let length = array.size().checked_mul(size * parts)?;
    let is_sound = kind % 10 <= 2 && parts <= 2 && label.len() <= LONGEST_NAME && first.is_ascii_graphic();
    is_sound.then_some((array, length, kind % 10 == 0 && parts == 1))
}
