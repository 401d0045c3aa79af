name: NAME
description: The rules of this edition

# include: [tei-revisions]          # built-in packs, other packs, .sch files
# severity: {who-resolves: error}   # info, warning, error, fatal, or "off"

namespaces:
  tei: http://www.tei-c.org/ns/1.0

rules:
  - id: dated
    context: tei:date               # the nodes to test
    assert: "@when"                 # what must hold for each; or `report:` what must not
    severity: error
    message: The date "{.}" has no when attribute.
    help: Add one, such as when="1740-01-09".
