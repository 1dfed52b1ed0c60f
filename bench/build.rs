//! Compiles the C sweep of Example 2, and links the system's OpenBLAS.

fn main() {
    const SWEEP: &str = "src/speed/convection.c";
    println!("cargo::rerun-if-changed={SWEEP}");
    cc::Build::new().file(SWEEP).opt_level(3).warnings_into_errors(true).compile("convection");
    println!("cargo::rustc-link-lib=openblas");
}
