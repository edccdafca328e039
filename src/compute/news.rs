//! A review's news as messages. Changes that start together form a group, which is told of as one, from run to run.

use std::collections::{BTreeMap, HashMap};

use uuid::Uuid;

use crate::notice;
use crate::scan::{self, Census, Common};
use crate::store::watch::{Message, Phase};
use crate::store::{ChangeState, Watch, WatchChange};

/// A chat hears of a group's end as each of these shares of it is back.
const MILESTONES: [f64; 3] = [0.5, 0.9, 1.0];

/// What people are to hear of a change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum News {
    /// Others that start within this `reach` of its position start with it.
    Found {
        reach: f64,
    },
    Ended,
    Withdrawn,
}

/// Gives each change that is found its group. The `earlier` were announced before, and are as they were then.
pub(super) fn messages(
    watch: &Watch,
    changes: &mut [(WatchChange, Option<News>)],
    earlier: &[WatchChange],
    census: &Census<'_>,
) -> Vec<Message> {
    let batches = Vec::from_iter(batches(changes).into_iter().map(|(batch, reach)| {
        let members = Vec::from_iter(batch.iter().map(|&at| &changes[at].0));
        (group_to_join(&members, reach, earlier, census).unwrap_or(members[0].id), batch)
    }));
    for (group, batch) in batches {
        batch.into_iter().for_each(|at| changes[at].0.group_id = Some(group));
    }

    let mut latest = HashMap::<_, _>::from_iter(earlier.iter().map(|it| (it.id, (it, None))));
    latest.extend(changes.iter().filter(|(it, _)| it.announced).map(|(it, news)| (it.id, (it, *news))));
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    latest.into_values().for_each(|it| groups.entry(it.0.group_id.unwrap_or(it.0.id)).or_default().push(it));
    let mut all = Vec::from_iter(groups.into_values().flat_map(|mut members| {
        members.sort_by_key(|(change, _)| change.id);
        of_group(watch, &members, census)
    }));
    all.sort_by_key(|&(turn, _)| turn);
    all.into_iter().map(|(_, message)| message).collect()
}

/// The text that a change shares with those that start with it, if its row is known by more than a position.
fn landmark(WatchChange { sighting, .. }: &WatchChange, reach: f64) -> Option<&String> {
    scan::new_attribute(&sighting.change).or(sighting.change.time.as_ref().filter(|_| reach == 0.0))
}

fn start_together(first: &WatchChange, other: &WatchChange, reach: f64) -> bool {
    let [own, its] = [first, other].map(|change| landmark(change, reach));
    own == its && (own.is_some() || (other.place.1 - first.place.1).abs() <= reach)
}

/// Of the changes that are found, each with the reach of its first.
fn batches(changes: &[(WatchChange, Option<News>)]) -> Vec<(Vec<usize>, f64)> {
    let found = changes.iter().enumerate().filter_map(|(at, (change, news))| match *news {
        Some(News::Found { reach }) => Some((landmark(change, reach), change, reach, at)),
        _ => None,
    });
    let (mut found, mut batches) = (Vec::from_iter(found), Vec::<(Vec<usize>, f64)>::new());
    found.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.place.1.total_cmp(&b.1.place.1)));
    for (_, change, reach, at) in found {
        match batches.last_mut().filter(|(batch, reach)| start_together(&changes[batch[0]].0, change, *reach)) {
            Some((batch, _)) => batch.push(at),
            None => batches.push((vec![at], reach)),
        }
    }
    batches
}

/// An earlier group that started with these, and has labels in common with them or is most of the fleet. In a large
/// fleet, time alone would join strangers.
fn group_to_join(batch: &[&WatchChange], reach: f64, earlier: &[WatchChange], census: &Census<'_>) -> Option<Uuid> {
    let mut near = BTreeMap::<_, Vec<_>>::new();
    for change in earlier.iter().filter(|it| start_together(batch[0], it, reach)) {
        near.entry(change.group_id).or_default().push(change);
    }
    let fits = |members: &Vec<&WatchChange>| match census.common(members.iter().chain(batch).map(|it| name(it))) {
        Some(common) => [members, batch].iter().all(|side| 2 * having(side, &common, census) > side.len()),
        None => 2 * (members.len() + batch.len()) > census.size(),
    };
    near.into_iter().filter(|(_, members)| fits(members)).max_by_key(|(_, members)| members.len())?.0
}

fn name(change: &WatchChange) -> &str {
    &change.sighting.series
}

fn having(changes: &[&WatchChange], common: &Common, census: &Census<'_>) -> usize {
    changes.iter().filter(|it| census.has(name(it), common)).count()
}

/// Each with its turn: what is over comes before what is new.
fn of_group(watch: &Watch, members: &[(&WatchChange, Option<News>)], census: &Census<'_>) -> Vec<(u8, Message)> {
    let those = |is: fn(&WatchChange, Option<News>) -> bool| {
        Vec::from_iter(members.iter().filter(|(change, news)| is(change, *news)).map(|(change, _)| *change))
    };
    let standing = those(|change, _| matches!(change.state, ChangeState::Open | ChangeState::Accepted));
    let (withdrawn, mut found) =
        (those(|_, news| news == Some(News::Withdrawn)), those(|_, news| matches!(news, Some(News::Found { .. }))));
    let ended = those(|change, news| news.is_some_and(|it| it != News::Withdrawn) && change.phase == Phase::Ended);

    let mut messages = Vec::new();
    if !withdrawn.is_empty() {
        let is_minor = withdrawn.len() < standing.len();
        messages.push((0, Message { body: notice::withdrawn(watch, &withdrawn), is_minor }));
    }
    if !found.is_empty() {
        let group = scan::group(standing.iter().map(|it| (name(it), &it.sighting.change, it.place.1)), census);
        let ranks =
            HashMap::<_, _>::from_iter(group.iter().flat_map(|it| it.series.iter().map(String::as_str).zip(0..)));
        found.sort_by_key(|change| ranks.get(name(change)));
        let common = group.as_ref().and_then(|group| group.common.as_ref());
        let is_expected = common.is_none_or(|common| having(&found, common, census) == found.len());
        let is_minor = is_expected && 2 * found.len() < standing.len();
        messages.push((2, Message { body: notice::found(watch, &found, group.as_ref()), is_minor }));
    }
    if !ended.is_empty() {
        let left = Vec::from_iter(standing.iter().copied().filter(|it| it.phase != Phase::Ended));
        let back = |more: usize| (standing.len() - left.len() - more) as f64 / standing.len() as f64;
        let is_milestone = MILESTONES.iter().any(|&share| back(ended.len()) < share && share <= back(0));
        let is_said = ended.len() == found.len() && found.len() == standing.len();
        let body = notice::ended(watch, &ended, standing.len(), &left);
        messages.push((if found.is_empty() { 1 } else { 3 }, Message { body, is_minor: is_said || !is_milestone }));
    }
    messages
}
