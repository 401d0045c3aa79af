<?xml version="1.0" encoding="UTF-8"?>
<!-- fix: team-pointers add-who add-when remove-calendar -->
<!-- entry: who=team:EF -->
<!-- entry: when=2024-01-09 -->
<revisionDesc xmlns="http://www.tei-c.org/ns/1.0">
  <!-- expect: team-pointers -->
  <change when='2024-05-17' who='#AB team:CD
    #EF'>Read the proofs.</change>
  <!-- expect: team-pointers -->
  <change when="2024-04-02" who=" team:AB">A space at the start.</change>
  <!-- expect: team-pointers -->
  <change when="2024-03-01" who="people.xml#AB">Only a person can tell whether this is a member of the team.</change>
  <!-- expect: who-required when-required -->
  <change>Transcribed the letter of
    <!-- expect: calendar-content -->
    <date when="1740-01-09" calendar="#julian"/>.</change>
</revisionDesc>
