//! Gzip and zip, unpacked within the limit on bytes whatever their headers claim.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::context::damaged;
use super::files::File;
use super::{Limits, images};
use regimen_core::{Error, Reason, Result};

const ZIP: &str = "zip archive";

/// The decoder keeps some hundreds of bytes for each file, however small that is.
const MOST_FILES: usize = 1 << 20;

/// All that `stream` yields, if that and the `spent` bytes before it are within the limit.
pub(super) fn inflate(stream: impl Read, kind: &str, spent: usize, limits: &Limits) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    copy(stream, &mut bytes, kind, spent, limits)?;
    Ok(bytes)
}

fn copy(stream: impl Read, into: &mut impl io::Write, kind: &str, spent: usize, limits: &Limits) -> Result<usize> {
    let room = (limits.max_bytes.saturating_sub(spent) as u64).saturating_add(1);
    let copied = io::copy(&mut stream.take(room), into).map_err(damaged(kind))? as usize;
    limits.check_bytes(spent.saturating_add(copied))?;
    Ok(copied)
}

pub(super) fn is_zip(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
}

/// A zip archive whose declared size is within the limit.
pub(super) struct Zip<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    limits: &'a Limits,
}

impl<'a> Zip<'a> {
    pub(super) fn open(bytes: &'a [u8], limits: &'a Limits) -> Result<Self> {
        if memchr::memmem::find_iter(bytes, b"PK\x01\x02").nth(MOST_FILES).is_some() {
            return Err(Error::new(Reason::TooLarge, format!("a {ZIP} cannot hold more than {MOST_FILES} files")));
        }
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged(ZIP))?;
        limits.check_bytes(archive.decompressed_size().map_or(0, |size| size.try_into().unwrap_or(usize::MAX)))?;
        if ["xl/workbook.bin", "content.xml"].iter().any(|name| archive.index_for_name(name).is_some()) {
            return Err(Error::input("xlsb and OpenDocument files are not supported; save this one as xlsx or CSV"));
        }
        Ok(Self { archive, limits })
    }

    pub(super) fn is_workbook(&self) -> bool {
        self.archive.index_for_name("[Content_Types].xml").is_some()
    }

    /// Whether it is a workbook, or by their names holds NumPy's arrays or mostly frames.
    pub(super) fn is_one_series(&self) -> bool {
        let names =
            Vec::from_iter(self.archive.file_names().flatten().filter(|it| !it.ends_with('/') && !is_litter(it)));
        let frames_or_arrays = names.iter().filter(|name| images::is_named_as_image(name) || name.ends_with(".npy"));
        self.is_workbook() || names.len() > 1 && 2 * frames_or_arrays.count() > names.len()
    }

    /// Fails if the true size passes the limit. For archives that another crate will unpack.
    pub(super) fn check_size(&mut self) -> Result<()> {
        let mut spent = 0;
        for index in 0..self.archive.len() {
            let entry = self.archive.by_index(index).map_err(damaged(ZIP))?;
            spent += copy(entry, &mut io::sink(), ZIP, spent, self.limits)?;
        }
        Ok(())
    }

    /// The files, without those that operating systems leave in folders. They and `spent` must be within the limit.
    pub(super) fn unpack(&mut self, mut spent: usize) -> Result<Vec<File<'static>>> {
        let mut parts = Vec::new();
        for index in 0..self.archive.len() {
            let entry = self.archive.by_index(index).map_err(damaged(ZIP))?;
            let name = entry.name().map_err(damaged(ZIP))?.into_owned();
            if entry.is_dir() || is_litter(&name) {
                continue;
            }
            let bytes = inflate(entry, ZIP, spent, self.limits)?;
            spent += bytes.len();
            parts.push(File { name, bytes: bytes.into() });
        }
        Ok(parts)
    }
}

fn is_litter(path: &str) -> bool {
    let file = path.rsplit(['/', '\\']).next().unwrap_or(path);
    path.starts_with("__MACOSX") || file.starts_with('.') || ["Thumbs.db", "desktop.ini"].contains(&file)
}
