//! What every binary says about itself.

use cppdd_tests::{Tool, binary};

/// Each binary, and some of the commands that its help and its completions must offer.
const BINARIES: [(&str, &str); 4] = [
    ("cppdd-coordinator", "init deploy open fund deal cancel restart rehearse"),
    (
        "cppdd-client",
        "ui keygen template check run resume autostart result status abort expire withdraw edge",
    ),
    ("cppdd-audit", "verify events export report"),
    ("cppdd-node", "key make-spec purge-chain"),
];

fn output(name: &str, line: &str) -> String {
    Tool::new(binary(name)).args(line).run().ok().stdout
}

#[test]
fn help_lists_the_commands_and_ends_with_an_example() {
    for (name, commands) in BINARIES {
        let help = output(name, "--help");
        let (reference, example) = help.rsplit_once("\nExample").expect(name);
        assert!(example.contains(&format!("  {name} ")), "{name} has no example");
        for command in commands.split(' ') {
            assert!(reference.contains(&format!("\n  {command} ")), "{name} omits {command}");
            let usage = format!("Usage: {name} {command}");
            assert!(output(name, &format!("{command} --help")).contains(&usage), "{usage}");
        }
    }
}

#[test]
fn all_have_the_same_version() {
    for (name, _) in BINARIES {
        assert_eq!(output(name, "--version"), format!("{name} {}\n", env!("CARGO_PKG_VERSION")));
    }
}

#[test]
fn completions_offer_the_commands_in_each_shell() {
    for (name, commands) in BINARIES {
        for shell in ["bash", "zsh", "fish", "powershell"] {
            let script = output(name, &format!("completions {shell}"));
            assert!(commands.split(' ').all(|it| script.contains(it)), "{name} in {shell}");
        }
        let complete = r#"eval "$("$1" completions bash)"
            function=$(complete -p "$0" | sed 's/.*-F \([^ ]*\).*/\1/')
            COMP_WORDS=("$0" compl) COMP_CWORD=1; "$function" "$0" compl "$0"; echo "${COMPREPLY[@]}""#;
        let bash = Tool::new("bash").arg("-c").arg(complete).arg(name).arg(binary(name));
        assert_eq!(bash.run().ok().stdout, "completions\n", "{name}");
    }
}

#[test]
fn bad_arguments_exit_with_2() {
    for (name, _) in BINARIES {
        Tool::new(binary(name)).arg("--no-such-flag").run().exits(2).says("--no-such-flag");
    }
    for line in ["verify", "verify --round 1", "events", "events --round 1", "export a.invite"] {
        Tool::new(binary("cppdd-audit")).args(line).run().exits(2).says("required");
    }
}
