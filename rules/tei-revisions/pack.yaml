name: tei-revisions
description: What holds for TEI's change element in any project
include: [tei-revisions.sch]
