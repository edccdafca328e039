//! What to draw of a series that has too many columns to draw.

use std::collections::HashMap;

use regimen_core::segmentation::{ChangePoint, Region};
use regimen_core::series::FrameShape;
use regimen_core::{Segmentation, Series};

/// As many as can be read on one screen.
const PANELS: usize = 6;

/// The analysed columns if they are few. Otherwise the changes take turns to name theirs, the strongest change first,
/// so that each is seen in some panel before any is seen twice.
pub(super) fn columns(series: &Series, result: &Segmentation) -> Vec<String> {
    let analysed = result.settings.columns.as_deref().unwrap_or(series.columns());
    let mut turns = HashMap::new();
    for (order, change) in strongest_first(result).enumerate() {
        for (rank, name) in change.columns.iter().enumerate() {
            let turn = turns.entry(name).or_insert((rank, order));
            *turn = (rank, order).min(*turn);
        }
    }
    let mut names: Vec<_> = analysed.iter().collect();
    if names.len() > PANELS {
        names.retain(|name| turns.is_empty() || turns.contains_key(name));
        names.sort_by_key(|name| turns.get(name));
    }
    names.into_iter().take(PANELS).cloned().collect()
}

/// The mean of the whole frame and of each region that changed, with their names. One pixel would be mostly noise.
pub(super) fn brightness(series: &Series, frame: FrameShape, result: &Segmentation) -> Vec<(String, Vec<f64>)> {
    let given = series.original_frame().unwrap_or(frame);
    let whole = Region { x: 0, y: 0, width: given.width, height: given.height };
    let mut regions = vec![whole];
    for region in strongest_first(result).filter_map(|change| change.region) {
        if regions.len() < PANELS && !regions.contains(&region) {
            regions.push(region);
        }
    }
    let line = |region: Region| {
        let Region { x, y, width, height } = region;
        let mean = |row: ndarray::ArrayView1<f64>| {
            let Region { x, y, width, height } = series.to_resized(region);
            let pixels = (y..y + height).flat_map(|y| (x..x + width).map(move |x| y * frame.width + x));
            let present = pixels.filter_map(|pixel| row.get(pixel)).filter(|value| value.is_finite());
            let (sum, count) = present.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
            sum / count
        };
        let part =
            if region == whole { "the frame".into() } else { format!("{width} × {height} pixels at x {x}, y {y}") };
        (format!("Mean of {part}"), series.values().outer_iter().map(mean).collect())
    };
    regions.into_iter().map(line).collect()
}

fn strongest_first(result: &Segmentation) -> impl Iterator<Item = &ChangePoint> {
    let mut changes: Vec<_> = result.change_points.iter().collect();
    changes.sort_by(|a, b| b.score.total_cmp(&a.score));
    changes.into_iter()
}
