//! A running server, for the commands that can work on one.

use anyhow::{Context, Result, bail};
use knora_repo::Repository;
use reqwest::{Client, RequestBuilder};
use serde::de::DeserializeOwned;
use sipi::config::base_url;
use url::Url;

use crate::serve::password_from;

#[derive(clap::Args)]
pub struct Remote {
    /// The API of a running server, in the place of a data folder. The password is that of KNORA_PASSWORD
    #[arg(long, env = "KNORA_SERVER", value_parser = base_url, value_name = "URL")]
    server: Option<Url>,
    /// The account on that server
    #[arg(long, env = "KNORA_USER", default_value = Repository::ROOT_EMAIL, value_name = "EMAIL")]
    pub user: String,
    #[arg(skip)]
    client: std::sync::OnceLock<Client>,
}

impl Remote {
    fn client(&self) -> Result<&Client> {
        if let Some(client) = self.client.get() {
            return Ok(client);
        }
        // The password goes to this server and nowhere else.
        let builder = Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let client = builder.connect_timeout(std::time::Duration::from_secs(10)).build()?;
        Ok(self.client.get_or_init(|| client))
    }

    pub fn is_given(&self) -> bool {
        self.server.is_some()
    }

    pub fn post(&self, path: &str) -> Result<RequestBuilder> {
        let server = self.server.as_ref().context("no --server is given")?.as_str().trim_end_matches('/');
        let of_root = || password_from("KNORA_ROOT_PASSWORD").filter(|_| self.user == Repository::ROOT_EMAIL);
        let password = password_from("KNORA_PASSWORD").or_else(of_root);
        let password = password.with_context(|| format!("set KNORA_PASSWORD to the password of {}", self.user))?;
        let client = self.client()?;
        Ok(client.post(format!("{server}/{path}")).basic_auth(&self.user, Some(password)))
    }

    /// An answer of another shape is a refusal.
    pub async fn answer<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T> {
        let response = request.send().await.context("the server cannot be reached")?;
        let (status, text) = (response.status(), response.text().await?);
        serde_json::from_str(&text).or_else(|_| {
            let refusal: serde_json::Value = serde_json::from_str(&text).unwrap_or_default();
            bail!("the server answered {status}: {:.500}", refusal["message"].as_str().unwrap_or(&text))
        })
    }
}
