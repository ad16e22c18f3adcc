//! What the tools keep, log and hand on, and the checks that rest on it.

use std::{fs, sync::Arc};

use cppdd_board::{Action, Packet, Phase};
use cppdd_ledger::blob_hash;
use cppdd_protocol::{Vector, dealer};
use cppdd_round::{Silent, os_rng};
use cppdd_tests::{COORDINATOR, Chain, INVITE, Plan, Round, Spy, block_on};

fn input(round: &Round, file: &str) -> Vec<i64> {
    round.invitation.layout().read(&round.desk.path(file), &Default::default()).unwrap().values
}

#[test]
fn a_dealer_that_changes_an_input_is_named() {
    let round = Plan::small().with("setup=dealer store=file://blobs").on(Chain::shared());
    round.advance_to(Phase::Dealing);
    round.desk.write("changed.csv", "beds\n26\n");
    let (context, mut rng) = (round.invitation.context(), os_rng());
    let post =
        |blob: Vec<u8>| round.desk.write(&format!("blobs/{}", hex::encode(blob_hash(&blob))), blob);
    let mut dealing = dealer::keygen(context, &mut rng).unwrap();
    for file in ["north.csv", "changed.csv", "west.csv"] {
        let values = Vector::from_signed(input(&round, file)).unwrap();
        post(dealer::obfuscate(context, &mut dealing, values).unwrap());
    }
    let keys: Vec<_> =
        round.view().replay().posts().iter().map(|it| *it.join.unwrap().key()).collect();
    let deal =
        dealer::list_form(context, dealer::encrypt(context, dealing).unwrap(), &keys, &mut rng)
            .unwrap();
    let packets = deal.checksums.iter().zip(&deal.packets);
    let packets = packets.map(|(&checksum, it)| Packet { checksum, sealed: it.to_vec() }).collect();
    let (signer, bundle) = (round.signer(COORDINATOR), blob_hash(&deal.bundle.to_bytes()));
    post(deal.bundle.to_bytes());
    round.send(&signer, Action::Distribute { first: 0, packets }).unwrap();
    let signature = signer.sign(&round.view().round().transcript.with_bundle(&bundle).0);
    round.send(&signer, Action::Deal { bundle, signature }).unwrap();

    let _others = round.start(&["north", "west"]);
    for command in [round.part("south"), round.part("south"), round.act("south", "result --own")] {
        command.run().exits(4).says("the dealer").says("other values").prints_nothing();
    }
}

#[test]
fn the_state_folder_confirms_no_guess_and_holds_no_input() {
    let round = Plan::small().with("setup=dealer").on(Chain::shared());
    round.desk.write("north.csv", "beds\n4321\n");
    round.finish();
    round.act("north", "result --own").run().ok().prints(",beds,4321,1,");
    let values: Vec<u8> =
        input(&round, "north.csv").into_iter().flat_map(i64::to_le_bytes).collect();
    let hashes = [&values, &round.desk.read("north.csv")].map(|it| hex::encode(blob_hash(it)));
    for file in round.desk.files("north.state") {
        let stored = fs::read(&file).unwrap();
        for secret in [hashes[0].as_bytes(), hashes[1].as_bytes(), &values] {
            assert!(!stored.windows(secret.len()).any(|it| it == secret), "{}", file.display());
        }
    }
}

#[test]
fn a_piped_file_is_recognised_under_other_decimals() {
    let chain = Chain::shared();
    let first = Plan::small().member("east.csv", "beds\n1\n").on(chain);
    first.advance_to(Phase::Released);
    let plan = first.plan.clone().without("east");
    let open = plan.open(chain);
    plan.desk
        .write("round.toml", plan.desk.text("round.toml").replace("decimals = 0", "decimals = 2"));
    open.arg("--force").run().ok();
    let run = plan.by("north", "run round.invite /dev/stdin").input(&plan.desk.text("north.csv"));
    run.run().exits(2).says("already confirmed under another roster");
}

#[test]
fn the_same_choice_is_reuse_only_on_the_same_question() {
    let ballot = Plan::new("[ballot]\noptions = [\"yes\", \"no\"]").with("setup=dealer");
    let voters = ["north.txt", "south.txt", "west.txt", "east.txt"];
    let ballot = voters.into_iter().fold(ballot, |plan, file| plan.member(file, "yes"));
    let first = ballot.clone().with("title=Merge?").in_process();
    first.advance_to(Phase::Released);
    let next_error = |title| {
        let round = ballot.clone().without("east").with(title).on_board(first.board.clone());
        block_on(round.play("north", Arc::new(round.spy().mute()), &Silent)).unwrap_err()
    };
    assert!(next_error("title=merge").to_string().contains("already confirmed"));
    assert!(Spy::stopped(&next_error("title=Move?")));
}

#[test]
fn a_password_in_a_url_reaches_neither_the_invitation_nor_the_log() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    let url = format!("{}/?key=hunter2", chain.url.replace("//", "//me:hunter2@"));
    let logged =
        |tool: cppdd_tests::Tool| tool.env("CPPDD_LOG", "trace").env("CPPDD_LOG_FILE", "log");
    plan.write();
    chain.fund(&[plan.signer(COORDINATOR).account()], 5 * cppdd_tests::FUNDS);
    let contract = cppdd_ledger::address(&chain.contract);
    let line = format!("open round.toml --out {INVITE} --url {url} --contract {contract}");
    let opened = logged(plan.by(COORDINATOR, &line))
        .args(&format!("--fund {}", cppdd_tests::FUNDS))
        .run()
        .ok();
    assert!(!plan.desk.text(INVITE).contains("hunter2") && !opened.stderr.contains("hunter2"));

    let round = plan.opened(chain.board(), INVITE);
    let _others = round.start(&["south", "west"]);
    logged(round.part("north")).arg("--url").arg(url).run().ok();
    let log = round.desk.text("log");
    for event in ["connected", "sent a transaction", "is released", "exiting status=0"] {
        assert!(log.contains(event), "{event}: {log}");
    }
    // A key, a step or a blob would be a long run of hexadecimal digits.
    let longest = log.split(|it: char| !it.is_ascii_hexdigit()).map(str::len).max();
    assert!(!log.contains("hunter2") && longest < Some(20), "{log}");
    round.ask("status").env("CPPDD_LOG", "loud").run().exits(2).says("CPPDD_LOG");
}
