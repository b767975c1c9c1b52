//! EXIF tags as Lua values.

use anyhow::{Context as _, Result};
use exif::{Context, Exif, Field, In};
use mlua::{IntoLua, Lua, Table, Value};

use super::Image;

fn read(image: &Image) -> Result<Exif> {
    Ok(exif::Reader::new().read_raw(image.exif.as_deref().context("the image has no EXIF data")?.to_vec())?)
}

fn fields(exif: &Exif) -> impl Iterator<Item = &Field> {
    exif.fields().filter(|field| field.ifd_num == In::PRIMARY)
}

/// Several numbers become an array that begins at `first`.
fn value(lua: &Lua, field: &Field, first: i64) -> mlua::Result<Value> {
    use exif::Value::{Ascii, Double, Float, Rational, SLong, SRational, SShort, Undefined};
    let numbers: Vec<Value> = match &field.value {
        Ascii(texts) => return lua.create_string(texts.join(&b' ')).map(Value::String),
        Undefined(bytes, _) => return lua.create_string(bytes).map(Value::String),
        Rational(all) => all.iter().map(|it| Value::Number(it.to_f64())).collect(),
        SRational(all) => all.iter().map(|it| Value::Number(it.to_f64())).collect(),
        Float(all) => all.iter().map(|it| Value::Number((*it).into())).collect(),
        Double(all) => all.iter().copied().map(Value::Number).collect(),
        SShort(all) => all.iter().map(|it| Value::Integer((*it).into())).collect(),
        SLong(all) => all.iter().map(|it| Value::Integer((*it).into())).collect(),
        other => other.iter_uint().into_iter().flatten().map(|it| Value::Integer(it.into())).collect(),
    };
    match &numbers[..] {
        [one] => Ok(one.clone()),
        _ => lua.create_table_from((first..).zip(numbers))?.into_lua(lua),
    }
}

pub fn tag(lua: &Lua, image: &Image, name: &str) -> Result<Value> {
    let (exif, wanted) = (read(image)?, if name == "ISOSpeedRatings" { "PhotographicSensitivity" } else { name });
    let field = fields(&exif).find(|field| field.tag.to_string() == wanted);
    Ok(value(lua, field.with_context(|| format!("the image has no EXIF tag {name:.50}"))?, 1)?)
}

pub fn gps(lua: &Lua, image: &Image) -> Result<Table> {
    let (exif, table) = (read(image)?, lua.create_table()?);
    for field in fields(&exif).filter(|field| field.tag.context() == Context::Gps) {
        table.set(field.tag.to_string(), value(lua, field, 0)?)?;
    }
    Ok(table)
}
