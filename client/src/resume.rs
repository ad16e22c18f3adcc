//! `resume` and `autostart`: the commands that serve every round of a state folder.

use std::{collections::HashMap, time::Duration};

use cppdd_board::{Account, Hash, Millis};
use cppdd_client::{Agreement, Member, autostart::Service};
use cppdd_ledger::{Signer, address};
use cppdd_payload::text::quote;
use cppdd_round::{
    Error, Progress, Result, StateDir, Unattended,
    cli::{KeyArgs, OutputArgs, PartyArgs, StateArgs, Terminal, print},
};

use crate::args::Switch;

/// How often a watched round is visited in the time of one deadline, and the bounds on the pause.
const VISITS: Millis = 100;
const PAUSE: (Millis, Millis) = (1_000, 300_000);

pub async fn resume(party: &PartyArgs, watch: bool, terminal: &Terminal) -> Result<()> {
    let mut visitor = Visitor::new(party, terminal)?;
    while let Some(pause) = visitor.visit_all().await.filter(|_| watch) {
        tokio::time::sleep(Duration::from_millis(pause)).await;
    }
    visitor.conclude()
}

struct Visitor<'a> {
    party: &'a PartyArgs,
    terminal: &'a Terminal,
    state: StateDir,
    /// The keys that were given or read, so that a password is asked for only once.
    signers: HashMap<Account, Signer>,
    /// How the latest visit to each round ended.
    outcomes: HashMap<(Account, Hash), Result<()>>,
    unreadable: Option<Error>,
}

impl<'a> Visitor<'a> {
    fn new(party: &'a PartyArgs, terminal: &'a Terminal) -> Result<Self> {
        let given = party.key.is_given().then(|| party.key.signer()).transpose()?;
        let signers = given.into_iter().map(|signer| (signer.account(), signer)).collect();
        let (state, outcomes) = (party.state.dir()?, HashMap::new());
        Ok(Self { party, terminal, state, signers, outcomes, unreadable: None })
    }

    /// Does what is due in each round. Returns when to look again, if any round goes on.
    async fn visit_all(&mut self) -> Option<Millis> {
        let (mut pauses, mut present) = (Vec::new(), Vec::new());
        for agreement in Agreement::all(&self.state) {
            let agreement = match agreement {
                Ok(agreement) => agreement,
                Err(error) => {
                    self.unreadable = Some(error);
                    continue;
                }
            };
            let key = (agreement.account, agreement.round);
            present.push(key);
            let (label, pause, outcome) = match self.member(&agreement) {
                Ok(member) => {
                    let terms = member.invitation().terms();
                    let pause = (terms.options.deadline / VISITS).clamp(PAUSE.0, PAUSE.1);
                    (quote(&terms.title), pause, self.visit(&member, &agreement).await)
                }
                Err(error) => (address(&agreement.account), PAUSE.1, Err(error)),
            };
            pauses.extend(is_waiting(&outcome).then_some(pause));
            self.report(key, &label, outcome);
        }
        // Another process may have finished a round between two visits.
        self.outcomes.retain(|key, outcome| present.contains(key) || !is_waiting(outcome));
        pauses.into_iter().min()
    }

    fn member(&mut self, agreement: &Agreement) -> Result<Member> {
        let signer = match (self.signers.get(&agreement.account), &agreement.files.key) {
            (Some(signer), _) => signer.clone(),
            (None, Some(path)) => KeyArgs::of_file(path).signer().map_err(|error| {
                Error::Input(format!("{error}; if the key has moved, name it with --key"))
            })?,
            (None, None) => {
                return Err(Error::Input(
                    "it joined without a key file; pass its --suri or --key".into(),
                ));
            }
        };
        let member = Member::resume(agreement, signer.clone())?.without_waiting();
        self.signers.insert(agreement.account, signer);
        let nodes = self.party.nodes();
        Ok(if nodes.are_given() { member.with_nodes(nodes) } else { member })
    }

    async fn visit(&self, member: &Member, agreement: &Agreement) -> Result<()> {
        let released = member.run(None, &Unattended::new(self.terminal.clone())).await?;
        let title = quote(&member.invitation().terms().title);
        self.terminal.note(&format!("{title}: {}", released.view().standing()));
        let output = OutputArgs::new(agreement.files.out.clone(), agreement.files.force);
        // No later visit comes to a finished round, so this must not pass for a wait.
        output.deliver(released, self.terminal).await.map_err(|error| match error {
            Error::Unfinished(cause) | Error::Input(cause) => {
                Error::Input(format!("{cause}; `cppdd-client result` gets the result again"))
            }
            other => other,
        })
    }

    /// Shows how a visit ended, unless the round stands as it did at the visit before.
    fn report(&mut self, key: (Account, Hash), label: &str, outcome: Result<()>) {
        let gist = |outcome: &Result<()>| {
            Some(outcome.as_ref().err()?.to_string().lines().next()?.to_owned())
        };
        if let Err(error) = &outcome
            && self.outcomes.get(&key).and_then(gist) != gist(&outcome)
        {
            self.terminal.line(&format!("{label}: {error}"));
        }
        self.outcomes.insert(key, outcome);
    }

    /// Fails with the gravest outcome, if any round was not released.
    fn conclude(self) -> Result<()> {
        if self.outcomes.is_empty() && self.unreadable.is_none() {
            self.terminal.note(&format!("no round is open in {}", self.state.path().display()));
        }
        let failures = self.outcomes.into_values().filter_map(Result::err).chain(self.unreadable);
        let gravity = |error: &Error| (error.exit_status(), !matches!(error, Error::Waiting(_)));
        match failures.max_by_key(gravity) {
            None => Ok(()),
            Some(Error::Waiting(_)) => Err(Error::Waiting(
                "run this again by the time shown, or leave it running with --watch".into(),
            )),
            Some(gravest) => Err(gravest),
        }
    }
}

/// Whether a later visit may get further.
fn is_waiting(outcome: &Result<()>) -> bool {
    matches!(outcome, Err(Error::Waiting(_) | Error::Unfinished(_)))
}

pub fn autostart(switch: Switch, state: &StateArgs, terminal: &Terminal) -> Result<()> {
    let service = Service::for_user()?;
    match switch {
        Switch::On => {
            let program = std::env::current_exe()
                .map_err(|error| Error::Unfinished(format!("cannot find this program: {error}")))?;
            service.turn_on(&program, &state.dir()?)?;
            terminal.note(&format!(
                "wrote {}. While you are logged in, it does what is due in the rounds that you join",
                service.file().display()
            ));
        }
        Switch::Off => service.turn_off()?,
        Switch::Status => {}
    }
    print(if service.is_on() { "on" } else { "off" })
}
