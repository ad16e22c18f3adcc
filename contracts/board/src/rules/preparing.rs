//! From the opening of a round to its last confirmation.

use super::{Call, Host, ensure};
use crate::{
    Account, CHUNK_LEN, Error, Event, Hash, Join, MAX_BATCH, MAX_CHUNKS, Member, Output, Packet,
    Phase, PublicKey, Setup, Signature, Slot, join_message,
};

impl<H: Host> Call<'_, H> {
    pub(super) fn open(&mut self) -> Result<(), Error> {
        let (coordinator, params) = (self.round.coordinator, self.round.params);
        params.check()?;
        ensure(self.host.number(&coordinator, &params.terms).is_none(), Error::AlreadyOpen)?;

        self.host.set_number(&coordinator, &params.terms, self.number);
        self.events.push(Event::Opened { params });
        Ok(())
    }

    pub(super) fn enrol(&mut self, first: u32, accounts: &[Account]) -> Result<(), Error> {
        let count = self.next_batch(Phase::Opening, first, accounts.len())?;
        if self.round.params.public {
            ensure(self.host.chunk_count(self.number, Slot::Terms) > 0, Error::TermsMissing)?;
        }
        for (position, account) in accounts.iter().enumerate() {
            let is_dealer = self.has_dealer() && *account == self.round.coordinator;
            ensure(!is_dealer, Error::DealerIsMember)?;
            let is_known = accounts[..position].contains(account)
                || self.host.member(self.number, account).is_some();
            ensure(!is_known, Error::DuplicateMember)?;
        }

        for (index, account) in (first..).zip(accounts) {
            self.host.set_member(self.number, account, &Member { index, ..Member::default() });
            self.mark_done(index);
        }
        self.events.push(Event::Enrolled { first, count });
        self.start_if_all_done(Phase::Joining);
        Ok(())
    }

    pub(super) fn upload(&mut self, slot: Slot, index: u32, len: u32) -> Result<(), Error> {
        let params = self.round.params;
        let is_writable = match slot {
            Slot::Terms => {
                self.coordinator_in(Phase::Opening)?;
                params.public
            }
            Slot::Input(owner) => {
                self.awaited_member(Phase::Contributing)?.index == owner && params.blobs_on_board
            }
            Slot::Bundle => {
                self.coordinator_in(Phase::Dealing)?;
                params.blobs_on_board
            }
            Slot::Sealed(member) => {
                self.coordinator_in(Phase::Dealing)?;
                member < params.members && params.blobs_on_board
            }
        };
        ensure(is_writable, Error::BadSlot)?;
        ensure(index == self.host.chunk_count(self.number, slot), Error::OutOfOrder)?;
        ensure(index < MAX_CHUNKS && (1..=CHUNK_LEN).contains(&(len as usize)), Error::BadLength)?;

        self.host.set_chunk_count(self.number, slot, index + 1);
        self.events.push(Event::Uploaded { slot, index });
        Ok(())
    }

    pub(super) fn join(&mut self, join: &Join, signature: &Signature) -> Result<(), Error> {
        let member = self.awaited_member(Phase::Joining)?;
        let fits = matches!(
            (join, self.round.params.setup, self.round.params.output),
            (Join::Dealer { .. }, Setup::Dealer, _)
                | (Join::Sum { .. }, Setup::Dealerless, Output::Sum)
                | (Join::Share { .. }, Setup::Dealerless, Output::Share)
        );
        ensure(fits, Error::WrongJoin)?;
        let is_weak = has_low_order(join.key()) || join.lock().is_some_and(has_low_order);
        ensure(!is_weak, Error::LowOrderKey)?;
        self.signed(&join_message(&self.round.context, member.index, join), signature)?;

        if let Some(checksum) = join.checksum() {
            self.host.set_checksum(self.number, member.index, checksum);
        }
        self.update_member(Member { deposited: true, ..member });
        self.round.transcript = self.round.transcript.with_join(member.index, join);
        self.mark_done(member.index);
        self.events.push(Event::Joined { member: member.index });
        self.start_if_all_done(Phase::Contributing);
        Ok(())
    }

    pub(super) fn contribute(&mut self, blob: &Hash) -> Result<(), Error> {
        let member = self.awaited_member(Phase::Contributing)?.index;

        self.round.transcript = self.round.transcript.with_blob(member, blob);
        self.mark_done(member);
        self.events.push(Event::Contributed { member, blob: *blob });
        self.start_if_all_done(if self.has_dealer() { Phase::Dealing } else { Phase::Confirming });
        Ok(())
    }

    pub(super) fn distribute(&mut self, first: u32, packets: &[Packet]) -> Result<(), Error> {
        let count = self.next_batch(Phase::Dealing, first, packets.len())?;
        ensure(packets.iter().all(Packet::is_whole), Error::BadLength)?;

        for (member, packet) in (first..).zip(packets) {
            self.host.set_checksum(self.number, member, &packet.checksum);
            self.round.transcript = self.round.transcript.with_packet(member, packet);
            self.mark_done(member);
        }
        self.events.push(Event::Distributed { first, count });
        Ok(())
    }

    pub(super) fn deal(&mut self, bundle: &Hash, signature: &Signature) -> Result<(), Error> {
        self.coordinator_in(Phase::Dealing)?;
        ensure(self.all_done(), Error::OutOfOrder)?;
        self.round.transcript = self.round.transcript.with_bundle(bundle);
        self.signed(&self.round.transcript.0, signature)?;

        self.events.push(Event::Dealt { bundle: *bundle });
        self.start_if_all_done(Phase::Confirming);
        Ok(())
    }

    /// The board checks the signature itself. Otherwise a member could post a false one, watch
    /// the honest members refuse to step, and collect their deposits.
    pub(super) fn confirm(&mut self, signature: &Signature) -> Result<(), Error> {
        let member = self.awaited_member(Phase::Confirming)?.index;
        self.signed(&self.round.transcript.0, signature)?;

        self.mark_done(member);
        self.events.push(Event::Confirmed { member });
        self.start_if_all_done(Phase::Releasing);
        Ok(())
    }

    fn coordinator_in(&self, phase: Phase) -> Result<(), Error> {
        self.coordinator()?;
        self.in_phase(phase)
    }

    /// Checks that the coordinator's batch continues its list, and returns the batch's length.
    fn next_batch(&self, phase: Phase, first: u32, len: usize) -> Result<u32, Error> {
        self.coordinator_in(phase)?;
        ensure(first == self.round.progress, Error::OutOfOrder)?;
        let room = MAX_BATCH.min((self.round.params.members - first) as usize);
        ensure((1..=room).contains(&len), Error::BadLength)?;
        Ok(len as u32)
    }
}

/// Whether every X25519 secret gives the same shared secret, zero, with this key.
fn has_low_order(key: &PublicKey) -> bool {
    const ORDER_EIGHT: [PublicKey; 2] = [
        *b"\xe0\xeb\x7a\x7c\x3b\x41\xb8\xae\x16\x56\xe3\xfa\xf1\x9f\xc4\x6a\
           \xda\x09\x8d\xeb\x9c\x32\xb1\xfd\x86\x62\x05\x16\x5f\x49\xb8\x00",
        *b"\x5f\x9c\x95\xbc\xa3\x50\x8c\x24\xb1\xd0\xb1\x55\x9c\x83\xef\x5b\
           \x04\x44\x5c\xc4\x58\x1c\x8e\x86\xd8\x22\x4e\xdd\xd0\x9f\x11\x57",
    ];
    let mut u = *key;
    // X25519 ignores the top bit.
    u[31] &= 0x7f;
    match u {
        // 0 and 1.
        [0 | 1, rest @ ..] => rest == [0; 31],
        // 2²⁵⁵ − 19, and the numbers on either side of it: 0, −1 and 1 again.
        [0xec..=0xee, middle @ .., 0x7f] => middle == [0xff; 30],
        _ => ORDER_EIGHT.contains(&u),
    }
}
