//! What every function needs to know about its round.

use alloc::{sync::Arc, vec::Vec};
use core::fmt;

use cppdd_board::MAX_RELAY_VALUES;
use zeroize::Zeroizing;

use crate::error::expect_count;
use crate::proved::{Form, Validity};
use crate::{
    Error, Hash, KeyTables, Output, Release, Result, Setup, Vector, ViewingKey, derive, field,
};

/// The size and options of a round, from its terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// N, the number of members.
    pub members: u32,
    /// D, the number of field elements in each member's vector.
    pub values: usize,
    /// Whether a dealer sees the inputs.
    pub setup: Setup,
    /// Whether members step in any order, or in turn.
    pub release: Release,
    /// Whether the sum is released, or every payload.
    pub output: Output,
}

impl Parameters {
    fn check(&self) -> Result<(), &'static str> {
        let relay = self.release == Release::Relay;
        // The longest blob is the bundle: two vectors, a hash a member, and less than 64 bytes.
        let longest = 16 * self.values as u128 + 32 * u128::from(self.members) + 64;
        match self.output {
            Output::Sum if self.members < 3 => Err("a sum needs at least three members"),
            Output::Share if self.members < 2 => Err("sharing needs at least two members"),
            _ if self.values == 0 => Err("the payload has no values"),
            _ if longest > isize::MAX as u128 => Err("the payload is too large for this machine"),
            _ if relay && self.setup != Setup::Dealer => Err("a relay needs a dealer"),
            _ if relay && self.values > MAX_RELAY_VALUES => {
                Err("a relay carries at most 2,000 values")
            }
            _ => Ok(()),
        }
    }
}

/// One round, as one party sees it.
#[derive(Clone)]
pub struct Context {
    ctx: Hash,
    parameters: Parameters,
    threshold: Option<u32>,
    is_sliced: bool,
    validity: Option<Arc<Validity>>,
    view: Option<View>,
    key_tables: Option<Arc<KeyTables>>,
}

/// The viewing key, and the scale that is derived from it.
#[derive(Clone)]
pub(crate) struct View {
    pub key: ViewingKey,
    /// λ, the non-zero factor by which inputs are multiplied before they are masked.
    pub scale: Zeroizing<u64>,
    /// 1/λ, which undoes the scaling.
    pub unscale: Zeroizing<u64>,
}

impl Context {
    /// Describes the round that the board knows as `ctx`.
    ///
    /// A public round has the key [`ViewingKey::public`]. With no key, as for an uninvited
    /// auditor, everything can be checked and nothing read.
    pub fn new(ctx: Hash, parameters: Parameters, viewing_key: Option<ViewingKey>) -> Result<Self> {
        parameters.check().map_err(Error::Parameters)?;
        let view = viewing_key.map(|key| {
            let scale = Zeroizing::new(derive::scale(&ctx, &key));
            View { key, unscale: Zeroizing::new(field::invert(*scale)), scale }
        });
        Ok(Self {
            ctx,
            parameters,
            threshold: None,
            is_sliced: false,
            validity: None,
            view,
            key_tables: None,
        })
    }

    /// The same round, in which any `steps` steps give away the other seeds.
    pub fn with_threshold(self, steps: Option<u32>) -> Result<Self> {
        if let Some(steps) = steps {
            self.expect_setup(Setup::Dealerless)?;
            self.expect_output(Output::Sum)?;
            if steps <= self.parameters.members / 2 || steps > self.parameters.members {
                return Err(Error::Parameters("a threshold is more than half, and at most all"));
            }
        }
        Ok(Self { threshold: steps, ..self })
    }

    /// The same round, in [slices](crate::slices) if `is_sliced`.
    pub fn with_slices(self, is_sliced: bool) -> Result<Self> {
        if is_sliced {
            self.expect_setup(Setup::Dealerless)?;
            self.expect_output(Output::Sum)?;
        }
        Ok(Self { is_sliced, ..self })
    }

    /// The same round, in which each member [proves](crate::proved) these forms, if there are any.
    pub fn with_forms(self, forms: Option<Vec<Form>>) -> Result<Self> {
        let Some(forms) = forms else { return Ok(Self { validity: None, ..self }) };
        self.expect_setup(Setup::Dealerless)?;
        self.expect_output(Output::Sum)?;
        if self.is_sliced {
            return Err(Error::Parameters("a proved sum has no slices"));
        }
        Ok(Self { validity: Some(Validity::new(forms, self.values())?.into()), ..self })
    }

    /// Whether the round is [proved](crate::proved).
    pub fn is_proved(&self) -> bool {
        self.validity.is_some()
    }

    pub(crate) fn validity(&self) -> Result<&Validity> {
        self.validity.as_deref().ok_or(Error::WrongKindOfRound("proofs"))
    }

    /// The same round, with tables that make its members' key agreements quicker.
    #[doc(hidden)]
    #[must_use]
    pub fn with_key_tables(self, key_tables: Option<Arc<KeyTables>>) -> Self {
        Self { key_tables, ..self }
    }

    pub(crate) fn key_tables(&self) -> Option<&KeyTables> {
        self.key_tables.as_deref()
    }

    /// Whether the round is in [slices](crate::slices).
    pub fn is_sliced(&self) -> bool {
        self.is_sliced
    }

    /// t, if the round has a [threshold](crate::threshold).
    pub fn threshold(&self) -> Option<u32> {
        self.threshold
    }

    /// The hash that binds every message to this round.
    pub fn ctx(&self) -> &Hash {
        &self.ctx
    }

    /// The round's size and options.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    pub(crate) fn members(&self) -> usize {
        self.parameters.members as usize
    }

    pub(crate) fn values(&self) -> usize {
        self.parameters.values
    }

    pub(crate) fn view(&self) -> Result<&View> {
        self.view.as_ref().ok_or(Error::NoViewingKey)
    }

    /// The entry of `member` in a list that has one for each member.
    pub(crate) fn entry<'a, T>(&self, list: &'a [T], member: u32) -> Result<&'a T> {
        let members = self.parameters.members;
        list.get(member as usize).ok_or(Error::NoSuchMember { member, members })
    }

    pub(crate) fn expect_member(&self, member: u32) -> Result<()> {
        let members = self.parameters.members;
        if member < members { Ok(()) } else { Err(Error::NoSuchMember { member, members }) }
    }

    pub(crate) fn expect_one_each<T>(&self, what: &'static str, list: &[T]) -> Result<()> {
        expect_count(what, self.members(), list.len())
    }

    pub(crate) fn expect_vector(&self, vector: &Vector) -> Result<()> {
        expect_count("values", self.values(), vector.elements().len())
    }

    pub(crate) fn expect_setup(&self, setup: Setup) -> Result<()> {
        let name = if setup == Setup::Dealer { "a dealer" } else { "no dealer" };
        (self.parameters.setup == setup).then_some(()).ok_or(Error::WrongKindOfRound(name))
    }

    pub(crate) fn expect_output(&self, output: Output) -> Result<()> {
        let name = if output == Output::Sum { "the output `sum`" } else { "the output `share`" };
        (self.parameters.output == output).then_some(()).ok_or(Error::WrongKindOfRound(name))
    }

    pub(crate) fn is_relay(&self) -> bool {
        self.parameters.release == Release::Relay
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context")
            .field("ctx", &self.ctx)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}
