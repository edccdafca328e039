//! The parts of a comment on a pull request, in GitHub's dialect. The caller's text is shown as code, so it cannot link,
//! mention anyone or break a table.

use regimen_core::error::count;

use crate::terminal::printable;

/// The lines of each list.
pub(crate) const LINES_SHOWN: usize = 25;
/// A comment on GitHub holds 65,536 characters. Later lists are left out once this many bytes are written.
pub(crate) const MOST_BYTES: usize = 40_000;
/// Longer text is cut.
const CELL_CHARS: usize = 120;
const WARNING_CHARS: usize = 300;

/// A table without the columns that are empty throughout. `is_text` says which hold the caller's text.
pub(crate) fn grid<const N: usize>(headings: [&str; N], is_text: [bool; N], lines: &[[String; N]]) -> String {
    let used = Vec::from_iter((0..N).filter(|&at| lines.iter().any(|line| !line[at].is_empty())));
    let row = |cell: &dyn Fn(usize) -> String| {
        format!("|{}\n", String::from_iter(used.iter().map(|&at| format!(" {} |", cell(at)))))
    };
    let body = lines.iter().map(|line| row(&|at| if is_text[at] { code(&line[at]) } else { line[at].clone() }));
    [row(&|at| headings[at].into()), row(&|_| "---".into())].into_iter().chain(body).collect()
}

/// What was not read, which a verdict must not hide.
pub(crate) fn unread(warnings: &[String]) -> String {
    if warnings.is_empty() { String::new() } else { format!("\n#### Not read\n\n{}", list(warnings.iter())) }
}

/// Other warnings, folded away.
pub(crate) fn notes<'a>(warnings: impl Iterator<Item = &'a String> + Clone) -> String {
    match warnings.clone().count() {
        0 => String::new(),
        all => folded(&count(all, "warning"), &list(warnings)),
    }
}

pub(crate) fn folded(summary: &str, body: &str) -> String {
    format!("\n<details><summary>{summary}</summary>\n\n{body}\n</details>\n")
}

fn list<'a>(warnings: impl Iterator<Item = &'a String>) -> String {
    bullets(warnings.map(|warning| message(warning)))
}

pub(crate) fn bullets(mut lines: impl Iterator<Item = String>) -> String {
    String::from_iter(lines.by_ref().take(LINES_SHOWN).map(|line| format!("- {line}\n"))) + &rest(lines.count(), "\n")
}

pub(crate) fn message(text: &str) -> String {
    span(text, WARNING_CHARS)
}

pub(crate) fn code(text: &str) -> String {
    span(text, CELL_CHARS)
}

fn span(text: &str, most_chars: usize) -> String {
    let text = printable(text);
    let cut = text.char_indices().nth(most_chars).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]));
    // A bar ends a cell even within code, unless a backslash is before it; and one of the text's own would undo that.
    let cut = cut.replace("\\|", "\\ |").replace('|', "\\|");
    match cut.split(|c| c != '`').map(str::len).max() {
        _ if cut.is_empty() => cut,
        Some(run @ 1..) => format!("{0} {cut} {0}", "`".repeat(run + 1)),
        _ => format!("`{cut}`"),
    }
}

pub(crate) fn rest(more: usize, indent: &str) -> String {
    if more == 0 { String::new() } else { format!("{indent}and {more} more\n") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_text_in_markdown() {
        let names = ["@ann <b>[x](y)", "a|b\\|c", "``a`", "two\nlines", ""];
        assert_eq!(names.map(code), ["`@ann <b>[x](y)`", "`a\\|b\\ \\|c`", "``` ``a` ```", "`two\\nlines`", ""]);
    }
}
