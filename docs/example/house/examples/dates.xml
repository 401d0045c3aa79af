<p xmlns="http://www.tei-c.org/ns/1.0">
  <date when="1751-03">March</date>
  <!-- expect: dated -->
  <date>Lent</date>
</p>
