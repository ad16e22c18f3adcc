//! `cppdd-client resume --watch` as the user's own background service.
//!
//! The command ends when no round is open, so each system is told to start it again every few
//! minutes. That is how it comes to serve a round that the member joins later.

mod definition;

use std::{
    fs, io,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use cppdd_round::{Error, Result, StateDir, files};

use self::definition::{LABEL, NAME};

/// The program with which a system starts a user's services.
#[derive(Clone, Copy, Debug)]
enum Manager {
    Systemd,
    Launchd,
    TaskScheduler,
}

/// This user's service, whether or not it is installed.
#[derive(Clone, Debug)]
pub struct Service {
    manager: Manager,
    file: PathBuf,
}

impl Service {
    /// The service on this system.
    pub fn for_user() -> Result<Self> {
        let (manager, folder, file) = if cfg!(windows) {
            (Manager::TaskScheduler, dirs::data_local_dir(), format!("cppdd/{NAME}.xml"))
        } else if cfg!(target_os = "macos") {
            (Manager::Launchd, dirs::home_dir(), format!("Library/LaunchAgents/{LABEL}.plist"))
        } else {
            (Manager::Systemd, dirs::config_dir(), format!("systemd/user/{NAME}.service"))
        };
        let folder = folder.ok_or_else(|| Error::Input("this user has no home folder".into()))?;
        Ok(Self { manager, file: folder.join(file) })
    }

    /// The file that defines it.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// Whether it is defined, and its system has taken it up.
    pub fn is_on(&self) -> bool {
        self.file.is_file()
            && self
                .tell(match self.manager {
                    Manager::Systemd => &["is-enabled", NAME],
                    Manager::Launchd => &["list", LABEL],
                    Manager::TaskScheduler => &["/Query", "/TN", NAME],
                })
                .is_ok()
    }

    /// Whether it is on, and runs this very program on this state folder.
    pub fn serves(&self, program: &Path, state: &StateDir) -> bool {
        let written = fs::read(&self.file).ok();
        written.is_some() && written == self.definition(program, state).ok() && self.is_on()
    }

    /// Installs and starts it, in place of any earlier one. `program` is `cppdd-client`.
    pub fn turn_on(&self, program: &Path, state: &StateDir) -> Result<()> {
        let (definition, file) = (self.definition(program, state)?, text(&self.file)?);
        let commands: &[&[&str]] = match self.manager {
            Manager::Systemd => &[&["daemon-reload"], &["enable", NAME], &["restart", NAME]],
            Manager::Launchd => &[&["load", "-w", &file]],
            Manager::TaskScheduler => {
                &[&["/Create", "/F", "/TN", NAME, "/XML", &file], &["/Run", "/TN", NAME]]
            }
        };
        self.turn_off()?;
        let folder = self.file.parent().unwrap_or(&self.file);
        fs::create_dir_all(folder).map_err(|error| Error::writing(folder, &error))?;
        files::write_output(&self.file, &definition, true)?;
        commands.iter().try_for_each(|command| self.tell(command)).or_else(|cause| {
            self.remove_file()?;
            Err(Error::Unfinished(format!(
                "the service could not be started ({cause}); leave `cppdd-client resume --watch` \
                 running instead"
            )))
        })
    }

    /// Stops and removes it, if it is there.
    pub fn turn_off(&self) -> Result<()> {
        if self.is_on() {
            let stopped = match self.manager {
                Manager::Systemd => self.tell(&["disable", "--now", NAME]),
                Manager::Launchd => self.tell(&["unload", &text(&self.file)?]),
                Manager::TaskScheduler => {
                    // This fails if the task is between two runs.
                    let _ = self.tell(&["/End", "/TN", NAME]);
                    self.tell(&["/Delete", "/F", "/TN", NAME])
                }
            };
            stopped.map_err(|cause| {
                Error::Unfinished(format!("the service could not be stopped: {cause}"))
            })?;
        }
        self.remove_file()
    }

    fn definition(&self, program: &Path, state: &StateDir) -> Result<Vec<u8>> {
        let (program, state) = (text(program)?, text(state.path())?);
        let arguments = ["resume", "--watch", "--state-dir", &state];
        Ok(match self.manager {
            Manager::Systemd => definition::systemd(&program, &arguments),
            Manager::Launchd => definition::launchd(&program, &arguments),
            Manager::TaskScheduler => definition::task(&program, &arguments),
        })
    }

    fn remove_file(&self) -> Result<()> {
        match fs::remove_file(&self.file) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Error::writing(&self.file, &error))
            }
            _ => Ok(()),
        }
    }

    /// Runs the manager, and returns its complaint if it has one.
    fn tell(&self, arguments: &[&str]) -> Result<(), String> {
        let (program, scope): (_, &[&str]) = match self.manager {
            Manager::Systemd => ("systemctl", &["--user"]),
            Manager::Launchd => ("launchctl", &[]),
            Manager::TaskScheduler => ("schtasks", &[]),
        };
        match Command::new(program).args(scope).args(arguments).stdin(Stdio::null()).output() {
            Ok(output) if output.status.success() => Ok(()),
            Ok(output) => {
                Err(format!("{program}: {}", String::from_utf8_lossy(&output.stderr).trim()))
            }
            Err(error) => Err(format!("{program}: {error}")),
        }
    }
}

/// An absolute path as text that a service's file can hold.
fn text(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|error| Error::in_file(path, error))?;
    let text = absolute.to_str().filter(|text| !text.contains(char::is_control));
    text.map(Into::into).ok_or_else(|| {
        Error::in_file(path, "a service cannot name this path; choose a plainer one")
    })
}
