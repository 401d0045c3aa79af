# A small edition of invented letters. Run `obelus check` here.
grammar: letters.rnc
rules: [tei-change, house]
exclude: [house/]
strict: true
