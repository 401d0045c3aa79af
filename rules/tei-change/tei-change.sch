<?xml version="1.0" encoding="UTF-8"?>
<!-- The diagnostics translate the messages and the titles of the fixes. The translations are model-written. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2" xml:lang="en"
  xmlns:sqf="http://www.schematron-quickfix.com/validator/process">
  <title>TEI change: the assertions of a strict customisation</title>
  <ns prefix="tei" uri="http://www.tei-c.org/ns/1.0"/>

  <pattern>
    <rule context="tei:*[@calendar]">
      <assert id="calendar-content" role="error"
              test="string-length( normalize-space(.) ) gt 0"
              diagnostics="calendar-content-de calendar-content-es calendar-content-zh" sqf:fix="remove-calendar">
        This <name/> has calendar="<value-of select="@calendar"/>" but no text. Write the date as that calendar gives it, or remove the attribute.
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
    <rule context="tei:change">
      <assert id="team-pointers" role="error"
              test="every $ptr in tokenize(@who,'\s+') satisfies matches($ptr,'^team:')"
              diagnostics="team-pointers-de team-pointers-es team-pointers-zh" sqf:fix="team-pointers">
        Each pointer in who="<value-of select="@who"/>" must start with "team:". Write them like team:AB, with no space at either end.
      </assert>
      <sqf:fix id="team-pointers" use-when="matches(@who, '^\s|\s$|(^| )#[^( ]+( |$)')">
        <sqf:description>
          <sqf:title ref="write-team-de write-team-es write-team-zh">Write pointers like #AB as team:AB</sqf:title>
        </sqf:description>
        <sqf:add node-type="attribute" target="who" select="string-join(
          for $ptr in tokenize(replace(@who, '^\s+|\s+$', ''), ' ')
          return replace($ptr, '^#([^(]+)$', 'team:$1'), ' ')"/>
      </sqf:fix>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change">
      <assert id="meaningful-content" role="error"
              test="not(normalize-space(string-join(descendant::text(),'')) = '')"
              diagnostics="meaningful-content-de meaningful-content-es meaningful-content-zh">
        This <name/> has no text. Describe what was changed.
      </assert>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change">
      <assert id="who-required" role="error"
              test="@who"
              diagnostics="who-required-de who-required-es who-required-zh" sqf:fix="add-who">
        This <name/> has no who attribute. Add one that points at the person who made it.
      </assert>
      <sqf:fix id="add-who">
        <sqf:description>
          <sqf:title ref="add-who-de add-who-es add-who-zh">Add a who attribute</sqf:title>
        </sqf:description>
        <sqf:user-entry name="who">
          <sqf:description>
            <sqf:title ref="ask-who-de ask-who-es ask-who-zh">Who made the change, such as team:AB</sqf:title>
          </sqf:description>
        </sqf:user-entry>
        <sqf:add node-type="attribute" target="who" select="$who"/>
      </sqf:fix>
    </rule>
  </pattern>

  <pattern>
    <rule context="tei:change">
      <assert id="when-required" role="error"
              test="@when"
              diagnostics="when-required-de when-required-es when-required-zh" sqf:fix="add-when">
        This <name/> has no when attribute. Add its date, such as when="2024-03-01".
      </assert>
      <sqf:fix id="add-when">
        <sqf:description>
          <sqf:title ref="add-when-de add-when-es add-when-zh">Add a when attribute</sqf:title>
        </sqf:description>
        <sqf:user-entry name="when" default="substring(string(current-date()), 1, 10)">
          <sqf:description>
            <sqf:title ref="ask-when-de ask-when-es ask-when-zh">The date of the change, such as 2024-03-01</sqf:title>
          </sqf:description>
        </sqf:user-entry>
        <sqf:add node-type="attribute" target="when" select="$when"/>
      </sqf:fix>
    </rule>
  </pattern>

  <diagnostics>
    <diagnostic id="calendar-content-de" xml:lang="de">
      Das Element <name/> hat calendar="<value-of select="@calendar"/>", aber keinen Text. Schreiben Sie das Datum nach diesem Kalender aus oder entfernen Sie das Attribut.
    </diagnostic>
    <diagnostic id="calendar-content-es" xml:lang="es">
      El elemento <name/> tiene calendar="<value-of select="@calendar"/>" pero carece de texto. Escriba la fecha según ese calendario o elimine el atributo.
    </diagnostic>
    <diagnostic id="calendar-content-zh" xml:lang="zh-TW">
      元素 <name/> 有 calendar="<value-of select="@calendar"/>"，卻沒有文字。請依該曆法寫出日期，或移除這個屬性。
    </diagnostic>

    <diagnostic id="team-pointers-de" xml:lang="de">
      Jeder Verweis in who="<value-of select="@who"/>" muss mit "team:" beginnen. Schreiben Sie etwa team:AB, ohne Leerzeichen am Anfang oder Ende.
    </diagnostic>
    <diagnostic id="team-pointers-es" xml:lang="es">
      Cada puntero de who="<value-of select="@who"/>" debe empezar por "team:". Escríbalos como team:AB, sin espacios al principio ni al final.
    </diagnostic>
    <diagnostic id="team-pointers-zh" xml:lang="zh-TW">
      who="<value-of select="@who"/>" 中的每個指標都必須以「team:」開頭。請寫成 team:AB 的形式，前後不留空格。
    </diagnostic>

    <diagnostic id="meaningful-content-de" xml:lang="de">
      Das Element <name/> enthält keinen Text. Beschreiben Sie, was geändert wurde.
    </diagnostic>
    <diagnostic id="meaningful-content-es" xml:lang="es">
      El elemento <name/> no contiene texto. Describa lo que se ha cambiado.
    </diagnostic>
    <diagnostic id="meaningful-content-zh" xml:lang="zh-TW">
      元素 <name/> 沒有文字。請說明修改了什麼。
    </diagnostic>

    <diagnostic id="who-required-de" xml:lang="de">
      Dem Element <name/> fehlt das Attribut who. Ergänzen Sie es mit einem Verweis auf die verantwortliche Person.
    </diagnostic>
    <diagnostic id="who-required-es" xml:lang="es">
      Al elemento <name/> le falta el atributo who. Añádalo con un puntero a la persona responsable.
    </diagnostic>
    <diagnostic id="who-required-zh" xml:lang="zh-TW">
      元素 <name/> 缺少 who 屬性。請加上這個屬性，指向進行修改的人。
    </diagnostic>

    <diagnostic id="when-required-de" xml:lang="de">
      Dem Element <name/> fehlt das Attribut when. Ergänzen Sie das Datum, etwa when="2024-03-01".
    </diagnostic>
    <diagnostic id="when-required-es" xml:lang="es">
      Al elemento <name/> le falta el atributo when. Añada la fecha, por ejemplo when="2024-03-01".
    </diagnostic>
    <diagnostic id="when-required-zh" xml:lang="zh-TW">
      元素 <name/> 缺少 when 屬性。請加上日期，例如 when="2024-03-01"。
    </diagnostic>

    <diagnostic id="remove-calendar-de" xml:lang="de">Das Attribut calendar entfernen</diagnostic>
    <diagnostic id="remove-calendar-es" xml:lang="es">Eliminar el atributo calendar</diagnostic>
    <diagnostic id="remove-calendar-zh" xml:lang="zh-TW">移除 calendar 屬性</diagnostic>

    <diagnostic id="write-team-de" xml:lang="de">Verweise wie #AB als team:AB schreiben</diagnostic>
    <diagnostic id="write-team-es" xml:lang="es">Escribir los punteros como #AB en la forma team:AB</diagnostic>
    <diagnostic id="write-team-zh" xml:lang="zh-TW">將 #AB 這類指標改寫為 team:AB</diagnostic>

    <diagnostic id="add-who-de" xml:lang="de">Das Attribut who ergänzen</diagnostic>
    <diagnostic id="add-who-es" xml:lang="es">Añadir el atributo who</diagnostic>
    <diagnostic id="add-who-zh" xml:lang="zh-TW">加上 who 屬性</diagnostic>

    <diagnostic id="ask-who-de" xml:lang="de">Wer die Änderung vorgenommen hat, etwa team:AB</diagnostic>
    <diagnostic id="ask-who-es" xml:lang="es">Quién hizo el cambio, por ejemplo team:AB</diagnostic>
    <diagnostic id="ask-who-zh" xml:lang="zh-TW">進行修改的人，例如 team:AB</diagnostic>

    <diagnostic id="add-when-de" xml:lang="de">Das Attribut when ergänzen</diagnostic>
    <diagnostic id="add-when-es" xml:lang="es">Añadir el atributo when</diagnostic>
    <diagnostic id="add-when-zh" xml:lang="zh-TW">加上 when 屬性</diagnostic>

    <diagnostic id="ask-when-de" xml:lang="de">Das Datum der Änderung, etwa 2024-03-01</diagnostic>
    <diagnostic id="ask-when-es" xml:lang="es">La fecha del cambio, por ejemplo 2024-03-01</diagnostic>
    <diagnostic id="ask-when-zh" xml:lang="zh-TW">修改的日期，例如 2024-03-01</diagnostic>
  </diagnostics>
</schema>
