//! From a file's samples to 8-bit sRGB, through its ICC profile where it has a usable one.

use iiif::Rect;
use lcms2::{CIExyY, DisallowCache, Flags, GlobalContext, Intent, PixelFormat, Profile};

use crate::pixels::Pixels;
use crate::raster::{Raster, rescale, sample};
use crate::{Alpha, Colour, Layout};

type Transform = lcms2::Transform<u8, u8, GlobalContext, DisallowCache>;

pub struct Converter {
    layout: Layout,
    method: Method,
}

enum Method {
    /// The samples are sRGB already, apart from their depth.
    Plain,
    /// Ink without a profile.
    PlainCmyk,
    /// The gray for each sample.
    Curve(Vec<u8>),
    /// Takes 16-bit samples if `deep`.
    Managed { transform: Transform, deep: bool },
}

impl Converter {
    pub fn new(layout: Layout, profile: Option<&[u8]>) -> Self {
        let managed = match (layout.colour, profile) {
            (Colour::Lab, _) => Method::lab(),
            (_, Some(profile)) => Method::from_profile(layout, profile).or_else(|| {
                tracing::warn!("an ICC profile that is damaged or does not fit the channels is ignored");
                None
            }),
            (_, None) => None,
        };
        let plain = if layout.colour == Colour::Cmyk { Method::PlainCmyk } else { Method::Plain };
        Self { layout, method: managed.unwrap_or(plain) }
    }

    /// Gray or RGB, with straight alpha if the file has any.
    pub fn channels(&self) -> usize {
        self.colour_channels() + usize::from(self.layout.alpha != Alpha::None)
    }

    fn colour_channels(&self) -> usize {
        if self.layout.colour == Colour::Gray { 1 } else { 3 }
    }

    pub fn convert(&self, raster: &Raster, rect: Rect) -> Pixels {
        let mut pixels = Pixels::new(rect.size(), self.channels());
        let (layout, colours) = (self.layout, self.colour_channels());
        let bare = layout.bits == 8 && layout.channels == layout.colour.channels();
        let (mut samples, mut scratch, mut colour) = (Vec::new(), Vec::new(), vec![0; rect.width as usize * colours]);
        for (row, out) in raster.rows(rect).zip(pixels.rows_mut()) {
            match &self.method {
                Method::Plain if bare => out.copy_from_slice(row),
                Method::Managed { transform, .. } if bare => transform.transform_pixels(row, out),
                _ => {
                    self.colour_samples(row, &mut samples);
                    self.convert_samples(&samples, &mut scratch, &mut colour);
                    self.attach_alpha(row, &colour, out);
                }
            }
        }
        pixels
    }

    /// The colour samples of a row alone, no longer multiplied by alpha.
    fn colour_samples(&self, row: &[u8], samples: &mut Vec<u32>) {
        let (layout, colours) = (self.layout, self.layout.colour.channels());
        samples.clear();
        for pixel in row.chunks_exact(layout.pixel_bytes()) {
            let own = (0..colours).map(|channel| sample(pixel, channel, layout).min(layout.max()));
            if layout.alpha == Alpha::Premultiplied {
                let alpha = sample(pixel, colours, layout).max(1);
                samples.extend(own.map(|value| rescale(value, alpha, layout.max()).min(layout.max())));
            } else {
                samples.extend(own);
            }
        }
    }

    fn convert_samples(&self, samples: &[u32], scratch: &mut Vec<u8>, out: &mut [u8]) {
        // A multiplication, because a division for each sample would cost more than the decoder.
        let factor = (255_u64 << 24) / u64::from(self.layout.max());
        let narrow = |sample: &u32| ((u64::from(*sample) * factor + (1 << 23)) >> 24) as u8;
        match &self.method {
            Method::Plain => out.iter_mut().zip(samples).for_each(|(out, sample)| *out = narrow(sample)),
            Method::Curve(grays) => out.iter_mut().zip(samples).for_each(|(out, at)| *out = grays[*at as usize]),
            Method::PlainCmyk => {
                for (rgb, ink) in out.chunks_exact_mut(3).zip(samples.chunks_exact(4)) {
                    let light = |channel| 255 - u32::from(narrow(&ink[channel]));
                    (0..3).for_each(|channel| rgb[channel] = rescale(light(channel), 255, light(3)) as u8);
                }
            }
            Method::Managed { transform, deep } => {
                scratch.clear();
                if *deep {
                    scratch.extend(samples.iter().flat_map(|sample| widen(*sample, self.layout).to_ne_bytes()));
                } else {
                    scratch.extend(samples.iter().map(narrow));
                }
                transform.transform_pixels(scratch, out);
            }
        }
    }

    fn attach_alpha(&self, row: &[u8], colour: &[u8], out: &mut [u8]) {
        let (layout, colours) = (self.layout, self.colour_channels());
        if layout.alpha == Alpha::None {
            return out.copy_from_slice(colour);
        }
        let sources = colour.chunks_exact(colours).zip(row.chunks_exact(layout.pixel_bytes()));
        for (out, (colour, pixel)) in out.chunks_exact_mut(colours + 1).zip(sources) {
            out[..colours].copy_from_slice(colour);
            out[colours] = (widen(sample(pixel, layout.colour.channels(), layout), layout) >> 8) as u8;
        }
    }
}

/// Spreads a sample over 16 bits by repeating its highest ones.
fn widen(sample: u32, layout: Layout) -> u16 {
    (sample << (16 - layout.bits) | sample >> (2 * layout.bits - 16)) as u16
}

impl Method {
    fn lab() -> Option<Self> {
        let profile = Profile::new_lab4_context(GlobalContext::new(), CIExyY::d50()).ok()?;
        Some(Self::Managed { transform: to_srgb(&profile, PixelFormat::Lab_8)?, deep: false })
    }

    fn from_profile(layout: Layout, icc: &[u8]) -> Option<Self> {
        Colour::of_profile(icc).filter(|colour| *colour == layout.colour)?;
        let (profile, deep) = (Profile::new_icc(icc).ok()?, layout.bits > 8);
        let format = match (layout.colour, deep) {
            (Colour::Gray, _) => {
                let grays: Vec<u8> = (0..=layout.max()).flat_map(|gray| widen(gray, layout).to_ne_bytes()).collect();
                let mut rgb = vec![0; grays.len() / 2 * 3];
                to_srgb(&profile, PixelFormat::GRAY_16)?.transform_pixels(&grays, &mut rgb);
                return Some(Self::Curve(rgb.chunks_exact(3).map(|pixel| pixel[1]).collect()));
            }
            (Colour::Rgb, _) if is_srgb(&profile) => return Some(Self::Plain),
            (Colour::Cmyk, false) => PixelFormat::CMYK_8,
            (Colour::Cmyk, true) => PixelFormat::CMYK_16,
            (_, false) => PixelFormat::RGB_8,
            (_, true) => PixelFormat::RGB_16,
        };
        Some(Self::Managed { transform: to_srgb(&profile, format)?, deep })
    }
}

fn to_srgb(profile: &Profile, format: PixelFormat) -> Option<Transform> {
    let (context, srgb) = (GlobalContext::new(), Profile::new_srgb());
    Transform::new_flags_context(
        context,
        profile,
        format,
        &srgb,
        PixelFormat::RGB_8,
        Intent::Perceptual,
        Flags::NO_CACHE,
    )
    .ok()
}

/// Most profiles are one of the many copies of sRGB, for which the conversion can be skipped.
fn is_srgb(profile: &Profile) -> bool {
    let probes: Vec<u8> =
        (0..16_u16.pow(3)).flat_map(|n| [n >> 8, n >> 4 & 15, n & 15].map(|v| v as u8 * 17)).collect();
    let mut results = vec![0; probes.len()];
    to_srgb(profile, PixelFormat::RGB_8).is_some_and(|transform| {
        transform.transform_pixels(&probes, &mut results);
        probes.iter().zip(&results).all(|(probe, result)| probe.abs_diff(*result) <= 1)
    })
}
