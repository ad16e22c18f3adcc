//! Where a result goes.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use clap::Args;
use cppdd_board::Output;
use cppdd_ledger::blob_hash;
use cppdd_payload::{Layout, Outcome, SharedFile};
use cppdd_protocol::Vector;
use serde_json::json;

use super::Terminal;
use crate::{Error, Progress, Reader, Released, Result, files};

/// Prints to standard output, with a final newline. A closed pipe, as after `| head`, is ignored.
pub fn print(text: impl Display) -> Result<()> {
    let mut text = text.to_string();
    if !text.ends_with('\n') {
        text.push('\n');
    }
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
}

/// Where a result goes, and in what form.
#[derive(Args, Clone, Debug)]
pub struct OutputArgs {
    /// Write the result here, in the format that the extension names; for a share, a folder
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Replace an --out that has other contents
    #[arg(long)]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl OutputArgs {
    /// The flags that send a result to `out`, or else print it.
    pub fn new(out: Option<PathBuf>, force: bool) -> Self {
        Self { out, force, json: false }
    }

    /// The path that `--out` names, and whether it may be replaced.
    pub fn destination(&self) -> (Option<&Path>, bool) {
        (self.out.as_deref(), self.force)
    }

    /// Refuses, before a round starts, an `--out` that its result cannot go to.
    pub fn check(&self, layout: &Layout, output: Output) -> Result<()> {
        let Some(path) = &self.out else { return Ok(()) };
        match output {
            Output::Sum => {
                files::check_new_output(path, true)?;
                Ok(layout.check_output(path)?)
            }
            Output::Share if path.exists() && !path.is_dir() => {
                Err(Error::in_file(path, "it is a file, and a share's result is a folder"))
            }
            Output::Share => Ok(()),
        }
    }

    /// Reads a released round's result and delivers it.
    pub async fn deliver(&self, mut released: Released, terminal: &Terminal) -> Result<()> {
        released.view().attendance().iter().for_each(|line| terminal.note(line));
        let (reader, locked) = released.parts().await?;
        self.result(reader, locked, terminal).await
    }

    /// Like [`Self::deliver`] for a table's sum, with a member's `own` figures beside it.
    pub async fn compare(
        &self,
        released: Released,
        own: Outcome,
        terminal: &Terminal,
    ) -> Result<()> {
        released.view().attendance().iter().for_each(|line| terminal.note(line));
        self.outcome(&released.total().await?.beside(own)?, terminal)
    }

    /// Reads a round's result and delivers it. `locked` is the sum of the masked blobs, if a member
    /// has kept it; passing it saves fetching the blobs again.
    pub async fn result(
        &self,
        reader: Reader<'_>,
        locked: Option<Vector>,
        terminal: &Terminal,
    ) -> Result<()> {
        match reader.invitation().terms().options.output {
            Output::Sum => self.outcome(&reader.total(locked).await?, terminal),
            Output::Share => self.shares(reader, terminal).await,
        }
    }

    /// Delivers one member's payload.
    pub fn single(
        &self,
        layout: &Layout,
        output: Output,
        values: Vec<i64>,
        terminal: &Terminal,
    ) -> Result<()> {
        self.out.as_deref().map_or(Ok(()), files::check_folder_of)?;
        match output {
            Output::Sum => {
                let own = layout.single(values)?;
                own.histograms().iter().for_each(|line| terminal.note(line));
                self.outcome(&own, terminal)
            }
            Output::Share => self.file(&layout.shared(&values)?, terminal),
        }
    }

    fn outcome(&self, outcome: &Outcome, terminal: &Terminal) -> Result<()> {
        terminal.clear();
        outcome.warnings().iter().for_each(|warning| terminal.warn(warning));
        if let Some(path) = &self.out {
            files::write_output(path, &outcome.to_file(path)?, self.force)?;
            terminal.note(&format!("wrote {}", path.display()));
        }
        match (self.json, &self.out) {
            (true, _) => print(outcome.json()),
            (false, None) => print(outcome.text(io::stdout().is_terminal())),
            (false, Some(_)) => Ok(()),
        }
    }

    fn file(&self, file: &SharedFile, terminal: &Terminal) -> Result<()> {
        if let Some(path) = &self.out {
            files::write_output(path, &file.bytes, self.force)?;
            terminal.note(&format!("wrote {}", path.display()));
        }
        let (name, len, hash) = (&file.name, file.bytes.len(), hex::encode(blob_hash(&file.bytes)));
        match (self.json, &self.out) {
            (true, _) => print(json!({ "file": name, "bytes": len, "blake3": hash })),
            (false, None) => print(format!("{name}: {len} bytes, BLAKE3 {hash}")),
            (false, Some(_)) => Ok(()),
        }
    }

    async fn shares(&self, reader: Reader<'_>, terminal: &Terminal) -> Result<()> {
        let roster = &reader.invitation().terms().roster;
        let (mut listing, mut noise) = (Vec::new(), Vec::new());
        let take = |member: u32, file: Result<SharedFile>| {
            let name = &roster[member as usize].name;
            match file {
                Ok(file) => {
                    if let Some(folder) = &self.out {
                        Released::write_share(folder, name, &file, self.force)?;
                    }
                    let hash = hex::encode(blob_hash(&file.bytes));
                    listing.push((name, file.name, file.bytes.len(), hash));
                }
                Err(error) => noise.push(format!("the payload of {name} is noise: {error}")),
            }
            Ok(())
        };
        reader.each_share(take).await?;

        terminal.clear();
        if self.json {
            let files = listing.iter().map(|(member, file, len, hash)| {
                json!({ "member": member, "file": file, "bytes": len, "blake3": hash })
            });
            print(json!({ "files": files.collect::<Vec<_>>() }))?;
        } else if self.out.is_none() {
            for (member, file, len, hash) in &listing {
                print(format!("{member}/{file}: {len} bytes, BLAKE3 {hash}"))?;
            }
        }
        terminal.note(&match &self.out {
            Some(folder) => format!("wrote {} payloads to {}", listing.len(), folder.display()),
            None => "pass --out FOLDER to write the payloads".into(),
        });
        if noise.is_empty() { Ok(()) } else { Err(Error::Verification(noise.join("; "))) }
    }
}
