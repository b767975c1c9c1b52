//! The Lua state of one request.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Result, ensure};
use mlua::{HookTriggers, Lua, LuaOptions, StdLib, Value, VmState};

use crate::chunks::{self, Piece};
use crate::roots::Purpose;
use crate::{Answer, Clock, Engine, Request, api};

/// What the functions of the API work on.
pub struct Run {
    pub engine: Arc<Engine>,
    pub request: Request,
    pub answer: RefCell<Answer>,
    /// Where relative paths begin, for this request alone.
    pub folder: RefCell<PathBuf>,
    pub clock: Arc<Clock>,
}

impl Run {
    pub fn of(lua: &Lua) -> mlua::Result<Rc<Self>> {
        lua.app_data_ref::<Rc<Self>>().map(|it| it.clone()).ok_or_else(|| mlua::Error::runtime("the request has ended"))
    }

    pub fn path(&self, given: &Path, purpose: Purpose) -> Result<PathBuf> {
        self.engine.roots.admit(&self.folder.borrow(), given, purpose)
    }

    pub fn print(&self, bytes: &[u8]) -> Result<()> {
        let (body, limit) = (&mut self.answer.borrow_mut().body, self.engine.settings.memory);
        ensure!(body.len() + bytes.len() <= limit, "the output is larger than {limit} bytes");
        body.extend_from_slice(bytes);
        Ok(())
    }
}

/// A state that can reach nothing outside itself.
pub fn limited(memory: usize, clock: Arc<Clock>) -> mlua::Result<Lua> {
    let libraries = StdLib::STRING | StdLib::TABLE | StdLib::MATH | StdLib::UTF8 | StdLib::COROUTINE;
    let lua = Lua::new_with(libraries, LuaOptions::new())?;
    lua.set_memory_limit(memory)?;
    let late = || Err(mlua::Error::runtime("the script has run out of time"));
    lua.set_global_hook(HookTriggers::new().every_nth_instruction(1000), move |lua, _| {
        if !clock.left().is_zero() {
            return Ok(VmState::Continue);
        }
        // From now on every instruction fails, or a pcall in a loop would catch the error for ever.
        lua.set_global_hook(HookTriggers::new().every_nth_instruction(1), move |_, _| late())?;
        late()
    })?;
    Ok(lua)
}

pub struct State {
    pub lua: Lua,
    pub run: Rc<Run>,
}

impl State {
    pub fn new(engine: &Arc<Engine>, request: Request, clock: Arc<Clock>) -> Result<Self> {
        let (lua, folder) = (limited(engine.settings.memory, clock.clone())?, engine.roots.start.clone().into());
        let run = Rc::new(Run { engine: engine.clone(), request, answer: RefCell::default(), folder, clock });
        lua.set_app_data(run.clone());
        api::install(&lua, &run)?;
        Ok(Self { lua, run })
    }

    pub fn initialise(&self) -> Result<()> {
        self.run.engine.settings.init_script.as_deref().map_or(Ok(()), |script| self.play(script))
    }

    pub fn play(&self, script: &Path) -> Result<()> {
        for piece in &self.run.engine.chunks.get(&self.lua, script)?.pieces {
            match piece {
                Piece::Text(text) => self.run.print(text)?,
                Piece::Code(code) => {
                    if matches!(chunks::load(&self.lua, code)?.call(())?, Value::Integer(..0)) {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}
