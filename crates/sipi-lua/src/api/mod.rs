//! The globals that scripts work with, and Sipi's conventions for their results.

mod cache;
mod file_types;
mod fs;
mod image;
pub mod json;
mod request;
mod server;
mod sqlite;
mod standard;
mod tokens;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use mlua::{FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, MultiValue, Nil, Table, Value};

use crate::Upload;
use crate::roots::Purpose;
use crate::state::Run;

type Member = mlua::Result<Value>;

pub fn install(lua: &Lua, run: &Run) -> Result<()> {
    let (globals, config) = (lua.globals(), &run.engine.settings.config);
    globals.raw_set("config", json::to_lua(lua, config)?)?;
    globals.raw_set("server", lazy(lua, server::member)?)?;
    globals.raw_set("SipiImage", lazy(lua, image::member)?)?;
    globals.raw_set("helper", lazy(lua, helper)?)?;
    globals.raw_set("sqlite", bare(lua, sqlite::open)?)?;
    if config["cache_size"] != 0 {
        globals.raw_set("cache", lazy(lua, cache::member)?)?;
    }
    Ok(standard::install(lua, run)?)
}

/// A table whose members are made when they are first read. Making them all would take longer than a tile.
fn lazy(lua: &Lua, member: fn(&Lua, &str) -> Member) -> mlua::Result<Table> {
    let find = lua.create_function(move |lua, (table, key): (Table, Value)| {
        let Value::String(name) = &key else { return Ok(Nil) };
        let found = member(lua, &name.to_string_lossy())?;
        table.raw_set(key, &found).map(|()| found)
    })?;
    let table = lua.create_table()?;
    table.set_metatable(Some(lua.create_table_from([("__index", find)])?))?;
    Ok(table)
}

/// Marks the failures that Sipi raises instead of returning them.
#[derive(Debug)]
struct Raised(String);

impl std::fmt::Display for Raised {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

/// A function that returns `true, value` or `false, message`, for bad arguments too.
fn checked<A: FromLuaMulti, R: IntoLuaMulti>(lua: &Lua, work: impl Fn(&Lua, &Run, A) -> Result<R> + 'static) -> Member {
    let function = lua.create_function(move |lua, arguments: MultiValue| {
        let attempt = || {
            let results = work(lua, &*Run::of(lua)?, A::from_lua_multi(arguments, lua)?)?;
            anyhow::Ok(results.into_lua_multi(lua)?.pop_front().unwrap_or(Nil))
        };
        match attempt() {
            Ok(value) => Ok((true, value)),
            Err(error) if error.is::<Raised>() => Err(error.into()),
            Err(error) => Ok((false, format!("{error:#}").into_lua(lua)?)),
        }
    });
    function.map(Value::Function)
}

/// A function that returns its value alone, and raises its errors.
fn bare<A: FromLuaMulti, R: IntoLuaMulti>(lua: &Lua, work: impl Fn(&Lua, &Run, A) -> Result<R> + 'static) -> Member {
    let raised = |error| mlua::Error::runtime(format!("{error:#}"));
    lua.create_function(move |lua, arguments| work(lua, &*Run::of(lua)?, arguments).map_err(raised))
        .map(Value::Function)
}

fn helper(lua: &Lua, name: &str) -> Member {
    match name {
        // There are no hashed subdirectories.
        "filename_hash" => checked(lua, |_, _, name: String| Ok(name.rsplit('/').next().map(String::from))),
        _ => Ok(Nil),
    }
}

/// An argument that is a path, or the number of an upload.
enum File {
    Path(PathBuf),
    Upload(i64),
}

impl FromLua for File {
    fn from_lua(value: Value, lua: &Lua) -> mlua::Result<Self> {
        match value {
            Value::Integer(_) | Value::Number(_) => i64::from_lua(value, lua).map(Self::Upload),
            other => PathBuf::from_lua(other, lua).map(Self::Path),
        }
    }
}

fn upload(run: &Run, number: i64) -> Result<&Upload> {
    let place = usize::try_from(number).ok().and_then(|number| number.checked_sub(1));
    place.and_then(|place| run.request.uploads.get(place)).with_context(|| format!("there is no upload {number}"))
}

impl File {
    /// Its path, and the name that it goes by.
    fn locate(&self, run: &Run, purpose: Purpose) -> Result<(PathBuf, String)> {
        match self {
            Self::Path(path) => Ok((run.path(path, purpose)?, path.to_string_lossy().into())),
            Self::Upload(number) => upload(run, *number).map(|it| (it.file.to_path_buf(), it.name.clone())),
        }
    }
}

/// Refuses a pipe or a device, whose reader would wait for ever.
fn open(path: &Path) -> Result<std::fs::File> {
    if !path.metadata()?.is_file() {
        bail!("it is not a file");
    }
    Ok(std::fs::File::open(path)?)
}
