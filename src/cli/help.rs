//! How `--help` shows settings: the few that most people need, those of every method, and then each method's own.

use crate::spec::{Kind, Method, Setting};

/// In the order in which they are shown. A command shows those that its methods take.
const COMMON: [&str; 14] = [
    "columns",
    "min_confidence",
    "min_percent",
    "direction",
    "higher_is_better",
    "kinds",
    "sensitivity",
    "period",
    "time_zone",
    "calendar",
    "target",
    "threshold",
    "horizon",
    "method",
];

/// A setting's place in the help, which is sorted by this.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    /// With its position in [`COMMON`].
    Common(usize),
    EveryMethod,
    /// With the position, among the command's methods, of the first that takes it.
    Method(usize),
}

/// The help of a command that runs these methods.
pub(super) struct Help {
    pub methods: Vec<Method>,
}

impl Help {
    /// Each setting with its heading, in the order in which they are shown.
    pub(super) fn arrange<'a>(&self, settings: &'a [Setting]) -> Vec<(&'a Setting, String)> {
        let mut placed = Vec::from_iter(settings.iter().map(|setting| (self.section(setting), setting)));
        placed.sort_by_key(|&(section, _)| section);
        let mut arranged = Vec::new();
        for members in placed.chunk_by(|a, b| a.0 == b.0) {
            let heading = self.heading(members[0].0, settings);
            arranged.extend(members.iter().map(|&(_, setting)| (setting, heading.clone())));
        }
        arranged
    }

    /// The setting's description, as far as it concerns the command's methods.
    pub(super) fn describe(&self, setting: &Setting) -> String {
        let text = match setting.kind {
            _ if setting.name == "method" && self.methods.contains(&Method::default()) => {
                format!("The detector. Default: {}. [{}]", Method::default(), words(&self.methods))
            }
            _ if setting.name == "method" => format!("The predictor to train. [{}]", words(&self.methods)),
            Kind::Choice(words) => format!("{} [{}]", setting.help, words.join(", ")),
            Kind::Entries => format!("{} [CSV with those columns, iCalendar or JSON]", setting.help),
            _ => setting.help.to_owned(),
        };
        let owners = self.owners(setting);
        let heading_says = owners.len() == 1 && matches!(self.section(setting), Section::Method(_));
        if heading_says || owners == self.methods { text } else { format!("{text} [methods: {}]", words(&owners)) }
    }

    /// Those of the command's methods that take the setting.
    pub(super) fn owners(&self, setting: &Setting) -> Vec<Method> {
        self.methods.iter().copied().filter(|&method| setting.applies_to(method)).collect()
    }

    fn section(&self, setting: &Setting) -> Section {
        let common = COMMON.iter().position(|&name| name == setting.name);
        match (common, self.methods.iter().position(|&method| setting.applies_to(method))) {
            (Some(position), _) => Section::Common(position),
            (None, Some(first)) if self.owners(setting) != self.methods => Section::Method(first),
            (None, _) => Section::EveryMethod,
        }
    }

    fn heading(&self, section: Section, settings: &[Setting]) -> String {
        let method = match section {
            Section::Common(_) => return "Common settings".into(),
            Section::EveryMethod => return "More settings, for every method".into(),
            Section::Method(position) => self.methods[position],
        };
        // A flag is listed once, so a later method points back to those that it shares.
        let above = |setting: &&Setting| (Section::Method(0)..section).contains(&self.section(setting));
        let shared = settings.iter().filter(above).filter(|setting| setting.applies_to(method));
        let shared: Vec<_> = shared.map(|setting| format!("--{}", long(setting))).collect();
        if shared.is_empty() {
            format!("Method {method}")
        } else {
            format!("Method {method} (also {})", shared.join(", "))
        }
    }
}

/// The setting's name as a flag.
pub(super) fn long(setting: &Setting) -> String {
    setting.name.replace('_', "-")
}

fn words(methods: &[Method]) -> String {
    methods.iter().map(|method| method.as_str()).collect::<Vec<_>>().join(", ")
}
