//! `sqlite`: `db << sql` prepares a statement, calling that steps it, and `~` closes either.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use mlua::{IntoLua, Lua, MetaMethod, Nil, Table, UserData, UserDataMethods, Value, Variadic};
use rusqlite::limits::Limit;
use rusqlite::types::{Value as Cell, ValueRef};
use rusqlite::{Connection, OpenFlags};

use crate::roots::Purpose;
use crate::state::Run;

#[derive(Clone)]
pub struct Database(Rc<RefCell<Option<Connection>>>);

struct Statement {
    /// `None` once it is closed.
    database: Option<Database>,
    sql: String,
    bound: Vec<Cell>,
    /// Those still to come, while it runs. They lie in the state, so that its memory limit holds for them.
    rows: Option<VecDeque<mlua::RegistryKey>>,
}

pub fn open(_: &Lua, run: &Run, (path, mode): (PathBuf, Option<String>)) -> Result<Database> {
    let (flags, purpose) = match mode.as_deref().unwrap_or("RW") {
        "RO" => (OpenFlags::SQLITE_OPEN_READ_ONLY, Purpose::Read),
        "RW" => (OpenFlags::SQLITE_OPEN_READ_WRITE, Purpose::Write),
        "CRW" => (OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE, Purpose::Write),
        _ => bail!("the mode is RO, RW or CRW"),
    };
    let path = if path.as_os_str() == ":memory:" { path } else { run.path(&path, purpose)? };
    let (connection, clock) = (Connection::open_with_flags(path, flags)?, run.clock.clone());
    // ATTACH and VACUUM INTO would reach any file.
    connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, run.engine.settings.memory.try_into().unwrap_or(i32::MAX))?;
    connection.busy_timeout(clock.left())?;
    connection.progress_handler(1000, Some(move || clock.left().is_zero()));
    Ok(Database(Rc::new(Some(connection).into())))
}

impl Database {
    fn with<T>(&self, sql: &str, work: impl FnOnce(&mut rusqlite::Statement<'_>) -> Result<T>) -> Result<T> {
        work(&mut *self.0.borrow().as_ref().context("the database is closed")?.prepare_cached(sql)?)
    }
}

impl UserData for Database {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_meta_method(MetaMethod::Shl, |_, database, sql: String| {
            database.with(&sql, |_| Ok(()))?;
            Ok(Statement { database: Some(database.clone()), sql, bound: Vec::new(), rows: None })
        });
        methods.add_meta_method(MetaMethod::BNot, |_, database, _: Value| Ok(database.0.take().and(None::<bool>)));
    }
}

fn cell(value: &Value) -> Result<Cell> {
    Ok(match value {
        Value::Nil => Cell::Null,
        Value::Boolean(truth) => Cell::Integer((*truth).into()),
        Value::Integer(number) => Cell::Integer(*number),
        Value::Number(number) => Cell::Real(*number),
        Value::String(text) => {
            text.to_str().map_or_else(|_| Cell::Blob(text.as_bytes().to_vec()), |it| Cell::Text(it.to_owned()))
        }
        other => bail!("a {} cannot be bound", other.type_name()),
    })
}

fn row(lua: &Lua, row: &rusqlite::Row<'_>) -> Result<Table> {
    let table = lua.create_table()?;
    for column in 0..row.as_ref().column_count() {
        let value = match row.get_ref(column)? {
            ValueRef::Null => Nil,
            ValueRef::Integer(number) => number.into_lua(lua)?,
            ValueRef::Real(number) => number.into_lua(lua)?,
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Value::String(lua.create_string(bytes)?),
        };
        table.raw_set(column, value)?;
    }
    Ok(table)
}

impl Statement {
    /// After its last row it begins anew, as in SQLite.
    fn step(&mut self, lua: &Lua, arguments: &[Value]) -> Result<Option<Table>> {
        let database = self.database.as_ref().context("the statement is closed")?;
        if !arguments.is_empty() {
            (self.bound, self.rows) = (arguments.iter().map(cell).collect::<Result<_>>()?, None);
        }
        let run = |statement: &mut rusqlite::Statement<'_>| {
            (1..)
                .zip(&self.bound)
                .try_for_each(|(place, cell): (usize, _)| statement.raw_bind_parameter(place, cell))?;
            let (mut found, mut rows) = (statement.raw_query(), VecDeque::new());
            while let Some(next) = found.next()? {
                rows.push_back(lua.create_registry_value(row(lua, next)?)?);
            }
            Ok(rows)
        };
        let mut rows = self.rows.take().map_or_else(|| database.with(&self.sql, run), Ok)?;
        let Some(key) = rows.pop_front() else { return Ok(None) };
        self.rows = Some(rows);
        Ok(Some(lua.registry_value(&key)?))
    }
}

impl UserData for Statement {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_meta_method_mut(MetaMethod::Call, |lua, statement, arguments: Variadic<Value>| {
            Ok(statement.step(lua, &arguments)?)
        });
        methods.add_meta_method_mut(MetaMethod::BNot, |_, statement, _: Value| {
            Ok(statement.database.take().and(None::<bool>))
        });
    }
}
