//! What a member keeps of one round.

use cppdd_board::{Account, Millis, Party};
use cppdd_ledger::{blob_hash, clock};
use cppdd_protocol::{Context, blob};
use cppdd_round::{
    Result, View,
    state::{Digest, Folder, Record, Secret, StateDir},
};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{
    input::{Fingerprint, hash_values},
    vault::Vault,
};

/// The file that holds the member's encrypted input, from its consent until it has made its last
/// blob. It is in the folder of the sequence's first round.
pub const INPUT: &str = "input";
/// The file that holds the member's blob until the round ends.
pub const BLOB: &str = "blob";
/// The file that holds the sum of the masked blobs, which the steps unlock.
pub const LOCKED: &str = "locked";
/// The file that holds everybody's sealed shares, from the confirmation until the round ends.
pub const SHARES: &str = "shares";
/// The file that holds the member's own input, as recovered from a released dealer round. It is
/// encrypted.
pub const DEALT: &str = "dealt";
/// The file in which version 1 held that input in clear.
const OWN: &str = "own";
/// The empty file which says that this member has asked to abort, and so must never step.
pub const LEFT: &str = "left";

/// A member's state in one round. Each field is saved before any message that depends on it is
/// sent. Secrets are encrypted, and the data's hashes are keyed, by the account's [`Vault`].
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Saved {
    /// The member's secrets, kept from just before it joins until the round ends.
    pub secrets: Option<Secret>,
    /// The secrets of a round that a node has shown aborted, which another may yet show running.
    #[serde(default)]
    pub set_aside: Option<SetAside>,
    /// The kept input, in a folder that has no [`Course`](crate::course::Course) yet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub input: Option<KeptInput>,
    /// The only blob that the member will ever send.
    pub contribution: Option<Contribution>,
    /// What the member added its slice up to, in a sliced round.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub summed: Option<Summed>,
    /// The only transcript hash that the member will ever sign.
    pub transcript: Option<Digest>,
    /// The transcript hash under which the member's sum check failed. It then signs none. Its revealed
    /// secret and its step would together give its input away.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub blamed: Option<Digest>,
    /// The hash of [`LOCKED`].
    pub locked: Option<Digest>,
    /// The hash of [`SHARES`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shares: Option<Digest>,
    /// The hash of [`DEALT`].
    pub own: Option<Digest>,
    /// Whether the dealer dealt anything but the member's input.
    #[serde(default)]
    pub is_altered: bool,
    /// Whom the member's abort accuses, so that a retry says the same.
    #[serde(default)]
    pub accused: Option<Party>,
}

impl Record for Saved {
    const FILE: &'static str = "member.json";
    const FORMAT: &'static str = "cppdd-member";
    const VERSION: u32 = 2;
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SetAside {
    pub secrets: Secret,
    /// The time by which the round's last deadline has passed, if it is still running after all.
    pub until: Millis,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct KeptInput {
    /// The hash of [`INPUT`].
    pub file: Digest,
    pub data: Fingerprint,
    /// The length of each piece, if it was encrypted in pieces.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub piece_len: Option<usize>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Contribution {
    /// The hash of [`BLOB`].
    pub blob: Digest,
    /// The transcript hash after the joins for which the blob was masked.
    pub joins: Digest,
    pub data: Fingerprint,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Summed {
    /// The hash of the sum.
    pub sum: Digest,
    /// The transcript hash after the blobs that were added.
    pub blobs: Digest,
}

impl Saved {
    /// The state in the folder of the round with this context, brought up to the present version.
    pub fn load(folder: &Folder, vault: &Vault, context: &Context) -> Result<Self> {
        let saved = match folder.load_with_version::<Self>()? {
            None => return Ok(Self::default()),
            Some((1, plain)) => plain.protect(folder, vault, context)?,
            Some((_, saved)) => saved,
        };
        folder.remove_all(OWN)?;
        Ok(saved)
    }

    /// Encrypts and keys what version 1 held in clear, and saves that.
    fn protect(mut self, folder: &Folder, vault: &Vault, context: &Context) -> Result<Self> {
        let round = context.ctx();
        if let Some(secrets) = &mut self.secrets {
            *secrets = Secret::new(&vault.seal(round, secrets.expose())?);
        }
        if let Some(contribution) = &mut self.contribution {
            contribution.data = contribution.data.keyed(vault);
        }
        let own = folder.read(OWN)?.map(Zeroizing::new);
        let own = own.filter(|bytes| Some(Digest(blob_hash(bytes))) == self.own);
        self.own = None;
        if let Some(own) = own {
            let dealt = blob::decode_state(context, &own).ok();
            let values = dealt.map(|it| vault.keyed(hash_values(&it.into_signed())));
            self.is_altered =
                self.contribution.is_some_and(|sent| Some(sent.data.values) != values);
            let sealed = vault.seal(round, &own)?;
            folder.write(DEALT, &sealed)?;
            self.own = Some(Digest(blob_hash(&sealed)));
        }
        folder.save(&self).map(|()| self)
    }

    fn is_stale(&self, now: Millis) -> bool {
        self.set_aside.as_ref().is_some_and(|aside| aside.until < now)
    }
}

/// A file of the member's, if it is there and still has its hash.
pub fn load(folder: &Folder, name: &str, hash: Option<Digest>) -> Result<Option<Vec<u8>>> {
    let Some(Digest(hash)) = hash else { return Ok(None) };
    Ok(folder.read(name)?.filter(|bytes| blob_hash(bytes) == hash))
}

/// Erases all that the member could act with, in the round whose folder this is.
pub fn erase(folder: &Folder) -> Result<()> {
    if let Some(saved) = folder.load::<Saved>()? {
        folder.save(&Saved { secrets: None, set_aside: None, ..saved })?;
    }
    folder.remove_all(BLOB)?;
    folder.remove_all(SHARES)
}

/// Erases the secrets that were set aside in any of an account's rounds, once their time is up by
/// both clocks. The round in `view` is spared if it is running.
pub fn erase_stale(state: &StateDir, account: &Account, view: &View) -> Result<()> {
    let is_stale = |saved: &Saved| saved.is_stale(clock().min(view.time()));
    let running = (!view.phase().is_final()).then_some(view.round().context);
    for round in state.rounds(account).into_iter().filter(|&round| Some(round) != running) {
        // Look before locking, so that a process which is starting in that round is not refused.
        if state.peek(account, &round).as_ref().is_some_and(is_stale)
            && let Ok(folder) = state.lock_round(account, &round)
            && folder.load()?.as_ref().is_some_and(is_stale)
        {
            erase(&folder)?;
        }
    }
    Ok(())
}
