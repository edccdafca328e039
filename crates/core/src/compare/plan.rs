//! Which series are judged, and which are their controls.

use std::collections::{HashMap, HashSet};

use super::start::Start;
use super::{CompareSettings, NEW_RUNS};
use crate::describe::Filter;
use crate::scan::{self, LEAST_CONFIDENCE, Member, ScanSettings};
use crate::spec::{Settings, nearest};
use crate::{Error, Result, Series, Spec, pipeline};

const USED: &str = "columns missing transform time_zone calendar run kinds direction higher_is_better min_size \
                    min_percent min_confidence period";
/// More controls than this would fit the history by chance.
const MOST_CONTROLS: usize = 32;

pub(super) struct Plan {
    pub fleet: Vec<Member>,
    /// Each series to judge and its controls, by their places in the fleet.
    pub judged: Vec<(usize, Vec<usize>)>,
    pub start: Start,
    /// What each series is read by.
    pub spec: Spec,
    pub machine: Option<Vec<String>>,
    pub filter: Filter,
    pub warnings: Vec<String>,
}

/// Whether a setting of a spec bears on a comparison.
pub fn uses(setting: &str) -> bool {
    USED.split(' ').any(|used| used == setting)
}

impl Plan {
    pub fn of_table(table: &Series, spec: &Spec, settings: &CompareSettings) -> Result<Self> {
        let scope = ScanSettings { by: settings.by.clone(), since: None };
        // Without controls, a scan's rule for `columns` holds. With them, the series that it leaves out are needed too.
        let [of_scan, own] =
            if settings.controls.is_some() { [None, spec.columns.clone()] } else { [spec.columns.clone(), None] };
        let parts = scan::plan(table, &Spec { columns: of_scan, ..spec.clone() }, &scope)?;
        let fleet = parts.iter().map(|part| part.members(table, 0)).collect::<Result<Vec<_>>>()?;
        Self::new(
            fleet.into_iter().flatten().collect(),
            table.attribute(NEW_RUNS).is_some(),
            &Spec { columns: own, ..spec.clone() },
            settings,
        )
    }

    /// `has_new` is whether some runs were sent apart from their history.
    pub fn new(fleet: Vec<Member>, has_new: bool, spec: &Spec, settings: &CompareSettings) -> Result<Self> {
        pipeline::check_spec(spec)?;
        if spec.kinds.as_ref().is_some_and(|kinds| !kinds.iter().any(|kind| kind == "level")) {
            return Err(Error::setting("kinds", "leaves out `level`, which is all that a comparison judges"));
        }
        let is_known = |name: &&String| *name == "none" || fleet.iter().any(|it| it.series.attribute(name).is_some());
        if let Some(name) = settings.machine.iter().flatten().find(|name| !is_known(name)) {
            return Err(Error::setting("machine", format_args!("names `{name}`, which is no column of text")));
        }
        if fleet.is_empty() {
            return Err(Error::input("there is no series to compare"));
        }
        let judged = with_controls(&fleet, spec.columns.as_deref(), settings.controls.as_deref().unwrap_or_default())?;
        let own = Vec::from_iter(judged.iter().map(|(at, _)| &fleet[*at].series));
        let start = Start::new(settings.at.as_deref(), has_new, &own, spec)?;
        if !own.iter().any(|series| start.reaches(series)) {
            return Err(Error::input("the new runs have no value for any series to judge"));
        }
        let idle = spec.given().into_iter().filter(|it| !uses(it.name));
        Ok(Self {
            warnings: idle.map(|it| format!("setting `{}` has no effect on a comparison", it.name)).collect(),
            filter: Filter::new(&Spec {
                min_confidence: spec.min_confidence.or(Some(LEAST_CONFIDENCE)),
                ..spec.clone()
            })?,
            spec: Spec { columns: None, ..spec.clone() },
            machine: settings.machine.clone(),
            fleet,
            judged,
            start,
        })
    }
}

/// A control is named by its column or a label. Where several series are, each is the control of those that are like it
/// in all else.
fn with_controls(fleet: &[Member], wanted: Option<&[String]>, controls: &[String]) -> Result<Vec<(usize, Vec<usize>)>> {
    if controls.len() > MOST_CONTROLS {
        return Err(Error::setting(
            "controls",
            format_args!("names {}, and {MOST_CONTROLS} is the most", controls.len()),
        ));
    }
    let named = |setting: &str, name: &String| {
        let is_named = |&at: &usize| fleet[at].name == *name || parts(&fleet[at]).any(|part| part == name);
        Some(Vec::from_iter((0..fleet.len()).filter(is_named))).filter(|found| !found.is_empty()).ok_or_else(|| {
            let near = nearest(name, fleet.iter().flat_map(parts)).unwrap_or_default();
            Error::setting(setting, format_args!("names `{name}`, which the input lacks; the nearest is `{near}`"))
        })
    };
    let wanted = wanted.map(|names| names.iter().map(|name| named("columns", name)).collect::<Result<Vec<_>>>());
    let wanted = wanted.transpose()?.map(|found| HashSet::<usize>::from_iter(found.concat()));
    let found = controls.iter().map(|name| named("controls", name)).collect::<Result<Vec<_>>>()?;
    let taken = HashSet::<usize>::from_iter(found.concat());
    let is_judged = |at: &usize| !taken.contains(at) && wanted.as_ref().is_none_or(|wanted| wanted.contains(at));
    let mut judged = Vec::from_iter((0..fleet.len()).filter(is_judged).map(|at| (at, Vec::new())));
    if judged.is_empty() && !controls.is_empty() {
        return Err(Error::setting("controls", "leaves no series to judge"));
    }
    for (name, found) in controls.iter().zip(found) {
        let by_parts = HashMap::<_, _>::from_iter(found.iter().map(|&at| (Vec::from_iter(parts(&fleet[at])), at)));
        for (at, own) in &mut judged {
            let alike = (0..parts(&fleet[*at]).count()).find_map(|place| {
                let parts =
                    parts(&fleet[*at]).enumerate().map(|(at, part)| if at == place { name.as_str() } else { part });
                by_parts.get(&Vec::from_iter(parts))
            });
            let control = alike.or(found.first().filter(|_| found.len() == 1)).ok_or_else(|| {
                Error::setting("controls", format_args!("names `{name}`, which `{}` has none of", fleet[*at].name))
            })?;
            own.extend((!own.contains(control)).then_some(control));
        }
    }
    Ok(judged)
}

/// What tells a series from the others.
fn parts(member: &Member) -> impl Iterator<Item = &str> {
    member.labels.values().chain(member.series.columns()).map(String::as_str)
}
