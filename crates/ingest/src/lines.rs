//! Lines as they come, for following a stream. The file reader decides everything on the first few, and reads each later
//! one behind those, so that it is read as it would be in a file.

use std::io::{BufRead, BufReader, Read};

use ndarray::s;
use regimen_core::{Error, Result, Series};

use crate::{Format, Ingested, Limits, ReadOptions, read};

/// The rows from which the layout is learnt. No method reports a change among fewer.
const HEAD_ROWS: usize = 16;
/// An input that has shown no such rows within so many lines is read whole.
const HEAD_LINES: usize = 1000;

/// Rows of delimited text or JSON Lines, read as they come. Any other file is read whole.
pub struct Lines<R> {
    input: BufReader<R>,
    options: ReadOptions,
    limits: Limits,
    /// The first lines, and what was read from them.
    head: Vec<Vec<u8>>,
    first: Option<Ingested>,
    /// The lines so far.
    count: usize,
    /// A line that could not be read, after some that could.
    failure: Option<Error>,
    /// What has been assumed or left out so far.
    pub warnings: Vec<String>,
}

impl<R: Read> Lines<R> {
    /// It reads nothing yet.
    pub fn new(input: R, options: ReadOptions, limits: Limits) -> Self {
        let (head, first, count, failure, warnings) = Default::default();
        Self { input: BufReader::with_capacity(1 << 16, input), options, limits, head, first, count, failure, warnings }
    }

    /// Waits for more rows, and gives all that have come. Nothing at the end of the input.
    pub fn next_rows(&mut self) -> Result<Option<Vec<Series>>> {
        self.failure.take().map_or(Ok(()), Err)?;
        if self.first.is_none() {
            let first = self.read_head()?;
            self.warnings.extend(first.reading.warnings.clone());
            return Ok(Some(vec![self.first.insert(first).series.clone()]));
        }
        let Some(line) = self.line()? else { return Ok(None) };
        let mut lines = vec![line];
        while self.input.buffer().contains(&b'\n') {
            lines.extend(self.line()?);
        }
        // Where the reader has nothing new to say, lines are read together as they would be one by one.
        if let Ok((Some(rows), None)) = self.read_behind_head(&lines) {
            return Ok(Some(vec![rows]));
        }
        let mut rows = Vec::new();
        for (number, line) in (self.count + 1 - lines.len()..).zip(lines) {
            let text = line.trim_ascii();
            if text.is_empty() || text.starts_with(b"#") || self.head_names(&line) {
                continue;
            }
            let cause = match self.read_behind_head(std::slice::from_ref(&line)) {
                Ok((Some(row), warning)) => {
                    self.warnings.extend(warning.map(|warning| self.renumbered(&warning, number)));
                    rows.push(row);
                    continue;
                }
                // Where rows have times, the reader drops a row of empty cells.
                Ok((None, _)) if text.iter().all(|byte| b",;|\t \"".contains(byte)) => continue,
                Ok((None, warning)) => warning.unwrap_or_else(|| "it is unlike the first rows".into()),
                Err(error) => error.message().into(),
            };
            self.failure =
                Some(Error::input(format!("cannot read line {number}: {}", self.renumbered(&cause, number))));
            break;
        }
        Ok(Some(rows))
    }

    fn line(&mut self) -> Result<Option<Vec<u8>>> {
        let (mut line, most) = (Vec::new(), self.limits.max_bytes as u64 + 1);
        self.input.by_ref().take(most).read_until(b'\n', &mut line).map_err(unreadable)?;
        self.limits.check_bytes(line.len())?;
        self.count += usize::from(!line.is_empty());
        Ok((!line.is_empty()).then_some(line))
    }

    /// Reads lines until they show a table, and keeps the choices that were made for it.
    fn read_head(&mut self) -> Result<Ingested> {
        while self.head.len() < HEAD_LINES
            && let Some(line) = self.line()?
        {
            self.head.push(line);
            if let Some(first) = (self.head.len() >= HEAD_ROWS).then(|| self.table()).flatten() {
                let columns = Some(first.reading.columns.clone());
                self.options =
                    ReadOptions { columns, stacked_by: Some("none".into()), ..first.reading.options.clone() };
                return Ok(first);
            }
        }
        let mut all = std::mem::take(&mut self.head).concat();
        self.input.by_ref().take(self.limits.max_bytes as u64 + 1).read_to_end(&mut all).map_err(unreadable)?;
        read(&all, &self.options, &self.limits)
    }

    /// The lines so far, if they are rows enough and the last one added a row at the end. Times that cannot be put in that
    /// order, or not yet be read at all, are taken as text.
    fn table(&self) -> Option<Ingested> {
        let attempt = |options: &ReadOptions| {
            let all = read(&self.head.concat(), options, &self.limits).ok()?;
            let fewer = read(&self.head[..self.head.len() - 1].concat(), options, &self.limits).ok()?.series;
            let is_lines = matches!(all.reading.format, Format::Csv | Format::JsonLines)
                && !all.reading.options.encoding.as_ref().is_some_and(|name| name.starts_with("utf-16"));
            let grows = all.series.rows() == fewer.rows() + 1 && shared_rows(&fewer, &all.series) == fewer.rows();
            Some((is_lines && all.series.rows() >= HEAD_ROWS, grows.then_some(all)))
        };
        match attempt(&self.options) {
            Some((false, _)) => None,
            Some((true, Some(table))) => Some(table),
            _ => {
                let as_text = ReadOptions { date_format: Some("text".into()), ..self.options.clone() };
                let mut table = attempt(&as_text).filter(|(is_enough, _)| *is_enough)?.1?;
                let warning = "the first rows do not show rising times, so these are kept as text; see `date_format`";
                table.reading.warnings.push(warning.into());
                Some(table)
            }
        }
    }

    /// Whether a line repeats one from above the first rows, as a header does when a file is begun again.
    fn head_names(&self, line: &[u8]) -> bool {
        let rows = self.first.as_ref().map_or(0, |first| first.series.rows());
        self.head[..self.head.len().saturating_sub(rows)].iter().any(|name| name == line)
    }

    /// A row for each line, if they give that, and anything new that the reader had to say.
    fn read_behind_head(&self, lines: &[Vec<u8>]) -> Result<(Option<Series>, Option<String>)> {
        let Some(Ingested { series: head, reading: known }) = &self.first else { return Ok((None, None)) };
        let Ingested { series, reading } =
            read(&[self.head.concat(), lines.concat()].concat(), &self.options, &self.limits)?;
        // The choices that are kept include some that had no part, and columns that were left out are no longer mentioned.
        let warning =
            reading.warnings.into_iter().find(|it| !known.warnings.contains(it) && !it.starts_with("setting `"));
        // One row from before the last of the head has been sorted in among them.
        let start = shared_rows(head, &series);
        let (end, is_whole) = (start + lines.len(), series.rows() == head.rows() + lines.len());
        let rest_agrees = || is_same(head, start..head.rows(), &series, end);
        if !is_whole || !rest_agrees() {
            return Ok((None, warning));
        }
        let rows = Series::new(series.values().slice(s![start..end, ..]).to_owned(), series.columns().to_vec())?;
        let times = series.times().map(|times| (start..end).filter_map(|row| times.get(row)).collect());
        Ok((Some(times.into_iter().try_fold(rows, Series::with_times)?), warning))
    }

    /// The reader's words about the line behind the head, with its number in the stream.
    fn renumbered(&self, words: &str, number: usize) -> String {
        words.replace(&format!("line {}", self.head.len() + 1), &format!("line {number}"))
    }
}

/// How many of the first rows of `a` are those of `b`.
fn shared_rows(a: &Series, b: &Series) -> usize {
    (0..a.rows().min(b.rows())).take_while(|&row| is_same(a, row..row + 1, b, row)).count()
}

/// Whether some rows of `a` are those of `b` from row `first`.
fn is_same(a: &Series, rows: std::ops::Range<usize>, b: &Series, first: usize) -> bool {
    let bits = |series: &Series, row: usize| series.values().row(row).mapv(f64::to_bits);
    rows.zip(first..).all(|(own, other)| bits(a, own) == bits(b, other))
}

fn unreadable(error: std::io::Error) -> Error {
    Error::input(format!("cannot read the input: {error}"))
}
