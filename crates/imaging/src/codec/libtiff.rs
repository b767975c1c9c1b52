//! Decompressing the strips and tiles of one TIFF directory through libtiff.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::ifd::tag;
use crate::{Error, Result};

/// The most that libtiff may allocate at once, which bounds a compressed strip.
const MAX_ALLOCATION: isize = 2 << 30;
const JPEG_COLOUR_MODE: u32 = 65538;

type Raw = *mut c_void;
/// The last parameter is a `va_list`, which every supported platform passes as one pointer.
type Handler = unsafe extern "C" fn(Raw, *mut c_void, *const c_char, *const c_char, *mut c_void) -> c_int;

unsafe extern "C" {
    fn TIFFOpenOptionsAlloc() -> Raw;
    fn TIFFOpenOptionsFree(options: Raw);
    fn TIFFOpenOptionsSetMaxSingleMemAlloc(options: Raw, bytes: isize);
    fn TIFFOpenOptionsSetErrorHandlerExtR(options: Raw, handler: Handler, data: *mut c_void);
    fn TIFFOpenOptionsSetWarningHandlerExtR(options: Raw, handler: Handler, data: *mut c_void);
    fn TIFFOpenExt(path: *const c_char, mode: *const c_char, options: Raw) -> Raw;
    fn TIFFClose(tiff: Raw);
    fn TIFFSetSubDirectory(tiff: Raw, offset: u64) -> c_int;
    fn TIFFGetFieldDefaulted(tiff: Raw, tag: u32, ...) -> c_int;
    fn TIFFSetField(tiff: Raw, tag: u32, ...) -> c_int;
    fn TIFFIsTiled(tiff: Raw) -> c_int;
    fn TIFFScanlineSize(tiff: Raw) -> isize;
    fn TIFFComputeStrip(tiff: Raw, row: u32, plane: u16) -> u32;
    fn TIFFComputeTile(tiff: Raw, x: u32, y: u32, z: u32, plane: u16) -> u32;
    fn TIFFReadScanline(tiff: Raw, buffer: *mut u8, row: u32, plane: u16) -> c_int;
    fn TIFFReadEncodedStrip(tiff: Raw, strip: u32, buffer: *mut u8, length: isize) -> isize;
    fn TIFFReadEncodedTile(tiff: Raw, tile: u32, buffer: *mut u8, length: isize) -> isize;
    fn TIFFReadRGBAStripExt(tiff: Raw, row: u32, pixels: *mut u32, stop_on_error: c_int) -> c_int;
    fn TIFFReadRGBATileExt(tiff: Raw, x: u32, y: u32, pixels: *mut u32, stop_on_error: c_int) -> c_int;
    fn vsnprintf(buffer: *mut c_char, length: usize, format: *const c_char, arguments: *mut c_void) -> c_int;
}

thread_local! {
    /// libtiff reports an error on the calling thread, just before the call fails.
    static LAST_ERROR: RefCell<String> = const { RefCell::new(String::new()) };
    /// Its JPEG and fax codecs only warn of missing pixels, and let the call succeed.
    static LOST_PIXELS: Cell<bool> = const { Cell::new(false) };
}

/// # Safety
/// `list` must hold the arguments of `format`.
unsafe fn message(format: *const c_char, list: *mut c_void) -> String {
    let mut text = [0; 256];
    // SAFETY: the caller vouches for the arguments; the result is cut and terminated.
    unsafe {
        vsnprintf(text.as_mut_ptr(), text.len(), format, list);
        CStr::from_ptr(text.as_ptr()).to_string_lossy().into_owned()
    }
}

unsafe extern "C" fn on_error(
    _: Raw,
    _: *mut c_void,
    _: *const c_char,
    format: *const c_char,
    list: *mut c_void,
) -> c_int {
    // SAFETY: libtiff passes a format with its arguments.
    LAST_ERROR.set(unsafe { message(format, list) });
    1
}

unsafe extern "C" fn on_warning(
    _: Raw,
    _: *mut c_void,
    _: *const c_char,
    format: *const c_char,
    list: *mut c_void,
) -> c_int {
    // SAFETY: libtiff passes a format with its arguments.
    let warning = unsafe { message(format, list) };
    if ["premature end of data", "Premature end of JPEG", "bad Huffman code", "Premature EOF"]
        .iter()
        .any(|it| warning.contains(it))
    {
        LAST_ERROR.set(warning);
        LOST_PIXELS.set(true);
    }
    1
}

/// The fields that libtiff returns as 16-bit numbers.
#[derive(Clone, Copy)]
#[repr(u16)]
pub enum Short {
    Bits = tag::BITS,
    Compression = tag::COMPRESSION,
    Photometric = tag::PHOTOMETRIC,
    Samples = tag::SAMPLES,
    Planar = tag::PLANAR,
    SampleFormat = tag::SAMPLE_FORMAT,
}

/// The fields that libtiff returns as 32-bit numbers.
#[derive(Clone, Copy)]
#[repr(u16)]
pub enum Long {
    Width = tag::WIDTH,
    Height = tag::HEIGHT,
    RowsPerStrip = tag::ROWS_PER_STRIP,
    TileWidth = tag::TILE_WIDTH,
    TileHeight = tag::TILE_HEIGHT,
}

pub struct Tiff {
    raw: Raw,
    path: String,
}

// SAFETY: a libtiff handle belongs to no thread; it must only not be used by two at once.
unsafe impl Send for Tiff {}

impl Tiff {
    /// Opens the directory at `offset`.
    pub fn open(path: &Path, offset: u64) -> Result<Self> {
        let name = CString::new(path.as_os_str().as_bytes()).map_err(|error| Error::Io(error.into()))?;
        // SAFETY: the options are checked, and live until the file is open. Mode `m` turns memory
        // mapping off: a file cut short while it is read would otherwise kill the process.
        let raw = unsafe {
            let options = TIFFOpenOptionsAlloc();
            if options.is_null() {
                return Err(Error::Io(std::io::ErrorKind::OutOfMemory.into()));
            }
            TIFFOpenOptionsSetMaxSingleMemAlloc(options, MAX_ALLOCATION);
            TIFFOpenOptionsSetErrorHandlerExtR(options, on_error, std::ptr::null_mut());
            TIFFOpenOptionsSetWarningHandlerExtR(options, on_warning, std::ptr::null_mut());
            let raw = TIFFOpenExt(name.as_ptr(), c"rm".as_ptr(), options);
            TIFFOpenOptionsFree(options);
            raw
        };
        let tiff = Self { raw, path: path.to_string_lossy().into_owned() };
        // SAFETY: the handle is used only if it is not null.
        tiff.check(!raw.is_null() && unsafe { TIFFSetSubDirectory(raw, offset) } == 1)?;
        // SAFETY: both fields take one int. The second exists with JPEG compression, and makes the
        // codec deliver RGB; the first keeps the RGBA interface from flipping what we turn later.
        unsafe {
            TIFFSetField(raw, tag::ORIENTATION.into(), 1);
            if tiff.short(Short::Compression) == Some(7) && tiff.short(Short::Photometric) == Some(6) {
                TIFFSetField(raw, JPEG_COLOUR_MODE, 1);
            }
        }
        Ok(tiff)
    }

    fn check(&self, succeeded: bool) -> Result<()> {
        if !LOST_PIXELS.take() && succeeded {
            return Ok(());
        }
        // The message may reach a client, who must not learn paths of this machine.
        match LAST_ERROR.take().replace(&self.path, "the file") {
            message if message.contains("Read error") || message.contains("Seek error") => Err(Error::truncated()),
            message if message.contains("not configured") || message.contains("not implemented") => {
                Err(Error::Unsupported(format!("this TIFF compression is not supported: {message}")))
            }
            message => Err(Error::Damaged(message)),
        }
    }

    pub fn short(&self, field: Short) -> Option<u16> {
        let mut value = 0_u16;
        // SAFETY: each of these fields writes one 16-bit number.
        (unsafe { TIFFGetFieldDefaulted(self.raw, field as u32, &raw mut value) } == 1).then_some(value)
    }

    pub fn long(&self, field: Long) -> u32 {
        let mut value = 0_u32;
        // SAFETY: each of these fields writes one 32-bit number, or nothing.
        unsafe { TIFFGetFieldDefaulted(self.raw, field as u32, &raw mut value) };
        value
    }

    pub fn is_tiled(&self) -> bool {
        // SAFETY: the handle is live.
        unsafe { TIFFIsTiled(self.raw) != 0 }
    }

    /// Fills `buffer` from the start of the strip or tile that holds the pixel `x`, `y`.
    pub fn read_chunk(&mut self, x: u32, y: u32, plane: u16, buffer: &mut [u8]) -> Result<()> {
        let (raw, target, length) = (self.raw, buffer.as_mut_ptr(), buffer.len() as isize);
        // SAFETY: libtiff checks the position, and writes no more than `length` bytes.
        let read = unsafe {
            match self.is_tiled() {
                true => TIFFReadEncodedTile(raw, TIFFComputeTile(raw, x, y, 0, plane), target, length),
                false => TIFFReadEncodedStrip(raw, TIFFComputeStrip(raw, y, plane), target, length),
            }
        };
        self.check(read == length)
    }

    /// Most codecs deliver the rows of a strip only in order.
    pub fn read_row(&mut self, row: u32, plane: u16, buffer: &mut [u8]) -> Result<()> {
        // SAFETY: the row is read only if the buffer has the length that libtiff writes.
        let read = unsafe {
            TIFFScanlineSize(self.raw) == buffer.len() as isize
                && TIFFReadScanline(self.raw, buffer.as_mut_ptr(), row, plane) == 1
        };
        self.check(read)
    }

    /// The strip or tile whose corner is `x`, `y` as RGBA, bottom row first. libtiff converts
    /// subsampled YCbCr and old-style JPEG only through this interface.
    pub fn read_rgba(&mut self, x: u32, y: u32) -> Result<Vec<u32>> {
        let (width, height) = match self.is_tiled() {
            true => (self.long(Long::TileWidth), self.long(Long::TileHeight)),
            false => {
                let rest = self.long(Long::Height).saturating_sub(y);
                (self.long(Long::Width), self.long(Long::RowsPerStrip).min(rest))
            }
        };
        self.check(y < self.long(Long::Height))?;
        let mut pixels = vec![0; width as usize * height as usize];
        // SAFETY: the buffer holds a whole tile, or the rows that the strip has inside the image.
        let read = unsafe {
            match self.is_tiled() {
                true => TIFFReadRGBATileExt(self.raw, x, y, pixels.as_mut_ptr(), 1),
                false => TIFFReadRGBAStripExt(self.raw, y, pixels.as_mut_ptr(), 1),
            }
        };
        self.check(read == 1).map(|()| pixels)
    }
}

impl Drop for Tiff {
    fn drop(&mut self) {
        if !self.raw.is_null() {
            // SAFETY: the handle is live and not used again.
            unsafe { TIFFClose(self.raw) }
        }
    }
}
