//! The end of a run: what its looks have found, judged among all the watch's series and set against the known changes.

use std::collections::{BTreeMap, HashMap};

use regimen_core::watch::{Rules, Verdict};
use uuid::Uuid;

use crate::scan::{self, Findings, Group, Outline};
use crate::store::watch::{Look, Review, Unreviewed};
use crate::store::{ChangeState, Sighting, Watch, WatchChange};
use crate::{Result, notice};

pub(crate) fn review(watch: &Watch, Unreviewed { looks, known, others }: Unreviewed) -> Result<Review> {
    let (rules, last) = (Rules::new(&watch.settings.spec)?, looks.last().map(|look| look.0).unwrap_or_default());
    let (mut findings, mut places) = (Vec::new(), Vec::new());
    for (id, Look { findings: mut own, positions, known, history, has_lost_rows }) in looks {
        // Merging ranks the series, and this finds each again.
        own.series.first_row = places.len();
        findings.push(own);
        places.push((id, HashMap::<_, _>::from_iter(positions), known, history, has_lost_rows));
    }
    let outlines = Vec::from_iter(findings.iter().map(Findings::outline));
    let warnings = Outline::warnings(Vec::from_iter(outlines.iter().chain(&others)).into_iter());
    let (scan, mut review) =
        (scan::merge_among(findings, &others, &rules.scan), Review { last, warnings, ..Review::default() });

    let mut news = Vec::new();
    for series in &scan.series {
        let (series_id, positions, earlier, history, has_lost_rows) = &places[series.first_row];
        let earlier = earlier.iter().filter_map(|(id, row, followed)| Some((known.get(id)?, *row, *followed)));
        for verdict in rules.judge(series, &Vec::from_iter(earlier), *history, *has_lost_rows) {
            let (change, id, announced) = match verdict {
                Verdict::Same(known, change) => (change, known.id, known.announced),
                Verdict::New { change, is_news } => {
                    news.extend(is_news.then_some(review.found.len()));
                    (change, Uuid::now_v7(), is_news)
                }
                Verdict::Gone(known) => {
                    let gone = WatchChange { state: ChangeState::Withdrawn, ..known.clone() };
                    let message = || gone.announced.then(|| notice::withdrawn(watch, &gone));
                    review.withdrawn.extend((known.state == ChangeState::Open).then(|| (gone.id, message())));
                    continue;
                }
            };
            let (place, change) = ((*series_id, positions[&change.index]), change.clone());
            let sighting =
                Sighting { series: series.name.clone(), rows: series.rows, preview: series.preview.clone(), change };
            let (state, created_at) = (ChangeState::Open, chrono::Utc::now());
            review.found.push(WatchChange { id, state, note: None, announced, created_at, sighting, place });
        }
    }
    review.announcements = announcements(watch, news.into_iter().map(|at| &review.found[at]), &scan.groups);
    Ok(review)
}

/// One for the new changes of each group, and one for each of the others.
fn announcements<'a>(watch: &Watch, news: impl Iterator<Item = &'a WatchChange>, groups: &[Group]) -> Vec<String> {
    let members =
        groups.iter().enumerate().flat_map(|(at, it)| it.series.iter().zip(&it.indices).map(move |place| (place, at)));
    let (group_of, mut together) = (HashMap::<_, _>::from_iter(members), BTreeMap::<_, Vec<_>>::new());
    for (at, new) in news.enumerate() {
        let group = group_of.get(&(&new.sighting.series, &new.sighting.change.index));
        together.entry(group.copied().unwrap_or(groups.len() + at)).or_default().push(new);
    }
    together.values().map(|changes| notice::found(watch, changes)).collect()
}
