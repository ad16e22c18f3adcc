//! What each command prints and asks.

use std::path::{Path, PathBuf};

use cppdd_board::{Account, Balance};
use cppdd_coordinator::{Coordinator, Rehearsal, RosterChange, Stage};
use cppdd_ledger::{Signer, address, parse_address, tokens};
use cppdd_payload::{Choices, Data};
use cppdd_round::{
    Error, Invitation, Progress, Released, Result, RoundFile,
    cli::{PartyArgs, PeriodArgs, Prompt, Terminal, print},
    files,
};
use serde_json::json;

use crate::args::{Opening, Rehearse};

/// Drafts a sum if there are `choices` for reading the sample, and otherwise a share.
pub fn init(
    sample: &Path,
    choices: Option<&Choices>,
    out: Option<PathBuf>,
    force: bool,
    terminal: &Terminal,
) -> Result<()> {
    let text = cppdd_coordinator::propose(sample, choices, terminal)?;
    let Some(path) = out else { return print(text) };
    files::check_folder_of(&path)?;
    files::write_output(&path, text.as_bytes(), force)
}

pub async fn rehearse(args: Rehearse, terminal: &Terminal) -> Result<()> {
    let Rehearse { round, files, weight, absent, fund, party, output, read } = args;
    if !weight.is_empty() && weight.len() != files.len() {
        let (weights, files) = (weight.len(), files.len());
        return Err(Error::Input(format!(
            "there are {weights} weights for {files} files; give one --weight for each file"
        )));
    }
    let with_choices = |(index, file): (usize, PathBuf)| {
        let mut choices = read.clone();
        choices.options.weight = weight.get(index).copied();
        (Data::file(file), choices)
    };
    let inputs: Vec<_> = files.into_iter().enumerate().map(with_choices).collect();
    let file = RoundFile::read(&round)?;
    let kind = file.options.output;
    let mut rehearsal = Rehearsal::from_data(file, &inputs, terminal)?;
    output.check(rehearsal.layout(), kind)?;
    absent.iter().try_for_each(|(name, absence)| rehearsal.keep_away(name, *absence))?;

    let stage = if party.node.urls.is_empty() {
        Stage::InProcess
    } else {
        let payer = match party.key.is_given() {
            true => party.key.signer()?,
            false => Signer::from_suri("//Alice")?,
        };
        Stage::Chain { node: party.nodes().connect().await?, payer, fund }
    };
    let view = rehearsal.run(stage, terminal).await?;
    terminal.note(&view.standing());
    output.deliver(Released::new(view)?, terminal).await
}

pub async fn deploy(version: Option<u32>, party: &PartyArgs, terminal: &Terminal) -> Result<()> {
    let contract = match version {
        Some(version) => coordinator(party)?.deploy_version(version, terminal).await?,
        None => coordinator(party)?.deploy(terminal).await?,
    };
    terminal.clear();
    print(address(&contract))
}

pub async fn open(
    round: &Path,
    contract: Account,
    opening: &Opening,
    terminal: &Terminal,
) -> Result<()> {
    let file = RoundFile::read(round)?;
    let coordinator = coordinator(&opening.party)?.with_funding(opening.fund);
    let draft = coordinator.draft(file).map_err(|error| match error {
        Error::Input(problem) => Error::in_file(round, problem),
        other => other,
    })?;
    files::check_new_output(&opening.out, opening.force)?;
    let invitation = coordinator.open(contract, draft, terminal).await?;
    hand_out(&invitation, opening, terminal)
}

pub async fn next(
    invite: &Path,
    fund: Option<Balance>,
    party: &PartyArgs,
    terminal: &Terminal,
) -> Result<()> {
    let invitation = Invitation::read(invite)?;
    let opened = coordinator(party)?.with_funding(fund).next(&invitation, terminal).await?;
    let (period, periods) = (opened.terms().period(), opened.terms().periods());
    terminal.note(&format!(
        "period {period} of {periods} is open, as round {}. Tell the members to run the same \
         invitation with their new files and --period {period}",
        opened.round()
    ));
    if Coordinator::has_to_deal(&opened) {
        let deal = format!("cppdd-coordinator deal {} --period {period}", invite.display());
        terminal.note(&format!("the round needs you once more: run `{deal}`"));
    }
    print(period)
}

pub async fn deal(
    invite: &Path,
    period: PeriodArgs,
    party: &PartyArgs,
    terminal: &Terminal,
) -> Result<()> {
    let invitation = read_period(invite, period, party, terminal).await?;
    coordinator(party)?.deal(invitation, terminal).await?;
    terminal.note("dealt; the dealer's secrets are erased, and the round needs it no more");
    Ok(())
}

pub async fn cancel(
    invite: &Path,
    period: PeriodArgs,
    accuse: Option<String>,
    party: &PartyArgs,
    terminal: &Terminal,
) -> Result<()> {
    let invitation = read_period(invite, period, party, terminal).await?;
    coordinator(party)?.cancel(invitation, accuse.as_deref(), terminal).await.map(drop)
}

pub async fn fund(
    target: &Path,
    amount: Balance,
    party: &PartyArgs,
    terminal: &Terminal,
) -> Result<()> {
    let coordinator = coordinator(party)?;
    let funded = if target.exists() {
        let invitation = Invitation::read(target)?;
        terminal.waiting("funding the roster");
        coordinator.fund_roster(&invitation, amount).await?;
        format!("each of the {} members", invitation.terms().members())
    } else {
        let account = parse_address(&target.to_string_lossy()).map_err(|error| {
            Error::in_file(target, format!("there is no such file, and it is {error}"))
        })?;
        coordinator.fund(account, amount).await?;
        address(&account)
    };
    terminal.note(&format!("{funded} now has at least {}", tokens(amount)));
    Ok(())
}

pub async fn restart(
    invite: &Path,
    period: PeriodArgs,
    change: RosterChange,
    opening: &Opening,
    terminal: &Terminal,
) -> Result<()> {
    let earlier = read_period(invite, period, &opening.party, terminal).await?;
    let coordinator = coordinator(&opening.party)?.with_funding(opening.fund);
    coordinator.check_opened(&earlier)?;
    files::check_new_output(&opening.out, opening.force)?;
    let invitation = coordinator.restart(earlier, change, &Prompt::new(terminal, false)).await?;
    hand_out(&invitation, opening, terminal)
}

/// Writes a new round's invitation, and says what to do with it.
fn hand_out(invitation: &Invitation, opening: &Opening, terminal: &Terminal) -> Result<()> {
    invitation.write(&opening.out, opening.force)?;
    terminal.show_terms(invitation);
    let out = opening.out.display();
    terminal.note(&format!("wrote {out}; send it to the members and auditors"));
    if Coordinator::has_to_deal(invitation) {
        terminal
            .note(&format!("the round needs you once more: run `cppdd-coordinator deal {out}`"));
    }
    let (contract, round) = (address(&invitation.place().contract), invitation.round());
    match opening.json {
        true => print(json!({ "contract": contract, "round": round })),
        false => print(round),
    }
}

/// The invitation to the period that the flag names.
async fn read_period(
    invite: &Path,
    period: PeriodArgs,
    party: &PartyArgs,
    terminal: &Terminal,
) -> Result<Invitation> {
    period.of(Invitation::read(invite)?, &party.nodes(), terminal).await
}

fn coordinator(party: &PartyArgs) -> Result<Coordinator> {
    let coordinator = Coordinator::new(party.key.signer()?);
    Ok(coordinator.with_nodes(party.nodes()).with_state(party.state.given()))
}
