//! Numbers as binary formats store them.

/// What a stored number's bits mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Class {
    Signed,
    Unsigned,
    Float,
}

/// One kind of stored number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Element {
    class: Class,
    pub(crate) bytes: usize,
    is_big_endian: bool,
}

impl Element {
    /// Nothing if no such number is in use.
    pub(crate) fn new(class: Class, bytes: usize, is_big_endian: bool) -> Option<Self> {
        let exists = if class == Class::Float { matches!(bytes, 2 | 4 | 8) } else { matches!(bytes, 1..=4 | 8) };
        exists.then_some(Self { class, bytes, is_big_endian })
    }

    /// Every whole number in `data`.
    pub(crate) fn decode(self, data: &[u8]) -> Vec<f64> {
        match self.bytes {
            1 => self.decode_sized::<1>(data),
            2 => self.decode_sized::<2>(data),
            3 => self.decode_sized::<3>(data),
            4 => self.decode_sized::<4>(data),
            _ => self.decode_sized::<8>(data),
        }
    }

    fn decode_sized<const N: usize>(self, data: &[u8]) -> Vec<f64> {
        let words = data.as_chunks::<N>().0.iter().map(|bytes| {
            let mut word = [0; 8];
            word[..N].copy_from_slice(bytes);
            if self.is_big_endian { u64::from_be_bytes(word) >> (64 - 8 * N) } else { u64::from_le_bytes(word) }
        });
        match (self.class, N) {
            (Class::Unsigned, _) => words.map(|word| word as f64).collect(),
            (Class::Signed, _) => words.map(|word| ((word << (64 - 8 * N)) as i64 >> (64 - 8 * N)) as f64).collect(),
            (Class::Float, 2) => words.map(|word| half(word as u16)).collect(),
            (Class::Float, 4) => words.map(|word| f32::from_bits(word as u32).into()).collect(),
            (Class::Float, _) => words.map(f64::from_bits).collect(),
        }
    }
}

/// An IEEE 754 float of 16 bits: a sign, 5 bits of exponent and 10 of fraction.
pub(crate) fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1f), f64::from(bits & 0x3ff));
    let size = match exponent {
        0 => fraction * 2_f64.powi(-24),
        0x1f if fraction == 0.0 => f64::INFINITY,
        0x1f => f64::NAN,
        _ => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if bits >> 15 == 0 { size } else { -size }
}
