use ndarray::{Axis, s};

use super::*;
use crate::linalg::{arbitrary_rows, centre_rows, orthonormalise_rows, symmetric_eigen};

fn embed(data: &Array2<f64>, reduce: Reduction, components: usize) -> Embedding<'_> {
    let spec = Spec { reduce: Some(reduce), components: Some(components), ..Spec::default() };
    Config::new(&spec).unwrap().embed(data.view(), &Control::default()).unwrap()
}

/// The sum of the squared sines of the angles between the spans of two sets of columns.
fn gap(a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>) -> f64 {
    let [a, b] = [a.t().to_owned(), b.t().to_owned()].map(|mut rows| {
        centre_rows(&mut rows);
        orthonormalise_rows(&mut rows);
        rows
    });
    a.nrows() as f64 - a.dot(&b.t()).pow2().sum()
}

#[test]
fn lle_spans_scikit_learns_subspace_on_narrow_and_wide_data() {
    let reference: serde_json::Value = serde_json::from_str(include_str!("../../tests/reference/lle.json")).unwrap();
    let rows = |name: &str, width: usize| {
        let values: Vec<f64> = serde_json::from_value(reference[name].clone()).unwrap();
        Array2::from_shape_vec((values.len() / width, width), values).unwrap()
    };
    let mut rotation = arbitrary_rows(3, 100);
    orthonormalise_rows(&mut rotation);
    for data in [rows("points", 3), rows("points", 3).dot(&rotation)] {
        let gap = gap(embed(&data, Reduction::Lle, 2).values.view(), rows("embedding", 2).view());
        assert!(gap < 1e-10, "{gap}");
    }
}

#[test]
fn rows_beyond_the_landmarks_are_placed_along_the_curve() {
    let helix = Array2::from_shape_fn((9000, 3), |(i, j)| {
        let t = i as f64 / 900.0;
        [t.cos(), t.sin(), 0.3 * t][j]
    });
    let embedding = embed(&helix, Reduction::Lle, 1);
    assert_eq!(embedding.settings.reduce, Some(Reduction::Lle));
    let places: Vec<f64> = embedding.values.iter().step_by(7).copied().collect();
    assert!(places.is_sorted() || places.iter().rev().is_sorted());
}

#[test]
fn awkward_data_gives_a_finite_row_for_every_row() {
    let noise = arbitrary_rows(120, 5);
    let duplicates = Array2::from_shape_fn((120, 5), |(i, j)| noise[(i % 40, j)]);
    let line = Array2::from_shape_fn((120, 5), |(i, j)| (i * j) as f64);
    for data in [&duplicates, &line, &Array2::ones((120, 300)), &arbitrary_rows(2, 300), &arbitrary_rows(17, 5)] {
        for reduce in [Reduction::Lle, Reduction::Pca] {
            let values = embed(data, reduce, 3).values;
            assert_eq!(values.dim(), (data.nrows(), 3));
            assert!(values.iter().all(|value| value.is_finite()));
        }
    }
    let values = embed(&duplicates, Reduction::Lle, 3).values;
    assert_eq!(values.slice(s![..40, ..]), values.slice(s![80.., ..]));
}

#[test]
fn far_clusters_stay_apart_and_keep_their_spread() {
    let mut data = arbitrary_rows(300, 6);
    data.indexed_iter_mut().filter(|((i, j), _)| i / 60 == *j).for_each(|(_, value)| *value += 30.0);
    let embedding = embed(&data, Reduction::Lle, 3);
    assert_eq!(embedding.warnings.len(), usize::from(embedding.settings.reduce == Some(Reduction::Pca)));
    let total = embedding.values.var_axis(Axis(0), 0.0).sum();
    for cluster in embedding.values.axis_chunks_iter(Axis(0), 60) {
        let share = cluster.var_axis(Axis(0), 0.0).sum() / total;
        assert!((1e-7..0.5).contains(&share), "{share}");
    }
}

#[test]
fn pca_matches_the_eigenvectors_of_the_rows_products() {
    for width in [8, 400] {
        let data = arbitrary_rows(50, 3).dot(&arbitrary_rows(3, width)) + arbitrary_rows(50, width) * 0.1 + 7.0;
        let centred = &data - &data.mean_axis(Axis(0)).unwrap();
        let (values, vectors) = symmetric_eigen(centred.dot(&centred.t()).view()).unwrap();
        let components = embed(&data, Reduction::Pca, 3).values;
        assert!(gap(components.view(), vectors.slice(s![.., 47..])) < 1e-9);
        assert!((components.column(0).pow2().sum() / values[49] - 1.0).abs() < 1e-9);
    }
}
