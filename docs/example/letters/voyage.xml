<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <teiHeader>
    <fileDesc>
      <titleStmt><title>Under sail</title></titleStmt>
      <publicationStmt><p>An example for Obelus.</p></publicationStmt>
      <sourceDesc><p>Invented.</p></sourceDesc>
    </fileDesc>
    <revisionDesc>
      <change when="2024-03-05" who="team:AB">Transcribed.</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p>We left <placeName>the sound</placeName> in <date when="1751-05">May</date>.</p>
    </body>
  </text>
</TEI>
