//! A coordinator's calls.

use std::path::PathBuf;

use cppdd_coordinator::{self as coordinator, RosterChange};
use cppdd_ledger::{address, parse_address, parse_amount};
use cppdd_round::{Error, Invitation, Progress, RoundFile, files};
use pyo3::prelude::*;

use crate::{
    call::call,
    error::Result,
    listener::Listener,
    party::{Party, amount, in_period},
    status,
};

/// Where a new round's invitation goes, whether it may replace a file, and the members' funding.
#[derive(FromPyObject)]
struct Opening(PathBuf, bool, Option<String>);

#[pyclass(module = "cppdd._native", frozen)]
pub struct Coordinator(Py<Party>);

#[pymethods]
impl Coordinator {
    #[new]
    fn new(party: Py<Party>) -> Self {
        Self(party)
    }

    fn deploy(&self, user: &Bound<'_, PyAny>) -> Result<String> {
        let coordinator = self.coordinator(None)?;
        call(user, async move |user| Ok(address(&coordinator.deploy(user).await?)))
    }

    fn open(
        &self,
        user: &Bound<'_, PyAny>,
        round: PathBuf,
        contract: &str,
        opening: Opening,
    ) -> Result<u32> {
        let Opening(out, force, fund) = opening;
        let (coordinator, contract) = (self.coordinator(fund)?, parse_address(contract)?);
        call(user, async move |user| {
            let draft =
                coordinator.draft(RoundFile::read(&round)?).map_err(|error| match error {
                    Error::Input(problem) => Error::in_file(&round, problem),
                    other => other,
                })?;
            files::check_new_output(&out, force)?;
            let invitation = coordinator.open(contract, draft, user).await?;
            invitation.write(&out, force)?;
            announce(&invitation, user);
            Ok(invitation.round())
        })
    }

    fn next(&self, user: &Bound<'_, PyAny>, invite: PathBuf, fund: Option<String>) -> Result<u32> {
        let (coordinator, invitation) = (self.coordinator(fund)?, Invitation::read(&invite)?);
        call(user, async move |user| {
            let opened = coordinator.next(&invitation, user).await?;
            announce(&opened, user);
            Ok(opened.terms().period())
        })
    }

    fn deal(&self, user: &Bound<'_, PyAny>, invite: PathBuf, period: Option<u32>) -> Result<()> {
        let coordinator = self.coordinator(None)?;
        self.act(user, invite, period, async move |it, user| coordinator.deal(it, user).await)
    }

    fn cancel(
        &self,
        user: &Bound<'_, PyAny>,
        invite: PathBuf,
        period: Option<u32>,
        accuse: Option<String>,
    ) -> Result<String> {
        let coordinator = self.coordinator(None)?;
        self.act(user, invite, period, async move |invitation, user| {
            Ok(status::json(&coordinator.cancel(invitation, accuse.as_deref(), user).await?))
        })
    }

    fn restart(
        &self,
        user: &Bound<'_, PyAny>,
        invite: PathBuf,
        period: Option<u32>,
        drop: Vec<String>,
        accounts: Vec<(String, String)>,
        opening: Opening,
    ) -> Result<u32> {
        let Opening(out, force, fund) = opening;
        let (coordinator, mut change) = (self.coordinator(fund)?, RosterChange::default());
        change.drop = Some(drop);
        for (name, account) in accounts {
            change.accounts.push((name, parse_address(&account)?));
        }
        self.act(user, invite, period, async move |earlier, user| {
            files::check_new_output(&out, force)?;
            let invitation = coordinator.restart(earlier, change, user).await?;
            invitation.write(&out, force)?;
            announce(&invitation, user);
            Ok(invitation.round())
        })
    }

    fn fund(&self, user: &Bound<'_, PyAny>, target: PathBuf, amount: &str) -> Result<()> {
        let (coordinator, amount) = (self.coordinator(None)?, parse_amount(amount)?);
        call(user, async move |_| {
            if target.exists() {
                return coordinator.fund_roster(&Invitation::read(&target)?, amount).await;
            }
            let account = parse_address(&target.to_string_lossy()).map_err(|error| {
                Error::in_file(&target, format!("there is no such file, and it is {error}"))
            })?;
            coordinator.fund(account, amount).await
        })
    }
}

impl Coordinator {
    fn coordinator(&self, fund: Option<String>) -> Result<coordinator::Coordinator> {
        let party = self.0.get();
        Ok(coordinator::Coordinator::new(party.signer.clone())
            .with_nodes(party.nodes.clone())
            .with_state(party.state.clone())
            .with_funding(amount(fund.as_deref())?))
    }

    /// Does `work` with the invitation to a period that is open.
    fn act<T: Send + 'static>(
        &self,
        user: &Bound<'_, PyAny>,
        invite: PathBuf,
        period: Option<u32>,
        work: impl AsyncFnOnce(Invitation, &Listener) -> cppdd_round::Result<T> + Send + 'static,
    ) -> Result<T> {
        let (invitation, nodes) = (Invitation::read(&invite)?, self.0.get().nodes.clone());
        call(user, async move |user| {
            work(in_period(invitation, period, &nodes, user).await?, user).await
        })
    }
}

fn announce(invitation: &Invitation, progress: &dyn Progress) {
    let (period, periods) = (invitation.terms().period(), invitation.terms().periods());
    progress
        .note(&format!("period {period} of {periods} is open, as round {}", invitation.round()));
    if coordinator::Coordinator::has_to_deal(invitation) {
        progress.note("the round needs you once more: call `deal`");
    }
}
