<!-- Any finding in this file fails `obelus test`. -->
<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <text>
    <body>
      <p>The harbour froze on <date when="1740-01-09">the ninth of January</date>.</p>
    </body>
  </text>
</TEI>
