//! One round, and the faults that befall its parties.

use std::{
    fs,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use cppdd_ledger::blob_hash;

use super::{
    Dice, Field,
    lag::Lag,
    scenario::{Cause, Doom, Scenario},
    sequence, verdict,
};
use crate::{
    COORDINATOR, Cheat, Fate, Finished, INVITE, PATIENCE, Process, Request, Round, Sample, Tool,
    Wire,
};

/// How many kills and cuts come at random times, beside those that transactions set off.
const TIMED_FAULTS: u32 = 6;
/// The bytes a second of a slow link: 400 kbit/s.
const SLOW: u32 = 50_000;
/// A clock that is faster by more seconds must be noticed before the member joins.
const HARMLESS_SKEW: i64 = 900;

pub struct Trial<'a> {
    field: &'a Field,
    scenario: &'a Scenario,
    dooms: &'a [Doom],
    sample: &'a Sample,
    lag: Option<Lag>,
    round: Round,
    parties: Vec<Party>,
    dice: Dice,
}

struct Party {
    name: String,
    wire: Wire,
    life: Life,
    /// By how many seconds its clock is fast.
    skew: i64,
    /// What is yet to happen to this party. Until it has, the wire loses the doom's message.
    doom: Arc<Mutex<Option<Doom>>>,
}

enum Life {
    DownUntil(Instant),
    Running(Process),
    /// Back once everybody else has ended.
    Away,
    Ended(Finished),
    Gone,
}

impl<'a> Trial<'a> {
    /// Runs each period with new data, and returns how the last ended.
    pub fn run_all(field: &Field, scenario: &Scenario, sample: &mut Sample) -> &'static str {
        let mut round = field.in_calm(|| sample.plan.clone().on(&field.chain));
        for period in 2..=scenario.periods {
            Trial::new(field, scenario, &[], sample, round.clone()).run();
            for file in round.desk.files("") {
                let path = file.strip_prefix(round.desk.root()).unwrap().to_string_lossy();
                if path.contains("-result") || path.starts_with("store/") {
                    fs::remove_file(&file).unwrap();
                }
            }
            sample.draw(scenario.seed.wrapping_add(period.into()));
            round = field.in_calm(|| {
                round.by(COORDINATOR, "next").arg(INVITE).run().ok().prints(&period.to_string());
                round.in_period(period)
            });
            field.tally.count("later periods");
        }
        Trial::new(field, scenario, &scenario.dooms, sample, round).run()
    }

    fn new(
        field: &'a Field,
        scenario: &'a Scenario,
        dooms: &'a [Doom],
        sample: &'a Sample,
        round: Round,
    ) -> Self {
        let party = |(index, name): (usize, &str)| {
            let doom =
                Arc::new(Mutex::new(dooms.iter().copied().find(|doom| doom.member == index)));
            let wire =
                Wire::judged(&field.chain.url, judge(Dice::new(scenario.seed, name), doom.clone()));
            if scenario.slow == Some(index) {
                wire.slow_to(SLOW);
                field.tally.count("slow links");
            }
            let skew = scenario.skew.filter(|(member, _)| *member == index).map_or(0, |(_, by)| by);
            if skew != 0 {
                field.tally.count("wrong clocks");
            }
            Party { name: name.into(), wire, life: Life::DownUntil(Instant::now()), skew, doom }
        };
        let parties = round.parties().into_iter().enumerate().map(party).collect();
        let dice = Dice::new(scenario.seed, "timing");
        let lag = scenario.is_lagging.then(|| Lag::new(Dice::new(scenario.seed, "store")));
        Self { field, scenario, dooms, sample, lag, round, parties, dice }
    }

    /// Returns how the round ended, and panics if it broke a promise.
    fn run(mut self) -> &'static str {
        let start = Instant::now();
        let (mut faults, mut due) = (0, start + self.dice.pause(2_000));
        while !self.parties.iter().all(|party| matches!(party.life, Life::Ended(_) | Life::Gone)) {
            assert!(
                start.elapsed() < PATIENCE,
                "it hangs: {}",
                self.round.latest().view().standing()
            );
            thread::sleep(Duration::from_millis(30));
            if faults < TIMED_FAULTS && Instant::now() >= due {
                (faults, due) = (faults + 1, Instant::now() + self.dice.pause(2_000));
                match (self.dice.below(self.parties.len()), self.dice.below(3)) {
                    (index, 0) => self.cut(index),
                    (index, _) => self.kill(index),
                }
            }
            (0..self.parties.len()).for_each(|index| self.tend(index));
            let hidden = self.lag.as_mut().map_or(0, |lag| lag.tend(&self.round.desk));
            (0..hidden).for_each(|_| self.field.tally.count("blobs that showed up late"));
        }
        if let Some(lag) = self.lag.take() {
            lag.end(&self.round.desk);
        }

        let ended = self.parties.iter().map(|party| match &party.life {
            Life::Ended(finished) => (&party.wire, Some(finished)),
            _ => (&party.wire, None),
        });
        let ended: Vec<_> = ended.collect();
        for request in ended.iter().flat_map(|(wire, _)| wire.requests()) {
            if let Some(Fate::CutBefore | Fate::CutAfter) = request.fate {
                self.field.tally.count("cut connections");
            }
        }
        let Self { field, scenario, dooms, sample, round, .. } = &self;
        field.in_calm(|| match scenario.bears_absences() {
            true => sequence::judge(round, sample, scenario, dooms, &ended, &field.tally),
            false => verdict::judge(round, sample, dooms.first().copied(), &ended),
        })
    }

    /// Does for a party what its operator would: starts the same command again until it has ended.
    fn tend(&mut self, index: usize) {
        if let Some(request) = self.parties[index].wire.caught() {
            self.kill(index);
            self.follow_up(index, &request);
        }
        let is_over = |party: &Party| matches!(party.life, Life::Ended(_) | Life::Away);
        let is_last = self.parties.iter().all(is_over);
        let party = &mut self.parties[index];
        let start = || {
            let part = self.sample.part(&self.round, &party.name).args(&party.wire.flag());
            let part =
                part.env("CPPDD_LOG", "debug").env("CPPDD_LOG_FILE", format!("{}.log", party.name));
            if party.skew == 0 { part } else { part.with_clock_ahead(party.skew) }.spawn()
        };
        match &mut party.life {
            Life::DownUntil(time) if Instant::now() >= *time => party.life = Life::Running(start()),
            Life::Away if is_last => party.life = Life::Running(start()),
            _ => {}
        }
        if let Life::Running(process) = &mut party.life
            && !process.is_running()
        {
            let finished = process.output();
            if party.skew > HARMLESS_SKEW && finished.stderr.contains("correct the clock") {
                assert!(party.wire.requests().is_empty(), "it sent something first\n{finished}");
                self.field.tally.count("fast clocks refused before joining, and corrected");
                (party.skew, party.life) = (0, Life::DownUntil(Instant::now()));
            } else {
                party.life = after(finished);
            }
        }
    }

    fn kill(&mut self, index: usize) {
        let party = &mut self.parties[index];
        if let Life::Running(process) = &mut party.life
            && process.is_running()
        {
            party.life = Life::DownUntil(Instant::now() + self.dice.pause(300));
            let is_dealer = party.name == COORDINATOR;
            self.field.tally.count(if is_dealer { "kills of dealers" } else { "kills of clients" });
        }
    }

    fn cut(&self, index: usize) {
        if let Party { life: Life::Running(_), wire, .. } = &self.parties[index] {
            wire.cut();
            self.field.tally.count("cut connections");
        }
    }

    /// What follows the kill of a party in the middle of `request`.
    fn follow_up(&mut self, index: usize, request: &Request) {
        let (party, round) = (&mut self.parties[index], &self.round);
        let needs_all = round.invitation.terms().options.threshold.is_none();
        if needs_all
            && request.message == "step"
            && !party.wire.calls("step").iter().any(may_have_arrived)
        {
            let asked = persist(|| round.ask("result").arg("--out").arg(self.sample.out("early")));
            assert!(matches!(asked.status, Some(1 | 3)), "a result without a step\n{asked}");
            assert!(round.desk.files(&self.sample.out("early")).is_empty());
            asked.says("no result").prints_nothing();
            self.field.tally.count("results refused while a step was missing");
        }
        let doom = party.doom.lock().unwrap().take_if(|doom| doom.message == request.message);
        let Some(doom) = doom else { return };
        match doom.cause {
            Cause::Absence => party.life = Life::Away,
            Cause::Gone => {
                party.life = Life::Gone;
                self.field.tally.count("members who never returned");
            }
            Cause::Amnesia => {
                fs::remove_dir_all(round.desk.path(&format!("{}.state", party.name))).unwrap();
                persist(|| round.part(&party.name)).exits(2).says("are not here");
                persist(|| round.act(&party.name, "abort")).ok();
            }
            Cause::Cheat(cheat) => {
                falsify(round, &party.name, cheat);
                self.field.tally.count("cheats");
            }
            Cause::Abort => drop(persist(|| round.act(&party.name, "abort")).ok()),
            Cause::Cancel => drop(persist(|| round.act(COORDINATOR, "cancel")).ok()),
        }
    }
}

/// One transaction in five meets with a mishap.
fn judge(mut dice: Dice, doom: Arc<Mutex<Option<Doom>>>) -> impl FnMut(&Request) -> Fate {
    use Fate::{CutAfter, CutBefore, Delivered, Lost, Unanswered};
    move |request| match doom.lock().unwrap().filter(|doom| doom.message == request.message) {
        Some(_) => Lost,
        None if dice.below(5) == 0 => dice.pick(&[Lost, Unanswered, CutBefore, CutAfter]),
        None => Delivered,
    }
}

/// Changes the blob that a member has saved and not yet sent, so that its own client sends a false one.
fn falsify(round: &Round, name: &str, cheat: Cheat) {
    let files = round.desk.files(&format!("{name}.state"));
    let path = files.iter().find(|file| file.ends_with("blob")).unwrap();
    let (mut blob, record) = (fs::read(path).unwrap(), path.with_file_name("member.json"));
    let true_hash = hex::encode(blob_hash(&blob));
    cheat.apply(&mut blob);
    let text =
        fs::read_to_string(&record).unwrap().replace(&true_hash, &hex::encode(blob_hash(&blob)));
    fs::write(path, blob).and_then(|()| fs::write(record, text)).unwrap();
}

fn may_have_arrived(request: &Request) -> bool {
    !matches!(request.fate, Some(Fate::Lost | Fate::CutBefore))
}

/// A party ends with the result or with the abort. Its one excuse is to start with no node.
fn after(finished: Finished) -> Life {
    if found_no_node(&finished) {
        return Life::DownUntil(Instant::now() + Duration::from_millis(500));
    }
    assert!(matches!(finished.status, Some(0 | 3)), "a party gave up\n{finished}");
    Life::Ended(finished)
}

fn found_no_node(finished: &Finished) -> bool {
    finished.status == Some(1) && finished.stderr.contains("no node answers")
}

/// Runs a command until it finds the node up.
fn persist(tool: impl Fn() -> Tool) -> Finished {
    let start = Instant::now();
    loop {
        let finished = tool().run();
        if !found_no_node(&finished) || start.elapsed() > PATIENCE {
            return finished;
        }
        thread::sleep(Duration::from_millis(500));
    }
}
