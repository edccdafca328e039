//! What the tests read out of the manual's pages: commands, links and anchors.

/// Each fenced block's language and text.
pub fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2).flat_map(str::lines)
}

/// The script prints this before and after each command of a `console` block.
const SEPARATOR: char = '\x1e';

/// A page's `sh` blocks, and its `console` blocks, in which a command follows `$ ` and any other line is output.
pub struct Transcript<'a> {
    pub script: String,
    /// Under each command. `...` stands for any lines, or for the rest of one.
    shown: Vec<Vec<&'a str>>,
}

impl<'a> Transcript<'a> {
    pub fn of(page: &'a str) -> Self {
        let (mut script, mut shown) = (String::new(), Vec::<Vec<_>>::new());
        for (language, line) in blocks(page).flat_map(|(language, text)| text.lines().map(move |line| (language, line)))
        {
            match (language, line.strip_prefix("$ ")) {
                ("sh", _) => script.extend([line, "\n"]),
                ("console", Some(command)) => {
                    script += &format!("printf {SEPARATOR}\n{command}\nprintf {SEPARATOR}\n");
                    shown.push(Vec::new());
                }
                ("console", None) => shown.last_mut().unwrap().push(line),
                _ => {}
            }
        }
        Self { script, shown }
    }

    /// Fails unless each command that shows its output printed that, and no more. Returns all that was printed.
    pub fn check(&self, printed: &str) -> String {
        let outputs = Vec::from_iter(printed.split(SEPARATOR).skip(1).step_by(2));
        assert_eq!(outputs.len(), self.shown.len(), "{printed}");
        let differs = |&(shown, output): &(&Vec<&str>, &str)| {
            !shown.is_empty() && !fits(shown, &Vec::from_iter(output.trim_end().lines()))
        };
        let describe = |(shown, output): (&Vec<&str>, _)| format!("Shown:\n{}\nPrinted:\n{output}", shown.join("\n"));
        let faults = Vec::from_iter(self.shown.iter().zip(outputs).filter(differs).map(describe));
        assert!(faults.is_empty(), "{}", faults.join("\n"));
        printed.replace(SEPARATOR, "")
    }
}

fn fits(shown: &[&str], lines: &[&str]) -> bool {
    match (shown, lines) {
        (["...", rest @ ..], _) => (0..=lines.len()).any(|skipped| fits(rest, &lines[skipped..])),
        ([wanted, rest @ ..], [line, others @ ..]) => {
            wanted.strip_suffix("...").map_or(line == wanted, |start| line.starts_with(start)) && fits(rest, others)
        }
        _ => shown.is_empty() && lines.is_empty(),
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
