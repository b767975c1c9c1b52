//! JPEG through libjpeg-turbo's TurboJPEG 3 interface.

use std::ffi::{CStr, c_int};
use std::ops::Range;
use std::ptr;

use iiif::Dimensions;
use turbojpeg_sys as tj;

use crate::pixels::Pixels;
use crate::{Error, Planes, Result};

/// A progressive file can hold thousands of tiny scans, each of which costs a pass over the image.
const MAX_SCANS: c_int = 500;
/// Warnings about sloppy writers. All others mean that pixels are missing.
const HARMLESS: [&str; 6] = [
    "extraneous bytes",
    "JFIF revision",
    "Invalid SOS parameters",
    "Adobe color transform",
    "bad ICC marker",
    "Inconsistent progression",
];

struct Handle(tj::tjhandle);

impl Handle {
    fn new(role: tj::TJINIT) -> Result<Self> {
        // SAFETY: takes no pointers.
        let handle = unsafe { tj::tj3Init(role as c_int) };
        if handle.is_null() { Err(Error::Io(std::io::ErrorKind::OutOfMemory.into())) } else { Ok(Self(handle)) }
    }

    fn compressor(colour: bool) -> Result<Self> {
        let handle = Self::new(tj::TJINIT_TJINIT_COMPRESS)?;
        handle.set(tj::TJPARAM_TJPARAM_SUBSAMP, subsampling(colour))?;
        Ok(handle)
    }

    /// A decompressor that has read the header of `jpeg`, which must be of the size `expected`.
    fn decompressor(jpeg: &[u8], expected: Dimensions) -> Result<Self> {
        let handle = Self::new(tj::TJINIT_TJINIT_DECOMPRESS)?;
        handle.set(tj::TJPARAM_TJPARAM_SCANLIMIT, MAX_SCANS)?;
        // SAFETY: pointer and length are those of one slice.
        handle.decoded(unsafe { tj::tj3DecompressHeader(handle.0, jpeg.as_ptr(), jpeg.len() as _) })?;
        let sides = [tj::TJPARAM_TJPARAM_JPEGWIDTH, tj::TJPARAM_TJPARAM_JPEGHEIGHT].map(|side| handle.get(side));
        if sides != [expected.width as c_int, expected.height as c_int] {
            return Err(Error::damaged(format!("a JPEG stream is not of the declared size {expected}")));
        }
        Ok(handle)
    }

    fn set(&self, parameter: tj::TJPARAM, value: c_int) -> Result<()> {
        // SAFETY: the handle is live.
        self.encoded(unsafe { tj::tj3Set(self.0, parameter as c_int, value) })
    }

    fn get(&self, parameter: tj::TJPARAM) -> c_int {
        // SAFETY: the handle is live.
        unsafe { tj::tj3Get(self.0, parameter as c_int) }
    }

    fn message(&self) -> String {
        // SAFETY: the handle is live, and the library returns a terminated string that it owns.
        unsafe { CStr::from_ptr(tj::tj3GetErrorStr(self.0)) }.to_string_lossy().into_owned()
    }

    fn encoded(&self, status: c_int) -> Result<()> {
        if status == 0 { Ok(()) } else { Err(Error::Encoding(self.message())) }
    }

    fn decoded(&self, status: c_int) -> Result<()> {
        let Some(message) = (status != 0).then(|| self.message()) else { return Ok(()) };
        match message {
            _ if HARMLESS.iter().any(|warning| message.contains(warning)) => Ok(()),
            _ if message.contains("Premature end of JPEG file") => Err(Error::truncated()),
            _ => Err(Error::Damaged(message)),
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the handle is live and not used again.
        unsafe { tj::tj3Destroy(self.0) }
    }
}

fn subsampling(colour: bool) -> c_int {
    if colour { tj::TJSAMP_TJSAMP_420 } else { tj::TJSAMP_TJSAMP_GRAY }
}

/// The planes' addresses, after checking that they have the sizes that the library assumes.
fn addresses(planes: &Planes) -> [*const u8; 3] {
    let expected = Planes::plane_sizes(planes.size, planes.is_colour());
    assert!(planes.planes.iter().map(|plane| plane.data.len() as u64).eq(expected.iter().map(|size| size.area())));
    std::array::from_fn(|index| planes.planes.get(index).map_or(ptr::null(), |plane| plane.data.as_ptr()))
}

/// The addresses of planes fresh from [`Planes::new`].
fn addresses_mut(planes: &mut Planes) -> [*mut u8; 3] {
    std::array::from_fn(|index| planes.planes.get_mut(index).map_or(ptr::null_mut(), |plane| plane.data.as_mut_ptr()))
}

fn sides(size: Dimensions) -> (c_int, c_int) {
    (size.width as c_int, size.height as c_int)
}

/// Decodes `rows` of the image halved `reduce` times (3 at most), to gray, RGB or CMYK (1, 3 or 4
/// `channels`).
pub fn decode(jpeg: &[u8], size: Dimensions, channels: usize, reduce: u32, rows: Range<u32>) -> Result<Vec<u8>> {
    let handle = Handle::decompressor(jpeg, size)?;
    let (format, channels) = match channels {
        1 => (tj::TJPF_TJPF_GRAY, 1),
        3 => (tj::TJPF_TJPF_RGB, 3),
        _ => (tj::TJPF_TJPF_CMYK, 4),
    };
    // SAFETY: the handle is live.
    handle.encoded(unsafe { tj::tj3SetScalingFactor(handle.0, tj::tjscalingfactor { num: 1, denom: 1 << reduce }) })?;
    let band = Dimensions::new(size.reduced(reduce).width, rows.end - rows.start);
    assert!(band.height > 0, "the library would take a height of 0 for all rows");
    if band != size.reduced(reduce) {
        let (w, h) = sides(band);
        let region = tj::tjregion { x: 0, y: rows.start as c_int, w, h };
        // SAFETY: the handle is live. The library refuses a region that is not within the scaled image.
        handle.encoded(unsafe { tj::tj3SetCroppingRegion(handle.0, region) })?;
    }
    let mut data = vec![0; band.area() as usize * channels];
    // SAFETY: the library writes the region's rows, each of the region's width.
    handle.decoded(unsafe {
        tj::tj3Decompress8(handle.0, jpeg.as_ptr(), jpeg.len() as _, data.as_mut_ptr(), 0, format)
    })?;
    Ok(data)
}

/// Decodes a stream that [`encode`] wrote.
pub fn decode_planes(jpeg: &[u8], size: Dimensions, colour: bool) -> Result<Planes> {
    let handle = Handle::decompressor(jpeg, size)?;
    if handle.get(tj::TJPARAM_TJPARAM_SUBSAMP) != subsampling(colour) {
        return Err(Error::damaged("a tile has an unexpected subsampling"));
    }
    let mut planes = Planes::new(size, colour);
    let mut targets = addresses_mut(&mut planes);
    // SAFETY: size and subsampling of the stream are those that the planes were made for.
    handle.decoded(unsafe {
        tj::tj3DecompressToYUVPlanes8(handle.0, jpeg.as_ptr(), jpeg.len() as _, targets.as_mut_ptr(), ptr::null_mut())
    })?;
    Ok(planes)
}

pub fn encode(planes: &Planes, quality: u8) -> Result<Vec<u8>> {
    let handle = Handle::compressor(planes.is_colour())?;
    handle.set(tj::TJPARAM_TJPARAM_QUALITY, quality.into())?;
    handle.set(tj::TJPARAM_TJPARAM_NOREALLOC, 1)?;
    let (sources, (width, height)) = (addresses(planes), sides(planes.size));
    // SAFETY: takes no pointers.
    let mut length = unsafe { tj::tj3JPEGBufSize(width, height, subsampling(planes.is_colour())) };
    let mut jpeg = Vec::<u8>::with_capacity(length as usize);
    // SAFETY: `addresses` checked the planes. The buffer has the library's worst-case size and is
    // not reallocated; on success its first `length` bytes are written.
    unsafe {
        let (planes, target) = (sources.as_ptr(), &mut jpeg.as_mut_ptr());
        handle.encoded(tj::tj3CompressFromYUVPlanes8(
            handle.0,
            planes,
            width,
            ptr::null(),
            height,
            target,
            &mut length,
        ))?;
        jpeg.set_len(length as usize);
    }
    jpeg.shrink_to_fit();
    Ok(jpeg)
}

fn to_planes(rgb: &Pixels) -> Result<Planes> {
    assert_eq!(rgb.data.len() as u64, rgb.size.area() * 3);
    let (handle, mut planes) = (Handle::compressor(true)?, Planes::new(rgb.size, true));
    let (mut targets, (width, height)) = (addresses_mut(&mut planes), sides(rgb.size));
    // SAFETY: the pixels' length is checked above, and the planes were made for their size.
    handle.encoded(unsafe {
        let (source, format) = (rgb.data.as_ptr(), tj::TJPF_TJPF_RGB);
        tj::tj3EncodeYUVPlanes8(handle.0, source, width, 0, height, format, targets.as_mut_ptr(), ptr::null_mut())
    })?;
    Ok(planes)
}

fn from_planes(planes: &Planes) -> Result<Pixels> {
    let handle = Handle::new(tj::TJINIT_TJINIT_DECOMPRESS)?;
    handle.set(tj::TJPARAM_TJPARAM_SUBSAMP, subsampling(planes.is_colour()))?;
    let (mut rgb, sources, (width, height)) = (Pixels::new(planes.size, 3), addresses(planes), sides(planes.size));
    // SAFETY: `addresses` checked the planes, and the pixels were made for their size.
    handle.encoded(unsafe {
        let (target, format) = (rgb.data.as_mut_ptr(), tj::TJPF_TJPF_RGB);
        tj::tj3DecodeYUVPlanes8(handle.0, sources.as_ptr(), ptr::null(), target, width, 0, height, format)
    })?;
    Ok(rgb)
}

impl Planes {
    /// Alpha is flattened on white.
    pub(crate) fn from_pixels(pixels: Pixels) -> Result<Self> {
        let pixels = pixels.flattened();
        if pixels.channels == 1 { Ok(Self::from_planes(vec![pixels])) } else { to_planes(&pixels) }
    }

    pub(crate) fn into_pixels(mut self) -> Result<Pixels> {
        if self.is_colour() { from_planes(&self) } else { Ok(self.planes.remove(0)) }
    }
}
