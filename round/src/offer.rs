//! What a member is asked to agree to.

use cppdd_board::Balance;
use cppdd_ledger::{address, tokens};
use cppdd_payload::Breakdown;

use crate::Invitation;

/// A line for a person to read, with its label.
pub type Line = (&'static str, String);

/// A round's terms, and what they mean for one member on this machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Offer<'a> {
    /// The round.
    pub invitation: &'a Invitation,
    /// The member's name on the roster.
    pub name: &'a str,
    /// What was read of the member's data.
    pub data: Option<&'a Breakdown>,
    /// The nodes on whose word the member will act.
    pub nodes: Vec<String>,
    /// Whether those are the coordinator's choice, from the invitation.
    pub are_coordinators_nodes: bool,
    /// What the round takes.
    pub needs: Needs,
    /// Whether the member agreed to these terms in another period, and so need not be asked again.
    pub is_agreed: bool,
}

/// About the most that a round takes of a member. Sizes are in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// Memory.
    pub memory: u64,
    /// Room in the state folder.
    pub disk: u64,
    /// What the member writes to the store, or to the chain.
    pub upload: u64,
    /// The deposit and all fees. It is 0 until a node has given its prices.
    pub funds: Balance,
}

impl<'a> Offer<'a> {
    /// An offer through the member's own nodes, with nothing known yet of its data or its needs.
    #[doc(hidden)]
    pub fn new(invitation: &'a Invitation, name: &'a str, nodes: Vec<String>) -> Self {
        let needs = Needs::default();
        Self {
            invitation,
            name,
            data: None,
            nodes,
            are_coordinators_nodes: false,
            needs,
            is_agreed: false,
        }
    }

    /// The whole terms, and then what they mean on this machine. The member's data is left out.
    pub fn lines(&self) -> Vec<Line> {
        let mut lines = self.invitation.describe();
        lines.extend(self.consequences());
        lines
    }

    /// The few lines that matter most. Show them last, because long terms scroll out of sight.
    pub fn essentials(&self) -> Vec<Line> {
        const LABELS: [&str; 10] = [
            "title",
            "setup",
            "output",
            "audience",
            "deadline",
            "deposit",
            "store",
            "quorum",
            "threshold",
            "period",
        ];
        let terms = self.invitation.terms();
        let mut lines = terms.describe_options();
        lines.retain(|(label, _)| LABELS.contains(label));
        lines.extend(terms.describe_result(self.invitation.layout()));
        let coordinator = address(&terms.coordinator);
        lines.push(("roster", format!("{} members, invited by {coordinator}", terms.members())));
        lines.extend(self.consequences().into_iter().filter(|(label, _)| *label == "node"));
        lines
    }

    fn consequences(&self) -> Vec<Line> {
        const MOST_NODES: usize = 3;
        let mut nodes = self.nodes[..self.nodes.len().min(MOST_NODES)].join(", ");
        if self.nodes.len() > MOST_NODES {
            nodes += &format!(" and {} more", self.nodes.len() - MOST_NODES);
        }
        let mut lines = vec![("node", nodes)];
        if self.are_coordinators_nodes {
            let caution = "the coordinator's choice. A node can cost you the round and your \
                           deposit; --url names your own";
            lines.push(("node", caution.into()));
        }
        let Needs { memory, disk, upload, funds } = self.needs;
        let has_store = self.invitation.terms().options.store.is_some();
        let place = if has_store { "the store" } else { "the chain" };
        let (memory, disk) = (size(memory), size(disk));
        lines.push(("you write", format!("{} of masked data to {place}", size(upload))));
        lines.push(("you need", format!("about {memory} of memory and {disk} of disk")));
        if funds > 0 {
            lines.push(("you need", format!("up to {} for the deposit and fees", tokens(funds))));
        }
        lines
    }
}

/// A number of bytes, rounded up, such as `12 kB`.
pub fn size(bytes: u64) -> String {
    match bytes {
        ..10_000 => format!("{bytes} bytes"),
        10_000..10_000_000 => format!("{} kB", bytes.div_ceil(1_000)),
        10_000_000..10_000_000_000 => format!("{} MB", bytes.div_ceil(1_000_000)),
        _ => format!("{} GB", bytes.div_ceil(1_000_000_000)),
    }
}
