//! For `#[serde(with)]`: a matrix that comes back in the same memory order, so that it gives the same sums to the bit.

use ndarray::{Array2, ShapeBuilder};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub(crate) fn serialize<S: Serializer>(matrix: &Array2<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    let by_columns = !matrix.is_standard_layout();
    let values: Vec<f64> = if by_columns { matrix.t() } else { matrix.view() }.iter().copied().collect();
    (matrix.dim(), by_columns, values).serialize(serializer)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Array2<f64>, D::Error> {
    let (shape, by_columns, values) = <((usize, usize), bool, Vec<f64>)>::deserialize(deserializer)?;
    Array2::from_shape_vec(shape.set_f(by_columns), values).map_err(de::Error::custom)
}
