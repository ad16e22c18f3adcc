//! Each kind of key through the command line, and no secret in what the tools say.

use cppdd_board::Phase;
use cppdd_tests::{COORDINATOR, Chain, Finished, INVITE, Plan, repository};

/// A test vector of BIP-39.
const MNEMONIC: &str =
    "legal winner thank year wave sausage worth useful legal winner thank yellow";
/// `//Bob`, as @polkadot/keyring exports it, and its password.
const EXPORT: &str = "ledger/tests/fixtures/polkadot-js-bob.json";
const PASSWORD: &str = "pässword 1";

#[track_caller]
fn assert_silent_on(said: &[Finished], secrets: &[&str]) {
    for (finished, secret) in said.iter().flat_map(|said| secrets.iter().map(move |s| (said, s))) {
        let is_shown = finished.stdout.contains(secret) || finished.stderr.contains(secret);
        assert!(!is_shown, "it shows {secret:?}\n{finished}");
    }
}

#[test]
fn a_mnemonic_an_export_and_a_key_file_sign_and_are_never_shown() {
    let plan = Plan::small().with("setup=dealer");
    plan.desk.write("north.key", format!("{MNEMONIC}\r\n"));
    plan.desk.write("south.key", "//Bob");
    let round = plan.on(Chain::shared());
    round.desk.write("south.key", std::fs::read(repository().join(EXPORT)).unwrap());

    let mut said = vec![
        round.part("south").run().exits(2).says("south.key").says("password"),
        round.part("south").input("hunter2\n").run().exits(2).says("the password is wrong"),
    ];
    let asked = round.act("south", "run").arg("south.csv").input(&format!("{PASSWORD}\ny\n"));
    let mut parties = round.start(&["north", "west"]);
    parties.push(asked.spawn());
    round.wait_until(|view| view.phase() == Phase::Dealing);
    let stored: Vec<_> =
        round.parties().iter().flat_map(|name| round.stored_secrets(name)).collect();
    assert_eq!(stored.len(), 4);

    said.push(round.part(COORDINATOR).run().ok());
    said.extend(parties.into_iter().map(|member| member.wait().ok().prints(Plan::SMALL_RESULT)));
    said.push(round.act("north", "status").arg("--json").run().ok());
    said.push(round.desk.audit("verify").arg(INVITE).run().ok());
    said.push(round.desk.audit("events").arg(INVITE).run().ok());

    let field = |file, name| {
        let json: serde_json::Value = serde_json::from_slice(&round.desk.read(file)).unwrap();
        json[name].as_str().unwrap().trim_start_matches("0x").to_owned()
    };
    let (seed, viewing_key) = (field("west.key", "seed"), field(INVITE, "viewing_key"));
    let mut secrets = vec!["sausage", "hunter2", PASSWORD, &seed, &viewing_key];
    secrets.extend(stored.iter().map(|secret| &secret[secret.len() - 32..]));
    assert_silent_on(&said, &secrets);
}

#[test]
fn a_bad_or_misplaced_secret_is_refused_and_not_quoted() {
    let round = Plan::small().in_process();
    let (desk, misspelt) = (&round.desk, MNEMONIC.replace("wave", "waive"));
    desk.write("misspelt.key", &misspelt);
    desk.write("phrase.key", MNEMONIC);
    let said = [
        round.ask("abort").args("--key misspelt.key").run().says("a word is wrong"),
        round.ask("abort").arg("--suri").arg(&misspelt).run().says("a word is wrong"),
        round.ask("abort").arg("--suri").arg(MNEMONIC).args("--key north.key").run(),
        round.ask("abort").arg("--key").arg(MNEMONIC).run().says("--suri"),
        round.ask("run").arg("--suri").arg(MNEMONIC).run().says("not on the roster"),
        desk.client("abort phrase.key --key north.key").run(),
        desk.client("check phrase.key north.csv").run(),
        desk.client("check north.key north.csv").run(),
    ];
    let key: serde_json::Value = serde_json::from_slice(&desk.read("north.key")).unwrap();
    let said = said.map(|finished| finished.exits(2));
    assert_silent_on(&said, &["sausage", "winner", &key["seed"].as_str().unwrap()[2..]]);
}
