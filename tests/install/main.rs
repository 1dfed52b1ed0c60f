//! Each way of getting the library into another project, tried from outside the checkout.

mod archives;
mod from_source;
mod installed;
#[path = "../native/mod.rs"]
mod native;
mod other_tools;
mod system_packages;

use std::fs;
use std::path::Path;
use std::process::Command;

use native::{Output, root};
use tempfile::TempDir;

/// A command as a user would start it in `folder`, unaware of the make that runs the tests.
fn command(program: impl AsRef<std::ffi::OsStr>, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder);
    let of_make = ["MAKEFLAGS", "MFLAGS", "MAKELEVEL", "DESTDIR", "LIBDIR", "INCLUDEDIR"];
    for name in of_make.into_iter().chain(["CARGO_BUILD_TARGET", "VEXTRAP_SEAL"]) {
        command.env_remove(name);
    }
    command
}

/// Runs a command that must succeed, and returns what it printed.
#[track_caller]
fn run(command: &mut Command) -> String {
    Output::of(command).success().stdout
}

/// Copies these folders of `projects/` into one temporary folder.
fn project(parts: &[&str]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for part in parts {
        for file in fs::read_dir(root().join("tests/install/projects").join(part)).unwrap() {
            let file = file.unwrap();
            fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
        }
    }
    folder
}

/// What each solver in `projects/common` prints.
const ANSWER: &str = "2.000000\n";

/// Configures and builds a CMake project, then runs its `programs`.
#[track_caller]
fn build_with_cmake(folder: &Path, configure: &mut Command, programs: &[&str]) {
    run(configure.args(["-Werror=dev", "-S", ".", "-B", "build"]));
    let mut build = command("cmake", folder);
    let settings = configure.get_envs();
    build.envs(settings.filter_map(|(name, value)| Some((name, value?))));
    run(build.args(["--build", "build", "--parallel", "2"]));
    for program in programs {
        assert_eq!(run(&mut command(folder.join("build").join(program), folder)), ANSWER);
    }
}

/// The name under which `program` asks for the shared library, if it does.
fn needed_vextrap(program: &Path) -> Option<String> {
    let headers = run(Command::new("objdump").arg("-p").arg(program));
    let needed = headers.lines().filter_map(|line| line.trim().strip_prefix("NEEDED"));
    needed.map(|name| name.trim().to_owned()).find(|name| name.contains("vextrap"))
}
