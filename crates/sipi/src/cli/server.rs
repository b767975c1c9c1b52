//! `sipi server`.

use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use service::listen::{self, Serving};
use service::logs;
use service::settings::{self, Defaults};
use url::Url;

use super::sipi_config;
use super::unheeded::{self, Unheeded};
use crate::config::{ByteSize, Config, MediaOptions, base_url, secret};
use crate::preflight::{HttpPreflight, Preflight};
use crate::{MediaServer, ScriptOptions};

#[derive(clap::Args)]
pub struct Options {
    /// A configuration of Sipi, or a TOML file whose keys are the names of these flags
    #[arg(short, long, env = "SIPI_CONFIGFILE", value_name = "FILE")]
    config: Option<PathBuf>,
    /// The address to listen on
    #[arg(long, env = "SIPI_BIND", default_value = "127.0.0.1", value_name = "ADDR")]
    bind: IpAddr,
    /// The port to listen on; 0 takes a free one
    #[arg(short = 'p', long, env = "SIPI_SERVERPORT", default_value = "1024", value_name = "N")]
    serverport: u16,
    /// A second port, for HTTPS; -1 is none
    #[arg(long, env = "SIPI_SSLPORT", default_value = "-1", allow_negative_numbers = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(i32).range(-1..=65535))]
    sslport: i32,
    /// Sipi's name for --max-upload; 0 leaves that as it is
    #[arg(long, env = "SIPI_MAXPOSTSIZE", default_value = "0", value_name = "BYTES")]
    maxpost: ByteSize,
    /// This server as clients see it [default: from each request's headers]
    #[arg(long, env = "SIPI_PUBLIC_URL", value_parser = base_url, value_name = "URL")]
    public_url: Option<Url>,
    /// The API that decides who may see a file. Without it, everyone sees every file
    #[arg(long, env = "SIPI_API_URL", value_parser = base_url, value_name = "URL")]
    api_url: Option<Url>,
    /// What the API presents to the convert routes. Without it, they are closed
    #[arg(long, env = "SIPI_API_SECRET", hide_env_values = true, value_parser = secret, value_name = "SECRET")]
    api_secret: Option<String>,
    /// The folder for uploads. Without it, nothing can be uploaded
    #[arg(long, env = "SIPI_STORE", value_name = "DIR")]
    store: Option<PathBuf>,
    /// A web origin whose pages may send the user's cookie; can be repeated
    #[arg(long, env = "SIPI_ALLOW_ORIGIN", value_delimiter = ',', value_parser = base_url, value_name = "URL")]
    allow_origin: Vec<Url>,
    /// error, warn, info or debug
    #[arg(short, long, env = "SIPI_LOGLEVEL", default_value = "info", value_parser = logs::level, value_name = "LEVEL")]
    loglevel: tracing::Level,
    #[command(flatten)]
    serving: Serving,
    #[command(flatten)]
    proxies: service::client::Proxies,
    #[command(flatten)]
    media: MediaOptions,
    #[command(flatten)]
    scripts: ScriptOptions,
    #[command(flatten)]
    unheeded: Unheeded<true>,
}

/// Sipi's TOML has tables, and ours has none.
pub fn read_config(file: &Path, command: &clap::Command) -> Result<Defaults> {
    let sections = match file.extension().is_some_and(|it| it == "toml") {
        true => serde_json::to_value(settings::toml_table(file)?)?,
        false => sipi_lua::config::read(file)?,
    };
    if !sections.as_object().into_iter().flatten().any(|(name, it)| it.is_object() || name == "routes") {
        return settings::read_toml(file, command);
    }
    sipi_config::defaults(&sections, |flag| command.get_arguments().any(|it| it.get_long() == Some(flag)))
}

impl Options {
    fn check(&self) -> Result<()> {
        ensure!(
            self.media.imgroot.is_some() || self.store.is_some(),
            "there is nothing to serve: give --imgroot or --store"
        );
        ensure!(
            self.api_url.is_some() || self.api_secret.is_none(),
            "--api-secret needs --api-url: without a preflight, everyone could see the files that the API stores"
        );
        ensure!(
            self.media.bucket.s3_bucket.is_none() || self.store.is_some(),
            "--s3-bucket needs --store, as a folder to work in"
        );
        ensure!(
            self.api_url.is_none() || self.scripts.initscript.is_none(),
            "--api-url and --initscript would both decide who may see a file: give one"
        );
        Ok(())
    }

    fn warn(&self, file: &Defaults) {
        file.unheeded.iter().for_each(|key| unheeded::warn(key));
        self.unheeded.warn(|flag| file.values.get(flag).map_or_else(|| format!("--{flag}"), |(key, _)| key.clone()));
        if self.sslport < 0 && self.serving.tls_certificate.is_some() {
            unheeded::warn("a certificate without --sslport");
        }
        if file.values.contains_key("route") && self.bind.is_loopback() {
            eprintln!("sipi: listening on the loopback address alone; --bind 0.0.0.0 lets other machines in");
        }
    }

    fn config(&self, port: u16) -> Config {
        let stated = json!({
            "port": port,
            "sslport": self.sslport,
            "thumb_size": self.media.thumbsize.to_string(),
            "max_post_size": self.maxpost.0,
            "cache_n_files": self.unheeded.number("cache-nfiles").unwrap_or(0.into()),
            "cache_hysteresis": self.unheeded.number("cache-hysteresis").map_or(json!(0.1), Into::into),
            "keep_alive": self.unheeded.number("keepalive").unwrap_or(20.into()),
        });
        let scripts = ScriptOptions { stated: stated.as_object().cloned().unwrap_or_default(), ..self.scripts.clone() };
        let api = format!("http://{}:{}", scripts.knorapath, scripts.knoraport)
            .parse()
            .ok()
            .filter(|_| scripts.has_scripts());
        let max_upload = if self.maxpost.0 > 0 { self.maxpost } else { self.media.max_upload };
        Config {
            options: MediaOptions { max_upload, ..self.media.clone() },
            store: self.store.clone(),
            public_url: self.public_url.clone(),
            origins: self.allow_origin.iter().cloned().chain(self.api_url.clone()).chain(api).collect(),
            api_secret: self.api_secret.clone(),
            scripts: Some(scripts).filter(ScriptOptions::has_scripts),
        }
    }

    async fn serve(&self) -> Result<()> {
        let preflight = self.api_url.as_ref().map(|api| HttpPreflight::new(api, self.media.preflight_cache_ttl));
        let preflight = preflight.transpose()?.map(|preflight| Arc::new(preflight) as Arc<dyn Preflight>);
        let port =
            std::env::var("SIPI_RS_PORT").map_or(Ok(self.serverport), |it| it.parse()).context("SIPI_RS_PORT")?;
        let mut listeners = vec![(listen::bind((self.bind, port).into()).await?, None)];
        if let Ok(port) = u16::try_from(self.sslport) {
            match self.serving.tls()? {
                Some(tls) => listeners.push((listen::bind((self.bind, port).into()).await?, Some(tls))),
                None => unheeded::warn("--sslport without a certificate"),
            }
        }
        let config = self.config(listeners[0].0.local_addr()?.port());
        let (router, mut running) = (MediaServer::start(config, preflight).await?.router(), Vec::new());
        for (listener, tls) in listeners {
            println!("Media server: http{}://{}", if tls.is_some() { "s" } else { "" }, listener.local_addr()?);
            running.push(self.serving.serve_behind(&self.proxies, "media", listener, router.clone(), tls));
        }
        Ok(futures_util::future::try_join_all(running).await.map(drop)?)
    }
}

pub fn run(options: &Options, file: &Defaults) -> Result<()> {
    options.check()?;
    options.warn(file);
    logs::start(options.loglevel, options.serving.log_format);
    let runtime = tokio::runtime::Runtime::new()?;
    let served = runtime.block_on(options.serve());
    runtime.shutdown_background();
    served
}

/// Fails unless the server on a port of the loopback answers within two seconds.
pub fn health(port: u16) -> Result<()> {
    let client = reqwest::Client::builder().no_proxy().timeout(Duration::from_secs(2)).build()?;
    let ask = async { client.get(format!("http://127.0.0.1:{port}/health")).send().await?.error_for_status() };
    Ok(tokio::runtime::Runtime::new()?.block_on(ask).map(drop)?)
}
