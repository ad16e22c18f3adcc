//! A round's log from a hostile node.

#![no_main]

use cppdd_board::Place;
use cppdd_board2::Entry;
use cppdd_round::{Replay, words::Names};
use parity_scale_codec::Decode;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The place comes first, so that a seed's signatures hold.
    if let Ok((place, round, log)) = <(Place, u32, Vec<Entry>)>::decode(&mut &*bytes)
        && let Ok(replay) = Replay::of_log(place, round, &log, None)
    {
        Names::new(&replay, None).standing(&replay);
    }
});
