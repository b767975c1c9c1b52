//! Receiving a file: to disk as it arrives, with its checksum, and refused as early as can be.

use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;
use tokio::io::{AsyncWriteExt, BufWriter};

use super::quota::Share;
use super::sniff::{self, FileType, HEAD_BYTES};
use super::{Uploads, check_kind};
use crate::error::{Error, Result};
use crate::record::FileKind;

pub struct Spooled {
    pub name: String,
    pub file: NamedTempFile,
    pub file_type: FileType,
    pub bytes: u64,
    pub sha256: String,
}

impl Uploads {
    /// `share` is the part of the temporary area that grows with the file.
    pub(super) async fn spool(
        &self,
        name: String,
        content: impl Stream<Item = std::io::Result<Bytes>>,
        expected: Option<FileKind>,
        mut share: Option<&mut Share>,
    ) -> Result<Spooled> {
        let broken = |error| Error::BadRequest(format!("{name} did not arrive whole: {error}"));
        let mut content = std::pin::pin!(content.fuse());
        let mut head = Vec::new();
        while head.len() < HEAD_BYTES
            && let Some(chunk) = content.next().await
        {
            head.extend_from_slice(&chunk.map_err(broken)?);
        }
        let file_type =
            sniff::file_type(&head, &name).map_err(|reason| Error::BadRequest(format!("{name} {reason}")))?;
        // Only the tracks, which may come last, tell a video from sound in the same container.
        let sound_after_all = file_type.kind == FileKind::Movie && expected == Some(FileKind::Audio);
        check_kind(&name, file_type.kind, file_type.mime_type, expected.filter(|_| !sound_after_all))?;

        let store = self.store.clone();
        let file = tokio::task::spawn_blocking(move || store.work_file()).await??;
        let mut writer = BufWriter::with_capacity(1 << 20, tokio::fs::File::from_std(file.as_file().try_clone()?));
        let (mut hash, mut bytes, mut next) = (Sha256::new(), 0, Some(Bytes::from(head)));
        while let Some(chunk) = next {
            bytes += chunk.len() as u64;
            if bytes > self.options.max_upload.0 {
                return Err(Error::TooLarge(format!("{name} is larger than the limit of {}", self.options.max_upload)));
            }
            if let Some(share) = &mut share {
                share.grow(chunk.len() as u64)?;
            }
            hash.update(&chunk);
            writer.write_all(&chunk).await?;
            next = content.next().await.transpose().map_err(broken)?;
        }
        writer.flush().await?;
        Ok(Spooled { name, file, file_type, bytes, sha256: hex::encode(hash.finalize()) })
    }
}
