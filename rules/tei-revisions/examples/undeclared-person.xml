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
      <change when="2024-05-17" who="#CD">Read the proofs.</change>
      <!-- expect: who-resolves -->
      <change when="2024-04-09" who="#EF">Tagged the place names.</change>
      <change when="2024-03-01" who="#AB">Transcribed the first letter.</change>
      <change when="2024-02-12" who="#AB">Made the file.</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p>The harbour froze on the ninth of January.</p>
    </body>
  </text>
</TEI>
