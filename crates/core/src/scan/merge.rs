//! Judging the series of a scan together: how sure each change is among so many, which form groups, and what matters most.

use std::collections::BTreeMap;

use super::common::Census;
use super::groups::clusters;
use super::warnings::ENDS;
use super::{Findings, Group, Outline, Scan, ScannedSeries};
use crate::Spec;
use crate::segmentation::{ChangeKind, ChangePoint};

/// Unless the spec says otherwise, a scan leaves out the doubtful.
pub(crate) const LEAST_CONFIDENCE: f64 = 0.5;
/// The odds of a change that the confidence of a lone series supposes.
const EXPECTED: f64 = 0.2;
/// The passes by which the share of series that have changed is estimated.
const PASSES: usize = 20;
/// A change that was undone matters this share of one that stands.
pub const REVERTED: f64 = 0.1;

/// A change of a cluster: the number of its series, its own among those of that series, and its time.
type Place = (usize, usize, f64);

/// From the findings of every part, in order.
pub fn merge(mut findings: Vec<Findings>, spec: &Spec) -> Scan {
    note_early_ends(&mut findings);
    let outlines = Vec::from_iter(findings.iter().map(Findings::outline));
    let ((series, clusters), census) = (weigh(findings, &outlines, &[]), Census::new(outlines.iter()));
    let groups = clusters.iter().filter_map(|cluster| {
        let members =
            cluster.iter().map(|&(at, change, time)| (&*series[at].name, &series[at].change_points[change], time));
        let members = members.filter(|(_, change, _)| is_reported(change, spec));
        Some((members.clone().map(|(_, change, _)| importance(change)).sum::<f64>(), group(members, &census)?))
    });
    let mut groups = Vec::from_iter(groups);
    groups.sort_by(|a, b| b.0.total_cmp(&a.0));
    let groups = groups.into_iter().map(|(_, group)| group).collect();
    Scan { series: ranked(series, spec), groups, ..Scan::default() }.warned()
}

/// The series that [`merge`] would give, for some of a fleet, which have these `outlines`. The `others` bear on their
/// confidence, and are not reported.
pub fn rank_among(
    findings: Vec<Findings>,
    outlines: &[Outline],
    others: &[Outline],
    spec: &Spec,
) -> Vec<ScannedSeries> {
    ranked(weigh(findings, outlines, others).0, spec)
}

/// The series, with each change as sure as it is among so many; and their changes that come together.
fn weigh(findings: Vec<Findings>, own: &[Outline], others: &[Outline]) -> (Vec<ScannedSeries>, Vec<Vec<Place>>) {
    let all = || own.iter().chain(others).map(|outline| outline.changes.as_deref());
    let changes = all().enumerate().flat_map(|(at, changes)| {
        let changes = changes.into_iter().flatten().enumerate();
        changes.map(move |(change, (_, window))| ((at, change, window.at), (at, window)))
    });
    let (places, windows): (Vec<Place>, Vec<_>) = changes.unzip();
    let surest = |changes: &[(f64, _)]| changes.iter().map(|it| it.0).fold(0.0, f64::max);
    let discount = discount(&Vec::from_iter(all().flatten().map(surest)));
    let (mut series, mut together) = (Vec::from_iter(findings.into_iter().map(|it| it.series)), Vec::new());
    for cluster in clusters(&windows) {
        let members =
            Vec::from_iter(cluster.members.iter().map(|&member| places[member]).filter(|it| it.0 < own.len()));
        for &(at, change, _) in &members {
            let confidence = &mut series[at].change_points[change].confidence;
            *confidence = discounted(*confidence, discount - cluster.nats);
        }
        together.push(members);
    }
    (series, together)
}

fn is_reported(change: &ChangePoint, spec: &Spec) -> bool {
    change.confidence >= spec.min_confidence.unwrap_or(LEAST_CONFIDENCE)
}

/// With only the changes that are reported, and those that matter most first.
fn ranked(mut series: Vec<ScannedSeries>, spec: &Spec) -> Vec<ScannedSeries> {
    for series in &mut series {
        series.change_points.retain(|change| is_reported(change, spec));
        if series.change_points.is_empty() {
            series.preview.clear();
        }
    }
    let rank = |series: &ScannedSeries| {
        let unchanged = if series.error.is_some() { -1.0 } else { -2.0 };
        series.change_points.iter().map(importance).fold(unchanged, f64::max)
    };
    series.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
    series
}

/// The nats by which changes are rarer among these series than a confidence supposes, which is [`EXPECTED`]. The
/// share that have changed is estimated from the series themselves, so that one less a confidence is a local false
/// discovery rate (Efron, 2004). `all` are the confidences of each series' surest change.
pub(crate) fn discount(all: &[f64]) -> f64 {
    (0..PASSES).fold(0.0, |nats, _| {
        let changed: f64 = all.iter().map(|&confidence| discounted(confidence, nats)).sum();
        (EXPECTED * (all.len() as f64 - changed + 1.0) / (changed + 1.0)).ln()
    })
}

/// It is never raised.
pub(crate) fn discounted(confidence: f64, nats: f64) -> f64 {
    confidence / (confidence + (1.0 - confidence) * nats.max(0.0).exp())
}

/// Warns of each series that stops well before the latest does.
fn note_early_ends(findings: &mut [Findings]) {
    let ends = || findings.iter().filter_map(|it| it.end.as_ref());
    let latest =
        |is_date: bool| ends().filter(|end| end.is_date == is_date).max_by(|a, b| a.at.total_cmp(&b.at)).cloned();
    let latest = [false, true].map(latest);
    for Findings { series, end, .. } in findings {
        let ends = end.as_ref().and_then(|own| Some((own, latest[usize::from(own.is_date)].as_ref()?)));
        if let Some((own, latest)) = ends.filter(|(own, latest)| own.overdue_at < latest.at) {
            series.warnings.insert(0, format!("{ENDS} {}, and others go on to {}", own.time, latest.time));
        }
    }
}

/// How far the series moved, as a share of its size, from 0 to 1; less if that is unsure or was undone.
pub fn importance(change: &ChangePoint) -> f64 {
    let Some(shift) = change.shifts.first() else { return 0.0 };
    let (sides, spreads) = ([shift.before.mean, shift.after.mean], [shift.before.deviation, shift.after.deviation]);
    let is_level = change.kind == ChangeKind::Level;
    let [before, after] = change.before.zip(change.after).filter(|_| is_level).map_or(sides, Into::into);
    let moved = (after - before).abs() + if is_level { 0.0 } else { (spreads[1] - spreads[0]).abs() };
    let size = before.abs() + after.abs() + spreads[0] + spreads[1];
    moved / size.max(f64::MIN_POSITIVE) * change.confidence * if change.reverted_at.is_some() { REVERTED } else { 1.0 }
}

struct Grouped<'a> {
    name: &'a str,
    change: &'a ChangePoint,
    at: f64,
}

/// Of changes, each with its series' name and its place on the axis that series share. Nothing if there are not several.
pub fn group<'a>(members: impl Iterator<Item = (&'a str, &'a ChangePoint, f64)>, census: &Census<'_>) -> Option<Group> {
    let mut members = Vec::from_iter(members.map(|(name, change, at)| Grouped { name, change, at }));
    members.get(1)?;
    members.sort_by(|a, b| importance(b.change).total_cmp(&importance(a.change)));
    let mut by_time: BTreeMap<_, Vec<&ChangePoint>> = BTreeMap::new();
    members.iter().for_each(|it| by_time.entry(&it.change.time).or_default().push(it.change));
    let (time, typical) = by_time.into_iter().rev().max_by_key(|(_, changes)| changes.len())?;
    let attributes = |side: fn(&ChangePoint) -> &BTreeMap<String, String>| {
        agreed(typical.iter().map(|change| side(change))).map(|(name, text)| (name.clone(), text.clone())).collect()
    };
    let first = members.iter().min_by(|a, b| a.at.total_cmp(&b.at))?;
    Some(Group {
        time: time.clone(),
        attributes: attributes(|change| &change.attributes),
        attributes_before: attributes(|change| &change.attributes_before),
        series: members.iter().map(|it| it.name.into()).collect(),
        indices: members.iter().map(|it| it.change.index).collect(),
        common: census.common(members.iter().map(|it| it.name)),
        first: members.iter().any(|it| it.at > first.at).then(|| first.name.into()),
        coincides_with: agreed(typical.iter().map(|change| &change.coincides_with)).cloned().collect(),
    })
}

/// That which more than half of them have.
fn agreed<T: Ord>(all: impl ExactSizeIterator<Item: IntoIterator<Item = T>>) -> impl Iterator<Item = T> {
    let (voters, mut votes) = (all.len(), BTreeMap::new());
    all.flatten().for_each(|item| *votes.entry(item).or_insert(0) += 1);
    votes.into_iter().filter(move |&(_, votes)| 2 * votes > voters).map(|(item, _)| item)
}
