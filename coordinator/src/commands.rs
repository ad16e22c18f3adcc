//! What each command prints and asks.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use cppdd_board::{Account, Action, Party, Phase, Setup};
use cppdd_coordinator::{Draft, Rehearsal, Stage};
use cppdd_ledger::{Board, Node, Signer, address};
use cppdd_payload::{Choices, Proposal};
use cppdd_round::{
    Error, Invitation, Progress, Result, RoundFile, View,
    cli::{PartyArgs, Terminal, print},
    files,
};
use serde_json::json;

use crate::args::{Opening, Rehearse};

const OPTIONS: &str = r#"
# The defaults:
# setup = "dealerless"   # or "dealer", who sees and validates every input
# release = "parallel"   # or "relay"
# output = "sum"         # or "share", which opens every member's payload
# audience = "invited"   # or "public"
# deadline = "1h"        # for each phase
# deposit = 0            # in the chain's smallest unit
# store = "chain"        # or a file:// or s3:// URL

# Before `open`, add one of these for each member, in priority order:
# [[member]]
# name = "north"
# account = "the address that `cppdd-client keygen` printed"
"#;

/// Drafts a sum if there are `choices` for reading the sample, and otherwise a share.
pub fn init(
    sample: &Path,
    choices: Option<&Choices>,
    out: Option<PathBuf>,
    force: bool,
    terminal: &Terminal,
) -> Result<()> {
    let title = toml::Value::from(&*sample.file_stem().unwrap_or_default().to_string_lossy());
    let (Proposal { text: payload, warnings, .. }, output) = match choices {
        Some(choices) => (Proposal::for_sum(sample, choices)?, ""),
        None => (Proposal::for_share(sample)?, "output = \"share\" # a file has no sum\n"),
    };
    warnings.iter().for_each(|warning| terminal.warn(warning));
    let text = format!("title = {title}\n{output}{OPTIONS}\n{payload}");
    let Some(path) = out else { return print(text) };
    files::check_folder_of(&path)?;
    files::write_output(&path, text.as_bytes(), force)
}

pub async fn rehearse(args: Rehearse, terminal: &Terminal) -> Result<()> {
    let Rehearse { round, files, weight, fund, party, output, read } = args;
    if !weight.is_empty() && weight.len() != files.len() {
        let (weights, files) = (weight.len(), files.len());
        return Err(Error::Input(format!(
            "there are {weights} weights for {files} files; give one --weight for each file"
        )));
    }
    let with_choices = |(index, file): (usize, PathBuf)| {
        let mut choices = read.clone();
        choices.options.weight = weight.get(index).copied();
        (file, choices)
    };
    let inputs: Vec<_> = files.into_iter().enumerate().map(with_choices).collect();
    let file = RoundFile::read(&round)?;
    let kind = file.options.output;
    let mut rehearsal = Rehearsal::with_choices(file, &inputs, terminal)?;
    output.check(rehearsal.layout(), kind)?;

    let stage = if party.node.urls.is_empty() {
        Stage::InProcess
    } else {
        let payer = match party.key.is_given() {
            true => party.key.signer()?,
            false => Signer::from_suri("//Alice")?,
        };
        Stage::Chain { node: Node::connect(&party.node.urls).await?, payer, fund }
    };
    let view = rehearsal.run(stage, terminal).await?;
    terminal.note(&view.standing());
    output.result(view.reader(), None, terminal).await
}

pub async fn deploy(party: &PartyArgs, terminal: &Terminal) -> Result<()> {
    let signer = party.key.signer()?;
    let node = Node::connect(&party.node.urls(&[])).await?;
    terminal.waiting("deploying the board");
    let contract = node.deploy(&signer).await?;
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
    let signer = opening.party.key.signer()?;
    let draft = Draft::new(file, signer.account(), None).map_err(|error| match error {
        Error::Input(problem) => Error::in_file(round, problem),
        other => other,
    })?;
    files::check_new_output(&opening.out, opening.force)?;
    let urls = opening.party.node.urls(&[]);
    let node = Node::connect(&urls).await?;
    let board = Arc::new(node.board(contract).await?);
    launch(&node, board, urls, &signer, draft, opening, terminal).await
}

async fn launch(
    node: &Node,
    board: Arc<dyn Board>,
    urls: Vec<String>,
    signer: &Signer,
    draft: Draft,
    opening: &Opening,
    terminal: &Terminal,
) -> Result<()> {
    let state = opening.party.state.dir()?;
    draft.terms().check_deadline(&*board).await?;
    if let Some(amount) = opening.fund {
        terminal.waiting("funding the roster");
        let accounts: Vec<_> = draft.terms().roster.iter().map(|member| member.account).collect();
        node.top_up(signer, &accounts, amount).await?;
    }
    let invitation = cppdd_coordinator::open(board, urls, signer, draft, &state, terminal).await?;
    files::write_output(&opening.out, invitation.to_text().as_bytes(), opening.force)?;

    terminal.show_terms(&invitation);
    let out = opening.out.display();
    terminal.note(&format!("wrote {out}; send it to the members and auditors"));
    if invitation.terms().options.setup == Setup::Dealer {
        terminal
            .note(&format!("the round needs you once more: run `cppdd-coordinator deal {out}`"));
    }
    let (contract, round) = (address(&invitation.place().contract), invitation.round());
    match opening.json {
        true => print(json!({ "contract": contract, "round": round })),
        false => print(round),
    }
}

pub async fn deal(invite: &Path, party: &PartyArgs, terminal: &Terminal) -> Result<()> {
    let (invitation, signer) = as_coordinator(invite, party)?;
    let mut view = party.node.view(invitation).await?;
    cppdd_coordinator::deal(&mut view, &signer, &party.state.dir()?, terminal).await?;
    terminal.note("dealt; the dealer's secrets are erased, and the round needs it no more");
    Ok(())
}

pub async fn cancel(
    invite: &Path,
    accuse: Option<String>,
    party: &PartyArgs,
    terminal: &Terminal,
) -> Result<()> {
    let (invitation, signer) = as_coordinator(invite, party)?;
    let accused = accuse.map(|name| invitation.terms().position_of(&name)).transpose()?;
    let mut view = party.node.view(invitation).await?;
    view.end(&signer, Action::Cancel { accused }).await?;
    terminal.note(&view.standing());
    cppdd_coordinator::erase_secrets(&view, &party.state.dir()?)
}

pub async fn restart(
    invite: &Path,
    drop: Option<Vec<String>>,
    opening: &Opening,
    terminal: &Terminal,
) -> Result<()> {
    let (invitation, signer) = as_coordinator(invite, &opening.party)?;
    files::check_new_output(&opening.out, opening.force)?;
    let urls = opening.party.node.urls(invitation.urls());
    let node = opening.party.node.node_of(&invitation).await?;
    let board = Arc::new(node.board(invitation.place().contract).await?);
    let earlier = View::open(board.clone(), Arc::new(invitation)).await?;

    let mut dropped = Vec::new();
    if earlier.phase() == Phase::Aborted {
        terminal.note(&earlier.standing());
        cppdd_coordinator::erase_secrets(&earlier, &opening.party.state.dir()?)?;
        for name in drop.map_or_else(|| ask_whom_to_drop(&earlier, terminal), Ok)? {
            dropped.push(earlier.invitation().terms().position_of(&name)?);
        }
    }
    let draft = cppdd_coordinator::restart(&earlier, &dropped, terminal).await?;
    launch(&node, board, urls, &signer, draft, opening, terminal).await
}

fn ask_whom_to_drop(earlier: &View, terminal: &Terminal) -> Result<Vec<String>> {
    let list = |parties: &[Party]| earlier.names().list(parties, usize::MAX);
    terminal.line(&format!("responsible: {}", list(&earlier.round().responsible())));
    if let Some(accused) = earlier.round().abort.and_then(|abort| abort.accused()) {
        terminal.line(&format!("accused, without proof: {}", list(&[accused])));
    }
    let answer = terminal.ask("Drop whom? (names with commas between, or nothing to keep all)")?;
    let answer = answer.ok_or_else(|| {
        Error::Input("there was no answer; pass --drop NAME or --keep-all".into())
    })?;
    // A name may itself have a comma.
    if earlier.invitation().terms().position_of(&answer).is_ok() {
        return Ok(vec![answer]);
    }
    Ok(answer.split(',').map(str::trim).filter(|name| !name.is_empty()).map(Into::into).collect())
}

fn as_coordinator(invite: &Path, party: &PartyArgs) -> Result<(Invitation, Signer)> {
    let invitation = Invitation::read(invite)?;
    let signer = party.key.signer()?;
    let coordinator = invitation.terms().coordinator;
    if signer.account() != coordinator {
        return Err(Error::Input(format!(
            "{} is not the round's coordinator; sign with the key of {}",
            address(&signer.account()),
            address(&coordinator)
        )));
    }
    Ok((invitation, signer))
}
