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
    <encodingDesc>
      <listPrefixDef>
        <prefixDef ident="team" matchPattern="([A-Z]{2})" replacementPattern="#$1"/>
      </listPrefixDef>
    </encodingDesc>
    <revisionDesc>
      <!-- expect: prefix-matches -->
      <change when="2024-05-17" who="team:Abe">Read the proofs.</change>
      <!-- expect: prefix-declared -->
      <change when="2024-03-01" who="staff:AB">Transcribed the first letter.</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p xml:id="opening">The harbour froze on the ninth of January.</p>
      <!-- expect: unique-id -->
      <p xml:id="opening">It thawed in March.</p>
      <!-- expect: pointer-resolves -->
      <p corresp="#opening #closing">No ship sailed.</p>
    </body>
  </text>
</TEI>
