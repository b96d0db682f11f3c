#!/bin/bash
# Prints everything that programs and scripts may depend on, one item a line: scripts/surface.sh [TREE]
# Needs jq and curl. check-compatibility.sh compares it with what was released.
set -euo pipefail

cd "${1:-$(dirname "$0")/..}"
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
corepick=${COREPICK:-$target/debug/corepick}
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$work"' EXIT

# From rustdoc's pages, which follow re-exports and know the auto traits. Parameter names may change.
rust_items() {
    rm -rf "$target/doc/corepick"
    cargo doc --quiet --no-deps -p corepick
    for page in "$target"/doc/corepick/{struct,enum}.*.html; do
        item=$(basename "$page" .html)
        tr '\n' ' ' <"$page" | sed -E 's/id="blanket-implementations".*//; s/<\/(h[34]|pre)>/\n/g' |
            sed -nE 's/.*class="(code-header|rust item-decl)">//p' |
            sed -E 's/<[^>]*>//g; s/&lt;/</g; s/&gt;/>/g; s/&amp;/\&/g; s/&#39;/'\''/g; s/ⓘ//' |
            sed -E 's/\b[a-z_0-9]+: //g; s/ +/ /g; s/\( /(/g; s/, \)/)/g; s/( \{.*|\(\/\*.*| )$//' |
            grep -vE '^(const |unsafe )?fn |^impl(<[^>]*>)? (!|(Freeze|UnsafeUnpin|StructuralPartialEq) )' |
            awk '!/^impl/ || / for /' |
            sed "s/^/rust $item: /"
    done
}

# A struct is one line with all its fields, so any change of layout shows. A test holds the header
# to the Rust source, and check-c.sh to the library's symbols.
c_declarations() {
    sed 's|//.*||' crates/corepick-ffi/include/corepick.h >"$work/header"
    sed -n 's/^#define \(COREPICK_[A-Z_]* \)/c #define \1/p' "$work/header"
    grep -vE '^#|^extern "C"|^} *$' "$work/header" | sed -E 's/^([^ ].*;|.*\);)$/\1@/' | tr -s '\n ' ' ' |
        tr '@' '\n' | sed -nE 's/^ *(.*;)/c \1/p'
}

flags() {
    local help
    help=$(COLUMNS=100 "$corepick" "$@" -h)
    echo "command corepick${*:+ $*}"
    sed -nE 's/^ {2,6}((-.), )?(--[a-z0-9-]+)( <)?.*/\2\n\3\4/p' <<<"$help" |
        sed -E "/^$/d; s/ <$/ VALUE/; s/^/flag corepick${*:+ $*} /"
    sed -nE '/^(Commands|Procedures|Kinds):/,/^$/s/^  ([a-z0-9-]+).*/\1/p' <<<"$help" | while read -r name; do
        [ "$name" = help ] || flags "$@" "$name"
    done
}

# The refusal of an unknown key lists the known ones.
configuration_keys() {
    for table in '[selection]' '[[selection.roaming]]' '[dns]' '[[dns.route]]' '[zones]' '[cache]' \
        '[health]' '[probe]' '[service]' '[service.dns]'; do
        printf '%s\nunknown = 1\n' "$table" >"$work/keys.toml"
        { timeout 10 "$corepick" serve --demo --listen 127.0.0.1:0 --config "$work/keys.toml" 2>&1 || true; } |
            sed -n 's/.*unknown field "unknown", expected//p' | { grep -oE '"[a-z0-9_]+"' || true; } |
            sed "s/^/key $table /"
    done
}

# Tests hold these three files to what the binary does.
json_fields_and_codes() {
    sed 's/^/json /' crates/corepick-cli/tests/cli/surface/json.txt
    sed -nE '/^## Errors/,$s/^\| .([a-z0-9-]+). \|.*/lint \1/p' docs/lint.md
    jq -r '
        def fields($at): (.properties // {} | to_entries[]) as {key: $name, value: $field}
            | "\($at).\($name): \($field["$ref"] // ([$field.type] | flatten[]))",
              ($field | (., .items // empty) | fields("\($at).\($name)"));
        (.paths | to_entries[] | .key as $path | .value | to_entries[] | "\(.key) \($path)" as $route | .value
            | "route \($route)",
              "route \($route) ?\(.parameters[]?.name)",
              (.requestBody.content["application/json"].schema // empty | fields("route \($route) body"))),
        (.components.schemas | to_entries[] | .key as $name | .value
            | fields("reply \($name)"), "reply \($name) always has \(.required[]?)")
    ' docs/openapi.json
}

metrics() {
    "$corepick" serve --demo --listen "unix:$work/socket" --log off &
    local call=(curl --silent --noproxy '*' --unix-socket "$work/socket")
    "${call[@]}" --retry 30 --retry-delay 1 --retry-all-errors -d '{"tac": 1, "apn": "ims"}' \
        http://localhost/v1/select/attach http://localhost/absent >/dev/null
    "${call[@]}" http://localhost/metrics | sed -E '/^#/d; s/ [^ ]*$//; s/="[^"]*"//g; s/^/metric /'
    kill $!
}

[ -n "${COREPICK:-}" ] || cargo build --quiet --workspace --bin corepick
{
    rust_items
    c_declarations
    flags
    configuration_keys
    json_fields_and_codes
    metrics
} >"$work/surface"
LC_ALL=C sort -u "$work/surface"
