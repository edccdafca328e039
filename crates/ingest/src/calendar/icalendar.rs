//! The events of an iCalendar file (RFC 5545), with those that repeat written out.

use std::collections::BTreeMap;

use calcard::common::PartialDateTime;
use calcard::common::timezone::Tz;
use calcard::icalendar::dates::{CalendarEvent, TimeOrDelta};
use calcard::icalendar::{
    ICalendar, ICalendarComponent, ICalendarComponentType, ICalendarProperty, ICalendarStatus, ICalendarValue,
};
use calcard::{Entry, Parser};
use chrono::{DateTime, Datelike, TimeDelta, Utc};
use regimen_core::Result;
use regimen_core::spec::CalendarEntry;
use regimen_core::time::MOST_ENTRIES;

use super::{entry_name, refusal};
use crate::context::quote;
use crate::panic_guard::guarded;

/// An event that repeats for ever is written out to the end of so many years from now.
const YEARS_AHEAD: i32 = 5;
/// A rule may search long for a date that never comes.
const MOST_RULES: usize = 500;

pub(super) fn read(text: &str) -> Result<Vec<CalendarEntry>> {
    guarded("iCalendar file", || {
        let (mut parser, mut entries) = (Parser::new(text), Vec::new());
        let mut rules = 0;
        loop {
            match parser.entry() {
                Entry::ICalendar(calendar) => add(calendar, &mut entries, &mut rules)?,
                Entry::Eof => break,
                Entry::InvalidLine(line) => return Err(refusal(format_args!("is not iCalendar at {}", quote(line)))),
                _ => return Err(refusal("is not iCalendar, or is cut short")),
            }
        }
        entries.sort_by(|a: &CalendarEntry, b| a.start.cmp(&b.start));
        Ok(entries)
    })
}

fn add(calendar: ICalendar, entries: &mut Vec<CalendarEntry>, rules: &mut usize) -> Result<()> {
    let (zones, resolver) = (Vec::from_iter(calendar.timezones().cloned()), calendar.build_owned_tz_resolver());
    // The library matches an exception to its rule by the time and the sequence number, so each UID goes alone.
    let mut by_uid = BTreeMap::<_, Vec<_>>::new();
    for (at, mut event) in calendar.components.into_iter().enumerate() {
        if event.component_type != ICalendarComponentType::VEvent {
            continue;
        }
        if let Some(zone) = event.entries.iter().filter_map(|it| it.tz_id()).find(|it| resolver.resolve(it).is_none()) {
            return Err(refusal(format_args!("has {} in the unknown zone {}", quote(name(&event)), quote(zone))));
        }
        event.entries.retain(|entry| entry.name != ICalendarProperty::Sequence);
        for value in event.entries.iter_mut().flat_map(|entry| &mut entry.values) {
            let ICalendarValue::RecurrenceRule(rule) = value else { continue };
            *rules += 1;
            if rule.count.is_none() {
                rule.until.get_or_insert_with(horizon);
            }
        }
        by_uid.entry(event.uid().map(String::from).ok_or(at)).or_default().push(event);
    }
    if *rules > MOST_RULES {
        return Err(refusal(format_args!("has more than {MOST_RULES} events that repeat")));
    }
    for events in by_uid.into_values() {
        let has_zone = events.iter().flat_map(|event| &event.entries).any(|entry| entry.tz_id().is_some());
        let own = ICalendar { components: [&events[..], if has_zone { &zones } else { &[] }].concat() };
        let expanded = own.expand_dates(Tz::Floating, 2 * MOST_ENTRIES);
        if let Some(failure) = expanded.errors.first() {
            let name = quote(name(&own.components[failure.comp_id as usize]));
            return Err(refusal(format_args!("has {name}, whose times cannot be read: {}", failure.error)));
        }
        let listed = expanded.events.into_iter().map(|dates| (&own.components[dates.comp_id as usize], dates));
        let held = listed.filter(|(event, _)| event.status() != Some(&ICalendarStatus::Cancelled));
        entries.extend(held.map(|(event, dates)| entry(event, dates)));
        if entries.len() > MOST_ENTRIES {
            let name = quote(name(&events[0]));
            return Err(refusal(format_args!("passes the {MOST_ENTRIES} entries that it may have, with {name}")));
        }
    }
    Ok(())
}

fn horizon() -> PartialDateTime {
    let year = u16::try_from(Utc::now().year() + YEARS_AHEAD).ok();
    let [month, day, hour, minute, second] = [12, 31, 23, 59, 59].map(Some);
    PartialDateTime { year, month, day, hour, minute, second, ..PartialDateTime::default() }
}

fn name(event: &ICalendarComponent) -> String {
    let summary = event.property(&ICalendarProperty::Summary).and_then(|entry| entry.values.first()?.as_text());
    summary.map(entry_name).filter(|name| !name.is_empty()).unwrap_or_else(|| "event".into())
}

/// A whole day is a span, and so is anything with a length.
fn entry(
    event: &ICalendarComponent,
    dates: CalendarEvent<DateTime<Tz>, TimeOrDelta<DateTime<Tz>, TimeDelta>>,
) -> CalendarEntry {
    let (start, first) = (dates.start, event.property(&ICalendarProperty::Dtstart));
    let end = match dates.end {
        TimeOrDelta::Time(end) => end,
        TimeOrDelta::Delta(length) => start + length,
    };
    if first.and_then(|entry| entry.values.first()?.as_partial_date_time()).is_some_and(|start| !start.has_time()) {
        // iCalendar leaves out the day of its end, and an entry includes it.
        let last = if end == start { end } else { end - TimeDelta::seconds(1) };
        return CalendarEntry::new(name(event), start.date_naive().to_string(), Some(last.date_naive().to_string()));
    }
    let spell = |time: DateTime<Tz>| match time.timezone().is_floating() {
        true => format!("{:?}", time.naive_local()),
        false => time.fixed_offset().to_rfc3339(),
    };
    let has_length = [ICalendarProperty::Dtend, ICalendarProperty::Duration].iter().any(|it| event.has_property(it));
    CalendarEntry::new(name(event), spell(start), (has_length && end != start).then(|| spell(end)))
}
