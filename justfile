# The folder that holds the public test suites and the corpus, which are not part of this repository.
shared := env("OBELUS_SHARED", "../shared")

xtask := "cargo run --quiet --profile quick -p xtask --"

# List the recipes
default:
    @just --list

# Run all tests; they need nothing but Rust
test:
    cargo test --workspace

# Check formatting, lints and the library's documentation
lint:
    cargo fmt --all --check
    cargo clippy --workspace --all-targets -- -D warnings
    RUSTDOCFLAGS="-D warnings" cargo doc --no-deps -p obelus

# Run the public suites and compare with the recorded results on real rule sets
conformance: suites parity

# Run the suites for XML, XPath and Schematron
suites:
    {{ xtask }} xmlconf {{ shared }}/suites/xmlconf
    {{ xtask }} qt3 {{ shared }}/suites/qt3
    {{ xtask }} schematron {{ shared }}/suites

# Compare with the recorded results of SchXslt on Saxon, with the optimiser's rewrites on and off
parity:
    cargo build --quiet --profile quick -p obelus-cli
    tests/conformance/corpus.sh {{ shared }}/corpus target/corpus
    {{ shared }}/tools/parity target/quick/obelus target/corpus/*
    OBELUS_NO_REWRITES=1 {{ shared }}/tools/parity target/quick/obelus target/corpus/*

# Measure speed and memory; `just bench --help` lists the arguments
bench *arguments:
    cargo build --release
    {{ xtask }} bench {{ arguments }}
