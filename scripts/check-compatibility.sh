#!/bin/bash
# Fails if anything that a release offered is gone or changed. To promise what is new as well:
# scripts/check-compatibility.sh --release
set -euo pipefail
cd "$(dirname "$0")/.."
export LC_ALL=C

released=scripts/released.txt
today=$(
    scripts/surface.sh
    # Tests open these files, which stand for what users have stored.
    git ls-files 'crates/*-v[0-9]' 'crates/*-v[0-9].*' | xargs sha256sum | sed -E 's|^(\w+) .*/|stored \1 |'
)
gone=$(comm -23 "$released" <(sort -u <<<"$today"))
if [ -n "$gone" ]; then
    printf 'These were released, and are gone or changed. Put them back, and add beside them:\n%s\n' "$gone"
    exit 1
fi
echo "All $(wc -l <"$released") released items are still there"
[ "${1:-}" != --release ] || sort -u <<<"$today" >"$released"
