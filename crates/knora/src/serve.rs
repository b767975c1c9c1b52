//! `knora serve`.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use knora_api::{Api, Writer};
use knora_media::{HttpMediaServer, MediaServer, OriginalSipi};
use knora_model::{Timestamp, random_id};
use knora_repo::{Repository, Settings};
use knora_store::DataFolder;
use service::{gauges, listen};
use sipi::config::{MediaOptions, base_url, seconds, secret};
use sipi::preflight::{HttpPreflight, Preflight};
use tokio::net::TcpListener;
use tokio::task::block_in_place;
use url::Url;

use crate::bridge::{LocalMediaServer, LocalPreflight};
use crate::folder::StoreOptions;
use crate::{demo, orders, socket};

const INGEST_PORT: u16 = 3340;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Role {
    All,
    Api,
    Media,
}

#[derive(clap::Args)]
pub struct Options {
    /// The data folder, which is created if there is none
    #[arg(long, env = "KNORA_DATA", default_value = "data", value_name = "DIR")]
    data: PathBuf,
    /// A TOML file whose keys are the names of these flags
    #[arg(long, env = "KNORA_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Add an example project; only on the loopback address
    #[arg(long, env = "KNORA_DEMO")]
    demo: bool,
    /// Which of the two services this process runs
    #[arg(long, env = "KNORA_ROLE", default_value = "all")]
    role: Role,
    /// The address to listen on
    #[arg(long, env = "KNORA_BIND", default_value = "127.0.0.1", value_name = "ADDR")]
    bind: IpAddr,
    /// The API's port; 0 takes a free one
    #[arg(long, env = "KNORA_API_PORT", default_value = "3333", value_name = "N")]
    api_port: u16,
    /// The media server's port; 0 takes a free one
    #[arg(long, env = "KNORA_MEDIA_PORT", default_value = "1024", value_name = "N")]
    media_port: u16,
    /// The port that dsp-tools sends files to; 0 takes a free one [default: 3340, if that is free]
    #[arg(long, env = "KNORA_INGEST_PORT", value_name = "N")]
    ingest_port: Option<u16>,
    /// The API as clients see it [default: http://localhost and its port]
    #[arg(long, env = "KNORA_PUBLIC_URL", value_parser = base_url, value_name = "URL")]
    public_url: Option<Url>,
    /// The media server as clients see it [default: the API's host, and the media port]
    #[arg(long, env = "KNORA_MEDIA_PUBLIC_URL", value_parser = base_url, value_name = "URL")]
    media_public_url: Option<Url>,
    /// The host in the IRIs of ontologies in API v2 [default: that of --public-url, else 0.0.0.0 and the API's port]
    #[arg(long, env = "KNORA_ONTOLOGY_HOST", value_parser = host, value_name = "HOST[:PORT]")]
    ontology_host: Option<String>,
    /// Where ARK URLs begin. This server resolves them too, so its own URL will do
    #[arg(long, env = "KNORA_ARK_RESOLVER", default_value = "http://0.0.0.0:3336", value_parser = base_url, value_name = "URL")]
    ark_resolver: Url,
    /// The number of the authority that assigns the ARKs
    #[arg(long, env = "KNORA_ARK_NAAN", default_value = "72163", value_name = "N")]
    ark_naan: u32,
    /// For --role media: where this process reaches the API [default: its port on this machine]
    #[arg(long, env = "KNORA_API_URL", value_parser = base_url, value_name = "URL")]
    api_url: Option<Url>,
    /// For --role api: where this process reaches the media server [default: its port on this machine]
    #[arg(long, env = "KNORA_MEDIA_URL", value_parser = base_url, value_name = "URL")]
    media_url: Option<Url>,
    /// What the API presents to a media server in another process [default: media.key in the data folder]
    #[arg(long, env = "KNORA_MEDIA_SECRET", hide_env_values = true, value_parser = secret, value_name = "SECRET")]
    media_secret: Option<String>,
    /// For --role api beside an original Sipi: a folder that both reach under the same path
    #[arg(long, env = "KNORA_MEDIA_SOURCE_DIR", value_name = "DIR")]
    media_source_dir: Option<PathBuf>,
    /// The key of session tokens, to share with Sipi's scripts [default: session.key in the data folder]
    #[arg(long, env = "KNORA_JWT_SECRET", hide_env_values = true, value_parser = secret, value_name = "SECRET")]
    jwt_secret: Option<String>,
    #[command(flatten)]
    external: StoreOptions,
    /// Be a read replica of the external store, and pass changes on to the API at this URL
    #[arg(long, env = "KNORA_WRITER_URL", value_parser = base_url, value_name = "URL")]
    writer_url: Option<Url>,
    /// A web origin whose pages may send the user's cookie; can be repeated
    #[arg(long, env = "KNORA_ALLOW_ORIGIN", value_delimiter = ',', value_parser = base_url, value_name = "URL")]
    allow_origin: Vec<Url>,
    /// How long a login lasts
    #[arg(long, env = "KNORA_SESSION_LIFETIME", default_value = "604800", value_parser = seconds, value_name = "SECONDS")]
    session_lifetime: Duration,
    /// How long a search or a SPARQL query may take
    #[arg(long, env = "KNORA_QUERY_DEADLINE", default_value = "10", value_parser = seconds, value_name = "SECONDS")]
    query_deadline: Duration,
    /// Let only administrators create accounts. Otherwise anyone can, and so become a KnownUser
    #[arg(long, env = "KNORA_NO_REGISTRATION")]
    no_registration: bool,
    /// For test servers: let a system administrator replace all data by files from this folder
    #[arg(long, env = "KNORA_ALLOW_RESET", value_name = "DIR")]
    allow_reset: Option<PathBuf>,
    /// The language of labels for anonymous callers, and where a user's is missing
    #[arg(long, env = "KNORA_LANGUAGE", default_value = "en", value_name = "CODE")]
    language: String,
    /// Where the icons of classes are
    #[arg(long, env = "KNORA_ICONS_URL", default_value = "http://localhost:3335/project-icons", value_parser = base_url, value_name = "URL")]
    icons_url: Url,
    /// error, warn, info or debug
    #[arg(long, env = "KNORA_LOGLEVEL", default_value = "info", value_name = "LEVEL")]
    loglevel: tracing::Level,
    #[command(flatten)]
    serving: listen::Serving,
    #[command(flatten)]
    proxies: service::client::Proxies,
    #[command(flatten)]
    media: MediaOptions,
}

pub fn run(options: Options) -> Result<()> {
    ensure!(!options.demo || options.bind.is_loopback(), "--demo runs only on the loopback address");
    ensure!(options.media_source_dir.is_none() || options.role == Role::Api, "--media-source-dir needs --role api");
    let can_follow = options.external.store_url.is_some() && options.jwt_secret.is_some() && !options.demo;
    ensure!(
        options.writer_url.is_none() || can_follow,
        "a replica needs the writer's --store-url and --jwt-secret, and no --demo"
    );
    service::logs::start(options.loglevel, options.serving.log_format);
    let folder = options.external.join(DataFolder::create(&options.data)?, options.writer_url.is_some());
    let settings = Settings {
        session_lifetime: options.session_lifetime,
        session_secret: options.jwt_secret.clone(),
        registration: !options.no_registration,
        query_deadline: options.query_deadline,
    };
    let repository = (options.role != Role::Media).then(|| Repository::open(&folder, settings)).transpose()?;
    if let Some(repository) = &repository {
        repository.maintenance().require_record()?;
        report_on(&folder);
        let source = repository.clone();
        let send = move |stream| Ok(source.maintenance().dump(stream)?);
        if let Err(error) = socket::listen(&folder, socket::STATEMENTS, send) {
            tracing::warn!("no backup can be taken while this server runs: {error}");
        }
        if options.writer_url.is_none()
            && let Err(error) = orders::listen(&folder, repository.clone())
        {
            tracing::warn!("no command can change the data while this server runs: {error}");
        }
    }
    let runtime = tokio::runtime::Runtime::new()?;
    let served = runtime.block_on(serve(options, &folder, repository.clone()));
    runtime.shutdown_background();
    if let Some(repository) = repository {
        for name in [socket::STATEMENTS, orders::SOCKET] {
            _ = std::fs::remove_file(folder.path(name));
        }
        repository.maintenance().checkpoint()?;
    }
    served
}

/// Adds the figures of the API's folder to `/metrics`.
fn report_on(folder: &DataFolder) {
    let own = folder.clone();
    gauges::register("data_free_bytes", "Free space on the disk of the data folder", move || own.free_bytes());
    let own = folder.clone();
    gauges::register("backup_age_seconds", "The time since the last complete backup began", move || {
        let nanoseconds = Timestamp::now().nanoseconds()? - own.last_backup()?.nanoseconds()?;
        Some((nanoseconds / 1_000_000_000).try_into().unwrap_or(0))
    });
}

async fn serve(mut options: Options, folder: &DataFolder, repository: Option<Arc<Repository>>) -> Result<()> {
    let tls = options.serving.tls()?;
    let api_listener = listen_unless(options.role == Role::Media, options.bind, &mut options.api_port).await?;
    let media_listener = listen_unless(options.role == Role::Api, options.bind, &mut options.media_port).await?;

    let ingest_listener = match (options.role, options.ingest_port) {
        (Role::Media, _) => None,
        (_, Some(port)) => Some(listen::bind((options.bind, port).into()).await?),
        // A second server on the machine must start too.
        (_, None) => listen::bind((options.bind, INGEST_PORT).into())
            .await
            .inspect_err(|error| tracing::warn!("no ingest port: {error}"))
            .ok(),
    };
    let mut ingest_url = options.public_url()?.join("/")?;
    _ = ingest_url.set_port(ingest_listener.as_ref().map(TcpListener::local_addr).transpose()?.map(|it| it.port()));

    let media_server = match media_listener {
        Some(_) => Some(options.start_media_server(folder, repository.clone()).await?),
        None => None,
    };
    let api = match &repository {
        Some(repository) => Some(Arc::new(options.start_api(folder, repository.clone(), media_server.clone()).await?)),
        None => None,
    };
    let application = salsah::router(&options.public_url()?, &options.media_public_url()?);
    let services = [
        (
            ("media", "Media server:"),
            options.media_public_url()?,
            media_listener.zip(media_server.map(|server| server.router())),
        ),
        (("ingest", "Ingest:      "), ingest_url, ingest_listener.zip(api.as_ref().map(Api::ingest_router))),
        (
            ("api", "API:         "),
            options.public_url()?,
            api_listener.zip(api.as_ref().map(|api| api.router().merge(application))),
        ),
    ];
    let running = services.into_iter().filter_map(|((label, name), url, service)| {
        let (listener, router) = service?;
        println!("{name} {}", trimmed(&url));
        Some(options.serving.serve_behind(&options.proxies, label, listener, router, tls.clone()))
    });
    let running: Vec<_> = running.collect();
    if api.is_some() {
        println!("Open          {}{}", trimmed(&options.public_url()?), salsah::PATH);
    }
    Ok(futures_util::future::try_join_all(running).await.map(drop)?)
}

/// Replaces a port of 0 by the one that was taken.
async fn listen_unless(skip: bool, address: IpAddr, port: &mut u16) -> Result<Option<TcpListener>> {
    if skip {
        return Ok(None);
    }
    let listener = listen::bind((address, *port).into()).await?;
    *port = listener.local_addr()?.port();
    Ok(Some(listener))
}

fn authority(url: &Url) -> String {
    url[url::Position::BeforeHost..url::Position::AfterPort].into()
}

fn host(text: &str) -> Result<String, &'static str> {
    let url =
        Url::parse(&format!("http://{text}")).ok().filter(|url| url.path() == "/" && !text.contains(['@', '?', '#']));
    url.as_ref().map(authority).ok_or("expected a host, with or without a port")
}

fn trimmed(url: &Url) -> String {
    url.as_str().trim_end_matches('/').into()
}

impl Options {
    /// A port of this machine, as a process on it reaches it.
    fn local_url(&self, port: u16) -> Result<Url> {
        let address = if self.bind.is_unspecified() { [127, 0, 0, 1].into() } else { self.bind };
        let scheme = if self.serving.tls_certificate.is_some() { "https" } else { "http" };
        Ok(format!("{scheme}://{}", SocketAddr::new(address, port)).parse()?)
    }

    fn public_url(&self) -> Result<Url> {
        let local = self.local_url(self.api_port)?.as_str().replace("//127.0.0.1", "//localhost");
        Ok(self.public_url.clone().map_or_else(|| local.parse(), Ok)?)
    }

    fn media_public_url(&self) -> Result<Url> {
        let mut beside_api = self.public_url()?.join("/")?;
        _ = beside_api.set_port(Some(self.media_port));
        Ok(self.media_public_url.clone().unwrap_or(beside_api))
    }

    fn origins(&self) -> Result<Vec<Url>> {
        let own = [self.public_url()?, self.media_public_url()?, self.local_url(self.api_port)?];
        Ok(self.allow_origin.iter().cloned().chain(own).collect())
    }

    fn media_secret(&self, folder: &DataFolder) -> Result<String> {
        Ok(self.media_secret.clone().map_or_else(|| folder.secret("media.key"), Ok)?)
    }

    async fn start_media_server(
        &self,
        folder: &DataFolder,
        repository: Option<Arc<Repository>>,
    ) -> Result<Arc<sipi::MediaServer>> {
        let (preflight, api_secret): (Arc<dyn Preflight>, _) = match repository {
            Some(repository) => (Arc::new(LocalPreflight(repository)), self.media_secret.clone()),
            None => {
                let api = self.api_url.clone().map_or_else(|| self.local_url(self.api_port), Ok)?;
                (Arc::new(HttpPreflight::new(&api, self.media.preflight_cache_ttl)?), Some(self.media_secret(folder)?))
            }
        };
        let cache_dir = self.media.cache_dir.clone().or_else(|| Some(folder.path("cache")));
        let config = sipi::config::Config {
            options: MediaOptions { cache_dir, ..self.media.clone() },
            store: Some(folder.path("media")),
            public_url: self
                .media_public_url
                .as_ref()
                .or(self.public_url.as_ref())
                .map(|_| self.media_public_url())
                .transpose()?,
            origins: self.origins()?,
            api_secret,
            scripts: None,
        };
        sipi::MediaServer::start(config, Some(preflight)).await
    }

    async fn start_api(
        &self,
        folder: &DataFolder,
        repository: Arc<Repository>,
        local: Option<Arc<sipi::MediaServer>>,
    ) -> Result<Api> {
        let media: Arc<dyn MediaServer> = match local {
            Some(server) => Arc::new(LocalMediaServer(server)),
            None => {
                let url = self.media_url.clone().map_or_else(|| self.local_url(self.media_port), Ok)?;
                let server = HttpMediaServer::new(url.as_str(), self.media_secret(folder)?)?;
                match &self.media_source_dir {
                    Some(shared) => Arc::new(OriginalSipi::new(server, shared, self.media.max_upload.0)?),
                    None => Arc::new(server),
                }
            }
        };
        let chosen = password_from("KNORA_ROOT_PASSWORD");
        let password = chosen.clone().unwrap_or_else(random_id);
        if self.writer_url.is_none() && block_in_place(|| repository.create_root(&password))? && chosen.is_none() {
            println!("The password of {} is {password} (shown this once)", Repository::ROOT_EMAIL);
        }
        if self.demo {
            demo::install(&repository, &media, password_from("KNORA_DEMO_PASSWORD")).await?;
        }
        if !self.bind.is_loopback() && self.public_url.is_none() {
            tracing::warn!(
                "links to files begin with {}: set --public-url for other machines",
                self.media_public_url()?
            );
        }
        let config = knora_api::Config {
            public_url: trimmed(&self.public_url()?),
            media_url: trimmed(&self.media_public_url()?),
            ontology_host: (self.ontology_host.clone().or_else(|| self.public_url.as_ref().map(authority)))
                .unwrap_or_else(|| format!("0.0.0.0:{}", self.api_port)),
            ark_resolver: trimmed(&self.ark_resolver),
            ark_naan: self.ark_naan,
            pages_url: format!("{}{}resource/", trimmed(&self.public_url()?), salsah::PATH),
            media_routes: sipi::description(&trimmed(&self.media_public_url()?)),
            icons_url: trimmed(&self.icons_url),
            language: self.language.clone(),
            max_upload: self.media.max_upload.0,
            reset_folder: self.allow_reset.clone(),
            origins: self.origins()?.iter().map(|url| url.origin().ascii_serialization()).collect(),
        };
        let writer = self.writer_url.as_ref().map(|url| Writer::new(url.as_str())).transpose()?;
        Ok(Api { repository, media, config, writer })
    }
}

/// Passwords are no flags, which every user of the machine could read.
pub fn password_from(variable: &str) -> Option<String> {
    std::env::var(variable).ok().filter(|password| !password.is_empty())
}
