//! One run of a watch, on what was loaded: a scan of its rows, set against the changes that it knows.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use ndarray::Array2;
use regimen_core::updated;
use regimen_core::watch::{Rules, Verdict};
use uuid::Uuid;

use crate::scan::{self, Group, ScanSettings};
use crate::store::{ChangeState, Run, Sighting, Watch, WatchChange, WatchRow};
use crate::{Control, Result, Series, notice};

/// The attribute that names each row's series. No column of a table has this name.
const SERIES: &str = "";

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
    let settings = updated!(ScanSettings { by: Some(vec![SERIES.into()]), ..ScanSettings::default() });
    let scan = scan::run(&table(rows)?, &rules.scan, &settings, control)?;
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
            let (row_id, mut change) = (own[change.index].0, change.clone());
            change.columns = vec![own[0].2.measure.clone()];
            change.shifts.iter_mut().for_each(|shift| shift.column.clone_from(&own[0].2.measure));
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
fn table(rows: &[(i64, bool, WatchRow)]) -> Result<Series> {
    let rows = || rows.iter().map(|(.., row)| row);
    let has_several = rows().zip(rows().skip(1)).any(|(a, b)| a.measure != b.measure);
    let name = |WatchRow { labels, measure, .. }: &WatchRow| match (labels.is_empty(), has_several) {
        (true, _) => measure.clone(),
        (false, true) => format!("{labels}: {measure}"),
        (false, false) => labels.clone(),
    };
    let texts =
        |name: &String| (name.clone(), rows().map(|row| row.attributes.get(name).map_or("", String::as_str)).collect());
    let names = BTreeSet::from_iter(rows().flat_map(|row| row.attributes.keys()));
    let attributes = names.into_iter().map(texts).chain([(SERIES.into(), rows().map(name).collect())]).collect();
    let values = Array2::from(Vec::from_iter(rows().map(|row| [row.value])));
    Series::new(values, vec!["value".into()])?
        .with_attributes(attributes)?
        .with_times(rows().map(|row| &row.time).collect())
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
