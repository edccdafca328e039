//! Fitting: EM, inside a search for the number of states and the inertia.
//!
//! States are added one at a time while they earn their penalty, ½ ln T for each parameter. Then the dependence left
//! within them sets the inertia and raises the penalty, states that no longer pay are merged, and so on until it settles.

use ndarray::{Array2, ArrayView2};

pub(crate) use super::chain::MAX_STATES;
use super::dependence::Dependence;
use super::gaussian::{Family, NEGLIGIBLE};
use super::lattice::Lattice;
use super::model::Model;
use super::seed::Blocks;
use crate::reduce::spread;
use crate::{Control, Result};

/// The states tried before dependence is first measured. On dependent rows more would only be merged again.
const FIRST_STATES: usize = 16;
const MAX_ROUNDS: usize = 8;
/// An inertia within this factor of the last has settled.
const SETTLED: f64 = 1.25;
/// A state whose visits are shorter than this on average holds outliers, and is not a regime.
const SHORTEST_STAY: f64 = 4.0;
/// EM ends when an iteration gains less than this share of a state's penalty.
const TOLERANCE: f64 = 0.05;
const MAX_ITERATIONS: usize = 30;
/// A longer series is explored on this many rows, in stretches spread over it, before the model meets it whole.
const EXPLORED_ROWS: usize = 1 << 15;
const STRETCH: usize = 512;

/// A fitted model, and what it makes of its rows.
#[derive(Debug)]
pub(crate) struct Fit {
    pub model: Model,
    /// Viterbi's state for each row.
    pub labels: Vec<u8>,
    /// The nats that one more state would have to gain.
    pub(super) penalty: f64,
    smoothed: Lattice,
}

impl Fit {
    /// The probability that each row is in this state.
    pub fn posterior(&self, state: usize) -> &[f64] {
        self.smoothed.of_state(state)
    }
}

/// Fits at least two rows. What is not given is chosen, and giving what was chosen leads to the same fit.
pub(crate) fn fit(
    data: ArrayView2<'_, f64>,
    family: Family,
    states: Option<usize>,
    inertia: Option<f64>,
    control: &Control,
) -> Result<Fit> {
    let mut search = Search::new(data, family, control.clone());
    let mut best = search.choose(states.unwrap_or(MAX_STATES))?;
    let mut states = states;
    if let Some(inertia) = inertia.filter(|&inertia| inertia != best.model.inertia) {
        best = search.refine(Model { inertia, ..best.model })?;
        if states.is_none() {
            states = Some(search.prune_and_grow(best.clone(), MAX_STATES)?.model.states.len());
        }
    }
    while let Some(wanted) = states.filter(|&wanted| wanted != best.model.states.len()) {
        best = if wanted > best.model.states.len() {
            search.with_one_more(&best.model)?
        } else {
            let (kept, gone, _) = cheapest_merge(&best.model, |_| true)?;
            search.merged(best.model, kept, gone)?
        };
    }
    let (model, penalty) = (best.model, search.penalty());
    let labels = search.lattice.decode(&model, data);
    search.lattice.smooth(&model, data, None, 0, control)?;
    Ok(Fit { model, labels, penalty, smoothed: search.lattice })
}

#[derive(Clone)]
struct Candidate {
    model: Model,
    log_likelihood: f64,
}

struct Search<'a> {
    data: ArrayView2<'a, f64>,
    family: Family,
    blocks: Blocks,
    /// [`Dependence::mean`], as last measured.
    inflation: f64,
    lattice: Lattice,
    passes: usize,
    control: Control,
}

impl<'a> Search<'a> {
    fn new(data: ArrayView2<'a, f64>, family: Family, control: Control) -> Self {
        let blocks = Blocks::new(&family, data);
        Self { data, family, blocks, inflation: 1.0, lattice: Lattice::default(), passes: 0, control }
    }

    fn penalty(&self) -> f64 {
        0.5 * (self.family.parameters() + 1) as f64 * (self.data.ncols() as f64).ln() * self.inflation
    }

    /// A long series is not tried whole with more than `most` states.
    fn choose(&mut self, most: usize) -> Result<Candidate> {
        let (family, rows) = (self.family.clone(), self.data.ncols());
        if rows <= EXPLORED_ROWS {
            return self.explore();
        }
        let start = |stretch| STRETCH * spread(stretch, EXPLORED_ROWS / STRETCH, rows / STRETCH);
        let pick = |(column, row): (usize, usize)| self.data[(column, start(row / STRETCH) + row % STRETCH)];
        let sample = Array2::from_shape_fn((self.data.nrows(), EXPLORED_ROWS), pick);
        let mut scout = Search::new(sample.view(), family, self.control.stage(0.0..0.2));
        let explored = scout.explore()?.model;
        self.inflation = scout.inflation;
        let best = self.refine(Model { rows, ..explored })?;
        self.prune_and_grow(best, most)
    }

    fn explore(&mut self) -> Result<Candidate> {
        let (family, rows) = (self.family.clone(), self.data.ncols());
        let whole = family.estimate(family.moments(self.data, None))?;
        let log_likelihood = family.log_likelihood(&whole, &whole.moments);
        let model = Model { family, states: vec![whole], moves: vec![vec![rows as f64 - 1.0]], inertia: 1.0, rows };
        let mut best = self.grow(Candidate { model, log_likelihood }, FIRST_STATES, 0.0)?;
        for round in 0..MAX_ROUNDS {
            let model = best.model.clone();
            let labels = self.lattice.decode(&model, self.data);
            let dependence = Dependence::measure(&model, self.data, &labels)?;
            let inertia = dependence.inertia(&model);
            let unfinished = round == 0 && (model.states.len() == FIRST_STATES || brief(&model).is_some());
            if !unfinished && (SETTLED.recip()..SETTLED).contains(&(inertia / model.inertia)) {
                break;
            }
            self.inflation = dependence.mean;
            best = self.refine(Model { inertia, ..model })?;
            best = self.prune_and_grow(best, MAX_STATES)?;
        }
        Ok(best)
    }

    fn prune_and_grow(&mut self, mut best: Candidate, most: usize) -> Result<Candidate> {
        while best.model.states.len() > 1 {
            let brief = brief(&best.model);
            let (kept, gone, loss) = cheapest_merge(&best.model, |pair| brief.is_none_or(|it| pair.contains(&it)))?;
            if brief.is_none() && loss > self.penalty() {
                break;
            }
            best = self.merged(best.model, kept, gone)?;
        }
        self.grow(best, most, SHORTEST_STAY)
    }

    fn grow(&mut self, mut best: Candidate, most: usize, shortest_stay: f64) -> Result<Candidate> {
        while best.model.states.len() < most {
            let trial = self.with_one_more(&best.model)?;
            let lasts = (0..trial.model.states.len()).all(|state| trial.model.stay(state) >= shortest_stay);
            if !lasts || trial.log_likelihood - best.log_likelihood <= self.penalty() {
                break;
            }
            best = trial;
        }
        Ok(best)
    }

    fn merged(&mut self, mut model: Model, kept: usize, gone: usize) -> Result<Candidate> {
        model.merge(kept, gone)?;
        self.refine(model)
    }

    fn with_one_more(&mut self, model: &Model) -> Result<Candidate> {
        let mut larger = model.clone();
        let labels = self.lattice.decode(model, self.data);
        let densities = labels.iter().enumerate().map(|(row, &label)| self.lattice.of_state(label.into())[row]);
        larger.add(self.blocks.seed(model, &labels, &densities.collect::<Vec<_>>())?);
        self.refine(larger)
    }

    /// EM. A state that gets no rows keeps its Gaussian.
    fn refine(&mut self, mut model: Model) -> Result<Candidate> {
        let mut log_likelihood = f64::NEG_INFINITY;
        for _ in 0..MAX_ITERATIONS {
            // How many passes the search will need is not known, so progress only approaches the end.
            self.passes += 1;
            self.control.report(self.passes, self.passes + MAX_ITERATIONS)?;
            let expected = self.lattice.smooth(&model, self.data, None, usize::MAX, &self.control)?;
            for (index, state) in model.states.iter_mut().enumerate() {
                let moments = self.family.moments(self.data, Some(self.lattice.of_state(index)));
                if moments.weight >= NEGLIGIBLE {
                    *state = self.family.estimate(moments)?;
                } else {
                    state.moments.scatter.iter_mut().for_each(|sum| *sum *= NEGLIGIBLE / state.moments.weight);
                    state.moments.weight = NEGLIGIBLE;
                }
            }
            model.moves = expected.moves.chunks_exact(model.states.len()).map(<[f64]>::to_vec).collect();
            let gain = expected.log_likelihood - std::mem::replace(&mut log_likelihood, expected.log_likelihood);
            if gain < TOLERANCE * self.penalty() {
                break;
            }
        }
        Ok(Candidate { model, log_likelihood })
    }
}

fn brief(model: &Model) -> Option<usize> {
    (0..model.states.len()).find(|&state| model.stay(state) < SHORTEST_STAY)
}

/// The allowed pair of states whose merging loses least, and that loss less the switches saved.
fn cheapest_merge(model: &Model, allowed: impl Fn([usize; 2]) -> bool) -> Result<(usize, usize, f64)> {
    let (count, logs) = (model.states.len(), model.log_transitions());
    let switching = |from: usize, to: usize| -model.moves[from][to] * logs[from * count + to];
    let mut cheapest = (0, 1, f64::INFINITY);
    for [a, b] in (0..count).flat_map(|b| (0..b).map(move |a| [a, b])).filter(|&pair| allowed(pair)) {
        let lost = model.family.merging_loss(&model.states[a], &model.states[b])?;
        let loss = lost - switching(a, b) - switching(b, a);
        if loss < cheapest.2 {
            cheapest = (a, b, loss);
        }
    }
    Ok(cheapest)
}
