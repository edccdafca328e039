//! A reduction that was learnt on some rows, as a map for new ones.
//!
//! LLE places a row at the weighted mean of its neighbours' places, with the weights that best rebuild it from them.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::landmarks::Landmarks;
use super::locator::Locator;
use super::{Config, Embedding};
use crate::linalg::{product, stored};
use crate::spec::Reduction;
use crate::{Control, Result};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Projection {
    None,
    Linear {
        #[serde(with = "stored")]
        points: Array2<f64>,
        centre: Vec<f64>,
        #[serde(with = "stored")]
        directions: Array2<f64>,
    },
    Local {
        #[serde(with = "stored")]
        points: Array2<f64>,
        #[serde(with = "stored")]
        places: Array2<f64>,
        neighbours: usize,
        /// They follow from the points.
        #[serde(skip)]
        landmarks: Option<Box<Landmarks<'static>>>,
    },
}

impl Config {
    /// The embedding of `points`, and the map that extends it.
    pub fn learn(&self, points: Array2<f64>, control: &Control) -> Result<(Projection, Array2<f64>)> {
        let Embedding { values, settings, .. } = self.embed(points.view(), control)?;
        let values = values.into_owned();
        let places = values.clone();
        let projection = match settings.reduce {
            Some(Reduction::Lle) => Projection::Local { points, places, neighbours: self.neighbours, landmarks: None },
            Some(Reduction::Pca) => {
                // For centred rows X and a component y = X v, Xᵀy is v times the squared length of y.
                let centre = points.sum_axis(Axis(0)) / points.nrows() as f64;
                let lengths = places.map_axis(Axis(0), |component| component.dot(&component).max(f64::MIN_POSITIVE));
                let directions = product((&points - &centre).t(), places.view()) / lengths;
                Projection::Linear { points, centre: centre.to_vec(), directions }
            }
            _ => Projection::None,
        };
        Ok((projection, values))
    }
}

impl Projection {
    /// The rows that it was learnt on, unless it holds for any.
    pub fn learnt(&self) -> Option<ArrayView2<'_, f64>> {
        match self {
            Self::None => None,
            Self::Linear { points, .. } | Self::Local { points, .. } => Some(points.view()),
        }
    }

    /// The components of a single row.
    pub fn apply(&mut self, row: ArrayView2<'_, f64>) -> Result<Array1<f64>> {
        Ok(match self {
            Self::None => row.row(0).to_owned(),
            Self::Linear { centre, directions, .. } => (&row.row(0) - &ndarray::aview1(centre)).dot(directions),
            Self::Local { points, places, neighbours, landmarks } => {
                let landmarks = landmarks.get_or_insert_with(|| Landmarks::choose(points.view()).into_owned().into());
                let (mut locator, mut place) = (Locator::new(landmarks, *neighbours), Array1::zeros(places.ncols()));
                locator.load(row);
                locator
                    .place(0)?
                    .iter()
                    .for_each(|&(j, weight)| place.scaled_add(weight, &places.row(landmarks.rows[j])));
                place
            }
        })
    }
}
