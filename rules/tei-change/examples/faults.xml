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
      <!-- expect: team-pointers -->
      <change when="2024-05-17" who="team:AB #CD">Read the proofs.</change>
      <!-- expect: team-pointers -->
      <change when="2024-04-09" who=" team:AB">A leading space makes an empty pointer.</change>
      <!-- expect: meaningful-content -->
      <change when="2024-03-01" who="team:AB"><!-- A comment is no content. --></change>
      <!-- expect: when-required -->
      <change who="team:CD">Made the file.</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <!-- expect: calendar-content -->
      <date calendar="#julian" when="1740-01-20"/>
    </body>
  </text>
</TEI>
