//! A role's questions, put to the person at the terminal.

use std::io::{self, IsTerminal};

use cppdd_payload::text::tidy;

use super::Terminal;
use crate::{Abort, Dialogue, Error, Invitation, Offer, Progress, Result};

/// The terminal as a [`Dialogue`].
pub struct Prompt<'a> {
    terminal: &'a Terminal,
    /// Whether `--yes` has answered beforehand.
    yes: bool,
}

impl<'a> Prompt<'a> {
    /// Asks on `terminal`, unless the user has said `yes` to everything.
    pub fn new(terminal: &'a Terminal, yes: bool) -> Self {
        Self { terminal, yes }
    }
}

impl Progress for Prompt<'_> {
    fn note(&self, message: &str) {
        self.terminal.note(message);
    }

    fn warn(&self, message: &str) {
        self.terminal.warn(message);
    }

    fn waiting(&self, message: &str) {
        self.terminal.waiting(message);
    }
}

impl Dialogue for Prompt<'_> {
    fn joins(&self, offer: &Offer<'_>) -> Result<bool> {
        self.terminal.show_labelled(offer.lines());
        // With --yes and no terminal, standard error probably goes to a log file, so the member's
        // private figures are left out.
        let with_figures = !self.yes || io::stderr().is_terminal();
        let data = offer.data.into_iter().flat_map(|data| data.lines(with_figures));
        self.terminal.show_labelled(data.map(|line| ("your file", line)));
        if self.yes || offer.is_agreed {
            return Ok(true);
        }
        self.terminal.line(
            "\nCheck each account above with its owner: a coordinator who holds all the others can \
             read your input.\nIn short:",
        );
        self.terminal.show_labelled(offer.essentials());
        let answer =
            self.terminal.ask(&format!("Join as {}? [y/N]", tidy(offer.name, 100)))?.ok_or_else(
                || Error::Input("there was no answer; pass --yes to go on without asking".into()),
            )?;
        Ok(["y", "yes"].contains(&answer.to_lowercase().as_str()))
    }

    fn whom_to_drop(&self, abort: &Abort, invitation: &Invitation) -> Result<Vec<String>> {
        self.terminal.line(&format!("responsible: {}", abort.at_fault.join(", ")));
        if let Some(accused) = abort.accused.as_ref().filter(|it| !abort.at_fault.contains(it)) {
            self.terminal.line(&format!("accused, without proof: {accused}"));
        }
        let question = "Drop whom? (names with commas between, or nothing to keep all)";
        let answer = self.terminal.ask(question)?.ok_or_else(|| {
            Error::Input("there was no answer; pass --drop NAME or --keep-all".into())
        })?;
        // A name may itself contain a comma, so try the whole answer as one name before splitting.
        if invitation.terms().position_of(&answer).is_ok() {
            return Ok(vec![answer]);
        }
        let names = answer.split(',').map(str::trim).filter(|name| !name.is_empty());
        Ok(names.map(Into::into).collect())
    }
}
