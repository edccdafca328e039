//! One run of a watch, on what was loaded: a scan of its rows, set against the changes that it knows.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use ndarray::Array2;
use regimen_core::watch::{Rules, Verdict};
use uuid::Uuid;

use crate::scan::{self, Group, Member};
use crate::store::{ChangeState, Run, Sighting, Watch, WatchChange, WatchRow};
use crate::{Control, Result, Series, notice};

/// `rows` come series by series, each with its id and whether it is of the first history.
pub(crate) fn review(
    watch: &Watch,
    rows: &[(i64, bool, WatchRow)],
    known: &[WatchChange],
    has_lost_rows: bool,
    control: &Control,
) -> Result<Run> {
    let (rules, mut run) = (Rules::new(&watch.settings.spec)?, Run { has_lost_rows, ..Run::default() });
    if rows.is_empty() {
        return Ok(run);
    }
    let scan = scan::run_fleet(&fleet(rows)?, &rules.scan, control)?;
    let mut by_row: HashMap<i64, Vec<usize>> = HashMap::new();
    known.iter().enumerate().for_each(|(at, change)| by_row.entry(change.row_id).or_default().push(at));

    let mut news = Vec::new();
    for series in &scan.series {
        let own = &rows[series.first_row..][..series.rows];
        let followed = |at: usize| known[at].sighting.rows - known[at].sighting.change.index;
        let earlier = own
            .iter()
            .enumerate()
            .flat_map(|(row, it)| by_row.get(&it.0).into_iter().flatten().map(move |&at| (at, row, followed(at))));
        let history = own.iter().filter(|row| row.1).count();
        for verdict in rules.judge(series, &Vec::from_iter(earlier), history, has_lost_rows) {
            let (change, id, announced) = match verdict {
                Verdict::Same(at, change) => (change, known[at].id, known[at].announced),
                Verdict::New { change, is_news } => {
                    news.extend(is_news.then_some(run.found.len()));
                    (change, Uuid::now_v7(), is_news)
                }
                Verdict::Gone(at) => {
                    let gone = WatchChange { state: ChangeState::Withdrawn, ..known[at].clone() };
                    let message = || gone.announced.then(|| notice::withdrawn(watch, &gone));
                    run.withdrawn.extend((known[at].state == ChangeState::Open).then(|| (gone.id, message())));
                    continue;
                }
            };
            let (row_id, change) = (own[change.index].0, change.clone());
            let sighting =
                Sighting { series: series.name.clone(), rows: series.rows, preview: series.preview.clone(), change };
            let created_at = chrono::Utc::now();
            run.found.push(WatchChange {
                id,
                state: ChangeState::Open,
                note: None,
                announced,
                created_at,
                sighting,
                row_id,
            });
        }
    }
    run.announcements = announcements(watch, news.into_iter().map(|at| &run.found[at]), &scan.groups);
    Ok(run)
}

/// A series is named as in a scan: by its labels, and by its column if it has none or there are several.
fn fleet(rows: &[(i64, bool, WatchRow)]) -> Result<Vec<Member>> {
    let (has_several, mut first_row) = (rows.array_windows().any(|[a, b]| a.2.measure != b.2.measure), 0);
    let member = |own: &[(i64, bool, WatchRow)]| {
        let (rows, WatchRow { labels, measure, .. }) = (|| own.iter().map(|(.., row)| row), &own[0].2);
        let name = match (labels.is_empty(), has_several) {
            (true, _) => measure.clone(),
            (false, true) => format!("{labels}: {measure}"),
            (false, false) => labels.clone(),
        };
        let texts = |name: &String| rows().map(|row| row.attributes.get(name).map_or("", String::as_str)).collect();
        let filled = rows().flat_map(|row| &row.attributes).filter(|(_, text)| !text.is_empty()).map(|(name, _)| name);
        let attributes = BTreeSet::from_iter(filled).into_iter().map(|name| (name.clone(), texts(name))).collect();
        let values = Array2::from(Vec::from_iter(rows().map(|row| [row.value])));
        let mut series = Series::new(values, vec![measure.clone()])?.with_attributes(attributes)?;
        if rows().any(|row| !row.time.is_empty()) {
            series = series.with_times(rows().map(|row| &row.time).collect())?;
        }
        let mut member = Member::new(name, series);
        (member.first_row, first_row) = (first_row, first_row + own.len());
        Ok(member)
    };
    rows.chunk_by(|(.., a), (.., b)| a.labels == b.labels && a.measure == b.measure).map(member).collect()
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
