#!/usr/bin/env bash
# Usage: [DESTDIR=STAGE] install.sh SEALED PREFIX LIBDIR INCLUDEDIR
# Installs the libraries that seal.sh left in SEALED, the interfaces and the package descriptions.
set -euo pipefail

declare -r sealed=$1 prefix=$2 libdir=$3 includedir=$4
for folder in "$prefix" "$libdir" "$includedir"; do
    if [[ $folder != /* ]]; then
        echo "vextrap: PREFIX, LIBDIR and INCLUDEDIR must be absolute paths, not '$folder'" >&2
        exit 1
    fi
done

root=$(dirname "$0")/..
version=$("$root/scripts/version.sh")
declare -r major=${version%%.*}
declare -r lib=${DESTDIR:-}$libdir include=${DESTDIR:-}$includedir
declare -r cmake=$lib/cmake/vextrap

umask 022
mkdir -p "$include" "$lib/pkgconfig" "$cmake"
install -m 644 "$root"/include/vextrap* "$include/"
install -m 644 "$sealed/libvextrap.a" "$lib/"
install -m 755 "$sealed/libvextrap.so.$major" "$lib/libvextrap.so.$version"
ln -sf "libvextrap.so.$version" "$lib/libvextrap.so.$major"
ln -sf "libvextrap.so.$major" "$lib/libvextrap.so"

# pkg-config splits at spaces, and can move only what is spelled from ${prefix}.
for_pkg_config() {
    local folder=$1
    [[ $folder == "$prefix"/* ]] && folder="\${prefix}${folder#"$prefix"}"
    echo "${folder// /\\ }"
}

declare -rA values=(
    [VERSION]=$version
    [MAJOR]=$major
    [PREFIX]=${prefix// /\\ }
    [LIBDIR]=$(for_pkg_config "$libdir")
    [INCLUDEDIR]=$(for_pkg_config "$includedir")
    [LIB_TO_INCLUDE]=$(realpath --relative-to="$lib" "$include")
)

# Usage: fill NAME FOLDER. Writes packaging/NAME.in to FOLDER/NAME, with each @KEY@ replaced.
fill() {
    local text key
    text=$(<"$root/packaging/$1.in")
    for key in "${!values[@]}"; do
        text=${text//"@$key@"/"${values[$key]}"}
    done
    printf '%s\n' "$text" >"$2/$1"
}

fill vextrap.pc "$lib/pkgconfig"
fill vextrap-config.cmake "$cmake"
fill vextrap-config-version.cmake "$cmake"
install -m 644 "$root/packaging/vextrap-targets.cmake" "$cmake/"
echo "vextrap: installed $version in $lib and $include"
