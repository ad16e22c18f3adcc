//! Rounds in which each member proves that its input is valid.

mod blame;
mod cheats;
mod seeded;

use cppdd_audit::{Audit, Status};
use cppdd_board::Phase;
use cppdd_round::Silent;
use cppdd_tests::{COORDINATOR, Calendar, Chain, Plan, Rogue, block_on, data};

use crate::slices::check;

const ALL: [&str; 5] = ["m0", "m1", "m2", "m3", "m4"];
const OPTIONS: [&str; 3] = ["yes", "no", "abstain"];

/// Member i chooses option i mod 3.
pub fn vote(members: usize) -> Plan {
    let plan = Plan::new(&format!("[ballot]\noptions = {OPTIONS:?}"));
    (0..members).fold(plan, |plan, i| plan.member(&format!("m{i}.txt"), OPTIONS[i % 3]))
}

/// The result of [`vote`] over its first members.
pub fn tally(members: usize) -> String {
    let [yes, no, abstain] = [2, 1, 0].map(|lead| (members + lead) / 3);
    format!("option,votes\nyes,{yes}\nno,{no}\nabstain,{abstain}\n")
}

/// [`Plan::numbered`], with the bounds that proofs need.
fn table(members: usize) -> Plan {
    let plan = Plan::new(
        "[table]\nmax_rows = 3\n[[table.column]]\nname = \"beds\"\ndecimals = 0\nmin = -100\nmax = 5000",
    );
    (0..members).fold(plan.with("proofs=true"), |plan, i| {
        plan.member(&format!("m{i}.csv"), format!("beds\n{}\n", 1 << i))
    })
}

/// Takes a round of four to its confirmations, with m3 played by hand. `alter` changes its blob of `values`.
pub fn with_rogue<'a>(
    round: &'a Calendar,
    values: &[i64],
    alter: impl FnOnce(&mut Vec<u8>),
) -> Rogue<'a> {
    round.turns(&ALL[..3]);
    let rogue = Rogue::join(round, "m3");
    round.turns(&ALL[..3]);
    let mut blob = rogue.blob(values.into());
    alter(&mut blob);
    rogue.contribute(blob);
    rogue
}

#[test]
fn a_vote_among_a_hundred_members_is_exact_on_the_node() {
    let plan = vote(100);
    let opened =
        plan.open(Chain::shared()).args(&format!("--fund {}", cppdd_tests::FUNDS)).run().ok();
    opened.says("each member proves that its input is valid").says("checks the");
    let round = plan.opened(Chain::shared().board(), cppdd_tests::INVITE);
    assert_eq!(round.finish(), tally(100));
    round.audit("verify").run().ok().prints("the range proofs of 100 members hold");
}

#[test]
fn an_audit_says_that_inputs_are_valid_and_what_it_could_not_check() {
    let round = Calendar::open(table(3));
    round.work(&ALL[..3]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..3));
    for name in ["valid inputs", "sum check", "locks", "result"] {
        assert_eq!(check(&round, name).0, Status::Checked, "{name}");
    }
    let record = round.record(1, Some(&round.invitation));
    let report = block_on(Audit::run(&record, None, &Silent)).unwrap().report();
    assert!(report.contains("its input is valid") && !report.contains("input is true"));

    let path = round.desk.path("transcript.json");
    let without_key = block_on(cppdd_audit::transcript::read(&path, None)).unwrap();
    for (record, unchecked) in [(without_key, "sum check"), (round.record(1, None), "valid inputs")]
    {
        let audit = block_on(Audit::run(&record, None, &Silent)).unwrap();
        let status =
            audit.checks().iter().find(|check| check.name == unchecked).map(|it| it.status);
        assert!(status == Some(Status::NotChecked) && audit.is_verified(), "{audit}");
    }
}

#[test]
fn a_ballot_can_have_several_choices_and_a_small_model_a_weight() {
    let plan = Plan::new("[ballot]\noptions = [\"a\", \"b\", \"c\"]\nmax_choices = 2");
    let round = Calendar::open(
        plan.member("m0.txt", "a\nc\n").member("m1.txt", "c").member("m2.txt", "B\nC"),
    );
    round.work(&ALL[..3]);
    assert_eq!(round.result().unwrap(), "option,votes\na,1\nb,1\nc,3\n");

    let terms = "[tensor]\nshape = [2]\ndtype = \"int8\"\naggregate = \"weighted-mean\"\nmax_abs = 1000\nmax_weight = 7";
    let members = [("m0.npy", [1, 0xfe]), ("m1.npy", [2, 100]), ("m2.npy", [8, 1])];
    let plan = members.iter().fold(Plan::new(terms), |plan, (file, values)| {
        plan.member(file, data::npy("|i1", "(2,)", values))
    });
    let round = plan.with("proofs=true").on(Chain::shared());
    let running = [("m0", 5), ("m1", 2), ("m2", 1)]
        .map(|(name, weight)| round.part(name).args(&format!("--weight {weight}")).spawn());
    running.into_iter().for_each(|member| drop(member.wait().ok().prints("2.125,23.875")));
}

#[test]
fn proofs_go_with_a_quorum_a_threshold_and_periods() {
    let round = Calendar::open(vote(5).with("quorum=4 threshold=3 periods=2"));
    round.work(&ALL[..4]);
    round.expire();
    round.reach(Phase::Releasing);
    round.work(&ALL[..3]);
    round.lapse();
    round.visit("m0").unwrap();
    assert_eq!(
        (round.result().unwrap(), round.latest().view().status().recovered),
        (tally(4), vec!["m3".into()])
    );
    assert_eq!(check(&round, "locks").0, Status::Checked);

    let next = cppdd_coordinator::next;
    block_on(next(round.board.clone(), &round.signer(COORDINATOR), &round.invitation, &Silent))
        .unwrap();
    let second = Calendar::of(round.in_period(2), round.local.clone());
    // Those who keep their vote take part as those do who change it.
    second.desk.write("m0.txt", "abstain");
    second.work(&ALL);
    assert_eq!(second.result().unwrap(), "option,votes\nyes,1\nno,2\nabstain,2\n");
}

#[test]
fn a_proved_survey_withholds_its_small_cell() {
    let round = Calendar::open(crate::survey::bounded_plan(765_432).with("proofs=true"));
    round.work(&round.names());
    assert_eq!(round.result().unwrap(), crate::survey::RESULT);
    assert_eq!(
        [check(&round, "valid census").0, check(&round, "valid inputs").0],
        [Status::Checked; 2]
    );
}

#[test]
fn terms_that_cannot_be_proved_are_refused_with_what_to_change() {
    let tensor = |len: u32| {
        let plan =
            Plan::new(&format!("[tensor]\nshape = [{len}]\ndtype = \"float32\"\nmax_abs = 1000"));
        ALL[..3]
            .iter()
            .fold(plan.with("proofs=true"), |plan, name| plan.member(&format!("{name}.npy"), ""))
    };
    for (plan, remedy) in [
        (Plan::small().with("proofs=true"), "proofs need max_rows"),
        (table(3).with("store=file://blobs"), "remove proofs, or remove store"),
        (table(3).with("setup=dealer"), "dealerless"),
        (vote(3).with("proofs=false"), "set proofs = true"),
        (vote(3).with("output=share"), "set output = \"sum\""),
        (tensor(6_000), "use fewer values"),
        (tensor(100_000_000), "use fewer values"),
    ] {
        plan.open(Chain::shared()).run().exits(2).says(remedy);
    }
    vote(3)
        .open(Chain::shared_with_first_board())
        .run()
        .exits(2)
        .says("needs a board of version 2");
}

#[test]
fn a_ballot_whose_threshold_allows_two_tallies_says_so_to_its_members() {
    let shown = |options| {
        let round = vote(5).with(options).in_process();
        let offer = cppdd_round::Offer::new(&round.invitation, "m0", Vec::new());
        offer
            .essentials()
            .into_iter()
            .any(|(_, line)| line.contains("just 3 of the members could get two tallies"))
    };
    assert!(shown("quorum=4 threshold=4") && !shown("quorum=4") && !shown("threshold=5"));
}
