//! Image files to grey frames, one at a time.

use std::io::Cursor;

use ndarray::{Array2, ArrayView1, ArrayView3, Axis, s};
use tiff::decoder::DecodingResult;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::context::damaged;
use crate::{Format, Limits};
use regimen_core::series::FrameShape;
use regimen_core::{Error, Result};

/// Brightness by line and pixel, on the file's own scale.
pub(super) type Frame = Array2<f64>;

/// Takes each frame in turn.
pub(super) type Sink<'a> = &'a mut dyn FnMut(Frame) -> Result<()>;

/// The weights of red, green and blue in ITU-R BT.601, in thousandths so that grey stays exact.
const LUMA: [f64; 3] = [299.0, 587.0, 114.0];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Codec {
    Png,
    Jpeg,
    Gif,
    Tiff,
}

impl Codec {
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Some(Self::Gif),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            _ => None,
        }
    }

    pub(crate) fn format(self) -> Format {
        match self {
            Self::Gif => Format::Gif,
            Self::Tiff => Format::Tiff,
            Self::Png | Self::Jpeg => Format::Frames,
        }
    }

    /// The size of each frame by the headers, without decoding any.
    pub(super) fn survey(self, bytes: &[u8], each: &mut dyn FnMut(FrameShape) -> Result<()>) -> Result<()> {
        let shape = |(width, height): (u32, u32)| FrameShape { width: width as usize, height: height as usize };
        match self {
            Self::Png => {
                let reader = png::Decoder::new(Cursor::new(bytes)).read_info().map_err(damaged("PNG"))?;
                if reader.info().animation_control.is_some_and(|animation| animation.num_frames > 1) {
                    return Err(Error::input("animated PNG is not supported; save it as GIF, TIFF or separate frames"));
                }
                each(shape(reader.info().size()))
            }
            Self::Jpeg => each(open_jpeg(bytes)?.1),
            Self::Gif => {
                let mut options = gif::DecodeOptions::new();
                options.skip_frame_decoding(true);
                options.check_frame_consistency(true);
                let mut decoder = options.read_info(bytes).map_err(damaged("GIF"))?;
                let screen = shape((decoder.width().into(), decoder.height().into()));
                while decoder.next_frame_info().map_err(damaged("GIF"))?.is_some() {
                    each(screen)?;
                }
                Ok(())
            }
            Self::Tiff => each_page(bytes, |page| each(shape(page.dimensions().map_err(damaged("TIFF"))?))),
        }
    }

    /// Decodes frames whose sizes [`Self::survey`] has shown to be acceptable.
    pub(super) fn decode(self, bytes: &[u8], limits: &Limits, sink: Sink) -> Result<()> {
        match self {
            Self::Png => sink(png_frame(bytes, limits)?),
            Self::Jpeg => {
                let (mut decoder, shape) = open_jpeg(bytes)?;
                sink(grey(&decoder.decode().map_err(damaged("JPEG"))?, u8::MAX, shape)?)
            }
            Self::Gif => gif_frames(bytes, sink),
            Self::Tiff => each_page(bytes, |page| sink(tiff_frame(page)?)),
        }
    }
}

/// The brightness of a pixel that is grey or RGB. With alpha, which is `full` where it is opaque, it is laid over middle
/// grey, on which both black and white show.
pub(super) fn luma<T: Copy + Into<f64>>(pixel: ArrayView1<T>, full: f64) -> f64 {
    let own = match pixel.len() {
        1 | 2 => pixel[0].into(),
        _ => LUMA.iter().zip(pixel).map(|(weight, &sample)| weight * sample.into()).sum::<f64>() / 1000.0,
    };
    let clear = if matches!(pixel.len(), 2 | 4) { 1.0 - pixel[pixel.len() - 1].into() / full } else { 0.0 };
    if clear > 0.0 { own + clear * (full / 2.0 - own) } else { own }
}

/// A frame from samples that run pixel by pixel, and reach `full`.
fn grey<T: Copy + Into<f64>>(samples: &[T], full: T, FrameShape { width, height }: FrameShape) -> Result<Frame> {
    let channels = (samples.len() / (width * height).max(1)).max(1);
    let pixels = ArrayView3::from_shape((height, width, channels), samples).map_err(damaged("image"))?;
    Ok(if channels == 1 {
        pixels.index_axis(Axis(2), 0).mapv(Into::into)
    } else {
        pixels.map_axis(Axis(2), |pixel| luma(pixel, full.into()))
    })
}

fn png_frame(bytes: &[u8], limits: &Limits) -> Result<Frame> {
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(bytes), png::Limits { bytes: limits.max_bytes });
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(damaged("PNG"))?;
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let info = reader.next_frame(&mut samples).map_err(damaged("PNG"))?;
    let shape = FrameShape { width: info.width as usize, height: info.height as usize };
    match info.bit_depth {
        png::BitDepth::Sixteen => grey(
            &samples.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect::<Vec<_>>(),
            u16::MAX,
            shape,
        ),
        _ => grey(&samples, u8::MAX, shape),
    }
}

fn open_jpeg(bytes: &[u8]) -> Result<(JpegDecoder<ZCursor<&[u8]>>, FrameShape)> {
    // Strict, since otherwise the rest of a cut file is silently painted grey.
    let options = DecoderOptions::default().jpeg_set_out_colorspace(ColorSpace::RGB).set_strict_mode(true);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(damaged("JPEG"))?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    Ok((decoder, FrameShape { width, height }))
}

/// A GIF's frames are patches, which are laid over what the earlier ones left.
fn gif_frames(bytes: &[u8], sink: Sink) -> Result<()> {
    const CLEAR: f64 = 255.0 / 2.0;
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    options.check_frame_consistency(true);
    let mut decoder = options.read_info(bytes).map_err(damaged("GIF"))?;
    let mut screen = Frame::from_elem((decoder.height().into(), decoder.width().into()), CLEAR);
    while let Some(patch) = decoder.read_next_frame().map_err(damaged("GIF"))? {
        let [top, left, height, width] = [patch.top, patch.left, patch.height, patch.width].map(usize::from);
        let area = s![top..top + height, left..left + width];
        let pixels = ArrayView3::from_shape((height, width, 4), &patch.buffer).map_err(damaged("GIF"))?;
        let mut shown = screen.clone();
        for (under, pixel) in shown.slice_mut(area).iter_mut().zip(pixels.rows()).filter(|(_, pixel)| pixel[3] > 0) {
            *under = luma(pixel, 255.0);
        }
        match patch.dispose {
            gif::DisposalMethod::Any | gif::DisposalMethod::Keep => screen.assign(&shown),
            gif::DisposalMethod::Background => screen.slice_mut(area).fill(CLEAR),
            gif::DisposalMethod::Previous => {}
        }
        sink(shown)?;
    }
    Ok(())
}

type Page<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

fn each_page(bytes: &[u8], mut each: impl FnMut(&mut Page) -> Result<()>) -> Result<()> {
    let mut page = Page::new(Cursor::new(bytes)).map_err(damaged("TIFF"))?;
    loop {
        // Bit 0 of this tag marks a thumbnail of another page.
        let kind = page.find_tag_unsigned::<u32>(tiff::tags::Tag::NewSubfileType).map_err(damaged("TIFF"))?;
        if kind.unwrap_or(0) & 1 == 0 {
            each(&mut page)?;
        }
        if !page.more_images() {
            return Ok(());
        }
        page.next_image().map_err(damaged("TIFF"))?;
    }
}

fn tiff_frame(page: &mut Page) -> Result<Frame> {
    use tiff::ColorType::{Gray, GrayA, RGB, RGBA};
    let (width, height) = page.dimensions().map_err(damaged("TIFF"))?;
    let shape = FrameShape { width: width as usize, height: height as usize };
    let colour = page.colortype().map_err(damaged("TIFF"))?;
    let unsupported =
        || Error::input(format!("TIFF pages of type {colour:?} are not supported; use grey or RGB, 8 bits or more"));
    if !matches!(colour, Gray(8 | 16 | 32 | 64) | GrayA(8 | 16) | RGB(8 | 16 | 32) | RGBA(8 | 16 | 32)) {
        return Err(unsupported());
    }
    let mut samples = DecodingResult::U8(Vec::new());
    if page.read_image_to_buffer(&mut samples).map_err(damaged("TIFF"))?.planes > 1 {
        return Err(Error::input("the TIFF keeps its colours in separate planes; save it as grey, one frame a page"));
    }
    match samples {
        DecodingResult::U8(samples) => grey(&samples, u8::MAX, shape),
        DecodingResult::U16(samples) => grey(&samples, u16::MAX, shape),
        DecodingResult::U32(samples) => grey(&samples, u32::MAX, shape),
        DecodingResult::I8(samples) => grey(&samples, i8::MAX, shape),
        DecodingResult::I16(samples) => grey(&samples, i16::MAX, shape),
        DecodingResult::I32(samples) => grey(&samples, i32::MAX, shape),
        DecodingResult::F16(samples) => grey(&samples, 1_u8.into(), shape),
        DecodingResult::F32(samples) => grey(&samples, 1.0, shape),
        DecodingResult::F64(samples) => grey(&samples, 1.0, shape),
        DecodingResult::U64(_) | DecodingResult::I64(_) => Err(unsupported()),
    }
}
