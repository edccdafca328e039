//! How a set of features is declared: each with its scale, its value where it does not apply, and its sign.

use super::Weights;

/// Which way a feature may move the confidence.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    For,
    Against,
    Either,
}

impl Sign {
    /// The nearest weight that has this sign.
    pub fn allowed(self, weight: f64) -> f64 {
        match self {
            Self::For => weight.max(0.0),
            Self::Against => weight.min(0.0),
            Self::Either => weight,
        }
    }
}

pub type Names = &'static [(&'static str, Sign)];

/// What one confidence is told of a candidate.
pub trait FeatureSet: Copy + Send + Sync {
    const NAMES: Names;

    /// As the model sees them.
    fn values(&self) -> impl AsRef<[f64]>;

    fn fitted() -> &'static Weights;
}

/// Declares `Features`, after the name of the file that holds its weights.
macro_rules! features {
    ($file:literal; $( $(#[$help:meta])* $name:ident: $scale:ident = $none:literal, $sign:ident; )+) => {
        #[derive(Debug, Clone, Copy)]
        pub struct Features { $( $(#[$help])* pub $name: f64, )+ }

        impl Default for Features {
            fn default() -> Self {
                Self { $( $name: $none ),+ }
            }
        }

        const _: () = {
            use std::sync::LazyLock;

            use $crate::detect::confidence::{FeatureSet, Names, Sign, Weights};

            static FITTED: LazyLock<Weights> = LazyLock::new(|| Weights::from_json(Features::NAMES, include_str!($file)));

            impl FeatureSet for Features {
                const NAMES: Names = &[$( (stringify!($name), Sign::$sign) ),+];

                fn values(&self) -> impl AsRef<[f64]> {
                    [$( $scale(self.$name) ),+]
                }

                fn fitted() -> &'static Weights {
                    &FITTED
                }
            }
        };
    };
}

pub(in crate::detect) use features;
