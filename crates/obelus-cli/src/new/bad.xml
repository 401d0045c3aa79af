<!-- A comment before an element names the findings that it must draw. -->
<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <text>
    <body>
      <p>The harbour froze on <!-- expect: dated --><date>the ninth of January</date>.</p>
    </body>
  </text>
</TEI>
