//! Kernel expressions such as `se*periodic+linear`: their grammar and their hyperparameters.
//!
//! An expression is multiplied out to a sum of products. Each product has a variance, and each factor its own shape.

use std::fmt::{self, Display};
use std::iter::Peekable;
use std::str::{Chars, FromStr};

use crate::spec::nearest;
use crate::{Error, Result};

/// The most factors in a kernel once multiplied out. A window has too few rows to fit more.
pub(super) const MAX_FACTORS: usize = 16;
/// The longest expression read, which also bounds the parser's recursion.
const MAX_LENGTH: usize = 256;

/// A kernel of unit variance, with r = ‖x − x′‖ / ℓ.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) enum Factor {
    /// exp(−r²/2).
    SquaredExponential,
    /// exp(−2 Σᵢ sin²(π (xᵢ − x′ᵢ)/p) / ℓ²). The sine of a Euclidean distance would not be positive definite.
    Periodic,
    /// c + x·x′.
    Linear,
    /// exp(−r).
    Matern12,
    /// (1 + √3 r) exp(−√3 r).
    Matern32,
    /// (1 + √5 r + 5r²/3) exp(−√5 r).
    Matern52,
}

/// What a hyperparameter does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Variance,
    Lengthscale,
    Period,
    Offset,
    Noise,
}

impl Factor {
    pub const ALL: [Self; 6] =
        [Self::SquaredExponential, Self::Periodic, Self::Linear, Self::Matern12, Self::Matern32, Self::Matern52];

    fn name(self) -> &'static str {
        match self {
            Self::SquaredExponential => "se",
            Self::Periodic => "periodic",
            Self::Linear => "linear",
            Self::Matern12 => "matern12",
            Self::Matern32 => "matern32",
            Self::Matern52 => "matern52",
        }
    }

    pub(super) fn roles(self) -> &'static [Role] {
        match self {
            Self::Periodic => &[Role::Lengthscale, Role::Period],
            Self::Linear => &[Role::Offset],
            _ => &[Role::Lengthscale],
        }
    }
}

/// A sum of products of factors.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Kernel {
    pub(super) terms: Vec<Vec<Factor>>,
}

impl Kernel {
    /// Das's kernel, `se*periodic`.
    pub fn locally_periodic() -> Self {
        Self::from(Factor::SquaredExponential).times(&Factor::Periodic.into())
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        Self { terms: [&self.terms[..], &other.terms].concat() }
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        let products = self.terms.iter().flat_map(|left| other.terms.iter().map(|right| [&left[..], right].concat()));
        Self { terms: products.collect() }
    }

    /// The hyperparameters in order, the noise last.
    pub(super) fn roles(&self) -> impl Iterator<Item = Role> {
        let shapes = self.terms.iter().map(|term| term.iter().flat_map(|factor| factor.roles()).copied());
        shapes.flat_map(|shape| [Role::Variance].into_iter().chain(shape)).chain([Role::Noise])
    }

    /// A distinct name for each hyperparameter, in the same order.
    pub(super) fn parameters(&self) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for term in &self.terms {
            names.push(format!("{}.variance", spell(term)));
            for factor in term {
                names.extend(factor.roles().iter().map(|role| format!("{}.{role:?}", factor.name()).to_lowercase()));
            }
        }
        names.push("noise".into());
        let numbered =
            names.iter().enumerate().map(|(i, name)| match names[..i].iter().filter(|n| *n == name).count() {
                0 => name.clone(),
                earlier => format!("{name}.{}", earlier + 1),
            });
        numbered.collect()
    }

    fn bounded(self) -> Result<Self> {
        if self.terms.iter().map(Vec::len).sum::<usize>() > MAX_FACTORS {
            return Err(invalid(format_args!("has more than {MAX_FACTORS} factors once multiplied out")));
        }
        Ok(self)
    }
}

impl From<Factor> for Kernel {
    fn from(factor: Factor) -> Self {
        Self { terms: vec![vec![factor]] }
    }
}

fn spell(term: &[Factor]) -> String {
    term.iter().map(|factor| factor.name()).collect::<Vec<_>>().join("*")
}

impl Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.terms.iter().map(|term| spell(term)).collect::<Vec<_>>().join("+"))
    }
}

impl FromStr for Kernel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.len() > MAX_LENGTH {
            return Err(invalid(format_args!("must be at most {MAX_LENGTH} characters long")));
        }
        let mut parser = Parser(text.chars().peekable());
        let kernel = parser.sum()?;
        match parser.0.next() {
            None => Ok(kernel),
            Some(found) => Err(invalid(format_args!("needs `+` or `*` before {found:?}; in a URL, write `+` as %2B"))),
        }
    }
}

/// sum = product {"+" product}; product = atom {"*" atom}; atom = name | "(" sum ")".
struct Parser<'a>(Peekable<Chars<'a>>);

impl Parser<'_> {
    fn eat(&mut self, symbol: char) -> bool {
        while self.0.next_if(|next| next.is_whitespace()).is_some() {}
        self.0.next_if_eq(&symbol).is_some()
    }

    fn sum(&mut self) -> Result<Kernel> {
        let mut kernel = self.product()?;
        while self.eat('+') {
            kernel = kernel.plus(&self.product()?).bounded()?;
        }
        Ok(kernel)
    }

    fn product(&mut self) -> Result<Kernel> {
        let mut kernel = self.atom()?;
        while self.eat('*') {
            kernel = kernel.times(&self.atom()?).bounded()?;
        }
        Ok(kernel)
    }

    fn atom(&mut self) -> Result<Kernel> {
        if self.eat('(') {
            let kernel = self.sum()?;
            return if self.eat(')') { Ok(kernel) } else { Err(invalid("has a `(` that is not closed")) };
        }
        let word: String = std::iter::from_fn(|| self.0.next_if(|next| next.is_alphanumeric())).collect();
        let known = Factor::ALL.into_iter().find(|factor| factor.name().eq_ignore_ascii_case(&word));
        known.map(Kernel::from).ok_or_else(|| {
            let names = Factor::ALL.map(Factor::name);
            let problem = match nearest(&word, names).filter(|_| !word.is_empty()) {
                Some(near) => format!("has the unknown name `{word}` (the nearest is `{near}`)"),
                None => "lacks a name".into(),
            };
            invalid(format_args!("{problem}; use sums and products of {}", names.join(", ")))
        })
    }
}

fn invalid(problem: impl Display) -> Error {
    Error::setting("kernel", problem)
}
