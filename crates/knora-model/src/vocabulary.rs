//! The terms that the code refers to. `ontologies/` defines them.

macro_rules! terms {
    ($namespace:literal; $($constant:ident = $name:literal,)*) => {
        pub const NAMESPACE: &str = $namespace;
        $(pub const $constant: &str = concat!($namespace, $name);)*
    };
}

/// Where the IRIs of all Knora ontologies begin.
pub const ONTOLOGIES: &str = "http://www.knora.org/ontology/";
/// Where the IRIs of new things begin.
pub const DATA: &str = "http://rdfh.ch";
pub const STANDARD_MAPPING: &str = "http://rdfh.ch/standoff/mappings/StandardMapping";
pub const STANDARD_MAPPING_2017: &str = "http://data.knora.org/projects/standoff/mappings/StandardMapping";

/// Whether `iri` is one of the built-in ontologies, or a term of one.
pub fn is_built_in(iri: &str) -> bool {
    let name = iri.strip_prefix(ONTOLOGIES).and_then(|rest| rest.split('#').next());
    matches!(name, Some("knora-base" | "knora-admin" | "standoff" | "salsah-gui" | "dc"))
}

/// Resources, values and markup.
pub mod kb {
    terms! {
        "http://www.knora.org/ontology/knora-base#";
        RESOURCE = "Resource",
        REPRESENTATION = "Representation",
        REGION = "Region",
        LINK_OBJ = "LinkObj",
        EXTERNAL_RESOURCE = "ExternalResource",
        SEGMENT = "Segment",
        ANNOTATION = "Annotation",
        STILL_IMAGE_REPRESENTATION = "StillImageRepresentation",
        VALUE = "Value",
        TEXT_VALUE = "TextValue",
        INT_VALUE = "IntValue",
        DECIMAL_VALUE = "DecimalValue",
        BOOLEAN_VALUE = "BooleanValue",
        URI_VALUE = "UriValue",
        DATE_VALUE = "DateValue",
        TIME_VALUE = "TimeValue",
        COLOR_VALUE = "ColorValue",
        GEOM_VALUE = "GeomValue",
        GEONAME_VALUE = "GeonameValue",
        GEOLOCATION_VALUE = "GeolocationValue",
        REGION_PREVIEW_VALUE = "RegionPreviewValue",
        INTERVAL_VALUE = "IntervalValue",
        LIST_VALUE = "ListValue",
        LINK_VALUE = "LinkValue",
        EXTERNAL_RES_VALUE = "ExternalResValue",
        FILE_VALUE = "FileValue",
        STILL_IMAGE_FILE_VALUE = "StillImageFileValue",
        STILL_IMAGE_ABSTRACT_FILE_VALUE = "StillImageAbstractFileValue",
        STILL_IMAGE_EXTERNAL_FILE_VALUE = "StillImageExternalFileValue",
        STILL_IMAGE_VECTOR_FILE_VALUE = "StillImageVectorFileValue",
        AUDIO_FILE_VALUE = "AudioFileValue",
        MOVING_IMAGE_FILE_VALUE = "MovingImageFileValue",
        DOCUMENT_FILE_VALUE = "DocumentFileValue",
        TEXT_FILE_VALUE = "TextFileValue",
        ARCHIVE_FILE_VALUE = "ArchiveFileValue",
        DDD_FILE_VALUE = "DDDFileValue",
        LIST_NODE = "ListNode",
        XML_TO_STANDOFF_MAPPING = "XMLToStandoffMapping",
        MAPPING_ELEMENT = "MappingElement",
        MAPPING_XML_ATTRIBUTE = "MappingXMLAttribute",
        MAPPING_STANDOFF_DATA_TYPE_CLASS = "MappingStandoffDataTypeClass",
        STANDOFF_TAG = "StandoffTag",
        STANDOFF_LINK_TAG = "StandoffLinkTag",
        STANDOFF_INTERNAL_REFERENCE_TAG = "StandoffInternalReferenceTag",
        STANDOFF_URI_TAG = "StandoffUriTag",
        STANDOFF_DATE_TAG = "StandoffDateTag",
        STANDOFF_TIME_TAG = "StandoffTimeTag",
        STANDOFF_COLOR_TAG = "StandoffColorTag",
        STANDOFF_INTEGER_TAG = "StandoffIntegerTag",
        STANDOFF_DECIMAL_TAG = "StandoffDecimalTag",
        STANDOFF_INTERVAL_TAG = "StandoffIntervalTag",
        STANDOFF_BOOLEAN_TAG = "StandoffBooleanTag",
        RESOURCE_PROPERTY = "resourceProperty",
        HAS_VALUE = "hasValue",
        HAS_LINK_TO = "hasLinkTo",
        HAS_LINK_TO_VALUE = "hasLinkToValue",
        HAS_STANDOFF_LINK_TO = "hasStandoffLinkTo",
        HAS_STANDOFF_LINK_TO_VALUE = "hasStandoffLinkToValue",
        IS_PART_OF = "isPartOf",
        SEQNUM = "seqnum",
        IS_REGION_OF = "isRegionOf",
        HAS_FILE_VALUE = "hasFileValue",
        HAS_STILL_IMAGE_FILE_VALUE = "hasStillImageFileValue",
        HAS_AUDIO_FILE_VALUE = "hasAudioFileValue",
        HAS_MOVING_IMAGE_FILE_VALUE = "hasMovingImageFileValue",
        HAS_DOCUMENT_FILE_VALUE = "hasDocumentFileValue",
        HAS_TEXT_FILE_VALUE = "hasTextFileValue",
        HAS_ARCHIVE_FILE_VALUE = "hasArchiveFileValue",
        HAS_DDD_FILE_VALUE = "hasDDDFileValue",
        SUBJECT_CLASS_CONSTRAINT = "subjectClassConstraint",
        OBJECT_CLASS_CONSTRAINT = "objectClassConstraint",
        OBJECT_DATATYPE_CONSTRAINT = "objectDatatypeConstraint",
        RESOURCE_ICON = "resourceIcon",
        CAN_BE_INSTANTIATED = "canBeInstantiated",
        ATTACHED_TO_PROJECT = "attachedToProject",
        ATTACHED_TO_USER = "attachedToUser",
        HAS_PERMISSIONS = "hasPermissions",
        CREATION_DATE = "creationDate",
        LAST_MODIFICATION_DATE = "lastModificationDate",
        HAS_RESOURCE_AUTHORSHIP = "hasResourceAuthorship",
        IS_DELETED = "isDeleted",
        DELETE_DATE = "deleteDate",
        DELETE_COMMENT = "deleteComment",
        DELETED_BY = "deletedBy",
        VALUE_HAS = "valueHas",
        VALUE_CREATION_DATE = "valueCreationDate",
        VALUE_HAS_STRING = "valueHasString",
        VALUE_HAS_ORDER = "valueHasOrder",
        VALUE_HAS_COMMENT = "valueHasComment",
        VALUE_HAS_UUID = "valueHasUUID",
        PREVIOUS_VALUE = "previousValue",
        VALUE_HAS_LANGUAGE = "valueHasLanguage",
        VALUE_HAS_MAPPING = "valueHasMapping",
        VALUE_HAS_STANDOFF = "valueHasStandoff",
        VALUE_HAS_MAX_STANDOFF_START_INDEX = "valueHasMaxStandoffStartIndex",
        VALUE_HAS_INTEGER = "valueHasInteger",
        VALUE_HAS_DECIMAL = "valueHasDecimal",
        VALUE_HAS_BOOLEAN = "valueHasBoolean",
        VALUE_HAS_URI = "valueHasUri",
        VALUE_HAS_TIME_STAMP = "valueHasTimeStamp",
        VALUE_HAS_COLOR = "valueHasColor",
        VALUE_HAS_GEOMETRY = "valueHasGeometry",
        VALUE_HAS_GEONAME_CODE = "valueHasGeonameCode",
        VALUE_HAS_GEOLOCATION = "valueHasGeolocation",
        IS_REGION_PREVIEW_OF = "isRegionPreviewOf",
        VALUE_HAS_INTERVAL_START = "valueHasIntervalStart",
        VALUE_HAS_INTERVAL_END = "valueHasIntervalEnd",
        VALUE_HAS_LIST_NODE = "valueHasListNode",
        VALUE_HAS_REF_COUNT = "valueHasRefCount",
        VALUE_HAS_CALENDAR = "valueHasCalendar",
        VALUE_HAS_START_JDN = "valueHasStartJDN",
        VALUE_HAS_END_JDN = "valueHasEndJDN",
        VALUE_HAS_START_PRECISION = "valueHasStartPrecision",
        VALUE_HAS_END_PRECISION = "valueHasEndPrecision",
        EXT_RES_ACCESS_INFO = "extResAccessInfo",
        EXT_RES_ID = "extResId",
        EXT_RES_PROVIDER = "extResProvider",
        INTERNAL_FILENAME = "internalFilename",
        INTERNAL_MIME_TYPE = "internalMimeType",
        ORIGINAL_FILENAME = "originalFilename",
        ORIGINAL_MIME_TYPE = "originalMimeType",
        DIM_X = "dimX",
        DIM_Y = "dimY",
        DURATION = "duration",
        FPS = "fps",
        PAGE_COUNT = "pageCount",
        IS_PREVIEW = "isPreview",
        QUALITY_LEVEL = "qualityLevel",
        VALUE_HAS_QNAME = "valueHasQname",
        EXTERNAL_URL = "externalUrl",
        HAS_AUTHORSHIP = "hasAuthorship",
        HAS_COPYRIGHT_HOLDER = "hasCopyrightHolder",
        HAS_LICENSE = "hasLicense",
        IS_ROOT_NODE = "isRootNode",
        HAS_ROOT_NODE = "hasRootNode",
        HAS_SUB_LIST_NODE = "hasSubListNode",
        LIST_NODE_NAME = "listNodeName",
        LIST_NODE_POSITION = "listNodePosition",
        STANDOFF_TAG_HAS_START = "standoffTagHasStart",
        STANDOFF_TAG_HAS_END = "standoffTagHasEnd",
        STANDOFF_TAG_HAS_START_INDEX = "standoffTagHasStartIndex",
        STANDOFF_TAG_HAS_END_INDEX = "standoffTagHasEndIndex",
        STANDOFF_TAG_HAS_START_PARENT = "standoffTagHasStartParent",
        STANDOFF_TAG_HAS_END_PARENT = "standoffTagHasEndParent",
        STANDOFF_TAG_HAS_UUID = "standoffTagHasUUID",
        STANDOFF_TAG_HAS_ORIGINAL_XML_ID = "standoffTagHasOriginalXMLID",
        STANDOFF_TAG_HAS_LINK = "standoffTagHasLink",
        STANDOFF_TAG_HAS_INTERNAL_REFERENCE = "standoffTagHasInternalReference",
        HAS_MAPPING_ELEMENT = "hasMappingElement",
        MAPPING_HAS_XML_TAGNAME = "mappingHasXMLTagname",
        MAPPING_HAS_XML_NAMESPACE = "mappingHasXMLNamespace",
        MAPPING_HAS_XML_CLASS = "mappingHasXMLClass",
        MAPPING_HAS_XML_ATTRIBUTE = "mappingHasXMLAttribute",
        MAPPING_HAS_XML_ATTRIBUTENAME = "mappingHasXMLAttributename",
        MAPPING_HAS_STANDOFF_CLASS = "mappingHasStandoffClass",
        MAPPING_HAS_STANDOFF_PROPERTY = "mappingHasStandoffProperty",
        MAPPING_HAS_STANDOFF_DATA_TYPE_CLASS = "mappingHasStandoffDataTypeClass",
        MAPPING_ELEMENT_REQUIRES_SEPARATOR = "mappingElementRequiresSeparator",
    }
}

/// Users, projects, groups and permissions.
pub mod admin {
    terms! {
        "http://www.knora.org/ontology/knora-admin#";
        USER = "User",
        USER_GROUP = "UserGroup",
        PROJECT = "knoraProject",
        INSTITUTION = "Institution",
        ADMINISTRATIVE_PERMISSION = "AdministrativePermission",
        DEFAULT_OBJECT_ACCESS_PERMISSION = "DefaultObjectAccessPermission",
        SYSTEM_PROJECT = "SystemProject",
        SHARED_ONTOLOGIES_PROJECT = "DefaultSharedOntologiesProject",
        SYSTEM_USER = "SystemUser",
        ANONYMOUS_USER = "AnonymousUser",
        UNKNOWN_USER = "UnknownUser",
        KNOWN_USER = "KnownUser",
        CREATOR = "Creator",
        PROJECT_MEMBER = "ProjectMember",
        PROJECT_ADMIN = "ProjectAdmin",
        SYSTEM_ADMIN = "SystemAdmin",
        USERNAME = "username",
        EMAIL = "email",
        GIVEN_NAME = "givenName",
        FAMILY_NAME = "familyName",
        PASSWORD = "password",
        PREFERRED_LANGUAGE = "preferredLanguage",
        STATUS = "status",
        IS_IN_PROJECT = "isInProject",
        IS_IN_PROJECT_ADMIN_GROUP = "isInProjectAdminGroup",
        IS_IN_GROUP = "isInGroup",
        IS_IN_SYSTEM_ADMIN_GROUP = "isInSystemAdminGroup",
        PROJECT_SHORTNAME = "projectShortname",
        PROJECT_SHORTCODE = "projectShortcode",
        PROJECT_LONGNAME = "projectLongname",
        PROJECT_DESCRIPTION = "projectDescription",
        PROJECT_KEYWORD = "projectKeyword",
        PROJECT_LOGO = "projectLogo",
        PROJECT_DATA_GRAPH = "projectDataGraph",
        PROJECT_ONTOLOGY_GRAPH = "projectOntologyGraph",
        PROJECT_RESTRICTED_VIEW_SIZE = "projectRestrictedViewSize",
        PROJECT_RESTRICTED_VIEW_WATERMARK = "projectRestrictedViewWatermark",
        HAS_SELF_JOIN_ENABLED = "hasSelfJoinEnabled",
        BELONGS_TO_INSTITUTION = "belongsToInstitution",
        HAS_ALLOWED_COPYRIGHT_HOLDER = "hasAllowedCopyrightHolder",
        HAS_ENABLED_LICENSE = "hasEnabledLicense",
        HAS_DATA_LICENSE = "hasDataLicense",
        HAS_DATA_COPYRIGHT_HOLDER = "hasDataCopyrightHolder",
        HAS_DEFAULT_DATA_AUTHORSHIP = "hasDefaultDataAuthorship",
        GROUP_NAME = "groupName",
        GROUP_DESCRIPTIONS = "groupDescriptions",
        BELONGS_TO_PROJECT = "belongsToProject",
        INSTITUTION_NAME = "institutionName",
        INSTITUTION_DESCRIPTION = "institutionDescription",
        INSTITUTION_WEBSITE = "institutionWebsite",
        ADDRESS = "address",
        PHONE = "phone",
        FOR_PROJECT = "forProject",
        FOR_GROUP = "forGroup",
        FOR_RESOURCE_CLASS = "forResourceClass",
        FOR_PROPERTY = "forProperty",
    }
}

/// Hints for user interfaces.
pub mod gui {
    terms! {
        "http://www.knora.org/ontology/salsah-gui#";
        ELEMENT = "guiElement",
        ATTRIBUTE = "guiAttribute",
        ORDER = "guiOrder",
    }
}

/// What this implementation records beyond Knora's vocabulary.
pub mod own {
    terms! {
        "urn:knora-rs:";
        SESSION_EPOCH = "sessionEpoch",
        ENDED_UNTIL = "endedUntil",
        WRITTEN_AS = "writtenAs",
        CHECKSUM = "checksum",
        INDEX = "index",
        INDEX_STAMP = "indexStamp",
        LACKS = "lacks",
        REVISION = "revision",
        AUDIT = "audit",
        IDENTITY = "identity",
        JOURNAL = "journal",
        APPLIED = "applied",
        FAILED_LOGIN = "failedLogin",
    }
}

/// RDF.
pub mod rdf {
    terms! {
        "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
        TYPE = "type",
        SUBJECT = "subject",
        PREDICATE = "predicate",
        OBJECT = "object",
        PROPERTY = "Property",
    }
}

/// RDF Schema.
pub mod rdfs {
    terms! {
        "http://www.w3.org/2000/01/rdf-schema#";
        LABEL = "label",
        COMMENT = "comment",
        SUB_CLASS_OF = "subClassOf",
        SUB_PROPERTY_OF = "subPropertyOf",
    }
}

/// OWL.
pub mod owl {
    terms! {
        "http://www.w3.org/2002/07/owl#";
        ONTOLOGY = "Ontology",
        CLASS = "Class",
        OBJECT_PROPERTY = "ObjectProperty",
        DATATYPE_PROPERTY = "DatatypeProperty",
        ANNOTATION_PROPERTY = "AnnotationProperty",
        RESTRICTION = "Restriction",
        ON_PROPERTY = "onProperty",
        CARDINALITY = "cardinality",
        MIN_CARDINALITY = "minCardinality",
        MAX_CARDINALITY = "maxCardinality",
    }
}

/// XML Schema data types.
pub mod xsd {
    terms! {
        "http://www.w3.org/2001/XMLSchema#";
        STRING = "string",
        INTEGER = "integer",
        DECIMAL = "decimal",
        BOOLEAN = "boolean",
        DATE_TIME = "dateTime",
        NON_NEGATIVE_INTEGER = "nonNegativeInteger",
        ANY_URI = "anyURI",
    }
}
