//! The box structure that JPEG 2000 and MP4 files share.

use std::ops::Range;

use crate::{Error, ReadAt, Result};

const MAX_BOXES: usize = 100_000;

#[derive(Debug, Clone)]
pub struct FileBox {
    pub kind: [u8; 4],
    /// Where the content lies in the file.
    pub content: Range<u64>,
}

impl FileBox {
    pub fn read(&self, file: &impl ReadAt) -> Result<Vec<u8>> {
        file.block(self.content.start, self.content.end - self.content.start)
    }
}

/// The boxes in `range`, up to the first that is malformed. A last box may be cut short.
pub fn list(file: &impl ReadAt, range: Range<u64>) -> Result<Vec<FileBox>> {
    let (mut boxes, mut at) = (Vec::new(), range.start);
    while range.end.saturating_sub(at) >= 8 {
        let (header, length) = match file.be32(at)? {
            0 => (8, range.end - at),
            1 => (16, u64::from_be_bytes(file.array(at + 8)?)),
            length => (8, length.into()),
        };
        let end = at.saturating_add(length).min(range.end);
        if at + header > end {
            break;
        }
        boxes.push(FileBox { kind: file.array(at + 4)?, content: at + header..end });
        if boxes.len() > MAX_BOXES {
            return Err(Error::damaged(format!("more than {MAX_BOXES} boxes")));
        }
        at = end;
    }
    Ok(boxes)
}

pub fn find<'a>(boxes: &'a [FileBox], kind: &[u8; 4]) -> Option<&'a FileBox> {
    boxes.iter().find(|found| found.kind == *kind)
}

pub(crate) fn write(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [&(content.len() as u32 + 8).to_be_bytes(), kind, content.as_slice()].concat()
}
