//! Mends a footer that the decoder would misread.
//!
//! Some writers put fields of their own in a column's metadata, under numbers that the format later gave to others.
//! Thrift has a reader skip a field of the wrong type, which the decoder does not, so each gets a number that is unknown.

/// The fields that lead to a column's metadata: row groups, columns, metadata.
const PATH: [u8; 3] = [4, 1, 3];

/// The late fields of that, each with its type in Thrift's compact protocol.
const LATE_FIELDS: [(u8, u8); 4] = [(14, I64), (15, I32), (16, STRUCT), (17, STRUCT)];
const I32: u8 = 5;
const I64: u8 = 6;
const STRUCT: u8 = 12;

const MOST_LEVELS: usize = 16;

/// Stops at whatever it cannot follow, and leaves that for the decoder to name.
pub(super) fn mend(file: &mut [u8]) -> Option<()> {
    let (body, [length @ .., _, _, _, _]) = file.split_last_chunk_mut::<8>()?;
    let at = body.len().checked_sub(u32::from_le_bytes(*length) as usize)?;
    Walk { bytes: body, at, path: Vec::new() }.value(STRUCT, 0)
}

struct Walk<'a> {
    bytes: &'a mut [u8],
    at: usize,
    path: Vec<u8>,
}

impl Walk<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.at = self.at.checked_add(1)?;
        self.bytes.get(self.at - 1).copied()
    }

    fn number(&mut self) -> Option<usize> {
        let (number, length) = varint(self.bytes.get(self.at..)?)?;
        self.at += length;
        number.try_into().ok()
    }

    fn value(&mut self, kind: u8, level: usize) -> Option<()> {
        match kind {
            _ if level > MOST_LEVELS => return None,
            // A flag in a list, or a byte; an integer; a double; a string; a list or a set.
            1..=3 => self.at += 1,
            4..=I64 => _ = self.number()?,
            7 => self.at += 8,
            8 => self.at = self.number()?.checked_add(self.at).filter(|&end| end <= self.bytes.len())?,
            9 | 10 => {
                let header = self.byte()?;
                let length = if header >> 4 == 15 { self.number()? } else { usize::from(header >> 4) };
                (0..length).try_for_each(|_| self.value(header & 15, level + 1))?;
            }
            STRUCT => self.fields(level)?,
            _ => return None,
        }
        (self.at <= self.bytes.len()).then_some(())
    }

    /// A field's header has the step from the last field's number, and its type. That of a flag is its value.
    fn fields(&mut self, level: usize) -> Option<()> {
        let mut field: u8 = 0;
        while let header @ 1.. = self.byte()? {
            let (step, kind) = (header >> 4, header & 15);
            field = if step == 0 { (self.number()? / 2).min(255) as u8 } else { field.saturating_add(step) };
            if step > 0 && self.path == PATH && LATE_FIELDS.iter().any(|&(late, usual)| late == field && usual != kind)
            {
                self.bytes[self.at - 1] |= 0xf0;
            }
            if kind > 2 {
                self.path.push(field);
                self.value(kind, level + 1)?;
                self.path.pop();
            }
        }
        Some(())
    }
}

/// The number that `bytes` start with, seven bits to a byte, and how many it takes.
pub(super) fn varint(bytes: &[u8]) -> Option<(u64, usize)> {
    let length = 1 + bytes.iter().take(10).position(|&byte| byte < 0x80)?;
    Some((bytes[..length].iter().rfold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)), length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_late_field_of_the_wrong_type_is_renumbered() {
        // One row group of one column, whose metadata has field 13 as a list, and then field 15.
        let file = |last: &[u8]| {
            let footer = [&[0x49, 0x1c, 0x19, 0x1c, 0x3c, 0xd9, 0x15, 2], last, &[0; 4]].concat();
            [&footer[..], &[footer.len() as u8, 0, 0, 0], b"PAR1"].concat()
        };
        for (written, mended) in [([0x29, 0x05], [0xf9, 0x05]), ([0x25, 0x05], [0x25, 0x05])] {
            let mut bytes = file(&written);
            assert_eq!((mend(&mut bytes), bytes), (Some(()), file(&mended)));
        }
    }
}
