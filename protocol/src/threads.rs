//! Work that is spread over threads where there are any.

use alloc::vec::Vec;

#[cfg(feature = "std")]
use rayon::prelude::*;

use crate::stream::PAGE;

/// Elements that one thread handles at once: 128 KiB, to stay in its second-level cache. A shorter
/// vector stays on the caller's thread.
const SPAN: usize = 32 * PAGE;

/// Calls `work` on each span of `values`, with the position at which it starts.
pub fn for_each_span(values: &mut [u64], work: impl Fn(usize, &mut [u64]) + Sync) {
    let work = |(index, span)| work(index * SPAN, span);
    #[cfg(feature = "std")]
    if values.len() > SPAN {
        return values.par_chunks_mut(SPAN).enumerate().for_each(work);
    }
    values.chunks_mut(SPAN).enumerate().for_each(work);
}

/// Maps `work` over the members' entries and their positions, in parallel where there are threads.
/// It is tuned for work that takes about as long as a key agreement.
pub fn map_members<T: Sync, U: Send>(list: &[T], work: impl Fn(u32, &T) -> U + Sync) -> Vec<U> {
    #[cfg(feature = "std")]
    let entries = list.par_iter().with_min_len(8);
    #[cfg(not(feature = "std"))]
    let entries = list.iter();
    entries.enumerate().map(|(member, entry)| work(member as u32, entry)).collect()
}

/// Cuts `list` into runs, and maps each with the place at which it starts.
pub fn map_runs<T: Send, U: Send>(
    list: Vec<T>,
    work: impl Fn(usize, Vec<T>) -> U + Sync,
) -> Vec<U> {
    /// The length of a run: enough to repay the setup in `work`, yet short enough to share the load
    /// evenly among the cores.
    const RUN: usize = 16;
    #[cfg(feature = "std")]
    let runs = list.into_par_iter().chunks(RUN);
    #[cfg(not(feature = "std"))]
    let runs = {
        let mut list = list.into_iter();
        (0..list.len().div_ceil(RUN)).map(move |_| list.by_ref().take(RUN).collect())
    };
    runs.enumerate().map(|(index, run)| work(index * RUN, run)).collect()
}
