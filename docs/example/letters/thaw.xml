<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <teiHeader>
    <fileDesc>
      <titleStmt><title>The thaw</title></titleStmt>
      <publicationStmt><p>An example for Obelus.</p></publicationStmt>
      <sourceDesc><p>Invented.</p></sourceDesc>
    </fileDesc>
    <revisionDesc>
      <change when="2024-04-12" who="team:CD"/>
      <change when="2024-03-02" who="team:AB">Transcribed.</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p>The ice broke on <date when="1751-03-14" calendar="#julian"/>, long before <date>Easter</date>.</p>
    </body>
  </text>
</TEI>
