//! scripts/require.sh on a bare machine: a PATH of stand-ins, so that nothing is installed.

use std::fs;
use std::os::unix::fs::symlink;

use crate::native::{Output, root};
use crate::{command, project};

/// Asks for `wanted` as the user `uid`, on a machine that has only `tools`.
fn require(wanted: &[&str], uid: &str, tools: &[&str]) -> Output {
    let bin = project(&[]);
    let stand_in = root().join("tests/install/stand-in.sh");
    for tool in tools.iter().chain(&["id"]) {
        symlink(&stand_in, bin.path().join(tool)).unwrap();
    }
    symlink(fs::canonicalize("/usr/bin/env").unwrap(), bin.path().join("env")).unwrap();
    let mut bash = command("/bin/bash", bin.path());
    bash.env_clear().env("PATH", bin.path()).env("STAND_IN_UID", uid);
    Output::of(bash.arg(root().join("scripts/require.sh")).args(wanted))
}

#[test]
fn nothing_happens_when_nothing_is_missing() {
    let output = require(&["cc", "cmake"], "0", &["cc", "cmake", "apt-get"]).success();
    assert_eq!(output.stdout, "");
}

#[test]
fn missing_packages_are_announced_and_then_installed() {
    for (uid, tools) in [("0", &["cc", "apt-get"][..]), ("1000", &["cc", "apt-get", "sudo"])] {
        let output = require(&["cc", "gfortran", "mpi"], uid, tools).success();
        let lines: Vec<_> = output.stdout.lines().collect();
        let packages = " gfortran libopenmpi-dev openmpi-bin";
        let (first, last) = (lines[0], lines[lines.len() - 1]);
        assert!(first.contains("installing") && first.ends_with(packages), "{output:?}");
        assert!(last.contains("apt-get install") && last.ends_with(packages), "{output:?}");
        assert_eq!(last.starts_with("sudo"), uid != "0", "{output:?}");
    }
}

#[test]
fn missing_packages_are_named_where_they_cannot_be_installed() {
    for (uid, tools, cause) in [("0", &[][..], "no apt-get"), ("1000", &["apt-get"], "needs root")]
    {
        let output = require(&["c++", "valgrind"], uid, tools);
        assert_eq!((output.code, output.stdout.as_str()), (Some(1), ""));
        assert!(output.stderr.contains(cause), "{output:?}");
        assert!(output.stderr.ends_with(" g++ valgrind\n"), "{output:?}");
    }
}

#[test]
fn a_missing_cargo_is_explained() {
    let output = require(&["cargo"], "0", &["apt-get"]);
    assert!(output.code == Some(1) && output.stderr.contains("rustup"), "{output:?}");
}
