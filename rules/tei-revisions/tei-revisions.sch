<?xml version="1.0" encoding="UTF-8"?>
<!-- The diagnostics translate the messages and the titles of the fixes. The translations are model-written. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2" xml:lang="en"
  xmlns:sqf="http://www.schematron-quickfix.com/validator/process"
  xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <title>TEI change: what holds in any TEI project</title>
  <ns prefix="tei" uri="http://www.tei-c.org/ns/1.0"/>
  <ns prefix="xs" uri="http://www.w3.org/2001/XMLSchema"/>

  <!-- A parameter: newest-first or oldest-first. -->
  <let name="change-order" value="'newest-first'"/>
  <let name="newest-first" value="if ($change-order = ('newest-first', 'oldest-first')) then $change-order = 'newest-first'
    else error((), concat('change-order is newest-first or oldest-first, not ', $change-order))"/>

  <let name="attributes-of-change" value="tokenize(normalize-space('
    ana calendar cert change copyOf corresp datingMethod datingPoint exclude facs from from-custom
    from-iso n next notAfter notAfter-custom notAfter-iso notBefore notBefore-custom notBefore-iso period
    prev rend rendition resp sameAs select source status style subtype synch target to to-custom to-iso
    type when when-custom when-iso who'), ' ')"/>
  <!-- macro.specialPara in TEI P5 4.9 -->
  <let name="children-of-change" value="tokenize(normalize-space('
    ab abbr add addName address addSpan affiliation alt altGrp am anchor annotationBlock app att bibl
    biblFull biblStruct binaryObject bloc c caesura camera caption castList catchwords cb certainty choice
    cit cl classSpec climate code constraintSpec corr country damage damageSpan dataSpec date del delSpan
    depth desc dim dimensions distinct district eg egXML elementSpec ellipsis email emph eTree eventName
    ex expan figure fLib floatingText foreign forename forest formula fs fvLib fw g gap gb genName geo
    geogFeat geogName gi gloss graph graphic handShift height heraldry hi ident idno incident index interp
    interpGrp join joinGrp kinesic l label lang lb lg link linkGrp list listApp listBibl listEvent
    listForest listNym listObject listOrg listPerson listPlace listRef listRelation listTranspose listWit
    location locus locusGrp m macroSpec material measure measureGrp media mentioned metamark milestone mod
    moduleSpec move msDesc name nameLink notatedMusic note noteGrp num objectName objectType offset oRef
    orgName orig origDate origPlace outputRendition p pause pb pc persName persPronouns phr placeName
    population precision pRef ptr q quote redo ref reg region respons restore retrace rhyme roleName rs
    ruby s said schemaSpec secFol secl seg settlement shift sic signatures soCalled sound sp space span
    spanGrp specDesc specGrp specGrpRef specList spGrp stage stamp state subst substJoin supplied surname
    surplus table tag tech term terrain time timeline title trait tree u unclear undo unit val view vocal
    w watermark width witDetail writing'), ' ')"/>

  <pattern>
    <rule context="tei:change">
      <let name="malformed" value="(@when | @notBefore | @notAfter | @from | @to)[not(
        . castable as xs:date or . castable as xs:gYear or . castable as xs:gYearMonth or
        . castable as xs:dateTime or . castable as xs:gMonth or . castable as xs:gDay or
        . castable as xs:gMonthDay or . castable as xs:time)]"/>
      <assert id="date-format" role="error"
              test="empty($malformed)"
              diagnostics="date-format-de date-format-es date-format-zh">
        Not a valid date or time: <value-of select="string-join(for $a in $malformed return concat(name($a), '=&quot;', $a, '&quot;'), ', ')"/>. Write it like 2024-03-01, 2024-03, 2024 or 2024-03-01T09:30:00.
      </assert>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change">
      <let name="blank" value="(@who | @target | @calendar)[not(normalize-space(.))]"/>
      <assert id="pointer-list" role="error"
              test="empty($blank)"
              diagnostics="pointer-list-de pointer-list-es pointer-list-zh">
        There is no pointer in <value-of select="string-join($blank/name(), ', ')"/>. Add one, or remove the attribute.
      </assert>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change">
      <assert id="change-parent" role="error"
              test="parent::tei:revisionDesc or parent::tei:listChange or parent::tei:recordHist"
              diagnostics="change-parent-de change-parent-es change-parent-zh">
        A change may not stand in <value-of select="(parent::*/name(), '/')[1]"/>. Move it into revisionDesc, listChange or recordHist.
      </assert>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change">
      <let name="misplaced" value="tei:*[not(local-name() = $children-of-change)]"/>
      <assert id="change-children" role="error"
              test="empty($misplaced)"
              diagnostics="change-children-de change-children-es change-children-zh">
        A change may not contain <value-of select="string-join($misplaced/name(), ', ')"/>. Use text, paragraphs or phrase-level elements instead.
      </assert>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change">
      <let name="unknown" value="@*[namespace-uri() = '' and not(local-name() = $attributes-of-change)]"/>
      <assert id="change-attributes" role="warning"
              test="empty($unknown)"
              diagnostics="change-attributes-de change-attributes-es change-attributes-zh">
        TEI does not define <value-of select="string-join($unknown/name(), ', ')"/> on change. Correct the name, or move the attribute to a namespace of your own.
      </assert>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change">
      <assert id="calendar-deprecated" role="warning"
              test="not(@calendar)"
              diagnostics="calendar-deprecated-de calendar-deprecated-es calendar-deprecated-zh" sqf:fix="remove-calendar">
        calendar="<value-of select="@calendar"/>" was withdrawn from change after 2024-11-11. Put it on a date element inside the change.
      </assert>
      <sqf:fix id="remove-calendar">
        <sqf:description>
          <sqf:title ref="remove-calendar-de remove-calendar-es remove-calendar-zh">Remove the calendar attribute</sqf:title>
        </sqf:description>
        <sqf:delete match="@calendar"/>
      </sqf:fix>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change[@who]">
      <let name="here" value="."/>
      <let name="dangling" value="tokenize(normalize-space(@who), ' ')
        [starts-with(., '#') and not(contains(., '('))][not(id(substring(., 2), $here))]"/>
      <assert id="who-resolves" role="warning"
              test="empty($dangling)"
              diagnostics="who-resolves-de who-resolves-es who-resolves-zh">
        who points at <value-of select="string-join($dangling, ', ')"/>, but no element has that xml:id. Correct the pointer, or declare the person in a respStmt or person.
      </assert>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change[@target]">
      <let name="here" value="."/>
      <let name="dangling" value="tokenize(normalize-space(@target), ' ')
        [starts-with(., '#') and not(contains(., '('))][not(id(substring(., 2), $here))]"/>
      <assert id="target-resolves" role="warning"
              test="empty($dangling)"
              diagnostics="target-resolves-de target-resolves-es target-resolves-zh">
        target points at <value-of select="string-join($dangling, ', ')"/>, but no element has that xml:id. Correct the pointer, or give the changed element that xml:id.
      </assert>
    </rule>
  </pattern>

  <!-- Only values with a year can be ordered. They are compared on the parts (year, month, day) that both have. -->
  <pattern>
    <rule context="tei:revisionDesc//tei:change[@when][not(ancestor::tei:creation)]
        [not(parent::tei:listChange[normalize-space(@ordered) = ('false', '0')])]">
      <let name="this" value="@when
        [. castable as xs:date or . castable as xs:dateTime or . castable as xs:gYearMonth or . castable as xs:gYear]"/>
      <let name="above" value="preceding-sibling::tei:change[@when
        [. castable as xs:date or . castable as xs:dateTime or . castable as xs:gYearMonth or . castable as xs:gYear]
        ][1]/@when"/>
      <let name="these-parts" value="for $part in tokenize(replace(replace(
        normalize-space($this), '(T.*|Z|[+\-]\d\d:\d\d)$', ''), '(\d)-', '$1 '), ' ') return number($part)"/>
      <let name="parts-above" value="for $part in tokenize(replace(replace(
        normalize-space($above), '(T.*|Z|[+\-]\d\d:\d\d)$', ''), '(\d)-', '$1 '), ' ') return number($part)"/>
      <!-- Time runs backwards if the oldest comes first. -->
      <let name="direction" value="if ($newest-first) then 1 else -1"/>
      <let name="is-later" value="if ($this castable as xs:dateTime and $above castable as xs:dateTime)
        then (xs:dateTime($this) - xs:dateTime($above)) * $direction gt xs:dayTimeDuration('PT0S')
        else some $i in 1 to 3 satisfies (($these-parts[$i] - $parts-above[$i]) * $direction gt 0 and
          (every $j in 1 to $i - 1 satisfies $these-parts[$j] eq $parts-above[$j]))"/>
      <assert id="most-recent-first" role="warning"
              test="not($is-later)"
              diagnostics="most-recent-first-de most-recent-first-es most-recent-first-zh" sqf:fix="sort-changes">
        The change of <value-of select="@when"/> stands below the <value-of select="if ($newest-first) then 'older' else 'newer'"/> one of <value-of select="$above"/>. Move it up: the <value-of select="if ($newest-first) then 'most recent' else 'oldest'"/> change comes first.
      </assert>
      <!-- The changes with a year swap places among themselves. All else in the list stays where it is. -->
      <sqf:fix id="sort-changes">
        <sqf:description>
          <sqf:title ref="sort-changes-de sort-changes-es sort-changes-zh">Put the changes of this list in order</sqf:title>
        </sqf:description>
        <let name="dated" value="../tei:change[@when
          [. castable as xs:date or . castable as xs:dateTime or . castable as xs:gYearMonth or . castable as xs:gYear]]"/>
        <let name="order" value="if ($newest-first) then 'descending' else 'ascending'"/>
        <xsl:variable name="sorted" as="element()*">
          <xsl:perform-sort select="$dated">
            <xsl:sort order="{$order}" select="number(replace(@when, '^\s*(-?\d+).*', '$1'))"/>
            <xsl:sort order="{$order}" select="replace(@when, '^\s*-?\d+|(T.*|Z|[+\-]\d\d:\d\d)\s*$', '')"/>
            <xsl:sort order="{$order}" select="@when[. castable as xs:dateTime]/xs:dateTime(.)"/>
          </xsl:perform-sort>
        </xsl:variable>
        <sqf:replace match="$dated" select="subsequence($sorted, position(), 1)"/>
      </sqf:fix>
    </rule>
  </pattern>

  <diagnostics>
    <diagnostic id="date-format-de" xml:lang="de">
      Keine gültige Datums- oder Zeitangabe: <value-of select="string-join(for $a in $malformed return concat(name($a), '=&quot;', $a, '&quot;'), ', ')"/>. Schreiben Sie etwa 2024-03-01, 2024-03, 2024 oder 2024-03-01T09:30:00.
    </diagnostic>
    <diagnostic id="date-format-es" xml:lang="es">
      Fecha u hora no válida: <value-of select="string-join(for $a in $malformed return concat(name($a), '=&quot;', $a, '&quot;'), ', ')"/>. Escríbala como 2024-03-01, 2024-03, 2024 o 2024-03-01T09:30:00.
    </diagnostic>
    <diagnostic id="date-format-zh" xml:lang="zh-TW">
      日期或時間無效：<value-of select="string-join(for $a in $malformed return concat(name($a), '=&quot;', $a, '&quot;'), ', ')"/>。請寫成 2024-03-01、2024-03、2024 或 2024-03-01T09:30:00 的形式。
    </diagnostic>

    <diagnostic id="pointer-list-de" xml:lang="de">
      In <value-of select="string-join($blank/name(), ', ')"/> steht kein Verweis. Ergänzen Sie einen oder entfernen Sie das Attribut.
    </diagnostic>
    <diagnostic id="pointer-list-es" xml:lang="es">
      No hay ningún puntero en <value-of select="string-join($blank/name(), ', ')"/>. Añada uno o elimine el atributo.
    </diagnostic>
    <diagnostic id="pointer-list-zh" xml:lang="zh-TW">
      <value-of select="string-join($blank/name(), ', ')"/> 中沒有任何指標。請加入指標，或移除該屬性。
    </diagnostic>

    <diagnostic id="change-parent-de" xml:lang="de">
      Ein change darf nicht in <value-of select="(parent::*/name(), '/')[1]"/> stehen. Verschieben Sie es nach revisionDesc, listChange oder recordHist.
    </diagnostic>
    <diagnostic id="change-parent-es" xml:lang="es">
      Un change no puede ir dentro de <value-of select="(parent::*/name(), '/')[1]"/>. Muévalo a revisionDesc, listChange o recordHist.
    </diagnostic>
    <diagnostic id="change-parent-zh" xml:lang="zh-TW">
      change 不可放在 <value-of select="(parent::*/name(), '/')[1]"/> 之中。請將它移到 revisionDesc、listChange 或 recordHist。
    </diagnostic>

    <diagnostic id="change-children-de" xml:lang="de">
      Ein change darf <value-of select="string-join($misplaced/name(), ', ')"/> nicht enthalten. Verwenden Sie stattdessen Text, Absätze oder Elemente der Phrasenebene.
    </diagnostic>
    <diagnostic id="change-children-es" xml:lang="es">
      Un change no puede contener <value-of select="string-join($misplaced/name(), ', ')"/>. Use en su lugar texto, párrafos o elementos de nivel de frase.
    </diagnostic>
    <diagnostic id="change-children-zh" xml:lang="zh-TW">
      change 不可包含 <value-of select="string-join($misplaced/name(), ', ')"/>。請改用文字、段落或片語層級的元素。
    </diagnostic>

    <diagnostic id="change-attributes-de" xml:lang="de">
      TEI sieht <value-of select="string-join($unknown/name(), ', ')"/> an change nicht vor. Korrigieren Sie den Namen oder setzen Sie das Attribut in einen eigenen Namensraum.
    </diagnostic>
    <diagnostic id="change-attributes-es" xml:lang="es">
      TEI no define <value-of select="string-join($unknown/name(), ', ')"/> en change. Corrija el nombre o pase el atributo a un espacio de nombres propio.
    </diagnostic>
    <diagnostic id="change-attributes-zh" xml:lang="zh-TW">
      TEI 未替 change 定義 <value-of select="string-join($unknown/name(), ', ')"/>。請更正名稱，或將該屬性移到自訂的命名空間。
    </diagnostic>

    <diagnostic id="calendar-deprecated-de" xml:lang="de">
      calendar="<value-of select="@calendar"/>" ist an change nach dem 11.11.2024 entfallen. Setzen Sie es an ein Element date innerhalb von change.
    </diagnostic>
    <diagnostic id="calendar-deprecated-es" xml:lang="es">
      calendar="<value-of select="@calendar"/>" se retiró de change después del 2024-11-11. Póngalo en un elemento date dentro del change.
    </diagnostic>
    <diagnostic id="calendar-deprecated-zh" xml:lang="zh-TW">
      calendar="<value-of select="@calendar"/>" 已於 2024-11-11 之後自 change 撤除。請將它放在 change 內的 date 元素上。
    </diagnostic>

    <diagnostic id="who-resolves-de" xml:lang="de">
      who verweist auf <value-of select="string-join($dangling, ', ')"/>, aber kein Element hat diese xml:id. Korrigieren Sie den Verweis oder deklarieren Sie die Person in respStmt oder person.
    </diagnostic>
    <diagnostic id="who-resolves-es" xml:lang="es">
      who apunta a <value-of select="string-join($dangling, ', ')"/>, pero ningún elemento tiene ese xml:id. Corrija el puntero o declare a la persona en un respStmt o person.
    </diagnostic>
    <diagnostic id="who-resolves-zh" xml:lang="zh-TW">
      who 指向 <value-of select="string-join($dangling, ', ')"/>，但沒有任何元素使用該 xml:id。請更正指標，或在 respStmt 或 person 中宣告此人。
    </diagnostic>

    <diagnostic id="target-resolves-de" xml:lang="de">
      target verweist auf <value-of select="string-join($dangling, ', ')"/>, aber kein Element hat diese xml:id. Korrigieren Sie den Verweis oder geben Sie dem geänderten Element diese xml:id.
    </diagnostic>
    <diagnostic id="target-resolves-es" xml:lang="es">
      target apunta a <value-of select="string-join($dangling, ', ')"/>, pero ningún elemento tiene ese xml:id. Corrija el puntero o asigne ese xml:id al elemento modificado.
    </diagnostic>
    <diagnostic id="target-resolves-zh" xml:lang="zh-TW">
      target 指向 <value-of select="string-join($dangling, ', ')"/>，但沒有任何元素使用該 xml:id。請更正指標，或為被修改的元素加上該 xml:id。
    </diagnostic>

    <diagnostic id="most-recent-first-de" xml:lang="de">
      Die Änderung vom <value-of select="@when"/> steht unter der <value-of select="if ($newest-first) then 'älteren' else 'jüngeren'"/> vom <value-of select="$above"/>. Verschieben Sie sie nach oben: Die <value-of select="if ($newest-first) then 'jüngste' else 'älteste'"/> Änderung steht zuerst.
    </diagnostic>
    <diagnostic id="most-recent-first-es" xml:lang="es">
      El cambio de <value-of select="@when"/> aparece debajo de otro más <value-of select="if ($newest-first) then 'antiguo' else 'reciente'"/>, de <value-of select="$above"/>. Súbalo: el cambio más <value-of select="if ($newest-first) then 'reciente' else 'antiguo'"/> va primero.
    </diagnostic>
    <diagnostic id="most-recent-first-zh" xml:lang="zh-TW">
      <value-of select="@when"/> 的修改排在<value-of select="if ($newest-first) then '較早' else '較晚'"/>的 <value-of select="$above"/> 之後。請將它往前移：<value-of select="if ($newest-first) then '最新' else '最早'"/>的修改應列在最前面。
    </diagnostic>

    <diagnostic id="remove-calendar-de" xml:lang="de">Das Attribut calendar entfernen</diagnostic>
    <diagnostic id="remove-calendar-es" xml:lang="es">Eliminar el atributo calendar</diagnostic>
    <diagnostic id="remove-calendar-zh" xml:lang="zh-TW">移除 calendar 屬性</diagnostic>

    <diagnostic id="sort-changes-de" xml:lang="de">Die Änderungen dieser Liste ordnen</diagnostic>
    <diagnostic id="sort-changes-es" xml:lang="es">Ordenar los cambios de esta lista</diagnostic>
    <diagnostic id="sort-changes-zh" xml:lang="zh-TW">將這份清單中的修改依序排列</diagnostic>
  </diagnostics>
</schema>
