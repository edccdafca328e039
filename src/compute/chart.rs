//! The picture of one change of a watch.

use std::collections::HashMap;

use regimen_core::watch::{self, Attributes, Rules};

use super::look::row_of;
use crate::report::plot::{self, PlotFormat};
use crate::store::watch::History;
use crate::store::{Watch, WatchChange};
use crate::{Control, Error, Reason, Result, pipeline};

/// With the rows that its series has now, and what the watch's method expects of them.
pub(crate) fn chart(
    watch: &Watch,
    mut change: WatchChange,
    (history, attributes): (Option<History>, HashMap<[u8; 8], Attributes>),
    format: PlotFormat,
    control: &Control,
) -> Result<Vec<u8>> {
    let gone = || Error::new(Reason::NotFound, format!("the watch no longer has the rows of change {}", change.id));
    let has_it = |it: &History| it.rows.first().is_some_and(|row| row.time.position <= change.place.1);
    let History { about, rows, .. } = history.filter(has_it).ok_or_else(gone)?;
    let series = watch::series(&rows, &about.measure, &attributes, &about.shared)?;
    let row = row_of(&change, &rows, &series).ok_or_else(gone)?;
    change.sighting.move_to(row, rows.len());
    let analysis = pipeline::run_bounded(&series, &Rules::new(&watch.settings.spec)?.scan, control)?;
    plot::draw_change(&series, &analysis, (&change.sighting.series, &change.sighting.change), format)
}
