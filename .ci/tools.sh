# shellcheck shell=bash
# What the checks share. Each runs from the checkout's root, with a scratch folder outside it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
tools=${MIDQUANTILE_TOOLS:-$root/target/tools}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Two checks run at once, so BLAS should not start threads of its own.
export OMP_NUM_THREADS=1

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

# debian PACKAGE...: installs them, unless they are there.
debian() {
    local installed as_root=()
    installed=$(dpkg-query --show --showformat '${db:Status-Status}\n' "$@" 2>/dev/null || true)
    [ "$(grep -cx installed <<<"$installed")" != $# ] || return 0
    [ "$EUID" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get -qq update
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq install --no-install-recommends "$@" >/dev/null
}

# conda_forge NAME PACKAGE...: installs them in $tools/NAME, unless they are there.
conda_forge() {
    local prefix=$tools/$1
    shift
    [ "$(cat "$prefix/.packages" 2>/dev/null)" != "$*" ] || return 0
    if ! command -v micromamba >/dev/null; then
        echo "micromamba was not found: install it, to get $* from conda-forge" >&2
        return 1
    fi
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$@"
    echo "$*" >"$prefix/.packages"
}
