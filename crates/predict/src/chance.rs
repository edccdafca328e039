//! The random predictor of Schelter and others (2006), as Khan gives it.
//!
//! Alarms at a rate r that each cover h rows catch an event with probability P = r h, so of K events they catch
//! X ~ Binomial(K, P). The bound is the largest k / K for which Pr(X ≥ k) > α. It is for one predictor, since nothing is
//! chosen on the held-out rows.

use statrs::function::beta::beta_reg;

/// α: how often a random predictor may pass the bound.
const SIGNIFICANCE: f64 = 0.05;

/// Random alarms, as frequent as a predictor's false ones.
pub(super) struct Chance {
    events: usize,
    /// P.
    coverage: f64,
}

impl Chance {
    /// `quiet_rows` are those on which an alarm would have been false.
    pub fn new(events: usize, false_alarms: usize, quiet_rows: usize, horizon: usize) -> Self {
        // With one false alarm more than was seen. Else none at all would give P = 0, which one lucky alarm beats.
        let rate = (false_alarms as f64 + 1.0) / (quiet_rows as f64 + horizon as f64);
        Self { events, coverage: (rate * horizon as f64).min(1.0) }
    }

    /// Pr(X ≥ `predicted`).
    pub fn p_value(&self, predicted: usize) -> f64 {
        if predicted == 0 {
            return 1.0;
        }
        beta_reg(predicted as f64, (self.events - predicted + 1) as f64, self.coverage)
    }

    /// The most events that chance explains.
    pub fn bound(&self) -> usize {
        Vec::from_iter(1..=self.events).partition_point(|&predicted| self.p_value(predicted) > SIGNIFICANCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_is_the_binomial_sum() {
        let chance = Chance { events: 10, coverage: 0.2 };
        let choose = |k: i32| (0..k).map(|i| f64::from(10 - i) / f64::from(i + 1)).product::<f64>();
        for least in 0..=10 {
            let sum: f64 = (least..=10).map(|k| choose(k) * 0.2f64.powi(k) * 0.8f64.powi(10 - k)).sum();
            assert!((chance.p_value(least as usize) - sum).abs() < 1e-12, "{least}");
        }
        assert_eq!(chance.bound(), 4);
    }

    #[test]
    fn khans_bound_comes_out() {
        // 0.142 false predictions an hour with a horizon of 10 minutes: his 9.1% is 3 seizures of 33, the first count
        // that chance does not explain.
        assert_eq!(Chance { events: 33, coverage: 0.142 / 6.0 }.bound() + 1, 3);
    }

    #[test]
    fn neither_constant_alarms_nor_one_lucky_alarm_beat_it() {
        assert_eq!(Chance::new(20, 100, 1000, 10).bound(), 20);
        assert_eq!(Chance::new(10, 0, 100, 1).bound(), 1);
    }
}
