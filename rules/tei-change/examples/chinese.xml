<?xml version="1.0" encoding="UTF-8"?>
<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <teiHeader>
    <fileDesc>
      <titleStmt>
        <title>港口來信</title>
        <respStmt xml:id="AB"><resp>Transcription</resp><name>Editor A. B.</name></respStmt>
        <respStmt xml:id="CD"><resp>Proofreading</resp><name>Editor C. D.</name></respStmt>
      </titleStmt>
      <publicationStmt><p>An invented example.</p></publicationStmt>
      <sourceDesc><p>Born digital.</p></sourceDesc>
    </fileDesc>
    <revisionDesc>
      <!-- expect: who-required -->
      <change when="2023-11-20">校對第二封信，補上遺漏的標點。</change>
      <!-- expect: who-required -->
      <change when="2023-10-02">完成全文轉錄。</change>
    </revisionDesc>
  </teiHeader>
  <text>
    <body>
      <p>正月初九，港口結冰。</p>
    </body>
  </text>
</TEI>
