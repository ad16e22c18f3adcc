//! The dealer's work: it opens the members' inputs, masks and locks them, and posts the deal. These
//! are the paper's phases from Organize to ListForm.
//!
//! The whole deal is saved to disk, replacing the dealer's key, before any of it is posted. So a
//! dealer that is killed posts the same deal when it resumes, and holds no secret while it posts.

use cppdd_board::{Action, MAX_BATCH, Packet, Party, Phase, Slot};
use cppdd_ledger::{Call, Signer, blob_hash};
use cppdd_payload::Census;
use cppdd_protocol::{SecretKey, Vector, dealer};
use cppdd_round::{
    Error, Progress, Result, View, os_rng, scheme,
    state::{Digest, Folder, Record, StateDir},
};

use crate::saved::{BLOBS, CANCELLED, Deal, Saved};

/// How many chunks are held in memory before they are sent.
const CHUNKS_AT_ONCE: usize = 1024;

/// Waits for the inputs, deals, and erases what it kept. Run it again to resume.
pub async fn deal(
    view: &mut View,
    signer: &Signer,
    state: &StateDir,
    progress: &dyn Progress,
) -> Result<()> {
    let terms = view.invitation().terms();
    if !scheme::of(terms.options.setup, terms.options.proofs).is_dealt() {
        return Err(Error::Input("this round is dealerless: the members need no deal".into()));
    }
    if terms.coordinator != signer.account() {
        return Err(Error::Input("only the account that opened the round can deal it".into()));
    }
    let folder = state.lock_round(&terms.coordinator, &terms.hash())?;
    let mut saved: Saved = folder.load()?.unwrap_or_default();
    if view.phase() <= Phase::Dealing && saved.key.is_none() && saved.deal.is_none() {
        return Err(no_key());
    }

    while view.phase() <= Phase::Dealing {
        // The board takes a late deal until somebody expires the round.
        match (view.phase(), &saved.deal) {
            (Phase::Dealing, Some(deal)) => post(view, signer, &folder, deal, progress).await?,
            (Phase::Dealing, None) => match prepare(view, &folder, &saved, progress).await {
                Ok(deal) => {
                    saved = Saved { key: None, deal: Some(deal) };
                    folder.save(&saved)?;
                }
                Err(failure) => match view.outwait_store(failure, None, progress).await {
                    Err(Error::Fault { party: Party::Member(member), message }) => {
                        progress.warn(&format!("{message}; cancelling the round"));
                        note_cancel(view, state)?;
                        let cancel = view.call(Action::Cancel { accused: Some(member) });
                        view.send(signer, &[cancel]).await?;
                    }
                    other => other?,
                },
            },
            _ if view.expire_if_overdue(signer, progress).await? => {}
            _ => view.wait(progress).await?,
        }
    }
    // An abort that the coordinator did not ask for is only its node's word.
    let terms = view.invitation().terms();
    let is_sure = view.replay().bundle().is_some()
        || state.has_file(&terms.coordinator, &terms.hash(), CANCELLED);
    if is_sure {
        erase(&folder)?;
    } else if saved.key.is_some() || saved.deal.is_some() {
        progress.warn(
            "the dealer's secrets are kept, in case another node shows the round running; `restart` \
             or `cancel` erases them",
        );
    }
    match view.aborted() {
        Some(aborted) if view.replay().bundle().is_none() => Err(aborted),
        _ => Ok(()),
    }
}

/// Tells a running dealer that the abort which it is about to see is the coordinator's own.
pub(crate) fn note_cancel(view: &View, state: &StateDir) -> Result<()> {
    let terms = view.invitation().terms();
    match state.has_round(&terms.coordinator, &terms.hash()) {
        true => state.mark(&terms.coordinator, &terms.hash(), CANCELLED),
        false => Ok(()),
    }
}

/// Erases what the dealer kept of a round that is over, unless a running dealer will do so itself.
pub fn erase_secrets(view: &View, state: &StateDir) -> Result<()> {
    let terms = view.invitation().terms();
    if !view.phase().is_final() || !state.has_round(&terms.coordinator, &terms.hash()) {
        return Ok(());
    }
    state.lock_round(&terms.coordinator, &terms.hash()).map_or(Ok(()), |folder| erase(&folder))
}

fn erase(folder: &Folder) -> Result<()> {
    folder.remove_all(Saved::FILE)?;
    folder.remove_all(BLOBS)?;
    folder.remove_all(CANCELLED)
}

fn no_key() -> Error {
    Error::Input(
        "the dealer's key for this round is not here; pass the --state-dir that `open` ran with, \
         or cancel the round"
            .into(),
    )
}

fn file_name(slot: Slot) -> String {
    match slot {
        Slot::Sealed(member) => format!("{BLOBS}{member}"),
        _ => format!("{BLOBS}bundle"),
    }
}

/// Makes the deal, reading a few inputs at a time. The packets are sealed to the keys in the
/// members' joins, whose signatures the replay has already verified.
async fn prepare(
    view: &View,
    folder: &Folder,
    saved: &Saved,
    progress: &dyn Progress,
) -> Result<Deal> {
    let invitation = view.invitation();
    let (context, blame) = (invitation.context(), |error| invitation.blame(error));
    let key = SecretKey::from_bytes(saved.key.as_ref().ok_or_else(no_key)?.expose()).ok();
    // With a damaged key every input would look invalid, and an honest member would be accused.
    let key = key.filter(|key| Some(key.public_key()) == invitation.terms().dealer_key);
    let key = key.ok_or_else(|| folder.damaged(Saved::FILE, "it is not this round's key"))?;
    let keep = |slot, blob: Vec<u8>| {
        folder.write(&file_name(slot), &blob).map(|()| Digest(blob_hash(&blob)))
    };

    let open = |member: u32, blob: Vec<u8>| {
        let sender = Party::Member(member);
        progress.waiting(&format!("checking the input of {}", view.names().of(sender)));
        let values = dealer::organize(context, &key, member, &blob).map_err(blame)?.into_signed();
        drop(blob);
        // Drop the validation error: it could quote a member's value, which must not be logged.
        let invalid = |_| invitation.fault(sender, "its input is not valid under the terms");
        invitation.layout().validate(&values).map_err(invalid).map(|()| values)
    };
    let census = take_census(view, open).await?;

    let mut dealer = dealer::keygen(context, &mut os_rng()).map_err(blame)?;
    let (mut batch, mut sealed) = (Vec::new(), Vec::new());
    let take = |member: u32, blob: Vec<u8>| {
        let mut values = open(member, blob)?;
        if let Some(census) = &census {
            invitation.layout().withhold(&mut values, census)?;
        }
        batch.push(Vector::from_signed(values).map_err(blame)?);
        if batch.len() == dealer::batch_len(context) || member + 1 == invitation.terms().members() {
            let batch = std::mem::take(&mut batch);
            for blob in dealer::obfuscate_batch(context, &mut dealer, batch).map_err(blame)? {
                sealed.push(keep(Slot::Sealed(sealed.len() as u32), blob)?);
            }
        }
        Ok(())
    };
    view.reader().each_input(take).await?;

    let joins = view.replay().posts().iter().filter_map(|posts| posts.join);
    let keys: Vec<_> = joins.map(|join| *join.key()).collect();
    let locked = dealer::encrypt(context, dealer).map_err(blame)?;
    let deal = dealer::list_form(context, locked, &keys, &mut os_rng()).map_err(blame)?;
    let packets = (deal.checksums.iter().zip(&deal.packets))
        .map(|(&checksum, sealed)| Packet { checksum, sealed: sealed.to_vec() });
    Ok(Deal {
        inputs: Digest(view.round().transcript.0),
        packets: packets.collect(),
        sealed,
        bundle: keep(Slot::Bundle, deal.bundle.to_bytes())?,
    })
}

/// Counts the members who fill each cell, if the terms withhold small ones. `open` reads an input.
async fn take_census(
    view: &View,
    open: impl Fn(u32, Vec<u8>) -> Result<Vec<i64>>,
) -> Result<Option<Census>> {
    let layout = view.invitation().layout();
    if layout.schema().min_members().is_none() {
        return Ok(None);
    }
    let mut counts = vec![0; layout.census_len()];
    let count = |member, blob| {
        let flags = layout.flags(&open(member, blob)?)?;
        counts.iter_mut().zip(flags).for_each(|(count, flag)| *count += flag);
        Ok(())
    };
    view.reader().each_input(count).await?;
    Ok(Some(layout.census(&counts)?))
}

/// Posts the next part of what the board lacks: the blobs, then the packets and the signature.
async fn post(
    view: &mut View,
    signer: &Signer,
    folder: &Folder,
    deal: &Deal,
    progress: &dyn Progress,
) -> Result<()> {
    progress.waiting("posting the deal");
    view.blob_store().probe(0).await?;
    let sealed = (0..).map(Slot::Sealed).zip(&deal.sealed);
    let mut uploads = Vec::new();
    for (slot, hash) in sealed.chain([(Slot::Bundle, &deal.bundle)]) {
        let name = file_name(slot);
        let blob = folder.read(&name)?.filter(|blob| blob_hash(blob) == hash.0);
        let blob = blob.ok_or_else(|| folder.damaged(&name, "it is missing or damaged"))?;
        uploads.extend(view.blob_store().put(view.replay(), slot, blob).await?);
        if uploads.len() >= CHUNKS_AT_ONCE {
            break;
        }
    }
    let calls = if uploads.is_empty() { closing_calls(view, signer, deal)? } else { uploads };
    view.send(signer, &calls).await
}

fn closing_calls(view: &View, signer: &Signer, deal: &Deal) -> Result<Vec<Call>> {
    let posted = view.round().progress;
    let after = |count: usize| {
        let packets = (0..).zip(&deal.packets).take(count);
        let start = cppdd_board::Transcript(deal.inputs.0);
        packets.fold(start, |transcript, (member, packet)| transcript.with_packet(member, packet))
    };
    if after(posted as usize) != view.round().transcript {
        return Err(Error::Verification(
            "the node shows a second transcript, not the one that this deal was made for; use \
             another node"
                .into(),
        ));
    }
    let batches = deal.packets.get(posted as usize..).unwrap_or_default().chunks(MAX_BATCH);
    let batches = (posted..).step_by(MAX_BATCH).zip(batches);
    let bundle = deal.bundle.0;
    let signature = signer.sign(&after(deal.packets.len()).with_bundle(&bundle).0);
    let actions = batches.map(|(first, batch)| Action::Distribute { first, packets: batch.into() });
    Ok(actions
        .chain([Action::Deal { bundle, signature }])
        .map(|action| view.call(action))
        .collect())
}
