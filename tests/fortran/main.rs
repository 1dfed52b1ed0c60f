//! The two Fortran modules, the Fortran 77 subroutines, the MPI helper and the Fortran examples.

#[path = "../native/mod.rs"]
mod native;

mod examples;
mod generated;
mod header;
mod interfaces;

const MODULE: &str = "include/vextrap.f90";
const MODULE_2003: &str = "include/vextrap_f03.f90";
const MPI_HELPER: &str = "include/vextrap_mpi.f90";
const TRAPS: &str = "-ffpe-trap=invalid,zero,overflow";

/// `-Wextra` objects to each constant of an include file that a routine does not use.
const ALLOW_UNUSED_CONSTANTS: &str = "-Wno-unused-parameter";
