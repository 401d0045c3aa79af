# The folder that holds the public test suites and the corpus, which are not part of this repository.
shared := env("OBELUS_SHARED", "../shared")

xtask := "cargo run --quiet --profile quick -p xtask --"

# The virtual environment of the Python checks.
venv := "target/venv/bin"

# List the recipes
default:
    @just --list

# Run all tests; they need nothing but Rust
test:
    cargo test --workspace

# Check formatting, lints and the library's documentation
lint:
    cargo fmt --all --check
    PYO3_NO_PYTHON=1 PYO3_BUILD_EXTENSION_MODULE=1 cargo clippy --workspace --all-targets --all-features -- -D warnings
    cargo clippy -p obelus --no-default-features -- -D warnings
    ! cargo tree -p obelus --no-default-features -e normal | grep -E "rustls|ureq| http "
    RUSTDOCFLAGS="-D warnings" cargo doc --no-deps -p obelus -p obelus-sxd

# Lint the Python code, and test it as installed from the wheel
python: wheel
    {{ venv }}/ruff format --check .
    {{ venv }}/ruff check .
    {{ venv }}/mypy
    {{ venv }}/pip install --quiet --force-reinstall --no-deps target/wheels/*.whl
    {{ venv }}/pytest

# Build a wheel for the checks, without optimisation
wheel: _venv
    rm -rf target/wheels
    {{ venv }}/maturin build --quiet --locked --out target/wheels

_venv:
    test -x {{ venv }}/pip || python3 -m venv target/venv
    {{ venv }}/python -m pip install --quiet "pip>=25.1"
    {{ venv }}/pip install --quiet --group dev

# Try all four ways to install, each outside the checkout, and let cargo verify every package
installs: try-wheel try-crates try-cargo-git try-pip-git
    cargo package --workspace --locked
    cargo clean --quiet -p obelus-python

# Install the wheel in a new virtual environment and run it
try-wheel: wheel
    tests/packaging.sh wheel

# Build the command from the output of `cargo package` and run it
try-crates:
    tests/packaging.sh crates

# Install the last commit with `cargo install --git` and run it
try-cargo-git:
    tests/packaging.sh cargo-git

# Install the last commit with `pip install git+file://` and run it
try-pip-git:
    tests/packaging.sh pip-git

# Run the public suites and compare with the recorded results on real rule sets
conformance: suites quickfix parity

# Run the suites for XML, XPath, Schematron, RELAX NG, XSpec and testSet files
suites:
    {{ xtask }} xmlconf {{ shared }}/suites/xmlconf
    {{ xtask }} qt3 {{ shared }}/suites/qt3
    {{ xtask }} qt3 {{ shared }}/suites/qt3 --no-rewrites
    {{ xtask }} schematron {{ shared }}/suites
    {{ xtask }} relaxng {{ shared }}/suites/relaxng
    {{ xtask }} rule-tests {{ shared }}

# Run Escali's tests of Schematron QuickFix
quickfix:
    {{ xtask }} quickfix {{ shared }}/suites/sqf/escali

# Compare with the recorded results of SchXslt on Saxon, with the optimiser's rewrites on and off, and of jing
parity:
    cargo build --quiet --profile quick -p obelus-cli
    {{ shared }}/tools/parity target/quick/obelus {{ shared }}/corpus/*
    OBELUS_NO_REWRITES=1 {{ shared }}/tools/parity target/quick/obelus {{ shared }}/corpus/*
    {{ shared }}/tools/grammar-parity target/quick/obelus {{ shared }}/grammars/* {{ shared }}/odd/*
    if command -v jing >/dev/null; then {{ xtask }} odd {{ shared }}/odd; else echo "jing is not installed, so it has not confirmed the grammars written for ODDs."; fi

# Run the scripts for faults around the engine; they need git and Python
faults:
    cargo build --quiet --profile quick -p obelus-cli
    tests/faults.sh target/quick/obelus

# Lint the TypeScript and JavaScript, and pack the extension for VS Code as crates/obelus-server/vscode/obelus.vsix
[working-directory("crates/obelus-server/vscode")]
extension:
    npm ci --silent --no-audit --no-fund
    npm run --silent lint
    npx eslint --stdin --stdin-filename report.js <../../obelus-report/src/format/html/script.js
    npm run --silent package

# Drive a real Neovim through a finding, its fix and a completion
[working-directory("docs/example")]
neovim:
    cargo build --quiet -p obelus-cli
    OBELUS="{{ justfile_directory() }}/target/debug/obelus" nvim --headless -u NONE -i NONE -n -c 'luafile ../../tests/server/neovim.lua' -c cq

# Measure speed and memory; `just bench --help` lists the arguments
bench *arguments:
    cargo build --release
    OBELUS_COMPUTING="${OBELUS_COMPUTING:-{{ shared }}/slow}" OBELUS_ODDS="${OBELUS_ODDS:-{{ shared }}/odd}" OBELUS_TEI_GRAMMAR="${OBELUS_TEI_GRAMMAR:-{{ shared }}/grammars/tei-all}" {{ xtask }} bench {{ arguments }}
