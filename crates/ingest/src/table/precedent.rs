//! A watch's push: the parts that its columns had in earlier pushes, and what a single run can show of them.

use std::collections::BTreeMap;

use super::counters::numbers_runs;
use super::number::Look;
use super::roles::Roles;
use super::view::Table;
use super::{attributes, stacked};
use crate::context::Context;
use crate::push::{Role, SeriesUnit};
use crate::time::TimeColumn;
use regimen_core::preprocess::names_run;

/// The earlier time column, if the table has it.
pub(super) fn time_column<'a>(table: &Table, context: &Context<'a>) -> Option<&'a str> {
    context.precedent?.time_column.as_deref().filter(|&name| name == "none" || table.find("", name).is_ok())
}

/// The first of these columns that numbers the runs, by its name. A few rows cannot show that it counts.
pub(super) fn run_numbers(table: &Table, numeric: &[usize], context: &Context) -> Option<usize> {
    let fits = |&column: &usize| {
        numbers_runs(&table.names[column]) && table.numbers(column).all(|number| number.fract() == 0.0)
    };
    numeric.iter().copied().find(fits).filter(|_| context.precedent.is_some() && numeric.len() > 1)
}

/// The columns that told series apart before; or in a first push of one run, those that tell its rows apart.
pub(super) fn keys(
    table: &Table,
    timeline: Option<&TimeColumn>,
    others: &[usize],
    context: &Context,
) -> Option<Vec<usize>> {
    if let Some(by) = &context.precedent?.by {
        let keys = by.iter().map(|name| table.names.iter().position(|own| own == name)).collect::<Option<Vec<_>>>();
        return keys.filter(|keys| !keys.is_empty());
    }
    let varies = |column: usize| stacked::groups(table, &[column], 1).is_none();
    let words = table.columns_of(Look::Word).filter(|column| !others.contains(column));
    let (runs, labels): (Vec<_>, Vec<_>) = words.partition(|&column| names_run(&table.names[column]));
    let is_one_run = timeline.map_or(!runs.is_empty(), |times| times.ranks().1 == 1) && !runs.into_iter().any(varies);
    let labels = Vec::from_iter(labels.into_iter().filter(|&it| is_one_run && varies(it)).take(stacked::CANDIDATES));
    let series = |keys: &[usize]| stacked::groups(table, keys, usize::MAX).map(|(_, names)| names.len());
    (1..=labels.len()).map(|length| &labels[..length]).find(|keys| series(keys) == series(&labels)).map(Vec::from)
}

/// Gives each column of numbers the part that it had.
pub(super) fn settle(table: &Table, roles: &mut Roles, context: &Context) {
    let Some(precedent) = context.precedent else { return };
    let numeric = Vec::from_iter(table.columns_of(Look::Number).filter(|column| !roles.time.contains(column)));
    let run = run_numbers(table, &numeric, context);
    for column in numeric {
        let role = precedent.columns.get(&table.names[column]).copied();
        let Some(role) = role.or((run == Some(column)).then_some(Role::Attribute)) else { continue };
        for (columns, own) in [(&mut roles.identifiers, Role::Attribute), (&mut roles.counters, Role::Counter)] {
            if role == own {
                columns.insert(column)
            } else {
                columns.remove(&column)
            };
        }
    }
}

/// Notes how a table was read. `columns` are those of its data, of its attributes, and of its labels.
pub(super) fn learn(
    table: &Table,
    roles: &Roles,
    [data, texts, keys]: [&[usize]; 3],
    has_several_times: bool,
    context: &mut Context,
) {
    let name = |&column: &usize| table.names[column].clone();
    let counters = Vec::from_iter(roles.counters.iter().copied().filter(|column| !roles.time.contains(column)));
    let parts = [(&counters[..], Role::Counter), (texts, Role::Attribute), (data, Role::Data)];
    let learnt = &mut context.notes.learnt;
    learnt.columns = parts.iter().flat_map(|(columns, role)| columns.iter().map(|it| (name(it), *role))).collect();
    // That one file of several lacks something says nothing of the others.
    let is_alone = !context.has_other_files;
    learnt.by = (!keys.is_empty() || is_alone && has_several_times).then(|| keys.iter().map(name).collect());
    learnt.time_column = context.used.time_column.clone().filter(|_| is_alone || !roles.time.is_empty());
    learnt.date_format = context.used.date_format.clone();
}

/// Says which series each of the reader's units is of. `series` numbers each row's, if there are several.
pub(super) fn name_units(table: &Table, keys: &[usize], series: Option<&[usize]>, context: &mut Context) {
    if context.units.is_empty() {
        return;
    }
    let mut labels = Vec::from_iter(series.is_none().then(BTreeMap::new));
    for (row, &series) in series.into_iter().flatten().enumerate() {
        let label = |&key: &usize| (table.names[key].clone(), attributes::labels(table, key, &[row]).iter().collect());
        labels.extend((series == labels.len()).then(|| keys.iter().map(label).collect()));
    }
    for (series, column, unit) in std::mem::take(&mut context.units) {
        let of = |labels: &BTreeMap<_, _>| SeriesUnit {
            labels: labels.clone(),
            column: table.names[column].clone(),
            unit: unit.clone(),
        };
        context.notes.units.extend(labels[series.map_or(0..labels.len(), |at| at..at + 1)].iter().map(of));
    }
}
