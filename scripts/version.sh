#!/usr/bin/env bash
# Prints the package's version. It reads the manifest itself, since root may have no cargo.
set -euo pipefail
sed -n '/^version = "/{s/.*"\(.*\)"/\1/p;q;}' "$(dirname "$0")/../Cargo.toml"
