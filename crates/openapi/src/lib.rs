//! Tables of routes. One table gives both the router and its OpenAPI description, so the two cannot
//! drift apart. The schemas of JSON bodies come from the types that read them.

use axum::Router;
use axum::handler::Handler;
use axum::http::Method;
use axum::routing::{MethodFilter, MethodRouter, on};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

type MakeSchema = Box<dyn Fn(&mut SchemaGenerator) -> Schema>;

pub struct Route<S> {
    method: Method,
    /// In axum's syntax.
    path: String,
    summary: &'static str,
    handler: Option<MethodRouter<S>>,
    /// Each with its place. A required name ends in `!`.
    parameters: Vec<(&'static str, &'static str)>,
    bodies: Vec<(&'static str, MakeSchema)>,
    answer: &'static str,
}

macro_rules! constructors {
    ($($name:ident $method:ident),*) => {$(
        pub fn $name<S: Clone + Send + Sync + 'static, T: 'static>(
            path: &str,
            handler: impl Handler<T, S>,
            summary: &'static str,
        ) -> Route<S> {
            Route::handled(Method::$method, path, handler, summary)
        }
    )*};
}

constructors!(get GET, post POST, put PUT, patch PATCH, delete DELETE);

impl<S> Route<S> {
    pub fn handled<T: 'static>(method: Method, path: &str, handler: impl Handler<T, S>, summary: &'static str) -> Self
    where
        S: Clone + Send + Sync + 'static,
    {
        let handler = MethodFilter::try_from(method.clone()).ok().map(|filter| on(filter, handler));
        Self { handler, ..Self::described(method, path, summary) }
    }

    /// A route that a fallback serves.
    pub fn described(method: Method, path: &str, summary: &'static str) -> Self {
        let (parameters, bodies) = (Vec::new(), Vec::new());
        Self { method, path: path.into(), summary, handler: None, parameters, bodies, answer: "application/json" }
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    /// The `names` are separated by spaces, and those that are required end in `!`.
    pub fn query(self, names: &'static str) -> Self {
        self.with("query", names)
    }

    pub fn headers(self, names: &'static str) -> Self {
        self.with("header", names)
    }

    fn with(mut self, place: &'static str, names: &'static str) -> Self {
        self.parameters.extend(names.split(' ').map(|name| (place, name)));
        self
    }

    pub fn json<T: JsonSchema + 'static>(self) -> Self {
        self.body::<T>("application/json")
    }

    pub fn body<T: JsonSchema + 'static>(mut self, media_type: &'static str) -> Self {
        self.bodies.push((media_type, Box::new(SchemaGenerator::subschema_for::<T>)));
        self
    }

    /// A body that is described by an example.
    pub fn like(self, media_type: &'static str, example: Value) -> Self {
        let kind = if example.is_object() { "object" } else { "string" };
        self.schema(media_type, json!({"type": kind, "examples": [example]}))
    }

    pub fn bytes(self) -> Self {
        self.schema("application/octet-stream", json!({"type": "string", "format": "binary"}))
    }

    /// The `parts` are separated by spaces. The one named `file` is a file.
    pub fn multipart(self, parts: &'static str) -> Self {
        let part = |name| json!({"type": "string", "format": if name == "file" { "binary" } else { "text" }});
        let properties: Value = parts.split(' ').map(|name| (name, part(name))).collect();
        self.schema("multipart/form-data", json!({"type": "object", "properties": properties}))
    }

    fn schema(mut self, media_type: &'static str, schema: Value) -> Self {
        self.bodies.push((media_type, Box::new(move |_| schema.clone().try_into().unwrap_or_default())));
        self
    }

    /// The media type of a success.
    pub fn gives(self, answer: &'static str) -> Self {
        Self { answer, ..self }
    }

    fn operation(&self, tag: &str) -> Value {
        let in_path = self.path.split('{').skip(1).filter_map(|rest| rest.trim_start_matches('*').split('}').next());
        let parameters = in_path.map(|name| ("path", name)).chain(self.parameters.iter().copied());
        let parameters = parameters.map(|(place, name)| {
            let required = place == "path" || name.ends_with('!');
            json!({"name": name.trim_end_matches('!'), "in": place, "required": required, "schema": {"type": "string"}})
        });
        let mut operation = json!({
            "tags": [tag],
            "summary": self.summary,
            "parameters": parameters.collect::<Value>(),
            "responses": {
                "200": {"description": "Success", "content": {self.answer: {}}},
                "default": {"description": "A refusal, whose body names the cause"},
            },
        });
        if !self.bodies.is_empty() {
            let content = self.bodies.iter().map(|(media_type, make)| (*media_type, json!({"schema": inline(make)})));
            operation["requestBody"] = json!({"required": true, "content": content.collect::<Value>()});
        }
        operation
    }
}

/// Many types share a name, so each is written out where it is used. Within itself, a recursive type
/// stands as any object.
fn inline(make: &MakeSchema) -> Value {
    fn cut_references(schema: &mut Value) {
        match schema {
            Value::Object(members) if members.contains_key("$ref") => *schema = json!({"type": "object"}),
            Value::Object(members) => members.values_mut().for_each(cut_references),
            Value::Array(items) => items.iter_mut().for_each(cut_references),
            _ => {}
        }
    }
    let settings = SchemaSettings::draft2020_12().with(|settings| settings.inline_subschemas = true);
    let mut schema = make(&mut settings.into_generator()).to_value();
    cut_references(&mut schema);
    schema
}

pub fn router<S: Clone + Send + Sync + 'static>(routes: impl IntoIterator<Item = Route<S>>) -> Router<S> {
    let handled = routes.into_iter().filter_map(|route| Some((route.path, route.handler?)));
    handled.fold(Router::new(), |router, (path, handler)| router.route(&path, handler))
}

/// The member `paths` of an OpenAPI 3.1 document.
#[derive(Debug, Clone, Default)]
pub struct Paths(pub Map<String, Value>);

impl Paths {
    /// Adds routes under a `tag`. They have a `server` of their own if it is not the document's.
    pub fn add<S>(&mut self, tag: &str, server: Option<&str>, routes: &[Route<S>]) {
        for route in routes {
            let item = self.0.entry(route.path.replace("{*", "{")).or_insert_with(|| json!({}));
            item[route.method.as_str().to_lowercase()] = route.operation(tag);
            if let Some(url) = server {
                item["servers"] = json!([{"url": url}]);
            }
        }
    }
}
