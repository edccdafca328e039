//! DejaVu Sans, inside the binary. It is wider than most fonts, so text that fits in it fits in an SVG viewer's own.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

pub(super) static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// The pixels in one of the font's units.
pub(super) fn unit(size: f32) -> f32 {
    size / f32::from(FACE.units_per_em())
}

/// A character's glyph, and how far it moves the pen. One that the font lacks is a box, and is given a whole em.
pub(super) fn glyph(character: char, size: f32) -> (GlyphId, f32) {
    let glyph = FACE.glyph_index(character);
    let advance = glyph.and_then(|glyph| FACE.glyph_hor_advance(glyph));
    (glyph.unwrap_or_default(), advance.map_or(size, |advance| f32::from(advance) * unit(size)))
}

pub(super) fn width(text: &str, size: f32) -> f32 {
    text.chars().map(|character| glyph(character, size).1).sum()
}

pub(super) fn shorten(text: String, size: f32, room: f32) -> String {
    if width(&text, size) <= room {
        return text;
    }
    let mut used = width("…", size);
    let kept = text.chars().take_while(|&character| {
        used += glyph(character, size).1;
        used <= room
    });
    kept.chain(['…']).collect()
}
