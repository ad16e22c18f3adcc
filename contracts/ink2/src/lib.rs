//! Version 2 of the CPPDD bulletin board as an ink! contract.
//!
//! This is a shell: every message that changes anything is one call of `cppdd_board2::apply`. It has
//! all of version 1's messages, tables and events, and adds to each. The contract has no owner, no
//! upgrade, and no message that edits or removes a record.

#![cfg_attr(not(feature = "std"), no_std, no_main)]

#[path = "../../ink/src/events.rs"]
mod base_events;
mod events;
#[path = "../../ink/src/stored.rs"]
mod stored;

#[ink::contract]
mod board {
    use cppdd_board::{
        self as base, layout, Account, Action, Error, Host, Join, Member, Origin, Packet, Params,
        Party, Place, Round, Signature, Slot, Verdict,
    };
    use cppdd_board2::{
        self as rules, layout::EXTENSIONS, successor_terms, Added, Entry, Event, Extension,
        Features, Positions,
    };
    use ink::{
        codegen::StaticEnv,
        prelude::vec::Vec,
        scale::Encode,
        storage::{traits::ManualKey, Mapping},
    };

    use crate::{events, stored::Stored};

    type Digest = base::Hash;

    /// What the entries of a page may take of the 16 KiB that a message can return.
    const PAGE_LEN: usize = 16_300;

    /// The tables of `cppdd_board::layout` and `cppdd_board2::layout`.
    #[ink(storage)]
    pub struct Board {
        genesis: Digest,
        round_count: u32,
        rounds: Mapping<u32, Stored<Round>, ManualKey<{ layout::ROUNDS }>>,
        numbers: Mapping<(Account, Digest), u32, ManualKey<{ layout::NUMBERS }>>,
        entries: Mapping<(u32, u32), Stored<Entry>, ManualKey<{ layout::ENTRIES }>>,
        members: Mapping<(u32, Account), Stored<Member>, ManualKey<{ layout::MEMBERS }>>,
        checksums: Mapping<(u32, u32), Digest, ManualKey<{ layout::CHECKSUMS }>>,
        chunk_counts: Mapping<(u32, Slot), u32, ManualKey<{ layout::CHUNK_COUNTS }>>,
        chunks: Mapping<(u32, Slot, u32), Vec<u8>, ManualKey<{ layout::CHUNKS }>>,
        extensions: Mapping<u32, Stored<Extension>, ManualKey<EXTENSIONS>>,
    }

    impl Board {
        /// An empty board. A contract cannot read its chain's genesis hash, so it is told, and
        /// clients check that it was told the truth.
        #[ink(constructor)]
        pub fn new(genesis: Digest) -> Self {
            Self {
                genesis,
                round_count: 0,
                rounds: Mapping::new(),
                numbers: Mapping::new(),
                entries: Mapping::new(),
                members: Mapping::new(),
                checksums: Mapping::new(),
                chunk_counts: Mapping::new(),
                chunks: Mapping::new(),
                extensions: Mapping::new(),
            }
        }

        /// Opens a round with the caller as its coordinator, and returns the round's number.
        #[ink(message)]
        pub fn open(&mut self, params: Params) -> Result<u32, Error> {
            self.open_next(Action::Open { params }.into())
        }

        /// Like `open`, for a round with features.
        #[ink(message)]
        pub fn open_with(&mut self, params: Params, features: Features) -> Result<u32, Error> {
            self.open_next(Added::OpenWith { params, features }.into())
        }

        /// Opens the successor of a finished round for a part of its roster, and returns its number.
        #[ink(message)]
        pub fn follow(&mut self, parent: u32, roster: Positions) -> Result<u32, Error> {
            self.open_next(Added::Follow { parent, roster }.into())
        }

        /// The coordinator, or for a successor anyone, posts the roster from position `first` on.
        #[ink(message)]
        pub fn enrol(
            &mut self,
            round: u32,
            first: u32,
            accounts: Vec<AccountId>,
        ) -> Result<(), Error> {
            let accounts = accounts.into_iter().map(|account| account.0).collect();
            self.apply(round, Action::Enrol { first, accounts })
        }

        /// A slot's owner posts the next chunk of its blob.
        #[ink(message)]
        pub fn upload(
            &mut self,
            round: u32,
            slot: Slot,
            index: u32,
            bytes: Vec<u8>,
        ) -> Result<(), Error> {
            self.apply(round, Action::Upload { slot, index, len: bytes.len() as u32 })?;
            self.chunks.insert((round, slot, index), &bytes);
            Ok(())
        }

        /// A member posts its fresh keys and pays the deposit.
        #[ink(message, payable)]
        pub fn join(&mut self, round: u32, join: Join, signature: Signature) -> Result<(), Error> {
            self.apply(round, Action::Join { join, signature })
        }

        /// A member fixes its input by the BLAKE3 hash of its blob.
        #[ink(message)]
        pub fn contribute(&mut self, round: u32, blob: Digest) -> Result<(), Error> {
            self.apply(round, Action::Contribute { blob })
        }

        /// The dealer posts the packets for the members from position `first` on.
        #[ink(message)]
        pub fn distribute(
            &mut self,
            round: u32,
            first: u32,
            packets: Vec<Packet>,
        ) -> Result<(), Error> {
            self.apply(round, Action::Distribute { first, packets })
        }

        /// The dealer posts the hash of its bundle and signs the transcript.
        #[ink(message)]
        pub fn deal(
            &mut self,
            round: u32,
            bundle: Digest,
            signature: Signature,
        ) -> Result<(), Error> {
            self.apply(round, Action::Deal { bundle, signature })
        }

        /// A member signs the transcript.
        #[ink(message)]
        pub fn confirm(&mut self, round: u32, signature: Signature) -> Result<(), Error> {
            self.apply(round, Action::Confirm { signature })
        }

        /// A member posts its opening. The verdict is recorded either way, so both give `Ok`,
        /// except in a threshold round. Never dry-run a real opening: that hands it to the node.
        #[ink(message)]
        pub fn step(&mut self, round: u32, opening: Vec<u8>) -> Result<(), Error> {
            self.apply(round, Action::Step { opening })
        }

        /// Anyone posts a member's opening in a threshold round.
        #[ink(message)]
        pub fn step_for(&mut self, round: u32, member: u32, opening: Vec<u8>) -> Result<(), Error> {
            self.apply(round, Added::StepFor { member, opening })
        }

        /// A member of a proved round posts the secret half of its exchange key.
        #[ink(message)]
        pub fn reveal(&mut self, round: u32, secret: [u8; 32]) -> Result<(), Error> {
            self.apply(round, Added::Reveal { secret })
        }

        /// A member of a sliced round posts the BLAKE3 hash of its slice's sum.
        #[ink(message)]
        pub fn sum_slice(&mut self, round: u32, sum: Digest) -> Result<(), Error> {
            self.apply(round, Added::SumSlice { sum })
        }

        /// A member of a released dealer round records its verdict on the data checksum.
        #[ink(message)]
        pub fn attest(&mut self, round: u32, verdict: Verdict) -> Result<(), Error> {
            self.apply(round, Action::Attest { verdict })
        }

        /// A member that has not stepped ends the round.
        #[ink(message)]
        pub fn abort(&mut self, round: u32, accused: Option<Party>) -> Result<(), Error> {
            self.apply(round, Action::Abort { accused })
        }

        /// The coordinator ends the round before the steps begin.
        #[ink(message)]
        pub fn cancel(&mut self, round: u32, accused: Option<u32>) -> Result<(), Error> {
            self.apply(round, Action::Cancel { accused })
        }

        /// Anyone ends an overdue round.
        #[ink(message)]
        pub fn expire(&mut self, round: u32) -> Result<(), Error> {
            self.apply(round, Action::Expire)
        }

        /// A member of a finished round takes what it is owed.
        #[ink(message)]
        pub fn withdraw(&mut self, round: u32) -> Result<(), Error> {
            self.apply(round, Action::Withdraw)
        }

        /// The genesis hash that the board was deployed with.
        #[ink(message)]
        pub fn genesis(&self) -> Digest {
            self.genesis
        }

        /// The number of rounds. They are numbered from 1.
        #[ink(message)]
        pub fn round_count(&self) -> u32 {
            self.round_count
        }

        /// The round that `coordinator` opened with the terms of this hash.
        #[ink(message)]
        pub fn find_round(&self, coordinator: AccountId, terms: Digest) -> Option<u32> {
            Host::number(self, &coordinator.0, &terms)
        }

        /// The successor of `parent` that has this part of its roster.
        #[ink(message)]
        pub fn find_successor(&self, parent: u32, roster: Positions) -> Option<u32> {
            let context = Host::round(self, parent)?.context;
            Host::number(self, &context, &successor_terms(&context, &roster))
        }

        /// What version 2 keeps of a round, if it uses anything new.
        #[ink(message)]
        pub fn get_extension(&self, round: u32) -> Option<Extension> {
            rules::Host::extension(self, round)
        }

        /// A round's state.
        #[ink(message)]
        pub fn get_round(&self, round: u32) -> Option<Round> {
            Host::round(self, round)
        }

        /// A member's state.
        #[ink(message)]
        pub fn get_member(&self, round: u32, account: AccountId) -> Option<Member> {
            Host::member(self, round, &account.0)
        }

        /// A page of a round's log from position `first` on. Only the page past the end is empty.
        #[ink(message)]
        pub fn get_entries(&self, round: u32, first: u32) -> Vec<Entry> {
            let mut len = 0;
            (first..u32::MAX)
                .map_while(|position| self.entries.get((round, position)))
                .map(|Stored(entry)| entry)
                .take_while(|entry| {
                    len += entry.encoded_size();
                    len <= PAGE_LEN
                })
                .collect()
        }

        /// One chunk of a blob.
        #[ink(message)]
        pub fn get_chunk(&self, round: u32, slot: Slot, index: u32) -> Option<Vec<u8>> {
            self.chunks.get((round, slot, index))
        }

        /// Who is responsible for a round's abort.
        #[ink(message)]
        pub fn responsible(&self, round: u32) -> Vec<Party> {
            Host::round(self, round).map(|round| round.responsible()).unwrap_or_default()
        }

        /// What `account` can withdraw from a round now.
        #[ink(message)]
        pub fn owed(&self, round: u32, account: AccountId) -> Balance {
            let records = Host::round(self, round).zip(Host::member(self, round, &account.0));
            records.map_or(0, |(round, member)| round.owed(&member))
        }

        fn open_next(&mut self, action: rules::Action) -> Result<u32, Error> {
            let round = self.round_count.saturating_add(1);
            self.apply_any(round, action)?;
            self.round_count = round;
            Ok(round)
        }

        fn apply(&mut self, round: u32, action: impl Into<rules::Action>) -> Result<(), Error> {
            self.apply_any(round, action.into())
        }

        fn apply_any(&mut self, round: u32, action: rules::Action) -> Result<(), Error> {
            let caller = Self::env().caller();
            let origin = Origin {
                caller: caller.0,
                value: Self::env().transferred_value(),
                block: Self::env().block_number(),
                time: Self::env().block_timestamp(),
            };
            for event in rules::apply(self, round, origin, action)? {
                if let Event::Base(base::Event::Withdrawn { amount, .. }) = event {
                    Self::env().transfer(caller, amount).map_err(|_| Error::TransferFailed)?;
                }
                events::emit(round, caller, event);
            }
            Ok(())
        }
    }

    impl rules::Host for Board {
        type Base = Self;

        fn base(&mut self) -> &mut Self {
            self
        }

        fn extension(&self, round: u32) -> Option<Extension> {
            self.extensions.get(round).map(|Stored(extension)| extension)
        }

        fn set_extension(&mut self, round: u32, extension: &Extension) {
            self.extensions.insert(round, &Stored(extension.clone()));
        }

        fn append(&mut self, round: u32, position: u32, entry: Entry) {
            self.entries.insert((round, position), &Stored(entry));
        }
    }

    impl Host for Board {
        fn place(&self) -> Place {
            Place { genesis: self.genesis, contract: Self::env().account_id().0 }
        }

        fn verify(&self, signer: &Account, message: &Digest, signature: &Signature) -> bool {
            ink::env::sr25519_verify(signature, message, signer).is_ok()
        }

        fn round(&self, round: u32) -> Option<Round> {
            self.rounds.get(round).map(|Stored(state)| state)
        }

        fn set_round(&mut self, round: u32, state: &Round) {
            self.rounds.insert(round, &Stored(state.clone()));
        }

        fn number(&self, coordinator: &Account, terms: &Digest) -> Option<u32> {
            self.numbers.get((coordinator, terms))
        }

        fn set_number(&mut self, coordinator: &Account, terms: &Digest, round: u32) {
            self.numbers.insert((coordinator, terms), &round);
        }

        fn member(&self, round: u32, account: &Account) -> Option<Member> {
            self.members.get((round, account)).map(|Stored(member)| member)
        }

        fn set_member(&mut self, round: u32, account: &Account, member: &Member) {
            self.members.insert((round, account), &Stored(*member));
        }

        fn checksum(&self, round: u32, member: u32) -> Option<Digest> {
            self.checksums.get((round, member))
        }

        fn set_checksum(&mut self, round: u32, member: u32, checksum: &Digest) {
            self.checksums.insert((round, member), checksum);
        }

        fn chunk_count(&self, round: u32, slot: Slot) -> u32 {
            self.chunk_counts.get((round, slot)).unwrap_or(0)
        }

        fn set_chunk_count(&mut self, round: u32, slot: Slot, count: u32) {
            self.chunk_counts.insert((round, slot), &count);
        }

        fn set_entry(&mut self, round: u32, position: u32, entry: base::Entry) {
            rules::Host::append(self, round, position, entry.into());
        }
    }
}
