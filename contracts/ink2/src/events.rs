//! The ink! event for each `cppdd_board2::Event`. Every one has the round as a topic.

use cppdd_board::Hash;
use cppdd_board2::{Event, Features, Positions};
use ink::{
    env::{emit_event, DefaultEnvironment as Env},
    primitives::AccountId,
};

use crate::base_events;

/// The round that was just opened has these features.
#[ink::event]
pub struct Extended {
    #[ink(topic)]
    round: u32,
    caller: AccountId,
    features: Features,
}

/// The round that was just opened follows another.
#[ink::event]
pub struct Followed {
    #[ink(topic)]
    round: u32,
    caller: AccountId,
    parent: u32,
    roster: Positions,
}

/// A member revealed its exchange secret.
#[ink::event]
pub struct Revealed {
    #[ink(topic)]
    round: u32,
    caller: AccountId,
    member: u32,
    secret: [u8; 32],
}

/// A member fixed the sum of its slice.
#[ink::event]
pub struct SliceSummed {
    #[ink(topic)]
    round: u32,
    caller: AccountId,
    member: u32,
    sum: Hash,
}

pub fn emit(round: u32, caller: AccountId, event: Event) {
    match event {
        Event::Base(event) => base_events::emit(round, caller, event),
        Event::Extended { features } => emit_event::<Env, _>(Extended { round, caller, features }),
        Event::Followed { parent, roster } => {
            emit_event::<Env, _>(Followed { round, caller, parent, roster });
        }
        Event::Revealed { member, secret } => {
            emit_event::<Env, _>(Revealed { round, caller, member, secret });
        }
        Event::SliceSummed { member, sum } => {
            emit_event::<Env, _>(SliceSummed { round, caller, member, sum });
        }
    }
}
