//! The choices of the `density_ratio` method.

use super::choice;

choice! {
    /// What learns the ratio of two densities.
    pub enum Estimator {
        /// A sum of Gaussian kernels, fitted by Kullback–Leibler importance estimation.
        Kliep = "kliep",
        /// A small neural network.
        Neural = "neural",
    }
}

choice! {
    /// What a network minimises to learn the ratio of two densities.
    pub enum Objective {
        /// The divergence in one direction, with a multiplier that makes the ratio average 1 over the reference rows.
        Lagrangian = "lagrangian",
        /// The divergence in both directions.
        TwoSided = "two_sided",
    }
}
