//! A scene as SVG, with no script, style sheet or link.

use super::scene::{Anchor, Colour, PAPER, Pen, Point, Scene, Shape};

const FONTS: &str = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";

pub(super) fn write(Scene { width, height, title, shapes }: &Scene) -> String {
    let (title, paper, shapes) = (escape(title), hex(PAPER), shapes.iter().map(element).collect::<String>());
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"{FONTS}\" stroke-linejoin=\"bevel\">\n\
         <title>{title}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"{paper}\"/>\n{shapes}</svg>\n"
    )
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Polygons(outlines, colour) => format!("<path fill=\"{}\" d=\"{}\"/>\n", hex(*colour), path(outlines)),
        Shape::Lines(lines, Pen { colour, width, dashed }) => {
            let [dash, gap] = Pen::DASH;
            let dashes = if *dashed { format!(" stroke-dasharray=\"{dash} {gap}\"") } else { String::new() };
            let (colour, path) = (hex(*colour), path(lines));
            format!("<path fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"{dashes} d=\"{path}\"/>\n")
        }
        Shape::Text(text, (x, y), anchor, lettering) => {
            let anchor = match anchor {
                Anchor::Start => "start",
                Anchor::Middle => "middle",
                Anchor::End => "end",
            };
            let (size, colour, text) = (lettering.size, hex(lettering.colour), escape(text));
            format!(
                "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" fill=\"{colour}\" \
                 text-anchor=\"{anchor}\">{text}</text>\n"
            )
        }
    }
}

fn path(runs: &[Vec<Point>]) -> String {
    let step = |(at, (x, y)): (usize, &Point)| format!("{}{x:.1},{y:.1}", if at == 0 { 'M' } else { ' ' });
    runs.iter().flat_map(|run| run.iter().enumerate().map(step)).collect()
}

fn hex(Colour([red, green, blue]): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
