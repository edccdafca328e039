//! The quick way to read a plain number, which nearly every cell of a large file is.

use crate::Decimal;

/// Ten to each power up to 15, and then the same below zero. Signs follow no pattern, so a branch on one would often be
/// mispredicted; it is looked up instead.
static DIVISORS: [f64; 2 * POWERS] = {
    let (mut divisors, mut power) = ([0.0; 2 * POWERS], 0);
    while power < POWERS {
        divisors[power] = 10_u64.pow(power as u32) as f64;
        divisors[POWERS + power] = -divisors[power];
        power += 1;
    }
    divisors
};
const POWERS: usize = 16;

/// A few digits around a mark. Up to 15 digits and their power of ten are exact as floats, so one
/// division rounds correctly, and is quicker than the general parser.
#[inline(always)]
pub(super) fn short_decimal(text: &[u8], decimal: Decimal) -> Option<f64> {
    let is_negative = text.first() == Some(&b'-');
    let body = &text[usize::from(is_negative)..];
    if body.len() >= POWERS {
        return None;
    }
    let mark = if decimal == Decimal::Point { b'.' } else { b',' };
    let (mut digits, mut whole) = (0_i64, 0);
    while let Some(digit @ b'0'..=b'9') = body.get(whole) {
        (digits, whole) = (digits * 10 + i64::from(digit - b'0'), whole + 1);
    }
    let places = match &body[whole..] {
        [] if whole > 0 => 0,
        [found, fraction @ ..] if whole > 0 && *found == mark => {
            let (first, last) = match body.last_chunk() {
                Some(&word) if !fraction.is_empty() => (fraction.len().saturating_sub(word.len()), Some(word)),
                _ => (fraction.len(), None),
            };
            for digit in &fraction[..first] {
                digits = digits * 10 + i64::from(digit.is_ascii_digit().then(|| digit - b'0')?);
            }
            if let Some(word) = last {
                digits = digits * DIVISORS[fraction.len() - first] as i64 + last_digits(word, fraction.len() - first)?;
            }
            fraction.len()
        }
        _ => return None,
    };
    Some(digits as f64 / DIVISORS[POWERS * usize::from(is_negative) + places])
}

/// The number that the last `count` of eight bytes spell, from 1 of them to all. Neighbouring digits are joined in
/// pairs, then in fours and then in eights, each with one multiplication.
#[inline]
fn last_digits(bytes: [u8; 8], count: usize) -> Option<i64> {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let digits = (u64::from_le_bytes(bytes) ^ (ONES * u64::from(b'0'))) & (u64::MAX << (8 * (8 - count)));
    // Adding 6 carries into a byte's upper half if it is above 9.
    if (digits | digits.wrapping_add(6 * ONES)) & (0xf0 * ONES) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(i64::from(fours as u32) * 10_000 + (fours >> 32) as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_round_as_the_standard_parser_does() {
        use rand::{Rng, SeedableRng};
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for _ in 0..20_000 {
            let text = format!("{:.*}", rng.random_range(0..10), rng.random_range(-1e4..1e4));
            assert_eq!(
                short_decimal(text.as_bytes(), Decimal::Point).map(f64::to_bits),
                text.parse().ok().map(f64::to_bits),
                "{text}"
            );
        }
    }
}
