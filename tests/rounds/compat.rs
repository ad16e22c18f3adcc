//! The last release's programs beside this checkout's. `scripts/compat.sh` builds them, and runs these.

mod commands;
mod mixed;

use std::{env, path::PathBuf};

use cppdd_tests::Tool;

/// Whose program runs a command.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Build {
    Released,
    Current,
}

impl Build {
    fn of(self, tool: Tool) -> Tool {
        let released =
            || PathBuf::from(env::var_os("CPPDD_RELEASED").expect("run scripts/compat.sh"));
        if self == Self::Released { tool.found_in(&released()) } else { tool }
    }

    fn other(self) -> Self {
        if self == Self::Released { Self::Current } else { Self::Released }
    }
}
