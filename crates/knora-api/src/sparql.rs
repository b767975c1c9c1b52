//! The SPARQL 1.1 protocol, for queries alone.

use axum::extract::Request;
use axum::http::{Method, header};
use axum::response::IntoResponse;
use knora_model::Error;
use knora_repo::view::{Answer, Formats, MAX_QUERY_BYTES};

use crate::body::{Allowance, Document, media_type};
use crate::headers::quality;
use crate::v1::reply::{Caller, Refusal, Reply};

const DATASET: [&str; 2] = ["default-graph-uri", "named-graph-uri"];

fn no_dataset() -> Error {
    Error::Invalid("graphs cannot be chosen by parameters: use FROM and FROM NAMED".into())
}

pub async fn query(caller: Caller, request: Request) -> Reply {
    caller.actor.require_system_admin("use SPARQL")?;
    let accept = request.headers().get(header::ACCEPT).and_then(|it| it.to_str().ok()).unwrap_or_default();
    let formats = Formats::preferred(|media_type| quality(accept, media_type));
    let infer = caller.parameters.parse("infer")?.unwrap_or(true);
    DATASET.iter().try_for_each(|name| {
        caller.parameters.get(name).filter(|it| !it.is_empty()).map_or(Ok(()), |_| Err(no_dataset()))
    })?;
    let query = match (request.method(), &*media_type(request.headers())) {
        (&Method::GET | &Method::HEAD, _) => caller.parameters.require("query")?.to_owned(),
        (_, "application/sparql-query") => {
            Document::of_request(request, Allowance::MEMBER.at_most(MAX_QUERY_BYTES)).await?.text()?.into_owned()
        }
        (_, "application/x-www-form-urlencoded") => {
            let form = Document::of_request(request, Allowance::MEMBER.at_most(3 * MAX_QUERY_BYTES + 1024)).await?;
            let fields: Vec<_> = url::form_urlencoded::parse(form.text()?.as_bytes()).into_owned().collect();
            if fields.iter().any(|(name, value)| DATASET.contains(&name.as_str()) && !value.is_empty()) {
                return Err(no_dataset().into());
            }
            let query = fields.into_iter().find(|(name, _)| name == "query");
            query.ok_or_else(|| Error::Invalid("the field query is missing: this endpoint only reads".into()))?.1
        }
        _ => return Err(Refusal::MediaType("application/sparql-query or application/x-www-form-urlencoded")),
    };
    let Answer { media_type, body } = caller.blocking(move |call| call.view().sparql(query, formats, infer)).await?;
    Ok(([(header::CONTENT_TYPE, media_type), (header::CONTENT_SECURITY_POLICY, "sandbox")], body).into_response())
}
