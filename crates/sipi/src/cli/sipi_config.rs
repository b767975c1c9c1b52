//! Sipi's configuration files, in Lua and in the TOML of Sipi 7, as our flags.

use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};

use service::settings::Defaults;

/// Our flag, and the keys that set it.
const KEYS: &[(&str, &str)] = &[
    ("hostname", "sipi.hostname"),
    ("serverport", "sipi.port network.port"),
    ("sslport", "sipi.ssl_port"),
    ("tls-certificate", "sipi.ssl_certificate"),
    ("tls-key", "sipi.ssl_key"),
    ("imgroot", "sipi.imgroot paths.img_root"),
    ("pathprefix", "sipi.prefix_as_path paths.prefix_as_path"),
    ("initscript", "sipi.initscript paths.init_script"),
    ("scriptdir", "sipi.scriptdir paths.script_dir"),
    ("tmpdir", "sipi.tmpdir paths.tmp_dir"),
    ("maxtmpage", "sipi.max_temp_file_age paths.max_temp_file_age"),
    ("maxpost", "sipi.max_post_size limits.max_post_size"),
    ("memory-limit", "limits.memory_limit"),
    ("thumbsize", "sipi.thumb_size limits.thumb_size"),
    ("cache-dir", "sipi.cache_dir sipi.cachedir cache.dir"),
    ("cache-size", "sipi.cache_size sipi.cachesize cache.size"),
    ("cache-nfiles", "sipi.cache_nfiles cache.n_files"),
    ("cache-hysteresis", "sipi.cache_hysteresis"),
    ("nthreads", "sipi.nthreads"),
    ("keepalive", "sipi.keep_alive"),
    ("jpeg-quality", "sipi.jpeg_quality image.jpeg_quality"),
    ("jwtkey", "sipi.jwt_secret tls_auth.jwt_secret"),
    ("knorapath", "sipi.knora_path knora.path"),
    ("knoraport", "sipi.knora_port knora.port"),
    ("loglevel", "sipi.loglevel logging.level"),
    ("drain-timeout", "sipi.drain_timeout"),
    ("adminuser", "admin.user tls_auth.admin_user"),
    ("adminpasswd", "admin.password tls_auth.admin_password"),
    ("docroot", "fileserver.docroot paths.doc_root"),
    ("wwwroute", "fileserver.docroute fileserver.wwwroute paths.www_route"),
];
/// In TOML, any other unknown key is an error.
const UNHEEDED_IN_TOML: [&str; 3] = ["limits.admission_mode", "limits.tiles_memory_ratio", "image.scaling_quality"];
/// Where Sipi's defaults differ from ours.
const DEFAULTS: [(&str, &str); 6] = [
    ("serverport", "3333"),
    ("imgroot", "."),
    ("jpeg-quality", "80"),
    ("preflight-cache-ttl", "0"),
    ("ignore-orientation", "true"),
    ("loglevel", "warn"),
];

fn text(key: &str, value: &Value) -> Result<String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        _ => bail!("{key} must be a string, a number or a boolean"),
    }
}

fn routes(routes: &Value) -> Result<Vec<String>> {
    ensure!(routes.is_array() || routes.is_null() || *routes == json!({}), "routes must be an array");
    let route = |route: &Value| {
        let parts = ["method", "route", "script"].map(|key| text(&format!("a route's {key}"), &route[key]));
        Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.join(" "))
    };
    routes.as_array().into_iter().flatten().map(route).collect()
}

/// `sections` are the globals of a Lua file, or the tables of a TOML file. `is_flag` knows our own
/// settings, which the table `sipi` may hold too.
pub fn defaults(sections: &Value, is_flag: impl Fn(&str) -> bool) -> Result<Defaults> {
    let is_lua = sections.get("sipi").is_some();
    ensure!(!is_lua || sections["sipi"].is_object(), "the file sets no table sipi");
    let mut defaults = Defaults::default();
    for (section, members) in sections.as_object().into_iter().flatten().filter(|(it, _)| *it != "routes") {
        ensure!(members.is_object() || members.is_null(), "{section} must be a table");
        for (name, value) in members.as_object().into_iter().flatten() {
            let (key, own) = (format!("{section}.{name}"), name.replace('_', "-"));
            let flag = KEYS.iter().find(|(_, keys)| keys.split(' ').any(|it| it == key)).map(|(flag, _)| *flag);
            let Some(flag) = flag.or((section == "sipi" && own != "logfile" && is_flag(&own)).then_some(&own)) else {
                ensure!(is_lua || UNHEEDED_IN_TOML.contains(&&*key), "there is no setting {key}");
                defaults.unheeded.push(key);
                continue;
            };
            let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            let mut texts = items.iter().map(|item| text(&key, item)).collect::<Result<Vec<_>>>()?;
            match (&*key, &texts.concat()[..]) {
                (_, "") | ("sipi.initscript" | "paths.init_script", ".") => continue,
                // In 2017 it meant no limit, and now it means no cache.
                ("sipi.cachesize", "0") => texts = vec!["-1".into()],
                _ => {}
            }
            let earlier = defaults.values.insert(flag.into(), (key.clone(), texts));
            if let Some((other, _)) = earlier {
                bail!("{other} and {key} are the same setting: remove one");
            }
        }
    }
    defaults.values.insert("route".into(), ("routes".into(), routes(&sections["routes"])?));
    for (flag, text) in DEFAULTS {
        defaults.values.entry(flag.into()).or_insert((flag.into(), vec![text.into()]));
    }
    Ok(defaults)
}
