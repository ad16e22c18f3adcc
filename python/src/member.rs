//! A member's calls.

use std::path::PathBuf;

use cppdd_client::{self as client, Files, Settings};
use cppdd_round::{Invitation, Progress, Released};
use pyo3::prelude::*;

use crate::{
    call::call,
    data::{Data, Form, choices},
    error::Result,
    outcome::{Outcome, Release},
    party::{Party, amount, in_period, warn_of_later_period},
    status,
};

/// The dictionary of `run`'s options.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Run {
    weight: Option<u64>,
    flags: Vec<String>,
    period: Option<u32>,
    wait: bool,
    allow_reuse: bool,
    max_deposit: Option<String>,
}

#[pyclass(module = "cppdd._native", frozen)]
pub struct Member {
    invitation: Invitation,
    party: Py<Party>,
}

#[pymethods]
impl Member {
    #[new]
    fn new(invite: PathBuf, party: Py<Party>) -> Result<Self> {
        Ok(Self { invitation: Invitation::read(&invite)?, party })
    }

    fn name(&self) -> Result<String> {
        Ok(self.member().name()?.into())
    }

    fn periods(&self) -> u32 {
        self.invitation.terms().periods()
    }

    fn terms(&self) -> Vec<(&'static str, String)> {
        self.invitation.describe()
    }

    fn form(&self) -> Form {
        Form::of(self.invitation.layout())
    }

    fn check(
        &self,
        user: &Bound<'_, PyAny>,
        data: &mut Data,
        weight: Option<u64>,
        flags: Vec<String>,
    ) -> Result<Outcome> {
        let (member, data, choices) = (self.member(), data.take()?, choices(&flags, weight)?);
        call(user, async move |user| {
            member.invitation().layout().expect_sum()?;
            let input = member.read(&data, &choices, user)?;
            input.breakdown().lines(true).iter().for_each(|line| user.note(line));
            Ok(Outcome::new(input.outcome()?, member.invitation().layout()))
        })
    }

    fn run(&self, user: &Bound<'_, PyAny>, data: Option<&mut Data>, run: Run) -> Result<Release> {
        let mut settings = Settings::default();
        settings.no_wait = !run.wait;
        settings.allow_reuse = run.allow_reuse;
        settings.max_deposit = amount(run.max_deposit.as_deref())?;
        let member = self.member().with_settings(settings);
        let nodes = self.party.get().nodes.clone();
        let (data, choices) = (data.map(Data::take).transpose()?, choices(&run.flags, run.weight)?);
        call(user, async move |user| {
            let input = data.map(|data| member.read(&data, &choices, user)).transpose()?;
            let member = match run.period {
                Some(period) => member.in_period(period, user).await?,
                None => {
                    warn_of_later_period(member.invitation(), &nodes, user).await?;
                    member
                }
            };
            Release::read(member.run(input, user).await?, user).await
        })
    }

    fn status(&self, user: &Bound<'_, PyAny>, period: Option<u32>) -> Result<String> {
        self.act(user, period, async |member, _| Ok(status::json(&member.view().await?.status())))
    }

    fn result(&self, user: &Bound<'_, PyAny>, period: Option<u32>) -> Result<Release> {
        self.act(user, period, async |member, user| {
            Release::read(Released::new(member.view().await?)?, user).await
        })
    }

    fn abort(
        &self,
        user: &Bound<'_, PyAny>,
        period: Option<u32>,
        accuse: Option<String>,
    ) -> Result<String> {
        self.act(user, period, async move |member, user| {
            Ok(status::json(&member.abort(accuse.as_deref(), user).await?))
        })
    }

    fn expire(&self, user: &Bound<'_, PyAny>, period: Option<u32>) -> Result<String> {
        self.act(user, period, async |member, user| Ok(status::json(&member.expire(user).await?)))
    }

    fn withdraw(&self, user: &Bound<'_, PyAny>, period: Option<u32>) -> Result<u128> {
        if period.is_some() {
            return self.act(user, period, async |member, user| member.withdraw(user).await);
        }
        let member = self.member();
        call(user, async move |user| member.withdraw_from_all_periods(user).await)
    }

    fn latest_period(&self, user: &Bound<'_, PyAny>) -> Result<u32> {
        let member = self.member();
        call(user, async move |_| member.latest_period().await)
    }
}

impl Member {
    fn member(&self) -> client::Member {
        self.party.get().member(self.invitation.clone())
    }

    /// Does `work` as the member of a period that is open.
    fn act<T: Send + 'static>(
        &self,
        user: &Bound<'_, PyAny>,
        period: Option<u32>,
        work: impl AsyncFnOnce(client::Member, &dyn Progress) -> cppdd_round::Result<T> + Send + 'static,
    ) -> Result<T> {
        let (invitation, party) = (self.invitation.clone(), self.party.clone_ref(user.py()));
        call(user, async move |user| {
            let invitation = in_period(invitation, period, &party.get().nodes, user).await?;
            work(party.get().member(invitation), user).await
        })
    }
}

impl Party {
    fn member(&self, invitation: Invitation) -> client::Member {
        // With the key's place noted, `cppdd-client resume` can finish what a script began.
        let mut files = Files::default();
        files.key = self.key_file.clone().filter(|path| path.to_str().is_some());
        client::Member::new(invitation, self.signer.clone())
            .with_nodes(self.nodes.clone())
            .with_state(self.state.clone())
            .with_files(files)
    }
}
