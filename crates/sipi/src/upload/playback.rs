//! Duration, frame rate and frame size, where a container states them. Nothing is decoded, and a
//! file that states nothing is stored all the same.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use imaging::ReadAt;
use imaging::boxes::{self, FileBox};
use lofty::config::ParseOptions;
use lofty::file::AudioFile;

use super::sniff::FileType;
use crate::record::{FileKind, Playback};

/// Also corrects the type of a video container that holds sound alone.
pub fn probe(path: &Path, file_type: FileType) -> (FileType, Playback) {
    let found = File::open(path).ok().and_then(|file| match file_type.extension {
        "mp4" | "m4v" | "m4a" | "mov" => mp4(&file),
        "mkv" | "webm" => matroska(file),
        "avi" => avi(&file),
        _ if file_type.kind == FileKind::Audio => audio(file),
        _ => None,
    });
    let Some(mut playback) = found else { return (file_type, Playback::default()) };
    for number in [&mut playback.duration, &mut playback.fps] {
        *number = number.filter(|number| (1e-3..1e9).contains(number)).map(|number| (number * 1000.0).round() / 1000.0);
    }
    let sound = |extension, mime_type| FileType { kind: FileKind::Audio, extension, mime_type, ..file_type };
    let file_type = match (file_type.extension, playback.frame) {
        ("mp4" | "m4v" | "mov", None) => sound("m4a", "audio/mp4"),
        ("mkv" | "webm", None) => sound("weba", "audio/webm"),
        _ => file_type,
    };
    (file_type, playback)
}

fn audio(file: File) -> Option<Playback> {
    let probe = lofty::probe::Probe::new(BufReader::new(file)).options(ParseOptions::new().read_tags(false));
    let duration = probe.guess_file_type().ok()?.read().ok()?.properties().duration();
    Some(Playback { duration: Some(duration.as_secs_f64()), ..Playback::default() })
}

fn matroska(file: File) -> Option<Playback> {
    let container = matroska::Matroska::open(BufReader::new(file)).ok()?;
    let video = container.tracks.iter().find_map(|track| match &track.settings {
        matroska::Settings::Video(video) => Some((video, track.default_duration)),
        _ => None,
    });
    Some(Playback {
        duration: container.info.duration.map(|duration| duration.as_secs_f64()),
        fps: video.and_then(|(_, frame)| frame).map(|frame| frame.as_secs_f64().recip()),
        frame: video.map(|(video, _)| [video.pixel_width as u32, video.pixel_height as u32]),
    })
}

fn avi(file: &File) -> Option<Playback> {
    let field = |index: u64| file.array(32 + 4 * index).ok().map(u32::from_le_bytes);
    let frame_seconds = f64::from(field(0).filter(|_| file.array(24).ok() == Some(*b"avih"))?) / 1e6;
    Some(Playback {
        duration: Some(f64::from(field(4)?) * frame_seconds),
        fps: Some(frame_seconds.recip()),
        frame: Some([field(8)?, field(9)?]),
    })
}

fn mp4(file: &File) -> Option<Playback> {
    let whole = FileBox { kind: *b"file", content: 0..file.length().ok()? };
    let movie = descend(file, &whole, &[b"moov"])?;
    let tracks = boxes::list(file, movie.content.clone()).ok()?;
    let video = tracks.iter().filter(|track| &track.kind == b"trak").find(|track| {
        descend(file, track, &[b"mdia", b"hdlr"]).and_then(|handler| file.array(handler.content.start + 8).ok())
            == Some(*b"vide")
    });
    let table = |track, kind| Some(descend(file, track, &[b"mdia", b"minf", b"stbl", kind])?.content.start);
    let fps = video.and_then(|track| {
        let frames = file.be32(table(track, b"stsz")? + 8).ok()?;
        Some(f64::from(frames) / seconds(file, &descend(file, track, &[b"mdia", b"mdhd"])?)?)
    });
    let frame = match video {
        Some(track) => {
            let at = table(track, b"stsd")? + 40;
            let [width, height] = [file.be16(at).ok()?.into(), file.be16(at + 2).ok()?.into()];
            // The header ends in a matrix and the size. A matrix that begins with 0 turns by a right angle.
            let matrix = descend(file, track, &[b"tkhd"])?.content.end.checked_sub(44)?;
            Some(if file.be32(matrix).ok()? == 0 { [height, width] } else { [width, height] })
        }
        None => None,
    };
    Some(Playback { duration: seconds(file, &descend(file, &movie, &[b"mvhd"])?), fps, frame })
}

fn descend(file: &File, from: &FileBox, path: &[&[u8; 4]]) -> Option<FileBox> {
    path.iter()
        .try_fold(from.clone(), |outer, kind| boxes::find(&boxes::list(file, outer.content).ok()?, kind).cloned())
}

/// The duration in a movie or media header, whose version 1 has 64-bit times.
fn seconds(file: &File, header: &FileBox) -> Option<f64> {
    let at = header.content.start;
    let (scale, units) = match file.array(at).ok()? {
        [1] => (file.be32(at + 20).ok()?, u64::from_be_bytes(file.array(at + 24).ok()?)),
        _ => (file.be32(at + 12).ok()?, file.be32(at + 16).ok()?.into()),
    };
    Some(units as f64 / f64::from(scale))
}
