//! A result as a picture: the series with its regimes and what was expected of it, the score against its threshold,
//! and the embedding. A prediction has its alarms and the true events in place of regimes.
//!
//! A figure is laid out once, as plain shapes, and SVG and PNG are two ways of writing those.

mod alarms;
mod calendar;
mod change;
#[doc(hidden)]
pub mod chart;
mod choose;
mod comparison;
mod embedding;
mod figure;
mod font;
#[doc(hidden)]
pub mod forecast;
mod legend;
mod panels;
mod png;
mod scale;
mod scene;
mod svg;
mod timeline;
#[doc(hidden)]
pub mod traces;

use regimen_core::compare::{CompareSettings, Comparison};
use regimen_core::segmentation::ChangePoint;
use regimen_core::spec::choice;
use regimen_core::{Analysis, Control, Result, Series, Spec};

choice! {
    /// A form that a plot can take.
    pub enum PlotFormat {
        /// Scalable, with its text as text.
        Svg = "svg",
        /// At twice the SVG's size in pixels.
        Png = "png",
    }
}

impl PlotFormat {
    /// Its name in a `Content-Type` header.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Svg => "image/svg+xml",
            Self::Png => "image/png",
        }
    }

    fn write(self, scene: &scene::Scene) -> Result<Vec<u8>> {
        match self {
            Self::Svg => Ok(svg::write(scene).into_bytes()),
            Self::Png => png::write(scene),
        }
    }
}

/// Draws an analysis of `series`. Without `columns`, a wide series shows those that moved.
pub fn draw(series: &Series, analysis: &Analysis, columns: Option<Vec<String>>, format: PlotFormat) -> Result<Vec<u8>> {
    format.write(&figure::lay_out(series, analysis, columns)?)
}

/// Draws a comparison that was `asked` for: the series with these `names`, or else the few that matter most.
pub fn draw_comparison(
    asked: (&Series, &Spec, &CompareSettings),
    found: &Comparison,
    names: Option<Vec<String>>,
    format: PlotFormat,
    control: &Control,
) -> Result<Vec<u8>> {
    format.write(&comparison::lay_out(asked, found, names, control)?)
}

/// Draws one change of a series by itself, under a headline that names the series.
#[doc(hidden)]
pub fn draw_change(
    series: &Series,
    analysis: &Analysis,
    change: (&str, &ChangePoint),
    format: PlotFormat,
) -> Result<Vec<u8>> {
    format.write(&change::lay_out(series, analysis, change)?)
}

/// One row of a series of images as PNG, in grey.
#[doc(hidden)]
pub fn draw_frame(series: &Series, row: usize) -> Result<Vec<u8>> {
    let frame = series.frame().ok_or_else(|| regimen_core::Error::request("the rows of this series are not images"))?;
    png::grey(series.values().row(row), frame)
}

/// Draws a model's alarms on a series, beside its events.
#[doc(hidden)]
pub fn draw_forecast(
    forecast: &forecast::Forecast,
    columns: Option<Vec<String>>,
    format: PlotFormat,
) -> Result<Vec<u8>> {
    format.write(&alarms::lay_out(forecast, columns)?)
}
