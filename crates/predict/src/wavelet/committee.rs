//! A few networks of one shape, whose probabilities are averaged. One alone depends too much on its first weights.

use ndarray::ArrayView2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::learn::BATCH;
use super::network::{Network, Shape};
use super::ricker::SCALES;
use super::{CLASSES, FILTERS, MOST_COLUMNS, MOST_VALUES, Progress, WINDOWS};
use regimen_core::{Control, Result};

/// The networks in a full committee.
pub(super) const MEMBERS: usize = 3;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Committee {
    pub shape: Shape,
    pub members: Vec<Network>,
}

impl Committee {
    /// Says what is wrong with one that was read from a file.
    pub fn validate(&self) -> Result<(), &'static str> {
        let Shape { window, columns, filters, classes } = self.shape;
        let allowed = WINDOWS.contains(&window)
            && (1..=MOST_COLUMNS.min(MOST_VALUES / window)).contains(&columns)
            && FILTERS.contains(&filters)
            && CLASSES.contains(&classes)
            && (1..=MEMBERS).contains(&self.members.len());
        let fits = allowed && self.members.iter().all(|member| member.fits(self.shape));
        if fits { Ok(()) } else { Err("its networks do not fit their shape") }
    }

    /// Each wavelet's scale in rows: its geometric mean over the members.
    pub fn scales(&self) -> Vec<f64> {
        let logs = |wavelet: usize| self.members.iter().map(|member| member.scales[wavelet].ln()).sum::<f64>();
        (0..SCALES).map(|wavelet| (logs(wavelet) / self.members.len() as f64).exp()).collect()
    }

    /// What `summarise` makes of the probabilities of the classes, for the `window` at each of `places`.
    pub fn apply<'a, T: Send>(
        &self,
        places: &[usize],
        window: impl Fn(usize) -> ArrayView2<'a, f64> + Sync,
        summarise: impl Fn(&[f64]) -> T + Sync,
        control: &Control,
    ) -> Result<Vec<T>> {
        let progress = Progress::new(control.clone(), places.len().div_ceil(BATCH));
        let batch = |places: &[usize]| {
            let windows: Vec<_> = places.iter().map(|&place| window(place)).collect();
            let mut sums = vec![0.0; windows.len() * self.shape.classes];
            for member in &self.members {
                let probabilities = member.probabilities(self.shape, &windows)?;
                sums.iter_mut().zip(probabilities).for_each(|(sum, probability)| *sum += f64::from(probability));
            }
            sums.iter_mut().for_each(|sum| *sum /= self.members.len() as f64);
            progress.advance()?;
            Ok(sums.chunks(self.shape.classes).map(&summarise).collect())
        };
        let batches: Vec<Vec<T>> = places.par_chunks(BATCH).map(batch).collect::<Result<_>>()?;
        Ok(batches.into_iter().flatten().collect())
    }
}
