//! The commands that talk to a node, or serve.

use std::{
    net::SocketAddr,
    path::{Path, PathBuf},
};

use cppdd_board::Verdict;
use cppdd_client::{Files, Member, Settings, edge};
use cppdd_ledger::{Signer, address, tokens};
use cppdd_payload::{Choices, Data, text::tidy};
use cppdd_round::{
    Dropped, Error, Invitation, Progress, Released, Result, Sum,
    cli::{OutputArgs, PeriodArgs, Prompt, RoundArgs, StateArgs, Terminal, print},
    words,
};
use serde_json::json;

use crate::args::{Acting, Run};

pub async fn run(run: Run, terminal: &Terminal) -> Result<()> {
    let Run { acting, file, yes, no_wait, max_deposit, allow_reuse, edge, output, read } = run;
    let mut settings = Settings::default();
    (settings.allow_reuse, settings.edge, settings.max_deposit) = (allow_reuse, edge, max_deposit);
    settings.no_wait = no_wait;
    let (mut files, (out, force)) = (Files::default(), output.destination());
    (files.key, files.out, files.force) =
        (acting.party.key.file().and_then(lasting), out.and_then(lasting), force);
    let member = member(&acting)?.with_settings(settings).with_files(files);
    // A wrong key or --out is reported before a large file is read.
    member.name()?;
    output.check(member.invitation().layout(), member.invitation().terms().options.output)?;
    let input = file.map(|file| member.read(&Data::file(file), &read.choices(), terminal));
    let input = input.transpose()?;

    let member = in_period(member, acting.period, terminal).await?;
    let released = member.run(input, &Prompt::new(terminal, yes)).await?;
    terminal.note(&released.view().standing());
    output.deliver(released, terminal).await
}

/// A path as a later process can use it, unless it is a pipe or a device, or is not text.
pub fn lasting(path: &Path) -> Option<PathBuf> {
    let is_stream =
        path.starts_with("/dev") || (path.exists() && !path.is_file() && !path.is_dir());
    std::path::absolute(path).ok().filter(|path| !is_stream && path.to_str().is_some())
}

pub async fn status(
    round: &RoundArgs,
    period: PeriodArgs,
    json: bool,
    state: &StateArgs,
    terminal: &Terminal,
) -> Result<()> {
    let view = period.view(round, terminal).await?;
    let status = view.status();
    if !json {
        let is_expirable = status.is_overdue && !view.needs_any_member();
        let overdue = if is_expirable { "\nit is overdue: anyone may expire it" } else { "" };
        let period = match view.invitation().terms().periods() {
            1 => String::new(),
            periods => format!(", period {} of {periods}", status.period),
        };
        print(format!("{}{period}\n{}{overdue}", tidy(&status.title, 200), view.standing()))?;
        view.attendance().into_iter().try_for_each(print)?;
        // The members who have used this state folder for the round are told of their own turns.
        let (state, context) = (state.dir().ok(), view.invitation().first().context().ctx());
        let own = (0..).zip(&view.invitation().terms().roster).filter(|(_, member)| {
            state.as_ref().is_some_and(|state| state.has_round(&member.account, context))
        });
        let advice = view
            .whom_to_chase()
            .into_iter()
            .chain(own.filter_map(|(index, _)| view.when_needed(index)));
        advice.for_each(|line| terminal.note(&line));
        return Ok(());
    }
    let abort = status.abort.as_ref().map(|abort| {
        json!({
            "phase": abort.phase,
            "reason": abort.reason,
            "responsible": abort.responsible,
            "accused": abort.accused,
        })
    });
    let mut shown = json!({
        "title": status.title,
        "contract": address(&status.contract),
        "round": status.round,
        "phase": status.phase,
        "members": status.members,
        "done": status.done,
        "waiting_for": status.waiting_for,
        "due": status.due.map(words::moment),
        "overdue": status.is_overdue,
        "abort": abort,
    });
    if view.invitation().terms().has_settings() || status.sum != Sum::Only {
        shown["sum"] = json!(status.sum);
        shown["summing"] = status.is_summing.into();
        shown["goes_on"] = status.goes_on.into();
        shown["period"] = status.period.into();
        shown["included"] = status.included.into();
        shown["dropped"] = status.dropped.iter().map(Dropped::json).collect();
        shown["recovered"] = status.recovered.into();
        if let Some(abort) = status.abort {
            shown["abort"]["at_fault"] = abort.at_fault.into();
        }
    }
    print(shown)
}

pub async fn result(
    round: &RoundArgs,
    period: PeriodArgs,
    own: Option<Signer>,
    state: &StateArgs,
    output: &OutputArgs,
    terminal: &Terminal,
) -> Result<()> {
    let view = period.view(round, terminal).await?;
    let invitation = view.invitation().clone();
    let (layout, kind) = (invitation.layout(), invitation.terms().options.output);
    let Some(signer) = own else {
        output.check(layout, kind)?;
        return output.deliver(Released::new(view)?, terminal).await;
    };
    let member = Member::new(invitation.clone(), signer).with_state(state.given());
    let own = member.with_nodes(round.node.nodes()).own(terminal).await?;
    output.single(layout, kind, own, terminal)
}

/// Shows the result with the figures in a member's `file` beside it. Nothing of those is sent.
pub async fn compare(
    round: &RoundArgs,
    period: PeriodArgs,
    file: &Path,
    choices: &Choices,
    output: &OutputArgs,
    terminal: &Terminal,
) -> Result<()> {
    let view = period.view(round, terminal).await?;
    let (layout, kind) = (view.invitation().layout(), view.invitation().terms().options.output);
    output.check(layout, kind)?;
    let contribution = layout.examine(&Data::file(file), choices)?.contribution;
    contribution.warnings.iter().for_each(|warning| terminal.warn(warning));
    let own = layout.single(contribution.values)?;
    output.compare(Released::new(view)?, own, terminal).await
}

pub async fn abort(acting: &Acting, accuse: Option<String>, terminal: &Terminal) -> Result<()> {
    acting_member(acting, terminal).await?.abort(accuse.as_deref(), terminal).await.map(drop)
}

pub async fn expire(acting: &Acting, terminal: &Terminal) -> Result<()> {
    acting_member(acting, terminal).await?.expire(terminal).await.map(drop)
}

pub async fn withdraw(acting: &Acting, json: bool, terminal: &Terminal) -> Result<()> {
    let amount = match (acting.period.given(), member(acting)?) {
        (None, member) => member.withdraw_from_all_periods(terminal).await?,
        (Some(period), member) => {
            member.without_waiting().in_period(period, terminal).await?.withdraw(terminal).await?
        }
    };
    if amount > 0 {
        terminal.note(&format!("withdrew {}", tokens(amount)));
    }
    // As a string, because a balance can be too large for a JSON reader's numbers.
    let amount = amount.to_string();
    print(if json { json!({ "withdrawn": amount }).to_string() } else { amount })
}

pub async fn attest(acting: &Acting, terminal: &Terminal) -> Result<()> {
    match acting_member(acting, terminal).await?.attest(terminal).await? {
        Verdict::Accepted => print("the data checksum holds, and the board has this verdict"),
        Verdict::Rejected => Err(Error::Verification(
            "the data checksum does not hold, and the board has this verdict".into(),
        )),
    }
}

pub async fn edge(listen: SocketAddr) -> Result<()> {
    let failed = |error| Error::Unfinished(format!("cannot listen on {listen}: {error}"));
    let listener = tokio::net::TcpListener::bind(listen).await.map_err(failed)?;
    print(format!("http://{}", listener.local_addr().map_err(failed)?))?;
    match edge::serve(listener).await.map_err(failed)? {}
}

async fn acting_member(acting: &Acting, terminal: &Terminal) -> Result<Member> {
    in_period(member(acting)?.without_waiting(), acting.period, terminal).await
}

async fn in_period(member: Member, period: PeriodArgs, terminal: &Terminal) -> Result<Member> {
    if let Some(period) = period.given() {
        return member.in_period(period, terminal).await;
    }
    PeriodArgs::hint(member.invitation(), member.latest_period().await?, terminal);
    Ok(member)
}

fn member(Acting { invite, party, .. }: &Acting) -> Result<Member> {
    let member = Member::new(Invitation::read(invite)?, party.key.signer()?);
    Ok(member.with_nodes(party.nodes()).with_state(party.state.given()))
}
