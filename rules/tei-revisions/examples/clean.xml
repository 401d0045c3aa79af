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
    <profileDesc>
      <creation>
        <listChange ordered="true">
          <change xml:id="draft1" notBefore="1740-01-09">First draft, in pencil.</change>
          <change xml:id="draft2" notBefore="1740-01-12">Second draft, in ink.</change>
          <change xml:id="draft3" notBefore="1740-02">Fair copy.</change>
        </listChange>
      </creation>
    </profileDesc>
    <revisionDesc>
      <change when="2024-05-17T09:00:00Z" who="#AB #CD" status="any-word">Read the proofs.</change>
      <change when="2024-05-17T10:30:00+02:00" who="team:AB">Earlier, once the zones are counted.</change>
      <change when="2024" who="#CD" target="#opening">A year alone is compared as a year.</change>
      <change when="2024-12" xmlns:house="urn:example:house" house:ticket="12">So is the month after it.</change>
      <change when="--06-30">A day without a year has no place in the order.</change>
      <listChange ordered="false">
        <change when="2021-01-04">Listed in no order.</change>
        <change when="2022-08-15"><p>Listed in <hi>no</hi> order.</p></change>
      </listChange>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p xml:id="opening" change="#draft1">The harbour froze on the ninth of January.</p>
    </body>
  </text>
</TEI>
