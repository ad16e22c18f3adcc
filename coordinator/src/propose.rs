//! A first round file, drafted from a sample of the data.

use std::path::Path;

use cppdd_payload::{Choices, Proposal, text::quote};
use cppdd_round::{Progress, Result};

const OPTIONS: &str = r#"
# For a round among people, who are seldom all there, set these three. With 12 members, say:
# deadline = "3d"        # for each of four phases; the default is "1h"
# quorum = 9             # go on without the absent while this many remain
# threshold = 8          # this many steps release a sum: more than half, and at most the quorum
# To meet again under one invitation, with `cppdd-coordinator next`:
# periods = 4

# The other defaults:
# setup = "dealerless"   # or "dealer", who sees and validates every input
# release = "parallel"   # or "relay"
# output = "sum"         # or "share", which opens every member's payload
# audience = "invited"   # or "public"
# deposit = 0            # or an amount in quotes, such as "2.5 tokens"
# store = "chain"        # or a file:// or s3:// URL

# Before `open`, add one of these for each member, in priority order:
# [[member]]
# name = "north"
# account = "the address that `cppdd-client keygen` printed"
"#;

/// The text of a round file that fits the sample, for the coordinator to edit.
///
/// With `choices` for reading the sample, it drafts a `sum` round. Without them, it drafts a
/// `share` round for whole files.
pub fn propose(
    sample: &Path,
    choices: Option<&Choices>,
    progress: &dyn Progress,
) -> Result<String> {
    let title = toml::Value::from(&*sample.file_stem().unwrap_or_default().to_string_lossy());
    let (Proposal { text: payload, warnings, unbounded, .. }, output) = match choices {
        Some(choices) => (Proposal::for_sum(sample, choices)?, ""),
        None => (Proposal::for_share(sample)?, "output = \"share\" # a file has no sum\n"),
    };
    warnings.iter().for_each(|warning| progress.warn(warning));
    if !unbounded.is_empty() {
        progress.note(&format!(
            "no figure of the sample is in the terms. For medians and quartiles, fill in min and max \
             of {}",
            unbounded.iter().map(|name| quote(name)).collect::<Vec<_>>().join(", ")
        ));
    }
    Ok(format!("title = {title}\n{output}{OPTIONS}\n{payload}"))
}
