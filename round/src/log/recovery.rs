//! The seeds that the steps of a threshold round give away.

use cppdd_protocol::{
    Context, Result, Seed, reader,
    threshold::{self, Holders, Sealed},
};

use crate::{Posts, Replay};

/// What came of opening the shares of the members who have not stepped.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Recovery {
    /// Each seed that was found, with its member.
    pub seeds: Vec<(u32, Seed)>,
    /// The members whose shares do not give their seeds.
    pub false_shares: Vec<u32>,
}

impl Replay {
    /// The lock secrets in the steps so far. Every member must have joined.
    pub fn holders(&self, context: &Context) -> Result<Holders> {
        let seed = |(member, posts): (u32, &Posts)| {
            reader::seed(context, member, posts.opening.as_deref()?).ok()
        };
        let seeds: Vec<_> = (0..).zip(self.posts()).map(seed).collect();
        Holders::new(context, &self.join_keys(), &seeds)
    }

    /// Opens the shares of the members who have not stepped. With too few steps it finds nothing.
    pub fn recover(&self, context: &Context, shares: &Sealed) -> Result<Recovery> {
        let (joins, holders) = (self.join_keys(), self.holders(context)?);
        let mut recovery = Recovery::default();
        if !holders.suffice(context) {
            return Ok(recovery);
        }
        for (member, _) in (0..).zip(self.posts()).filter(|(_, posts)| posts.opening.is_none()) {
            match threshold::recover(context, &joins, shares, &holders, member) {
                Ok(seed) => recovery.seeds.push((member, seed)),
                Err(cppdd_protocol::Error::FalseShares { .. }) => {
                    recovery.false_shares.push(member)
                }
                Err(other) => return Err(other),
            }
        }
        Ok(recovery)
    }

    /// The keys of those who have joined a dealerless round, in the roster's order.
    pub fn join_keys(&self) -> Vec<cppdd_protocol::dealerless::JoinKeys> {
        self.posts().iter().filter_map(Posts::join_keys).collect()
    }
}
