//! The commands that change a repository, handed to its running server.
//!
//! A command sends one line of JSON, and then the contents of its files: the server may be confined, and
//! unable to open them. The answer is a [`Report`].

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use knora_exchange::Dataset;
use knora_repo::Repository;
use knora_store::DataFolder;
use serde::{Deserialize, Serialize};

use crate::import::import;
use crate::progress::bar;
use crate::report::Report;
use crate::socket;

pub const SOCKET: &str = "command.socket";
const MAX_ORDER_BYTES: u64 = 16 << 20;

#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Each file has its name and its length.
    Import {
        accept_violations: bool,
        files: Vec<(String, u64)>,
    },
    Reindex,
    ResetPassword {
        user: String,
        password: String,
    },
}

/// `None` if no server takes orders for this folder.
pub fn connect(folder: &DataFolder) -> Option<UnixStream> {
    socket::connect(folder, SOCKET)
}

/// Waits until the server has carried it out, and prints what that says.
pub fn give(mut server: UnixStream, order: &Order, contents: &[Vec<u8>]) -> Result<()> {
    let waiting = bar("waiting", None)?;
    let line = serde_json::to_string(order)? + "\n";
    // A server that refuses stops reading, and says why.
    _ = server.write_all(line.as_bytes()).and_then(|()| contents.iter().try_for_each(|it| server.write_all(it)));
    let answer = Report::deserialize(&mut serde_json::Deserializer::from_reader(BufReader::new(server)));
    drop(waiting);
    answer.context("the server has not answered, and may or may not have done it: see its log")?.print()
}

pub fn listen(folder: &DataFolder, repository: Arc<Repository>) -> io::Result<()> {
    let own = folder.clone();
    socket::listen(folder, SOCKET, move |stream| {
        let report = Report::of(|report| carry_out(&own, &repository, BufReader::new(&stream), report));
        Ok((&stream).write_all(&serde_json::to_vec(&report)?)?)
    })
}

fn carry_out(folder: &DataFolder, repository: &Repository, mut input: impl BufRead, report: &mut Report) -> Result<()> {
    let mut line = String::new();
    input.by_ref().take(MAX_ORDER_BYTES).read_line(&mut line)?;
    let order = serde_json::from_str(&line).context("the running server does not know this command: restart it")?;
    match order {
        Order::ResetPassword { user, password } => repository.reset_password(&user, &password)?,
        Order::Reindex => report.notes.push(format!("Indexed {} resources.", repository.maintenance().reindex()?)),
        Order::Import { accept_violations, files } => {
            let mut dataset = Dataset::default();
            for (name, length) in files {
                let mut content = Vec::new();
                input.by_ref().take(length).read_to_end(&mut content)?;
                ensure!(content.len() as u64 == length, "nothing was imported: {name} has not arrived whole");
                dataset.read(Path::new(&name), &content)?;
            }
            repository
                .maintenance()
                .with_store(|store| Ok(import(folder, store, dataset, accept_violations, report)))??;
        }
    }
    Ok(())
}
