#!/usr/bin/env bash
# Runs the MPI tests under MPICH, which it keeps under target/: PyPI's for C, with its own ABI and
# with the standard one of MPI 5, and Debian's for Fortran, which PyPI's lacks.
set -euo pipefail
cd "$(dirname "$0")/.."

pypi=$(scripts/python-tool.sh mpich)
scripts/unpack-debian.sh "${CARGO_TARGET_DIR:-target}/debian/mpich" mpich libmpich-dev
debian=$(cd "${CARGO_TARGET_DIR:-target}/debian/mpich/usr" && pwd)
bin=$(mktemp -d)
trap 'rm -rf "$bin"' EXIT

# Usage: provide NAME WORD... Puts a command on the tests' PATH.
provide() {
    printf '#!/usr/bin/env bash\nexec %s"$@"\n' "$(printf '%q ' "${@:2}")" >"$bin/$1"
    chmod +x "$bin/$1"
}

run_tests() {
    VEXTRAP_MPICH=1 PATH=$bin:$PATH "${CARGO:-cargo}" test --locked "$@" --test-threads=1
}

provide mpirun "$pypi/mpirun"
for wrapper in mpicc mpicc_abi; do
    echo "vextrap: $("$pypi/mpichversion" --version), $wrapper"
    provide mpicc "$pypi/$wrapper"
    run_tests --test programs -- mpi::
done

# Debian's wrappers know only /usr.
arch=$(cc -print-multiarch)
declare -r lib=$debian/lib/$arch
declare -ra paths=(-I "$debian/include/$arch/mpich" -L "$lib" "-Wl,--no-as-needed,-rpath-link,$lib")
provide mpirun env "LD_LIBRARY_PATH=$lib" "$debian/bin/mpiexec.hydra"
provide mpif90 gfortran "${paths[@]}" -lmpichfort -lmpich
echo "vextrap: $(LD_LIBRARY_PATH=$lib "$debian/bin/mpichversion" --version), Fortran"
run_tests --test fortran -- mpi_helper
