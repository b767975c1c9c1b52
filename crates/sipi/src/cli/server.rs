//! `sipi server`.

use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use url::Url;

use crate::config::{Config, MediaOptions, base_url, secret};
use crate::preflight::{HttpPreflight, Preflight};
use crate::{MediaServer, listen, settings};

#[derive(clap::Args)]
pub struct Options {
    /// A TOML file whose keys are the names of these flags
    #[arg(short, long, env = "SIPI_CONFIGFILE", value_name = "FILE")]
    config: Option<PathBuf>,
    /// The address to listen on
    #[arg(long, env = "SIPI_BIND", default_value = "127.0.0.1", value_name = "ADDR")]
    bind: IpAddr,
    /// The port to listen on; 0 takes a free one
    #[arg(long, env = "SIPI_SERVERPORT", default_value = "1024", value_name = "N")]
    serverport: u16,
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
    #[arg(long, env = "SIPI_LOGLEVEL", default_value = "info", value_name = "LEVEL")]
    loglevel: tracing::Level,
    #[command(flatten)]
    media: MediaOptions,
}

pub fn run(options: Options) -> Result<()> {
    let Options { bind, serverport, public_url, api_url, api_secret, store, allow_origin, media, .. } = options;
    ensure!(media.imgroot.is_some() || store.is_some(), "there is nothing to serve: give --imgroot or --store");
    ensure!(
        api_url.is_some() || api_secret.is_none(),
        "--api-secret needs --api-url: without a preflight, everyone could see the files that the API stores"
    );
    settings::log_to_stderr(options.loglevel);
    let runtime = tokio::runtime::Runtime::new()?;
    let served = runtime.block_on(async {
        let preflight = api_url.as_ref().map(|api| HttpPreflight::new(api, media.preflight_cache_ttl)).transpose()?;
        let preflight = preflight.map(|preflight| Arc::new(preflight) as Arc<dyn Preflight>);
        let listener = listen::bind((bind, serverport).into()).await?;
        let origins = allow_origin.into_iter().chain(api_url).collect();
        let server =
            MediaServer::start(Config { options: media, store, public_url, origins, api_secret }, preflight).await?;
        println!("Media server: http://{}", listener.local_addr()?);
        Ok(listen::serve(listener, server.router()).await?)
    });
    runtime.shutdown_background();
    served
}
