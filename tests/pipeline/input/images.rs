//! Image sequences, and the region that changed.

use ndarray::Array2;
use rand::{Rng, SeedableRng};
use regimen::ingest::{self, Limits, Part};
use regimen::segmentation::Region;
use regimen::series::FrameShape;
use regimen::spec::Settings;
use regimen::{Control, Spec, pipeline};

use super::{assert_refused, fixture, options, png, read, zip};

/// The files that hold the same frames, each with its scale and the error that its compression allows.
pub(super) const STACKS: [(&str, f64, f64); 7] = [
    ("frames.tif", 1.0, 0.0),
    ("frames16.tif", 257.0, 0.0),
    ("frames.gif", 1.0, 0.0),
    ("frames.npy", 1.0, 0.0),
    ("frames.mat", 1.0, 0.0),
    ("png.zip", 1.0, 0.0),
    ("jpeg.zip", 1.0, 2.0),
];

#[test]
fn every_kind_of_stack_gives_the_same_frames() {
    let expected = Array2::from_shape_fn((12, 48), |(frame, pixel)| (10 * frame + pixel) as f64);
    for (name, scale, tolerance) in STACKS {
        let series = read(fixture(name), "").series;
        assert_eq!(series.frame(), Some(FrameShape { width: 8, height: 6 }), "{name}");
        assert!((&series.values() / scale - &expected).iter().all(|error| error.abs() <= tolerance), "{name}");
    }
}

#[test]
fn files_sent_together_are_frames_in_natural_order() {
    let part = |name: &str, shade| Part { name: name.into(), bytes: png(1, &[shade]) };
    let parts = [part("f10.png", 4), part("f002.png", 2), part("F9.png", 3), part("f1.png", 1)];
    let series = ingest::read_parts(&parts, &options(""), &Limits::default()).unwrap().series;
    assert_eq!(series.values().column(0).to_vec(), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(series.time(3), Some("f10.png"));
}

#[test]
fn an_odd_frame_is_named() {
    let with_second = |bytes: Vec<u8>| zip([("1.png".into(), png(2, &[0; 4])), ("2.png".into(), bytes)]);
    assert_refused(with_second(png(4, &[0; 4])), "", &["`2.png`", "4x1", "2x2"]);
    assert_refused(with_second(Vec::new()), "", &["`2.png` is not"]);
    assert_refused(with_second(png(2, &[0; 4])[..50].to_vec()), "", &["`2.png`", "damaged"]);
}

#[test]
fn settings_turn_the_preprocessing_on() {
    let halved = read(fixture("frames.tif"), "resize=4x3").series;
    assert_eq!((halved.frame(), halved.values()[(1, 0)]), (Some(FrameShape { width: 4, height: 3 }), 14.5));
    assert_eq!(read(fixture("frames.tif"), "equalise=true").series.values()[(5, 47)], 1.0);
    // The median frame is 6, and the range is 157.
    let moving = read(fixture("frames.tif"), "background=0.1").series;
    assert_eq!(moving.values().column(0).to_vec()[4..9], [20.0, 0.0, 0.0, 0.0, 20.0]);
    for smoothing in ["blur=1", "bilateral=1"] {
        assert!(read(fixture("frames.tif"), smoothing).series.values()[(0, 0)] > 0.1);
    }
    assert_refused(fixture("frames.tif"), "blur=-1", &["`blur`"]);
    assert_refused(fixture("frames.tif"), "resize=0x3", &["`resize`", "8x6"]);
}

#[test]
fn a_change_in_frames_has_its_region() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let frame = |t: usize| {
        let is_lit = |pixel: usize| t >= 50 && (20..26).contains(&(pixel % 32)) && (3..8).contains(&(pixel / 32));
        let mut pixels: Vec<_> =
            (0..32 * 16).map(|pixel| rng.random_range(0..20) + if is_lit(pixel) { 150 } else { 40 }).collect();
        // A still corner that begins to flicker changes more surely than the patch, but hardly at all.
        pixels[0] = 40 + u8::from(t >= 50) + u8::from(t >= 50 && t.is_multiple_of(2));
        (format!("{t}.png"), png(32, &pixels))
    };
    let series = read(zip((0..100).map(frame)), "").series;
    let changes = pipeline::run(&series, &Spec::default(), &Control::default()).unwrap().result.change_points;
    let change = changes.iter().find(|change| change.index.abs_diff(50) <= 1).unwrap();
    assert_eq!(change.region, Some(Region { x: 20, y: 3, width: 6, height: 5 }));
    assert!(!change.columns.contains(&"x0y0".into()), "{:?}", change.columns);
}

#[test]
fn the_moving_circles_as_a_zip_have_their_three_changes() {
    let circles = regimen::synthetic::moving_circles(0).unwrap();
    let frame = |(t, pixels): (usize, ndarray::ArrayView1<f64>)| {
        (format!("{t}.png"), png(200, &pixels.mapv(|pixel| (12.0 + 230.0 * pixel).round() as u8).to_vec()))
    };
    let bytes = zip(circles.series.values().outer_iter().enumerate().map(frame));
    let series = ingest::read(&bytes, &options(""), &Limits::default()).unwrap().series;
    let spec = Spec::from_json(&serde_json::json!({"method": "gp"})).unwrap();
    let found = pipeline::run(&series, &spec, &Control::default()).unwrap().result.change_points;
    for truth in circles.changes {
        assert!(found.iter().any(|change| change.index.abs_diff(truth) <= 4), "{truth} is not in {found:?}");
    }
}

#[test]
fn what_is_transparent_shows_middle_grey() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 4, 1);
    encoder.set_color(png::ColorType::GrayscaleAlpha);
    encoder.write_header().unwrap().write_image_data(&[0, 255, 0, 0, 255, 0, 255, 51]).unwrap();
    assert_eq!(read(file, "").series.values().row(0).to_vec(), [0.0, 127.5, 127.5, 153.0]);
}
