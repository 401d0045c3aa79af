<?xml version="1.0" encoding="UTF-8"?>
<!-- fix: sort-changes remove-calendar -->
<revisionDesc xmlns="http://www.tei-c.org/ns/1.0">
  <change when='2023-11'>Transcribed &amp; encoded.</change>
  <change>Without a date, so it stays.</change>
  <!-- expect: most-recent-first calendar-deprecated -->
  <change when="2024-05-17T10:30:00+02:00" calendar="#gregorian">Checked the <hi>names</hi>.</change>
  <!-- expect: most-recent-first -->
  <change when="2024-05-17T09:00:00Z">Read the proofs.</change>
  <change when="2024-02-12">Added notes.</change>
</revisionDesc>
