//! The loops that the README opens with.

use crate::native::Build;

#[test]
fn the_new_call_saves_most_sweeps_in_both_languages() {
    let c = Build::new(["tests/programs/sources/readme.c"]);
    let fortran = Build::new(["include/vextrap.f90", "tests/programs/sources/readme.f90"]);
    for build in [c, fortran] {
        let output = build.compile().run().stdout();
        let sweeps: Vec<u32> = output.lines().map(|line| line.parse().unwrap()).collect();
        assert!(10 * sweeps[1] < sweeps[0], "{sweeps:?}");
    }
}
