//! What the tests read out of the manual's pages: commands, links and anchors.

/// Each fenced block's language and text.
pub fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2).flat_map(str::lines)
}

/// A page's `sh` blocks, and its `console` blocks, in which a command follows `$ ` and any other line is output.
pub struct Transcript<'a> {
    pub script: String,
    /// A line that ends in `...` gives only the start of what is printed.
    pub shown: Vec<&'a str>,
}

impl<'a> Transcript<'a> {
    pub fn of(page: &'a str) -> Self {
        let (mut script, mut shown) = (String::new(), Vec::new());
        for (language, line) in blocks(page).flat_map(|(language, text)| text.lines().map(move |line| (language, line)))
        {
            match (language, line.strip_prefix("$ ")) {
                ("sh", _) => script.extend([line, "\n"]),
                ("console", Some(command)) => script.extend([command, "\n"]),
                ("console", None) if line != "..." => shown.push(line),
                _ => {}
            }
        }
        Self { script, shown }
    }
}

/// Each relative link's path and anchor, either of which may be empty.
pub fn links(page: &str) -> impl Iterator<Item = (&str, &str)> {
    let targets = prose(page).flat_map(|line| line.split("](").skip(1)).map(|rest| rest.split_once(')').unwrap().0);
    targets.filter(|target| !target.contains("://")).map(|target| target.split_once('#').unwrap_or((target, "")))
}

/// The anchors that GitHub gives the headings.
pub fn anchors(page: &str) -> impl Iterator<Item = String> {
    prose(page).filter(|line| line.starts_with('#')).map(|heading| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    })
}
