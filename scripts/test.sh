#!/usr/bin/env bash
# Runs all tests. Those whose outcome could hang on rounding run again at each lower SIMD level,
# beside the others, many of which wait for ranks or for a build and leave cores idle.
set -euo pipefail

read -ra cargo <<<"${CARGO:-cargo}"
declare -ra test=("${cargo[@]}" test --workspace --locked --no-fail-fast)
declare -ra numerical=(--test numerics --test c_interface --test hard --test suite)
declare -a levels=(scalar)
! grep -qsw avx512f /proc/cpuinfo || levels+=(avx2)

lower_levels() {
    local level
    for level in "${levels[@]}"; do
        echo "VEXTRAP_SIMD=$level"
        VEXTRAP_SIMD=$level "${test[@]}" "${numerical[@]}" || return
    done
}

"${test[@]}" --no-run
log=$(mktemp)
trap 'rm -f "$log"' EXIT
lower_levels >"$log" 2>&1 &
declare -i lower=$! status=0
"${test[@]}" || status=1
wait "$lower" || status=1
cat "$log"
exit "$status"
