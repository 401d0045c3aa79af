//! Each XSLT declaration, instruction and function.

use crate::{run, run_with};

pub const DOCUMENT: &str =
    "<r><i n='2' k='b'>two</i><i n='10' k='a'>ten</i><h/><i n='1' k='b'>one</i></r>";

pub fn report(select: &str) -> String {
    format!(
        "<pattern><rule context='r'><report test='true()'><value-of select=\"{select}\"/></report></rule></pattern>"
    )
}

pub fn with_declarations(declarations: &str, select: &str) -> String {
    run(&format!("{declarations}{}", report(select)), DOCUMENT)
}

/// What instructions yield with `r` as the focus: nodes as XML, and items apart by spaces.
pub fn yields(instructions: &str) -> String {
    let function = format!(
        "<xsl:function name='f:f' xmlns=''><xsl:param name='r'/><xsl:for-each select='$r'>{instructions}</xsl:for-each></xsl:function>"
    );
    with_declarations(
        &function,
        "f:f(.) ! (if (. instance of attribute()) then name() || '=' || . else serialize(.))",
    )
}

macro_rules! instructions {
    ($($name:ident: $instructions:expr => $expected:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(yields($instructions), $expected);
        }
    )*};
}

instructions! {
    sequence: "<xsl:sequence select='1 to 2'/><xsl:sequence><xsl:sequence select='3'/></xsl:sequence>" => "1 2 3";
    value_of: "<xsl:value-of select='i/@n' separator='+'/><xsl:value-of select='i/text()'/>" => "2+10+1 twotenone";
    text: "<xsl:text>a b</xsl:text><xsl:text expand-text='yes'>{{{count(i)}}}</xsl:text>" => "a b {3}";
    variable: "<xsl:variable name='t'><a>1</a><a>2</a></xsl:variable><xsl:variable name='t' as='xs:integer+' select='$t/a'/>\
               <xsl:variable name='unused' select='error()'/><xsl:sequence select='sum($t)'/>" => "3";
    variable_of_the_wrong_type: "<xsl:variable name='v' as='xs:string' select='1'/><xsl:sequence select='$v'/>" => "|XTTE0570";
    condition: "<xsl:if test='h'>yes</xsl:if><xsl:if test='x'>no</xsl:if>" => "yes";
    choose: "<xsl:for-each select='i'><xsl:choose><xsl:when test='@n = 1'>a</xsl:when><xsl:when test='@n = 2'>b</xsl:when>\
             <xsl:otherwise>c</xsl:otherwise></xsl:choose></xsl:for-each>" => "b c a";
    for_each: "<xsl:for-each select='i'><xsl:sequence select='position() * last() + count(../i[@k = current()/@k])'/></xsl:for-each>" => "5 7 11";
    sort: "<xsl:for-each select='i'><xsl:sort select='@k' order='descending'/><xsl:sort select='@n' data-type='number'/>\
           <xsl:value-of select='.'/></xsl:for-each>" => "one two ten";
    perform_sort: "<xsl:perform-sort select='i/string(@n)'><xsl:sort/></xsl:perform-sort>" => "1 10 2";
    group_by: "<xsl:for-each-group select='i' group-by='@k'><xsl:sort select='current-grouping-key()'/>\
               <xsl:value-of select='current-grouping-key(), sum(current-group()/@n)' separator=':'/></xsl:for-each-group>" => "a:10 b:3";
    group_adjacent: "<xsl:for-each-group select='*' group-adjacent='name()'><xsl:sequence select='count(current-group())'/></xsl:for-each-group>" => "2 1 1";
    group_starting_with: "<xsl:for-each-group select='*' group-starting-with='r/h'><xsl:sequence select='count(current-group())'/></xsl:for-each-group>" => "2 2";
    group_ending_with: "<xsl:for-each-group select='*' group-ending-with='h'><xsl:sequence select='count(current-group())'/></xsl:for-each-group>" => "3 1";
    analyze_string: "<xsl:analyze-string select='\"a12b\"' regex='(\\d)(\\d{{1}})'><xsl:matching-substring><xsl:value-of select='regex-group(2)'/>\
                     </xsl:matching-substring><xsl:non-matching-substring><xsl:value-of select='upper-case(.)'/></xsl:non-matching-substring>\
                     </xsl:analyze-string>" => "A 2 B";
    iterate: "<xsl:iterate select='i'><xsl:param name='sum' select='0'/><xsl:on-completion select='-$sum'/><xsl:sequence select='$sum'/>\
              <xsl:next-iteration><xsl:with-param name='sum' select='$sum + @n'/></xsl:next-iteration></xsl:iterate>" => "0 2 12 -13";
    iterate_with_break: "<xsl:iterate select='i'><xsl:if test='@n = 10'><xsl:break select='position()'/></xsl:if></xsl:iterate>" => "2";
    copy: "<xsl:copy select='i[1]'><xsl:copy-of select='@k'/>x</xsl:copy>" => "<i k=\"b\">x</i>";
    copy_of: "<xsl:copy-of select='i[1]'/><xsl:sequence select='count(copy-of(i[1])/..)'/>" => "<i n=\"2\" k=\"b\">two</i> 0";
    element_and_attribute: "<xsl:element name='f:{name()}'><xsl:attribute name='a' select='1, 2'/><xsl:sequence select='1, 2'/></xsl:element>"
        => "<f:r xmlns:f=\"urn:f\" a=\"1 2\">1 2</f:r>";
    late_attribute: "<a>x<xsl:attribute name='b'/></a>" => "|XTDE0410";
    literal_element: "<a n='{count(i)}'><b/></a>" => "<a n=\"3\"><b/></a>";
    other_nodes: "<xsl:document><a><xsl:namespace name='p'>urn:p</xsl:namespace><xsl:comment>c</xsl:comment>\
                  <xsl:processing-instruction name='t'>d</xsl:processing-instruction></a></xsl:document>" => "<a xmlns:p=\"urn:p\"><!--c--><?t d?></a>";
    number: "<xsl:number select='i[3]' format='(i)'/><xsl:number select='i[3]' level='multiple' count='*' format='A.1'/>\
             <xsl:number select='i[3]' level='any' from='h'/><xsl:number value='7' format='01'/>" => "(iii) A.4 1 07";
    map: "<xsl:variable name='m' as='map(*)'><xsl:map><xsl:map-entry key='1' select='5'/><xsl:map-entry key='2' select='6'/></xsl:map>\
          </xsl:variable><xsl:sequence select='$m(2)'/>" => "6";
    try_and_catch: "<xsl:try select='xs:integer(i[1])'><xsl:catch errors='err:FOAR0001'>no</xsl:catch>\
                    <xsl:catch select='local-name-from-QName($err:code)'/></xsl:try>" => "FORG0001";
    message: "<xsl:message>seen</xsl:message><xsl:sequence select='1'/>" => "1";
    terminating_message: "<xsl:message terminate='yes'>stop</xsl:message>" => "|XTMM9000";
    use_when: "<xsl:result-document use-when='element-available(\"xsl:result-document\")'/><xsl:sequence use-when='true()' select='1'/>" => "1";
}

#[test]
fn functions_recurse_and_convert() {
    let factorial = "<xsl:function name='f:f' as='xs:integer'><xsl:param name='n' as='xs:integer'/>\
                     <xsl:value-of select='if ($n lt 2) then 1 else $n * f:f($n - 1)'/></xsl:function>";
    assert_eq!(
        with_declarations(factorial, "f:f(i[2]/@n), f:f(25)"),
        "3628800 15511210043330985984000000"
    );
    let endless = "<xsl:function name='f:f'><xsl:sequence select='1 + f:f()'/></xsl:function>";
    assert_eq!(with_declarations(endless, "f:f()"), "|XPDY0130");
}

#[test]
fn a_tail_call_takes_no_stack_and_an_unused_argument_raises_no_error() {
    let sum = "<xsl:function name='f:f' as='xs:integer'><xsl:param name='n'/><xsl:param name='sum'/>\
               <xsl:variable name='next' select='$n - 1'/>\
               <xsl:sequence select='if ($n lt 0) then 0 else if ($n eq 0) then $sum else f:f($next, $sum + $n)'/></xsl:function>";
    assert_eq!(with_declarations(sum, "f:f(30000, 0), f:f(-1, xs:integer(i[1]))"), "450015000 0");
    assert_eq!(with_declarations(sum, "f:f(0, xs:integer(i[1]))"), "|FORG0001");
}

#[test]
fn a_tail_call_may_keep_a_stretch_of_its_argument() {
    // The function turns `$s` into `next` three times, and `$before` is what `$s` was a turn earlier.
    let after_three_turns = |kind: &str, next: &str, before: &str, start: &str| {
        let function = format!(
            "<xsl:function name='f:f'><xsl:param name='s' as='{kind}'/><xsl:param name='before'/><xsl:param name='n'/>\
             <xsl:sequence select='if ($n eq 0) then ($s, \"/\", $before) else f:f({next}, {before}, $n - 1)'/></xsl:function>"
        );
        with_declarations(
            &function,
            &format!("let $start := {start} return (f:f($start, (), 3), '/', $start)"),
        )
    };
    for (next, expected) in [
        ("($s, $n)", "5 6 7 8 3 2 1"),
        ("($n, $n, $s)", "1 1 2 2 3 3 5 6 7 8"),
        ("($s[1] + $n, tail($s))", "11 6 7 8"),
        ("($s[2], $s[1], subsequence($s, 3))", "6 5 7 8"),
        ("(tail($s), $s[1])", "8 5 6 7"),
        ("($n, subsequence($s, 1, 3))", "1 2 3 5"),
        ("($s[1] + $s[2], subsequence($s, 3))", "26"),
        ("(subsequence($s, 2, 2), $n, $n)", "3 2 1 1"),
        ("tail($s)", "8"),
    ] {
        let expected = format!("{expected} / / 5 6 7 8");
        for kind in ["xs:integer*", "xs:double*", "item()*"] {
            assert_eq!(after_three_turns(kind, next, "()", "5 to 8"), expected, "{next}");
        }
    }
    let integers = |next, before| after_three_turns("xs:integer+", next, before, "5 to 7");
    assert_eq!(integers("($n, tail($s))", "$s"), "1 6 7 / 2 6 7 / 5 6 7");
    assert_eq!(integers("($n, tail($s))", "($before, $s[1])"), "1 6 7 / 5 3 2 / 5 6 7");
    assert_eq!(
        integers("($s, xs:untypedAtomic($n))", "$s[last()] instance of xs:integer"),
        "5 6 7 3 2 1 / true / 5 6 7"
    );
    assert_eq!(integers("($s, string($n))", "()"), "|XPTY0004");
    assert_eq!(integers("tail($s)", "()"), "|XPTY0004");
    assert_eq!(integers("($s, 1 idiv ($n - 2))", "()"), "|FOAR0001");
    assert_eq!(
        after_three_turns("xs:string*", "($s[1] || $n, tail($s))", "()", "i ! string()")
            .split(' ')
            .next(),
        Some("two321")
    );
}

#[test]
fn keys_compare_by_type_and_search_below_a_node() {
    let keys =
        "<xsl:key name='k' match='i' use='@k'/><xsl:key name='n' match='i' use='xs:integer(@n)'/>";
    assert_eq!(
        with_declarations(
            keys,
            "key('k', ('b', 'a')), key('n', 10.0), key('n', i[1]/@n), key('k', 'b', i[3])"
        ),
        "two ten one ten two one"
    );
    assert_eq!(with_declarations(keys, "key('m', 1)"), "|XTDE1260");
}

#[test]
fn global_variables_and_parameters_see_the_document() {
    assert_eq!(
        with_declarations(
            "<xsl:variable name='a' select='$b + 1'/><xsl:param name='b' select='count(//i)'/>",
            "$a"
        ),
        "4"
    );
    assert_eq!(with_declarations("<xsl:variable name='a' select='$a'/>", "$a"), "|XTDE0640");
}

#[test]
fn templates_are_called_and_applied() {
    let templates = "<xsl:template name='t'><xsl:param name='p' select='0'/><xsl:param name='q' select='$p + 1'/>\
          <xsl:sequence select='$q'/><xsl:apply-templates mode='m'><xsl:sort select='.'/></xsl:apply-templates></xsl:template>\
        <xsl:template match='i' mode='m'><xsl:param name='far' tunnel='yes'/><xsl:value-of select='$far || .'/></xsl:template>\
        <xsl:template match='i[@n = 1]' mode='m'>first<xsl:next-match/></xsl:template>\
        <xsl:variable name='v' as='item()*'><xsl:for-each select='r'><xsl:call-template name='t'><xsl:with-param name='p' select='4'/>\
          <xsl:with-param name='far' select='\"~\"' tunnel='yes'/></xsl:call-template></xsl:for-each></xsl:variable>";
    assert_eq!(with_declarations(templates, "data($v)"), "5 first ~one ~ten ~two");
    let identity = "<xsl:mode on-no-match='shallow-copy'/><xsl:template match='i'/><xsl:variable name='v'><xsl:apply-templates/></xsl:variable>";
    assert_eq!(with_declarations(identity, "serialize($v)"), "<r><h/></r>");
}

#[test]
fn accumulators_have_values_before_and_after() {
    let sum = "<xsl:accumulator name='a' initial-value='0'><xsl:accumulator-rule match='i' select='$value + @n'/></xsl:accumulator>";
    assert_eq!(
        with_declarations(
            sum,
            "accumulator-before('a'), h/accumulator-before('a'), accumulator-after('a')"
        ),
        "0 12 13"
    );
}

#[test]
fn includes_and_imports_have_their_precedence() {
    let sheet = |body| {
        format!(
            "<transform version='3.0' xmlns='http://www.w3.org/1999/XSL/Transform' xmlns:g='urn:f'>{body}</transform>"
        )
    };
    let main = sheet(
        "<import href='base.xsl'/><function name='g:a'>main</function><template match='r'>over<apply-imports/></template>",
    );
    let base = sheet(
        "<function name='g:a'>base</function><function name='g:b'><sequence select='document(\"codes.xml\")'/></function><template match='r'>under</template>",
    );
    let files =
        [("lib/main.xsl", &*main), ("lib/base.xsl", &*base), ("lib/codes.xml", "<c>code</c>")];
    let body = format!(
        "<xsl:include href='lib/main.xsl'/><xsl:variable name='v'><xsl:apply-templates/></xsl:variable>{}",
        report("data((f:a(), f:b(), $v))")
    );
    assert_eq!(run_with("queryBinding='xslt2'", &body, DOCUMENT, &files), "main code overunder");
    let looping = sheet("<include href='main.xsl'/>");
    assert!(
        run_with("queryBinding='xslt2'", &body, DOCUMENT, &[("lib/main.xsl", &looping)])
            .contains("XTSE0180")
    );
}

#[test]
fn decimal_formats_are_declared() {
    let format = "<xsl:decimal-format name='de' decimal-separator=',' grouping-separator='.'/>";
    assert_eq!(with_declarations(format, "format-number(1234.5, '#.##0,00', 'de')"), "1.234,50");
}

#[test]
fn the_processor_answers_questions() {
    let questions = "system-property('xsl:vendor'), function-available('key', 2), function-available('f:none'), generate-id(h) = generate-id(i[1])";
    assert_eq!(with_declarations("", questions), "Obelus true false false");
}

#[test]
fn a_java_extension_fails_only_if_it_is_reached() {
    let java = "<ns prefix='j' uri='java:java.io.File'/>";
    assert_eq!(
        with_declarations(java, "if (function-available('j:new')) then j:new('x') else 'none'"),
        "none"
    );
    assert_eq!(with_declarations(java, "j:new('x')"), "|XTDE1425");
}

#[test]
fn what_is_no_xslt_is_named_with_its_line() {
    assert_eq!(
        yields("\n<xsl:valueof/>"),
        "rules.sch:2:1: XTSE0010: xsl:valueof is no instruction, and cannot stand here"
    );
    assert_eq!(
        with_declarations("\n\n<xsl:use-package name='p'/>", "1"),
        "rules.sch:3:1: XTSE3000: xsl:use-package is not supported"
    );
}
