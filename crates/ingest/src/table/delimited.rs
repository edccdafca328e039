//! Delimited text to a grid: CSV, TSV and columns aligned with blanks.

use std::io::Read;

use memchr::memchr_iter;

use super::grid::{Cell, Grid, Origin, is_comment};
use super::number::Gaps;
use super::plain;
use super::quantity::Unit;
use crate::context::{Context, tidy};
use crate::{Decimal, Limits};
use regimen_core::{Error, Result};

/// In order of preference: each is likelier than those after it to be there only because it separates. A blank
/// stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// How much of a file's start decides its separator.
const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 4 << 20;

/// The full parser holds a whole record before its cells can be counted, so it is given only this many bytes for each
/// column that the limit allows, or for each of this many columns if that is more.
const CELL_BYTES: usize = 128;
const FEWEST_COLUMNS: usize = 1 << 17;

pub(super) fn read<'t>(text: &'t str, context: &mut Context) -> Result<Grid<'t>> {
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

/// InfluxDB ends its CSV with a table of one error if the query broke off.
pub(super) fn without_error_table<'t>(text: &'t str, context: &mut Context) -> Result<&'t str> {
    let mut lines = text.trim_end().rsplitn(3, '\n');
    let (Some(last), Some(",error,reference" | "error,reference")) = (lines.next(), lines.next().map(str::trim_end))
    else {
        return Ok(text);
    };
    let (cause, rest) = (last.rsplit_once(',').map_or(last, |(cause, _)| cause), lines.next().unwrap_or_default());
    let said = format!("the reply says: `{}`", tidy(cause.trim_start_matches(','), 200));
    if rest.lines().all(|line| line.trim().is_empty() || line.starts_with('#')) {
        return Err(Error::input(said));
    }
    context.miss(said);
    Ok(rest)
}

fn length_of_lines(text: &str, lines: usize) -> usize {
    text.split_inclusive('\n').take(lines).map(str::len).sum()
}

fn separator_named(name: &str) -> Result<u8> {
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
    // Comments are prose, and may fill any sample.
    let comments = text.lines().take_while(|line| is_comment(line) || line.is_empty()).count();
    let text = Some(&text[length_of_lines(text, comments)..]).filter(|rest| !rest.is_empty()).unwrap_or(text);
    let sample = &text[..text.floor_char_boundary(length_of_lines(text, SAMPLE_LINES).min(SAMPLE_BYTES))];
    let bare_commas_are_decimal = context.options.decimal == Some(Decimal::Comma) && !sample.contains('"');
    let gaps = Gaps::default();
    let has_digit = |cell: Cell| cell.text().contains(|c: char| c.is_ascii_digit());
    for separator in SEPARATORS {
        if !sample.contains(char::from(separator)) || separator == b',' && bare_commas_are_decimal {
            continue;
        }
        let grid = cut(sample, separator, 0, context.limits)?;
        let figures: Vec<_> =
            (0..grid.rows()).filter(|&row| grid.row(row).any(has_digit) && !grid.is_comment(row)).collect();
        let is_cut = |&&row: &&usize| {
            grid.len(row) > 1
                && !grid.cell(row, 0).text().ends_with([',', ';'])
                && grid.row(row).any(|cell| gaps.is_figure(cell))
                // A blank may only part a number from its unit.
                && !(separator == b' ' && grid.len(row) == 2 && Unit::known(&grid.cell(row, 1).text()).is_some())
        };
        let only_trails = separator == b'\t' && (0..grid.rows()).all(|row| grid.filled_len(row) <= 1);
        if !only_trails && figures.iter().filter(is_cut).count() * 2 > figures.len() {
            return Ok(separator);
        }
    }
    Ok(if bare_commas_are_decimal { b';' } else { b',' })
}

fn split<'t>(text: &'t str, separator: u8, lines_before: usize, limits: &Limits) -> Result<Grid<'t>> {
    if separator != b' ' && Grid::check_size(limits, 0, text.len()).is_err() {
        Grid::check_size(limits, 0, memchr_iter(separator, text.as_bytes()).count())?;
    }
    let grid = cut(text, separator, lines_before, limits)?;
    // A quote that is never closed takes the rest of the file into one cell.
    if let Some(last) = grid.rows().checked_sub(1)
        && grid.row(last).last().is_some_and(|cell| cell.text().contains('\n'))
        && !text.trim_end().ends_with('"')
    {
        return Err(Error::input(format!("line {} opens a quote that is never closed", grid.line(last))));
    }
    Ok(grid)
}

fn cut<'t>(text: &'t str, separator: u8, lines_before: usize, limits: &Limits) -> Result<Grid<'t>> {
    plain::split(text, separator, lines_before, limits)?
        .map_or_else(|| parse(text, separator, lines_before, limits), Ok)
}

fn parse(text: &str, separator: u8, lines_before: usize, limits: &Limits) -> Result<Grid<'static>> {
    let mut grid = Grid::new(Origin::Lines, limits);
    let aligned = separator == b' ';
    let text = if aligned && text.contains('\t') { &text.replace('\t', " ") } else { text };
    let longest = limits.max_columns.max(FEWEST_COLUMNS).saturating_mul(CELL_BYTES) as u64;
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes().take(0));
    let mut record = csv::StringRecord::new();
    loop {
        let (start, line) = (reader.position().byte() as usize, reader.position().line() as usize);
        reader.get_mut().set_limit(longest);
        let found = reader.read_record(&mut record);
        if reader.get_ref().limit() == 0 {
            Grid::check_width(limits, record.len())?;
            let line = lines_before + line;
            return Err(Error::input(format!("line {line} runs past {longest} bytes; a quote may never be closed")));
        }
        if !found.map_err(|error| Error::input(error.to_string()))? {
            return Ok(grid);
        }
        // The parser counts from where the last record stopped, which is before any empty lines.
        let rest = &text.as_bytes()[start..];
        let breaks = rest.iter().take_while(|byte| matches!(byte, b'\r' | b'\n'));
        let line = lines_before + line + breaks.filter(|&&byte| byte == b'\n').count();
        if aligned {
            let mut words = record.iter().filter(|word| !word.is_empty()).peekable();
            while let Some(word) = words.next() {
                match words.next_if(|next| matches!(*next, "AM" | "PM") && word.contains(':')) {
                    Some(half) => grid.push(Cell::Text(&format!("{word} {half}"))),
                    None => grid.push(Cell::Text(word)),
                }
            }
        } else {
            record.iter().for_each(|field| grid.push(Cell::Text(field)));
        }
        grid.end_row(line)?;
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn plain_text_is_cut_as_the_full_parser_cuts_it() {
        let parts = [
            "1.5",
            "é",
            ",",
            ",",
            ",",
            " ",
            "\t",
            "\n",
            "\n",
            "\r\n",
            ",\" a\",",
            "\n\"\"\n",
            "-1234567.25",
            "\"",
            "\r",
        ];
        let (mut random, limits, mut plain_ones) = (rand_chacha::ChaCha8Rng::seed_from_u64(0), Limits::default(), 0);
        for trial in 0..3000 {
            let (length, kinds) = if trial == 0 { (300_000, 13) } else { (random.random_range(0..60), 13 + trial % 3) };
            let text: String = (0..length).map(|_| *parts[..kinds].choose(&mut random).unwrap()).collect();
            let separator = b",\t"[trial % 2];
            let Some(found) = plain::split(&text, separator, 2, &limits).unwrap() else { continue };
            let expected = parse(&text, separator, 2, &limits).unwrap();
            assert_eq!(found.rows(), expected.rows(), "{text:?}");
            for row in 0..found.rows() {
                assert!(found.line(row) == expected.line(row) && found.row(row).eq(expected.row(row)), "{text:?}");
            }
            plain_ones += 1;
        }
        assert!(plain_ones > 500, "{plain_ones}");
    }
}
