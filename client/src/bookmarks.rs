//! The invitations that a member keeps at hand, and its own figures to compare with their results.
//!
//! No round needs these. An [`Agreement`](crate::Agreement) is erased when its round ends, and a
//! bookmark is what still leads to the result. Both kinds of file are encrypted.

use cppdd_board::{Account, Hash, hash};
use cppdd_ledger::Signer;
use cppdd_payload::Outcome;
use cppdd_protocol::Vector;
use cppdd_round::{
    Invitation, Result,
    state::{Folder, Record, Secret, StateDir},
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{Input, vault::Vault};

/// An invitation, and the nodes that its member uses in place of those that it names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bookmark {
    /// The invitation, to any of its terms' periods.
    pub invitation: Invitation,
    /// The member's own nodes, if it has any.
    pub urls: Vec<String>,
}

impl Bookmark {
    /// A bookmark that is not kept yet.
    pub fn new(invitation: &Invitation, urls: &[String]) -> Self {
        Self { invitation: invitation.first().clone(), urls: urls.into() }
    }

    /// What tells these terms from all others, whichever period the invitation is to.
    pub fn id(&self) -> Hash {
        let terms = self.invitation.terms();
        let first = terms.for_period(1).map_or_else(|_| terms.hash(), |first| first.hash());
        hash("bookmark", &(self.invitation.place(), first))
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Written {
    /// Each is an invitation's text and a list of URLs, in JSON.
    bookmarks: Vec<Secret>,
}

impl Record for Written {
    const FILE: &'static str = "bookmarks.json";
    const FORMAT: &'static str = "cppdd-bookmarks";
}

#[derive(Serialize, Deserialize)]
struct WrittenFigures {
    format: String,
    version: u32,
    values: Secret,
}

const FIGURES_FORMAT: &str = "cppdd-figures";

/// An account's bookmarks, locked against its other processes for as long as this value lives.
pub struct Bookmarks {
    folder: Folder,
    account: Account,
    vault: Vault,
}

impl Bookmarks {
    /// Waits for the lock.
    pub async fn lock(state: &StateDir, signer: &Signer) -> Result<Self> {
        let account = signer.account();
        Ok(Self { folder: state.lock_account(&account).await?, account, vault: Vault::of(signer) })
    }

    /// All of them, oldest first.
    pub fn all(&self) -> Result<Vec<Bookmark>> {
        let open = |sealed: &Secret| {
            let text = self.vault.open(&self.account, sealed.expose());
            let read = text.and_then(|text| serde_json::from_slice::<(String, _)>(&text).ok());
            let (invitation, urls) =
                read.ok_or_else(|| self.folder.damaged(Written::FILE, "it is damaged"))?;
            Ok(Bookmark { invitation: Invitation::parse(&invitation)?, urls })
        };
        self.folder.load::<Written>()?.unwrap_or_default().bookmarks.iter().map(open).collect()
    }

    /// Keeps a bookmark, in place of any for the same terms.
    pub fn add(&self, new: &Bookmark) -> Result<()> {
        let others = self.all()?.into_iter().filter(|kept| kept.id() != new.id());
        self.save(others.chain([new.clone()]))
    }

    /// Erases a bookmark, and the figures of all its periods.
    pub fn remove(&self, old: &Bookmark) -> Result<()> {
        self.folder.remove_all(&figures_prefix(old))?;
        self.save(self.all()?.into_iter().filter(|kept| kept.id() != old.id()))
    }

    /// Keeps what a member puts into one period or, with no `input`, erases that.
    pub fn keep_figures(&self, of: &Bookmark, period: u32, input: Option<&Input>) -> Result<()> {
        let name = figures_file(of, period);
        let Some(input) = input else { return self.folder.remove_all(&name) };
        let sealed = self.vault.seal(&figures_context(of, period), &input.vector.as_le_bytes());
        let (format, values) = (FIGURES_FORMAT.into(), Secret::new(&sealed?));
        let written = serde_json::json!(WrittenFigures { format, version: 1, values });
        self.folder.write(&name, written.to_string().as_bytes())
    }

    /// Those figures in the form of a result, if they were kept.
    pub fn figures(&self, of: &Bookmark, period: u32) -> Result<Option<Outcome>> {
        let name = figures_file(of, period);
        let Some(text) = self.folder.read(&name)? else { return Ok(None) };
        let damaged = |problem: &str| self.folder.damaged(&name, problem);
        let written: WrittenFigures = cppdd_round::files::parse_versioned(&text, FIGURES_FORMAT)
            .map_err(|problem| damaged(&problem))?;
        let bytes = self.vault.open(&figures_context(of, period), written.values.expose());
        let vector = bytes.and_then(|bytes| Vector::from_le_bytes(&bytes).ok());
        let values = vector.ok_or_else(|| damaged("it is damaged"))?.into_signed();
        Ok(Some(of.invitation.layout().single(values)?))
    }

    fn save(&self, bookmarks: impl Iterator<Item = Bookmark>) -> Result<()> {
        let seal = |Bookmark { invitation, urls }| {
            let text = Zeroizing::new(serde_json::json!((invitation.to_text(), urls)).to_string());
            Ok(Secret::new(&self.vault.seal(&self.account, text.as_bytes())?))
        };
        self.folder.save(&Written { bookmarks: bookmarks.map(seal).collect::<Result<_>>()? })
    }
}

fn figures_prefix(bookmark: &Bookmark) -> String {
    format!("figures-{}-", hex::encode(bookmark.id()))
}

fn figures_file(bookmark: &Bookmark, period: u32) -> String {
    format!("{}{period}.json", figures_prefix(bookmark))
}

fn figures_context(bookmark: &Bookmark, period: u32) -> Hash {
    hash("own figures", &(bookmark.id(), period))
}
