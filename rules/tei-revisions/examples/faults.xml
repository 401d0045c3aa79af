<?xml version="1.0" encoding="UTF-8"?>
<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <teiHeader>
    <fileDesc>
      <titleStmt>
        <title>Letters from the harbour</title>
        <respStmt xml:id="AB"><resp>Transcription</resp><name>Editor A. B.</name></respStmt>
        <respStmt xml:id="CD"><resp>Proofreading</resp><name>Editor C. D.</name></respStmt>
      </titleStmt>
      <publicationStmt><p>An invented example.</p></publicationStmt>
      <sourceDesc><p>Born digital.</p></sourceDesc>
    </fileDesc>
    <revisionDesc>
      <!-- expect: date-format -->
      <change when="17.05.2024" who="#AB">Read the proofs.</change>
      <!-- expect: date-format -->
      <change from="2023-02-01" to="2023-02-29" who="#AB">That year had no leap day.</change>
      <!-- expect: pointer-list -->
      <change when="2023-01-20" who=" ">Tagged the place names.</change>
      <!-- expect: change-children -->
      <change when="2023-01-12"><head>Notes</head>Added notes.</change>
      <!-- expect: change-attributes -->
      <change when="2022-11-30" author="#CD">Renumbered the pages.</change>
      <!-- expect: calendar-deprecated -->
      <change when="2022-10-14" calendar="#julian">1 October 2022</change>
      <!-- expect: target-resolves -->
      <change when="2022-09" target="#closing">Corrected the closing.</change>
      <change>An undated change is passed over.</change>
      <!-- expect: most-recent-first -->
      <change when="2022-10-02">Made the file.</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p>The harbour froze on the ninth of January.</p>
      <!-- expect: change-parent -->
      <change when="2022-01-01">This belongs in the header.</change>
    </body>
  </text>
</TEI>
