//! Makes one table of those that a document holds. Series with times of their own are stacked under their names, as in
//! a long table; lists that share their rows are laid side by side.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::pages::{self, Label};
use super::remarks::is_bookkeeping;
use super::search::{FEWEST_VALUES, MOST_LABELS, Piece, Search};
use super::shapes::{Found, new_grid};
use crate::Limits;
use crate::context::{Context, quote, quote_all, tidy};
use crate::table::grid::{Cell, Grid, Origin};
use crate::table::names::{names_only_time, names_series};
use regimen_core::error::count;
use regimen_core::{Error, Result};

/// The names that columns get where the document gives none.
const SERIES: &str = "series";
const TIME: &str = "time";
const VALUE: &str = "value";

/// The largest table, with all that belong with it. Nothing if there is none.
pub(super) fn join(mut search: Search, context: &mut Context) -> Result<Option<Found>> {
    let pieces = &search.pieces;
    let is_data = |piece: &Piece| piece.table.as_ref().map_or(true, |found| has_numbers(&found.grid, piece.time));
    let Some(main) = pieces.iter().rev().max_by_key(|piece| (is_data(piece), piece.size)) else { return Ok(None) };
    let those = |fits: &dyn Fn(&Piece) -> bool| Vec::from_iter((0..pieces.len()).filter(|&at| fits(&pieces[at])));
    let beside =
        those(&|piece| std::ptr::eq(piece, main) || main.is_columns && piece.is_columns && piece.rows() == main.rows());
    let is_alike = |piece: &Piece| {
        let has_same_columns = piece.time.is_some() && main.time.is_some() && piece.names() == main.names();
        let has_runs = |piece: &Piece| piece.table.as_ref().is_ok_and(|it| it.time.is_some() && !it.keys.is_empty());
        let are_suites =
            has_runs(piece) && has_runs(main) && piece.path.iter().rev().skip(1).eq(main.path.iter().rev().skip(1));
        has_same_columns
            || are_suites
            || kind(piece).eq(kind(main)) && (piece.path != main.path || std::ptr::eq(piece, main))
    };
    let alike = those(&is_alike);
    let is_stacked =
        alike.len() > 1 && (main.time.is_some() || alike.iter().any(|at| beside.binary_search(at).is_err()));
    let chosen = if is_stacked { alike } else { beside };
    let unread = || (0..pieces.len()).filter(|at| chosen.binary_search(at).is_err()).map(|at| &pieces[at]);
    if main.time.is_none()
        && let Some(rival) = unread().find(|piece| is_data(piece) && piece.size * 2 > main.size)
    {
        let [main, rival] =
            [main, rival].map(|piece| format!("{} has {}", quote(place(piece)), count(piece.rows(), "row")));
        return Err(Error::input(format!(
            "the JSON holds several tables: {main}, but {rival}; name one in `variable`"
        )));
    }

    let labels = labels(&search, &chosen);
    let firsts = pages::firsts(&Vec::from_iter(chosen.iter().map(|&at| &pieces[at])), &labels);
    let is_series = |piece: &Piece| is_data(piece) && (piece.time.is_some() || piece.rows() >= FEWEST_VALUES);
    let is_loss = unread().any(is_series) && context.options.variable.is_none();
    let is_labelled = main.time.is_some() && main.path.len() > 1 || chosen.len() > 1;
    let plain = labels.iter().take(usize::from(!is_labelled)).flatten().map(|(name, _)| name.to_string());
    let unread: BTreeSet<_> = unread().map(place).filter(|_| !is_stacked).chain(plain).collect();
    if !unread.is_empty() {
        let warning = format!("these keys of the JSON were not read: {}", quote_all(unread));
        if is_loss && !is_stacked { context.miss(warning) } else { context.warn(warning) }
    }
    let others = pieces.iter().filter(|piece| is_stacked && !is_alike(piece) && piece.time.is_some() && is_data(piece));
    if let others @ [_, ..] = &others.map(place).collect::<Vec<_>>()[..] {
        context.miss(format!(
            "these tables of the JSON were not read, and `variable` can name one: {}",
            quote_all(others)
        ));
    }

    let series = Vec::from_iter((0..chosen.len()).filter(|&at| firsts[at] == at));
    let is_paged = series.len() < chosen.len();
    let own = |&at: &usize| labels[at].iter().filter(|(name, _)| !is_paged || !is_bookkeeping(name)).cloned().collect();
    let names = if is_labelled { names(&Vec::from_iter(series.iter().map(own))) } else { vec![String::new()] };
    let names = firsts.iter().map(|first| names[series.partition_point(|at| at < first)].clone());
    let mut pieces: Vec<_> = std::mem::take(&mut search.pieces).into_iter().map(Some).collect();
    let mut tables = Vec::new();
    for (Piece { table, time, path, .. }, name) in chosen.iter().filter_map(|&at| pieces[at].take()).zip(names) {
        let within = |error: Error| Error::new(error.reason(), format!("in {}, {error}", quote(path.join("."))));
        tables.push(Series { found: if path.len() > 1 { table.map_err(within)? } else { table? }, time, name });
    }
    Ok(Some(match (is_stacked, tables.len()) {
        (true, _) => stack(&tables, is_paged.then_some(&firsts), context.limits)?,
        (false, 1) => tables.swap_remove(0).named(),
        (false, _) => side_by_side(tables, context.limits)?,
    }))
}

/// A table's path without the positions in lists, which the series of one reply share.
fn kind(piece: &Piece) -> impl Iterator<Item = &String> {
    piece.path.iter().filter(|key| key.parse::<usize>().is_err())
}

fn place(piece: &Piece) -> String {
    if piece.path.is_empty() { piece.names().join(", ") } else { piece.path.join(".") }
}

pub(super) fn has_numbers(grid: &Grid, time: Option<usize>) -> bool {
    let is_number = |row, column| Some(column) != time && grid.cell(row, column).number().is_some();
    (0..grid.rows()).any(|row| (0..grid.len(row)).any(|column| is_number(row, column)))
}

/// The labels of each chosen table, the nearest first. The keys that lead to it are labels too, with a number for a name.
fn labels<'a>(search: &'a Search, chosen: &[usize]) -> Vec<Vec<Label<'a>>> {
    let mut all = vec![Vec::new(); chosen.len()];
    for group in &search.labels {
        let [start, end] = [group.pieces.start, group.pieces.end].map(|edge| chosen.partition_point(|&at| at < edge));
        // What several have in common tells none apart.
        for labels in all[start..end].iter_mut().filter(|_| chosen.len() == 1 || end - start < chosen.len()) {
            labels.extend(
                group
                    .labels
                    .iter()
                    .take(MOST_LABELS - labels.len())
                    .map(|(name, value)| (Cow::from(name.as_ref()), value.text())),
            );
        }
    }
    if chosen.len() > 1 {
        for (labels, &at) in all.iter_mut().zip(chosen) {
            let keys = kind(&search.pieces[at]).enumerate();
            labels.extend(keys.map(|(depth, key)| (depth.to_string().into(), key.into())));
        }
    }
    all
}

/// Names each series by the labels in which they differ: those that are called names if they suffice, else all that are
/// text, else numbers too. A lone series has just its name.
fn names(labels: &[Vec<Label>]) -> Vec<String> {
    let is_name = |label: &str| names_series(label.rsplit('.').next().unwrap_or_default());
    if let [only] = labels {
        let name = only.iter().find(|(label, name)| is_name(label) && !names_only_time(name));
        let inner = || only.iter().find(|(label, _)| label.split('.').next().is_some_and(names_series));
        return vec![name.or_else(inner).map(|(_, value)| value.to_string()).unwrap_or_default()];
    }
    let (mut tally, series) = (HashMap::new(), labels.len());
    labels.iter().flatten().for_each(|label| *tally.entry(label).or_insert(0) += 1);
    let spell = |fits: &dyn Fn(&Label) -> bool| {
        let name = |labels: &Vec<Label>| {
            let mut parts: Vec<&str> = Vec::new();
            let mut own: Vec<_> = labels.iter().filter(|label| tally[label] < series && fits(label)).collect();
            own.sort_by_key(|(label, _)| !is_name(label));
            for (_, value) in own {
                parts.extend((!parts.contains(&value.as_ref()) && !value.is_empty()).then_some(value.as_ref()));
            }
            tidy(&parts.join(": "), 1000)
        };
        labels.iter().map(name).collect::<Vec<_>>()
    };
    let is_text = |(_, value): &Label| value.parse::<f64>().is_err();
    let tiers: [&dyn Fn(&Label) -> bool; 3] = [
        &|(label, _)| is_name(label),
        &|label| is_text(label) || label.0.split('.').next().is_some_and(names_series),
        &|_| true,
    ];
    let spelt = tiers.map(spell);
    let distinct = |names: &Vec<String>| names.iter().collect::<HashSet<_>>().len();
    let best = spelt.into_iter().rev().max_by_key(distinct).filter(|names| distinct(names) > 1);
    best.unwrap_or_else(|| (0..labels.len()).map(|at| format!("x{at}")).collect())
}

/// One chosen table.
struct Series {
    found: Found,
    time: Option<usize>,
    name: String,
}

impl Series {
    /// Its columns' names. One column of values under no name of its own is called `lone`.
    fn names(&self, lone: &str) -> Vec<String> {
        let mut names = self.found.grid.names().to_vec();
        let is_vague = |name: &str| ["", "value", "values", "data", "raw", "y"].contains(&name.to_lowercase().as_str());
        let mut others = names.iter_mut().enumerate().filter(|(at, _)| Some(*at) != self.time).map(|(_, name)| name);
        if let (Some(only), None) = (others.next(), others.next())
            && is_vague(only)
            && !lone.is_empty()
        {
            *only = lone.into();
        }
        if let Some(time) = self.found.time.filter(|&time| names[time].is_empty()) {
            names[time] = TIME.into();
        }
        names
    }

    fn named(mut self) -> Found {
        let is_pairs = self.found.time.is_some_and(|time| self.found.grid.names()[time].is_empty());
        let names = self.names(if self.name.is_empty() && is_pairs { VALUE } else { &self.name });
        self.found.grid.origin = Origin::Records(names);
        self.found
    }
}

fn side_by_side(tables: Vec<Series>, limits: &Limits) -> Result<Found> {
    let tables: Vec<_> = tables.into_iter().map(|table| table.named().grid).collect();
    let mut grid = new_grid(tables.iter().flat_map(Grid::names).cloned().collect(), limits);
    for row in 0..tables[0].rows() {
        for table in &tables {
            (0..table.names().len()).for_each(|column| grid.push(table.cell(row, column)));
        }
        grid.end_row(0)?;
    }
    Ok(grid.into())
}

/// A long table: each series' name, and then the columns that any of them has. Where some tables are `pages`, that has
/// the first of each one's series; a time at which two pages meet is taken once, and a lone series needs no name.
fn stack(tables: &[Series], pages: Option<&[usize]>, limits: &Limits) -> Result<Found> {
    let is_lone = pages.is_some_and(|firsts| firsts.iter().all(|&first| first == 0));
    let mut names = Vec::from_iter((!is_lone).then(|| SERIES.to_owned()));
    let (mut grid, mut places, mut seen) = (new_grid(Vec::new(), limits), BTreeMap::new(), HashMap::new());
    let (mut time, mut keys) = (None, BTreeSet::from_iter(0..names.len()));
    for (at, table) in tables.iter().enumerate() {
        let (mut own, mut repeats) = (Vec::new(), HashMap::new());
        for name in table.names(if is_lone && !table.name.is_empty() { &table.name } else { VALUE }) {
            let repeat = *repeats.entry(name.clone()).and_modify(|repeat| *repeat += 1).or_insert(0_usize);
            own.push(*places.entry((name.clone(), repeat)).or_insert_with(|| (names.len(), names.push(name)).0));
        }
        time = time.or(table.time.map(|column| own[column]));
        keys.extend(table.found.keys.iter().map(|&column| own[column]));
        let mut order = Vec::from_iter(0..own.len());
        order.sort_by_key(|&column| own[column]);
        for row in 0..table.found.grid.rows() {
            let moment =
                pages.zip(table.time).map(|(firsts, time)| (firsts[at], table.found.grid.cell(row, time).text()));
            if moment.is_some_and(|moment| *seen.entry(moment).or_insert(at) != at) && table.found.keys.is_empty() {
                continue;
            }
            if !is_lone {
                grid.push(Cell::Text(&table.name));
            }
            for &column in &order {
                grid.skip_to(own[column])?;
                grid.push(table.found.grid.cell(row, column));
            }
            grid.end_row(0)?;
        }
    }
    grid.origin = Origin::Records(names);
    Ok(Found { grid, time, keys: keys.into_iter().collect(), measure: tables[0].found.measure })
}
