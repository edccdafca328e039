//! A change in words, for the terminal, plots, messages and the page.

use regimen_core::error::count;
use regimen_core::online::Event;
use regimen_core::scan::{Common, Group};
use regimen_core::segmentation::{Bounds, ChangeKind, ChangePoint, Direction};
use regimen_core::spec::Transform;
use regimen_core::{MOST_OUTLIERS, Segmentation};

/// A figure under this share of the one beside it may be shown as 0.
const NEGLIGIBLE: f64 = 5e-4;

/// A smaller move is given in the column's units.
pub(crate) const LEAST_PERCENT: f64 = 0.01;

/// How many changes there are. The doubtful ones are counted apart.
pub(crate) fn tally(changes: &[ChangePoint]) -> String {
    let doubtful = changes.iter().filter(|change| change.is_doubtful()).count();
    match (changes.len() - doubtful, doubtful) {
        (0, 0) => "No change found".to_owned(),
        (0, _) => format!("No clear change, {doubtful} doubtful"),
        (clear, 0) => count(clear, "change"),
        (clear, _) => format!("{} and {doubtful} doubtful", count(clear, "change")),
    }
}

/// Its time, or else its row.
pub(crate) fn when(change: &ChangePoint) -> String {
    time_or_row(change.time.as_deref(), change.index)
}

pub(crate) fn time_or_row(time: Option<&str>, row: usize) -> String {
    time.map_or_else(|| format!("row {row}"), String::from)
}

/// How many outliers a result lists, and whether their values are the caller's own.
pub(crate) fn outliers(result: &Segmentation) -> String {
    let listed = match result.outliers.len() {
        MOST_OUTLIERS => format!("The {MOST_OUTLIERS} largest outliers"),
        all => count(all, "outlier"),
    };
    match result.settings.transform {
        None | Some(Transform::None) => listed,
        Some(transform) => format!("{listed}, after the transform {transform}"),
    }
}

/// The same for most of a group.
pub(crate) fn when_most(group: &Group) -> String {
    time_or_row(group.time.as_deref(), group.indices[0])
}

/// The entries of a calendar that a change falls with, such as `with deploy 41`.
pub(crate) fn coinciding(names: &[String]) -> Option<String> {
    match names {
        [] => None,
        [only] => Some(format!("with {only}")),
        [first, second] => Some(format!("with {first} and {second}")),
        [first, others @ ..] => Some(format!("with {first} and {} others", others.len())),
    }
}

/// Such as "12 of 12 with zone=b, and no others". The labels are the caller's text, which `quoted` keeps as text.
pub(crate) fn in_common(Common { labels, changed, of, others, .. }: &Common, quoted: fn(&str) -> String) -> String {
    let labels = Vec::from_iter(labels.iter().map(|(name, text)| quoted(&format!("{name}={text}"))));
    let others = if *others == 0 { "no others".into() } else { count(*others, "other") };
    format!("{changed} of {of} with {}, and {others}", labels.join(" and "))
}

/// Which way and how far, such as `down 23%`. Where a percentage has no meaning, it is in the column's units.
/// Images have none, since their figures are those of one pixel.
pub(crate) fn movement(change: &ChangePoint) -> Option<String> {
    Some(extent(change.direction.filter(|_| change.region.is_none())?, change.percent, change.size))
}

/// A movement, with its kind unless that is the level.
pub(crate) fn with_kind(kind: ChangeKind, movement: Option<String>) -> String {
    match (kind, movement) {
        (ChangeKind::Level, Some(movement)) => movement,
        (kind, Some(movement)) => format!("{kind} {movement}"),
        (kind, None) => format!("changed in {kind}"),
    }
}

/// The same for a change in a stream.
pub(crate) fn event_movement(event: &Event) -> Option<String> {
    Some(extent(event.direction?, event.percent, event.size))
}

/// Such as `+22% to +30%`, with two or three digits.
pub(crate) fn interval(Bounds { low, high }: Bounds, unit: &str) -> String {
    let largest = low.abs().max(high.abs());
    let place = (magnitude(high - low) - 1).clamp(magnitude(largest) - 2, magnitude(largest) - 1);
    let end = |value: f64| match rounded(value, largest, place) {
        figure if value > 0.0 && figure != "0" => format!("+{figure}{unit}"),
        figure => format!("{figure}{unit}"),
    };
    format!("{} to {}", end(low), end(high))
}

pub(crate) fn extent(direction: Direction, percent: Option<f64>, size: Option<f64>) -> String {
    let amount = |value: f64, digits: i32| rounded(value.abs(), value.abs(), magnitude(value) + 1 - digits);
    match (percent.filter(|percent| percent.abs() >= LEAST_PERCENT || size.is_none()), size) {
        // Only a fall to nothing is one of 100%.
        (Some(percent @ -99.95..-99.0), _) => format!("{direction} {}%", amount(percent, 3)),
        (Some(percent), _) => format!("{direction} {}%", amount(percent, 2)),
        (None, Some(size)) => format!("{direction} {}", amount(size, 3)),
        (None, None) => direction.to_string(),
    }
}

/// Such as "4.0 → 5.0".
pub(crate) fn from_to((before, after): (f64, f64)) -> String {
    pair(before, after).join(" → ")
}

/// Two figures to the same place: three digits of the larger, or as many as show two of their difference.
pub(crate) fn pair(first: f64, second: f64) -> [String; 2] {
    pair_within(first, second, 0.0)
}

/// The same, where a difference under `noise` means nothing.
pub(crate) fn pair_within(first: f64, second: f64, noise: f64) -> [String; 2] {
    let largest = first.abs().max(second.abs());
    let gap = if first == second { largest } else { (first - second).abs().max(noise) };
    let place = (magnitude(largest) - 2).min(magnitude(gap) - 1);
    let own_place = |value: f64| if value.abs() > NEGLIGIBLE * largest { place.min(magnitude(value)) } else { place };
    [first, second].map(|value| rounded(value, largest, own_place(value)))
}

/// The power of ten of the leading digit.
fn magnitude(value: f64) -> i32 {
    if value.is_normal() { value.abs().log10().floor() as i32 } else { 0 }
}

/// Down to the digit for 10^`place`. It has an exponent if `scale` is very large or small, and else all its units.
fn rounded(value: f64, scale: f64, place: i32) -> String {
    if value.abs() <= 0.5 * 10f64.powi(place.min(0)) {
        "0".to_owned()
    } else if (1e-4..1e9).contains(&scale) {
        format!("{value:.*}", (-place).max(0) as usize)
    } else {
        format!("{value:.*e}", (magnitude(value) - place).clamp(0, 16) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pair_has_the_digits_that_tell_it_apart() {
        let cases = [
            (1097.75, 849.97, "1098 850"),
            (0.512, 20.49, "0.5 20.5"),
            (1000.012, 1000.047, "1000.012 1000.047"),
            (-0.001, 5.0, "0 5.00"),
            (199.0, 0.435, "199 0.4"),
            (0.0, 0.0, "0 0"),
            (2.5e12, 1.25e11, "2.50e12 1.2e11"),
            (3e-7, -4.5e-7, "3.00e-7 -4.50e-7"),
        ];
        for (first, second, expected) in cases {
            assert_eq!(pair(first, second).join(" "), expected);
        }
    }
}
