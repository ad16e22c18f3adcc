//! The commands that talk to a node, or serve.

use std::{
    net::SocketAddr,
    path::{Path, PathBuf},
};

use cppdd_board::Verdict;
use cppdd_client::{Files, Member, Settings, edge};
use cppdd_ledger::{Signer, address, tokens};
use cppdd_payload::{Data, text::tidy};
use cppdd_round::{
    Error, Invitation, Progress, Released, Result,
    cli::{OutputArgs, Prompt, RoundArgs, StateArgs, Terminal, print},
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

    let released = member.run(input.transpose()?, &Prompt::new(terminal, yes)).await?;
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
    json: bool,
    state: &StateArgs,
    terminal: &Terminal,
) -> Result<()> {
    let view = round.view().await?;
    let status = view.status();
    if !json {
        let overdue = if status.is_overdue { "\nit is overdue: anyone may expire it" } else { "" };
        print(format!("{}\n{}{overdue}", tidy(&status.title, 200), view.standing()))?;
        // The members who have used this state folder for the round are told of their own turns.
        let (state, context) = (state.dir().ok(), view.round().context);
        let own = (0..).zip(&view.invitation().terms().roster).filter(|(_, member)| {
            state.as_ref().is_some_and(|state| state.has_round(&member.account, &context))
        });
        let advice = view
            .whom_to_chase()
            .into_iter()
            .chain(own.filter_map(|(index, _)| view.when_needed(index)));
        advice.for_each(|line| terminal.note(&line));
        return Ok(());
    }
    let abort = status.abort.map(|abort| {
        json!({
            "phase": abort.phase,
            "reason": abort.reason,
            "responsible": abort.responsible,
            "accused": abort.accused,
        })
    });
    print(json!({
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
    }))
}

pub async fn result(
    round: &RoundArgs,
    own: Option<Signer>,
    state: &StateArgs,
    output: &OutputArgs,
    terminal: &Terminal,
) -> Result<()> {
    let view = round.view().await?;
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

pub async fn abort(acting: &Acting, accuse: Option<String>, terminal: &Terminal) -> Result<()> {
    member(acting)?.abort(accuse.as_deref(), terminal).await.map(drop)
}

pub async fn expire(acting: &Acting, terminal: &Terminal) -> Result<()> {
    member(acting)?.expire(terminal).await.map(drop)
}

pub async fn withdraw(acting: &Acting, json: bool, terminal: &Terminal) -> Result<()> {
    let amount = member(acting)?.withdraw(terminal).await?;
    if amount > 0 {
        terminal.note(&format!("withdrew {}", tokens(amount)));
    }
    // As a string, because a balance can be too large for a JSON reader's numbers.
    let amount = amount.to_string();
    print(if json { json!({ "withdrawn": amount }).to_string() } else { amount })
}

pub async fn attest(acting: &Acting, terminal: &Terminal) -> Result<()> {
    match member(acting)?.attest(terminal).await? {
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

fn member(Acting { invite, party }: &Acting) -> Result<Member> {
    let member = Member::new(Invitation::read(invite)?, party.key.signer()?);
    Ok(member.with_nodes(party.nodes()).with_state(party.state.given()))
}
