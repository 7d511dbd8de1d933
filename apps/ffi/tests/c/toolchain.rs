//! Installing the library, and building and running programs with it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

pub(crate) const CRATE: &str = env!("CARGO_MANIFEST_DIR");
pub(crate) const STRICT: &str = "-Wall -Wextra -Wpedantic -Wconversion -Werror";

/// The libraries are those that cargo built for this test, so nothing is compiled twice.
pub(crate) static PREFIX: LazyLock<PathBuf> = LazyLock::new(|| {
    let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c-library");
    fs::remove_dir_all(&prefix).ok();
    succeed(Command::new(format!("{CRATE}/install.sh")).arg(&prefix).arg(built()));
    prefix
});

/// The folder of this test, and of the libraries.
pub(crate) fn built() -> PathBuf {
    env::current_exe().unwrap().parent().unwrap().into()
}

/// Gives what it printed.
pub(crate) fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Flags for the shared library, as the manual has them.
pub(crate) const SHARED: &str = "$(pkg-config --cflags --libs unihand)";
/// Flags for the static library, as the manual has them.
pub(crate) const STATIC: &str = "$(pkg-config --cflags unihand) \
    $(pkg-config --variable=libdir unihand)/libunihand.a $(pkg-config --variable=system_libs unihand)";

/// Compiles a file of this crate.
pub(crate) fn build(source: &str, flags: &str) -> PathBuf {
    let source = Path::new(CRATE).join(source);
    let program = PREFIX.join(source.file_stem().unwrap());
    let compiler =
        if source.extension().unwrap() == "c" { "cc -std=c99" } else { "c++ -std=c++11" };
    // As in a makefile, the shell reads the output of pkg-config, with its escaped spaces.
    let line = format!(r#"eval "{compiler} {STRICT} -g \"\$0\" -o \"\$1\" {flags}""#);
    let mut shell = Command::new("sh");
    shell.args(["-c", &line]).arg(source).arg(&program);
    succeed(shell.env("PKG_CONFIG_PATH", PREFIX.join("lib/pkgconfig")));
    program
}

pub(crate) fn plain(program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    command.env("LD_LIBRARY_PATH", PREFIX.join("lib"));
    command
}

/// Runs `program` with no more stack than the manual asks for.
pub(crate) fn cramped(program: &Path) -> Command {
    let mut command = plain("sh");
    command.args(["-c", r#"ulimit -s 512 && exec "$0" "$@""#]).arg(program);
    command
}

/// Runs `program` so that any fault of memory, or any leak, gives the exit status 99.
pub(crate) fn checked(program: &Path) -> Command {
    let mut command = plain("valgrind");
    command.args(["--quiet", "--error-exitcode=99", "--leak-check=full"]).arg(program);
    command
}
