<!DOCTYPE mp-list SYSTEM "absent.dtd">
<mp-list>
  <mp>
    <name>Café</name>
    <project-list>
      <project><filename>parts/pair.sm</filename><start>0</start></project>
      <project><filename>parts\pair.sm</filename><start>4</start></project>
    </project-list>
    <resources><resource>3</resource><resource>0</resource></resources>
  </mp>
</mp-list>
