//! The committed Fortran files are what fypp makes of the templates.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::native::{Output, root};

#[test]
fn the_generated_files_are_current() {
    let folder = TempDir::new().unwrap();
    Output::of(Command::new(root().join("scripts/generate-fortran.sh")).arg(folder.path()))
        .success();
    for name in ["vextrap.f90", "vextrap_f03.f90", "vextrap.inc"] {
        let [committed, generated] = [&root().join("include"), folder.path()]
            .map(|folder| fs::read_to_string(folder.join(name)).unwrap());
        assert!(committed == generated, "include/{name} is stale: run `make fortran`");
    }
}
