//! Joins the pieces of a series into an upload.

use prost::Message;
use serde::Serialize;

use super::pb::series_data::Content;
use super::{pb, settings};
use crate::ingest::{Limits, Part};
use crate::service::{Upload, blocking, check_files};
use crate::{Error, Reason, Result};

/// What has arrived so far.
#[derive(Default)]
pub(super) struct Pieces {
    files: Vec<Part>,
    values: Option<pb::Values>,
    options: Option<pb::ReadOptions>,
    bytes: usize,
}

impl Pieces {
    /// The upload that one message holds.
    pub async fn whole(data: impl IntoIterator<Item = pb::SeriesData>, limits: &Limits) -> Result<Upload> {
        let mut pieces = Self::default();
        data.into_iter().try_for_each(|data| pieces.push(data, limits))?;
        pieces.finish(limits).await
    }

    pub fn push(
        &mut self,
        pb::SeriesData { content, file_name, options }: pb::SeriesData,
        limits: &Limits,
    ) -> Result<()> {
        agree("options", &mut self.options, options)?;
        match content {
            None => {}
            Some(Content::File(bytes)) => {
                self.count(bytes.len(), limits)?;
                match self.files.last_mut().filter(|file| file_name.is_empty() || file.name == file_name) {
                    Some(file) => file.bytes.extend(bytes),
                    None => {
                        self.count(file_name.len(), limits)?;
                        check_files(self.files.len() + 1)?;
                        self.files.push(Part { name: file_name, bytes });
                    }
                }
            }
            Some(Content::Values(piece)) => {
                self.count(piece.encoded_len(), limits)?;
                let (pb::Values { values, width, columns, times }, all) = (piece, self.values.get_or_insert_default());
                agree("width", &mut all.width, width)?;
                agree("columns", &mut all.columns, columns)?;
                limits.check_shape(all.times.len() + times.len(), 1)?;
                all.values.extend(values);
                all.times.extend(times);
            }
        }
        Ok(())
    }

    pub async fn finish(self, limits: &Limits) -> Result<Upload> {
        let options = settings::from_message(self.options)?;
        let is_counted = self.values.is_some();
        let files = match (self.values, self.files.is_empty()) {
            (None, false) => self.files,
            (Some(values), true) => {
                let width = row_width(values.width, &values.columns);
                limits.check_shape(values.values.len() / width, width)?;
                vec![Part { name: String::new(), bytes: blocking(move || as_json(&values)).await? }]
            }
            _ => return Err(Error::request("a series needs exactly one of `file` and `values`")),
        };
        Ok(Upload { files, options, is_counted })
    }

    fn count(&mut self, bytes: usize, limits: &Limits) -> Result<()> {
        self.bytes += bytes;
        limits.check_bytes(self.bytes)
    }
}

/// A field that describes the whole upload may be left out of any piece, but not contradicted.
pub(super) fn agree<T: Default + PartialEq>(name: &str, held: &mut T, given: T) -> Result<()> {
    if *held == T::default() {
        *held = given;
    } else if given != T::default() && given != *held {
        return Err(Error::request(format!("`{name}` differs between the pieces of the upload")));
    }
    Ok(())
}

/// The `width` of some values, which by default is the number of their `columns`, or else 1.
pub(super) fn row_width(width: u64, columns: &[String]) -> usize {
    if width == 0 { columns.len().max(1) } else { width as usize }
}

/// Values take the way of REST's inline series, so that the same rules and limits hold for both.
fn as_json(pb::Values { values, width, columns, times }: &pb::Values) -> Result<Vec<u8>> {
    #[derive(Serialize)]
    struct Inline<'a> {
        values: Vec<&'a [f64]>,
        #[serde(skip_serializing_if = "<[String]>::is_empty")]
        columns: &'a [String],
        #[serde(skip_serializing_if = "<[String]>::is_empty")]
        times: &'a [String],
    }

    let width = row_width(*width, columns);
    if values.len() % width != 0 {
        return Err(Error::input(format!("{} values do not make whole rows of {width}", values.len())));
    }
    // JSON would spell an infinity as it does NaN, and it would pass for a missing value.
    if let Some(at) = values.iter().position(|value| value.is_infinite()) {
        return Err(Error::input(format!("row {}, column {} is infinite", at / width, at % width)));
    }
    serde_json::to_vec(&Inline { values: values.chunks(width).collect(), columns, times })
        .map_err(|error| Error::new(Reason::Internal, error.to_string()))
}
