//! Rounds in which some parties run the release, and some this checkout.

use cppdd_board::Phase;
use cppdd_tests::{COORDINATOR, Chain, FUNDS, INVITE, Plan, Round, Sample, wait_until};

use super::Build::{self, Current, Released};

const OPTIONS: [&str; 5] = [
    "deposit=5",
    "output=share audience=public",
    "store=file://blobs",
    "setup=dealer release=relay",
    "setup=dealer output=share",
];

fn open(plan: &Plan, coordinator: Build) -> Round {
    let chain = Chain::shared_with_first_board();
    std::fs::create_dir_all(plan.desk.path("blobs")).unwrap();
    coordinator.of(plan.open(chain)).args(&format!("--fund {FUNDS}")).run().ok();
    plan.clone().opened(chain.board(), INVITE)
}

#[test]
#[ignore = "needs the release, which scripts/compat.sh builds"]
fn both_builds_take_part_in_one_round_and_audit_it() {
    for (options, coordinator) in OPTIONS.into_iter().flat_map(|it| [(it, Released), (it, Current)])
    {
        let sample = Sample::new(options, 4, 50, 1);
        let round = open(&sample.plan, coordinator);
        // After four members comes the dealer, who has the build that did not open the round.
        let builds = [coordinator.other(), coordinator].into_iter().cycle();
        let parties = round.parties().into_iter().zip(builds);
        let running: Vec<_> =
            parties.map(|(name, it)| it.of(sample.part(&round, name)).spawn()).collect();
        running.into_iter().for_each(|party| drop(party.wait().ok()));
        round.names().into_iter().for_each(|name| sample.assert_result(name));

        let verdicts = [Released, Current].map(|auditor| {
            let file = format!("{auditor:?}.json");
            auditor.of(round.desk.audit(&format!("export {INVITE} --out {file}"))).run().ok();
            let line =
                format!("verify {INVITE} --transcript {file} --result {}", sample.out("north"));
            let mut verdict =
                auditor.other().of(round.desk.audit(&line)).arg("--json").run().ok().json();
            // This release adds what the verdict rests on, and words some checks more narrowly.
            verdict.as_object_mut().unwrap().remove("basis");
            let checks = verdict["checks"].as_array_mut().unwrap();
            checks.retain(|check| check["name"] != "finality");
            checks.iter_mut().for_each(|check| drop(check["detail"].take()));
            verdict
        });
        assert_eq!(verdicts[0], verdicts[1], "{options}");
    }
}

#[test]
#[ignore = "needs the release, which scripts/compat.sh builds"]
fn a_member_starts_with_the_release_and_resumes_with_this_checkout() {
    let stops = [Phase::Joining, Phase::Contributing, Phase::Confirming];
    for (options, stop) in
        ["", "setup=dealer"].into_iter().flat_map(|it| stops.map(|stop| (it, stop)))
    {
        let round = open(&Plan::small().with(options), Released);
        // West holds the round in one phase, in which north has done its part.
        let helpers = round.start(
            &round
                .parties()
                .into_iter()
                .filter(|it| ["south", COORDINATOR].contains(it))
                .collect::<Vec<_>>(),
        );
        let north = Released.of(round.part("north")).spawn();
        for phase in stops.into_iter().take_while(|&phase| phase < stop) {
            round.wait_until(|view| view.phase() == phase);
            round.take_turn("west");
        }
        wait_until("north's turn", || {
            let view = round.view();
            view.phase() == stop && view.round().done.contains(0)
        });
        north.kill();

        for member in round.start(&["north", "west"]) {
            assert_eq!(member.wait().ok().stdout, Plan::SMALL_RESULT, "{options}, {stop:?}");
        }
        helpers.into_iter().for_each(|party| drop(party.wait().ok()));
    }
}

#[test]
#[ignore = "needs the release, which scripts/compat.sh builds"]
fn an_input_that_the_release_kept_in_clear_is_encrypted_and_still_shown() {
    let round = open(&Plan::small().with("setup=dealer"), Released);
    let start = |name| Released.of(round.part(name)).spawn();
    let running: Vec<_> = round.parties().into_iter().map(start).collect();
    running.into_iter().for_each(|party| drop(party.wait().ok()));
    let has_clear_copy = || round.desk.files("north.state").iter().any(|it| it.ends_with("own"));
    assert!(has_clear_copy());
    for _ in 0..2 {
        round.act("north", "result --own").run().ok().prints(",beds,42,2,");
        assert!(!has_clear_copy());
    }
}
