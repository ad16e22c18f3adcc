//! The commands that need no node.

use std::path::{Path, PathBuf};

use cppdd_client::Form;
use cppdd_ledger::address;
use cppdd_payload::{Choices, Data, Reading};
use cppdd_round::{
    Progress, Result,
    cli::{OutputArgs, Terminal, print},
    files,
};

pub fn keygen(out: &Path, force: bool, terminal: &Terminal) -> Result<()> {
    let signer = cppdd_client::keygen(out, force)?;
    terminal.note(&format!("wrote {}; keep it secret, and keep a copy", out.display()));
    print(address(&signer.account()))
}

pub fn template(terms: &Path, out: Option<PathBuf>, force: bool) -> Result<()> {
    let layout = Form::read(terms)?.layout;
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
    let Form { layout, output: kind, .. } = Form::read(terms)?;
    let Reading { contribution, breakdown, .. } = layout.examine(&Data::file(file), choices)?;
    breakdown.lines(true).iter().for_each(|line| terminal.note(line));
    contribution.warnings.iter().for_each(|warning| terminal.warn(warning));
    output.single(&layout, kind, contribution.values, terminal)
}
