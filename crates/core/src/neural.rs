//! What every network shares: candle's errors as ours, and first weights that are the same on every run.
//!
//! candle's generator cannot be seeded on the CPU, so nothing may use `Tensor::rand`, `VarMap` or candle's dropout.

use candle_core::{Device, Shape, Var};
use rand::Rng;

use crate::{Error, Reason, Result};

/// Shapes are checked before they reach candle, so what it refuses is a fault of ours.
impl From<candle_core::Error> for Error {
    fn from(error: candle_core::Error) -> Self {
        Self::new(Reason::Internal, format!("a network failed: {error}"))
    }
}

/// Single-precision weights to be learnt, for units that each sum `inputs` values. They are uniform with a variance of
/// 2 / `inputs`, which keeps a signal's size through rectified layers (He, Zhang, Ren and Sun, 2015).
pub fn initial_weights(shape: impl Into<Shape>, inputs: usize, random: &mut impl Rng) -> Result<Var> {
    let (shape, bound) = (shape.into(), (6.0 / inputs.max(1) as f32).sqrt());
    let values = (0..shape.elem_count()).map(|_| random.random_range(-bound..bound)).collect();
    Ok(Var::from_vec(values, shape, &Device::Cpu)?)
}
