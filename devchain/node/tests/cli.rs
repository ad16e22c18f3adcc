//! The node as its operators meet it. Whole rounds on it are tested in the main workspace.

#![cfg(test)]

use std::{
    fs,
    io::{BufRead, BufReader},
    net::TcpListener,
    path::{Path, PathBuf},
    process::{Command, Output, Stdio},
};

const ALICE: &str = "5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY";
const ALICE_ED25519: &str = "5FA9nQDVg267DEd8m1ZypXLBnvN7SFxYwV7ndqSYGiN9TTpu";

fn node() -> Command {
    Command::new(env!("CARGO_BIN_EXE_cppdd-node"))
}

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn validator() -> String {
    format!("[[validator]]\naura = '{ALICE}'\ngrandpa = '{ALICE_ED25519}'\n")
}

fn account() -> String {
    format!("[[account]]\naddress = '{ALICE}'\ntokens = 5\n")
}

fn consortium() -> String {
    format!("id = 'test'\nblock_time_ms = 4660\n{}{}", validator(), account())
}

fn make_spec(name: &str, consortium: &str) -> Output {
    fs::write(scratch(name), consortium).unwrap();
    node().arg("make-spec").arg(scratch(name)).output().unwrap()
}

#[track_caller]
fn assert_refused(output: &Output, status: i32, reason: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(message.contains(reason), "expected {reason:?} in {message:?}");
    assert_eq!(output.status.code(), Some(status));
    assert!(output.stdout.is_empty());
}

#[test]
fn a_consortiums_file_always_gives_the_same_spec() {
    let spec = make_spec("good.toml", &consortium());
    assert!(spec.status.success());
    assert!(spec.stdout == make_spec("good.toml", &consortium()).stdout);
    // The block time, 0x1234, as a little-endian u64.
    assert!(String::from_utf8(spec.stdout).unwrap().contains("\"0x3412000000000000\""));
}

#[test]
fn a_faulty_consortium_is_refused_with_the_reason() {
    let good = consortium();
    for (faulty, reason) in [
        (good.replace("'test'", "'../test'"), "id names the chain's folder"),
        (good.replace("'test'", "'dev'"), "id names the chain's folder"),
        (good.replace("4660", "0"), "block_time_ms is 0"),
        (good.replace(&validator(), ""), "list 1 to 100 validators"),
        (good.replace(&account(), ""), "nobody could write"),
        (good.replace(ALICE_ED25519, ALICE), "both aura and grandpa"),
        (good.replace("TTpu", "TTpv"), "line 5: not an SS58 address"),
        (good.replace("tokens = 5", "tokens = 0"), "has no tokens"),
        (good.replace("tokens", "token"), "unknown field `token`"),
        (good.clone() + &validator(), "listed twice"),
        (good.clone() + &account(), "listed twice"),
    ] {
        assert_refused(&make_spec("faulty.toml", &faulty), 2, reason);
    }
}

#[test]
fn a_secret_pasted_for_a_key_is_neither_published_nor_printed() {
    let seed = "5e".repeat(32);
    let output = make_spec("secret.toml", &consortium().replace(ALICE, &format!("0x{seed}")));
    assert_refused(&output, 2, "not an SS58 address");
    assert!(!String::from_utf8_lossy(&output.stderr).contains(&seed));
}

#[test]
fn a_chain_must_be_named() {
    assert_refused(&node().output().unwrap(), 2, "pass --dev, or --chain");
}

#[test]
fn a_taken_port_stops_the_node() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    assert_refused(&node().args(["--dev", "--rpc-port", &port]).output().unwrap(), 1, "in use");
}

#[test]
fn an_idle_chain_advances_and_resumes_after_a_crash() {
    let folder = scratch("chain");
    let _ = fs::remove_dir_all(&folder);
    // Kills the node at its third block, and returns the number of its first.
    let run = || {
        let mut process = node()
            .args(["--dev", "--rpc-port", "0", "--base-path"])
            .arg(&folder)
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut log = BufReader::new(process.stderr.take().unwrap()).lines().map_while(Result::ok);
        let blocks: Vec<u32> = log
            .by_ref()
            .filter_map(|line| line.split_once("Imported #")?.1.split(' ').next()?.parse().ok())
            .take(3)
            .collect();
        process.kill().unwrap();
        process.wait().unwrap();
        assert_eq!(blocks.len(), 3);
        blocks[0]
    };
    assert_eq!(run(), 1);
    assert!(run() >= 3);
}
