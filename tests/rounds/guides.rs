//! The guides' commands, run as they are printed but for the node's URL.

use std::{env, fs};

use cppdd_board::Phase;
use cppdd_tests::{
    COORDINATOR, Chain, DevNode, FUNDS, Finished, Plan, Process, Tool, binary, repository,
};

use crate::audit::release;

const URL: &str = "ws://127.0.0.1:9944";

/// A guide's blocks in one language. Their number is fixed, so that none goes untested.
fn blocks<const N: usize>(guide: &str, language: &str) -> [String; N] {
    let text = fs::read_to_string(repository().join("docs").join(guide)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    let blocks = fenced.filter_map(|block| block.strip_prefix(&format!("{language}\n")));
    let blocks = blocks.map(|block| block.replace(URL, &Chain::shared().url));
    blocks.collect::<Vec<_>>().try_into().expect("the guide has another number of blocks")
}

fn shell(plan: &Plan, script: &str) -> Tool {
    let tools = binary("cppdd-client").parent().unwrap().to_owned();
    let path = format!("{}:{}", tools.display(), env::var("PATH").unwrap());
    let bash = Tool::new("bash").args("-euo pipefail -c").arg(script).dir(plan.desk.root());
    bash.env("PATH", path).env("CPPDD_HOME", plan.desk.path(&format!("{COORDINATOR}.state")))
}

fn all_succeed(running: Vec<Process>) -> Vec<Finished> {
    running.into_iter().map(|process| process.wait().ok()).collect()
}

#[test]
fn the_readmes_round() {
    let [_, _, commands] = blocks("../README.md", "sh");
    let [terms] = blocks("../README.md", "toml");
    let (node, plan) = (DevNode::start(""), Plan::small());
    plan.desk.write("round.toml", terms);
    let commands = commands
        .replace("--suri", &format!("--url {} --suri", node.url()))
        .replace("examples/", &format!("{}/", repository().join("examples").display()));
    let finished = shell(&plan, &format!("{commands}wait")).input("y\n").run().ok();
    finished.says("Join as west?").prints(",Beds,").prints("a true record of a released round");
    assert!(plan.desk.text("report.html").contains("the result is verified"));
}

#[test]
fn the_terms_in_the_reference_pages_are_accepted() {
    let [table, tensor, ballot, file] = blocks("payloads.md", "toml");
    let ([survey], [proved]) = (blocks("statistics.md", "toml"), blocks("proofs.md", "toml"));
    let header = r#"{"w":{"dtype":"F32","shape":[1],"data_offsets":[0,4]},"a.attn.mask":{"dtype":"U8","shape":[1],"data_offsets":[4,5]}}"#;
    let model = [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &[0; 5]].concat();
    for terms in [table, tensor, ballot, format!("output = \"share\"\n{file}"), survey, proved] {
        let plan = (0..9).fold(Plan::new(&terms), |plan, i| plan.member(&format!("m{i}.csv"), ""));
        plan.desk.write("model.safetensors", &model);
        assert_eq!(plan.in_process().view().phase(), Phase::Joining, "{terms}");
    }
}

#[test]
fn the_coordinators_guide() {
    let [draft, rehearse, open, deal, restart] = blocks("coordinator.md", "sh");
    let [terms] = blocks("coordinator.md", "toml");
    let (chain, plan) = (Chain::shared(), Plan::small());
    let run = |script: &str| shell(&plan, script).run().ok();
    chain.fund(&[plan.signer(COORDINATOR).account()], 10 * FUNDS);

    run(&draft);
    assert!(plan.desk.text("round.toml").contains("beds"));
    plan.desk.write("round.toml", &terms);
    run(&rehearse).prints(Plan::SMALL_RESULT);
    run(&open).prints("waiting for north, south, west");
    run(&restart);
    plan.desk.client("status second.invite").run().ok().prints("round 2 is joining");

    let round = plan.clone().with("setup=dealer").on(chain);
    let members = round.start(&round.names());
    run(&deal);
    assert_eq!(all_succeed(members)[0].stdout, Plan::SMALL_RESULT);
}

#[test]
fn the_members_guide() {
    let [keygen, check, take_part, afterwards, leave] = blocks("member.md", "sh");
    let (chain, plan) = (Chain::shared(), Plan::small().with("deposit=5"));
    let run = |script: &str| shell(&plan, script).input("y\n").run().ok();

    run(&keygen).prints(&cppdd_ledger::address(&plan.signer("north").account()));
    let round = plan.clone().on(chain);
    run(&check).prints("42");
    let others = round.start(&["south", "west"]);
    run(&take_part).says("Join as north?").prints(Plan::SMALL_RESULT);
    all_succeed(others);
    run(&afterwards).prints("is released").says("owes this member nothing");
    assert!(plan.desk.read("totals.xlsx").starts_with(b"PK"));

    let second = plan.clone().on(chain);
    run(&leave);
    assert_eq!(second.view().phase(), Phase::Aborted);
}

#[test]
fn the_auditors_guide() {
    let [proved, verify, stranger, events, transcript, report] = blocks("auditor.md", "sh");
    let round = release(Plan::small().on(Chain::shared()));
    round.desk.write("totals.csv", Plan::SMALL_RESULT);
    let run = |script: &str| {
        let board = cppdd_ledger::address(&Chain::shared().contract);
        let shell = shell(&round, script).env("BOARD", board);
        shell.env("ROUND", round.invitation.round().to_string()).run().ok()
    };
    run(&verify).prints("totals.csv holds exactly this result");
    run(&stranger).prints("not checked  result").prints("Verified");
    run(&events).prints("the step of west was accepted").prints("\"event\":\"Released\"");
    run(&transcript).prints("Rests only on the chain").prints("the node shows this same log");
    run(&report);
    assert!(round.desk.text("report.html").contains("the result is verified"));

    let frozen = cppdd_tests::repository().join("tests/formats/v3-finality-transcript");
    for (from, to) in [
        ("round.invite", "round.invite"),
        ("transcript.json", "round.json"),
        ("result.csv", "totals.csv"),
    ] {
        std::fs::copy(frozen.join(from), round.desk.path(to)).unwrap();
    }
    run(&proved).prints("proved final");
}
