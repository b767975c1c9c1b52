//! Tables as JSON, and back. As in Sipi, an array from JSON begins at 0.

use anyhow::{Context, Result, bail, ensure};
use mlua::{BString, IntoLua, Lua, Nil, Table, Value};
use serde::Serialize;
use serde_json::Value as Json;
use serde_json::ser::PrettyFormatter;

use crate::state::Run;

const MAX_DEPTH: usize = 100;
/// What a value counts besides its text.
const VALUE_BYTES: usize = 80;

pub fn to_lua(lua: &Lua, json: &Json) -> mlua::Result<Value> {
    match json {
        Json::Null => Ok(Nil),
        Json::Bool(truth) => truth.into_lua(lua),
        Json::Number(number) => number.as_i64().map_or_else(|| number.as_f64().into_lua(lua), |it| it.into_lua(lua)),
        Json::String(text) => text.as_str().into_lua(lua),
        Json::Array(items) => {
            let table = lua.create_table()?;
            (0..).zip(items).try_for_each(|(place, item)| table.raw_set(place, to_lua(lua, item)?))?;
            table.into_lua(lua)
        }
        Json::Object(members) => {
            let table = lua.create_table_with_capacity(0, members.len())?;
            members.iter().try_for_each(|(key, member)| table.raw_set(key.as_str(), to_lua(lua, member)?))?;
            table.into_lua(lua)
        }
    }
}

/// A table can hold another many times over, so the result has a limit of `room` bytes.
pub fn from_lua(value: &Value, mut room: usize) -> Result<Json> {
    convert(value, 0, &mut room)
}

fn convert(value: &Value, depth: usize, room: &mut usize) -> Result<Json> {
    let bytes = VALUE_BYTES + value.as_string().map_or(0, |text| text.as_bytes().len());
    *room = room.checked_sub(bytes).context("the table is too large for JSON")?;
    Ok(match value {
        Value::Nil => Json::Null,
        Value::Boolean(truth) => (*truth).into(),
        Value::Integer(number) => (*number).into(),
        Value::Number(number) if number.fract() == 0.0 && number.abs() < 9e18 => (*number as i64).into(),
        Value::Number(number) => serde_json::Number::from_f64(*number).context("JSON has no such number")?.into(),
        Value::String(text) => (&*text.to_str().context("JSON holds UTF-8 alone")?).into(),
        Value::Table(table) => {
            ensure!(depth < MAX_DEPTH, "the table contains itself, or is nested more than {MAX_DEPTH} deep");
            let (mut members, mut items) = (serde_json::Map::new(), Vec::new());
            for pair in table.pairs::<Value, Value>() {
                let (key, member) = pair?;
                let member = convert(&member, depth + 1, room)?;
                match convert(&key, MAX_DEPTH, room) {
                    Ok(Json::String(name)) => _ = members.insert(name, member),
                    Ok(Json::Number(place)) => items.push((place.as_f64().unwrap_or_default(), member)),
                    _ => bail!("a key must be a string or a number"),
                }
            }
            ensure!(members.is_empty() || items.is_empty(), "the table mixes string keys and number keys");
            members.sort_keys();
            items.sort_by(|one, other| one.0.total_cmp(&other.0));
            if items.is_empty() { members.into() } else { items.into_iter().map(|(_, item)| item).collect() }
        }
        other => bail!("JSON cannot hold a {}", other.type_name()),
    })
}

pub fn table_to_json(_: &Lua, run: &Run, table: Table) -> Result<Option<BString>> {
    if table.is_empty() {
        return Ok(None);
    }
    let mut writer = serde_json::Serializer::with_formatter(Vec::new(), PrettyFormatter::with_indent(b"   "));
    from_lua(&Value::Table(table), run.engine.settings.memory)?.serialize(&mut writer)?;
    Ok(Some(writer.into_inner().into()))
}

pub fn json_to_table(lua: &Lua, _: &Run, text: BString) -> Result<Value> {
    let json: Json = serde_json::from_slice(text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&text))?;
    ensure!(json.is_object() || json.is_array(), "the JSON is neither an object nor an array");
    Ok(to_lua(lua, &json)?)
}
