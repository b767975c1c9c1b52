//! `server.fs`. What a function has written is on disk when it returns.

use std::fs::{self, DirBuilder, File};
use std::io::ErrorKind;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use mlua::{Lua, Nil};
use rustix::fs::{Access, access};

use super::{Member, checked, open};
use crate::image::{sync_folder, write_whole};
use crate::roots::Purpose::{self, Read, Unlink, Write};
use crate::state::Run;

pub fn member(lua: &Lua, name: &str) -> Member {
    let may =
        |mode: Access| checked(lua, move |_, run, path: PathBuf| Ok(access(run.path(&path, Read)?, mode).is_ok()));
    match name {
        "exists" => may(Access::EXISTS),
        "is_readable" => may(Access::READ_OK),
        "is_writeable" => may(Access::WRITE_OK),
        "is_executable" => may(Access::EXEC_OK),
        "ftype" => on_path(lua, Read, kind),
        "modtime" => on_path(lua, Read, |path| Ok(path.metadata()?.mtime())),
        "readdir" => on_path(lua, Read, names),
        "rmdir" => on_path(lua, Unlink, |path| Ok(fs::remove_dir(path)?)),
        "unlink" => on_path(lua, Unlink, |path| Ok(fs::remove_file(path)?)),
        "mkdir" => checked(lua, |_, run, (path, mode): (PathBuf, u32)| {
            let path = run.path(&path, Write)?;
            DirBuilder::new().mode(mode).create(&path)?;
            sync_folder(&path)
        }),
        "copyFile" => checked(lua, |_, run, (from, to): (PathBuf, PathBuf)| {
            copy(run, &run.path(&from, Read)?, &run.path(&to, Write)?)
        }),
        "moveFile" => checked(lua, |_, run, (from, to): (super::File, PathBuf)| {
            rename(run, &from.locate(run, Unlink)?.0, &run.path(&to, Unlink)?)
        }),
        "getcwd" => checked(lua, |_, run, ()| Ok(run.folder.borrow().clone())),
        "chdir" => checked(lua, change_folder),
        _ => Ok(Nil),
    }
}

fn on_path<R: mlua::IntoLuaMulti + 'static>(lua: &Lua, purpose: Purpose, work: fn(&Path) -> Result<R>) -> Member {
    checked(lua, move |_, run, path: PathBuf| work(&run.path(&path, purpose)?))
}

fn kind(path: &Path) -> Result<&'static str> {
    let it = path.metadata()?.file_type();
    let kinds = [
        (it.is_file(), "FILE"),
        (it.is_dir(), "DIRECTORY"),
        (it.is_char_device(), "CHARDEV"),
        (it.is_block_device(), "BLOCKDEV"),
        (it.is_fifo(), "FIFO"),
        (it.is_socket(), "SOCKET"),
    ];
    Ok(kinds.into_iter().find(|(is, _)| *is).map_or("UNKNOWN", |(_, name)| name))
}

fn names(path: &Path) -> Result<Vec<std::ffi::OsString>> {
    let mut names = path.read_dir()?.map(|entry| Ok(entry?.file_name())).collect::<Result<Vec<_>>>()?;
    names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
    names.sort();
    Ok(names)
}

fn change_folder(_: &Lua, run: &Run, path: PathBuf) -> Result<PathBuf> {
    let folder = if path == run.engine.roots.start { path } else { run.path(&path, Read)? };
    ensure!(folder.is_dir(), "it is not a folder");
    Ok(run.folder.replace(folder))
}

/// A large file takes its time, which is not the script's fault.
pub fn copy(run: &Run, from: &Path, to: &Path) -> Result<()> {
    run.clock.paused(|| write_whole(to, |file| Ok(std::io::copy(&mut open(from)?, file).map(drop)?)))
}

fn rename(run: &Run, from: &Path, to: &Path) -> Result<()> {
    if from.symlink_metadata()?.is_file() {
        run.clock.paused(|| File::open(from)?.sync_all())?;
    }
    match fs::rename(from, to) {
        // A copy would follow a link, which may lead anywhere.
        Err(error) if error.kind() == ErrorKind::CrossesDevices && !from.is_symlink() => {
            copy(run, from, to)?;
            Ok(fs::remove_file(from)?)
        }
        renamed => renamed.map_err(Into::into).and_then(|()| sync_folder(to)),
    }
}
