//! Changes as a sentence that a chat tool can show.

use regimen_core::online::Event;
use regimen_core::segmentation::{ChangeKind, ChangePoint};

use crate::scan::landmark;
use crate::terminal::printable;
use crate::wording::{coinciding, event_movement, movement, pair, when};

/// The changes that a sentence spells out, and the characters of a name in it.
const SPELT: usize = 3;
const NAME_CHARS: usize = 150;

/// Such as "`load` up 25% (4.0 → 5.0) at `2024-05-01`". Each change comes with the name of its series.
pub fn sentence(changes: &[(&str, &ChangePoint)]) -> String {
    let clause = |&(name, change): &(&str, &ChangePoint)| {
        let moved = moved(change.kind, movement(change));
        let sides =
            change.before.zip(change.after).map(|(before, after)| format!(" ({})", pair(before, after).join(" → ")));
        let place = format!("{} {}", when(change), landmark(&change.attributes, &change.attributes_before));
        let known = known(&change.coincides_with);
        format!("{} {moved}{} at {}{known}", quoted(name), sides.unwrap_or_default(), quoted(place.trim_end()))
    };
    let spelt = Vec::from_iter(changes.iter().take(SPELT).map(clause)).join("; ");
    match changes.len() {
        0 => "no change".into(),
        1..=SPELT => spelt,
        all => format!("{spelt}; and {} more", all - SPELT),
    }
}

/// The same for a change in a stream.
pub fn event(event: &Event) -> String {
    let (name, place) =
        (event.columns.join(", "), event.time.clone().unwrap_or_else(|| format!("row {}", event.index)));
    let (moved, known) = (moved(event.kind, event_movement(event)), known(&event.coincides_with));
    format!("{} {moved} at {}{known}", quoted(&name), quoted(&place))
}

fn known(names: &[String]) -> String {
    let names = Vec::from_iter(names.iter().map(|name| quoted(name)));
    coinciding(&names).map(|known| format!(", {known}")).unwrap_or_default()
}

fn moved(kind: ChangeKind, movement: Option<String>) -> String {
    match (kind, movement) {
        (ChangeKind::Level, Some(movement)) => movement,
        (kind, Some(movement)) => format!("{kind} {movement}"),
        (kind, None) => format!("changed in {kind}"),
    }
}

/// The caller's text as code, which Slack and the dialects of Markdown neither link nor take for a mention.
pub fn quoted(text: &str) -> String {
    let text = String::from_iter(printable(text).chars().take(NAME_CHARS)).replace('`', "'");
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
