name: house
description: The edition's own rules
namespaces:
  tei: http://www.tei-c.org/ns/1.0

rules:
  - id: dated
    context: tei:date
    assert: "@when"
    severity: warning
    message: The date "{.}" has no when attribute.
