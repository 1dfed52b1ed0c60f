#!/usr/bin/env bash
# Sourced by the cross tests. Rustup's compiler has no other target's library, so they use Debian's,
# unpacked under target/. The system's Rust is left alone.

cd "$(dirname "${BASH_SOURCE[0]}")/../.."
declare -r checkout=$PWD

# Usage: unpack_toolchain NAME PACKAGE... Sets root, bin and work, and puts Debian's Rust first.
unpack_toolchain() {
    root=${CARGO_TARGET_DIR:-target}/debian/$1
    scripts/unpack-debian.sh "$root" rustc-web cargo-web "${@:2}"
    root=$(cd "$root" && pwd)
    bin=$root/wrappers
    mkdir -p "$bin"
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    provide cargo cargo
    provide rustc rustc
    provide rustdoc rustdoc
    # Make cannot have spaces in a target's name, and the checkout's path may have some.
    export PATH=$bin:$PATH CARGO=$bin/cargo CARGO_TARGET_DIR=${root#"$checkout"/}/build
}

# Usage: provide NAME PROGRAM [ARGUMENT...] Puts an unpacked program on the PATH, with its libraries.
provide() {
    local -r libraries=$root/usr/lib/$(cc -print-multiarch):$root/usr/lib
    printf '#!/usr/bin/env bash\nLD_LIBRARY_PATH=%q exec %s"$@"\n' \
        "$libraries" "$(printf '%q ' "$root/usr/bin/$2" "${@:3}")" >"$bin/$1"
    chmod +x "$bin/$1"
}

# Usage: provide_binutils PREFIX
provide_binutils() {
    local tool
    for tool in ar as dlltool ld nm objcopy objdump ranlib; do
        provide "$1$tool" "$1$tool"
    done
}

# Usage: solves COMMAND... The command must print what each solver of tests/install/projects does.
solves() {
    local printed
    printed=$("$@" | tr -d '\r')
    if [[ $printed != 2.000000 ]]; then
        echo "vextrap: $* printed '$printed'" >&2
        exit 1
    fi
    echo "vextrap: passed: ${*: -1}"
}
