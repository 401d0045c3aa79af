<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <teiHeader>
    <fileDesc>
      <titleStmt><title>From the harbour</title></titleStmt>
      <publicationStmt><p>An example for Obelus.</p></publicationStmt>
      <sourceDesc><p>Invented.</p></sourceDesc>
    </fileDesc>
    <revisionDesc>
      <change when="2024-03-01" who="#AB">Transcribed.</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p>On <date when="1751-01-09">9 January</date> I met <persname>the pilot</persname>.</p>
    </body>
  </text>
</TEI>
