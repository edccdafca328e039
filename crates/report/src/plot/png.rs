//! A scene as PNG. Letters are drawn from the built-in font's outlines, so no font need be installed.

use tiny_skia::{Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use super::font::{self, FACE};
use super::scene::{Anchor, Colour, PAPER, Pen, Point, Scene, Shape};
use regimen_core::series::FrameShape;
use regimen_core::{Error, Reason, Result};

/// The pixels to one of the scene's, which keeps a plot sharp on a dense screen.
const DENSITY: f32 = 2.0;

pub(super) fn write(scene: &Scene) -> Result<Vec<u8>> {
    let [width, height] = [scene.width, scene.height].map(|length| (length * DENSITY) as u32);
    let mut canvas = Pixmap::new(width, height).ok_or_else(|| failure("it has no area"))?;
    canvas.fill(color(PAPER));
    for shape in &scene.shapes {
        draw(&mut canvas, shape);
    }
    // Every pixel is opaque, so premultiplied alpha is the same as PNG's.
    encode([width, height], png::ColorType::Rgba, canvas.data())
}

pub(super) fn grey(pixels: ndarray::ArrayView1<f64>, FrameShape { width, height }: FrameShape) -> Result<Vec<u8>> {
    let [black, most] = [f64::min, f64::max].map(|pick| pixels.iter().copied().fold(0.0, pick));
    // The usual scales, so that the frames of a series are alike.
    let white = [1.0, 255.0, 4095.0, 65_535.0].into_iter().find(|&full| most <= full).unwrap_or(most);
    let level = |&value: &f64| (255.0 * (value - black) / (white - black)).round() as u8;
    encode([width as u32, height as u32], png::ColorType::Grayscale, &Vec::from_iter(pixels.iter().map(level)))
}

fn encode([width, height]: [u32; 2], colours: png::ColorType, pixels: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(colours);
    let mut writer = encoder.write_header().map_err(failure)?;
    writer.write_image_data(pixels).and_then(|()| writer.finish()).map_err(failure)?;
    Ok(bytes)
}

fn draw(canvas: &mut Pixmap, shape: &Shape) {
    let zoom = Transform::from_scale(DENSITY, DENSITY);
    match shape {
        Shape::Polygons(outlines, colour) => {
            for outline in outlines.iter().filter_map(|outline| path(outline)) {
                canvas.fill_path(&outline, &paint(*colour), FillRule::Winding, zoom, None);
            }
        }
        Shape::Lines(lines, Pen { colour, width, dashed }) => {
            let dash = StrokeDash::new(Pen::DASH.to_vec(), 0.0).filter(|_| *dashed);
            let stroke = Stroke { width: *width, line_join: LineJoin::Bevel, dash, ..Stroke::default() };
            for line in lines.iter().filter_map(|line| path(line)) {
                canvas.stroke_path(&line, &paint(*colour), &stroke, zoom, None);
            }
        }
        Shape::Text(text, (x, y), anchor, lettering) => {
            let (width, unit) = (font::width(text, lettering.size), font::unit(lettering.size));
            let mut x = match anchor {
                Anchor::Start => *x,
                Anchor::Middle => x - width / 2.0,
                Anchor::End => x - width,
            };
            for (glyph, advance) in text.chars().map(|character| font::glyph(character, lettering.size)) {
                let mut outline = Outline(PathBuilder::new());
                if let Some(outline) = FACE.outline_glyph(glyph, &mut outline).and_then(|_| outline.0.finish()) {
                    let place = zoom.pre_translate(x, *y).pre_scale(unit, -unit);
                    canvas.fill_path(&outline, &paint(lettering.colour), FillRule::Winding, place, None);
                }
                x += advance;
            }
        }
    }
}

fn path(points: &[Point]) -> Option<Path> {
    let (&(x, y), rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(x, y);
    rest.iter().for_each(|&(x, y)| path.line_to(x, y));
    path.finish()
}

fn color(Colour([red, green, blue]): Colour) -> Color {
    Color::from_rgba8(red, green, blue, u8::MAX)
}

fn paint(colour: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color(color(colour));
    paint
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(Reason::Internal, format!("the plot cannot be written as PNG: {cause}"))
}

struct Outline(PathBuilder);

impl ttf_parser::OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
