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
      <change when="2024-05-17" who="team:AB #CD" target="#opening">Read the proofs.</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p xml:id="opening" rend="#c00000">The harbour froze on the ninth of January.</p>
      <p>See <ref target="https://example.org/ice other.xml#thaw urn:isbn:0000000000">elsewhere</ref>.</p>
      <p><ptr target="#xpath(//p[1])"/><ptr xml:base="other.xml" target="#thaw"/></p>
    </body>
  </text>
</TEI>
