use super::*;

fn positive_definite(order: usize) -> Array2<f64> {
    let root = arbitrary_rows(order, order);
    root.dot(&root.t()) + Array2::<f64>::eye(order)
}

fn factored(matrix: ArrayView2<'_, f64>) -> Result<Cholesky> {
    let mut factor = Cholesky::with_order(matrix.nrows());
    factor.factor(|j, column| column.copy_from_slice(&matrix.slice(s![j.., j]).to_vec()))?;
    Ok(factor)
}

fn largest(matrix: Array2<f64>) -> f64 {
    matrix.fold(0.0, |most, value| if value.abs() <= most { most } else { value.abs() })
}

#[test]
fn cholesky_solves_inverts_and_agrees_with_the_eigenvalues() {
    for order in [1, 2, 17, 70] {
        let matrix = positive_definite(order);
        let factor = factored(matrix.view()).unwrap();
        assert!(largest(factor.inverse().dot(&matrix) - Array2::<f64>::eye(order)) < 1e-10);

        let (mut by_rows, mut expected) = (arbitrary_rows(order, 72), arbitrary_rows(order, 72));
        factor.whiten_rows(by_rows.as_slice_mut().unwrap(), 72);
        factor.whiten(expected.view_mut());
        assert!(largest(by_rows - expected) < 1e-12);

        let mut ones = matrix.sum_axis(Axis(1)).to_vec();
        factor.solve(&mut ones);
        assert!(ones.iter().all(|one| (one - 1.0).abs() < 1e-10));

        let (values, vectors) = symmetric_eigen(matrix.view()).unwrap();
        assert!(values.iter().is_sorted());
        assert!(largest(matrix.dot(&vectors) - &vectors * &values) < 1e-10);
        assert!((factor.log_determinant() - values.ln().sum()).abs() < 1e-9);
    }
}

#[test]
fn indefinite_and_undefined_matrices_are_errors() {
    for corner in [-1.0, f64::NAN] {
        let error = factored(ndarray::array![[1.0, 0.0], [0.0, corner]].view()).unwrap_err();
        assert_eq!(error.reason(), Reason::Numerical);
    }
}

#[test]
fn products_take_views_of_any_stride() {
    let matrix = arbitrary_rows(9, 12);
    let (a, b) = (matrix.slice(s![..;-1, ..;2]), matrix.slice(s![..6, 3..8]));
    assert!(largest(product(a, b) - a.dot(&b)) < 1e-13);
}

#[test]
fn a_ring_has_a_sine_and_a_cosine_as_its_least_vectors() {
    for order in [4, 10, 40, 500] {
        let ring: Vec<SparseRow> = (0..order).map(|i| vec![(i, 1.0), ((i + 1) % order, -1.0)]).collect();
        let vectors = least_singular_vectors(&ring, 2, &crate::Control::default()).unwrap();
        let wave = Array1::from_shape_fn(order, |i| (std::f64::consts::TAU * i as f64 / order as f64 + 1.0).sin());
        assert!((vectors.dot(&wave).pow2().sum() / wave.dot(&wave) - 1.0).abs() < 1e-10, "order {order}");
    }
}
