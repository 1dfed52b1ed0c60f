//! The committed header is what cbindgen makes of the source.

use std::path::Path;

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    // In the order in which the header should read.
    let sources = [
        "ffi/constants",
        "kernel/array",
        "ffi/handle",
        "ffi/iterate",
        "ffi/settings",
        "ffi/report",
        "ffi/checkpoint",
    ];
    let builder =
        sources.iter().fold(cbindgen::Builder::new().with_config(config), |builder, source| {
            builder.with_src(root.join(format!("src/{source}.rs")))
        });
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);

    let header = root.join("include/vextrap.h");
    if std::env::var_os("VEXTRAP_RENEW").is_some() {
        std::fs::write(&header, &generated).unwrap();
    }
    assert!(
        std::fs::read(&header).unwrap() == generated,
        "include/vextrap.h is stale: run VEXTRAP_RENEW=1 cargo test --test header"
    );
}
