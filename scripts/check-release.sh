#!/bin/bash
# Installs corepick in each way that we offer, and runs it outside the checkout: from git, from the
# packaged crates, and from the Debian package. Commit first: git and `cargo package` see only that.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
CARGO_TARGET_DIR=$(cd "$root" && realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

try() {
    "$1" select attach --demo --tac 1 --apn internet | grep collocated >/dev/null
    "$1" lint --demo >/dev/null
    "$1" report --demo -o report.html >/dev/null
    grep -q '<svg' report.html
    rm report.html
    echo "$1 works"
}

# The first block of one language in the embedding guide.
example() {
    awk -v fence='```'"$1" '$0 == fence { on = 1; next } on && /^```/ { exit } on' "$root/docs/embedding.md"
}

echo "Installing from git"
CARGO_TARGET_DIR=$CARGO_TARGET_DIR/installed cargo install --quiet --debug --locked --git "file://$root" --root git corepick-cli
try git/bin/corepick

echo "Installing from the packaged crates"
rm -f "$CARGO_TARGET_DIR"/package/*.crate
# Building the unpacked crates below is the verification.
cargo package --quiet --manifest-path "$root/Cargo.toml" --workspace --locked --no-verify
mkdir crates .cargo
for crate in "$CARGO_TARGET_DIR"/package/*.crate; do
    tar -xzmf "$crate" -C crates
done
{
    echo '[patch.crates-io]'
    for folder in crates/*; do
        name=${folder#crates/}
        echo "${name%-*} = { path = '$work/$folder' }"
    done
} >.cargo/config.toml
(
    export CARGO_TARGET_DIR=$CARGO_TARGET_DIR/installed
    cargo install --quiet --debug --path crates/corepick-cli-* --root packaged
    cargo check --quiet --manifest-path crates/corepick-ffi-*/Cargo.toml

    echo "Embedding the packaged library in a new crate"
    cargo new --quiet --vcs none embedder
    echo 'corepick = "*"' >>embedder/Cargo.toml
    example rust >embedder/src/main.rs
    cargo run --quiet --manifest-path embedder/Cargo.toml | grep 192.0.2
)
try packaged/bin/corepick

echo "Installing the Debian package under a temporary root"
"$root/scripts/build-deb.sh" "$work"
lintian --allow-root --fail-on error corepick_*.deb
dpkg-deb --field corepick_*.deb Depends | grep -qw procps
mkdir -p system/var/lib/dpkg
dpkg --root system --log /dev/null --force-depends --force-not-root --install corepick_*.deb 2>dpkg.log || {
    cat dpkg.log
    exit 1
}
try system/usr/bin/corepick
(cd system && ls etc/corepick/corepick.toml usr/share/man/man1/corepick{,-select-attach}.1.gz >/dev/null)
grep -q '^ExecStart=/usr/bin/corepick ' system/lib/systemd/system/corepick.service
bash -c 'source system/usr/share/bash-completion/completions/corepick && complete -p corepick' >/dev/null
lib=$(echo "$work"/system/usr/lib/*-linux-*)
read -ra flags <<<"$(PKG_CONFIG_SYSROOT_DIR=$work/system PKG_CONFIG_LIBDIR=$lib/pkgconfig pkg-config --cflags --libs corepick)"
example c >embedder.c
cc -Wall -Wextra -Werror embedder.c "${flags[@]}" -o embedder-c
LD_LIBRARY_PATH=$lib ./embedder-c | grep 192.0.2
