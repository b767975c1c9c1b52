//! The properties of a resource with their values, in the full and in the short form.

use knora_model::Iri;
use knora_model::schema::{Occurrence, Role};
use knora_model::vocabulary::kb;
use knora_repo::view::{Seen, SeenValue};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::output;
use super::reply::{Caller, Reply, Target};
use crate::call::Call;

/// What the ontology says about a property, as API v1 words it.
pub struct Definition<'a> {
    pub label: Option<&'a str>,
    pub description: Option<&'a str>,
    pub value_type: Option<&'a str>,
    pub gui_element: Option<String>,
    /// Sorted, and joined by `;`.
    pub attributes: String,
}

impl<'a> Definition<'a> {
    pub fn of(call: &'a Call, iri: &str) -> Self {
        let property = call.schema.property(iri);
        let object = property.and_then(|property| property.object_class.as_deref());
        let is_link = call.schema.role(iri) == Some(Role::Link);
        let mut attributes = property.map(|property| property.gui_attributes.clone()).unwrap_or_default();
        attributes.extend(object.filter(|_| is_link).map(|class| format!("restypeid={class}")));
        attributes.sort();
        Self {
            label: property.and_then(|property| call.pick(&property.label)),
            description: property.and_then(|property| call.pick(&property.comment)),
            value_type: match object {
                _ if is_link => Some(kb::LINK_VALUE),
                Some(kb::STILL_IMAGE_ABSTRACT_FILE_VALUE) => Some(kb::STILL_IMAGE_FILE_VALUE),
                other => other,
            },
            gui_element: property.and_then(|property| property.gui_element.as_ref()).map(|element| {
                match element.name() {
                    "SimpleText" => "text".into(),
                    "List" => "hlist".into(),
                    "Geonames" => "geoname".into(),
                    other => other.to_lowercase(),
                }
            }),
            attributes: attributes.join(";"),
        }
    }
}

pub fn class_label<'a>(call: &'a Call, class: &str) -> Option<&'a str> {
    call.pick(&call.schema.class(class)?.label)
}

pub fn icon_url(call: &Call, class: &Iri) -> Option<String> {
    let (icon, ontology) = (call.schema.class(class)?.icon.as_ref()?, class.namespace().rsplit('/').next()?);
    Some(format!("{}/{ontology}/{icon}", call.api.config.icons_url))
}

/// The visible values of each property, files aside.
pub fn by_property<'a>(call: &'a Call, seen: &'a Seen) -> impl Iterator<Item = (&'a Iri, &'a [SeenValue])> {
    let groups = seen.values.chunk_by(|one, other| one.value.property == other.value.property);
    groups
        .map(|group| (&group[0].value.property, group))
        .filter(|(property, _)| call.schema.role(property) != Some(Role::File))
}

/// A property in the full form. Not a `Value`, which would take most of the time of a read.
#[derive(Serialize)]
pub struct Entry<'a> {
    pub pid: &'a str,
    regular_property: u8,
    valuetype_id: Option<&'a str>,
    guiorder: Option<i64>,
    guielement: Option<String>,
    is_annotation: &'static str,
    label: Option<&'a str>,
    attributes: String,
    occurrence: Option<&'static str>,
    #[serde(flatten)]
    columns: Option<Columns<'a>>,
}

#[derive(Serialize)]
struct Columns<'a> {
    values: Vec<Value>,
    value_ids: Vec<&'a str>,
    comments: Vec<Option<&'a str>>,
    value_rights: Vec<u8>,
    value_restype: Vec<Option<&'a str>>,
    value_iconsrcs: Vec<Option<String>>,
    value_firstprops: Vec<Option<&'a str>>,
}

/// An entry for each property that the class has, and for any other that imported data uses.
pub fn full<'a>(call: &'a Call, seen: &'a Seen) -> Vec<Entry<'a>> {
    // An empty entry would invite the user to add a value that cannot be added.
    let fields = call
        .schema
        .fields(&seen.class)
        .filter(|(it, role)| *role != Role::File && !(it.occurrence.single && seen.hidden.contains(&it.property)));
    let mut entries: Vec<_> =
        fields.map(|(it, _)| entry(call, &it.property, Some(it.occurrence), it.gui_order)).collect();
    for (property, values) in by_property(call, seen) {
        let targets = || values.iter().map(|it| it.target.as_deref());
        let columns = Some(Columns {
            values: values.iter().map(|it| output::value(call, &it.value.content)).collect(),
            value_ids: values.iter().map(|it| &*it.value.iri).collect(),
            comments: values.iter().map(|it| it.value.comment.as_deref()).collect(),
            value_rights: values.iter().map(|it| it.access.code()).collect(),
            value_restype: targets().map(|target| class_label(call, &target?.class)).collect(),
            value_iconsrcs: targets().map(|target| icon_url(call, &target?.class)).collect(),
            value_firstprops: targets().map(|target| Some(&*target?.label)).collect(),
        });
        match entries.iter_mut().find(|entry| *property == entry.pid) {
            Some(entry) => entry.columns = columns,
            None => entries.push(Entry { columns, ..entry(call, property, None, None) }),
        }
    }
    entries
}

fn entry<'a>(call: &'a Call, pid: &'a str, occurrence: Option<Occurrence>, guiorder: Option<i64>) -> Entry<'a> {
    let Definition { label, value_type, gui_element, attributes, .. } = Definition::of(call, pid);
    Entry {
        pid,
        regular_property: 1,
        valuetype_id: value_type,
        guiorder,
        guielement: gui_element,
        is_annotation: "0",
        label,
        attributes,
        occurrence: occurrence.map(Occurrence::name),
        columns: None,
    }
}

/// An entry for each property that has values.
pub fn short(call: &Call, seen: &Seen) -> Map<String, Value> {
    let value = |SeenValue { value, .. }: &SeenValue| {
        json!({
            "id": *value.iri,
            "value": output::value(call, &value.content),
            "textval": value.content.text(),
            "comment": value.comment,
            "person_id": null,
            "lastmod": null,
            "lastmod_utc": null,
        })
    };
    let entry = |(property, values): (&Iri, &[SeenValue])| {
        let definition = Definition::of(call, property);
        let entry = json!({
            "pid": **property,
            "label": definition.label,
            "valuetype_id": definition.value_type,
            "valuetype": definition.value_type.map(|class| match class {
                kb::INT_VALUE => "ival",
                kb::DECIMAL_VALUE => "dval",
                kb::DATE_VALUE => "dateval",
                _ => "textval",
            }),
            "guielement": definition.gui_element,
            "attributes": definition.attributes,
            "is_annotation": "0",
            "values": values.iter().map(value).collect::<Value>(),
        });
        (property.to_string(), entry)
    };
    by_property(call, seen).map(entry).collect()
}

pub async fn get(caller: Caller, Target(iri): Target) -> Reply {
    let answer = move |call: &Call| {
        let seen = call.view().resource(&iri)?;
        Ok(json!({"properties": short(call, &seen)}))
    };
    caller.answer(answer).await
}
