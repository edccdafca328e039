use std::f64::consts::TAU;

use ndarray::{Array2, array};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;
use crate::Control;

/// Points of deviation 0.2 about each of the centres in turn.
fn clusters(centres: &[[f64; 2]], points: usize) -> Array2<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut noise = || 0.2 * random.sample::<f64, _>(StandardNormal);
    Array2::from_shape_fn((2, points), |(axis, point)| centres[point % centres.len()][axis] + noise())
}

fn fit(data: &Array2<f64>, size: Option<usize>) -> Mixture {
    Fitter::new(data.view(), 1.0).fit(data.view(), size, &Control::default()).unwrap()
}

#[test]
fn the_density_is_the_closed_form_even_far_out() {
    let tilted = Component { weight: 0.25, mean: vec![1.0, 0.0], covariance: vec![2.0, 1.0, 1.0, 2.0] };
    let round = Component { weight: 0.75, mean: vec![0.0, 0.0], covariance: vec![1.0, 0.0, 0.0, 1.0] };
    let logs =
        Mixture { components: vec![tilted, round] }.density().unwrap().logs(array![[2.0, 101.0], [1.0, 100.0]].view());
    let near = (0.25 * (-1.0f64 / 3.0).exp() / 3f64.sqrt() + 0.75 * (-2.5f64).exp()) / TAU;
    assert!((logs[0] - near.ln()).abs() < 1e-8, "{logs:?}");
    assert!((logs[1] - ((0.25 / 3f64.sqrt() / TAU).ln() - 1e4 / 3.0)).abs() < 1e-4, "{logs:?}");
}

#[test]
fn bic_counts_the_clusters_and_em_finds_them() {
    let centres = [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0], [-1.5, -1.5]];
    for count in 1..=4 {
        let mixture = fit(&clusters(&centres[..count], 600), None);
        assert_eq!(mixture.components.len(), count);
        for [x, y] in &centres[..count] {
            let found = mixture.components.iter().find(|found| (found.mean[0] - x).hypot(found.mean[1] - y) < 0.06);
            let Component { weight, covariance, .. } = found.unwrap();
            assert!((weight - 1.0 / count as f64).abs() < 0.01 && (covariance[0] - 0.04).abs() < 0.02, "{found:?}");
        }
    }
}

#[test]
fn too_few_distinct_points_give_fewer_components() {
    for (data, distinct) in [(array![[1.0], [2.0]], 1), (array![[1.0, 1.0, 3.0, 3.0], [2.0, 2.0, 6.0, 6.0]], 2)] {
        let mixture = fit(&data, Some(5));
        assert!(mixture.is_valid(2) && mixture.components.len() == distinct, "{mixture:?}");
    }
}
