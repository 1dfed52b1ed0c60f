//! Runs the Fortran check programs under each compiler and set of flags.

use crate::native::{Build, Program, Run, installed};
use crate::{ALLOW_UNUSED_CONSTANTS, MODULE, MPI_HELPER, TRAPS};

const INTEGER_8: &str = "-fdefault-integer-8";
const REAL_8: &str = "-fdefault-real-8";
const SUPPORT: &str = "tests/fortran/module/support.f90";

fn module_checks() -> Build {
    Build::new([
        MODULE,
        SUPPORT,
        "tests/fortran/module/arrays.f90",
        "tests/fortran/module/options.f90",
        "tests/fortran/module/lifetime.f90",
        "tests/fortran/module/main.f90",
    ])
}

fn legacy_checks() -> Build {
    Build::new(["tests/fortran/legacy.f"])
}

/// Standard error must be empty: that is where gfortran notes raised floating-point flags.
#[track_caller]
fn passes(run: Run) {
    // flang would report every stop, and the inexact flag of the program's own arithmetic.
    let output = run.env("NO_STOP_MESSAGE", "1").output().success();
    assert_eq!((&*output.stdout, &*output.stderr), ("passed\n", ""));
}

fn module_passes_at_scale(program: &Program) {
    passes(program.run().args(["all"]));
    passes(program.run().args(["large"]).ulimit("-s 8192"));
    passes(program.run().args(["memory"]).ulimit("-v 1500000"));

    let stopped = program.run().args(["no-stat"]).output();
    assert_eq!(stopped.code, Some(1), "{stopped:#?}");
    let told = |line: &str| line.contains("vextrap: ") && line.contains("-77");
    assert!(stopped.stderr.lines().any(told), "{stopped:#?}");
}

#[test]
fn module_under_traps_and_valgrind() {
    let program = module_checks().flags([TRAPS, "-fstack-arrays"]).compile();
    module_passes_at_scale(&program);
    passes(program.run().args(["all"]).valgrind());
}

#[test]
fn module_with_other_default_kinds() {
    for flags in [&[INTEGER_8][..], &[REAL_8], &[INTEGER_8, REAL_8]] {
        let build = module_checks().flags(["-O0", "-fcheck=bounds,pointer", TRAPS]);
        passes(build.flags(flags).compile().run().args(["all"]));
    }
}

#[test]
fn fortran_77_with_all_default_kinds() {
    for flags in [&[][..], &[INTEGER_8], &[REAL_8], &[INTEGER_8, REAL_8]] {
        let build = legacy_checks().flags(["-O1", TRAPS, ALLOW_UNUSED_CONSTANTS]);
        let program = build.flags(flags).compile();
        passes(program.run());
        if flags.is_empty() {
            passes(program.run().valgrind());
        }
    }
}

#[test]
fn both_interfaces_with_flang() {
    let Some(flang) = ["flang-new-19", "flang-19"].into_iter().find(|name| installed(name)) else {
        // The test runner hides what `eprintln!` prints.
        let notice = b"skipped: flang 19 is not installed (Debian package flang-19)\n";
        return std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
    };
    let flags = ["-O0", "-mmlir", "-allow-assumed-rank"];
    module_passes_at_scale(&module_checks().compiler(flang).flags(flags).compile());
    // flang warns when two calls in one file pass arrays of different shapes, which is legal.
    let legacy = legacy_checks().compiler(flang).flags(["-O0", "-w"]);
    passes(legacy.compile().run());
}

#[test]
fn mpi_helper_with_both_widths_of_integer() {
    for flags in [&[][..], &[INTEGER_8]] {
        let build = Build::new([MODULE, MPI_HELPER, SUPPORT, "tests/fortran/ranks.f90"]);
        let program = build.mpi().flags(["-O0"]).flags(flags).compile();
        assert_eq!(program.run().ranks(3).stdout(), "passed\n");
    }
}
