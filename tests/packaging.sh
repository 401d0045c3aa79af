#!/usr/bin/env bash
# Installs Obelus in one of four ways into a scratch folder, and runs it there with the built-in packs.
# It builds with the dev profile and in the checkout's target folder, so that dependencies are compiled once.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
# A packaged crate has lost the workspace's profile.
export CARGO_PROFILE_DEV_DEBUG=false
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

from_crates() {
    local names=() patches=() name file version
    (cd "$root" && cargo package --quiet --workspace --locked --allow-dirty --no-verify)
    version=$(cd "$root" && cargo pkgid -p obelus | sed 's/.*[#@]//')
    for file in "$root"/crates/*/Cargo.toml "$root/rules/Cargo.toml"; do
        grep -q '^publish = false' "$file" || names+=("$(sed -n 's/^name = "\(.*\)"/\1/p' "$file" | head -n 1)")
    done
    for name in "${names[@]}"; do
        tar -xzmf "$CARGO_TARGET_DIR/package/$name-$version.crate"
        for file in README.md LICENSE-APACHE LICENSE-MIT; do
            cmp "$root/$file" "$name-$version/$file"
        done
        patches+=(--config "patch.crates-io.$name.path='$scratch/$name-$version'")
    done
    # No registry holds the crates, so each finds the others here. This is the build that --no-verify left out.
    cargo build --quiet --manifest-path "obelus-cli-$version/Cargo.toml" "${patches[@]}"
    mkdir -p installed/bin
    cp "$CARGO_TARGET_DIR/debug/obelus" installed/bin
}

with_pip() {
    python3 -m venv installed
    MATURIN_PEP517_ARGS="--profile dev" installed/bin/pip install --quiet "$@"
}

case ${1:-} in
cargo-git) cargo install --quiet --debug --locked --git "file://$root" --root installed obelus-cli ;;
crates) from_crates ;;
wheel) with_pip --no-index "$root"/target/wheels/*.whl ;;
pip-git) with_pip "git+file://$root" ;;
*) echo "usage: $0 cargo-git|crates|wheel|pip-git" >&2 && exit 2 ;;
esac

cat >letter.xml <<'XML'
<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader><revisionDesc>
<change who="#AB" when="2020-01-01">Read the proofs.</change>
</revisionDesc></teiHeader></TEI>
XML
status=0
installed/bin/obelus check --format concise letter.xml >report.txt || status=$?
cat report.txt
test "$status" = 1
grep -q '^letter.xml:2:1: error\[team-pointers\]' report.txt
grep -q '^letter.xml:2:1: warning\[who-resolves\]' report.txt

if [ -e installed/bin/python ]; then
    installed/bin/python - <<'PYTHON'
import importlib.resources, obelus
report = obelus.Rules.load("tei-change").validate("letter.xml")
assert [finding.id for finding in report.findings] == ["team-pointers"], report
assert all(importlib.resources.files(obelus).joinpath(name).is_file() for name in ["py.typed", "_native.pyi"])
PYTHON
fi
echo "$1: the installed Obelus works"
