//! A wrong clock, odd file systems and a kill at a chosen moment, for one program on Linux.

use std::{env, fs, path::PathBuf, process, sync::LazyLock};

use crate::{Tool, repository};

/// `quirks.c`, compiled beside the running program.
static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let library = env::current_exe().unwrap().with_file_name("quirks.so");
    let draft = library.with_extension(process::id().to_string());
    let compiler = Tool::new("cc").args("-shared -fPIC -Wall -Werror -o").arg(&draft);
    compiler.arg(repository().join("tests/src/quirks.c")).arg("-ldl").run().ok();
    fs::rename(draft, &library).unwrap();
    library
});

impl Tool {
    /// Its clock is this many seconds fast, or slow if they are negative.
    pub fn with_clock_ahead(self, seconds: i64) -> Self {
        self.with_quirk("QUIRK_SKEW", &seconds.to_string())
    }

    /// Its file systems say that they cannot flush, as SMB does on macOS.
    pub fn without_sync(self) -> Self {
        self.with_quirk("QUIRK_NO_SYNC", "1")
    }

    /// It cannot lock a file that it has opened for appending, as on Windows.
    pub fn with_windows_locks(self) -> Self {
        self.with_quirk("QUIRK_WINDOWS_LOCKS", "1")
    }

    /// It is killed as it flushes a file whose path has `text` in it.
    pub fn killed_writing(self, text: &str) -> Self {
        self.with_quirk("QUIRK_DIE_FLUSHING", text)
    }

    fn with_quirk(self, name: &str, value: &str) -> Self {
        self.env("LD_PRELOAD", &*LIBRARY).env(name, value)
    }
}
