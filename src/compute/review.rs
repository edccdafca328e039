//! The end of a run: what its looks have found, judged among all the watch's series and set against the known changes.

use chrono::{DateTime, Utc};
use regimen_core::watch::Rules;
use uuid::Uuid;

use super::news::{self, News};
use crate::Result;
use crate::scan::{self, Census, Findings, Outline, ScannedSeries};
use crate::store::watch::{Look, Phase, Placed, Review, Unreviewed};
use crate::store::{ChangeState, Sighting, Watch, WatchChange};

/// One look, after the series have been judged together.
struct Judged<'a> {
    rules: &'a Rules,
    id: Uuid,
    series: &'a ScannedSeries,
    preview: &'a [Option<f64>],
    is_revised: bool,
    now: DateTime<Utc>,
}

pub(crate) fn review(
    watch: &Watch,
    Unreviewed { looks, known, others, announced: earlier, stopped }: Unreviewed,
) -> Result<Review> {
    let (rules, last) = (Rules::new(&watch.settings.spec)?, looks.last().map(|look| look.0).unwrap_or_default());
    let (mut findings, mut rest) = (Vec::new(), Vec::new());
    for (id, Look { findings: mut own, courses, is_revised }) in looks {
        // The series will be ranked, and this finds each again.
        own.series.first_row = rest.len();
        rest.push((id, std::mem::take(&mut own.series.preview), courses, is_revised));
        findings.push(own);
    }
    let outlines = Vec::from_iter(findings.iter().map(Findings::outline));
    let warnings = Outline::warnings(Vec::from_iter(outlines.iter().chain(&others)).into_iter());
    let (ranked, now) = (scan::rank_among(findings, &outlines, &others, &rules.scan), Utc::now());

    let mut all = Vec::new();
    for series in &ranked {
        let (id, preview, courses, is_revised) = &rest[series.first_row];
        let judged = Judged { rules: &rules, id: *id, series, preview, is_revised: *is_revised, now };
        let mut announced = Vec::new();
        all.extend(courses.iter().filter_map(|placed @ Placed { course, .. }| {
            let is_news = course.is_news && !course.follows.iter().any(|row| announced.contains(row));
            let (change, news) = match course.known {
                Some(id) => judged.follow(known.get(&id)?, placed, is_news)?,
                None => judged.list(placed, is_news)?,
            };
            announced.extend(matches!(news, Some(News::Found { .. })).then_some(course.row));
            Some((change, news))
        }));
    }
    let census = Census::new(outlines.iter().chain(&others).filter(|it| !stopped.contains(&it.name)));
    let messages = news::messages(watch, &mut all, &earlier, &census);
    Ok(Review { last, warnings, messages, changes: all.into_iter().map(|(change, _)| change).collect() })
}

impl Judged<'_> {
    /// Nothing if the look has no change there, or if among so many series that is no more than chance.
    fn sighting(&self, Placed { course, ended_at, .. }: &Placed) -> Option<Sighting> {
        let ScannedSeries { name, labels, rows, change_points, .. } = self.series;
        let mut change = change_points.iter().find(|change| course.is_found && change.index == course.row)?.clone();
        change.reverted_at = course.end;
        let (series, labels, preview, ended_at) = (name.clone(), labels.clone(), self.preview.into(), ended_at.clone());
        Some(Sighting { series, labels, rows: *rows, preview, ended_at, change })
    }

    /// A new change, if it meets the watch's settings.
    fn list(&self, placed: &Placed, is_news: bool) -> Option<(WatchChange, Option<News>)> {
        let change = WatchChange {
            id: Uuid::now_v7(),
            state: ChangeState::Open,
            phase: phase(placed, Phase::Found),
            note: None,
            announced: is_news,
            group_id: None,
            created_at: self.now,
            sighting: self.sighting(placed).filter(|it| self.rules.lists(&it.series, &it.change))?,
            place: (self.id, placed.position),
            was_withdrawn: false,
        };
        Some((change, is_news.then_some(News::Found { reach: placed.reach })))
    }

    /// A known change as it is now, unless that is as it was.
    fn follow(&self, old: &WatchChange, placed: &Placed, is_news: bool) -> Option<(WatchChange, Option<News>)> {
        let (course, sighting) = (&placed.course, self.sighting(placed));
        let is_listed = sighting.as_ref().is_some_and(|it| self.rules.lists(&it.series, &it.change));
        if course.is_refuted || old.state == ChangeState::Withdrawn && !is_listed {
            // Whoever changed the settings or the source knows why.
            let (was_withdrawn, is_told) = (old.was_withdrawn || !self.is_revised, old.announced && !self.is_revised);
            let gone = || WatchChange { state: ChangeState::Withdrawn, was_withdrawn, ..old.clone() };
            let news = (is_told && !old.was_withdrawn).then_some(News::Withdrawn);
            return (old.state == ChangeState::Open).then(|| (gone(), news));
        }
        let mut new = WatchChange { phase: phase(placed, old.phase), ..old.clone() };
        let has_ended = new.phase == Phase::Ended && old.phase != Phase::Ended;
        match sighting {
            Some(sighting) => (new.sighting, new.place.1) = (sighting, placed.position),
            None if new.phase == old.phase => return None,
            None if has_ended || old.phase == Phase::Ended => {
                new.sighting.move_to(course.row, self.series.rows);
                (new.sighting.change.reverted_at, new.sighting.ended_at) = (course.end, placed.ended_at.clone());
                new.sighting.preview = self.preview.into();
            }
            None => {}
        }
        if old.state == ChangeState::Withdrawn {
            new.state = ChangeState::Open;
        }
        let is_found = is_news && is_listed && new.state == ChangeState::Open;
        let is_awaited = old.announced && matches!(old.state, ChangeState::Open | ChangeState::Accepted);
        new.announced |= is_found;
        let ended = (has_ended && is_awaited && !course.is_old).then_some(News::Ended);
        Some((new, is_found.then_some(News::Found { reach: placed.reach }).or(ended)))
    }
}

fn phase(Placed { course, .. }: &Placed, earlier: Phase) -> Phase {
    match course.end {
        Some(_) => Phase::Ended,
        None if course.is_old || earlier == Phase::Lasting => Phase::Lasting,
        None => Phase::Found,
    }
}
