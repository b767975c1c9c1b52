//! Builds the web application in `OUT_DIR`, and writes the table of its files.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

fn copy(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        return Ok(fs::copy(from, to).map(drop)?);
    }
    _ = fs::remove_dir_all(to);
    fs::create_dir_all(to)?;
    from.read_dir()?.try_for_each(|entry| {
        let entry = entry?;
        copy(&entry.path(), &to.join(entry.file_name()))
    })
}

fn run(folder: &Path, program: &str, arguments: &[&str]) -> Result<()> {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output
        .with_context(|| format!("cannot run {program}: the web application needs Node.js 18 or later, with npm"))?;
    ensure!(output.status.success(), "{program} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(())
}

fn main() -> Result<()> {
    let work = PathBuf::from(std::env::var("OUT_DIR")?);
    for name in [".npmrc", "package.json", "package-lock.json", "tsconfig.json", "build.js", "src"] {
        println!("cargo::rerun-if-changed=web/{name}");
        copy(&Path::new("web").join(name), &work.join(name))?;
    }
    let (lock, installed) = (fs::read(work.join("package-lock.json"))?, work.join("node_modules/.installed"));
    if fs::read(&installed).ok().as_ref() != Some(&lock) {
        run(&work, "npm", &["ci", "--omit=dev", "--ignore-scripts"])?;
        fs::write(installed, lock)?;
    }
    run(&work, "node", &["build.js"])?;

    let mut table = String::from("&[");
    for entry in work.join("dist/assets").read_dir()? {
        let entry = entry?;
        writeln!(table, "({:?}, include_bytes!({:?})),", entry.file_name(), entry.path())?;
    }
    Ok(fs::write(work.join("assets.rs"), table + "]")?)
}
