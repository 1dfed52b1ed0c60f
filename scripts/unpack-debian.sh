#!/usr/bin/env bash
# Usage: unpack-debian.sh ROOT PACKAGE...
# Unpacks Debian packages under ROOT, with the dependencies that the system lacks. It installs
# nothing and needs no root. A package of another architecture, NAME:ARCH, comes alone.
set -euo pipefail

mkdir -p "$1"
root=$(cd "$1" && pwd)
shift
[[ -f $root/unpacked && $(<"$root/unpacked") == "$*" ]] && exit 0

if ! command -v apt-get >/dev/null; then
    echo "vextrap: this target takes its tools from Debian, and there is no apt-get here" >&2
    exit 1
fi

declare -r work=$root/apt
declare -a native=() foreign=() apt=(
    apt-get -qq -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work" -o Debug::NoLocking=true
    -o "APT::Sandbox::User=$(id -un)" -o "APT::Architectures::=$(dpkg --print-architecture)"
)
for package in "$@"; do
    if [[ $package == *:* ]]; then
        foreign+=("$package")
        apt+=(-o "APT::Architectures::=${package#*:}")
    else
        native+=("$package")
    fi
done

echo "vextrap: unpacking into $root: $*"
mkdir -p "$work/lists/partial" "$work/archives/partial"
cd "$work/archives"
# One unreachable source fails the update, yet the packages may be in another.
"${apt[@]}" update || true
"${apt[@]}" install --yes --download-only --reinstall --no-install-recommends "${native[@]}"
if ((${#foreign[@]} > 0)); then
    "${apt[@]}" download "${foreign[@]}"
fi
for archive in *.deb; do
    dpkg -x "$archive" "$root"
done
cd "$root"
rm -rf "$work"
echo "$*" >unpacked
