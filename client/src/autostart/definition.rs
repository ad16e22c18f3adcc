//! The file that defines the service, for each system.

pub const NAME: &str = "cppdd-resume";
pub const LABEL: &str = "cppdd.resume";
const DESCRIPTION: &str = "Does what is due in your CPPDD rounds";
/// The minutes after which the command is started again.
const MINUTES: u32 = 5;

/// A user unit. Standard output is dropped, so that no result goes into the journal.
pub fn systemd(program: &str, arguments: &[&str]) -> Vec<u8> {
    let quote = |word: &str| {
        format!("\"{}\"", word.replace('\\', "\\\\").replace('"', "\\\"").replace('%', "%%"))
    };
    // systemd expands variables in the arguments, but not in the program's path.
    let arguments: Vec<_> = arguments.iter().map(|word| quote(word).replace('$', "$$")).collect();
    let (program, arguments) = (quote(program), arguments.join(" "));
    format!(
        "[Unit]
Description={DESCRIPTION}

[Service]
ExecStart={program} {arguments}
StandardOutput=null
StandardError=journal
Restart=always
RestartSec={MINUTES}min

[Install]
WantedBy=default.target
"
    )
    .into()
}

/// A launch agent.
pub fn launchd(program: &str, arguments: &[&str]) -> Vec<u8> {
    let words = [&[program], arguments].concat().into_iter().map(escape);
    let words: String = words.map(|word| format!("    <string>{word}</string>\n")).collect();
    let seconds = 60 * MINUTES;
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
<dict>
  <key>Label</key><string>{LABEL}</string>
  <key>ProgramArguments</key>
  <array>
{words}  </array>
  <key>RunAtLoad</key><true/>
  <key>StartInterval</key><integer>{seconds}</integer>
</dict>
</plist>
"#
    )
    .into()
}

/// A scheduled task, in the UTF-16 that `schtasks` reads.
pub fn task(program: &str, arguments: &[&str]) -> Vec<u8> {
    // Backslashes before a closing quote are doubled. A Windows path holds no quote.
    let quote = |word: &&str| format!("\"{word}{}\"", &word[word.trim_end_matches('\\').len()..]);
    let arguments: Vec<_> = arguments.iter().map(quote).collect();
    let (program, arguments) = (escape(program), escape(&arguments.join(" ")));
    let text = format!(
        r#"<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo><Description>{DESCRIPTION}</Description></RegistrationInfo>
  <Triggers>
    <TimeTrigger>
      <Repetition><Interval>PT{MINUTES}M</Interval></Repetition>
      <StartBoundary>2000-01-01T00:00:00</StartBoundary>
    </TimeTrigger>
  </Triggers>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
  </Settings>
  <Actions>
    <Exec><Command>{program}</Command><Arguments>{arguments}</Arguments></Exec>
  </Actions>
</Task>
"#
    );
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use std::{io::Write, process::Command};

    use super::*;

    /// What a Python expression gives for the file's `bytes`, as an independent reader.
    fn read_with(expression: &str, bytes: &[u8]) -> String {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(bytes).unwrap();
        let script = format!(
            "import plistlib, sys, xml.etree.ElementTree as xml; file = open(sys.argv[1], 'rb'); print({expression})"
        );
        let output =
            Command::new("python3").args(["-c", &script]).arg(file.path()).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().trim_end().into()
    }

    #[test]
    fn a_launch_agent_keeps_each_argument() {
        let file = launchd("/Apps/R&D <1>/cppdd-client", &["resume", "/a b"]);
        let found = read_with("'|'.join(plistlib.load(file)['ProgramArguments'])", &file);
        assert_eq!(found, "/Apps/R&D <1>/cppdd-client|resume|/a b");
    }

    #[test]
    fn a_task_quotes_its_arguments() {
        let file = task(r"C:\R&D\cppdd-client.exe", &["resume", r"C:\My state\"]);
        let found =
            read_with("'|'.join(it.text for it in xml.parse(file).find('.//{*}Exec'))", &file);
        assert_eq!(found, r#"C:\R&D\cppdd-client.exe|"resume" "C:\My state\\""#);
    }

    #[test]
    fn a_unit_expands_nothing_in_a_path() {
        let file = String::from_utf8(systemd("/opt/a b/client", &[r#"/100%/$x/"y"\"#])).unwrap();
        assert!(file.contains(r#"ExecStart="/opt/a b/client" "/100%%/$$x/\"y\"\\""#), "{file}");
    }
}
