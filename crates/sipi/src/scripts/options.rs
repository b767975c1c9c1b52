//! The settings of Lua scripts, under Sipi's names.

use std::path::PathBuf;
use std::str::FromStr;

use axum::http::Method;
use serde_json::{Value, json};

use crate::config::{ByteSize, MediaOptions};

#[derive(Debug, Clone)]
pub struct ScriptRoute {
    /// `None` stands for Sipi's `OTHER`: every method that it has no name for.
    method: Option<Method>,
    pub path: String,
    pub script: PathBuf,
}

const METHODS: [&str; 7] = ["GET", "POST", "PUT", "DELETE", "OPTIONS", "HEAD", "CONNECT"];

impl FromStr for ScriptRoute {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let [method, path, script] = text.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            return Err("expected a method, a path and a script, separated by spaces".into());
        };
        if method != "OTHER" && !METHODS.contains(&method) {
            return Err(format!("the method is one of {} and OTHER", METHODS.join(", ")));
        }
        let method = method.parse().ok().filter(|_| method != "OTHER");
        Ok(Self { method, path: format!("/{}", path.trim_matches('/')), script: script.into() })
    }
}

impl ScriptRoute {
    pub fn takes(&self, method: &Method) -> bool {
        self.method.as_ref().map_or_else(|| !METHODS.contains(&method.as_str()), |own| own == method)
    }
}

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Lua")]
pub struct ScriptOptions {
    /// A script that runs first for each request, and may define pre_flight and file_pre_flight
    #[arg(long, env = "SIPI_INITSCRIPT", value_name = "FILE")]
    pub initscript: Option<PathBuf>,
    /// Where the scripts of routes and of require are
    #[arg(long, env = "SIPI_SCRIPTDIR", default_value = "./scripts", value_name = "DIR")]
    pub scriptdir: PathBuf,
    /// A script for a method and all paths below one; can be repeated
    #[arg(long, value_name = "METHOD PATH SCRIPT")]
    pub route: Vec<ScriptRoute>,
    /// The folder of the file server, whose .lua and .elua files are run
    #[arg(long, env = "SIPI_DOCROOT", value_name = "DIR")]
    pub docroot: Option<PathBuf>,
    /// The path of the file server
    #[arg(long, env = "SIPI_WWWROUTE", value_name = "PATH")]
    pub wwwroute: Option<String>,
    /// Where files that are sent to a script wait
    #[arg(long, env = "SIPI_TMPDIR", default_value = "/tmp", value_name = "DIR")]
    pub tmpdir: PathBuf,
    /// A folder that scripts may use besides imgroot, docroot and tmpdir; can be repeated
    #[arg(long, env = "SIPI_LUA_FOLDER", value_delimiter = ',', value_name = "DIR")]
    pub lua_folder: Vec<PathBuf>,
    /// How long the scripts of a request may take, not counting image work and copying
    #[arg(long, env = "SIPI_LUA_TIMEOUT_MS", default_value = "5000", value_name = "MS")]
    pub lua_timeout_ms: u32,
    /// How much memory they may take, and how much they may print
    #[arg(long, env = "SIPI_LUA_MEMORY_LIMIT", default_value = "64M", value_name = "BYTES")]
    pub lua_memory_limit: ByteSize,
    /// Leave out io, load, loadfile, dofile and collectgarbage, as Sipi 7 does
    #[arg(long, env = "SIPI_LUA_SANDBOX")]
    pub lua_sandbox: bool,
    /// The key of generate_jwt and decode_jwt
    #[arg(long, env = "SIPI_JWTKEY", hide_env_values = true, value_name = "SECRET")]
    pub jwtkey: Option<String>,
    /// Let decode_jwt refuse a token that never expires, as Sipi 7 does
    #[arg(long, env = "SIPI_JWT_NEEDS_EXPIRY")]
    pub jwt_needs_expiry: bool,
    /// For scripts, as config.hostname
    #[arg(long, env = "SIPI_HOSTNAME", default_value = "localhost", value_name = "HOST")]
    pub hostname: String,
    /// For scripts, as config.knora_path
    #[arg(long, env = "SIPI_KNORAPATH", default_value = "localhost", value_name = "HOST")]
    pub knorapath: String,
    /// For scripts, as config.knora_port
    #[arg(long, env = "SIPI_KNORAPORT", default_value = "3333", value_name = "N")]
    pub knoraport: String,
    /// For scripts, as config.max_temp_file_age
    #[arg(long, env = "SIPI_MAXTMPAGE", default_value = "86400", value_name = "SECONDS")]
    pub maxtmpage: u64,
    /// For scripts, as config.adminuser
    #[arg(long, env = "SIPI_ADMINUSER", value_name = "NAME")]
    pub adminuser: Option<String>,
    /// For scripts, as config.password
    #[arg(long, env = "SIPI_ADMINPASSWD", hide_env_values = true, value_name = "PASSWORD")]
    pub adminpasswd: Option<String>,
    /// The members of `config` that only the command line knows.
    #[arg(skip)]
    pub stated: serde_json::Map<String, Value>,
}

impl ScriptOptions {
    pub fn file_server(&self) -> Option<(&str, &PathBuf)> {
        self.wwwroute.as_deref().zip(self.docroot.as_ref())
    }

    pub fn has_scripts(&self) -> bool {
        self.initscript.is_some() || !self.route.is_empty() || self.file_server().is_some()
    }

    /// What scripts see as `config`.
    pub fn config(&self, media: &MediaOptions) -> Value {
        let path = |path: &Option<PathBuf>| path.clone().unwrap_or_default().to_string_lossy().into_owned();
        let mut config = json!({
            "hostname": self.hostname,
            "imgroot": path(&media.imgroot),
            "prefix_as_path": media.pathprefix,
            "init_script": path(&self.initscript),
            "cache_dir": media.cache_folder().to_string_lossy(),
            "cache_size": if media.cache_size == ByteSize::UNLIMITED { json!(-1) } else { json!(media.cache_size.0) },
            "n_threads": media.threads(),
            "jpeg_quality": media.jpeg_quality,
            "tmpdir": self.tmpdir.to_string_lossy(),
            "max_temp_file_age": self.maxtmpage,
            "scriptdir": self.scriptdir.to_string_lossy(),
            "knora_path": self.knorapath,
            "knora_port": self.knoraport,
            "docroot": path(&self.docroot),
            "adminuser": self.adminuser.as_deref().unwrap_or_default(),
            "password": self.adminpasswd.as_deref().unwrap_or_default(),
        });
        self.stated.iter().for_each(|(key, value)| config[key] = value.clone());
        config
    }
}
