//! A board in memory.

use alloc::{collections::BTreeMap, vec::Vec};

use crate::{
    Account, Entry, Error, Event, Hash, Host, Member, Origin, Place, Round, Signature, Slot, apply,
};

/// A board's records, without the bytes of its chunks. Read them through [`Host`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Memory {
    place: Place,
    rounds: BTreeMap<u32, Round>,
    numbers: BTreeMap<(Account, Hash), u32>,
    logs: BTreeMap<u32, Vec<Entry>>,
    members: BTreeMap<(u32, Account), Member>,
    checksums: BTreeMap<(u32, u32), Hash>,
    chunk_counts: BTreeMap<(u32, Slot), u32>,
}

impl Memory {
    /// An empty board.
    pub fn new(place: Place) -> Self {
        Self {
            place,
            rounds: BTreeMap::new(),
            numbers: BTreeMap::new(),
            logs: BTreeMap::new(),
            members: BTreeMap::new(),
            checksums: BTreeMap::new(),
            chunk_counts: BTreeMap::new(),
        }
    }

    /// The number of rounds.
    pub fn rounds(&self) -> u32 {
        self.rounds.len() as u32
    }

    /// A round's log.
    pub fn log(&self, round: u32) -> &[Entry] {
        self.logs.get(&round).map_or(&[], Vec::as_slice)
    }

    /// Makes the call that `entry` records, and checks that the rules record it the same way.
    ///
    /// After an error the board no longer mirrors the log, and is to be dropped.
    pub fn replay(&mut self, round: u32, entry: &Entry) -> Result<Vec<Event>, Error> {
        let Entry { block, time, caller, .. } = *entry;
        let is_in_order =
            self.log(round).last().is_none_or(|last| last.block <= block && last.time <= time);
        let value = self.rounds.get(&round).map_or(0, |state| entry.action.price(&state.params));
        let origin = Origin { caller, value, block, time };
        let events = apply(self, round, origin, entry.action.clone())?;
        if is_in_order && self.log(round).last() == Some(entry) {
            Ok(events)
        } else {
            Err(Error::FalseRecord)
        }
    }
}

impl Host for Memory {
    fn place(&self) -> Place {
        self.place
    }

    fn verify(&self, signer: &Account, message: &Hash, signature: &Signature) -> bool {
        let check = || {
            let signature = schnorrkel::Signature::from_bytes(signature)?;
            schnorrkel::PublicKey::from_bytes(signer)?.verify_simple(
                b"substrate",
                message,
                &signature,
            )
        };
        check().is_ok()
    }

    fn round(&self, round: u32) -> Option<Round> {
        self.rounds.get(&round).cloned()
    }

    fn set_round(&mut self, round: u32, state: &Round) {
        self.rounds.insert(round, state.clone());
    }

    fn number(&self, coordinator: &Account, terms: &Hash) -> Option<u32> {
        self.numbers.get(&(*coordinator, *terms)).copied()
    }

    fn set_number(&mut self, coordinator: &Account, terms: &Hash, round: u32) {
        self.numbers.insert((*coordinator, *terms), round);
    }

    fn member(&self, round: u32, account: &Account) -> Option<Member> {
        self.members.get(&(round, *account)).copied()
    }

    fn set_member(&mut self, round: u32, account: &Account, member: &Member) {
        self.members.insert((round, *account), *member);
    }

    fn checksum(&self, round: u32, member: u32) -> Option<Hash> {
        self.checksums.get(&(round, member)).copied()
    }

    fn set_checksum(&mut self, round: u32, member: u32, checksum: &Hash) {
        self.checksums.insert((round, member), *checksum);
    }

    fn chunk_count(&self, round: u32, slot: Slot) -> u32 {
        self.chunk_counts.get(&(round, slot)).copied().unwrap_or(0)
    }

    fn set_chunk_count(&mut self, round: u32, slot: Slot, count: u32) {
        self.chunk_counts.insert((round, slot), count);
    }

    fn set_entry(&mut self, round: u32, _position: u32, entry: Entry) {
        self.logs.entry(round).or_default().push(entry);
    }
}
