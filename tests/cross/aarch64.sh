#!/usr/bin/env bash
# Builds for 64-bit ARM Linux by make and by CMake, and runs the interfaces' tests under qemu.
set -euo pipefail
# shellcheck source=tests/cross/toolchain.sh
source "$(dirname "$0")/toolchain.sh"

declare -r triple=aarch64-unknown-linux-gnu prefix=aarch64-linux-gnu-
declare -r projects=$checkout/tests/install/projects
unpack_toolchain aarch64 gfortran-aarch64-linux-gnu qemu-user libstd-rust-web-dev:arm64
provide_binutils $prefix
provide ${prefix}cc ${prefix}gcc "--sysroot=$root"
provide ${prefix}gfortran ${prefix}gfortran "--sysroot=$root"
provide emulate qemu-aarch64 -L "$root/usr/aarch64-linux-gnu"
export LD_LIBRARY_PATH=$root/usr/lib/$(cc -print-multiarch)

make install CARGO_BUILD_TARGET=$triple CC=${prefix}cc PREFIX="$work/prefix"
${prefix}cc -I "$work/prefix/include" "$projects/common/solver.c" -L "$work/prefix/lib" -lvextrap \
    -lm "-Wl,-rpath,$work/prefix/lib" -o "$work/installed"
solves emulate "$work/installed"

# The project names only its compilers and its system, as a toolchain file would.
mkdir "$work/fetched"
cp "$projects"/{common,fetch_content}/* "$work/fetched/"
CARGO_TARGET_DIR=$root/build cmake -S "$work/fetched" -B "$work/build" --log-level=WARNING \
    -DVEXTRAP_URL="$checkout" -DFETCHCONTENT_SOURCE_DIR_VEXTRAP="$checkout" -DVEXTRAP_CARGO="$CARGO" \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_C_COMPILER=${prefix}cc -DCMAKE_Fortran_COMPILER=${prefix}gfortran
cmake --build "$work/build"
solves emulate "$work/build/solver_c"
solves emulate "$work/build/solver_fortran"

export CC_aarch64_unknown_linux_gnu=${prefix}cc AR_aarch64_unknown_linux_gnu=${prefix}ar
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=${prefix}cc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=emulate
export VEXTRAP_CROSS_PREFIX=$prefix VEXTRAP_EMULATOR=emulate
declare -ra test=(cargo test --locked --no-fail-fast --target $triple)
"${test[@]}" --lib --test c_interface
# The others count the process's threads, cap its memory or use valgrind, which qemu upsets.
"${test[@]}" --test host -- floating_point a_save nothing_is_printed
"${test[@]}" --test fortran -- flags_of_old_codes default_kinds threads_work --skip mpi_ \
    --skip fortran_77
