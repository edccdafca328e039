//! What the picture of a watch's change shows.

use std::collections::HashMap;

use regimen_core::watch::{self, Attributes, Rules};

use super::look::row_of;
use crate::store::watch::History;
use crate::store::{Sighting, Watch, WatchChange};
use crate::{Analysis, Control, Error, Reason, Result, Series, pipeline};

/// The rows that its series has now, what the watch's method expects of them, and the change among them.
pub(crate) fn chart(
    watch: &Watch,
    mut change: WatchChange,
    (history, attributes): (Option<History>, HashMap<[u8; 8], Attributes>),
    control: &Control,
) -> Result<(Series, Analysis, Sighting)> {
    let gone = || Error::new(Reason::NotFound, format!("the watch no longer has the rows of change {}", change.id));
    let has_it = |it: &History| it.rows.first().is_some_and(|row| row.time.position <= change.place.1);
    let History { about, rows, .. } = history.filter(has_it).ok_or_else(gone)?;
    let series = watch::series(&rows, &about.measure, &attributes, &about.shared)?;
    let row = row_of(&change, &rows, &series).ok_or_else(gone)?;
    change.sighting.move_to(row, rows.len());
    let analysis = pipeline::run_bounded(&series, &Rules::new(&watch.settings.spec)?.scan, control)?;
    Ok((series, analysis, change.sighting))
}
