//! How well neighbours predict the side of a cut, for every cut at once.

use super::neighbours::Edge;
use crate::tuning::shape::EXCLUDED_WIDTHS;

/// The edges of one width, counted by where their ends lie.
pub(super) struct Confusion {
    edges: Vec<Edge>,
    width: usize,
    length: usize,
    /// For each cut: the edges whose query, whose neighbour, and both of whose ends lie before it.
    before: Vec<[u32; 3]>,
}

impl Confusion {
    pub fn new(edges: Vec<Edge>, width: usize, length: usize) -> Self {
        let mut before = vec![[0; 3]; length + 1];
        for &Edge { query, neighbour, weight } in &edges {
            for (kind, sample) in [query, neighbour, query.max(neighbour)].into_iter().enumerate() {
                before[sample + 1][kind] += weight;
            }
        }
        for cut in 1..=length {
            before[cut] = std::array::from_fn(|kind| before[cut][kind] + before[cut - 1][kind]);
        }
        Self { edges, width, length, before }
    }

    fn count(&self) -> f64 {
        self.before[self.length][0].into()
    }

    /// The share of early queries whose neighbour is early, less that of late queries: 0 by chance, 1 at best.
    pub fn informedness(&self, cut: usize) -> f64 {
        let [queries, neighbours, both] = self.before[cut].map(f64::from);
        let late_queries = self.count() - queries;
        if cut.min(self.length - cut) < 2 * self.width || queries == 0.0 || late_queries == 0.0 {
            return 0.0;
        }
        let plain = both / queries - (neighbours - both) / late_queries;
        plain + (1.0 - plain) * EXCLUDED_WIDTHS * self.width as f64 / self.length as f64
    }

    /// That informedness over its standard error, counting only subsequences that do not overlap. It is shaded toward the
    /// ends of the span, where a few rows could make it large.
    pub fn score(&self, cut: usize, informedness: f64) -> f64 {
        let share = cut as f64 / self.length as f64;
        let balance = (4.0 * share * (1.0 - share)).sqrt();
        informedness * (balance * self.length as f64 / self.width as f64).sqrt()
    }

    /// The shares of edges that fail to cross a cut: because of the cut itself, and in all.
    ///
    /// In a waveform that drifts, neighbours are close in time, so few edges cross any cut at all. What the cut itself
    /// stops is the shortfall against edges of the same lengths laid down anywhere.
    pub fn missing_crossings(&self, cut: usize) -> (f64, f64) {
        let [queries, neighbours, both] = self.before[cut].map(f64::from);
        let count = self.count().max(1.0);
        let crossing = (queries + neighbours - 2.0 * both) / count;
        let by_chance = (queries * (count - neighbours) + neighbours * (count - queries)) / (count * count);
        let chance_of_crossing = |&Edge { query, neighbour, weight }: &Edge| {
            let reach = query.abs_diff(neighbour);
            let places = self.length - reach;
            f64::from(weight) * reach.min(cut).min(self.length - cut).min(places) as f64 / places as f64
        };
        let by_length = self.edges.iter().map(chance_of_crossing).sum::<f64>() / count;
        (by_length - crossing, by_chance - crossing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wall_stops_edges_and_a_drift_does_not() {
        let edge = |query, neighbour| Edge { query, neighbour, weight: 1 };
        let wall = (0..1000).map(|query| edge(query, query / 500 * 500 + query * 37 % 500)).collect();
        let wall = Confusion::new(wall, 8, 1000);
        assert_eq!(wall.informedness(500), 1.0);
        let (of_cut, missing) = wall.missing_crossings(500);
        assert!(of_cut > 0.4 * missing);

        let drift = Confusion::new((0..980).map(|query| edge(query, query + 20)).collect(), 8, 1000);
        assert!(drift.informedness(500) > 0.9);
        let (of_cut, missing) = drift.missing_crossings(500);
        assert!(of_cut.abs() < 0.01 * missing);
    }
}
