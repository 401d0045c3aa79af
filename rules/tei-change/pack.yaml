name: tei-change
description: A strict customisation of TEI's change element, with a date, a team member and a text on each
include: [tei-change.sch]
