//! The commands that need no node.

use std::path::{Path, PathBuf};

use cppdd_board::Output;
use cppdd_ledger::{Signer, address};
use cppdd_payload::{Choices, Layout, Reading};
use cppdd_round::{
    Invitation, Progress, Result, RoundFile,
    cli::{OutputArgs, Terminal, print},
    files,
};

pub fn keygen(out: &Path, force: bool, terminal: &Terminal) -> Result<()> {
    files::check_new_output(out, force)?;
    let (signer, text) = Signer::generate()?;
    files::write_output(out, text.as_bytes(), force)?;
    terminal.note(&format!("wrote {}; keep it secret, and keep a copy", out.display()));
    print(address(&signer.account()))
}

pub fn template(terms: &Path, out: Option<PathBuf>, force: bool) -> Result<()> {
    let (layout, _) = read_layout(terms)?;
    match out {
        Some(path) => {
            files::check_folder_of(&path)?;
            files::write_output(&path, &layout.template(&path)?, force)
        }
        None => print(String::from_utf8_lossy(&layout.template(Path::new("template.csv"))?)),
    }
}

pub fn check(
    terms: &Path,
    file: &Path,
    choices: &Choices,
    output: &OutputArgs,
    terminal: &Terminal,
) -> Result<()> {
    let (layout, kind) = read_layout(terms)?;
    let Reading { contribution, breakdown, .. } = layout.examine(file, choices)?;
    breakdown.lines(true).iter().for_each(|line| terminal.note(line));
    contribution.warnings.iter().for_each(|warning| terminal.warn(warning));
    output.single(&layout, kind, contribution.values, terminal)
}

fn read_layout(path: &Path) -> Result<(Layout, Output)> {
    if Invitation::is_at(path)? {
        let invitation = Invitation::read(path)?;
        Ok((invitation.layout().clone(), invitation.terms().options.output))
    } else {
        let file = RoundFile::read(path)?;
        Ok((file.layout()?, file.options.output))
    }
}
