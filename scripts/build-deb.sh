#!/bin/bash
# Builds a Debian package into the given folder (target/debian): the binary, the C library and its
# header, manual pages, completions, the systemd unit and the docs. Needs dpkg-dev.
set -euo pipefail
umask 022

root=$(cd "$(dirname "$0")/.." && pwd)
target=$(cd "$root" && realpath -m "${CARGO_TARGET_DIR:-target}")
out=$(realpath -m "${1:-$target/debian}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
stage=$work/debian/corepick
lib=lib/$(dpkg-architecture -qDEB_HOST_MULTIARCH)
cd "$root"

cargo build --locked --release -p corepick-cli
scripts/install.sh --prefix /usr --libdir "$lib" --destdir "$stage"
corepick=$stage/usr/bin/corepick
install -D -s "$target/release/corepick" "$corepick"
strip --strip-unneeded "$stage/usr/$lib/libcorepick.so.0"

put() { install -D -m 644 /dev/stdin "$stage/$1"; }
"$corepick" completions bash | put usr/share/bash-completion/completions/corepick
"$corepick" completions zsh | put usr/share/zsh/vendor-completions/_corepick
"$corepick" completions fish | put usr/share/fish/vendor_completions.d/corepick.fish
"$corepick" manual "$stage/usr/share/man/man1"
gzip -9n "$stage"/usr/share/man/man1/*
sed 's|/usr/local/bin|/usr/bin|' packaging/corepick.service | put lib/systemd/system/corepick.service
put etc/corepick/corepick.toml <packaging/corepick.toml
version=$("$corepick" --version)
version=${version#corepick }
maintainer="${DEBFULLNAME:-The corepick maintainers} <${DEBEMAIL:-maintainers@corepick.example}>"
# Debian's policy 12.5: a common licence is referred to, not copied.
put usr/share/doc/corepick/copyright <<END
corepick is licensed under either of two licences, at your option: the Apache
License 2.0, which is in /usr/share/common-licenses/Apache-2.0, or this one.

$(cat LICENSE-MIT)
END
gzip -9n <<END | put usr/share/doc/corepick/changelog.gz
corepick ($version) unstable; urgency=medium

  * See CHANGELOG.md in this folder.

 -- $maintainer  $(date -R -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
END
cp -r --no-preserve=mode README.md CHANGELOG.md SECURITY.md docs examples "$stage/usr/share/doc/corepick"

# dpkg-shlibdeps reads debian/control, though it needs nothing from it.
touch "$work/debian/control"
echo /etc/corepick/corepick.toml | put DEBIAN/conffiles
echo 'activate-noawait ldconfig' | put DEBIAN/triggers
echo 'libcorepick 0 corepick' | put DEBIAN/shlibs
depends=$(cd "$work" && dpkg-shlibdeps -O "$corepick" "$stage/usr/$lib/libcorepick.so.0")
# The unit reloads with /bin/kill, which is in procps.
put DEBIAN/control <<END
Package: corepick
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: $maintainer
Installed-Size: $(du -sk "$stage" | cut -f1)
Depends: ${depends#shlibs:Depends=}, procps
Section: net
Priority: optional
Description: DNS-based selection of mobile core nodes (3GPP TS 29.303)
 Chooses the SGW, PGW, MME or AMF for a session by S-NAPTR, from the command
 line, C, HTTP or DNS, and lints, simulates and compares the zones behind it.
 The service is installed but not enabled.
END
mkdir -p "$out"
dpkg-deb --root-owner-group -Zgzip --build "$stage" "$out"
