//! Delimited text to a grid: CSV, TSV and columns aligned with blanks.

use super::grid::{Cell, Grid, Origin};
use super::number::{Gaps, Look};
use crate::ingest::context::Context;
use crate::ingest::{Decimal, Limits};
use crate::{Error, Result};

/// In order of preference: each is likelier than those after it to be there only because it separates. A blank
/// stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// How much of a file's start decides its separator.
const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 4 << 20;

pub(super) fn read(text: &str, context: &mut Context) -> Result<Grid> {
    // Excel's own way to name the separator.
    let declared = text.lines().next().and_then(|line| match line.trim_matches('"').strip_prefix("sep=")?.as_bytes() {
        &[separator] => Some(separator),
        _ => None,
    });
    // Cut before parsing, so that a stray quote in a title can be got past.
    let skipped = context.options.skip_rows.unwrap_or(0).max(usize::from(declared.is_some()));
    let text = &text[length_of_lines(text, skipped)..];
    let separator = match context.options.separator.as_deref() {
        Some(name) => separator_named(name)?,
        None => declared.map_or_else(|| detect(text, context), Ok)?,
    };
    context.used.separator = Some(match separator {
        b'\t' => "tab".into(),
        b' ' => "space".into(),
        other => char::from(other).into(),
    });
    split(text, separator, skipped, context.limits)
}

fn length_of_lines(text: &str, lines: usize) -> usize {
    text.split_inclusive('\n').take(lines).map(str::len).sum()
}

pub(super) fn separator_named(name: &str) -> Result<u8> {
    match name.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        b"comma" => Ok(b','),
        b"semicolon" => Ok(b';'),
        &[separator] if !b"\"\r\n".contains(&separator) => Ok(separator),
        _ => Err(Error::setting("separator", "must be one ASCII character, `tab` or `space`")),
    }
}

/// The first separator that cuts most lines of figures into several cells, one of them a number or a time.
fn detect(text: &str, context: &Context) -> Result<u8> {
    let sample = &text[..text.floor_char_boundary(length_of_lines(text, SAMPLE_LINES).min(SAMPLE_BYTES))];
    let bare_commas_are_decimal = context.options.decimal == Some(Decimal::Comma) && !sample.contains('"');
    let gaps = Gaps::default();
    let has_digit = |cell: Cell| cell.text().contains(|c: char| c.is_ascii_digit());
    for separator in SEPARATORS {
        if !sample.contains(char::from(separator)) || separator == b',' && bare_commas_are_decimal {
            continue;
        }
        let mut grid = Grid::new(Origin::Lines, context.limits);
        fill(&mut grid, sample, separator, 0)?;
        let figures: Vec<_> = (0..grid.rows()).filter(|&row| grid.row(row).any(has_digit)).collect();
        let is_cut = |&&row: &&usize| {
            grid.len(row) > 1
                && !grid.cell(row, 0).text().ends_with([',', ';'])
                && grid.row(row).any(|cell| matches!(gaps.look(cell), Look::Number | Look::Time))
        };
        let only_trails = separator == b'\t' && (0..grid.rows()).all(|row| grid.filled_len(row) <= 1);
        if !only_trails && figures.iter().filter(is_cut).count() * 2 > figures.len() {
            return Ok(separator);
        }
    }
    Ok(if bare_commas_are_decimal { b';' } else { b',' })
}

fn split(text: &str, separator: u8, lines_before: usize, limits: &Limits) -> Result<Grid> {
    // The parser holds a whole record before the grid sees any of it.
    if separator != b' ' && Grid::check_size(limits, 0, text.len()).is_err() {
        Grid::check_size(limits, 0, text.bytes().filter(|&byte| byte == separator).count())?;
    }
    let mut grid = Grid::new(Origin::Lines, limits);
    fill(&mut grid, text, separator, lines_before)?;
    // A quote that is never closed takes the rest of the file into one cell.
    if let Some(last) = grid.rows().checked_sub(1)
        && grid.row(last).last().is_some_and(|cell| cell.text().contains('\n'))
        && !text.trim_end().ends_with('"')
    {
        return Err(Error::input(format!("line {} opens a quote that is never closed", grid.line(last))));
    }
    Ok(grid)
}

fn fill(grid: &mut Grid, text: &str, separator: u8, lines_before: usize) -> Result<()> {
    let aligned = separator == b' ';
    let text = if aligned && text.contains('\t') { &text.replace('\t', " ") } else { text };
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    loop {
        let (start, line) = (reader.position().byte() as usize, reader.position().line() as usize);
        if !reader.read_record(&mut record).map_err(|error| Error::input(error.to_string()))? {
            return Ok(());
        }
        // The parser counts from where the last record stopped, which is before any empty lines.
        let rest = &text.as_bytes()[start..];
        let breaks = rest.iter().take_while(|byte| matches!(byte, b'\r' | b'\n'));
        let line = lines_before + line + breaks.filter(|&&byte| byte == b'\n').count();
        if aligned {
            let words = record.iter().filter(|word| !word.is_empty()).skip_while(|&word| word == "#");
            words.for_each(|word| grid.push(Cell::Text(word)));
        } else {
            grid.push_record(&record);
        }
        grid.end_row(line)?;
    }
}
