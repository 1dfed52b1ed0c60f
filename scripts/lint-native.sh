#!/usr/bin/env bash
# Compiles the C and Fortran that the project ships, with warnings as errors.
# The tests do the same for their own programs.
set -euo pipefail
shopt -s globstar nullglob

root=$(realpath "$(dirname "$0")/..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Some warnings come from the optimiser, so checking the syntax is not enough.
declare -ra strict=(-c -O2 -Wall -Wextra -Werror -I "$root/include")

for source in "$root"/include/*.h "$root"/examples-c/*.c "$root"/src/**/*.c; do
    mpicc -std=c99 -Wpedantic "${strict[@]}" -x c "$source"
done
for header in "$root"/include/*.h; do
    mpicxx -std=c++11 -Wpedantic -DOMPI_SKIP_MPICXX "${strict[@]}" -x c++ "$header"
done
# This one is slow to optimise, and a test does that with warnings as errors.
gfortran -std=f2003 "${strict[@]}" -O0 "$root/include/vextrap_f03.f90"
for source in "$root"/include/vextrap{,_mpi}.f90 "$root"/examples-fortran/*.f90; do
    mpif90 -std=f2018 "${strict[@]}" "$source"
done
for source in "$root"/{include,examples-fortran}/*.f; do
    # A program uses few of the constants that it includes.
    mpif90 "${strict[@]}" -Wno-unused-parameter "$source"
done
