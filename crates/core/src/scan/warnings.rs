//! The warnings of many series, in few words.

use std::collections::HashMap;

use super::{Outline, Scan, ScannedSeries};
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
        let each = self.series.iter().map(|series| (&*series.name, &*series.warnings));
        let warnings = summary(each, "the series' own `warnings` hold");
        self.warnings.extend(warnings);
        self
    }
}

impl Outline {
    /// Those of a whole fleet.
    pub fn warnings<'a>(all: impl ExactSizeIterator<Item = &'a Self>) -> Vec<String> {
        summary(all.map(|outline| (&*outline.name, &*outline.warnings)), "the series' warnings include")
    }
}

/// Of each series' name and warnings. `rest` leads the count of those that are left out.
pub(crate) fn summary<'a>(series: impl ExactSizeIterator<Item = (&'a str, &'a [String])>, rest: &str) -> Vec<String> {
    let (mut places, mut all) = (HashMap::new(), Vec::<(&str, Vec<&str>)>::new());
    let fleet = series.len();
    for (name, warnings) in series {
        for warning in warnings {
            let place = *places.entry(warning).or_insert(all.len());
            all.extend((place == all.len()).then(|| (warning.as_str(), Vec::new())));
            all[place].1.push(name);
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
            count if count == fleet => (*warning).into(),
            _ => format!("in {shown}, {warning}"),
        }
    };
    let mut warnings = Vec::from_iter(all.iter().take(MOST_WARNINGS).map(spell));
    let left = all.len().saturating_sub(MOST_WARNINGS);
    warnings.extend((left > 0).then(|| format!("{rest} {}", count(left, "other"))));
    warnings
}
