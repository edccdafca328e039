//! A scan that is run again and again: which of its changes are known ones, which have ended, and which are news.

pub mod blob;
mod chunk;
mod course;
mod departure;
mod present;
mod rows;
mod silence;
mod time;

pub use self::chunk::{Chunk, Insertion, insert, unpack};
use self::course::Looked;
pub use self::course::{Arrival, Course, Known, first_recent, is_history};
pub use self::present::Present;
pub use self::rows::{Attributes, MOST_ROWS, Row, first_kept, series};
pub use self::silence::{Cadence, Life, Pace, stopped};
pub use self::time::RowTime;
use crate::describe::Filter;
pub use crate::online::auto::Trigger;
use crate::scan::{self, Findings, Member};
use crate::segmentation::ChangePoint;
use crate::{Control, Result, Spec};

/// Unless the spec says otherwise, a change is listed once it is this sure...
const LISTED: f64 = 0.9;
/// ...and counts as found while it is this sure, so that one near the line does not come and go.
const FOUND: f64 = 0.1;

/// A watch's spec, in its two uses.
pub struct Rules {
    /// What to scan with. It chooses no changes, so that a known one is seen even if it would no longer be listed.
    pub scan: Spec,
    listed: Filter,
    /// The confidence at which a change is listed.
    sure: f64,
}

impl Rules {
    pub fn new(spec: &Spec) -> Result<Self> {
        crate::pipeline::check_spec(spec)?;
        let sure = spec.min_confidence.unwrap_or(LISTED);
        let listed = Filter::new(&Spec { min_confidence: Some(sure), ..spec.clone() })?;
        let min_confidence = Some(sure.min(FOUND));
        let (kinds, direction, min_size, min_percent, columns) = Default::default();
        Ok(Self {
            scan: Spec { kinds, direction, min_size, min_percent, columns, min_confidence, ..spec.clone() },
            listed,
            sure,
        })
    }

    /// Whether a change in the `series` of this name meets the watch's settings.
    pub fn lists(&self, series: &str, change: &ChangePoint) -> bool {
        self.listed.keeps(series, change)
    }

    /// Whether a change fails one of these settings that differs from the `earlier`. It may have drifted past the others
    /// since it was listed.
    pub fn excludes(&self, earlier: &Self) -> Result<impl Fn(&str, &ChangePoint) -> bool + use<>> {
        let (new, old) = (self.listed.settings(), earlier.listed.settings());
        let changed = Filter::new(&Spec {
            kinds: new.kinds.filter(|it| Some(it) != old.kinds.as_ref()),
            direction: new
                .direction
                .filter(|&it| Some(it) != old.direction || new.higher_is_better != old.higher_is_better),
            higher_is_better: new.higher_is_better,
            min_size: new.min_size.filter(|&it| Some(it) > old.min_size),
            min_percent: new.min_percent.filter(|&it| Some(it) > old.min_percent),
            min_confidence: new.min_confidence.filter(|&it| Some(it) > old.min_confidence),
            ..Spec::default()
        })?;
        Ok(move |series: &str, change: &ChangePoint| !changed.keeps(series, change))
    }

    /// The batch method on one series, which is made of the `latest` of the `rows` that it has ever had. Its trigger
    /// starts again from there, at a `turn` of its own.
    pub fn look<K: Copy>(
        &self,
        member: &Member,
        (latest, rows, arrival): (&[Row], usize, Arrival),
        known: &[Known<'_, K>],
        (trigger, turn): (&mut Trigger, usize),
        control: &Control,
    ) -> Result<(Findings, Vec<Course<K>>)> {
        let (mut findings, normal) = scan::examine_one(member, &self.scan, None, control)?;
        // A watch's calendar has entries that are yet to come.
        findings.series.warnings.retain(|warning| !warning.starts_with(crate::pipeline::SPANS_COVER));
        let (found, error) = (&findings.series.change_points, &findings.series.error);
        let looked = Looked { found, normal: &normal, rows: latest.len(), arrival };
        let courses = if error.is_some() { Vec::new() } else { looked.courses(known) };
        let unended =
            courses.iter().rfind(|course| course.end.is_none() && !course.is_refuted).map(|course| course.row);
        let is_news = |change: &&ChangePoint| courses.iter().any(|it| it.is_news && it.row == change.index);
        let is_unsure = found.last().filter(is_news).is_some_and(|it| !it.is_doubtful() && it.confidence < self.sure);
        trigger.refit(latest, rows, (found, unended, is_unsure), &normal, turn)?;
        if found.is_empty() && !courses.is_empty() {
            findings.series.preview = scan::preview(member.series.values().column(0));
        }
        Ok((findings, courses))
    }
}
