//! Bytes to text: the encoding, the line ends, and what copying and pasting wraps around a file.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, MACINTOSH, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr_iter, memchr2};

use crate::context::{Context, quote};
use regimen_core::{Error, Result};

/// The bytes from which a code page, or UTF-16 without its mark, is guessed.
const EVIDENCE: usize = 1 << 16;

/// The text, in which every line ends with a line feed.
pub(super) fn decode<'a>(bytes: &'a [u8], context: &mut Context) -> Result<Cow<'a, str>> {
    let asked = context.options.encoding.as_deref().map(|label| {
        let unknown = || Error::setting("encoding", format_args!("names {}, which is unknown", quote(label)));
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown)
    });
    let (encoding, bytes) = match (Encoding::for_bom(bytes), asked.transpose()?) {
        (Some((marked, length)), _) => (marked, &bytes[length..]),
        (None, Some(asked)) => (asked, bytes),
        (None, None) => (guess(bytes, context), bytes),
    };
    if encoding.is_single_byte() {
        // Each byte past ASCII becomes two at the least.
        context.limits.check_bytes(bytes.len() + bytes.iter().filter(|byte| !byte.is_ascii()).count())?;
    }
    let name = encoding.name().to_lowercase();
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    let rest = &text.as_bytes()[memchr2(0, b'\r', text.as_bytes()).unwrap_or(text.len())..];
    if memchr(0, rest).is_some() {
        return Err(Error::input(
            "the input is neither text nor a supported file: CSV, JSON, xlsx, xls, Parquet, npy, mat, EDF, BDF, WAV, \
             TIFF, GIF, PNG, JPEG, gzip or zip",
        ));
    }
    if malformed {
        let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
        return Err(Error::input(format!("line {line} is not valid {name}; set `encoding` to the file's own")));
    }
    context.used.encoding = Some(name);
    let lone_return = memchr_iter(b'\r', rest).any(|at| !matches!(rest.get(at + 1), Some(b'\n' | b'\r')));
    Ok(if lone_return { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}

fn guess(bytes: &[u8], context: &mut Context) -> &'static Encoding {
    // Digits and separators are ASCII, so in UTF-16 most pairs of bytes have a zero on the same side.
    let head = &bytes[..bytes.len().min(EVIDENCE)];
    let mostly_zero =
        |side: usize| head.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count() * 4 > head.len();
    if let Some((_, wide)) = [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| mostly_zero(side)) {
        return wide;
    }
    let valid = Encoding::utf8_valid_up_to(bytes);
    if valid == bytes.len() {
        return UTF_8;
    }
    let evidence = &bytes[valid.saturating_sub(EVIDENCE / 2)..];
    let (evidence, is_all) = (&evidence[..evidence.len().min(EVIDENCE)], evidence.len() <= EVIDENCE);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(evidence, is_all);
    let guessed = by_symbols(evidence).unwrap_or_else(|| detector.guess(None, Utf8Detection::Deny));
    let name = guessed.name().to_lowercase();
    context.warn(format!("the text is not UTF-8 and was read as {name}; if names look wrong, set `encoding`"));
    guessed
}

/// The detector looks for words. Where all that is past ASCII is a lone `°`, `µ` or `²` in a unit, it finds Chinese.
fn by_symbols(bytes: &[u8]) -> Option<&'static Encoding> {
    let marked = || bytes.windows(2).filter(|pair| !pair[0].is_ascii());
    let is_symbol =
        |pair: &[u8]| b"\x80\x89\xa0\xa3\xb0\xb1\xb2\xb3\xb5\xb7\xba".contains(&pair[0]) && pair[1].is_ascii();
    // The degree sign of a Macintosh would be `¡`.
    let is_degree = |pair: &[u8]| matches!(pair, [0xa1, b'C' | b'F']);
    match marked().any(is_degree) {
        true => marked().all(|pair| pair[1].is_ascii()).then_some(MACINTOSH),
        false => marked().all(is_symbol).then_some(WINDOWS_1252),
    }
}

/// The text without a Markdown fence, leading `//` comments or a DOS end-of-file mark. Its lines keep their numbers.
pub(super) fn unwrap(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches('\u{1a}');
    let wrapping = |line: &&str| ["```", "//"].iter().any(|mark| line.starts_with(mark));
    let (lines, length) = (text.split_inclusive('\n').take_while(wrapping))
        .fold((0, 0), |(lines, length), line| (lines + 1, length + line.len()));
    if lines == 0 {
        return text.into();
    }
    let inner = &text[length..];
    ("\n".repeat(lines) + inner.trim_end().strip_suffix("```").unwrap_or(inner)).into()
}
