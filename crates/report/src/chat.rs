//! Changes as a sentence that a chat tool can show.

use regimen_core::online::Event;
use regimen_core::scan::{Common, Group};
use regimen_core::segmentation::ChangePoint;

use crate::scan::landmark;
use crate::terminal::printable;
use crate::wording::{
    coinciding, event_movement, from_to, in_common, movement, time_or_row, when, when_most, with_kind,
};

/// The changes that a sentence spells out, and the characters of a name in it.
const SPELT: usize = 3;
const NAME_CHARS: usize = 150;

/// Such as "`load` up 25% (4.0 → 5.0) at `2024-05-01`". Each change comes with the name of its series.
pub fn sentence(changes: &[(&str, &ChangePoint)]) -> String {
    let clause = |&(name, change): &(&str, &ChangePoint)| {
        format!("{} {} at {}{}", quoted(name), extent(change), place(change), known(&change.coincides_with))
    };
    if changes.is_empty() { "no change".into() } else { list(changes.iter().map(clause)) }
}

/// Of some of the changes of a group: when it was, what its series share, and which moved first and most.
pub fn together(group: &Group, changes: &[(&str, &ChangePoint)]) -> String {
    let time = when_most(group);
    let place = format!("{time} {}", landmark(&group.attributes, &group.attributes_before));
    let (all, place, known) = (group.series.len(), quoted(place.trim_end()), known(&group.coincides_with));
    let common = group.common.as_ref().map(|it| format!(": {}", in_common(it, quoted))).unwrap_or_default();
    let first = group.first.as_ref().map(|name| format!(" First: {}.", quoted(name))).unwrap_or_default();
    let lead = if changes.len() < all { "New among them" } else { "Most" };
    let most = list(changes.iter().map(|(name, change)| format!("{} {}", quoted(name), extent(change))));
    format!("{all} series changed together at {place}{known}{common}.{first} {lead}: {most}")
}

/// Such as "`load` is back to how it was since `2024-05-02` (it was up 25% from `2024-05-01`)".
pub fn ended((name, change, end): (&str, &ChangePoint, Option<&str>)) -> String {
    format!(
        "{} is {} (it was {} from {})",
        quoted(name),
        back(end),
        with_kind(change.kind, movement(change)),
        place(change)
    )
}

/// Of a group of so many, of which these are `left`, with the time at which it began and that of its latest end.
pub fn recovery(all: usize, left: &[&str], start: &ChangePoint, end: Option<&str>) -> String {
    let are = if all - left.len() == 1 { "is back to how it was" } else { "are back to how they were" };
    let some = if left.is_empty() { "all".into() } else { format!("{} of the", all - left.len()) };
    let end = end.map(|time| format!(", the last since {}", quoted(time))).unwrap_or_default();
    let left = if left.is_empty() { String::new() } else { format!(". Not yet: {}", some_of(left, left.len())) };
    format!("{some} {all} series that changed from {} {are}{end}{left}", place(start))
}

/// With the time of the first row that was.
pub fn back(end: Option<&str>) -> String {
    format!("back to how it was{}", end.map(|time| format!(" since {}", quoted(time))).unwrap_or_default())
}

/// Of so many series, of which these are some, with the time of their last row.
pub fn silent(names: &[&str], all: usize, common: Option<&Common>, since: &str) -> String {
    let common = common.map(|it| format!(": {}", in_common(it, quoted))).unwrap_or_default();
    format!(
        "{} {} had no rows since {}{common}",
        some_of(names, all),
        if all > 1 { "have" } else { "has" },
        quoted(since)
    )
}

fn some_of(names: &[&str], all: usize) -> String {
    let spelt = Vec::from_iter(names.iter().take(SPELT).map(|name| quoted(name)));
    let more = Some(all - spelt.len()).filter(|&more| more > 0).map(|more| format!(" and {more} more"));
    spelt.join(", ") + &more.unwrap_or_default()
}

fn list(clauses: impl ExactSizeIterator<Item = String>) -> String {
    let more = clauses.len().checked_sub(SPELT).filter(|&more| more > 0).map(|more| format!("and {more} more"));
    Vec::from_iter(clauses.take(SPELT).chain(more)).join("; ")
}

/// Such as "up 25% (4.0 → 5.0)".
fn extent(change: &ChangePoint) -> String {
    let sides = change.before.zip(change.after).map(|sides| format!(" ({})", from_to(sides)));
    with_kind(change.kind, movement(change)) + &sides.unwrap_or_default()
}

fn place(change: &ChangePoint) -> String {
    quoted(format!("{} {}", when(change), landmark(&change.attributes, &change.attributes_before)).trim_end())
}

/// The same for a change in a stream.
pub fn event(event: &Event) -> String {
    let (name, place) = (event.columns.join(", "), time_or_row(event.time.as_deref(), event.index));
    let (moved, known) = (with_kind(event.kind, event_movement(event)), known(&event.coincides_with));
    format!("{} {moved} at {}{known}", quoted(&name), quoted(&place))
}

fn known(names: &[String]) -> String {
    let names = Vec::from_iter(names.iter().map(|name| quoted(name)));
    coinciding(&names).map(|known| format!(", {known}")).unwrap_or_default()
}

/// The caller's text as code, which Slack and the dialects of Markdown neither link nor take for a mention.
pub fn quoted(text: &str) -> String {
    quoted_within(text, NAME_CHARS)
}

/// The same, cut to so many characters.
pub fn quoted_within(text: &str, most: usize) -> String {
    let text = String::from_iter(printable(text).chars().take(most)).replace('`', "'");
    // Slack reads `<!channel>` even within code, and Discord `@everyone`.
    format!("`{}`", text.replace('<', "‹").replace('>', "›").replace('@', "@\u{200b}"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_can_neither_leave_its_quotes_nor_call_anyone() {
        assert_eq!(super::quoted("a` <!here>\n@all"), "`a' ‹!here›\\n@\u{200b}all`");
    }
}
