//! Numbers as people write them: `1.234,5`, `$1,200`, `(3.5)`, `12 %`, and the many ways to write none.

use std::collections::HashSet;

use super::grid::Cell;
use super::quantity::Quantity;
use super::short::short_decimal;
use crate::{Decimal, time};

/// Compared without regard to case. Spreadsheets' error values are gaps too.
const MISSING: [&str; 40] = [
    "na",
    "n/a",
    "n.a.",
    "n.a",
    "(na)",
    "<na>",
    "nan",
    "-nan",
    "nat",
    "null",
    "none",
    "nil",
    "missing",
    "undefined",
    "unavailable",
    "unknown",
    "\\n",
    "-",
    "--",
    "---",
    "–",
    "—",
    ".",
    "..",
    "...",
    "…",
    ":",
    "?",
    "***",
    "****",
    "*****",
    "#n/a",
    "#na",
    "#div/0!",
    "#value!",
    "#ref!",
    "#num!",
    "#name?",
    "#null!",
    "#getting_data",
];

/// What may stand before or after a number without changing it. Longer spellings come first.
const UNITS: [&str; 27] = [
    "US$", "R$", "A$", "C$", "USD", "EUR", "GBP", "JPY", "CHF", "CNY", "INR", "CAD", "AUD", "kr.", "kr", "zł", "Kč",
    "$", "€", "£", "¥", "￥", "₹", "₩", "₽", "%", "‰",
];

/// Marks that only ever group digits.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// No number is written longer than this, so longer text need not be looked at.
const LONGEST: usize = 400;

/// What a cell looks like by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Look {
    Missing,
    Number,
    Time,
    Word,
}

/// The cells that stand for no value.
#[derive(Debug, Default)]
pub(crate) struct Gaps {
    texts: HashSet<String>,
    numbers: Vec<f64>,
}

impl Gaps {
    pub(crate) fn new(own: Option<&[String]>) -> Self {
        let own = own.unwrap_or_default();
        Self {
            texts: own.iter().cloned().collect(),
            numbers: own.iter().filter_map(|text| text.parse().ok()).collect(),
        }
    }

    pub(super) fn has_text(&self, text: &str) -> bool {
        text.is_empty() || MISSING.iter().any(|usual| usual.eq_ignore_ascii_case(text)) || self.texts.contains(text)
    }

    pub(crate) fn has_numbers(&self) -> bool {
        !self.numbers.is_empty()
    }

    /// NaN in place of a number that stands for a gap.
    #[inline]
    pub(crate) fn mask(&self, number: f64) -> f64 {
        if self.has_numbers() && self.numbers.contains(&number) { f64::NAN } else { number }
    }

    pub(super) fn look(&self, cell: Cell) -> Look {
        match cell {
            Cell::Number(_) => Look::Number,
            Cell::Text(text) if self.texts.is_empty() && short_decimal(text.as_bytes(), Decimal::Point).is_some() => {
                Look::Number
            }
            Cell::Text(text) if self.has_text(text) => Look::Missing,
            Cell::Text(text) if Numeral::parse(text).is_some() => Look::Number,
            Cell::Text(text) if time::is_time(text) => Look::Time,
            Cell::Text(_) => Look::Word,
        }
    }

    /// The parts of a cell that is a number with a bound or a unit. By itself, such a cell looks like a word.
    pub(super) fn quantity<'a>(&self, cell: Cell<'a>) -> Option<Quantity<'a>> {
        let Cell::Text(text) = cell else { return None };
        Quantity::parse(text).filter(|_| self.look(cell) == Look::Word)
    }

    pub(super) fn is_figure(&self, cell: Cell) -> bool {
        matches!(self.look(cell), Look::Number | Look::Time) || self.quantity(cell).is_some()
    }

    /// A cell's value, NaN for a gap; nothing if it is no number under this decimal mark.
    #[inline]
    pub(super) fn value(&self, cell: Cell, decimal: Decimal) -> Option<f64> {
        let number = match cell {
            Cell::Number(number) => number,
            Cell::Text(text) => short_decimal(text.as_bytes(), decimal).or_else(|| self.any_value(text, decimal))?,
        };
        Some(self.mask(number))
    }

    fn any_value(&self, text: &str, decimal: Decimal) -> Option<f64> {
        match (decimal == Decimal::Point).then(|| text.parse::<f64>()) {
            Some(Ok(number)) if number.is_finite() => Some(number),
            _ if self.has_text(text) => Some(f64::NAN),
            _ => Numeral::parse(text)?.value(decimal),
        }
    }
}

/// What the way that a number is written says about the decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    /// Nothing: `12`.
    Absent,
    /// That it is this one: `1.5`, `1,234,567`.
    Certain(Decimal),
    /// It has this mark before three digits, which may as well be thousands: `1,234`.
    Doubtful(Decimal),
}

/// A written number. With a doubtful mark, `number` takes that for the decimal one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Numeral {
    pub(super) number: f64,
    pub(super) mark: Mark,
}

impl Numeral {
    pub(super) fn parse(text: &str) -> Option<Self> {
        if text.len() > LONGEST {
            return None;
        }
        let widened;
        let mut text = text;
        if !text.is_ascii() {
            widened = text.chars().map(narrow).collect::<String>();
            text = &widened;
        }
        let (negative, digits) = strip_dress(text)?;
        let Self { number, mark } = parse_digits(digits)?;
        Some(Self { number: if negative { -number } else { number }, mark })
    }

    fn value(self, decimal: Decimal) -> Option<f64> {
        match self.mark {
            Mark::Certain(mark) if mark != decimal => None,
            Mark::Doubtful(mark) if mark != decimal => Some((self.number * 1000.0).round()),
            _ => Some(self.number),
        }
    }
}

/// The ASCII for a full-width character or a typographic minus.
fn narrow(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '！'..='～' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        _ => c,
    }
}

/// Takes off quotes, one sign or accountants' brackets, and one unit. Says whether the number is negative.
fn strip_dress(text: &str) -> Option<(bool, &str)> {
    let mut text = text.strip_prefix("=\"").unwrap_or(text).trim_matches('"').trim();
    let (mut negative, mut dressed) = (None, false);
    loop {
        let bare = |c: char| c.is_ascii_digit();
        if text.starts_with(bare) && text.ends_with(bare) {
            break;
        }
        let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let minus = bracketed.or(text.strip_prefix('-')).or(text.strip_suffix('-'));
        if let Some(rest) = minus.or(text.strip_prefix('+')) {
            if negative.replace(minus.is_some()).is_some() {
                return None;
            }
            text = rest.trim();
        } else if !dressed
            && let Some(rest) = UNITS.iter().find_map(|unit| text.strip_prefix(unit).or(text.strip_suffix(unit)))
        {
            (text, dressed) = (rest.trim(), true);
        } else {
            break;
        }
    }
    Some((negative == Some(true), text))
}

fn parse_digits(text: &str) -> Option<Numeral> {
    if ["inf", "infinity", "∞"].iter().any(|word| word.eq_ignore_ascii_case(text)) {
        return Some(Numeral { number: f64::INFINITY, mark: Mark::Absent });
    }
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let read = |decimal: char, other: char| {
        let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
        let grouper = |c: char| c == other || GROUPERS.contains(&c);
        let sound = is_digits(fraction) && (is_digits(whole) || exponent.is_empty() && is_grouped(whole, grouper));
        sound.then(|| format!("{}.{fraction}{exponent}", whole.replace(grouper, "")).parse::<f64>().ok())?
    };
    let (number, mark) = match (read('.', ','), read(',', '.')) {
        (Some(point), Some(_)) if mantissa.contains('.') => (point, Mark::Doubtful(Decimal::Point)),
        (Some(_), Some(comma)) if mantissa.contains(',') => (comma, Mark::Doubtful(Decimal::Comma)),
        (Some(either), Some(_)) => (either, Mark::Absent),
        (Some(point), None) => (point, Mark::Certain(Decimal::Point)),
        (None, comma) => (comma?, Mark::Certain(Decimal::Comma)),
    };
    Some(Numeral { number, mark })
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether one mark groups the digits in threes, or with commas in the Indian way: 12,34,567.
fn is_grouped(whole: &str, grouper: impl Fn(char) -> bool) -> bool {
    let Some(mark) = whole.chars().find(|&c| grouper(c)) else { return false };
    let mut groups = whole.split(mark);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else { return false };
    whole.split(mark).all(is_digits)
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && groups.all(|group| group.len() == 3 || group.len() == 2 && mark == ',')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn both_ways(text: &str) -> [Option<f64>; 2] {
        [Decimal::Point, Decimal::Comma].map(|decimal| Gaps::default().value(Cell::Text(text), decimal))
    }

    #[test]
    fn dressed_numbers_keep_their_value() {
        let with_point = [
            ("$1,234.50", 1234.5),
            ("-$3.5", -3.5),
            ("$(3.5)", -3.5),
            ("12.5 %", 12.5),
            ("1'234.5", 1234.5),
            ("12,34,567", 1234567.0),
            ("−１.５", -1.5),
            ("1.5-", -1.5),
            ("0.123", 0.123),
        ];
        for (text, value) in with_point {
            assert_eq!(both_ways(text), [Some(value), None], "{text}");
        }
        for (text, value) in
            [("1.234,5 €", 1234.5), ("1\u{a0}234,5", 1234.5), ("-1,5E-3", -0.0015), ("1.234.567", 1234567.0)]
        {
            assert_eq!(both_ways(text), [None, Some(value)], "{text}");
        }
    }

    #[test]
    fn three_digits_after_a_lone_mark_depend_on_the_decimal() {
        assert_eq!(both_ways("1,005"), [Some(1005.0), Some(1.005)]);
        assert_eq!(both_ways("-999.999"), [Some(-999.999), Some(-999999.0)]);
    }

    #[test]
    fn near_numbers_are_not_numbers() {
        for text in [
            "1,2,3",
            "1.2.3",
            "31.01.2024",
            "--5",
            "(-5)",
            "5 kg",
            "$5%",
            "1e",
            "e5",
            "$",
            "1 2",
            "<5",
            "2020-01",
            "1,234 567",
            "1.23456:8",
            "1.2345/78",
            "1.2x345678901",
            "1.23456é",
        ] {
            assert_eq!(both_ways(text), [None, None], "{text}");
        }
    }
}
