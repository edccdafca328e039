//! Pages and chunks of a reply, in which one series comes as several tables.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::remarks::is_bookkeeping;
use super::search::Piece;

pub(super) type Label<'a> = (Cow<'a, str>, Cow<'a, str>);

/// For each table, the first that is of its series. Pages have the same labels, but for those that describe a page, and
/// few times in common.
pub(super) fn firsts(pieces: &[&Piece], labels: &[Vec<Label>]) -> Vec<usize> {
    let mut groups = HashMap::<_, Vec<usize>>::new();
    for (at, labels) in labels.iter().enumerate().filter(|&(at, _)| pieces[at].time.is_some()) {
        let mut own = Vec::from_iter(labels.iter().filter(|(name, _)| !is_bookkeeping(name)));
        own.sort();
        groups.entry(own).or_default().push(at);
    }
    let mut firsts = Vec::from_iter(0..pieces.len());
    for pages in groups.values().filter(|pages| pages.len() > 1) {
        let mut seen = HashSet::new();
        let is_new = |&at: &usize| {
            let own = HashSet::<_>::from_iter(times(pieces[at]));
            let (length, before) = (own.len(), seen.len());
            seen.extend(own);
            2 * (seen.len() - before) > length
        };
        if pages.iter().all(is_new) {
            pages.iter().for_each(|&at| firsts[at] = pages[0]);
        }
    }
    firsts
}

fn times(piece: &Piece) -> impl Iterator<Item = Cow<'_, str>> {
    let grid = piece.table.iter().zip(piece.time);
    grid.flat_map(|(found, time)| (0..found.grid.rows()).map(move |row| found.grid.cell(row, time).text()))
}
