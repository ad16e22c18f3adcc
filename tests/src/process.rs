//! Programs under test.

use std::{
    env,
    ffi::OsStr,
    fmt,
    io::Write,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
};

use tempfile::NamedTempFile;

use crate::wait_until;

/// The root of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The path of one of the product's binaries, such as `cppdd-client`.
pub fn binary(name: &str) -> PathBuf {
    let found = if name == "cppdd-node" {
        env::var_os("CPPDD_NODE").map(PathBuf::from)
    } else {
        let this = env::current_exe().unwrap();
        this.ancestors().skip(1).take(2).map(|folder| folder.join(name)).find(|path| path.is_file())
    };
    found.unwrap_or_else(|| panic!("{name} is not built: run the tests with scripts/test.sh"))
}

/// A command that has yet to start.
#[must_use]
pub struct Tool {
    command: Command,
    input: String,
}

impl Tool {
    /// Any program.
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        Self { command: Command::new(program), input: String::new() }
    }

    /// The same command line, folder and variables, for the program of that name in `folder`.
    pub fn found_in(self, folder: &Path) -> Self {
        let name = Path::new(self.command.get_program()).file_name().unwrap();
        let mut command = Command::new(folder.join(name));
        command.args(self.command.get_args());
        command.envs(self.command.get_envs().filter_map(|(name, value)| Some((name, value?))));
        if let Some(working) = self.command.get_current_dir() {
            command.current_dir(working);
        }
        Self { command, ..self }
    }

    /// Adds each word of `line` as an argument.
    pub fn args(mut self, line: &str) -> Self {
        self.command.args(line.split_whitespace());
        self
    }

    /// Adds one argument.
    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.command.arg(argument);
        self
    }

    /// Sets a variable.
    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    /// Sets the working folder.
    pub fn dir(mut self, folder: impl AsRef<Path>) -> Self {
        self.command.current_dir(folder);
        self
    }

    /// Sets what standard input holds before it ends.
    pub fn input(mut self, text: &str) -> Self {
        self.input = text.into();
        self
    }

    /// Starts it.
    pub fn spawn(mut self) -> Process {
        let (stdout, stderr) = (NamedTempFile::new().unwrap(), NamedTempFile::new().unwrap());
        let line = format!("{:?}", self.command);
        self.command.stdin(Stdio::piped());
        self.command.stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());
        let mut child = self.command.spawn().unwrap_or_else(|error| panic!("{line}: {error}"));
        // A program may exit without reading.
        let _ = child.stdin.take().unwrap().write_all(self.input.as_bytes());
        let script = format!("kill -9 {}; rm -f \"$@\"", child.id());
        let guard = Some(Guard::new(&script, &[stdout.path(), stderr.path()]));
        Process { child, guard, line, stdout, stderr }
    }

    /// Runs it to its end.
    #[track_caller]
    pub fn run(self) -> Finished {
        self.spawn().wait()
    }
}

/// Runs a script if this process ends, however it does, before the guard is dropped.
pub(crate) struct Guard(Child);

impl Guard {
    pub(crate) fn new(script: &str, paths: &[&Path]) -> Self {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("trap '' INT TERM HUP; read -r _; {script}"), "sh"]).args(paths);
        Self(
            shell
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        )
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A running program. Dropping it kills it, and shows its output if the test is failing.
pub struct Process {
    child: Child,
    guard: Option<Guard>,
    line: String,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    /// Its process id.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Whether it has yet to exit.
    pub fn is_running(&mut self) -> bool {
        let is_running = self.child.try_wait().unwrap().is_none();
        // Once it is reaped, its id may become another's.
        self.guard.take_if(|_| !is_running);
        is_running
    }

    /// What it has written so far, and its exit status if it has one.
    pub fn output(&mut self) -> Finished {
        let status = if self.is_running() { None } else { self.child.wait().unwrap().code() };
        let read = |file| String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned();
        let (stdout, stderr) = (read(&self.stdout), read(&self.stderr));
        Finished { line: self.line.clone(), status, stdout, stderr }
    }

    /// Waits until either of its outputs has `text`.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        let mut seen = false;
        wait_until(text, || {
            let is_running = self.is_running();
            let output = self.output();
            seen = output.stdout.contains(text) || output.stderr.contains(text);
            seen || !is_running
        });
        assert!(seen, "it exited without saying {text:?}");
    }

    /// Waits for it to exit.
    #[track_caller]
    pub fn wait(mut self) -> Finished {
        wait_until("a program to exit", || !self.is_running());
        self.output()
    }

    /// Sends it a signal, such as `TERM` or `STOP`.
    pub fn signal(&mut self, name: &str) {
        if self.is_running() {
            let script = format!("kill -{name} {}", self.id());
            Command::new("sh").args(["-c", &script]).status().unwrap();
        }
    }

    /// Kills it with no warning.
    pub fn kill(mut self) -> Finished {
        self.child.kill().unwrap();
        self.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("{}", self.output());
        }
        let _ = self.child.kill();
        self.guard = None;
        let _ = self.child.wait();
    }
}

/// What a program wrote, and how it ended.
#[derive(Clone, Debug)]
pub struct Finished {
    line: String,
    /// Its exit status, unless it was killed or still runs.
    pub status: Option<i32>,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

impl Finished {
    /// Asserts that it succeeded.
    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    /// Asserts its exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert!(self.status == Some(status), "expected exit status {status}\n{self}");
        self
    }

    /// Asserts that its standard error has `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "expected {text:?} on standard error\n{self}");
        self
    }

    /// Asserts that its standard output has `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "expected {text:?} on standard output\n{self}");
        self
    }

    /// Asserts that its standard output is empty.
    #[track_caller]
    pub fn prints_nothing(self) -> Self {
        assert!(self.stdout.is_empty(), "expected nothing on standard output\n{self}");
        self
    }

    /// Its standard output, as JSON.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}\n{self}"))
    }
}

impl fmt::Display for Finished {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "$ {}\nstatus: {:?}", self.line, self.status)?;
        for (name, text) in [("stdout", &self.stdout), ("stderr", &self.stderr)] {
            let lines: Vec<_> = text.lines().collect();
            for line in &lines[lines.len().saturating_sub(60)..] {
                writeln!(f, "{name}| {line}")?;
            }
        }
        Ok(())
    }
}
