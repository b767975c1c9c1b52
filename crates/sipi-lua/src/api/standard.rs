//! The parts of Lua's own library that reach outside a state: confined, or left out.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use mlua::{Function, IntoLua, IntoLuaMulti, Lua, MultiValue, Nil, StdLib, Table, Value};

use super::{Member, bare, lazy};
use crate::roots::Purpose;
use crate::state::Run;

pub fn install(lua: &Lua, run: &Run) -> mlua::Result<()> {
    let (globals, settings) = (lua.globals(), &run.engine.settings);
    let package = lua.create_table_from([("loaded", lua.create_table()?)])?;
    package.raw_set("path", format!("{}/?.lua", settings.script_dir.display()))?;
    globals.raw_set("package", &package)?;
    globals.raw_set("require", bare(lua, move |lua, run, name: String| require(lua, run, &package, &name))?)?;
    globals.raw_set("os", lazy(lua, os)?)?;
    if settings.sandbox {
        return ["load", "loadfile", "dofile", "collectgarbage"]
            .into_iter()
            .try_for_each(|it| globals.raw_set(it, Nil));
    }
    globals.raw_set("io", lazy(lua, io)?)?;
    globals.raw_set(
        "dofile",
        bare(lua, |lua, run, path: PathBuf| Ok(script(lua, run, &path)?.call::<MultiValue>(())?))?,
    )?;
    globals.raw_set("loadfile", bare(lua, load_file)?)?;
    // Lua does not check compiled chunks, and a forged one could write anywhere.
    let load: Function = globals.raw_get("load")?;
    let load_text = move |lua: &Lua, _: &Run, (chunk, name, _, environment): (Value, Value, Value, MultiValue)| {
        Ok(load.call::<MultiValue>((chunk, name, "t".into_lua(lua)?, environment))?)
    };
    globals.raw_set("load", bare(lua, load_text)?)
}

fn script(lua: &Lua, run: &Run, path: &Path) -> Result<Function> {
    run.engine.chunks.function(lua, &run.path(path, Purpose::Read)?)
}

fn load_file(lua: &Lua, run: &Run, (path, _, environment): (PathBuf, Value, Option<Table>)) -> Result<MultiValue> {
    Ok(match script(lua, run, &path) {
        Ok(function) => {
            environment.map(|table| function.set_environment(table)).transpose()?;
            function.into_lua_multi(lua)?
        }
        Err(error) => (Nil, format!("{error:#}")).into_lua_multi(lua)?,
    })
}

fn require(lua: &Lua, run: &Run, package: &Table, name: &str) -> Result<Value> {
    let loaded: Table = package.get("loaded")?;
    let is_built_in = ["string", "table", "math", "utf8", "coroutine", "os", "io"].contains(&name);
    let known: Value = if is_built_in { lua.globals().get(name)? } else { loaded.get(name)? };
    if !known.is_nil() {
        return Ok(known);
    }
    let (patterns, file) = (package.get::<String>("path")?, name.replace('.', "/"));
    let mut paths = patterns.split(';').map(|pattern| run.folder.borrow().join(pattern.replace('?', &file)));
    let Some(path) = paths.find(|path| path.is_file()) else { bail!("module '{name}' not found") };
    let module = match (script(lua, run, &path)?.call(name)?, loaded.get(name)?) {
        (Nil, Nil) => Value::Boolean(true),
        (Nil, module) | (module, _) => module,
    };
    loaded.set(name, &module)?;
    Ok(module)
}

/// A member of the real library, which scripts never get to see whole.
fn original(lua: &Lua, library: StdLib, global: &str, name: &str) -> Member {
    let ours: Value = lua.globals().raw_get(global)?;
    lua.load_std_libs(library)?;
    let real: mlua::Result<Table> = lua.globals().raw_get(global);
    lua.globals().raw_set(global, ours)?;
    real?.get(name)
}

/// Calls `real` once its first `count` arguments have been admitted as paths. It fails as Lua's functions do.
fn confined(lua: &Lua, real: Value, count: usize, purpose: fn(&MultiValue) -> Purpose) -> Member {
    let real: Function = lua.unpack(real)?;
    bare(lua, move |lua, run, mut arguments: MultiValue| {
        let purpose = purpose(&arguments);
        let length = count.max(arguments.len());
        arguments.resize(length, Nil);
        for argument in arguments.iter_mut().take(count) {
            match run.path(&lua.unpack::<PathBuf>(argument.clone())?, purpose) {
                Ok(path) => *argument = path.into_lua(lua)?,
                Err(error) => return Ok((Nil, error.to_string()).into_lua_multi(lua)?),
            }
        }
        Ok(real.call(arguments)?)
    })
}

fn os(lua: &Lua, name: &str) -> Member {
    let real = || original(lua, StdLib::OS, "os", name);
    match name {
        "getenv" | "clock" | "date" | "time" | "difftime" => real(),
        _ if Run::of(lua)?.engine.settings.sandbox => Ok(Nil),
        "remove" => confined(lua, real()?, 1, |_| Purpose::Unlink),
        "rename" => confined(lua, real()?, 2, |_| Purpose::Unlink),
        _ => Ok(Nil),
    }
}

fn io(lua: &Lua, name: &str) -> Member {
    let real = || original(lua, StdLib::IO, "io", name);
    let by_mode = |arguments: &MultiValue| match arguments.get(1).and_then(Value::as_string) {
        Some(mode) if mode != "r" && mode != "rb" => Purpose::Write,
        _ => Purpose::Read,
    };
    match name {
        "write" | "type" | "close" | "flush" | "stdout" | "stderr" => real(),
        "open" => confined(lua, real()?, 1, by_mode),
        "lines" => confined(lua, real()?, 1, |_| Purpose::Read),
        _ => Ok(Nil),
    }
}
