//! Numbers with more to them: a bound, as in `<1`, or a unit, as in `151 ms`.

use super::number::Numeral;

const BOUNDS: [&str; 7] = ["<=", ">=", "<", ">", "≤", "≥", "~"];

const LONGEST: usize = 60;

/// Spellings, what they measure, and their size in the smallest everyday unit of that. Words are matched in any case
/// and in the plural; symbols exactly.
const UNITS: [(&str, &str, f64); 30] = [
    ("s sec second", "time", 1e9),
    ("msec", "time", 1e6),
    ("usec", "time", 1e3),
    ("nsec", "time", 1.0),
    ("min minute", "time", 6e10),
    ("h hr hour", "time", 3.6e12),
    ("d day", "time", 8.64e13),
    ("week", "time", 6.048e14),
    ("year", "time", 3.1536e16),
    ("b bit", "data", 1.0),
    ("B byte", "data", 8.0),
    ("K k", "", 1e3),
    ("M Mil", "", 1e6),
    ("G Bil", "", 1e9),
    ("Tri", "", 1e12),
    ("m meter metre", "length", 1e9),
    ("inch", "length", 2.54e7),
    ("ft feet", "length", 3.048e8),
    ("g gram", "mass", 1e9),
    ("lb", "mass", 4.535_923_7e11),
    ("L l liter litre", "volume", 1e9),
    ("Pa pascal", "pressure", 1e9),
    ("bar", "pressure", 1e14),
    ("Hz hertz", "frequency", 1e9),
    ("V volt", "voltage", 1e9),
    ("A amp", "current", 1e9),
    ("W watt", "power", 1e9),
    ("J joule", "energy", 1e9),
    ("Wh", "energy", 3.6e12),
    ("bps", "data rate", 1.0),
];

/// Each multiplies by its first number and divides by its second, since a thousandth is not exact as a float.
const PREFIXES: [(&str, f64, f64); 15] = [
    ("p pico", 1.0, 1e12),
    ("n nano", 1.0, 1e9),
    ("u µ μ micro", 1.0, 1e6),
    ("m milli", 1.0, 1e3),
    ("c centi", 1.0, 1e2),
    ("h hecto", 1e2, 1.0),
    ("k K kilo", 1e3, 1.0),
    ("M mega", 1e6, 1.0),
    ("G giga", 1e9, 1.0),
    ("T tera", 1e12, 1.0),
    ("Ki kibi", (1_u64 << 10) as f64, 1.0),
    ("Mi mebi", (1_u64 << 20) as f64, 1.0),
    ("Gi gibi", (1_u64 << 30) as f64, 1.0),
    ("Ti tebi", (1_u64 << 40) as f64, 1.0),
    ("Pi pebi", (1_u64 << 50) as f64, 1.0),
];

/// Spellings, the size of a degree, and the reading at which water freezes.
const TEMPERATURES: [(&str, f64, f64); 2] = [("°C ℃ degC celsius", 9.0, 0.0), ("°F ℉ degF fahrenheit", 5.0, 32.0)];

/// A cell that is not a plain number, in its parts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Quantity<'a> {
    pub(super) is_bound: bool,
    pub(super) number: &'a str,
    /// Empty if it has none.
    pub(super) unit: &'a str,
}

impl<'a> Quantity<'a> {
    /// A unit must be a known one, or a single word that stands apart from its number.
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let is_bare = matches!(text.as_bytes(), [b'-' | b'0'..=b'9', .., b'0'..=b'9'] | [_]) && !text.contains(' ');
        if is_bare || text.len() > LONGEST || text.starts_with(char::is_alphabetic) {
            return None;
        }
        let bounded = BOUNDS.iter().find_map(|bound| text.strip_prefix(bound));
        let rest = bounded.unwrap_or(text).trim_start();
        if bounded.is_some() && Numeral::parse(rest).is_some() {
            return Some(Self { is_bound: true, number: rest, unit: "" });
        }
        let starts_unit = |&(at, c): &(usize, char)| {
            let is_exponent = matches!(rest.as_bytes()[at..], [b'e' | b'E', b'0'..=b'9' | b'+' | b'-', ..]);
            (c.is_alphabetic() || "°℃℉".contains(c)) && !is_exponent
        };
        let (spaced, unit) = rest.split_at(rest.char_indices().find(starts_unit)?.0);
        let number = spaced.trim_end();
        let is_unit = match Unit::multiple(unit) {
            Some((_, rest)) => !rest.contains(' '),
            None if number.len() < spaced.len() => !unit.contains(' '),
            None => Unit::known(unit).is_some(),
        };
        (is_unit && Numeral::parse(number).is_some()).then_some(Self { is_bound: bounded.is_some(), number, unit })
    }
}

/// A unit of measure. An unknown one is a kind of its own, and a bare number is of the kind without a name.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Unit {
    pub(crate) kind: String,
    size: f64,
    zero: f64,
}

impl Unit {
    /// A rate such as `ns/op` or `MB/s` is a unit over a unit.
    pub(crate) fn of(text: &str) -> Self {
        let (times, text) = Self::multiple(text).unwrap_or((1.0, text));
        let unit = Self::plain(text);
        Self { size: times * unit.size, ..unit }
    }

    /// The factor and the unit in `K req/s`, which is how Grafana shortens a count.
    pub(super) fn multiple(text: &str) -> Option<(f64, &str)> {
        let (factor, rest) = text.split_once(' ')?;
        let power = ["K k", "M Mil", "B G Bil", "T Tri"].iter().position(|it| it.split(' ').any(|it| it == factor))?;
        Some((1e3_f64.powi(power as i32 + 1), rest))
    }

    fn plain(text: &str) -> Self {
        let part = |text: &str| {
            Self::simple(text.trim()).unwrap_or_else(|| Self { kind: text.trim().to_lowercase(), size: 1.0, zero: 0.0 })
        };
        let Some((over, under)) = text.split_once('/') else { return part(text) };
        let (over, under) = (part(over), part(under));
        Self { kind: format!("{}/{}", over.kind, under.kind), size: over.size / under.size, zero: 0.0 }
    }

    /// Nothing unless some part of it is known.
    pub(crate) fn known(text: &str) -> Option<Self> {
        text.split('/').take(2).any(|part| Self::simple(part.trim()).is_some()).then(|| Self::of(text))
    }

    fn simple(text: &str) -> Option<Self> {
        let spells = |spellings: &str, text: &str| {
            let is_word = |spelling: &str| {
                spelling.len() > 2
                    && [text, text.trim_end_matches('s')].iter().any(|it| it.eq_ignore_ascii_case(spelling))
            };
            spellings.split(' ').any(|spelling| spelling == text || is_word(spelling))
        };
        let plain = |text: &str| UNITS.iter().find(|(spellings, ..)| spells(spellings, text));
        let unit = |kind: &str, size, zero| Self { kind: kind.into(), size, zero };
        if let Some(&(_, size, zero)) = TEMPERATURES.iter().find(|(spellings, ..)| spells(spellings, text)) {
            return Some(unit("temperature", size, zero));
        }
        let takes_prefix = |&&(_, kind, size): &&(&str, &str, f64)| !kind.is_empty() && (kind != "time" || size == 1e9);
        plain(text).map(|&(_, kind, size)| unit(kind, size, 0.0)).or_else(|| {
            text.char_indices().skip(1).take(5).find_map(|(at, _)| {
                let &(_, times, over) = PREFIXES.iter().find(|(spellings, ..)| spells(spellings, &text[..at]))?;
                let &(_, kind, size) = plain(&text[at..]).filter(takes_prefix)?;
                Some(unit(kind, size * times / over, 0.0))
            })
        })
    }

    /// A value in this unit, in another of its kind.
    pub(crate) fn convert(&self, value: f64, to: &Self) -> f64 {
        let value = value - self.zero;
        to.zero + if self.size < to.size { value / (to.size / self.size) } else { value * (self.size / to.size) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_of_one_kind_convert() {
        let cases = [
            (1500.0, "ns", 1.5, "µs"),
            (2.0, "Seconds", 2000.0, "Milliseconds"),
            (1.5, "mins", 90.0, "s"),
            (2.0, "MiB", 2048.0, "KiB"),
            (1.0, "kB/s", 8.0, "kb/s"),
            (3.0, "ms/op", 3000.0, "us/op"),
            (0.5, "ops/ms", 500.0, "ops/s"),
            (1.25, "K", 1250.0, ""),
            (1.25, "M req/s", 1250.0, "K req/s"),
            (1013.0, "hPa", 1013.0, "mbar"),
            (212.0, "°F", 100.0, "°C"),
        ];
        for (value, from, expected, to) in cases {
            let (a, b) = (Unit::of(from), Unit::of(to));
            assert!(a.kind == b.kind && (a.convert(value, &b) / expected - 1.0).abs() < 1e-12, "{from} to {to}");
        }
        assert_ne!(Unit::of("ms/op").kind, Unit::of("op/ms").kind);
    }

    #[test]
    fn codes_and_prose_are_not_quantities() {
        for text in ["5f9bf04df2", "3rd", "12 Main St", "v1.2", "1.2.3 s", "<", "14n", "1e5"] {
            assert_eq!(Quantity::parse(text), None, "{text}");
        }
        assert_eq!(Quantity::parse("< 1e-3 mg/L"), Some(Quantity { is_bound: true, number: "1e-3", unit: "mg/L" }));
    }
}
