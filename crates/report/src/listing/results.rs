//! The listing of each kind of result.

use std::collections::{BTreeSet, HashMap};

use regimen_core::Segmentation;
use regimen_core::compare::{ComparedSeries, Comparison};
use regimen_core::error::count;
use regimen_core::online::Event;
use regimen_core::scan::{Group, Scan};
use regimen_core::segmentation::ChangePoint;
use regimen_core::spec::Transform;

use super::line::landmark;
use super::{Entry, Line, ListedGroup, Listing, Order, Request};
use crate::terminal::end_of;
use crate::wording::{outliers, tally, when_most};
use crate::{compare, scan};

/// Each change of one series, with its entry.
fn entries<'a>(series: &'a str, changes: &'a [ChangePoint]) -> impl Iterator<Item = (&'a ChangePoint, Entry<'a>)> {
    let undone: HashMap<_, _> = changes.iter().rev().filter_map(|it| Some((it.reverted_at?, it))).collect();
    changes.iter().map(move |change| {
        let mut entry = Entry::of_change(series, change, end_of(change, changes));
        if let Some(earlier) = undone.get(&change.index) {
            entry.undoes(earlier);
        }
        (change, entry)
    })
}

pub fn segmentation(result: &Segmentation, request: &Request) -> Listing {
    let changes = &result.change_points;
    let transform = result.settings.transform.filter(|&it| it != Transform::None);
    let entries = entries("", changes).map(|(change, mut entry)| {
        entry.line.remarks.extend(transform.map(|it| format!("Its figures are after the transform {it}.")));
        entry.place = change.index as f64;
        entry
    });
    let regimes = BTreeSet::from_iter(result.segments.iter().map(|segment| segment.regime)).len();
    let is_clear = changes.iter().any(|change| !change.is_doubtful());
    let headline = if is_clear { format!("{}, {}", tally(changes), count(regimes, "regime")) } else { tally(changes) };
    let sections = request.section(outliers(result), result.outliers.iter().enumerate().map(Line::of_outlier));
    Listing { sections: Vec::from_iter(sections), ..request.list(headline, entries.collect(), Order::Earliest) }
}

pub fn scan(found: &Scan, request: &Request) -> Listing {
    let members =
        found.groups.iter().enumerate().flat_map(|(at, group)| {
            group.series.iter().zip(&group.indices).map(move |(name, &index)| ((name, index), at))
        });
    let groups = &members.collect::<HashMap<_, _>>();
    let entries = found.changed().iter().enumerate().flat_map(|(position, series)| {
        entries(&series.name, &series.change_points).map(move |(change, mut entry)| {
            (entry.line.position, entry.line.rows, entry.preview) =
                (Some(position), Some(series.rows), &series.preview);
            entry.line.id = format!("{position}-{}", change.index);
            entry.group = groups.get(&(&series.name, change.index)).map(usize::to_string);
            entry
        })
    });
    let rest = || found.series.iter().enumerate().skip(found.changed().len());
    let failed = rest().filter_map(|(at, it)| Line::of_failure(at, &it.name, it.error.as_ref()));
    let still = rest().filter(|(_, it)| it.error.is_none());
    let still = still.map(|(at, it)| Line::of_series(at, &it.name, it.early_end().unwrap_or_default()));
    let sections = [request.section("Not analysed", failed), request.section("No change", still)];
    let listing = request.list(scan::headline(found, ""), entries.collect(), Order::Worst);
    Listing { sections: sections.into_iter().flatten().collect(), ..listing }
        .grouped(found.groups.iter().enumerate().map(listed))
}

fn listed((position, group): (usize, &Group)) -> ListedGroup {
    let place = [&when_most(group), &landmark(&group.attributes, &group.attributes_before)];
    let ListedGroup { id, text } = ListedGroup::new(position.to_string(), place, group.series.len());
    ListedGroup { id, text: text + &scan::about(Some(group), str::to_owned) }
}

pub fn comparison(found: &Comparison, request: &Request) -> Listing {
    let positions: HashMap<_, _> = found.series.iter().enumerate().map(|(at, it)| (&it.name, at)).collect();
    let line = |series: &ComparedSeries| Entry::of_compared(positions[&series.name], series).line;
    let entries = found.changed().iter().enumerate().map(|(at, series)| Entry::of_compared(at, series));
    let failed =
        found.series.iter().enumerate().filter_map(|(at, it)| Line::of_failure(at, &it.name, it.error.as_ref()));
    let passed = compare::passed(found).map(|(title, series)| request.section(title, series.into_iter().map(line)));
    let sections = [request.section("Cannot tell", failed)].into_iter().chain(passed).flatten().collect();
    Listing { sections, ..request.list(compare::headline(found, str::to_owned), entries.collect(), Order::Worst) }
}

/// Of the latest events of a stream that has had so many.
pub fn events(latest: &[Event], all: usize, request: &Request) -> Listing {
    let headline = match all {
        0 => "No change found".into(),
        _ if latest.len() < all => format!("{}, of which the latest {} are listed", count(all, "change"), latest.len()),
        _ => count(all, "change"),
    };
    request.list(headline, latest.iter().map(Entry::of_event).collect(), Order::Latest)
}
