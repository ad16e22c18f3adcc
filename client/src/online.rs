//! The commands that talk to a node, or serve.

use std::{io::IsTerminal, net::SocketAddr};

use cppdd_board::{Action, Party, Phase, Verdict};
use cppdd_client::{Input, Participant, Settings, edge};
use cppdd_ledger::{Signer, address};
use cppdd_round::{
    Error, Invitation, Progress, Result, View,
    cli::{OutputArgs, RoundArgs, StateArgs, Terminal, print},
    words,
};
use serde_json::json;

use crate::args::{Acting, Run};

pub async fn run(run: Run, terminal: &Terminal) -> Result<()> {
    let Run { acting, file, yes, allow_reuse, edge, output, read } = run;
    let invitation = Invitation::read(&acting.invite)?;
    let signer = acting.party.key.signer()?;
    let index = invitation.position(&signer.account())?;
    output.check(invitation.layout(), invitation.terms().options.output)?;
    let input =
        file.map(|file| Input::examine(invitation.layout(), &file, &read.choices(), terminal));
    let input = input.transpose()?;
    let mut settings = Settings::default();
    (settings.allow_reuse, settings.edge) = (allow_reuse, edge);

    let view = acting.party.node.view(invitation).await?;
    let mut member = Participant::new(view, signer, acting.party.state.dir()?, terminal)?;
    if member.is_undecided() {
        let invitation = member.view().invitation();
        terminal.show_terms(invitation);
        // With nobody to ask and no terminal, standard error is a log, which keeps no figures.
        let with_figures = !yes || std::io::stderr().is_terminal();
        let lines = input.iter().flat_map(|input| input.breakdown().lines(with_figures));
        terminal.show_labelled(lines.map(|line| ("your file", line)));
        member.vet(input.as_ref(), &settings).await?;
        if !yes {
            ask_to_join(&invitation.terms().roster[index as usize].name, terminal)?;
        }
    }
    if member.lacks_secrets() && !yes && std::io::stdin().is_terminal() {
        terminal.line("This account has joined, but its secrets are not in this --state-dir.");
        ask("If they are lost, the round cannot finish. Abort it?", terminal)?;
    }
    member.run(input, &settings).await?;
    terminal.note(&member.view().standing());
    output.result(member.reader(), member.locked()?, terminal).await
}

fn ask_to_join(name: &str, terminal: &Terminal) -> Result<()> {
    terminal.line(
        "Check each account with its owner: a coordinator who holds all the others can read your \
         input.",
    );
    ask(&format!("Join as {name}?"), terminal)
}

fn ask(question: &str, terminal: &Terminal) -> Result<()> {
    match terminal.ask(&format!("{question} [y/N]"))? {
        Some(answer) if ["y", "yes"].contains(&answer.to_lowercase().as_str()) => Ok(()),
        Some(_) => Err(Error::Unfinished("stopped; nothing was sent".into())),
        None => Err(Error::Input("there was no answer; pass --yes to go on without asking".into())),
    }
}

pub async fn status(round: &RoundArgs, json: bool) -> Result<()> {
    let view = round.view().await?;
    let (state, terms) = (view.round(), view.invitation().terms());
    if !json {
        let overdue = if view.is_overdue() { "\nit is overdue: anyone may expire it" } else { "" };
        return print(format!("{}\n{}{overdue}", terms.title, view.standing()));
    }
    let name = |party: Party| view.names().of(party);
    let names = |parties: Vec<Party>| parties.into_iter().map(name).collect::<Vec<_>>();
    let abort = state.abort.map(|abort| {
        json!({
            "phase": abort.phase,
            "reason": view.names().abort(view.replay()),
            "responsible": names(state.responsible()),
            "accused": abort.accused().map(name),
        })
    });
    print(json!({
        "title": terms.title,
        "contract": address(&view.replay().place().contract),
        "round": view.replay().number(),
        "phase": state.phase,
        "members": state.params.members,
        "done": state.progress,
        "waiting_for": names(state.awaited()),
        "due": (!state.phase.is_final()).then(|| words::moment(state.due())),
        "overdue": view.is_overdue(),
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
    match own {
        Some(signer) => {
            let own = Participant::new(view, signer, state.dir()?, terminal)?.own().await?;
            output.single(layout, kind, own.into_signed(), terminal)
        }
        None => {
            output.check(layout, kind)?;
            output.result(view.reader(), None, terminal).await
        }
    }
}

pub async fn abort(acting: &Acting, accuse: Option<String>, terminal: &Terminal) -> Result<()> {
    let (mut view, signer) = connect(acting).await?;
    view.invitation().position(&signer.account())?;
    let accused = accuse.map(|name| match view.invitation().terms().position_of(&name) {
        Err(_) if name == "coordinator" => Ok(Party::Coordinator),
        found => found.map(Party::Member),
    });
    view.end(&signer, Action::Abort { accused: accused.transpose()? }).await?;
    terminal.note(&view.standing());
    tidy(view, signer, acting, terminal).await
}

pub async fn expire(acting: &Acting, terminal: &Terminal) -> Result<()> {
    let (mut view, signer) = connect(acting).await?;
    view.end(&signer, Action::Expire).await?;
    terminal.note(&view.standing());
    tidy(view, signer, acting, terminal).await
}

pub async fn withdraw(acting: &Acting, json: bool, terminal: &Terminal) -> Result<()> {
    let (mut view, signer) = connect(acting).await?;
    view.invitation().position(&signer.account())?;
    if !view.phase().is_final() {
        let standing = view.standing();
        return Err(Error::Unfinished(format!("deposits come back after the round: {standing}")));
    }
    let member = view.replay().member(&signer.account());
    let amount = member.map_or(0, |member| view.round().owed(&member));
    if amount > 0 {
        view.request(&signer, Action::Withdraw).await?;
    } else if member.is_some_and(|member| member.deposited) && view.round().params.deposit > 0 {
        terminal.note(&format!("this member's deposit is forfeited: {}", view.standing()));
    } else {
        terminal.note("the board owes this member nothing");
    }
    // As a string, because a balance can be too large for a JSON reader's numbers.
    let amount = amount.to_string();
    print(if json { json!({ "withdrawn": amount }).to_string() } else { amount })?;
    tidy(view, signer, acting, terminal).await
}

pub async fn attest(acting: &Acting, terminal: &Terminal) -> Result<()> {
    let (view, signer) = connect(acting).await?;
    match Participant::new(view, signer, acting.party.state.dir()?, terminal)?.attest().await? {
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

async fn connect(acting: &Acting) -> Result<(View, Signer)> {
    let invitation = Invitation::read(&acting.invite)?;
    let signer = acting.party.key.signer()?;
    Ok((acting.party.node.view(invitation).await?, signer))
}

/// Erases a finished round's secrets, unless a running client holds them and will do so itself.
async fn tidy(view: View, signer: Signer, acting: &Acting, terminal: &Terminal) -> Result<()> {
    let state = acting.party.state.dir()?;
    if view.phase() < Phase::Released || !state.has_round(&signer.account(), &view.round().context)
    {
        return Ok(());
    }
    match Participant::new(view, signer, state, terminal) {
        Ok(mut member) => member.erase_secrets().await,
        Err(_) => Ok(()),
    }
}
