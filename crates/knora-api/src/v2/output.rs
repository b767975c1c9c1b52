//! Resources and values as clients get them, in the complex and in the simple schema.

use knora_model::standoff::{SEPARATOR, to_xml};
use knora_model::vocabulary::{STANDARD_MAPPING, kb};
use knora_model::{
    Access, Calendar, Content, FileKind, FileValue, ImageForm, Legal, Period, Result, Shape, Text, Timestamp, full_uuid,
};
use knora_repo::view::{Head, Outline, SeenValue};
use serde_json::{Value, json};

use super::writer::{Writer, add, reference, time, typed};
use crate::call::{Call, encoded};

/// The classes of values whose content is one member, with its name.
pub const CONTENT_MEMBERS: [(&str, &str); 11] = [
    (kb::INT_VALUE, "intValueAsInt"),
    (kb::DECIMAL_VALUE, "decimalValueAsDecimal"),
    (kb::BOOLEAN_VALUE, "booleanValueAsBoolean"),
    (kb::TIME_VALUE, "timeValueAsTimeStamp"),
    (kb::URI_VALUE, "uriValueAsUri"),
    (kb::COLOR_VALUE, "colorValueAsColor"),
    (kb::GEOM_VALUE, "geometryValueAsGeometry"),
    (kb::GEONAME_VALUE, "geonameValueAsGeonameCode"),
    (kb::GEOLOCATION_VALUE, "geolocationValueAsGeolocation"),
    (kb::LIST_VALUE, "listValueAsListNode"),
    (kb::REGION_PREVIEW_VALUE, "isRegionPreviewOf"),
];

/// What stands for a class of values in the simple schema. `None` where that is a resource.
pub fn simple_type(class: &str) -> Option<&'static str> {
    Some(match class {
        kb::INT_VALUE => "xsd:integer",
        kb::DECIMAL_VALUE => "xsd:decimal",
        kb::BOOLEAN_VALUE => "xsd:boolean",
        kb::TIME_VALUE => "xsd:dateTimeStamp",
        kb::URI_VALUE => "xsd:anyURI",
        kb::DATE_VALUE => "knora-api:Date",
        kb::INTERVAL_VALUE => "knora-api:Interval",
        kb::COLOR_VALUE => "knora-api:Color",
        kb::GEOM_VALUE => "knora-api:Geom",
        kb::GEONAME_VALUE => "knora-api:Geoname",
        kb::GEOLOCATION_VALUE => "knora-api:Geolocation",
        kb::LIST_VALUE => "knora-api:ListNode",
        kb::REGION_PREVIEW_VALUE => return None,
        file if file.ends_with("FileValue") => "knora-api:File",
        _ => "xsd:string",
    })
}

fn uri(text: impl ToString) -> Value {
    typed("xsd:anyURI", text)
}

fn without_markup(text: &Text) -> String {
    text.string.trim_end_matches(SEPARATOR).replace(SEPARATOR, " ")
}

fn date_string(period: &Period) -> String {
    let has_eras = period.calendar != Calendar::Islamic;
    let mut ends = period.ends().map(|end| if has_eras && !end.ends_with("BCE") { end + " CE" } else { end }).to_vec();
    ends.dedup();
    format!("{}:{}", period.calendar.name(), ends.join(":"))
}

impl Call {
    pub fn shortcode(&self, resource: &Head) -> &str {
        self.actor.directory.projects.get(&resource.project).map_or("0000", |project| &project.shortcode)
    }

    /// Where the media server has a file, and an image's IIIF service.
    pub fn file_base(&self, resource: &Head, file: &FileValue) -> String {
        format!("{}/{}/{}", self.api.config.media_url, self.shortcode(resource), encoded(&file.internal_name))
    }

    pub fn file_url(&self, resource: &Head, file: &FileValue) -> String {
        match (&file.form, file.kind, file.size) {
            _ if file.is_placeholder() => FileValue::PLACEHOLDER.into(),
            (ImageForm::External(url), ..) => url.clone(),
            (ImageForm::Raster, FileKind::Image, Some((width, height))) => {
                format!("{}/full/{width},{height}/0/default.jpg", self.file_base(resource, file))
            }
            _ => format!("{}/file", self.file_base(resource, file)),
        }
    }
}

impl Writer<'_> {
    /// A resource without its values, as it was at a `version`.
    pub fn preview(&self, resource: &Head, access: Option<Access>, version: Option<&Timestamp>) -> Value {
        let (class, label) = match resource.deletion {
            Some(_) => ("knora-api:DeletedResource".into(), "Deleted Resource"),
            None => (self.term(&resource.class), &*resource.label),
        };
        let mut node = json!({"@id": *resource.iri, "@type": class, "rdfs:label": label});
        let dated = version.or(resource.modified.as_ref()).or(resource.created.as_ref());
        self.add_arks(&mut node, resource, None, dated);
        if self.is_simple() {
            return node;
        }
        node["knora-api:attachedToProject"] = reference(&resource.project);
        node["knora-api:attachedToUser"] = reference(&resource.creator);
        node["knora-api:hasPermissions"] = resource.permissions.written().into();
        add(&mut node, "knora-api:userHasPermission", access.map(Access::abbreviation));
        add(&mut node, "knora-api:creationDate", resource.created.as_ref().map(time));
        add(&mut node, "knora-api:lastModificationDate", resource.modified.as_ref().map(time));
        add(&mut node, "knora-api:versionDate", version.map(time));
        match &resource.deletion {
            Some(deletion) => add_deletion(&mut node, deletion),
            None => add(&mut node, "knora-api:hasResourceAuthorship", resource.authorship.clone()),
        }
        node
    }

    fn add_arks(&self, node: &mut Value, resource: &Head, value: Option<&str>, version: Option<&Timestamp>) {
        node["knora-api:arkUrl"] = uri(self.ark(resource, value, None));
        node["knora-api:versionArkUrl"] = uri(self.ark(resource, value, version));
    }

    /// An image's preview is no value here.
    pub fn resource<'v>(
        &self,
        outline: &Outline,
        values: impl IntoIterator<Item = &'v SeenValue>,
        version: Option<&Timestamp>,
    ) -> Result<Value> {
        let mut node = self.preview(outline, Some(outline.access), version);
        for found in values.into_iter().filter(|it| !it.value.is_preview()) {
            let value = &found.value;
            match (self.is_simple(), value.deletion.is_some()) {
                (true, true) => {}
                (true, false) => add(&mut node, &self.term(&value.property), [self.literal(outline, &value.content)]),
                (false, true) => add(&mut node, "knora-api:DeletedValue", [self.value(outline, found)?]),
                (false, false) => add(&mut node, &self.term(&value.stored_property()), [self.value(outline, found)?]),
            }
        }
        Ok(node)
    }

    fn literal(&self, resource: &Head, content: &Content) -> Value {
        let text = match content {
            Content::Integer(number) => return json!(number),
            Content::Boolean(truth) => return json!(truth),
            Content::Link { target, .. } | Content::RegionPreview(target) => return reference(target),
            Content::Text(text @ Text { language: Some(language), .. }) => {
                return json!({"@value": without_markup(text), "@language": language});
            }
            Content::Text(text) => without_markup(text),
            Content::Date(period) => date_string(period),
            Content::Time(moment) => moment.in_utc(),
            Content::File(file) => self.file_url(resource, file),
            Content::ListNode(node) => {
                let lists = self.repository().lists();
                lists.node(node).ok().and_then(|node| self.pick(&node.label)).unwrap_or(node).into()
            }
            other => other.text().into(),
        };
        match simple_type(content.class()) {
            Some("xsd:string") | None => text.into(),
            Some(datatype) => typed(datatype, text),
        }
    }

    fn value(&self, resource: &Head, seen: &SeenValue) -> Result<Value> {
        let value = &seen.value;
        let mut node = json!({"@id": *value.iri, "@type": self.term(value.content.class())});
        node["knora-api:attachedToUser"] = reference(&value.creator);
        node["knora-api:hasPermissions"] = value.permissions.clone().unwrap_or_default().written().into();
        node["knora-api:userHasPermission"] = seen.access.abbreviation().into();
        add(&mut node, "knora-api:valueCreationDate", value.created.as_ref().map(time));
        let uuid = value.uuid.as_deref().map(full_uuid);
        self.add_arks(&mut node, resource, uuid.as_deref(), value.created.as_ref());
        add(&mut node, "knora-api:valueHasUUID", uuid);
        if let Some(deletion) = &value.deletion {
            node["@type"] = "knora-api:DeletedValue".into();
            node[format!("{}DeletedValue", kb::NAMESPACE)] = "DeletedValue".into();
            add_deletion(&mut node, deletion);
            return Ok(node);
        }
        add(&mut node, "knora-api:valueHasComment", value.comment.clone());
        let mut set = |name: &str, member: Value| add(&mut node, &format!("knora-api:{name}"), [member]);
        let member = CONTENT_MEMBERS
            .iter()
            .find(|(class, _)| *class == value.content.class())
            .map_or("valueAsString", |it| it.1);
        let target = seen.target.as_ref().filter(|target| target.deletion.is_none());
        match (&value.content, target) {
            (Content::Text(text), _) => self.text(text, &mut set),
            (Content::Date(period), _) => date(period, &mut set),
            (Content::File(file), _) => self.file(resource, file, &mut set),
            (Content::Interval(start, end), _) => {
                set("intervalValueHasStart", typed("xsd:decimal", start));
                set("intervalValueHasEnd", typed("xsd:decimal", end));
            }
            (Content::Link { .. }, Some(target)) => {
                set("linkValueHasTarget", self.preview(target, Some(target.access), None))
            }
            (Content::Link { target, .. }, None) => set("linkValueHasTargetIri", reference(target)),
            (Content::RegionPreview(_), Some(region)) => self.region_preview(region, &mut set)?,
            (Content::ListNode(iri) | Content::RegionPreview(iri), _) => set(member, reference(iri)),
            (Content::External(it), _) => {
                let members =
                    [("extResAccessInfo", &it.access_info), ("extResId", &it.id), ("extResProvider", &it.provider)];
                members.into_iter().for_each(|(name, text)| set(name, json!(text)));
            }
            (
                content @ (Content::Integer(_)
                | Content::Decimal(_)
                | Content::Boolean(_)
                | Content::Time(_)
                | Content::Uri(_)),
                _,
            ) => set(member, self.literal(resource, content)),
            (content, _) => set(member, content.text().into()),
        }
        Ok(node)
    }

    /// Imported markup that its mapping cannot express is shown as plain text, not as an error.
    fn text(&self, text: &Text, set: &mut impl FnMut(&str, Value)) {
        let marked_up = text.markup.as_ref().and_then(|markup| {
            Some((to_xml(&text.string, &markup.tags, &*self.repository().mapping(&markup.mapping)?)?, &markup.mapping))
        });
        let kind = match marked_up {
            Some((xml, mapping)) => {
                set("textValueAsXml", xml.into());
                set("textValueHasMapping", reference(mapping));
                if *mapping == STANDARD_MAPPING { "FormattedText" } else { "CustomFormattedText" }
            }
            None => {
                set("valueAsString", without_markup(text).into());
                "UnformattedText"
            }
        };
        set("hasTextValueType", reference(&format!("knora-api:{kind}")));
        text.language.iter().for_each(|language| set("textValueHasLanguage", json!(language)));
    }

    fn file(&self, resource: &Head, file: &FileValue, set: &mut impl FnMut(&str, Value)) {
        set("fileValueHasFilename", json!(file.internal_name));
        set("fileValueAsUrl", uri(self.file_url(resource, file)));
        legal(&Legal::of(file), "has", set);
        match (&file.form, file.size.filter(|_| file.kind == FileKind::Image)) {
            (ImageForm::External(url), _) => {
                set("stillImageFileValueHasExternalUrl", uri(url));
                set("stillImageFileValueHasIIIFBaseUrl", uri(url.split('/').take(3).collect::<Vec<_>>().join("/")));
            }
            (ImageForm::Raster, Some((width, height))) => {
                set("stillImageFileValueHasDimX", width.into());
                set("stillImageFileValueHasDimY", height.into());
                set(
                    "stillImageFileValueHasIIIFBaseUrl",
                    uri(format!("{}/{}", self.api.config.media_url, self.shortcode(resource))),
                );
            }
            _ => {}
        }
    }

    pub fn brief(&self, resource: &Head) -> Value {
        json!({"@id": *resource.iri, "@type": self.term(&resource.class), "rdfs:label": resource.label})
    }

    /// Each part of it takes the right to see what it is made from.
    fn region_preview(&self, region: &Head, set: &mut impl FnMut(&str, Value)) -> Result<()> {
        let view = self.view();
        set("isRegionPreviewOf", self.brief(region));
        let values = view.resource(&region.iri)?.values;
        let contents = || values.iter().map(|it| &it.value.content);
        contents()
            .filter(|it| matches!(it, Content::Color(_)))
            .take(1)
            .for_each(|it| set("hasPreviewColor", it.text().into()));
        let link = values.iter().find(|it| self.schema.is_subproperty(&it.value.property, kb::IS_REGION_OF));
        let Some(image) = link.and_then(|it| it.target.as_ref()).map(|it| view.resource(&it.iri)).transpose()? else {
            return Ok(());
        };
        set("hasFullImage", self.brief(&image));
        let Some(file) = image.files().pop() else { return Ok(()) };
        legal(&Legal::of(file), "hasFullImage", set);
        let mut geometries = contents().filter(|it| matches!(it, Content::Geometry(_)));
        let size = file.size.unwrap_or((1, 1));
        let bounds = geometries.find_map(|it| Shape::of(&it.text(), size)?.bounds(size));
        let percent = bounds.map(|it| [(it.x, size.0), (it.y, size.1), (it.width, size.0), (it.height, size.1)]);
        let percent = percent.map(|it| it.map(|(pixels, side)| (pixels / f64::from(side) * 1e8).round() / 1e6));
        for (name, number) in ["X", "Y", "W", "H"].into_iter().zip(percent.into_iter().flatten()) {
            set(&format!("hasHighlightBox{name}"), typed("xsd:decimal", number));
        }
        if let Some(base) = file.iiif_base(|| self.file_base(&image, file)) {
            set("hasThumbnailUrl", uri(format!("{base}/full/^,256/0/default.jpg")));
            percent.iter().for_each(|[x, y, w, h]| {
                set("hasPreviewUrl", uri(format!("{base}/pct:{x},{y},{w},{h}/max/0/default.jpg")))
            });
        }
        Ok(())
    }
}

fn legal(Legal { authorship, copyright_holder, license }: &Legal, stem: &str, set: &mut impl FnMut(&str, Value)) {
    authorship.iter().for_each(|name| set(&format!("{stem}Authorship"), json!(name)));
    copyright_holder.iter().for_each(|name| set(&format!("{stem}CopyrightHolder"), json!(name)));
    license.iter().for_each(|iri| set(&format!("{stem}License"), reference(iri)));
}

fn add_deletion(node: &mut Value, deletion: &knora_model::Deletion) {
    node["knora-api:isDeleted"] = true.into();
    add(node, "knora-api:deleteDate", deletion.date.as_ref().map(time));
    add(node, "knora-api:deleteComment", deletion.comment.clone());
}

fn date(period: &Period, set: &mut impl FnMut(&str, Value)) {
    set("valueAsString", date_string(period).into());
    set("dateValueHasCalendar", period.calendar.name().into());
    for (which, date) in [("Start", period.start), ("End", period.end)] {
        let (year, month, day, is_bce) = period.numbers(date);
        for (part, number) in [("Year", Some(year)), ("Month", month), ("Day", day)] {
            number.into_iter().for_each(|number| set(&format!("dateValueHas{which}{part}"), number.into()));
        }
        if period.calendar != Calendar::Islamic {
            set(&format!("dateValueHas{which}Era"), if is_bce { "BCE" } else { "CE" }.into());
        }
    }
}
