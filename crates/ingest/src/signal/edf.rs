//! EDF, EDF+ and BDF (Kemp and others, 1992; Kemp and Olivan, 2003): a header of text, and then records of one length
//! that each hold a run of every signal. The crates for them read from a path, or read no BDF.
//!
//! ```text
//! physical = physical_min + (digital - digital_min) · (physical_max - physical_min) / (digital_max - digital_min)
//! ```

use std::ops::Range;

use ndarray::Array2;

use crate::Format;
use crate::array::element::{Class, Element};
use crate::context::{Context, damaged, find_columns, quote, quote_all, tidy};
use crate::table::{LONGEST_ATTRIBUTE, distinct};
use regimen_core::series::Times;
use regimen_core::{Error, Result, Series};

const KIND: &str = "EDF or BDF file";

/// The bytes in the file's own header, and in each signal's.
const HEADER: usize = 256;

/// Places in the file's header.
const HEADER_BYTES: Range<usize> = 184..192;
const RECORDS: Range<usize> = 236..244;
const RECORD_SECONDS: Range<usize> = 244..252;
const SIGNALS: Range<usize> = 252..256;

/// Places in a signal's header, were it in one piece; in the file, each field is there for all signals before the next.
const LABEL: Range<usize> = 0..16;
const EXTREMES: [Range<usize>; 4] = [104..112, 112..120, 120..128, 128..136];
const SAMPLES: Range<usize> = 216..224;

/// Thirty years, past which a record's length or an onset is damage.
const LONGEST_SECONDS: f64 = 1e9;

struct Signal {
    /// Its samples in one record, and where in the record they lie.
    samples: usize,
    bytes: Range<usize>,
    /// The physical minimum and maximum, and the digital ones.
    extremes: Option<[f64; 4]>,
}

/// A table of text may start as EDF does, but has a line's end soon after.
pub(crate) fn format_of(bytes: &[u8]) -> Option<Format> {
    let format = match bytes.get(..8)? {
        b"0       " => Format::Edf,
        b"\xffBIOSEMI" => Format::Bdf,
        _ => return None,
    };
    let is_sound = |header: &[u8]| {
        whole(&header[SIGNALS]).is_some_and(|count| whole(&header[HEADER_BYTES]) == Some(HEADER * (1 + count)))
    };
    (bytes.get(..HEADER).is_none_or(is_sound) && !bytes.iter().take(HEADER).any(|byte| b"\r\n".contains(byte)))
        .then_some(format)
}

pub(crate) fn read(bytes: &[u8], format: Format, context: &mut Context) -> Result<Series> {
    let unsound = |what: &str| damaged(KIND)(what);
    let element = Element::new(Class::Signed, if format == Format::Bdf { 3 } else { 2 }, false);
    let element = element.ok_or_else(|| unsound("its samples are unknown"))?;
    let (names, signals, data) =
        signals(bytes, element).ok_or_else(|| unsound("its header is cut short or unsound"))?;
    let record_bytes = signals.last().map_or(0, |last| last.bytes.end).max(1);
    // A recorder that was never stopped leaves -1.
    let records = whole(&bytes[RECORDS]).unwrap_or(data.len() / record_bytes);
    let data = data.get(..records.saturating_mul(record_bytes)).ok_or_else(|| unsound("it is cut short"))?;
    let is_notes = |at: &usize| names[*at].starts_with("EDF Annotations") || names[*at].starts_with("BDF Annotations");
    let (notes, others): (Vec<_>, Vec<_>) = (0..names.len()).filter(|&at| signals[at].samples > 0).partition(is_notes);
    let kept = choose(&names, &signals, others, format, context)?;
    let samples = signals[kept[0]].samples;
    let seconds =
        number(&bytes[RECORD_SECONDS]).filter(|seconds| (1e-9..LONGEST_SECONDS).contains(seconds) && records > 0);
    let seconds = seconds.ok_or_else(|| unsound("it has no records, or they have no length"))?;
    context.limits.check_shape(records * samples, kept.len())?;

    let mut values = Array2::zeros((records * samples, kept.len()));
    for (mut column, &at) in values.columns_mut().into_iter().zip(&kept) {
        let extremes = signals[at].extremes.filter(|[.., low, high]| low != high);
        let [least, most, low, high] =
            extremes.ok_or_else(|| unsound(&format!("{} has no scale", quote(&names[at]))))?;
        let digital = data.chunks(record_bytes).flat_map(|record| element.decode(&record[signals[at].bytes.clone()]));
        let gain = (most - least) / (high - low);
        column.iter_mut().zip(digital).for_each(|(value, digital)| *value = least + (digital - low) * gain);
    }

    // The first note of a record says when that starts, which in EDF+D need not be where the one before ended.
    let notes = Vec::from_iter(notes.iter().map(|&at| &signals[at]));
    let notes_of = |record| notes.iter().flat_map(move |signal| annotations(record, signal));
    let start = |(at, record)| notes_of(record).next().map_or(at as f64 * seconds, |first| first.onset);
    let starts: Vec<f64> = data.chunks(record_bytes).enumerate().map(start).collect();
    if starts.windows(2).any(|pair| pair[1] - pair[0] > seconds * (1.0 + 1.0 / samples as f64)) {
        context.warn("the recording has pauses, which the rows step over");
    }
    let time = |row: usize| starts[row / samples] + (row % samples) as f64 * seconds / samples as f64;
    let rows = (0..values.nrows()).map(time);
    let events = data.chunks(record_bytes).flat_map(notes_of).filter(|note| !note.text.is_empty());
    let in_force = in_force(events.take(MOST_ANNOTATIONS).collect(), rows.clone(), context);
    let series = Series::new(values, kept.iter().map(|&at| names[at].clone()).collect())?;
    series.with_times(super::times(rows))?.with_attributes(Vec::from_iter(in_force.map(|it| ("annotation".into(), it))))
}

/// The signals' names, their places, and the records.
fn signals(bytes: &[u8], element: Element) -> Option<(Vec<String>, Vec<Signal>, &[u8])> {
    let count = whole(bytes.get(SIGNALS)?)?;
    let (header, data) = bytes[HEADER..].split_at_checked(HEADER * count)?;
    let field = |place: Range<usize>, at: usize| &header[place.start * count + place.len() * at..][..place.len()];
    let mut end = 0;
    let signal = |at| {
        let (samples, start) = (whole(field(SAMPLES, at))?, end);
        end += samples * element.bytes;
        let [a, b, c, d] = EXTREMES.map(|place| number(field(place, at)));
        Some(Signal { samples, bytes: start..end, extremes: (|| Some([a?, b?, c?, d?]))() })
    };
    let names = (0..count).map(|at| encoding_rs::mem::decode_latin1(field(LABEL, at)).into_owned());
    Some((distinct(names.collect()), (0..count).map(signal).collect::<Option<_>>()?, data))
}

/// The signals that were asked for, or else those at the commonest rate. There is at least one.
fn choose(
    names: &[String],
    signals: &[Signal],
    mut usable: Vec<usize>,
    format: Format,
    context: &mut Context,
) -> Result<Vec<usize>> {
    if let Some(wanted) = &context.options.columns {
        context.used.columns = Some(wanted.clone());
        let kept = find_columns(wanted, &Vec::from_iter(usable.iter().map(|&at| names[at].clone())))?;
        let kept: Vec<_> = kept.into_iter().map(|at| usable[at]).collect();
        let Some(&odd) = kept.iter().find(|&&at| signals[at].samples != signals[kept[0]].samples) else {
            return Ok(kept);
        };
        let both = quote_all([&names[kept[0]], &names[odd]]);
        return Err(Error::setting("columns", format_args!("names signals with different sampling rates: {both}")));
    }
    // BioSemi's triggers are bits, not a measurement.
    let mut left: Vec<_> = usable.extract_if(.., |&mut at| format == Format::Bdf && names[at] == "Status").collect();
    let rates = usable.iter().map(|&at| signals[at].samples);
    let commonest = rates.clone().max_by_key(|&rate| (rates.clone().filter(|&other| other == rate).count(), rate));
    let commonest =
        commonest.ok_or_else(|| Error::input("the recording has annotations or triggers, but no signal"))?;
    left.extend(usable.extract_if(.., |&mut at| signals[at].samples != commonest));
    context.ignored_columns = left.iter().map(|&at| names[at].clone()).collect();
    if !left.is_empty() {
        let left = quote_all(&context.ignored_columns);
        context
            .warn(format!("left out triggers and signals at other sampling rates, which `columns` can name: {left}"));
    }
    Ok(usable)
}

const MOST_ANNOTATIONS: usize = 1 << 20;

struct Annotation {
    onset: f64,
    duration: Option<f64>,
    text: String,
}

/// Each is `+onset`, perhaps byte 21 and a duration, and then texts that each follow byte 20. A zero ends it.
fn annotations<'a>(record: &'a [u8], signal: &Signal) -> impl Iterator<Item = Annotation> + use<'a> {
    record[signal.bytes.clone()].split(|&byte| byte == 0).filter_map(|list| {
        let (when, texts) = list.split_at(list.iter().position(|&byte| byte == 20)?);
        let mut when = when.split(|&byte| byte == 21).map(number);
        let (onset, duration) = (
            when.next()?.filter(|onset| onset.abs() < LONGEST_SECONDS)?,
            when.next().flatten().filter(|&duration| duration > 0.0),
        );
        Some(Annotation { onset, duration, text: tidy(&String::from_utf8_lossy(texts), LONGEST_ATTRIBUTE) })
    })
}

/// For each row, the latest annotation that has begun and not ended. One without a duration lasts until the next, or for
/// one row if it lies within another. Nothing if there are none, or too many.
fn in_force(mut notes: Vec<Annotation>, times: impl Iterator<Item = f64>, context: &mut Context) -> Option<Times> {
    notes.first()?;
    let end = |note: &Annotation| note.duration.map(|length| note.onset + length);
    // Of two that begin together, the shorter lies within the longer.
    notes.sort_by(|a, b| a.onset.total_cmp(&b.onset).then(end(b).unwrap_or(0.0).total_cmp(&end(a).unwrap_or(0.0))));
    let (mut later, mut open, mut mark) = (notes.iter().peekable(), Vec::new(), None);
    let texts = times.map(|time| {
        mark = mark.filter(|_| open.is_empty());
        while let Some(note) = later.next_if(|note| note.onset <= time) {
            mark = note.duration.is_none().then_some(note);
            open.extend(note.duration.map(|_| note));
        }
        while open.pop_if(|note| end(note) <= Some(time)).is_some() {}
        mark.or(open.last().copied()).map_or("", |note| &note.text).into()
    });
    crate::table::collect_attribute("annotation", texts, context)
}

fn number(field: &[u8]) -> Option<f64> {
    let text = str::from_utf8(field).ok()?.trim_matches([' ', '\0']);
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

fn whole(field: &[u8]) -> Option<usize> {
    str::from_utf8(field).ok()?.trim_matches([' ', '\0']).parse().ok()
}
