//! The socket in the data folder, on which a running server gives its statements to a backup.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;

use knora_repo::Repository;
use knora_store::DataFolder;

pub const NAME: &str = "backup.socket";

/// The path of a socket has 107 bytes at most, so it is reached through the open folder.
fn at<T>(folder: &DataFolder, open: fn(String) -> io::Result<T>) -> io::Result<T> {
    let handle = File::open(folder.path("."))?;
    open(format!("/proc/self/fd/{}/{NAME}", handle.as_raw_fd()))
}

pub fn connect(folder: &DataFolder) -> io::Result<UnixStream> {
    at(folder, UnixStream::connect)
}

/// The caller has the folder's lock, so a socket that is there is left from a crash.
pub fn listen(folder: &DataFolder, repository: Arc<Repository>) -> io::Result<()> {
    _ = fs::remove_file(folder.path(NAME));
    let listener = at(folder, UnixListener::bind)?;
    fs::set_permissions(folder.path(NAME), Permissions::from_mode(0o600))?;
    let serve = move || {
        for stream in listener.incoming().flatten() {
            repository
                .maintenance()
                .dump(stream)
                .unwrap_or_else(|error| tracing::error!("a backup has failed: {error}"));
        }
    };
    std::thread::Builder::new().name("backup".into()).spawn(serve).map(drop)
}
