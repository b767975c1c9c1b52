//! The sockets in the data folder, through which commands reach a running server. Only its user can.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use knora_store::{DataFolder, dump};

use crate::progress::bar;

/// Whoever connects is sent all statements of that moment.
pub const STATEMENTS: &str = "backup.socket";

/// The path of a socket has 107 bytes at most, so it is reached through the open folder.
fn at<T>(folder: &DataFolder, name: &str, open: fn(String) -> io::Result<T>) -> io::Result<T> {
    let handle = File::open(folder.path("."))?;
    open(format!("/proc/self/fd/{}/{name}", handle.as_raw_fd()))
}

/// `None` if no server listens.
pub fn connect(folder: &DataFolder, name: &str) -> Option<UnixStream> {
    at(folder, name, UnixStream::connect).ok()
}

/// Serves each connection in a thread of its own. The caller has the folder's lock, so a socket that is
/// there is left from a crash.
pub fn listen(
    folder: &DataFolder,
    name: &'static str,
    serve: impl Fn(UnixStream) -> Result<()> + Send + Sync + 'static,
) -> io::Result<()> {
    _ = fs::remove_file(folder.path(name));
    let listener = at(folder, name, UnixListener::bind)?;
    fs::set_permissions(folder.path(name), Permissions::from_mode(0o600))?;
    let serve = Arc::new(serve);
    let accept = move || {
        for stream in listener.incoming().flatten() {
            let serve = serve.clone();
            std::thread::spawn(move || {
                if let Err(error) = serve(stream) {
                    tracing::error!("a command on {name} has failed: {error:#}");
                }
            });
        }
    };
    std::thread::Builder::new().name(name.into()).spawn(accept)?;
    Ok(())
}

/// Writes all that a server sends on [`STATEMENTS`] to an empty file, and goes back to its start.
pub fn receive_statements(mut server: UnixStream, file: &mut File) -> Result<()> {
    io::copy(&mut server, &mut bar("bytes", None)?.wrap_write(&mut *file)).context("cannot copy the statements")?;
    let mut end = String::new();
    _ = file.seek(SeekFrom::End(-(dump::END.len() as i64))).and_then(|_| file.read_to_string(&mut end));
    ensure!(end == dump::END, "the server has not sent all its statements: see its log");
    Ok(file.rewind()?)
}
