<?xml version="1.0"?>
<!DOCTYPE shop [
  <!ATTLIST item code ID #IMPLIED>
]>
<?style plain?>
<!--top-->
<shop id="s" xml:lang="en-GB" xmlns:t="urn:tax"><shelf id="a" n="1"><item id="a1" code="k1" price="10" qty="2" kind="tool">Saw</item><item id="a2" code="k2" price="2.50" qty="4" kind="tool" see="k1 k4">Nail</item><!--gap--><item id="a3" code="k3" price="free" qty="0" kind="">  Old   map </item></shelf><shelf id="b" n="2" xml:lang="de"><item id="b1" code="k4" price=" 7 " qty="-1" kind="food" t:rate="0.07">Käse</item><?mark here?><box id="b2"><item id="b3" price="10.0" qty="2" kind="food">Brot</item><empty id="b4"/></box></shelf><note id="n">one <b id="n1">two</b> three <i id="n2"><b id="n3">four</b></i></note><t:rate id="r">19</t:rate><other id="o" xmlns="urn:other"><item id="o1">5</item></other><div id="d"><mod id="d1">6</mod><or id="d2">4</or><and id="d3">true</and></div></shop>
