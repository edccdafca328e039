//! A fitted HMM as cuts, regimes, scores and stored parameters.

use std::collections::BTreeMap;
use std::ops::Range;

use ndarray::{ArrayView2, s};

use crate::detect::gp::upper_quantile;
use crate::detect::{Cut, Detection, spans};
use crate::hmm::Fit;
use crate::preprocess::Scale;
use crate::segmentation::{FittedModel, Interval, Scores};

/// The share of a state's rows that score as outliers.
const OUTLIERS: f64 = 0.05;
/// The probability left out at each end of an interval.
const TAIL: f64 = 0.05;

/// `units` has the number in the embedding, and the scale, of each column of `data`.
pub(super) fn of(fit: &Fit, data: ArrayView2<'_, f64>, units: &[(usize, Scale)]) -> Detection {
    let Fit { model, labels, .. } = fit;
    let starts: Vec<usize> = (1..labels.len()).filter(|&row| labels[row] != labels[row - 1]).collect();
    let visits: Vec<_> =
        spans(&starts, 0..labels.len()).into_iter().map(|rows| (labels[rows.start].into(), rows)).collect();
    let densities = |state: usize, rows: &Range<usize>| {
        let mut densities = vec![0.0; rows.len()];
        model.family.log_densities(&model.states[state], data.slice(s![.., rows.clone()]), &mut densities);
        densities
    };
    let total = |state: usize, rows: &Range<usize>| densities(state, rows).iter().sum::<f64>();

    let cuts = visits.array_windows().map(|[(old, before), (new, after)]| Cut {
        score: total(*new, after) - total(*old, after),
        ..cut(&fit.posterior(*old)[before.clone()], &fit.posterior(*new)[..after.end], before)
    });
    let distances = visits.iter().flat_map(|(state, rows)| {
        densities(*state, rows).into_iter().map(|density| (2.0 * (model.states[*state].peak - density)).max(0.0))
    });

    // Regimes are numbered as they first appear, and the states that never do come last.
    let first_visit = |state: usize| visits.iter().position(|visit| visit.0 == state);
    let mut order = Vec::from_iter(0..model.states.len());
    order.sort_by_cached_key(|&state| first_visit(state).unwrap_or(usize::MAX));
    let regime = |state: usize| order.iter().position(|&other| other == state).unwrap_or_default();
    let log_scale: f64 = units.iter().map(|(_, scale)| scale.deviation.ln()).sum();
    let stored = order.iter().map_while(|&state| {
        let own = visits.iter().filter(|visit| visit.0 == state);
        Some(FittedModel {
            segment: first_visit(state)?,
            component: None,
            column: None,
            model: "gaussian".into(),
            parameters: parameters(fit, state, &order, units),
            log_likelihood: own.map(|(_, rows)| total(state, rows) - rows.len() as f64 * log_scale).sum(),
            seasons: None,
        })
    });
    Detection {
        cuts: cuts.collect(),
        regimes: Some(visits.iter().map(|visit| regime(visit.0)).collect()),
        parameters: stored.collect(),
        scores: Some(Scores { values: distances.collect(), threshold: upper_quantile(units.len(), OUTLIERS) }),
        ..Detection::default()
    }
}

/// `old` is the earlier state's posterior over `before`, and `new` the later one's up to the end of its visit. A switch
/// is as sure as the less certain of the two visits is at its best.
fn cut(old: &[f64], new: &[f64], before: &Range<usize>) -> Cut {
    let index = before.end;
    let peak = |posterior: &[f64]| posterior.iter().copied().fold(0.0, f64::max);
    let reached = peak(&new[index..]);
    let low = before.clone().rfind(|&row| new[row] < TAIL * reached).unwrap_or(before.start) + 1;
    let high = (index..new.len()).find(|&row| new[row] >= (1.0 - TAIL) * reached).unwrap_or(index);
    Cut { index, confidence: peak(old).min(reached).min(1.0), interval: Some(Interval { low, high }), ..Cut::default() }
}

fn parameters(fit: &Fit, state: usize, order: &[usize], units: &[(usize, Scale)]) -> BTreeMap<String, f64> {
    let (gaussian, logs) = (&fit.model.states[state], fit.model.log_transitions());
    let means = units.iter().zip(&gaussian.moments.mean);
    let means = means.map(|((column, scale), mean)| (format!("mean[{column}]"), scale.mean + scale.deviation * mean));
    let entries = fit.model.family.entries().zip(&gaussian.covariance).filter(|((i, j), _)| i <= j);
    let covariances = entries.map(|((i, j), value)| {
        let ((i, a), (j, b)) = (units[i], units[j]);
        (format!("covariance[{i},{j}]"), value * a.deviation * b.deviation)
    });
    let transitions = order.iter().enumerate();
    let transitions =
        transitions.map(|(regime, to)| (format!("transition[{regime}]"), logs[state * order.len() + to].exp()));
    means.chain(covariances).chain(transitions).collect()
}
