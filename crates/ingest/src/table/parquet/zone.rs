//! The zone of a Parquet file's times. Parquet itself has only UTC, so writers note the zone beside it: Arrow in its
//! schema, and pandas in its own description.

use base64::Engine;
use parquet::file::metadata::FileMetaData;
use regimen_core::time::Zone;

/// Arrow's number for the type `Timestamp`.
const TIMESTAMP: u8 = 10;

/// The first IANA zone that a column has. UTC and fixed offsets say nothing of whose clock a series follows.
pub(super) fn of(file: &FileMetaData) -> Option<Zone> {
    let entry = |key: &str| super::metadata(file, key);
    let names = entry("ARROW:schema").and_then(in_arrow).or_else(|| in_pandas(entry("pandas")?))?;
    names.iter().filter(|name| name.contains('/') && !name.starts_with("Etc/")).find_map(|name| Zone::named(name).ok())
}

fn in_pandas(text: &str) -> Option<Vec<String>> {
    let description: serde_json::Value = serde_json::from_str(text).ok()?;
    let columns = description["columns"].as_array()?.iter();
    Some(columns.filter_map(|column| column["metadata"]["timezone"].as_str()).map(String::from).collect())
}

/// An IPC message in base 64, whose `header.fields[].type.timezone` are wanted.
fn in_arrow(text: &str) -> Option<Vec<String>> {
    let bytes = base64::engine::general_purpose::STANDARD.decode(text).ok()?;
    // A marker and a length come first; before Arrow 0.15, only the length.
    let message = FlatBuffer(bytes.get(if bytes.starts_with(&[0xff; 4]) { 8 } else { 4 }..)?);
    let fields = message.child(message.child(message.follow(0)?, 2)?, 1)?;
    let zone = |field: usize| {
        let is_timestamp = message.0.get(message.slot(field, 2)?) == Some(&TIMESTAMP);
        let name = message.child(message.child(field, 3).filter(|_| is_timestamp)?, 1)?;
        let name = message.0.get(name + 4..)?.get(..message.word(name).filter(|&length| length < 100)? as usize)?;
        String::from_utf8(name.into()).ok()
    };
    let fields = (1..=message.word(fields)? as usize).map_while(|number| message.follow(fields + 4 * number));
    Some(fields.filter_map(zone).collect())
}

/// As much of FlatBuffers as one path takes. Arrow's own reader would bring in all of its arrays.
struct FlatBuffer<'a>(&'a [u8]);

impl FlatBuffer<'_> {
    fn word(&self, at: usize) -> Option<u32> {
        self.0.get(at..)?.first_chunk().copied().map(u32::from_le_bytes)
    }

    /// Where the offset at a place leads.
    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(self.word(at)? as usize).filter(|&target| target < self.0.len())
    }

    /// Where a table has the field of this number, if it does.
    fn slot(&self, table: usize, field: usize) -> Option<usize> {
        let layout = table.checked_add_signed(-(self.word(table)?.cast_signed() as isize))?;
        let entry = |at: usize| Some(usize::from(u16::from_le_bytes(*self.0.get(layout + at..)?.first_chunk()?)));
        let place = Some(4 + 2 * field).filter(|&place| Some(place) < entry(0))?;
        entry(place).filter(|&offset| offset > 0).map(|offset| table + offset)
    }

    fn child(&self, table: usize, field: usize) -> Option<usize> {
        self.follow(self.slot(table, field)?)
    }
}
