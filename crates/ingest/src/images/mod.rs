//! Image sequences: each frame becomes a row, and each pixel a column.
//!
//! Frames are decoded and preprocessed one at a time, so only the finished series is ever held whole.

mod decode;
mod filters;

use std::cmp::Ordering;

use ndarray::{Array2, ArrayD, Axis, Ix2};

use super::context::{Context, quote, tidy};
use super::panic_guard::guarded;
use super::{Limits, ReadOptions};
pub(super) use decode::Codec;
use decode::{Frame, Sink};
use regimen_core::series::FrameShape;
use regimen_core::{Error, Result, Series};

/// The background is the median of about this many frames, spread over the sequence.
const BACKGROUND_FRAMES: usize = 31;

/// The widest filters, in pixels of deviation. The bilateral one costs the square of its width at every pixel.
const MAX_BILATERAL: f64 = 5.0;
const MAX_BLUR: f64 = 50.0;

/// The copies of one frame that decoding and filtering hold at a time.
const WORKING_FRAMES: usize = 4;

pub(super) fn is_named_as_image(name: &str) -> bool {
    let extension = name.rsplit('.').next().unwrap_or_default().to_lowercase();
    ["png", "jpg", "jpeg", "tif", "tiff", "gif", "bmp", "webp"].contains(&extension.as_str())
}

/// `frame2` comes before `frame10`, with or without zeros in front.
pub(super) fn natural_order(a: &str, b: &str) -> Ordering {
    let unpadded = |name: &str| {
        let mut short = String::new();
        for c in name.chars() {
            // A zero that starts a number gives way to the digit after it.
            let is_padding = short.strip_suffix('0').is_some_and(|rest| !rest.ends_with(|c: char| c.is_ascii_digit()));
            if is_padding && c.is_ascii_digit() {
                short.pop();
            }
            short.push(c);
        }
        short
    };
    natord::compare_ignore_case(&unpadded(a), &unpadded(b))
}

/// Reads the frames of named image files, in the order given.
pub(super) fn read(files: &[(&str, &[u8])], context: &mut Context) -> Result<Series> {
    let limits = context.limits;
    let each_file = |work: &mut dyn FnMut(Codec, &[u8]) -> Result<()>| {
        files.iter().try_for_each(|&(name, bytes)| {
            let outcome = guarded("image", || Codec::of(bytes).map_or(Ok(()), |codec| work(codec, bytes)));
            outcome.map_err(|error| {
                if name.is_empty() { error } else { Error::new(error.reason(), format!("in {}, {error}", quote(name))) }
            })
        })
    };
    let (mut frames, mut first) = (0, None);
    each_file(&mut |codec, bytes| {
        codec.survey(bytes, &mut |shape| {
            let first = *first.get_or_insert(shape);
            if shape != first {
                let [shape, first] = [shape, first].map(spell);
                return Err(Error::input(format!("frame {frames} is {shape}, but those before it are {first}")));
            }
            frames += 1;
            check_decoded_size(frames, shape, limits)
        })
    })?;
    let shape = first.ok_or_else(|| Error::input("the image has no frame"))?;
    let series =
        stack(frames, shape, &|sink| each_file(&mut |codec, bytes| codec.decode(bytes, limits, sink)), context)?;
    if files.len() < 2 || files.len() != frames {
        return Ok(series);
    }
    // A frame's file is how its owner knows it.
    series
        .with_times(files.iter().map(|(name, _)| tidy(name.rsplit(['/', '\\']).next().unwrap_or(name), 100)).collect())
}

/// Reads an array of frames by height by width, and perhaps by colour.
pub(super) fn read_array(array: ArrayD<f64>, context: &mut Context) -> Result<Series> {
    let (&[frames, height, width] | &[frames, height, width, 1..=4]) = array.shape() else {
        return Err(Error::input(format!("an array of shape {:?} is neither a table nor frames", array.shape())));
    };
    let (shape, ReadOptions { bilateral, background, equalise, blur, resize, .. }) =
        (FrameShape { width, height }, context.options);
    let is_untouched =
        [bilateral, background, blur].iter().all(|step| step.is_none()) && equalise.is_none() && resize.is_none();
    if is_untouched
        && array.ndim() == 3
        && array.is_standard_layout()
        && context.limits.check_shape(frames, width * height).is_ok()
    {
        context.used.resize = Some("none".into());
        return into_series(array.into_raw_vec_and_offset().0, frames, shape);
    }
    // An array does not say what its opaque is.
    let most = array.iter().copied().fold(0.0, f64::max);
    let full = [1.0, 255.0].into_iter().find(|&full| most <= full).unwrap_or(most);
    let source = |sink: Sink| {
        array.outer_iter().try_for_each(|frame| {
            let grey = if frame.ndim() == 2 {
                frame.to_owned()
            } else {
                frame.map_axis(Axis(2), |pixel| decode::luma(pixel, full))
            };
            sink(grey.into_dimensionality::<Ix2>().map_err(|error| Error::input(error.to_string()))?)
        })
    };
    stack(frames, shape, &source, context)
}

fn spell(shape: FrameShape) -> String {
    format!("{}x{}", shape.width, shape.height)
}

/// Decoded pixels count as decompressed bytes.
fn check_decoded_size(frames: usize, shape: FrameShape, limits: &Limits) -> Result<()> {
    let pixels = shape.width.saturating_mul(shape.height);
    if pixels == 0 {
        return Err(Error::input("the image has no pixels"));
    }
    limits.check_rows(frames)?;
    limits.check_values(pixels.saturating_mul(WORKING_FRAMES))?;
    limits.check_bytes(pixels.saturating_mul(frames))
}

/// Runs Das's steps over the frames that `source` gives, which it may be asked for twice. His last step,
/// standardising, is the pipeline's.
fn stack(
    frames: usize,
    original: FrameShape,
    source: &dyn Fn(Sink) -> Result<()>,
    context: &mut Context,
) -> Result<Series> {
    let ReadOptions { bilateral, background, equalise, blur, .. } = *context.options;
    let denoising = strength("bilateral", bilateral, MAX_BILATERAL)?;
    let blurring = strength("blur", blur, MAX_BLUR)?;
    let shape = final_shape(frames, original, context)?;
    let pixels = shape.width * shape.height;
    let denoise = |frame: Frame| denoising.map(|deviation| filters::bilateral(&frame, deviation)).unwrap_or(frame);

    let mut still = None;
    if let Some(share) = strength("background", background, 1.0)? {
        let (mut sample, mut seen) = (Vec::new(), 0);
        let affordable = context.limits.max_values / (original.width * original.height);
        let stride = frames.div_ceil(BACKGROUND_FRAMES.min(affordable).max(1));
        source(&mut |frame| {
            sample.extend((seen % stride == 0).then(|| denoise(frame)));
            seen += 1;
            Ok(())
        })?;
        still = Some((filters::background(&sample), share * filters::range(sample.iter().flatten())));
    }

    let mut values = Vec::with_capacity(frames * pixels);
    source(&mut |frame| {
        let mut frame = denoise(frame);
        if let Some((background, threshold)) = &still {
            filters::remove_background(&mut frame, background, *threshold);
        }
        if equalise == Some(true) {
            filters::equalise(&mut frame);
        }
        if let Some(deviation) = blurring {
            frame = filters::blur(&frame, deviation);
        }
        let frame = if shape == original { frame } else { filters::resize(&frame, shape) };
        values.extend_from_slice(frame.as_standard_layout().as_slice().unwrap_or_default());
        Ok(())
    })?;

    let resize = Some(if shape == original { "none".into() } else { spell(shape) });
    context.used = ReadOptions { bilateral, background, equalise, blur, resize, ..std::mem::take(&mut context.used) };
    Ok(into_series(values, frames, shape)?.with_original_frame(Some(original)))
}

fn into_series(values: Vec<f64>, frames: usize, shape: FrameShape) -> Result<Series> {
    let pixels = shape.width * shape.height;
    let values = Array2::from_shape_vec((frames, pixels), values)
        .map_err(|_| Error::input("the frames do not match their headers"))?;
    let names = (0..pixels).map(|pixel| format!("x{}y{}", pixel % shape.width, pixel / shape.width));
    Series::new(values, names.collect())?.with_frame(shape)
}

/// A step's setting, unless that is 0, which turns it off.
fn strength(name: &str, value: Option<f64>, most: f64) -> Result<Option<f64>> {
    match value {
        Some(value) if !(0.0..=most).contains(&value) => {
            Err(Error::setting(name, format_args!("must be from 0 to {most}")))
        }
        value => Ok(value.filter(|&value| value > 0.0)),
    }
}

/// The size that was asked for, or else the original, divided by the least whole number that fits it in the limits.
fn final_shape(frames: usize, original: FrameShape, context: &mut Context) -> Result<FrameShape> {
    let limits = context.limits;
    let check =
        |shape: FrameShape| limits.check_shape(frames, shape.width.saturating_mul(shape.height)).map(|()| shape);
    match context.options.resize.as_deref() {
        Some("none") => check(original),
        Some(size) => {
            let sides = size
                .split_once(['x', 'X', '×'])
                .and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
            match sides {
                Some((width, height))
                    if (1..=original.width).contains(&width) && (1..=original.height).contains(&height) =>
                {
                    check(FrameShape { width, height })
                }
                _ => Err(Error::setting(
                    "resize",
                    format_args!("must be none, or WIDTHxHEIGHT up to the frames' own {}", spell(original)),
                )),
            }
        }
        None => {
            let divided = |by| FrameShape { width: original.width.div_ceil(by), height: original.height.div_ceil(by) };
            let fitting = (1..=original.width.max(original.height)).map(divided).find(|&shape| check(shape).is_ok());
            let shape = check(fitting.unwrap_or(original))?;
            if shape != original {
                let [from, to] = [original, shape].map(spell);
                context.warn(format!(
                    "the frames were shrunk from {from} to {to} to fit the limits; `resize` sets the size"
                ));
            }
            Ok(shape)
        }
    }
}
