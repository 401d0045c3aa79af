# pre-commit builds a Rust hook from the repository's root, which here is a workspace and no package.
# So this hook runs the `obelus` that is installed.
- id: obelus
  name: obelus
  description: Check XML files against their Schematron rules
  entry: obelus check --force-exclude
  language: system
  files: (?i)\.(xml|tei)$
  require_serial: true
