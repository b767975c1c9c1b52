//! JPEG 2000 through OpenJPEG: decoding an area at a reduced level, and lossless encoding by tiles.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::{mem, ptr, slice};

use iiif::{Dimensions, Rect};
use openjpeg_sys as opj;

use crate::{Colour, Error, Layout, Result};

/// Small, because tiles that a request does not touch are skipped, and each skip refills it.
const READ_BUFFER: usize = 16 << 10;
const WRITE_BUFFER: usize = 1 << 20;
const FAILED: usize = usize::MAX;

thread_local! {
    /// The first error of the current call; later ones only say that the call failed.
    static FIRST_ERROR: RefCell<Option<String>> = const { RefCell::new(None) };
}

unsafe extern "C" fn on_error(message: *const c_char, _: *mut c_void) {
    // SAFETY: OpenJPEG passes a terminated string.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    FIRST_ERROR.with_borrow_mut(|first| _ = first.get_or_insert_with(|| message.trim().to_owned()));
}

fn check(status: c_int) -> std::result::Result<(), String> {
    let message = FIRST_ERROR.take();
    if status != 0 { Ok(()) } else { Err(message.unwrap_or_else(|| "the JPEG 2000 codec failed".into())) }
}

fn decoded(status: c_int) -> Result<()> {
    check(status).map_err(|message| match message.contains("inconsistent with stream length") {
        true => Error::truncated(),
        false => Error::Damaged(message),
    })
}

/// The three objects of one run of the codec. The library's destructors accept null.
struct Session {
    codec: *mut opj::opj_codec_t,
    stream: *mut opj::opj_stream_t,
    image: *mut opj::opj_image_t,
}

impl Session {
    fn new(codec: *mut opj::opj_codec_t, buffer: usize, input: bool) -> Result<Self> {
        // SAFETY: takes no pointers.
        let stream = unsafe { opj::opj_stream_create(buffer, input.into()) };
        let session = Self { codec, stream, image: ptr::null_mut() };
        if codec.is_null() || session.stream.is_null() {
            return Err(Error::Io(io::ErrorKind::OutOfMemory.into()));
        }
        // SAFETY: the codec is live.
        unsafe { opj::opj_set_error_handler(codec, Some(on_error), ptr::null_mut()) };
        Ok(session)
    }

    fn use_threads(&self) {
        if let threads @ 2.. = crate::threads() {
            // SAFETY: the codec is live. If no threads can be started it works without.
            unsafe { opj::opj_codec_set_threads(self.codec, threads as c_int) };
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: each object is live or null, and is not used again.
        unsafe {
            opj::opj_destroy_codec(self.codec);
            opj::opj_stream_destroy(self.stream);
            opj::opj_image_destroy(self.image);
        }
    }
}

struct Input {
    file: File,
    position: u64,
}

unsafe extern "C" fn read(buffer: *mut c_void, length: usize, input: *mut c_void) -> usize {
    // SAFETY: `input` is the stream's `Input`, and OpenJPEG offers `length` writable bytes.
    let (input, buffer) = unsafe { (&mut *input.cast::<Input>(), slice::from_raw_parts_mut(buffer.cast(), length)) };
    let count = input.file.read_at(buffer, input.position).unwrap_or(0);
    input.position += count as u64;
    if count == 0 { FAILED } else { count }
}

unsafe extern "C" fn skip(distance: i64, input: *mut c_void) -> i64 {
    // SAFETY: `input` is the stream's `Input`.
    let input = unsafe { &mut *input.cast::<Input>() };
    input.position = input.position.saturating_add_signed(distance);
    distance
}

unsafe extern "C" fn seek(position: i64, input: *mut c_void) -> c_int {
    // SAFETY: `input` is the stream's `Input`.
    unsafe { (*input.cast::<Input>()).position = position as u64 };
    1
}

unsafe extern "C" fn free_input(input: *mut c_void) {
    // SAFETY: `input` came from `Box::into_raw`, and the stream frees it once.
    drop(unsafe { Box::from_raw(input.cast::<Input>()) });
}

/// One channel of a decoded area.
pub struct Component<'a> {
    pub samples: &'a [i32],
    pub size: Dimensions,
    /// How many pixels of the image one sample covers.
    pub step: Dimensions,
    pub bits: u32,
    pub signed: bool,
}

pub struct Decoder(Session);

// SAFETY: the codec's objects belong to no thread; they must only not be used by two at once.
unsafe impl Send for Decoder {}

impl Decoder {
    /// `boxed` tells a JP2 file from a bare codestream.
    pub fn open(file: &File, boxed: bool, reduce: u32) -> Result<Self> {
        let format = if boxed { opj::CODEC_FORMAT::OPJ_CODEC_JP2 } else { opj::CODEC_FORMAT::OPJ_CODEC_J2K };
        let (length, input) = (file.metadata()?.len(), Box::new(Input { file: file.try_clone()?, position: 0 }));
        // SAFETY: takes no pointers.
        let mut session = Session::new(unsafe { opj::opj_create_decompress(format) }, READ_BUFFER, true)?;
        // SAFETY: codec and stream are live, the stream owns the input, and all zeros are a valid
        // value of the parameters.
        unsafe {
            opj::opj_stream_set_user_data(session.stream, Box::into_raw(input).cast(), Some(free_input));
            opj::opj_stream_set_user_data_length(session.stream, length);
            opj::opj_stream_set_read_function(session.stream, Some(read));
            opj::opj_stream_set_skip_function(session.stream, Some(skip));
            opj::opj_stream_set_seek_function(session.stream, Some(seek));
            let mut parameters = mem::zeroed();
            opj::opj_set_default_decoder_parameters(&mut parameters);
            parameters.cp_reduce = reduce;
            decoded(opj::opj_setup_decoder(session.codec, &mut parameters))?;
            session.use_threads();
            decoded(opj::opj_read_header(session.stream, session.codec, &mut session.image))?;
        }
        Ok(Self(session))
    }

    /// Decodes `area` of the reference grid. Only a file of one tile allows a second call.
    pub fn decode(&mut self, area: Rect) -> Result<Vec<Component<'_>>> {
        let Session { codec, stream, image } = self.0;
        let [left, top, right, bottom] = [area.x, area.y, area.right(), area.bottom()].map(|edge| edge as i32);
        // SAFETY: the objects are live. After decoding, the image has `numcomps` components, each
        // with `w * h` samples or null; they stay until the next call, which the borrow forbids.
        unsafe {
            decoded(opj::opj_set_decode_area(codec, image, left, top, right, bottom))?;
            decoded(opj::opj_decode(codec, stream, image))?;
            let components = slice::from_raw_parts((*image).comps, (*image).numcomps as usize);
            if components.iter().any(|component| component.data.is_null() || component.w == 0 || component.h == 0) {
                return Err(Error::damaged("a JPEG 2000 channel has no samples"));
            }
            let component = |raw: &opj::opj_image_comp| Component {
                samples: slice::from_raw_parts(raw.data, raw.w as usize * raw.h as usize),
                size: Dimensions::new(raw.w, raw.h),
                step: Dimensions::new(raw.dx.max(1), raw.dy.max(1)),
                bits: raw.prec,
                signed: raw.sgnd != 0,
            };
            Ok(components.iter().map(component).collect())
        }
    }
}

struct Output<'a> {
    writer: &'a mut dyn Write,
    error: Option<io::Error>,
}

unsafe extern "C" fn write(buffer: *mut c_void, length: usize, output: *mut c_void) -> usize {
    // SAFETY: `output` is the stream's `Output`, and OpenJPEG offers `length` readable bytes.
    let (output, bytes) = unsafe { (&mut *output.cast::<Output<'_>>(), slice::from_raw_parts(buffer.cast(), length)) };
    output.error = output.writer.write_all(bytes).err();
    if output.error.is_some() { FAILED } else { length }
}

/// Writes a lossless codestream. `samples` is asked for each tile in turn, row by row, and gives
/// its channels one after the other.
pub fn encode(
    writer: &mut dyn Write,
    size: Dimensions,
    layout: Layout,
    tile: u32,
    mut samples: impl FnMut(Rect) -> Result<Vec<u8>>,
) -> Result<()> {
    let mut output = Output { writer, error: None };
    let output = &raw mut output;
    let encoded = |status| {
        // SAFETY: `output` outlives this closure, and no call into the codec is running.
        check(status).map_err(|message| unsafe { (*output).error.take() }.map_or(Error::Encoding(message), Error::Io))
    };
    let Dimensions { width: w, height: h } = size;
    let channel = opj::opj_image_comptparm { dx: 1, dy: 1, w, h, x0: 0, y0: 0, prec: layout.bits, bpp: 0, sgnd: 0 };
    let mut channels = vec![channel; layout.channels];
    // SAFETY: the objects are checked for null and live until the session ends, before `output`
    // does. All zeros are a valid value of the parameters. The codec checks each tile's length.
    unsafe {
        let mut session =
            Session::new(opj::opj_create_compress(opj::CODEC_FORMAT::OPJ_CODEC_J2K), WRITE_BUFFER, false)?;
        let space = opj::COLOR_SPACE::OPJ_CLRSPC_UNSPECIFIED;
        session.image = opj::opj_image_tile_create(channels.len() as u32, channels.as_mut_ptr(), space);
        let Session { codec, stream, image } = session;
        encoded((!image.is_null()).into())?;
        ((*image).x1, (*image).y1) = (w, h);
        opj::opj_stream_set_user_data(stream, output.cast(), None);
        opj::opj_stream_set_write_function(stream, Some(write));

        let mut parameters = mem::zeroed();
        opj::opj_set_default_encoder_parameters(&mut parameters);
        (parameters.tcp_numlayers, parameters.cp_disto_alloc) = (1, 1);
        (parameters.tile_size_on, parameters.cp_tdx, parameters.cp_tdy) = (1, tile as c_int, tile as c_int);
        parameters.tcp_mct = (layout.colour == Colour::Rgb).into();
        parameters.prog_order = opj::PROG_ORDER::OPJ_RPCL;
        encoded(opj::opj_setup_encoder(codec, &mut parameters, image))?;
        session.use_threads();

        encoded(opj::opj_start_compress(codec, image, stream))?;
        let tiles = size.rect().cells(Dimensions::new(tile, tile)).filter_map(|cell| cell.intersect(size.rect()));
        for (index, rect) in (0..).zip(tiles) {
            let mut data = samples(rect)?;
            encoded(opj::opj_write_tile(codec, index, data.as_mut_ptr(), data.len() as u32, stream))?;
        }
        encoded(opj::opj_end_compress(codec, stream))
    }
}
