//! The time of day within a written time: `13:05:09.25`, `1:05 pm`, and the zone after it.

pub const NANOS: i64 = 1_000_000_000;

/// Hours east of Greenwich.
const ZONES: [(&str, i32); 15] = [
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("BST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("JST", 9),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

/// A run of digits: its value and its length.
pub(super) type Digits = (u64, usize);

/// The digits that `text` starts with, and what follows them.
pub(super) fn digits(text: &str) -> Option<(Digits, &str)> {
    let length = text.bytes().take_while(u8::is_ascii_digit).count();
    let value = || text.bytes().take(length).fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
    (1..=18).contains(&length).then(|| ((value(), length), &text[length..]))
}

/// Splits before the hours, which are one or two digits and a colon; `1995:01` is a month.
pub(super) fn split_at_clock(text: &str) -> Option<(&str, &str)> {
    let bytes = text.as_bytes();
    (0..bytes.len()).filter(|&at| bytes[at] == b':').find_map(|colon| {
        let hours = bytes[..colon].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        (1..=2).contains(&hours).then(|| text.split_at(colon - hours))
    })
}

/// The nanoseconds from midnight, the zone's offset, and the text that is left.
pub(super) fn parse_clock(text: &str) -> Option<(i64, Option<i32>, &str)> {
    let sixtieths = |text| digits(text).filter(|&((value, length), _)| value <= 60 && length == 2);
    let ((mut hours, _), rest) = digits(text)?;
    let ((minutes, _), mut rest) = sixtieths(rest.strip_prefix(':')?)?;
    let mut nanos = 0;
    if let Some(after) = rest.strip_prefix(':') {
        let ((seconds, _), after) = sixtieths(after)?;
        (nanos, rest) = (seconds as i64 * NANOS, after);
    }
    if let Some(((fraction, length), after)) = rest.strip_prefix(['.', ',']).and_then(digits) {
        (nanos, rest) = (nanos + (i128::from(fraction) * i128::from(NANOS) / 10_i128.pow(length as u32)) as i64, after);
    }
    rest = rest.trim_start();
    for (half, start) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        if rest.get(..half.len()).is_some_and(|word| word.eq_ignore_ascii_case(half)) && hours <= 12 {
            (hours, rest) = (hours % 12 + start, rest[half.len()..].trim_start());
        }
    }
    let (offset, rest) = parse_zone(rest)?;
    Some((nanos + (hours * 3600 + minutes * 60) as i64 * NANOS, offset, rest))
}

fn parse_zone(text: &str) -> Option<(Option<i32>, &str)> {
    if text.is_empty() {
        return Some((None, text));
    }
    let named = |text: &'_ str| {
        ZONES.iter().find(|(name, _)| text.starts_with(name)).map(|&(name, hours)| (name.len(), hours * 3600))
    };
    let (skip, mut offset) = named(text).map_or((0, None), |(length, offset)| (length, Some(offset)));
    let mut rest = &text[skip..];
    if let Some(after) = rest.strip_prefix(['+', '-']) {
        let (hours, minutes, after) = match digits(after)? {
            ((both, 4), after) => (both / 100, both % 100, after),
            ((hours, 1..=2), after) => match after.strip_prefix(':').and_then(digits) {
                Some(((minutes, 2), after)) => (hours, minutes, after),
                _ => (hours, 0, after),
            },
            _ => return None,
        };
        offset = Some((hours * 3600 + minutes * 60) as i32 * if rest.starts_with('-') { -1 } else { 1 });
        // Go prints the zone's name after its offset.
        rest = after.trim_start().trim_start_matches(|c: char| c.is_ascii_uppercase());
    }
    Some((offset, rest.trim()))
}
