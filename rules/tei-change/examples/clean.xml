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
      <change when="2024-05-17" who="team:AB team:CD">Read the proofs.</change>
      <change when="2024-03-01" who="team:AB"><p>Transcribed the <title>first letter</title>.</p></change>
      <!-- A no-break space is content. -->
      <change when="2024-02-12" who="team:CD">&#160;</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p>Written on <date calendar="#julian">9 January 1740</date>.</p>
    </body>
  </text>
</TEI>
