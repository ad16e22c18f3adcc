//! `resume` and `autostart`: the commands that serve every round of a state folder.

use std::{collections::HashMap, path::PathBuf, time::Duration};

use cppdd_board::{Account, Hash, Millis};
use cppdd_client::{Agreement, Member, autostart::Service};
use cppdd_ledger::{Signer, address};
use cppdd_payload::text::quote;
use cppdd_round::{
    Error, Progress, Result, StateDir, Unattended,
    cli::{KeyArgs, OutputArgs, PartyArgs, StateArgs, Terminal, print},
};

use crate::{args::Switch, online::lasting};

/// How often a watched round is visited in the time of one deadline, and the bounds on the pause.
const VISITS: Millis = 100;
const PAUSE: (Millis, Millis) = (1_000, 300_000);

pub async fn resume(party: &PartyArgs, watch: bool, terminal: &Terminal) -> Result<()> {
    if let Some(state) = party.state.given().filter(|state| !watch && !state.path().is_dir()) {
        return Err(Error::in_file(state.path(), "there is no such state folder"));
    }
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
    /// The account of the key that was given.
    given: Option<Account>,
    /// How the latest visit to each round ended.
    outcomes: HashMap<(Account, Hash), Result<()>>,
    unreadable: Option<Error>,
}

impl<'a> Visitor<'a> {
    fn new(party: &'a PartyArgs, terminal: &'a Terminal) -> Result<Self> {
        let given = party.key.is_given().then(|| party.key.signer()).transpose()?;
        let signers: HashMap<_, _> =
            given.into_iter().map(|signer| (signer.account(), signer)).collect();
        let given = signers.keys().next().copied();
        let (state, outcomes) = (party.state.dir()?, HashMap::new());
        Ok(Self { party, terminal, state, signers, given, outcomes, unreadable: None })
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
                    let name = quote(member.name().unwrap_or_default());
                    let period = match terms.periods() {
                        1 => String::new(),
                        _ => format!(", period {},", terms.period()),
                    };
                    let label = format!("{}{period} as {name}", quote(&terms.title));
                    let outcome = self.visit(&member, &agreement, &label).await;
                    (label, pause, outcome)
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
                    "this account joined without a key file, so pass its own --suri or --key"
                        .into(),
                ));
            }
        };
        let mut files = agreement.files.clone();
        if self.given == Some(agreement.account) {
            files.key = self.party.key.file().and_then(lasting).or(files.key);
        }
        let member = Member::resume(agreement, signer.clone())?.without_waiting().with_files(files);
        self.signers.insert(agreement.account, signer);
        let nodes = self.party.nodes();
        Ok(if nodes.are_given() { member.with_nodes(nodes) } else { member })
    }

    async fn visit(&self, member: &Member, agreement: &Agreement, label: &str) -> Result<()> {
        let progress = Unattended::new(Labelled(label, self.terminal));
        let released = member.run(None, &progress).await?;
        progress.note(&released.view().standing());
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
        let failures = self.outcomes.into_values().filter_map(Result::err);
        let gravity = |error: &Error| (error.exit_status(), !matches!(error, Error::Waiting(_)));
        // Each failure has been shown, so only its kind is repeated.
        let gravest = failures.max_by_key(gravity).map(|gravest| match gravest {
            Error::Waiting(_) => Error::Waiting(
                "run this again by the time shown, or leave it running with --watch".into(),
            ),
            Error::Unfinished(_) => {
                Error::Unfinished("a visit could not be finished; see above".into())
            }
            Error::Input(_) => Error::Input("a round needs your attention; see above".into()),
            Error::Aborted(_) => Error::Aborted(
                "a round was aborted, or went on without this member; see above".into(),
            ),
            _ => Error::Verification("a round failed a security check; see above".into()),
        });
        self.unreadable.or(gravest).map_or(Ok(()), Err)
    }
}

/// The terminal, with each message headed by the round that it is about.
struct Labelled<'a>(&'a str, &'a Terminal);

impl Progress for Labelled<'_> {
    fn note(&self, message: &str) {
        self.1.note(&format!("{}: {message}", self.0));
    }

    fn warn(&self, message: &str) {
        self.1.warn(&format!("{}: {message}", self.0));
    }

    fn waiting(&self, message: &str) {
        self.1.waiting(&format!("{}: {message}", self.0));
    }
}

/// Whether a later visit may get further.
fn is_waiting(outcome: &Result<()>) -> bool {
    matches!(outcome, Err(Error::Waiting(_) | Error::Unfinished(_)))
}

pub fn this_program() -> Result<PathBuf> {
    std::env::current_exe()
        .map_err(|error| Error::Unfinished(format!("cannot find this program: {error}")))
}

pub fn autostart(switch: Switch, state: &StateArgs, terminal: &Terminal) -> Result<()> {
    let service = Service::for_user()?;
    match switch {
        Switch::On => {
            service.turn_on(&this_program()?, &state.dir()?)?;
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
