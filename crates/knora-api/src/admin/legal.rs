//! The licences and copyright holders that a project allows, and the legal information of its data.

use knora_model::admin::Project;
use knora_model::{Error, Iri, LICENSES, Legal, License, Result};
use knora_repo::admin::ProjectChange;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::on;
use super::projects::{answer, by_code};
use crate::Route;
use crate::exchange::Exchange;

const MAX_PAGE: usize = 1000;

pub fn routes() -> Vec<Route> {
    const PAGING: &str = "page page-size order filter";
    let at = |method: &str, rest: &str| format!("{method} projects/shortcode/{{shortcode}}/legal-info/{rest}");
    vec![
        on(&at("GET", "licenses"), licenses, "The licences").query(PAGING).query("showOnlyEnabled"),
        on(&at("PUT", "licenses/{license}/enable"), |it| set_license(it, true), "Allow a licence"),
        on(&at("PUT", "licenses/{license}/disable"), |it| set_license(it, false), "No longer allow a licence"),
        on(&at("GET", "copyright-holders"), holders, "The copyright holders").query(PAGING),
        on(&at("POST", "copyright-holders"), add_holders, "Add copyright holders").json::<Names>(),
        on(&at("PUT", "resource"), set_data_legal, "Set the legal information of its resources").json::<DataLegal>(),
    ]
}

/// One page of the `entries`, which are sorted and filtered by their names.
fn page(exchange: &Exchange, mut entries: Vec<(&str, Value)>) -> Result<Value> {
    let parameters = &exchange.parameters;
    let filter = parameters.get("filter").unwrap_or_default().to_lowercase();
    entries.retain(|(name, _)| name.to_lowercase().contains(&filter));
    entries.sort_by_cached_key(|(name, _)| name.to_lowercase());
    if parameters.get("order").is_some_and(|order| order.eq_ignore_ascii_case("desc")) {
        entries.reverse();
    }
    let number = parameters.parse::<std::num::NonZeroU32>("page")?.map_or(1, |it| it.get() as usize);
    let (size, total) = (parameters.parse::<usize>("page-size")?.unwrap_or(25).clamp(1, MAX_PAGE), entries.len());
    // A client goes on until it has the last page, so an empty list has one too.
    let pagination = json!({"pageSize": size, "totalItems": total, "totalPages": total.div_ceil(size).max(1), "currentPage": number});
    Ok(
        json!({"data": entries.into_iter().skip((number - 1) * size).take(size).map(|it| it.1).collect::<Value>(), "pagination": pagination}),
    )
}

fn licenses(exchange: &Exchange) -> Result<Value> {
    let (enabled, only_enabled) =
        (&by_code(exchange)?.licenses, exchange.parameters.parse("showOnlyEnabled")? == Some(true));
    let own = enabled.iter().filter(|iri| License::find(iri).is_none()).map(|iri| (iri.clone(), &**iri, None));
    let all = LICENSES.iter().map(|it| (it.iri(), it.label, it.terms)).chain(own);
    let entries = all.filter(|(iri, ..)| !only_enabled || enabled.contains(iri)).map(|(iri, label, terms)| {
        (label, json!({"id": *iri, "uri": terms.unwrap_or(&iri), "labelEn": label, "isRecommended": false, "isEnabled": enabled.contains(&iri)}))
    });
    page(exchange, entries.collect())
}

fn holders(exchange: &Exchange) -> Result<Value> {
    page(exchange, by_code(exchange)?.copyright_holders.iter().map(|name| (&**name, json!(name))).collect())
}

fn revise(exchange: &Exchange, change: impl FnOnce(&Project) -> ProjectChange) -> Result<Value> {
    exchange
        .repository()
        .revise_project(&exchange.actor, &by_code(exchange)?.iri, change)
        .map(|it| answer(exchange, &it))
}

fn set_license(exchange: &Exchange, is_enabled: bool) -> Result<Value> {
    let license = exchange.iri(1)?;
    if is_enabled && license.contains("rdfh.ch") && License::find(&license).is_none() {
        return Err(Error::NotFound(format!("there is no licence {license}")));
    }
    revise(exchange, |project| {
        let others = project.licenses.iter().filter(|it| **it != license).cloned();
        ProjectChange {
            licenses: Some(others.chain(is_enabled.then(|| license.clone())).collect()),
            ..Default::default()
        }
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Names {
    data: Vec<String>,
}

fn add_holders(exchange: &Exchange) -> Result<Value> {
    let Names { mut data } = exchange.json()?;
    revise(exchange, |project| {
        data.retain(|name| !project.copyright_holders.contains(name) && name != knora_model::FileValue::PLACEHOLDER);
        ProjectChange {
            copyright_holders: Some([project.copyright_holders.clone(), data].concat()),
            ..Default::default()
        }
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct DataLegal {
    data_license: Option<String>,
    data_copyright_holder: Option<String>,
    default_data_authorship: Option<Vec<String>>,
}

fn set_data_legal(exchange: &Exchange) -> Result<Value> {
    let DataLegal { data_license, data_copyright_holder: copyright_holder, default_data_authorship } =
        exchange.json()?;
    let (authorship, license) =
        (default_data_authorship.unwrap_or_default(), data_license.as_deref().map(Iri::parse).transpose()?);
    revise(exchange, |_| ProjectChange {
        data_legal: Some(Legal { authorship, copyright_holder, license }),
        ..Default::default()
    })
}
