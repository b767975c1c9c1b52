//! A Sipi with the route scripts of 2017, which reads each file from a folder that it shares with the API.

use std::path::{Path, PathBuf};

use futures_util::TryStreamExt;
use knora_model::{Error, FileKind, Result, random_id, refuse};
use tokio::io::AsyncWriteExt;

use super::http::send;
use super::{Chunks, HttpMediaServer, MediaServer, StoredFile, Upload};

pub struct OriginalSipi {
    server: HttpMediaServer,
    folder: PathBuf,
    max_upload: u64,
}

/// The scripts refuse a type that differs from both the content's and the extension's. What libmagic
/// calls XML depends on its release.
fn media_types(name: &str) -> &'static [&'static str] {
    match &*name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase() {
        "jpg" | "jpeg" => &["image/jpeg"],
        "tif" | "tiff" => &["image/tiff"],
        "jp2" | "jpx" => &["image/jp2"],
        "png" => &["image/png"],
        "xml" | "xsl" | "xsd" => &["application/xml; charset=UTF-8", "text/xml; charset=UTF-8"],
        _ => &["application/octet-stream"],
    }
}

fn unnamed<T>() -> Result<T> {
    refuse!(Invalid, "the media server of this repository takes files through API v1 alone")
}

impl OriginalSipi {
    pub fn new(server: HttpMediaServer, folder: &Path, max_upload: u64) -> Result<Self> {
        let real = std::fs::create_dir_all(folder).and_then(|()| std::path::absolute(folder));
        let folder = real.map_err(|error| Error::Failed(format!("cannot use {}: {error}", folder.display())))?;
        Ok(Self { server, folder, max_upload })
    }

    async fn convert(&self, route: &str, name: &str, file: (&str, &str)) -> Result<StoredFile> {
        let mut types = media_types(name).iter().peekable();
        loop {
            let media_type = types.next().copied().unwrap_or_default();
            let fields = [("originalFilename", name), ("originalMimeType", media_type), file];
            match send(self.server.post(route).form(&fields)).await {
                Err(Error::Invalid(_)) if types.peek().is_some() => {}
                // The scripts answer with an empty 200 if the image cannot be decoded.
                sent => {
                    return sent?
                        .json()
                        .await
                        .map_err(|_| Error::Failed(format!("the media server could not convert {name}")));
                }
            }
        }
    }

    async fn spool(&self, name: &str, mut content: Chunks, path: &Path) -> Result<()> {
        let (mut file, mut bytes) = (tokio::fs::File::create_new(path).await.map_err(Error::internal)?, 0);
        let broken = |error| Error::Invalid(format!("{name} did not arrive whole: {error}"));
        while let Some(chunk) = content.try_next().await.map_err(broken)? {
            bytes += chunk.len() as u64;
            if bytes > self.max_upload {
                refuse!(TooLarge, "{name} is larger than the limit of {} bytes", self.max_upload);
            }
            file.write_all(&chunk).await.map_err(Error::internal)?;
        }
        file.flush().await.map_err(Error::internal)
    }
}

#[async_trait::async_trait]
impl MediaServer for OriginalSipi {
    async fn store(&self, upload: Upload, _: FileKind) -> Result<StoredFile> {
        match upload {
            Upload::Stream { name, content } => {
                let path = self.folder.join(random_id());
                let stored = match self.spool(&name, content, &path).await {
                    Ok(()) => self.convert("convert_from_binaries", &name, ("source", &path.to_string_lossy())).await,
                    Err(error) => Err(error),
                };
                _ = tokio::fs::remove_file(path).await;
                stored
            }
            // The script joins this name to a folder, and then deletes the file.
            Upload::Temporary { temporary, .. }
                if !temporary.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'-') =>
            {
                Err(Error::malformed(&temporary, "a temporary file name"))
            }
            Upload::Temporary { name: Some(name), temporary } => {
                self.convert("convert_from_file", &name, ("filename", &temporary)).await
            }
            Upload::Temporary { name: None, .. } => unnamed(),
        }
    }

    async fn hold(&self, _: &str, _: Chunks) -> Result<StoredFile> {
        unnamed()
    }

    /// There is no route for a dry run.
    async fn check(&self, _: &str, _: Option<&str>, _: FileKind) -> Result<()> {
        Ok(())
    }

    async fn discard(&self, _: &str) -> Result<()> {
        Err(Error::Failed("Sipi has no route for that".into()))
    }
}
