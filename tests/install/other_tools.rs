//! Meson and fpm projects against the installed library. Both tools come from PyPI.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use crate::installed::install;
use crate::native::root;
use crate::{ANSWER, command, project, run};

/// The folder of the tool's programs.
fn tool(package: &str) -> PathBuf {
    run(command(root().join("scripts/python-tool.sh"), root()).arg(package)).trim_end().into()
}

#[test]
fn meson_serves_c_and_fortran() {
    let (bin, prefix, folder) = (tool("meson"), install(), project(&["common", "meson"]));
    for arguments in [&["setup", "build"][..], &["compile", "-C", "build"]] {
        let mut meson = command(bin.join("meson"), folder.path());
        meson.env("NINJA", bin.join("ninja"));
        run(meson.env("PKG_CONFIG_PATH", prefix.path().join("lib/pkgconfig")).args(arguments));
    }
    for name in ["build/solver_c", "build/solver_fortran"] {
        assert_eq!(run(&mut command(folder.path().join(name), folder.path())), ANSWER);
    }
}

#[test]
fn fpm_serves_fortran() {
    let (bin, prefix, folder) = (tool("fpm"), install(), project(&["fpm"]));
    for (from, name, to) in [
        (prefix.path().join("include"), "vextrap.f90", "src"),
        (root().join("tests/install/projects/common"), "solver.f90", "app"),
    ] {
        fs::create_dir(folder.path().join(to)).unwrap();
        symlink(from.join(name), folder.path().join(to).join(name)).unwrap();
    }
    let lib = prefix.path().join("lib");
    let mut fpm = command(bin.join("fpm"), folder.path());
    fpm.args(["run", "--link-flag", &format!("-L{}", lib.display())]);
    let printed = run(fpm.env("LD_LIBRARY_PATH", lib));
    assert!(printed.ends_with(ANSWER), "{printed}");
}
