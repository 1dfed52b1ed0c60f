//! Compiles the one piece of C in the library.

fn main() {
    println!("cargo::rerun-if-changed=src/ffi/environment.c");
    cc::Build::new().file("src/ffi/environment.c").std("c99").compile("vextrap_environment");
}
