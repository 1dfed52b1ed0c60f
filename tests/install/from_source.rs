//! The routes on which the user's own build compiles the library.
//!
//! Each compiles it afresh, so they do it unoptimised and share one build of its dependencies.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{LazyLock, Mutex};

use crate::native::root;
use crate::{ANSWER, build_with_cmake, command, needed_vextrap, project, run};

/// The routes take turns, since each leaves a libvextrap of its own under the same name.
static TURN: Mutex<()> = Mutex::new(());

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

pub fn quick_build(program: &str, folder: &Path) -> Command {
    let mut command = command(program, folder);
    command
        .env("CARGO_TARGET_DIR", scratch("downstream"))
        .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
        .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "16")
        .env("CARGO_PROFILE_RELEASE_DEBUG", "false")
        .env("CARGO_PROFILE_RELEASE_LTO", "false");
    command
}

/// A git repository of the working tree as it is now, committed or not.
///
/// Its place and dates are fixed, so that runs do not pile up copies in cargo's git cache.
static REPOSITORY: LazyLock<PathBuf> = LazyLock::new(|| {
    let repository = scratch("repository");
    if repository.exists() {
        fs::remove_dir_all(&repository).unwrap();
    }
    fs::create_dir_all(&repository).unwrap();
    let git = || {
        let mut git = command("git", &repository);
        git.env("GIT_CONFIG_GLOBAL", "/dev/null")
            .env("GIT_DIR", repository.join(".git"))
            .env_remove("GIT_INDEX_FILE")
            .env("GIT_AUTHOR_DATE", "2000-01-01T00:00:00Z")
            .env("GIT_COMMITTER_DATE", "2000-01-01T00:00:00Z")
            .args(["-c", "user.name=test", "-c", "user.email=test@example.invalid"]);
        git
    };
    run(git().args(["init", "--initial-branch=main"]));
    run(git().arg("--work-tree").arg(root()).args(["add", "--all"]).current_dir(root()));
    run(git().args(["commit", "--message=Snapshot"]));
    run(git().args(["reset", "--hard"]));
    repository
});

fn url() -> String {
    format!("file://{}", REPOSITORY.display())
}

/// Drops the library that the last route built, and keeps its dependencies.
fn take_turn() -> impl Drop {
    let turn = TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    run(quick_build(env!("CARGO"), &REPOSITORY).args(["clean", "--release", "-p", "vextrap"]));
    turn
}

/// Builds and runs a Rust program whose dependency on vextrap is `source`.
fn run_rust_solver(source: &str) {
    let folder = project(&["common"]);
    let manifest = format!(
        "[package]\nname = 'solver'\nedition = '2024'\n\
         [[bin]]\nname = 'solver'\npath = 'solver.rs'\n\
         [dependencies]\nvextrap = {{ {source} }}\n"
    );
    fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
    // The versions that are already downloaded and built.
    fs::copy(root().join("Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
    let mut cargo = quick_build(env!("CARGO"), folder.path());
    assert_eq!(run(cargo.args(["run", "--release"])), ANSWER);
}

#[test]
fn fetch_content_builds_it_from_a_git_url() {
    let _turn = take_turn();
    let folder = project(&["common", "fetch_content"]);
    let mut cmake = quick_build("cmake", folder.path());
    cmake.arg(format!("-DVEXTRAP_URL={}", url()));
    build_with_cmake(folder.path(), &mut cmake, &["solver_c", "solver_fortran"]);
    assert_eq!(needed_vextrap(&folder.path().join("build/solver_c")), None);
}

#[test]
fn cargo_takes_it_as_a_git_dependency() {
    let _turn = take_turn();
    run_rust_solver(&format!("git = '{}'", url()));
}

#[test]
fn the_packaged_crate_is_complete() {
    const NAME: &str = concat!("vextrap-", env!("CARGO_PKG_VERSION"));
    let _turn = take_turn();
    // Building a program on the unpacked crate, below, does what cargo's verification would.
    run(quick_build(env!("CARGO"), &REPOSITORY).args(["package", "--no-verify"]));
    let unpacked = project(&[]);
    let archive = scratch("downstream/package").join(format!("{NAME}.crate"));
    run(command("tar", unpacked.path()).arg("-xzf").arg(archive));
    let package = unpacked.path().join(NAME);
    for file in ["LICENSE-MIT", "LICENSE-APACHE", "include/vextrap.h", "scripts/seal.sh"] {
        assert!(package.join(file).is_file(), "{file} is not packaged");
    }
    run_rust_solver(&format!("path = '{}'", package.display()));
}
