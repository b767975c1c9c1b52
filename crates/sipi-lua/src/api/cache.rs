//! `cache`, whose entries here are the pyramids of files.

use anyhow::{Result, bail};
use mlua::{Lua, Nil, Value};
use serde_json::json;

use super::{Member, bare, json};
use crate::state::Run;

pub fn member(lua: &Lua, name: &str) -> Member {
    let setting =
        |key: &'static str| bare(lua, move |lua, run, ()| Ok(json::to_lua(lua, &run.engine.settings.config[key])?));
    match name {
        "size" => bare(lua, |_, run, ()| Ok(run.engine.host.cached().iter().map(|it| it.bytes).sum::<u64>())),
        "nfiles" => bare(lua, |_, run, ()| Ok(run.engine.host.cached().len())),
        "max_size" => setting("cache_size"),
        "max_nfiles" => setting("cache_n_files"),
        "path" => setting("cache_dir"),
        "delete" => bare(lua, |_, run, name: String| Ok(run.engine.host.evict(&name))),
        "purge" => bare(lua, |_, run, ()| {
            Ok(run.engine.host.cached().iter().filter(|it| run.engine.host.evict(&it.name)).count())
        }),
        "filelist" => bare(lua, list),
        _ => Ok(Nil),
    }
}

fn list(lua: &Lua, run: &Run, order: Option<String>) -> Result<Vec<Value>> {
    let (mut entries, order) = (run.engine.host.cached(), order.as_deref().unwrap_or("AT_ASC"));
    match order {
        "AT_ASC" | "AT_DESC" => entries.sort_by_key(|it| it.last_use),
        "FS_ASC" | "FS_DESC" => entries.sort_by_key(|it| it.bytes),
        _ => bail!("the order is AT_ASC, AT_DESC, FS_ASC or FS_DESC"),
    }
    if order.ends_with("DESC") {
        entries.reverse();
    }
    let record = |it: crate::CacheEntry| {
        let record = json!({
            "canonical": it.name,
            "origpath": it.original.unwrap_or_default().to_string_lossy(),
            "cachepath": it.path.to_string_lossy(),
            "size": it.bytes,
            "last_access": jiff::Timestamp::try_from(it.last_use)?.strftime("%F %T").to_string(),
        });
        Ok(json::to_lua(lua, &record)?)
    };
    entries.into_iter().map(record).collect()
}
