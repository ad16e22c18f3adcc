//! The ink! event for each `cppdd_board::Event`. Every one has the round as a topic.

use cppdd_board::{Balance, Event, Hash, Millis, Params, Party, Phase, Reason, Slot, Verdict};
use ink::{env::DefaultEnvironment, prelude::vec::Vec, primitives::AccountId};

/// Declares the events, each with the round and the caller before its own fields, and `emit`.
macro_rules! events {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty),* })*) => {
        $(
            $(#[$doc])*
            #[ink::event]
            pub struct $name {
                #[ink(topic)]
                round: u32,
                caller: AccountId,
                $($field: $type),*
            }
        )*

        pub fn emit(round: u32, caller: AccountId, event: Event) {
            match event {
                $(Event::$name { $($field),* } => ink::env::emit_event::<DefaultEnvironment, _>(
                    $name { round, caller, $($field),* }
                )),*
            }
        }
    };
}

events! {
    /// The coordinator opened the round.
    Opened { params: Params }
    /// The roster grew.
    Enrolled { first: u32, count: u32 }
    /// A blob grew by a chunk.
    Uploaded { slot: Slot, index: u32 }
    /// A phase began.
    PhaseStarted { phase: Phase, due: Millis }
    /// A member joined.
    Joined { member: u32 }
    /// A member fixed its input.
    Contributed { member: u32, blob: Hash }
    /// The dealer posted a batch of packets.
    Distributed { first: u32, count: u32 }
    /// The dealer completed the deal.
    Dealt { bundle: Hash }
    /// A member signed the transcript.
    Confirmed { member: u32 }
    /// A member's step got its verdict.
    Stepped { member: u32, verdict: Verdict, opening: Vec<u8> }
    /// Every step has been accepted.
    Released { transcript: Hash }
    /// The round ended without a release.
    Aborted { phase: Phase, reason: Reason, responsible: Vec<Party> }
    /// A member recorded its verdict on the data checksum.
    Attested { member: u32, verdict: Verdict }
    /// A member was paid.
    Withdrawn { member: u32, amount: Balance }
}
