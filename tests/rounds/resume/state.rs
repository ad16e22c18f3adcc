//! What a party keeps on its disk.

use std::{fs, os::unix::fs::PermissionsExt, path::PathBuf};

use cppdd_board::{Phase, Reason};
use cppdd_tests::{COORDINATOR, Chain, DEPOSIT, Finished, INVITE, Plan, Round, Tool, binary};

/// The files of a party's state that hold anything, and what they hold.
fn state_of(round: &Round, name: &str) -> Vec<(PathBuf, Vec<u8>)> {
    let files = round.desk.files(&format!("{name}.state")).into_iter();
    let files = files.map(|path| (fs::read(&path).unwrap(), path));
    files.filter(|(_, path)| !path.ends_with("lock")).map(|(bytes, path)| (path, bytes)).collect()
}

/// A party's part, where no file can grow. Its output goes through a pipe, which has no such limit.
fn on_a_full_disk(round: &Round, name: &str) -> Finished {
    const SCRIPT: &str = r#"said=$(trap '' XFSZ; ulimit -f 0; "$@" 2>&1); status=$?; echo "$said" >&2; exit $status"#;
    let (program, line) = match name {
        COORDINATOR => ("cppdd-coordinator", format!("deal {INVITE}")),
        _ => ("cppdd-client", format!("run {INVITE} {} --yes", round.file(name))),
    };
    let shell = Tool::new("sh").arg("-c").arg(SCRIPT).arg("sh").dir(round.desk.root());
    let flags = format!("--key {name}.key --state-dir {name}.state");
    shell.arg(binary(program)).args(&line).args(&flags).run()
}

#[test]
fn a_full_disk_leaves_the_state_whole_and_sends_nothing() {
    let round = Plan::small().with("setup=dealer").on(Chain::shared());
    for (phase, name) in [
        (Phase::Joining, "north"),
        (Phase::Contributing, "north"),
        (Phase::Dealing, COORDINATOR),
        (Phase::Confirming, "north"),
        (Phase::Releasing, "north"),
        (Phase::Released, "north"),
    ] {
        if phase != Phase::Joining {
            round.advance_to(phase);
        }
        let (state, entries) = (state_of(&round, name), round.view().round().entries);
        on_a_full_disk(&round, name).exits(1).says("cannot write").says("Nothing was lost");
        assert!(state_of(&round, name) == state, "the state changed while {phase:?}");
        assert_eq!(round.view().round().entries, entries);
    }
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
}

#[test]
fn state_is_private_and_versioned_and_loses_its_secrets() {
    let round = Plan::small().with("setup=dealer").on(Chain::shared());
    round.advance_to(Phase::Dealing);
    let secrets = ["north", COORDINATOR].map(|name| round.stored_secrets(name).remove(0));
    let mut formats = check_files(&round, COORDINATOR);
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
    formats.extend(check_files(&round, "north"));
    formats.sort();
    assert_eq!(formats, ["cppdd-dealer", "cppdd-history", "cppdd-member"]);

    assert!(state_of(&round, COORDINATOR).is_empty());
    for (path, bytes) in state_of(&round, "north") {
        assert!(!String::from_utf8_lossy(&bytes).contains(&secrets[0]), "{}", path.display());
        assert!(!path.ends_with("blob"));
    }
    round.part("north").run().ok().prints(Plan::SMALL_RESULT);
    round.act("north", "result --own").run().ok().prints(",beds,42,2,");
    round.part(COORDINATOR).run().ok();
}

/// Asserts that a party's files and folders are its own, and returns its records' formats.
fn check_files(round: &Round, name: &str) -> Vec<String> {
    let mut formats = Vec::new();
    for (path, bytes) in state_of(round, name) {
        for part in path.ancestors().take_while(|part| *part != round.desk.root()) {
            let mode = fs::metadata(part).unwrap().permissions().mode();
            assert_eq!(mode & 0o077, 0, "others can use {}", part.display());
        }
        if let Ok(record) = serde_json::from_slice::<serde_json::Value>(&bytes) {
            assert_eq!(record["version"], if name == COORDINATOR { 1 } else { 2 });
            formats.push(record["format"].as_str().unwrap().into());
        }
    }
    formats
}

#[test]
fn damaged_or_newer_state_is_refused_and_kept() {
    let round = Plan::small().on(Chain::shared());
    round.advance_to(Phase::Contributing);
    let (path, whole) = state_of(&round, "north").remove(0);
    let (whole, secret) = (String::from_utf8(whole).unwrap(), round.stored_secrets("north"));
    for (text, cause) in [
        (whole.replace("\"version\": 2", "\"version\": 3"), "newer release"),
        (whole[..whole.len() - 20].into(), "damaged"),
    ] {
        fs::write(&path, &text).unwrap();
        let refused = round.part("north").run().exits(2).says("member.json").says(cause);
        assert!(!refused.stderr.contains(&secret[0]));
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
    fs::write(&path, whole).unwrap();
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
}

#[test]
fn a_member_whose_secrets_are_gone_is_told_to_abort() {
    let round = Plan::small().with(&format!("deposit={DEPOSIT}")).on(Chain::shared());
    round.advance_to(Phase::Contributing);
    fs::remove_dir_all(round.desk.path("south.state")).unwrap();
    round.part("south").run().exits(2).says("are not here").says("cppdd-client abort");
    round.act("south", "abort").run().ok();
    for member in round.run() {
        member.exits(3).says("south left the round").prints_nothing();
    }
    let view = round.view();
    assert_eq!(view.round().abort.unwrap().reason, Reason::Left { member: 1, accused: None });
    assert_eq!(view.replay().posts()[1].blob, None);
    assert_eq!(round.paid(), [DEPOSIT; 3]);
}

#[test]
fn a_dealer_whose_key_is_gone_says_to_cancel() {
    let round = Plan::small().with("setup=dealer").on(Chain::shared());
    fs::remove_dir_all(round.desk.path("coordinator.state")).unwrap();
    round.part(COORDINATOR).run().exits(2).says("--state-dir").says("cancel");
}
