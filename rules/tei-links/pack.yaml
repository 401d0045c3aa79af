# The translations are model-written.
name: tei-links
description: Pointers in a TEI document lead somewhere
namespaces:
  tei: http://www.tei-c.org/ns/1.0

params:
  pointer-attributes: >-
    active ana calendar change class code copyOf corresp datingMethod datingPoint decls domains edRef end
    exclude facs feats from fVal hand inst lemmaRef mutual new next nymRef origin passive perf period prev
    ref rendition resp sameAs scheme scribeRef scriptRef select since source spanTo start synch target
    targetEnd to toWhom unitRef url who wit
  # Schemes that need no prefixDef. Nor does any that is followed by "//".
  public-schemes: ark data doi file geo info mailto tag tel urn

let:
  pointer-names: tokenize(normalize-space($pointer-attributes), ' ')
  public-prefixes: tokenize(normalize-space($public-schemes), ' ')
  prefix-definitions: //tei:prefixDef

rules:
  - id: pointer-resolves
    # Under xml:base, "#id" points into another document.
    context: tei:*/@*[contains(., '#')][name() = $pointer-names][not(ancestor::*/@xml:base)]
    let:
      here: .
      dangling: >-
        tokenize(normalize-space(.), ' ')
        [starts-with(., '#') and not(contains(., '('))][not(id(substring(., 2), $here))]
    report: exists($dangling)
    message:
      en: "{name()} points at {$dangling}, but no element has that xml:id. Correct the pointer or add the element."
      de: "{name()} verweist auf {$dangling}, aber kein Element hat diese xml:id. Korrigieren Sie den Verweis oder ergänzen Sie das Element."
      es: "{name()} apunta a {$dangling}, pero ningún elemento tiene ese xml:id. Corrija el puntero o añada el elemento."
      zh-TW: "{name()} 指向 {$dangling}，但沒有任何元素使用該 xml:id。請更正指標或補上該元素。"

  - id: unique-id
    context: "*[@xml:id]"
    let:
      first: id(@xml:id)[1]
    report: $first except .
    message:
      en: An earlier {name($first)} already has xml:id="{@xml:id}". Give one of them another id.
      de: Ein früheres Element {name($first)} hat bereits xml:id="{@xml:id}". Geben Sie einem der beiden eine andere ID.
      es: Un elemento {name($first)} anterior ya tiene xml:id="{@xml:id}". Asigne otro identificador a uno de los dos.
      zh-TW: 前面的 {name($first)} 已使用 xml:id="{@xml:id}"。請為其中一個改用別的識別碼。

  - id: prefix-declared
    context: tei:*/@*[contains(., ':')][name() = $pointer-names]
    let:
      undeclared: >-
        tokenize(normalize-space(.), ' ')[matches(., '^[A-Za-z][A-Za-z0-9+.\-]*:') and not(contains(., '://'))]
        [not(lower-case(substring-before(., ':')) = $public-prefixes)]
        [not(substring-before(., ':') = $prefix-definitions/@ident)]
    report: exists($undeclared)
    message:
      en: No prefixDef declares the prefix of {$undeclared}. Add one to encodingDesc/listPrefixDef.
      de: Kein prefixDef deklariert das Präfix von {$undeclared}. Ergänzen Sie eines in encodingDesc/listPrefixDef.
      es: Ningún prefixDef declara el prefijo de {$undeclared}. Añada uno en encodingDesc/listPrefixDef.
      zh-TW: 沒有任何 prefixDef 宣告 {$undeclared} 的前綴。請在 encodingDesc/listPrefixDef 中加入。

  - id: prefix-matches
    context: tei:*/@*[contains(., ':')][name() = $pointer-names]
    let:
      unmatched: >-
        for $pointer in tokenize(normalize-space(.), ' '),
            $prefix in substring-before($pointer, ':')[. = $prefix-definitions/@ident]
        return $pointer[not($prefix-definitions[@ident = $prefix]
          [matches(substring-after($pointer, ':'), concat('^(', @matchPattern, ')$'))])]
    report: exists($unmatched)
    message:
      en: "{$unmatched} does not fit the matchPattern of its prefixDef. Correct the pointer or the pattern."
      de: "{$unmatched} passt nicht zum matchPattern des zugehörigen prefixDef. Korrigieren Sie den Verweis oder das Muster."
      es: "{$unmatched} no se ajusta al matchPattern de su prefixDef. Corrija el puntero o el patrón."
      zh-TW: "{$unmatched} 不符合其 prefixDef 的 matchPattern。請更正指標或該樣式。"
