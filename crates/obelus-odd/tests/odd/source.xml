<!-- A source that is shaped like TEI's, and small enough to keep in mind. -->
<TEI xmlns="http://www.tei-c.org/ns/1.0" xmlns:s="http://purl.oclc.org/dsdl/schematron">
  <constraintDecl scheme="schematron"><s:ns prefix="t" uri="http://www.tei-c.org/ns/1.0"/></constraintDecl>
  <div>
    <dataSpec module="base" ident="data.word"><content><dataRef name="token" restriction="\S+"/></content></dataSpec>
    <dataSpec module="base" ident="data.count"><content><dataRef name="nonNegativeInteger"/></content></dataSpec>
    <classSpec module="base" type="atts" ident="att.common">
      <classes><memberOf key="att.style"/></classes>
      <attList>
        <attDef ident="xml:id"><datatype><dataRef name="ID"/></datatype></attDef>
        <attDef ident="n"><desc xml:lang="en">numbers an element.</desc></attDef>
      </attList>
    </classSpec>
    <classSpec module="base" type="atts" ident="att.style">
      <attList>
        <attDef ident="rend"><datatype maxOccurs="unbounded"><dataRef key="data.word"/></datatype></attDef>
      </attList>
    </classSpec>
    <classSpec module="base" type="atts" ident="att.kind">
      <constraintSpec ident="typed" scheme="schematron" xml:lang="en">
        <constraint><s:rule context="t:*[@subtype]"><s:assert test="@type">no type</s:assert></s:rule></constraint>
      </constraintSpec>
      <constraintSpec ident="typed" scheme="schematron" xml:lang="fr">
        <constraint><s:rule context="t:*[@subtype]"><s:assert test="@type">pas de type</s:assert></s:rule></constraint>
      </constraintSpec>
      <attList>
        <attDef ident="type"><datatype><dataRef key="data.word"/></datatype></attDef>
        <attDef ident="subtype"><datatype><dataRef key="data.word"/></datatype></attDef>
      </attList>
    </classSpec>
    <classSpec module="base" type="atts" ident="att.dated">
      <attList>
        <attDef ident="when"><datatype><dataRef name="date"/></datatype></attDef>
        <attDef ident="calendar"/>
      </attList>
    </classSpec>
    <classSpec module="base" type="model" ident="model.block"/>
    <classSpec module="base" type="model" ident="model.inline"/>
    <classSpec module="base" type="model" ident="model.names">
      <classes><memberOf key="model.inline"/></classes>
    </classSpec>
    <macroSpec module="base" ident="macro.prose">
      <content>
        <alternate minOccurs="0" maxOccurs="unbounded"><textNode/><classRef key="model.inline"/></alternate>
      </content>
    </macroSpec>
  </div>
  <div>
    <elementSpec module="text" ident="TEI">
      <content><classRef key="model.block" minOccurs="0" maxOccurs="unbounded"/></content>
    </elementSpec>
    <elementSpec module="text" ident="p">
      <gloss xml:lang="en">paragraph</gloss>
      <desc xml:lang="en">holds prose.</desc>
      <desc xml:lang="de">enthält Prosa.</desc>
      <classes><memberOf key="att.common"/><memberOf key="model.block"/></classes>
      <content><macroRef key="macro.prose"/></content>
      <constraintSpec ident="filled" scheme="schematron" xml:lang="en">
        <constraint><s:rule context="t:p[@n = 'x']"><s:assert test="node()">empty</s:assert></s:rule></constraint>
      </constraintSpec>
    </elementSpec>
    <elementSpec module="text" ident="list">
      <classes><memberOf key="att.common"/><memberOf key="att.kind"/><memberOf key="model.block"/></classes>
      <content>
        <sequence><elementRef key="head"/><elementRef key="item" maxOccurs="unbounded"/></sequence>
      </content>
      <attList>
        <attDef ident="order">
          <valList type="closed"><valItem ident="up"/><valItem ident="down"/></valList>
        </attDef>
      </attList>
    </elementSpec>
    <elementSpec module="text" ident="head"><content><textNode/></content></elementSpec>
    <elementSpec module="text" ident="item"><content><macroRef key="macro.prose"/></content></elementSpec>
    <elementSpec module="text" ident="hi">
      <classes><memberOf key="att.style"/><memberOf key="model.inline"/></classes>
      <content><macroRef key="macro.prose"/></content>
    </elementSpec>
    <elementSpec module="text" ident="old" validUntil="2026-03-10">
      <classes><memberOf key="model.inline"/></classes>
      <content><empty/></content>
    </elementSpec>
    <elementSpec module="names" ident="forename">
      <classes><memberOf key="att.dated"/><memberOf key="model.names"/></classes>
      <content><textNode/></content>
    </elementSpec>
    <elementSpec module="names" ident="surname">
      <classes><memberOf key="model.names"/></classes>
      <content><textNode/></content>
    </elementSpec>
    <egXML xmlns="http://www.tei-c.org/ns/Examples">
      <elementSpec xmlns="http://www.tei-c.org/ns/1.0" module="text" ident="quoted">
        <classes><memberOf key="model.block"/></classes>
      </elementSpec>
    </egXML>
  </div>
</TEI>
