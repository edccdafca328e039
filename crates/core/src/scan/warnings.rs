//! The warnings of many series, in few words.

use std::collections::HashMap;

use super::{Scan, ScannedSeries};
use crate::error::count;

/// The most warnings of series that a scan repeats, and the most series that each names.
const MOST_WARNINGS: usize = 20;
const MOST_NAMES: usize = 5;

/// How the warning of a series that has ended begins.
pub(super) const ENDS: &str = "ends at";

impl ScannedSeries {
    /// Its warning that it ends before the others, if it does.
    #[doc(hidden)]
    pub fn early_end(&self) -> Option<&str> {
        self.warnings.first().map(String::as_str).filter(|warning| warning.starts_with(ENDS))
    }
}

impl Scan {
    /// With its series' warnings after its own. Those of series that have ended come first.
    #[doc(hidden)]
    #[must_use]
    pub fn warned(mut self) -> Self {
        let (mut places, mut all) = (HashMap::new(), Vec::<(&str, Vec<&str>)>::new());
        for series in &self.series {
            for warning in &series.warnings {
                let place = *places.entry(warning).or_insert(all.len());
                all.extend((place == all.len()).then(|| (warning.as_str(), Vec::new())));
                all[place].1.push(&series.name);
            }
        }
        let is_end = |warning: &str| warning.starts_with(ENDS);
        all.sort_by_key(|(warning, names)| (!is_end(warning), std::cmp::Reverse(names.len())));
        let spell = |(warning, names): &(&str, Vec<&str>)| {
            let shown = Vec::from_iter(names.iter().take(MOST_NAMES).map(|name| format!("`{name}`"))).join(", ");
            let more = names.len().saturating_sub(MOST_NAMES);
            let shown = if more > 0 { format!("{shown} and {more} more") } else { shown };
            match names.len() {
                1 if is_end(warning) => format!("{shown} {warning}"),
                _ if is_end(warning) => format!("each of {shown} {warning}"),
                count if count == self.series.len() => (*warning).into(),
                _ => format!("in {shown}, {warning}"),
            }
        };
        let mut warnings = Vec::from_iter(all.iter().take(MOST_WARNINGS).map(spell));
        let left = all.len().saturating_sub(MOST_WARNINGS);
        warnings.extend((left > 0).then(|| format!("the series' own `warnings` hold {}", count(left, "other"))));
        self.warnings.extend(warnings);
        self
    }
}
