//! Reading a configuration file.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use mlua::{Nil, StdLib, Table};
use serde_json::Value;

use crate::api::json;
use crate::{Clock, chunks, state};

const MEMORY: usize = 64 << 20;
const TIME: Duration = Duration::from_secs(5);

/// The globals `sipi`, `admin`, `fileserver` and `routes` that the file sets, as JSON.
pub fn read(file: &Path) -> Result<Value> {
    let lua = state::limited(MEMORY, Clock::start(TIME))?;
    lua.load_std_libs(StdLib::OS)?;
    let os: Table = lua.globals().get("os")?;
    ["execute", "exit", "remove", "rename"].into_iter().try_for_each(|name| os.set(name, Nil))?;
    chunks::compile(&lua, file, &chunks::source_of(file)?)?.call::<()>(())?;
    let global = |name: &str| Ok((name.to_owned(), json::from_lua(&lua.globals().get(name)?, MEMORY)?));
    ["sipi", "admin", "fileserver", "routes"].into_iter().map(global).collect()
}
