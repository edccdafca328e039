//! The model against brute force and closed forms.

use ndarray::{Array2, ArrayView2, array, s};

use super::Family;
use super::lattice::Lattice;
use super::model::Model;
use crate::Control;
use crate::linalg::arbitrary_rows;

/// Three states, each fitted to its own stretch of arbitrary rows.
fn model(full: bool, inertia: f64) -> Model {
    let (rows, family) = (arbitrary_rows(2, 30), Family { full, floors: vec![0.0; 2] });
    let state = |k: usize| family.estimate(family.moments(rows.slice(s![.., 10 * k..10 * k + 10]), None)).unwrap();
    let moves = vec![vec![5.0, 2.0, 1.0], vec![0.0, 4.0, 3.0], vec![2.0, 2.0, 9.0]];
    Model { states: (0..3).map(state).collect(), family, moves, inertia, rows: 30 }
}

/// Every path through the rows, with its probability jointly with them.
fn paths(model: &Model, data: ArrayView2<'_, f64>) -> Vec<(Vec<usize>, f64)> {
    let (mut lattice, logs, rows) = (Lattice::default(), model.log_transitions(), data.ncols() as u32);
    lattice.load(model, data);
    let path = |code: usize| {
        let path: Vec<usize> = (0..rows).map(|row| code / 3usize.pow(row) % 3).collect();
        let emitted: f64 = path.iter().enumerate().map(|(row, &state)| lattice.of_state(state)[row]).sum();
        let moved: f64 = path.windows(2).map(|pair| logs[3 * pair[0] + pair[1]]).sum();
        (path, (emitted + moved).exp() / 3.0)
    };
    (0..3usize.pow(rows)).map(path).collect()
}

#[test]
fn the_passes_agree_with_summing_over_every_path() {
    let data = arbitrary_rows(2, 6);
    for model in [model(true, 0.0), model(false, 0.7)] {
        let all = paths(&model, data.view());
        let total: f64 = all.iter().map(|path| path.1).sum();
        let expect = |of: &dyn Fn(&[usize]) -> usize| all.iter().map(|(p, w)| of(p) as f64 * w / total).sum::<f64>();
        let mut lattice = Lattice::default();
        let found = lattice.smooth(&model, data.view(), None, usize::MAX, &Control::default()).unwrap();
        assert!((found.log_likelihood - total.ln()).abs() < 1e-10);
        for (at, moves) in found.moves.iter().enumerate() {
            assert!((moves - expect(&|path| path.windows(2).filter(|p| 3 * p[0] + p[1] == at).count())).abs() < 1e-10);
        }
        for (state, row) in (0..3).flat_map(|state| (0..6).map(move |row| (state, row))) {
            assert!((lattice.of_state(state)[row] - expect(&|path| usize::from(path[row] == state))).abs() < 1e-10);
        }
        let best = &all.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0;
        assert!(lattice.decode(&model, data.view()).into_iter().map(usize::from).eq(best.iter().copied()));
    }
}

#[test]
fn a_density_has_its_closed_form() {
    // The mean is (0, 0) and the covariance [[2.5, 1.5], [1.5, 2.5]], whose determinant is 4.
    let (data, family) =
        (array![[2.0, -2.0, 1.0, -1.0], [2.0, -2.0, -1.0, 1.0]], Family { full: true, floors: vec![0.0; 2] });
    let gaussian = family.estimate(family.moments(data.view(), None)).unwrap();
    let mut densities = [0.0; 4];
    family.log_densities(&gaussian, data.view(), &mut densities);
    let each = -(2.0 * std::f64::consts::TAU).ln() - 1.0;
    assert!(densities.iter().all(|density| (density - each).abs() < 1e-8), "{densities:?}");
    assert!((family.log_likelihood(&gaussian, &gaussian.moments) - 4.0 * each).abs() < 1e-8);
}

#[test]
fn transitions_follow_the_papers_formula_and_sum_to_one_at_any_inertia() {
    let prior = 29f64.powi(2) - 1.0;
    assert!((model(true, 2.0).log_transitions()[0].exp() - (prior + 5.0 + 1.0 / 3.0) / (prior + 9.0)).abs() < 1e-12);
    for inertia in [0.0, 1.0, 500.0, 1e6] {
        let model = Model { rows: usize::MAX, ..model(true, inertia) };
        for row in model.log_transitions().chunks(3) {
            assert!(row.iter().all(|log| log.is_finite()));
            assert!((row.iter().map(|log| log.exp()).sum::<f64>() - 1.0).abs() < 1e-12, "{inertia}");
        }
        let far: Array2<f64> = arbitrary_rows(2, 50) * 1e3;
        let found = Lattice::default().smooth(&model, far.view(), None, usize::MAX, &Control::default()).unwrap();
        assert!(found.log_likelihood.is_finite() && (found.moves.iter().sum::<f64>() - 49.0).abs() < 1e-9);
    }
}
