//! The results of jobs, streams and watches as lists in words.

use std::collections::HashMap;

use regimen_core::error::count;
use uuid::Uuid;

use super::paging::ITEMS;
use super::{Page, Paging, Service, Wait, blocking, parse_id};
use crate::report::listing::{self, Entry, ListedGroup, Listing, Order, Request, Selection};
use crate::segmentation::ChangePoint;
use crate::spec::settings;
use crate::store::watch::Phase;
use crate::store::{ChangeState, JobResult, Sighting, WatchChange};
use crate::{Error, Reason, Result, Spec};

/// The most changes of a watch that are put in order.
const MOST_WATCHED: usize = 20_000;

settings! {
    /// Which of a watch's changes to list.
    pub struct Scope {
        /// Only the changes in this state.
        state: ChangeState,
    }
}

/// What a caller wants of a listing.
pub(crate) struct Wanted {
    pub selection: Selection,
    /// The settings that choose among changes.
    pub filter: Spec,
    pub paging: Paging,
}

impl Wanted {
    /// For a result that this spec gave.
    fn of(self, spec: &Spec) -> Result<Request> {
        let first = self.paging.position()?;
        Request::new(self.selection, self.filter, spec, first..first + self.paging.size(ITEMS)?)
    }
}

impl Service {
    pub async fn job_listing(&self, id: &str, wanted: Wanted) -> Result<Listing> {
        let job = self.job(id, Wait::default()).await?;
        let request = wanted.of(&job.spec)?;
        blocking(move || match &job.result {
            Some(JobResult::Segmentation(found)) => Ok(listing::segmentation(found, &request)),
            Some(JobResult::Scan(found)) => Ok(listing::scan(found, &request)),
            Some(JobResult::Comparison(found)) => Ok(listing::comparison(found, &request)),
            None => Err(Error::new(Reason::Conflict, format!("job `{}` has no changes to list", job.id))),
        })
        .await
    }

    pub async fn stream_listing(&self, id: &str, wanted: Wanted) -> Result<Listing> {
        let stream = self.stream(id).await?;
        Ok(listing::events(&stream.change_points.unwrap_or_default(), stream.events, &wanted.of(&stream.spec)?))
    }

    pub async fn watch_listing(&self, id: &str, Scope { state }: Scope, wanted: Wanted) -> Result<Listing> {
        let watch = self.get_watch(id).await?;
        let (change, request) = (wanted.selection.change.clone(), wanted.of(&watch.settings.spec)?);
        self.permit.take().await?;
        let latest = async |filter| {
            let found = self.store().watch_changes(&watch, filter, Uuid::max(), MOST_WATCHED).await;
            found.map(|found| Page::listed(found, MOST_WATCHED).items)
        };
        let changes = match change {
            Some(change) => vec![self.store().watch_change(&watch, parse_id("change", &change)?).await?],
            None => latest((state, None, None)).await?,
        };
        let series = if let [only] = &changes[..] { Some(only.place.0).filter(|id| !id.is_nil()) } else { None };
        let ended = latest((None, Some(Phase::Ended), series)).await?;
        blocking(move || {
            let noun = state.map_or("change".into(), |state| format!("{state} change"));
            let headline = match changes.len() {
                0 => format!("No {noun}"),
                MOST_WATCHED => format!("The latest {}", count(MOST_WATCHED, &noun)),
                all => count(all, &noun),
            };
            let ended = ended.iter().filter(|it| it.state != ChangeState::Withdrawn);
            let undone: HashMap<_, _> = ended
                .filter_map(|it| Some(((it.place.0, it.sighting.ended_at.as_ref()?), &it.sighting.change)))
                .collect();
            let undone = |it: &WatchChange| undone.get(&(it.place.0, it.sighting.change.time.as_ref()?)).copied();
            let entries = Vec::from_iter(changes.iter().map(|change| entry(change, undone(change))));
            let groups = groups(&entries);
            Ok(request.list(headline, entries, Order::Worst).grouped(groups.into_iter()))
        })
        .await
    }
}

/// `undone` is the earlier change that it ends, if any.
fn entry<'a>(
    WatchChange { id, state, note, announced, group_id, sighting, place, .. }: &'a WatchChange,
    undone: Option<&ChangePoint>,
) -> Entry<'a> {
    let Sighting { series, rows, preview, ended_at, change, .. } = sighting;
    let mut entry = Entry::of_change(series, change, ended_at.as_deref());
    if let Some(earlier) = undone {
        entry.undoes(earlier);
    }
    let line = &mut entry.line;
    (line.id, line.state, line.note, line.rows) = (id.to_string(), Some(state.to_string()), note.clone(), Some(*rows));
    let news = "It counted as news, for a message to the watch's receiver.";
    let no_news = "No message was sent: it is old, part of another, or of a kind that its series often has.";
    line.remarks.push(if *announced { news } else { no_news }.into());
    // Changes that were not announced have no group, but may still share a commit or a time.
    let moment = if line.landmark.is_empty() { &line.when } else { &line.landmark };
    entry.group = Some(group_id.map_or_else(|| moment.clone(), |id| id.to_string()));
    (entry.place, entry.preview) = (place.1, preview);
    entry
}

/// The largest first, each by its earliest change.
fn groups(entries: &[Entry<'_>]) -> Vec<ListedGroup> {
    let mut members = HashMap::<_, Vec<_>>::new();
    entries.iter().for_each(|entry| members.entry(&entry.group).or_default().push(entry));
    let mut all = Vec::from_iter(members.into_iter().filter(|(_, members)| members.len() > 1));
    all.sort_by_key(|&(id, ref members)| (std::cmp::Reverse(members.len()), id));
    let group = |(id, members): (&Option<String>, Vec<&Entry<'_>>)| {
        let first = members.iter().min_by(|a, b| a.place.total_cmp(&b.place))?;
        Some(ListedGroup::new(id.clone()?, [&first.line.when, &first.line.landmark], members.len()))
    };
    all.into_iter().filter_map(group).collect()
}
