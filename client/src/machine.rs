//! Whether this machine has the memory and the disk for a round.

use cppdd_ledger::disk;
use cppdd_round::{Error, Needs, Result, StateDir, size};
use sysinfo::System;

/// Fails unless the machine could meet `needs`. Memory that is in use now is counted as usable.
pub fn check(needs: &Needs, state: &StateDir) -> Result<()> {
    let lacks = |what: String, needed, found| {
        Err(Error::Unfinished(format!(
            "this round needs about {} of {what}, and there is {}; nothing was sent",
            size(needed),
            size(found)
        )))
    };
    match (memory(), disk::free_space(state.path())) {
        (Some(memory), _) if memory < needs.memory => lacks("memory".into(), needs.memory, memory),
        (_, Some(free)) if free < needs.disk => {
            lacks(format!("disk under {}", state.path().display()), needs.disk, free)
        }
        _ => Ok(()),
    }
}

/// The machine's memory, or its container's share of it, if the system tells.
fn memory() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory();
    let total = Some(system.total_memory()).filter(|&total| total > 0)?;
    Some(system.cgroup_limits().map_or(total, |limits| limits.total_memory) + system.total_swap())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_too_large_for_the_machine_is_refused() {
        let state = StateDir::new(std::env::temp_dir().join("not/made/yet"));
        let mut needs = Needs::default();
        check(&needs, &state).unwrap();
        needs.disk = 1 << 60;
        assert!(check(&needs, &state).unwrap_err().to_string().contains("of disk"));
        needs.memory = 1 << 60;
        assert!(check(&needs, &state).unwrap_err().to_string().contains("of memory"));
    }
}
