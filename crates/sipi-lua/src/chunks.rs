//! Scripts, compiled once for as long as their files do not change.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use mlua::chunk::ChunkMode;
use mlua::{Function, Lua};

const KEPT_SCRIPTS: usize = 1000;
const MAX_SCRIPT_BYTES: u64 = 16 << 20;

pub enum Piece {
    Text(Vec<u8>),
    Code(Vec<u8>),
}

pub struct Script {
    stamp: [i64; 4],
    pub pieces: Vec<Piece>,
}

pub struct Chunks(quick_cache::sync::Cache<PathBuf, Arc<Script>>);

impl Default for Chunks {
    fn default() -> Self {
        Self(quick_cache::sync::Cache::new(KEPT_SCRIPTS))
    }
}

/// Without a byte-order mark, and as UTF-8 if that mark says UTF-16.
pub fn source_of(path: &Path) -> Result<Vec<u8>> {
    ensure!(path.metadata()?.len() <= MAX_SCRIPT_BYTES, "a script has {MAX_SCRIPT_BYTES} bytes at most");
    let bytes = std::fs::read(path)?;
    let (order, units): (fn([u8; 2]) -> u16, _) = match &bytes[..] {
        [0xFF, 0xFE, units @ ..] => (u16::from_le_bytes, units),
        [0xFE, 0xFF, units @ ..] => (u16::from_be_bytes, units),
        plain => return Ok(plain.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(plain).into()),
    };
    Ok(String::from_utf16(&units.as_chunks().0.iter().map(|unit| order(*unit)).collect::<Vec<_>>())?.into())
}

/// A first line that begins with `#` is skipped, as Lua does with files.
pub fn compile(lua: &Lua, path: &Path, source: &[u8]) -> mlua::Result<Function> {
    let source = [if source.starts_with(b"#") { &b"--"[..] } else { b"" }, source].concat();
    lua.load(source).set_name(format!("@{}", path.display())).set_mode(ChunkMode::Text).into_function()
}

pub fn load(lua: &Lua, code: &[u8]) -> mlua::Result<Function> {
    lua.load(code).set_name("=").set_mode(ChunkMode::Binary).into_function()
}

fn split_at<'a>(text: &'a [u8], mark: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    text.windows(mark.len()).position(|it| it == mark).map(|at| (&text[..at], &text[at + mark.len()..]))
}

fn pieces(lua: &Lua, path: &Path) -> Result<Vec<Piece>> {
    let source = source_of(path)?;
    let code = |source: &[u8]| anyhow::Ok(Piece::Code(compile(lua, path, source)?.dump(false)));
    if path.extension().is_none_or(|it| it != "elua") {
        return Ok(vec![code(&source)?]);
    }
    let (mut rest, mut pieces) = (&source[..], Vec::new());
    while let Some((text, opened)) = split_at(rest, b"<lua>") {
        // Empty lines before a block give its errors the page's line numbers.
        let lines = source[..source.len() - opened.len()].iter().copied().filter(|byte| *byte == b'\n');
        let (block, after) = split_at(opened, b"</lua>").context("a <lua> block is not closed")?;
        pieces.extend([Piece::Text(text.into()), code(&lines.chain(block.iter().copied()).collect::<Vec<_>>())?]);
        rest = after;
    }
    pieces.push(Piece::Text(rest.into()));
    Ok(pieces)
}

impl Chunks {
    pub fn get(&self, lua: &Lua, path: &Path) -> Result<Arc<Script>> {
        let find = || {
            let file = path.metadata()?;
            let stamp = [file.ino() as i64, file.len() as i64, file.ctime(), file.ctime_nsec()];
            if let Some(script) = self.0.get(path).filter(|script| script.stamp == stamp) {
                return Ok(script);
            }
            let script = Arc::new(Script { stamp, pieces: pieces(lua, path)? });
            tracing::debug!("compiled {}", path.display());
            self.0.insert(path.into(), script.clone());
            anyhow::Ok(script)
        };
        find().with_context(|| format!("cannot load {}", path.display()))
    }

    pub fn function(&self, lua: &Lua, path: &Path) -> Result<Function> {
        let [Piece::Code(code)] = &self.get(lua, path)?.pieces[..] else {
            anyhow::bail!("{} is a page, not a script", path.display())
        };
        Ok(load(lua, code)?)
    }
}
