//! Results as lists in words, for a page or any other client that shows them to people.
//!
//! Each kind of result gives [`Entry`]s, and a [`Request`] chooses among those, orders them and cuts a page.

mod line;
mod results;

use std::ops::Range;

use regimen_core::preprocess::names_run;
use regimen_core::spec::{Settings, choice, settings};
use regimen_core::{Error, Filter, Result, Spec, updated};
use serde::Serialize;
use utoipa::ToSchema;

pub use self::line::{Detail, Entry, Line};
pub use self::results::{comparison, events, scan, segmentation};

/// A change is recent if it lies in this last share of its series.
const RECENT: f64 = 0.1;
/// The most groups that a listing offers, and the most lines of a section.
const MOST_GROUPS: usize = 200;
const MOST_IN_SECTION: usize = 100;

choice! {
    /// Which changes come first.
    pub enum Order {
        /// The largest and surest that still stand. Those for the better come last.
        Worst = "worst",
        /// By percentage, up or down.
        Largest = "largest",
        /// By time.
        Latest = "latest",
        /// By time.
        Earliest = "earliest",
        /// By the name of the series.
        Series = "series",
        /// The surest.
        Confidence = "confidence",
    }
}

settings! {
    /// Which lines to list, and in what order.
    pub struct Selection {
        /// Only the lines whose series, time, attributes, caveats or note hold each of these words, in any case.
        search: String,
        /// Only the changes in the group with this `id`.
        group: String,
        /// Only the line with this `id`.
        change: String,
        /// Default: earliest for a segmentation, latest for a stream, and else worst.
        sort: Order,
    }
}

/// A result in words, as the terminal and the plots have it.
#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Listing {
    /// The whole result in a phrase.
    pub headline: String,
    /// How many changes there are.
    pub total: usize,
    /// How many of them were selected.
    pub matched: usize,
    /// A page of those.
    pub items: Vec<Line>,
    /// Up to 200 sets of changes that fell together.
    pub groups: Vec<ListedGroup>,
    /// What is no change: outliers, and series that stayed as they were or could not be analysed.
    pub sections: Vec<Section>,
    /// The `page_token` of the next page; null on the last.
    pub next_page_token: Option<String>,
}

/// Changes that fell together.
#[derive(Debug, Serialize, ToSchema)]
pub struct ListedGroup {
    /// What `group` takes.
    pub id: String,
    /// When it was, how many series moved, and what they have in common.
    pub text: String,
}

impl ListedGroup {
    /// Of so many series, at a time and a landmark.
    pub fn new(id: String, [when, landmark]: [&String; 2], series: usize) -> Self {
        Self { id, text: format!("{}: {series} series", format!("{when} {landmark}").trim_end()) }
    }
}

/// Lines under a title.
#[derive(Debug, Serialize, ToSchema)]
pub struct Section {
    pub title: String,
    /// How many of its lines hold the words of `search`.
    pub matched: usize,
    /// The first 100 of those.
    pub items: Vec<Line>,
}

/// What is wanted of a listing.
pub struct Request {
    selection: Selection,
    filter: Filter,
    page: Range<usize>,
}

impl Request {
    /// `filter` has only settings that choose among changes. `own` is the spec that gave the result.
    pub fn new(selection: Selection, filter: Spec, own: &Spec, page: Range<usize>) -> Result<Self> {
        if let Some(other) = filter.given().iter().find(|it| !Filter::SETTINGS.contains(&it.name)) {
            return Err(Error::setting(other.name, "does not choose among changes; give it to a new job"));
        }
        let better = updated!(Spec { higher_is_better: own.higher_is_better.clone(), ..Spec::default() });
        Ok(Self { selection, filter: Filter::new(&filter.or(better))?, page })
    }

    /// `usual` is the order unless another is asked for.
    pub fn list(&self, headline: String, mut entries: Vec<Entry<'_>>, usual: Order) -> Listing {
        let (total, Selection { group, sort, .. }) = (entries.len(), &self.selection);
        entries.retain(|it| {
            self.filter.passes(&it.moved) && (group.is_none() || it.group == *group) && self.finds(&it.line)
        });
        let order = sort.unwrap_or(usual);
        entries.sort_by(|a, b| {
            let names = || a.line.series.cmp(&b.line.series);
            let first =
                if order == Order::Series { names() } else { self.rank(b, order).total_cmp(&self.rank(a, order)) };
            first.then_with(names).then(a.line.index.cmp(&b.line.index))
        });
        let (matched, Range { start, end }) = (entries.len(), self.page.clone());
        let items = entries.into_iter().take(end).skip(start).map(Entry::into_line).collect();
        let next_page_token = (end < matched).then(|| end.to_string());
        Listing { headline, total, matched, items, next_page_token, ..Listing::default() }
    }

    /// Outside benchmarks, and unless the caller has said which way is better, a recent fall may be an outage.
    fn is_gain(&self, Entry { moved, line, .. }: &Entry<'_>) -> bool {
        let is_old =
            line.index.zip(line.rows).is_some_and(|(index, rows)| (index as f64) < (1.0 - RECENT) * rows as f64);
        let is_known = self.filter.knows_better() || moved.attributes.keys().any(|name| names_run(name));
        self.filter.is_worse(moved) == Some(false) && (is_known || is_old)
    }

    /// The greatest comes first.
    fn rank(&self, entry @ Entry { moved, importance, place, .. }: &Entry<'_>, order: Order) -> f64 {
        match order {
            Order::Worst => importance - f64::from(self.is_gain(entry)),
            Order::Largest if moved.is_from_nothing() => f64::MAX,
            Order::Largest => moved.percent.map_or(importance - 1.0, f64::abs),
            Order::Latest => *place,
            Order::Earliest | Order::Series => -place,
            Order::Confidence => moved.confidence,
        }
    }

    fn finds(&self, line: &Line) -> bool {
        let Selection { search, change, .. } = &self.selection;
        if change.as_ref().is_some_and(|id| *id != line.id) {
            return false;
        }
        let Some(search) = search else { return true };
        let own = [&line.series, &line.when, &line.caveats].into_iter().chain(&line.note);
        let texts = own.chain(line.attributes.iter().map(|it| &it.after)).map(String::as_str);
        let text = Vec::from_iter(texts).join("\n").to_lowercase();
        search.to_lowercase().split_whitespace().all(|word| text.contains(word))
    }

    /// Nothing if no line is found.
    fn section(&self, title: impl Into<String>, lines: impl Iterator<Item = Line>) -> Option<Section> {
        let mut found = lines.filter(|line| self.finds(line));
        let items = Vec::from_iter(found.by_ref().take(MOST_IN_SECTION));
        (!items.is_empty()).then(|| Section { title: title.into(), matched: items.len() + found.count(), items })
    }
}

impl Listing {
    /// With the first of these groups.
    #[must_use]
    pub fn grouped(self, groups: impl Iterator<Item = ListedGroup>) -> Self {
        Self { groups: groups.take(MOST_GROUPS).collect(), ..self }
    }
}
