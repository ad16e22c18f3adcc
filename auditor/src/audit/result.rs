//! The result, recomputed with the viewing key and compared with a claimed one.

use std::{collections::BTreeSet, ffi::OsString, fs, io, path::Path};

use cppdd_board::{Hash, Output, Party, Phase};
use cppdd_ledger::blob_hash;
use cppdd_payload::{Census, Outcome, SharedFile};
use cppdd_protocol::Vector;
use cppdd_round::{Error, Progress, Reader, Released, Result};

use super::{Audit, Status};
use crate::words::{count, some_of};

const CLAIM: &str = "claimed result";

/// What a release opened.
pub enum Reading {
    Sum(Outcome),
    /// The payloads that are valid under the terms.
    Shares(Vec<Share>),
}

/// A member's payload, without its bytes.
pub struct Share {
    pub member: String,
    pub file: String,
    pub len: usize,
    pub hash: Hash,
}

impl Audit<'_> {
    pub(super) async fn check_result(
        &mut self,
        locked: Option<Vector>,
        census: Option<&Census>,
        claimed: Option<&Path>,
        progress: &dyn Progress,
    ) -> Result<()> {
        let record = self.record;
        let unread = match &record.invitation {
            _ if record.phase() == Phase::Aborted && record.replay.successor_roster().is_none() => {
                Some(Error::Aborted("the round was aborted, so it has no result".into()))
            }
            _ if !record.is_released() => {
                Some(Error::Unfinished("the round is not released, so it has no result yet".into()))
            }
            None => Some(Error::Input("reading it needs the viewing key in the invitation".into())),
            Some(_) if record.census().is_some() && census.is_none() => {
                Some(Error::Verification("it cannot be read without its census".into()))
            }
            Some(invitation) => {
                progress.waiting("recomputing the result");
                let reader = Reader::new(invitation, &record.replay, &*record.blobs).after(census);
                let read = match invitation.terms().options.output {
                    Output::Sum => self.read_sum(reader, locked, claimed).await,
                    Output::Share => self.read_shares(reader, claimed).await,
                };
                match read {
                    Err(error @ (Error::Verification(_) | Error::Fault { .. })) => Some(error),
                    other => return other,
                }
            }
        };
        if let Some(reason) = unread {
            self.note_unread(reason, claimed);
        }
        Ok(())
    }

    fn note_unread(&mut self, reason: Error, claimed: Option<&Path>) {
        let is_fault = matches!(reason, Error::Verification(_) | Error::Fault { .. });
        let status = if is_fault { Status::Failed } else { Status::NotChecked };
        self.note("result", status, reason.to_string());
        let Some(path) = claimed else { return };
        self.note(CLAIM, Status::NotChecked, "the result could not be recomputed");
        let standing = self.record.names().standing(&self.record.replay);
        let message = format!("{} was not checked: {reason}; {standing}", path.display());
        self.undecided = Some(match reason {
            Error::Aborted(_) => Error::Aborted(message),
            Error::Unfinished(_) => Error::Unfinished(message),
            Error::Input(_) => Error::Input(message),
            _ => Error::Verification(message),
        });
    }

    async fn read_sum(
        &mut self,
        reader: Reader<'_>,
        locked: Option<Vector>,
        claimed: Option<&Path>,
    ) -> Result<()> {
        let outcome = reader.total(locked).await?;
        let detail = match self.record.replay.features().proved {
            true => "recomputed; the members' proofs are what bounds it",
            false => "recomputed, and within the bounds of the terms",
        };
        self.note("result", Status::Checked, detail);
        if let Some(path) = claimed {
            let is_right = outcome.matches(path)?;
            let problem = (!is_right).then(|| "it is not the result that was released".into());
            self.note_claim(path, problem.as_slice());
        }
        self.reading = Some(Reading::Sum(outcome));
        Ok(())
    }

    async fn read_shares(&mut self, reader: Reader<'_>, claimed: Option<&Path>) -> Result<()> {
        let names = self.record.names();
        let mut unmatched_folders = claimed.map(list_claim).transpose()?.unwrap_or_default();
        let (mut shares, mut noise, mut wrong) = (Vec::new(), Vec::new(), Vec::new());
        let take = |member, file: Result<SharedFile>| {
            let name = &reader.invitation().terms().roster[member as usize].name;
            let member = names.of(Party::Member(member));
            // The first release named every folder exactly after its member.
            let own_folder = [Released::share_folder(name), name.clone()]
                .into_iter()
                .find(|folder| unmatched_folders.remove(&OsString::from(folder)));
            let problem = match (claimed, &file) {
                (None, _) => None,
                (Some(_), Err(_)) => Some("cannot be recomputed"),
                (Some(folder), Ok(file)) => match own_folder {
                    None => Some("is missing"),
                    Some(own) => compare_share(&folder.join(own), file)?,
                },
            };
            wrong.extend(problem.map(|problem| format!("the payload of {member} {problem}")));
            match file {
                Ok(SharedFile { name: file, bytes }) => {
                    shares.push(Share { member, file, len: bytes.len(), hash: blob_hash(&bytes) });
                }
                Err(error) => noise.push(format!("the payload of {member} is noise: {error}")),
            }
            Ok(())
        };
        reader.each_share(take).await?;

        let detail =
            format!("{} opened, each valid under the terms", count(shares.len(), "payload"));
        self.judge("result", &noise, detail);
        if let Some(folder) = claimed {
            wrong.extend(
                unmatched_folders.iter().map(|name| format!("{name:?} is no member's folder")),
            );
            self.note_claim(folder, &wrong);
        }
        self.reading = Some(Reading::Shares(shares));
        Ok(())
    }

    fn note_claim(&mut self, path: &Path, problems: &[String]) {
        let path = path.display();
        match problems {
            [] => self.note(CLAIM, Status::Checked, format!("{path} holds exactly this result")),
            _ => self.note(CLAIM, Status::Failed, format!("{path}: {}", some_of(problems))),
        }
    }
}

fn list_claim(folder: &Path) -> Result<BTreeSet<OsString>> {
    list(folder).map_err(|error| {
        Error::in_file(folder, format!("{error}; a share's result is a folder of members' folders"))
    })
}

/// The names in a folder, ignoring the files that macOS and Windows leave there.
fn list(folder: &Path) -> io::Result<BTreeSet<OsString>> {
    let names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name()));
    let mut names = names.collect::<io::Result<BTreeSet<_>>>()?;
    names.retain(|name| ![".DS_Store", "Thumbs.db", "desktop.ini"].iter().any(|it| name == it));
    Ok(names)
}

/// How a member's folder differs from one that holds just its payload.
fn compare_share(folder: &Path, file: &SharedFile) -> Result<Option<&'static str>> {
    let path = folder.join(&file.name);
    let compare = || -> io::Result<_> {
        Ok(if !path.is_file() {
            Some("is missing, or has another name")
        } else if list(folder)?.len() > 1 {
            Some("has other files beside it")
        } else if fs::metadata(&path)?.len() != file.bytes.len() as u64
            || fs::read(&path)? != file.bytes
        {
            Some("is not the one that was released")
        } else {
            None
        })
    };
    compare().map_err(|error| Error::in_file(&path, format!("cannot read it: {error}")))
}
