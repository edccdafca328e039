//! As many numbers as one register holds, with the arithmetic of one.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use pulp::{Simd, bytemuck};

use super::MOST_LANES;

/// With [`Scalar`](super::Scalar) it is a single number, so a formula is written once for one case and for many.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lanes<S: Simd> {
    pub simd: S,
    pub(super) values: S::f64s,
}

/// A truth for each lane.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mask<S: Simd>(S::m64s);

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, if_true: Lanes<S>, if_false: impl Operand<S>) -> Lanes<S> {
        if_true.with(if_true.simd.select_f64s(self.0, if_true.values, if_false.spread(if_true.simd)))
    }
}

/// The right-hand side of an operation: lanes, or one number for them all.
pub(crate) trait Operand<S: Simd>: Copy {
    fn spread(self, simd: S) -> S::f64s;
}

impl<S: Simd> Operand<S> for Lanes<S> {
    #[inline(always)]
    fn spread(self, _: S) -> S::f64s {
        self.values
    }
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn spread(self, simd: S) -> S::f64s {
        simd.splat_f64s(self)
    }
}

impl<S: Simd> Lanes<S> {
    pub const COUNT: usize = S::F64_LANES;

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self { simd, values: simd.splat_f64s(value) }
    }

    /// `first`, `first` + 1, and so on.
    #[inline(always)]
    pub fn ramp(simd: S, first: f64) -> Self {
        const STEPS: [f64; MOST_LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        Self::load(simd, &STEPS) + first
    }

    /// The head of a slice, with zeros after it if it is short.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64]) -> Self {
        match values.get(..Self::COUNT) {
            Some(head) => Self { simd, values: bytemuck::pod_read_unaligned(bytemuck::cast_slice(head)) },
            None => Self { simd, values: simd.partial_load_f64s(values) },
        }
    }

    /// Overwrites the head of a slice, as far as that goes.
    #[inline(always)]
    pub fn store(self, values: &mut [f64]) {
        match values.get_mut(..Self::COUNT) {
            Some(head) => head.copy_from_slice(self.as_slice()),
            None => self.simd.partial_store_f64s(values, self.values),
        }
    }

    /// Adds to the head of a slice.
    #[inline(always)]
    pub fn add_to(self, values: &mut [f64]) {
        (self + Self::load(self.simd, values)).store(values);
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(&self.values))
    }

    #[inline(always)]
    pub fn first(self) -> f64 {
        self.as_slice()[0]
    }

    /// The first `count` lanes, and zeros after them.
    #[inline(always)]
    pub fn head(self, count: usize) -> Self {
        if count >= Self::COUNT { self } else { Self::ramp(self.simd, 0.0).less(count as f64).select(self, 0.0) }
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.simd.reduce_sum_f64s(self.values)
    }

    /// pulp counts the lanes from either end, by instruction set, so its answer is good only for this.
    #[inline(always)]
    pub fn any_positive(self) -> bool {
        self.simd.first_true_m64s(self.greater(0.0).0) < Self::COUNT
    }

    /// self × factor + addend, fused where the machine can.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Operand<S>, addend: impl Operand<S>) -> Self {
        self.with(self.simd.mul_add_e_f64s(self.values, factor.spread(self.simd), addend.spread(self.simd)))
    }

    #[inline(always)]
    pub fn less(self, other: impl Operand<S>) -> Mask<S> {
        Mask(self.simd.less_than_f64s(self.values, other.spread(self.simd)))
    }

    #[inline(always)]
    pub fn greater(self, other: impl Operand<S>) -> Mask<S> {
        Mask(self.simd.greater_than_f64s(self.values, other.spread(self.simd)))
    }

    /// `other` where this is NaN, on every machine.
    #[inline(always)]
    pub fn max(self, other: impl Operand<S>) -> Self {
        self.greater(other).select(self, other)
    }

    /// `other` where this is NaN, on every machine.
    #[inline(always)]
    pub fn min(self, other: impl Operand<S>) -> Self {
        self.less(other).select(self, other)
    }

    /// The lesser and the greater, of values that are not NaN.
    #[inline(always)]
    pub fn in_order(self, other: Self) -> (Self, Self) {
        let (simd, a, b) = (self.simd, self.values, other.values);
        (self.with(simd.min_f64s(a, b)), self.with(simd.max_f64s(a, b)))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.with(self.simd.abs_f64s(self.values))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f64s(self.values))
    }

    #[inline(always)]
    pub fn squared(self) -> Self {
        self * self
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.filled(1.0) / self
    }

    /// As many lanes, all holding `value`.
    #[inline(always)]
    pub fn filled(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    pub(super) fn with(self, values: S::f64s) -> Self {
        Self { values, ..self }
    }
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self.simd.neg_f64s(self.values))
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $instruction:ident $(, $assigning:ident $assign:ident)?;)+) => {$(
        impl<S: Simd, T: Operand<S>> $operator<T> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                self.with(self.simd.$instruction(self.values, other.spread(self.simd)))
            }
        }

        $(impl<S: Simd, T: Operand<S>> $assigning<T> for Lanes<S> {
            #[inline(always)]
            fn $assign(&mut self, other: T) {
                *self = self.$method(other);
            }
        })?
    )+};
}

operators! {
    Add add add_f64s, AddAssign add_assign;
    Sub sub sub_f64s, SubAssign sub_assign;
    Mul mul mul_f64s, MulAssign mul_assign;
    Div div div_f64s;
}
