//! The blobs and the arithmetic that the board cannot do. None of it needs the viewing key.

use cppdd_board::{Party, Release, Slot, Verdict};
use cppdd_protocol::{
    Bundle, Context, Error as Fault, Seed, Vector,
    dealerless::{self, Accumulator},
    reader::{self, Released, Total},
    slices,
};
use cppdd_round::{
    Posts, Progress, Result,
    blobs::{Found, Wanted},
    scheme::{Evidence, Scheme},
};

use super::{Audit, Status, accusation::Faulty};
use crate::{
    inventory::{self, Inventory, Piece},
    words::count,
};

const NOT_RELEASED: &str = "it can be checked only after a release";
pub(super) const NO_STORE: &str = "the blobs are in a store, whose address is in the invitation";

impl Audit<'_> {
    /// Checks the blobs and the scheme's other evidence. For a dealerless sum it returns the sum of
    /// the masked blobs, so that the result can be computed without fetching them again.
    pub(super) async fn check_contents(
        &mut self,
        inventory: &Inventory,
        progress: &dyn Progress,
    ) -> Result<Option<Vector>> {
        let (context, params) = (&inventory.context, self.record.replay.round().params);
        let scheme = self.record.replay.scheme();
        let seeds = self.record.is_released().then(|| self.seeds(context));
        let released = seeds.clone().zip(inventory.bundle.clone()).map(|(seeds, bundle)| {
            let seeds = seeds?;
            let unlocked = reader::unlock(context, bundle.locked().clone(), &seeds)?;
            reader::validate(context, bundle, &seeds, unlocked)
        });
        let mut sums =
            Sums::new(scheme, context, released.as_ref().and_then(|it| it.as_ref().ok()));
        let faulty = self.check_blobs(inventory, &mut sums, progress).await?;
        self.check_accusation(inventory, &faulty);

        if params.release == Release::Relay {
            self.check_relay(inventory);
        }
        for &evidence in scheme.evidence(params.output) {
            match evidence {
                Evidence::DataChecksum => self.check_data_checksum(inventory, released.as_ref()),
                Evidence::SealedVectors => self.check_total(sums.obfuscated.take(), &faulty),
                Evidence::LockKeys => self.check_lock_keys(context, seeds.clone()),
                Evidence::Proofs => self.check_proofs().await?,
                Evidence::Unseen { name, why } => self.note(name, Status::NotChecked, why),
            }
        }
        let locked = sums.masked.and_then(|sum| sum.finish().ok());
        Ok(if context.is_sliced() { self.check_slice_sums(context, locked) } else { locked })
    }

    async fn check_blobs(
        &mut self,
        inventory: &Inventory,
        sums: &mut Sums<'_>,
        progress: &dyn Progress,
    ) -> Result<Faulty> {
        let (names, total) = (self.record.names(), inventory.wanted.len());
        let (mut faulty, mut problems, mut seen) = (Faulty::default(), Vec::new(), 0);
        let take = |wanted: &Wanted, found: Found| {
            let piece = inventory.piece(self.record, seen);
            seen += 1;
            if seen % 16 == 0 {
                progress.waiting(&format!("checking blob {seen} of {total}"));
            }
            let added = found.and_then(|bytes| {
                sums.add(inventory, wanted.slot, piece, &bytes).map_err(|fault| match fault {
                    Fault::Blob { defect, .. } => defect.to_string(),
                    other => other.to_string(),
                })
            });
            if let Err(problem) = added {
                let is_hearsay = self.record.is_hearsay(wanted);
                if is_hearsay { &mut faulty.hearsay } else { &mut faulty.seen }.push(wanted.slot);
                // Whatever the cause, a released round cannot be verified without all its blobs.
                if is_hearsay && !self.record.is_released() {
                    return Ok(());
                }
                let what = inventory::describe(wanted.slot, &names);
                let part = if piece == Some(Piece::Sum) { " (the sum of its slice)" } else { "" };
                problems.push(format!("{what}{part}: {problem}"));
            }
            Ok(())
        };
        inventory.each(self.record, take).await?;

        let is_any_posted = self.record.replay.posts().iter().any(|posts| posts.blob.is_some());
        if !is_any_posted {
            self.note("blobs", Status::NotChecked, "no member has contributed");
        } else if !inventory.is_reachable {
            self.note("blobs", Status::NotChecked, NO_STORE);
        } else {
            let is_form_known =
                self.record.terms.is_some() || !self.record.replay.features().proved;
            let form = match (is_form_known, self.record.replay.scheme().is_dealt()) {
                (false, _) => "",
                (true, false) => " and form",
                (true, true) => ", length and header; only the dealer can open a sealed input",
            };
            let fetched = count(total - faulty.hearsay.len(), "blob");
            let detail = format!("{fetched} fetched, each with the right hash{form}");
            self.judge("blobs", &problems, detail);
            if self.record.terms.is_none() && is_form_known {
                let detail = "only the terms fix it, so it was taken from most of the blobs";
                self.note("vector length", Status::NotChecked, detail);
            }
        }
        Ok(faulty)
    }

    fn check_relay(&mut self, inventory: &Inventory) {
        let (context, posts) = (&inventory.context, self.record.replay.posts());
        let mut previous = inventory.bundle.as_ref().map(|bundle| bundle.locked().clone());
        let (mut problems, mut checked, mut unseen) = (Vec::new(), 0, 0);
        for (member, opening) in (0..).zip(posts.iter().map_while(|posts| posts.opening.as_ref())) {
            match previous.take() {
                Some(state) => {
                    checked += 1;
                    let fault = reader::validate_transition(context, member, state, opening).err();
                    problems.extend(fault.map(|fault| self.explain(&fault)));
                }
                None => unseen += 1,
            }
            previous = reader::relay_state(context, member, opening).ok();
        }
        if checked > 0 {
            let detail = format!("{} recomputed from the state before", count(checked, "state"));
            self.judge("relay states", &problems, detail);
        } else if unseen == 0 {
            self.note("relay states", Status::NotChecked, "no step has been accepted");
        }
        if unseen > 0 && inventory.bundle.is_none() {
            self.note("first relay state", Status::NotChecked, "it needs the dealer's bundle");
        }
    }

    fn check_data_checksum(
        &mut self,
        inventory: &Inventory,
        released: Option<&cppdd_protocol::Result<Released>>,
    ) {
        const NAME: &str = "data checksum";
        let Some(released) = released else {
            let why = match (self.record.is_released(), inventory.is_reachable) {
                (false, _) => NOT_RELEASED,
                (true, false) => NO_STORE,
                (true, true) => "it is in the dealer's bundle, which cannot be used",
            };
            return self.note(NAME, Status::NotChecked, why);
        };
        let problem = released.as_ref().err().map(|fault| self.explain(fault));
        self.judge(NAME, problem.as_slice(), "the unlocked state matches the dealer's checksum");

        let truth = if problem.is_none() { Verdict::Accepted } else { Verdict::Rejected };
        let wrong = self.attestations().filter(|&(_, verdict, _)| verdict != truth);
        let wrong: Vec<_> = wrong.map(|(member, ..)| Party::Member(member)).collect();
        if !wrong.is_empty() {
            let who = self.record.names().list(&wrong, usize::MAX);
            let detail = format!("{who} recorded the wrong verdict on the data checksum");
            self.note("members' verdicts", Status::Finding, detail);
        }
    }

    fn check_total(&mut self, total: Option<Total>, faulty: &Faulty) {
        const NAME: &str = "sealed vectors";
        let mut unusable = faulty.seen.iter().chain(&faulty.hearsay);
        match total.filter(|_| !unusable.any(|slot| matches!(slot, Slot::Sealed(_)))) {
            Some(total) => {
                let problem = total.validate().err().map(|fault| self.explain(&fault));
                self.judge(NAME, problem.as_slice(), "unsealed, they add up to the unlocked state");
            }
            None if self.record.is_released() => {
                let why = "their sum needs all of them, and a data checksum that holds";
                self.note(NAME, Status::NotChecked, why);
            }
            None => self.note(NAME, Status::NotChecked, "they unseal only after a release"),
        }
    }

    fn check_lock_keys(
        &mut self,
        context: &Context,
        seeds: Option<cppdd_protocol::Result<Vec<Seed>>>,
    ) {
        let Some(seeds) = seeds else {
            return self.note("lock keys", Status::NotChecked, "they are checked after a release");
        };
        let joins = self.record.replay.join_keys();
        let fault = seeds.and_then(|seeds| dealerless::validate(context, &joins, &seeds)).err();
        let problem = fault.map(|fault| self.explain(&fault));
        self.judge("lock keys", problem.as_slice(), "each matches the seed that its step revealed");
    }

    fn seeds(&self, context: &Context) -> cppdd_protocol::Result<Vec<Seed>> {
        let seed = |(member, posts): (u32, &Posts)| {
            reader::seed(context, member, posts.opening.as_deref().unwrap_or_default())
        };
        (0..).zip(self.record.replay.posts()).map(seed).collect()
    }

    /// A fault, with its member's name in place of the index that the protocol knows.
    fn explain(&self, fault: &Fault) -> String {
        match fault.culprit() {
            Some(culprit @ cppdd_protocol::Party::Member(member)) => {
                let name = self.record.names().of(Party::Member(member));
                fault.to_string().replace(&culprit.to_string(), &name)
            }
            _ => fault.to_string(),
        }
    }
}

/// The running sums of one pass over the blobs. Adding a blob checks its form.
struct Sums<'a> {
    scheme: &'static dyn Scheme,
    /// The sum of the members' masked blobs, in a dealerless sum.
    masked: Option<Accumulator>,
    /// The sum of the dealer's vectors, unsealed but still masked, in a dealer round whose data
    /// checksum holds.
    obfuscated: Option<Total<'a>>,
}

impl<'a> Sums<'a> {
    fn new(scheme: &'static dyn Scheme, context: &Context, released: Option<&'a Released>) -> Self {
        Self {
            scheme,
            masked: scheme.accumulator(context),
            obfuscated: released.map(|released| Total::new(context, released)),
        }
    }

    fn add(
        &mut self,
        inventory: &Inventory,
        slot: Slot,
        piece: Option<Piece>,
        bytes: &[u8],
    ) -> Result<(), Fault> {
        let context = &inventory.context;
        match slot {
            Slot::Input(member) if context.is_sliced() => {
                match (piece, &mut self.masked, inventory.indexes.get(&member)) {
                    (Some(Piece::Body), Some(sum), Some(index)) => {
                        sum.add_body(context, member, index, bytes)
                    }
                    (Some(Piece::Sum), ..) => slices::check_sum(context, member, bytes),
                    _ => dealerless::check_blob(context, member, bytes),
                }
            }
            Slot::Input(member) => match &mut self.masked {
                Some(sum) => sum.add(context, member, bytes),
                None => self.scheme.check_input(context, member, bytes),
            },
            Slot::Sealed(member) => match (&mut self.obfuscated, &inventory.bundle) {
                (Some(total), _) => total.add(context, member, bytes),
                (None, Some(bundle)) => bundle.check_sealed(context, member, bytes),
                (None, None) => Ok(()),
            },
            Slot::Bundle | Slot::Terms => Bundle::from_bytes(context, bytes).map(drop),
        }
    }
}
