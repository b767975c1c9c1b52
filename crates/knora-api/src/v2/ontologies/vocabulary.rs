//! How `knora-api` differs from the stored base ontology: it hides how things are kept, and adds the
//! members that answers have.

use knora_model::schema::{Role, Schema};
use knora_model::vocabulary::kb;

/// For a class of the base ontology: the cardinality, the type of the object, and the properties.
/// A type without a prefix is a class of `knora-api`.
const MEMBERS: &[(&str, &str, &str, &str)] = &[
    ("Resource", "1", "xsd:anyURI", "arkUrl versionArkUrl"),
    ("Resource", "1", "xsd:string", "userHasPermission"),
    ("Resource", "0-1", "xsd:boolean", "isDeleted"),
    ("Resource", "0-1", "xsd:dateTimeStamp", "versionDate"),
    ("Resource", "0-n", "LinkValue", "hasIncomingLinkValue"),
    ("StillImageRepresentation", "1", "StillImageAbstractFileValue", "hasStillImageFileValue"),
    ("Value", "1", "xsd:anyURI", "arkUrl versionArkUrl"),
    ("Value", "1", "xsd:string", "userHasPermission hasPermissions valueHasUUID"),
    ("Value", "0-1", "xsd:boolean", "isDeleted"),
    ("Value", "0-1", "xsd:string", "valueAsString"),
    ("TextValue", "0-1", "xsd:string", "textValueAsXml textValueHasLanguage"),
    ("TextValue", "0-1", "XMLToStandoffMapping", "textValueHasMapping"),
    ("IntValue", "1", "xsd:integer", "intValueAsInt"),
    ("DecimalValue", "1", "xsd:decimal", "decimalValueAsDecimal"),
    ("BooleanValue", "1", "xsd:boolean", "booleanValueAsBoolean"),
    ("DateValue", "1", "xsd:string", "dateValueHasCalendar"),
    ("DateValue", "1", "xsd:integer", "dateValueHasStartYear dateValueHasEndYear"),
    (
        "DateValue",
        "0-1",
        "xsd:integer",
        "dateValueHasStartMonth dateValueHasStartDay dateValueHasEndMonth dateValueHasEndDay",
    ),
    ("DateValue", "0-1", "xsd:string", "dateValueHasStartEra dateValueHasEndEra"),
    ("TimeValue", "1", "xsd:dateTimeStamp", "timeValueAsTimeStamp"),
    ("IntervalValue", "1", "xsd:decimal", "intervalValueHasStart intervalValueHasEnd"),
    ("UriValue", "1", "xsd:anyURI", "uriValueAsUri"),
    ("ColorValue", "1", "xsd:string", "colorValueAsColor"),
    ("GeomValue", "1", "xsd:string", "geometryValueAsGeometry"),
    ("GeonameValue", "1", "xsd:string", "geonameValueAsGeonameCode"),
    ("GeolocationValue", "1", "xsd:string", "geolocationValueAsGeolocation"),
    ("ListValue", "1", "ListNode", "listValueAsListNode"),
    ("LinkValue", "0-1", "Resource", "linkValueHasTarget"),
    ("LinkValue", "0-1", "xsd:anyURI", "linkValueHasTargetIri"),
    ("RegionPreviewValue", "0-1", "Representation", "hasFullImage"),
    ("RegionPreviewValue", "0-1", "xsd:anyURI", "hasPreviewUrl hasThumbnailUrl"),
    ("RegionPreviewValue", "0-1", "xsd:decimal", "hasHighlightBoxX hasHighlightBoxY hasHighlightBoxW hasHighlightBoxH"),
    ("RegionPreviewValue", "0-1", "xsd:string", "hasPreviewColor hasFullImageCopyrightHolder"),
    ("RegionPreviewValue", "0-n", "xsd:string", "hasFullImageAuthorship"),
    ("RegionPreviewValue", "0-1", "License", "hasFullImageLicense"),
    ("FileValue", "1", "xsd:string", "fileValueHasFilename"),
    ("FileValue", "1", "xsd:anyURI", "fileValueAsUrl"),
    ("StillImageFileValue", "1", "xsd:integer", "stillImageFileValueHasDimX stillImageFileValueHasDimY"),
    ("StillImageAbstractFileValue", "0-1", "xsd:anyURI", "stillImageFileValueHasIIIFBaseUrl"),
    ("StillImageExternalFileValue", "1", "xsd:anyURI", "stillImageFileValueHasExternalUrl"),
];

/// Properties of values that answers have under their stored names.
const KEPT: &str = "valueHasComment valueHasOrder valueHasUUID valueCreationDate isRegionPreviewOf \
    extResAccessInfo extResId extResProvider";
const INTERNAL: &str = "subjectClassConstraint objectClassConstraint objectDatatypeConstraint ontologyVersion \
    objectCannotBeMarkedAsDeleted valueHasLanguage hasMappingElement hasRegionValue";

pub struct Member {
    /// In the stored namespace, like the property.
    pub class: String,
    pub property: String,
    pub occurrence: &'static str,
    pub object: String,
}

pub fn members(is_simple: bool) -> impl Iterator<Item = Member> {
    let all = MEMBERS.iter().flat_map(|(class, occurrence, object, names)| {
        names.split(' ').map(move |name| Member {
            class: format!("{}{class}", kb::NAMESPACE),
            property: format!("{}{name}", kb::NAMESPACE),
            occurrence,
            object: if object.contains(':') { (*object).into() } else { format!("knora-api:{object}") },
        })
    });
    all.filter(move |it| {
        !is_simple || it.class.ends_with("Representation") || it.class == kb::RESOURCE && it.property.ends_with("rkUrl")
    })
}

/// Whether a stored class or property has no counterpart in the schema of an answer.
pub fn is_hidden(schema: &Schema, term: &str, is_simple: bool) -> bool {
    let Some(name) = term.strip_prefix(kb::NAMESPACE) else {
        let is_reification = term.starts_with(knora_model::vocabulary::rdf::NAMESPACE);
        return is_reification || is_simple && schema.role(term) == Some(Role::LinkValue);
    };
    let is_among = |names: &str| names.split(' ').any(|it| it == name);
    if is_simple {
        let is_shown =
            schema.role(term).is_some_and(|role| role != Role::LinkValue) || schema.is_subclass(term, kb::RESOURCE);
        return !(is_shown || term == kb::RESOURCE_PROPERTY);
    }
    let is_storage = schema.is_subproperty(term, kb::VALUE_HAS) && !is_among(KEPT);
    is_storage
        || is_among(INTERNAL)
        || name.ends_with("Base")
        || name.starts_with("Mapping")
        || name.starts_with("mapping")
}
