//! A fault of the store accuses nobody.

use std::fs;

use cppdd_board::Phase;
use cppdd_tests::{COORDINATOR, Chain, Plan, Round};

fn at(phase: Phase, options: &str) -> Round {
    let round = Plan::small().with("store=file://blobs").with(options).on(Chain::shared());
    round.advance_to(phase);
    round
}

fn rename(round: &Round, from: &str, to: &str) {
    fs::rename(round.desk.path(from), round.desk.path(to)).unwrap();
}

#[test]
fn a_blob_that_arrives_late_is_waited_for() {
    for (options, phase, reader) in
        [("", Phase::Confirming, "north"), ("setup=dealer", Phase::Dealing, COORDINATOR)]
    {
        let round = at(phase, options);
        let blob = format!("blobs/{}", hex::encode(round.view().replay().posts()[1].blob.unwrap()));
        rename(&round, &blob, "on its way");
        let mut waiting = round.part(reader).spawn();
        waiting.wait_for("waiting for the store");
        rename(&round, "on its way", &blob);

        let others = round.parties().into_iter().filter(|name| *name != reader);
        for member in round.start(&others.collect::<Vec<_>>()) {
            member.wait().ok().prints(Plan::SMALL_RESULT);
        }
        waiting.wait().ok();
    }
}

#[test]
fn a_folder_whose_sync_stopped_partway_accuses_nobody() {
    let plan = Plan::small().member("east.csv", "beds\n1\n");
    let round = plan.with("store=file://blobs deadline=60s").on(Chain::shared());
    round.advance_to(Phase::Confirming);
    for posts in &round.view().replay().posts()[2..] {
        rename(&round, &format!("blobs/{}", hex::encode(posts.blob.unwrap())), "on its way");
    }
    round.part("north").run().exits(1).says("nobody is accused");
}

#[test]
fn a_folder_that_is_not_mounted_accuses_nobody() {
    let round = at(Phase::Confirming, "deadline=60s");
    rename(&round, "blobs", "elsewhere");
    round.part("north").run().exits(1).says("nobody is accused");
    fs::create_dir(round.desk.path("blobs")).unwrap();
    round.part("north").run().exits(1).says("nobody is accused");
    assert_eq!(round.view().phase(), Phase::Confirming);

    rename(&round, "elsewhere", "blobs");
    round.advance_to(Phase::Releasing);
}
