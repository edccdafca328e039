//! Platt's scaling. A ratio learnt from few samples is too bold or too shy, so its logarithm is corrected by the line
//! that makes it the best log odds of a new sample's side: a logistic regression, by Newton's method.

/// The fit ends after this many steps, or at one that gains fewer nats than this.
const NEWTON_STEPS: usize = 8;
const SETTLED: f64 = 0.01;
/// The precision of a prior on the slope, which keeps it finite where the sides do not overlap.
const SLOPE_PRECISION: f64 = 0.25;

/// Corrects held-out log ratios, of which those from `cut` on are the test's. Each side must have some weight.
pub(super) fn calibrate(logs: &mut [f64], weights: &[f64], cut: usize) {
    let [before, after] = [&weights[..cut], &weights[cut..]].map(|side| side.iter().sum::<f64>());
    let prior = (after / before).ln();
    let centre = logs.iter().zip(weights).map(|(log, weight)| log * weight).sum::<f64>() / (before + after);
    let assess = |[slope, offset]: [f64; 2]| {
        let mut fit = Logistic::of_prior(slope);
        for (sample, (log, &weight)) in logs.iter().zip(weights).enumerate() {
            fit.add(log - centre, slope * (log - centre) + offset, sample >= cut, weight);
        }
        fit
    };
    let mut line = [0.0, prior];
    let mut fit = assess(line);
    let mut reach = 1.0;
    for _ in 0..NEWTON_STEPS {
        let step = fit.step();
        let trial = [line[0] + reach * step[0], line[1] + reach * step[1]];
        // A ratio that points the wrong way is no evidence.
        if trial[0] <= 0.0 {
            break;
        }
        let tried = assess(trial);
        if (tried.likelihood - fit.likelihood).abs() < SETTLED {
            break;
        }
        if tried.likelihood > fit.likelihood {
            (line, fit, reach) = (trial, tried, 1.0);
        } else {
            reach /= 4.0;
        }
    }
    logs.iter_mut().for_each(|log| *log = line[0] * (*log - centre) + line[1] - prior);
}

/// The log likelihood of a logistic regression on one variable, and its derivatives by slope and offset.
struct Logistic {
    likelihood: f64,
    gradient: [f64; 2],
    /// Minus the second derivatives: by the slope twice, by each once, and by the offset twice.
    curvature: [f64; 3],
}

impl Logistic {
    fn of_prior(slope: f64) -> Self {
        let pull = SLOPE_PRECISION * slope;
        Self { likelihood: -0.5 * pull * slope, gradient: [-pull, 0.0], curvature: [SLOPE_PRECISION, 0.0, 1e-9] }
    }

    fn add(&mut self, x: f64, log_odds: f64, outcome: bool, weight: f64) {
        let lesser = (-log_odds.abs()).exp();
        let probability = if log_odds > 0.0 { 1.0 } else { lesser } / (1.0 + lesser);
        let surprise = lesser.ln_1p() + if outcome == (log_odds > 0.0) { 0.0 } else { log_odds.abs() };
        let (error, spread) = (weight * (f64::from(outcome) - probability), weight * probability * (1.0 - probability));
        self.likelihood -= weight * surprise;
        self.gradient = [self.gradient[0] + error * x, self.gradient[1] + error];
        let [a, b, c] = self.curvature;
        self.curvature = [a + spread * x * x, b + spread * x, c + spread];
    }

    fn step(&self) -> [f64; 2] {
        let ([a, b, c], [by_slope, by_offset]) = (self.curvature, self.gradient);
        [c * by_slope - b * by_offset, a * by_offset - b * by_slope].map(|term| term / (a * c - b * b))
    }
}
