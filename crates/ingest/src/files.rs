//! What was sent, out of its archives, and sorted into benchmark results and other files.

use std::borrow::Cow;

use flate2::read::MultiGzDecoder;

use crate::context::{Context, quote_all};
use crate::table::benchmarks::{self, History};
use crate::{Limits, archive, images};
use regimen_core::{Error, Result};

/// How many archives may be nested, as in a gzip of a zip of a workbook. An archive can be made to hold itself.
const MAX_WRAPPERS: usize = 3;

/// How the names end of the files that lie beside data and hold none.
const NOT_DATA: &str = ".md .rst .html .htm .svg .css .pdf .yml .yaml .toml .lock .sh .py readme readme.txt license";

/// Each file's name and content.
pub(crate) trait Sent<'a>: ExactSizeIterator<Item = (&'a str, &'a [u8])> + Clone {}

impl<'a, T: ExactSizeIterator<Item = (&'a str, &'a [u8])> + Clone> Sent<'a> for T {}

pub(crate) struct File<'a> {
    pub(crate) name: String,
    pub(crate) bytes: Cow<'a, [u8]>,
}

impl File<'_> {
    pub(crate) fn is_document(&self) -> bool {
        let name = self.name.to_lowercase();
        NOT_DATA.split(' ').any(|end| name.ends_with(end))
    }
}

pub(crate) struct Input<'a> {
    pub(crate) history: Option<History>,
    pub(crate) others: Vec<File<'a>>,
}

impl<'a> Input<'a> {
    pub(crate) fn of(sent: impl Sent<'a>, context: &mut Context) -> Result<Self> {
        context.limits.check_bytes(sent.clone().map(|(_, bytes)| bytes.len()).sum())?;
        let (mut unpacked, is_alone) =
            (Unpacked { files: Vec::new(), spent: 0, limits: context.limits }, sent.len() == 1);
        for (name, bytes) in sent {
            unpacked.add(File { name: name.into(), bytes: bytes.into() }, is_alone, 0)?;
        }
        let (history, mut others) = benchmarks::gather(unpacked.files, context)?;
        let is_image = |file: &File| images::Codec::of(&file.bytes).is_some();
        let is_aside = |file: &File| file.is_document() || is_image(file);
        if history.is_some() || !others.iter().any(is_image) && !others.iter().all(is_aside) {
            let aside = quote_all(Vec::from_iter(others.extract_if(.., |file| is_aside(file)).map(|file| file.name)));
            context.warnings.extend((!aside.is_empty()).then(|| format!("files without data were left out: {aside}")));
        }
        if history.is_none() && others.is_empty() {
            return Err(Error::input("the input holds no file"));
        }
        Ok(Self { history, others })
    }
}

struct Unpacked<'a, 'l> {
    files: Vec<File<'a>>,
    /// The bytes that came out of archives. One within another stays in memory beside its content.
    spent: usize,
    limits: &'l Limits,
}

impl<'a> Unpacked<'a, '_> {
    /// A file that `is_alone` need not lend its name to those in it.
    fn add(&mut self, file: File<'a>, is_alone: bool, wrappers: usize) -> Result<()> {
        if wrappers > MAX_WRAPPERS {
            return Err(Error::input(format!("the input is packed in more than {MAX_WRAPPERS} archives; unpack it")));
        }
        let Some(inner) = self.open(&file.bytes)? else {
            self.files.push(file);
            return Ok(());
        };
        self.spent += inner.iter().map(|file| file.bytes.len()).sum::<usize>();
        let is_only = inner.len() == 1;
        inner.into_iter().try_for_each(|File { name, bytes }| {
            let name = match (is_only, is_alone) {
                (true, _) => file.name.clone(),
                (false, true) => name,
                (false, false) => format!("{:.250}/{name}", file.name),
            };
            self.add(File { name, bytes }, is_alone && is_only, wrappers + 1)
        })
    }

    /// What an archive holds, unless that is all one series.
    fn open(&self, bytes: &[u8]) -> Result<Option<Vec<File<'static>>>> {
        if bytes.starts_with(&[0x1f, 0x8b]) {
            let bytes = archive::inflate(MultiGzDecoder::new(bytes), "gzip file", self.spent, self.limits)?;
            return Ok(Some(vec![File { name: String::new(), bytes: bytes.into() }]));
        }
        let zip = archive::is_zip(bytes).then(|| archive::Zip::open(bytes, self.limits)).transpose()?;
        zip.filter(|zip| !zip.is_one_series()).map(|mut zip| zip.unpack(self.spent)).transpose()
    }
}
