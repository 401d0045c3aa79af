//! Generates the documents that the benchmarks read.

use std::io::{Result, Write};

/// What a file description needs after its title.
const PROVENANCE: &str = "<publicationStmt><p>Unpublished.</p></publicationStmt><sourceDesc><p>Invented.</p></sourceDesc>";

/// Writes a valid TEI edition of letters of at least this size, with a node about every 20 bytes.
pub fn edition(out: &mut impl Write, bytes: usize) -> Result<()> {
    out.write_all(
        b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<teiCorpus xmlns=\"http://www.tei-c.org/ns/1.0\">\n",
    )?;
    writeln!(
        out,
        "  <teiHeader><fileDesc><titleStmt><title>Letters</title></titleStmt>{PROVENANCE}</fileDesc></teiHeader>"
    )?;
    let (mut written, mut number) = (0, 0);
    while written < bytes {
        number += 1;
        let letter = letter(number);
        out.write_all(letter.as_bytes())?;
        written += letter.len();
    }
    out.write_all(b"</teiCorpus>\n")
}

/// One letter in a hundred has a change that `tei-change` objects to.
fn letter(number: usize) -> String {
    let who = if number.is_multiple_of(100) { "#AB" } else { "team:AB team:CD" };
    let paragraph = |index: usize| {
        format!(
            r##"      <p xml:id="p{number}.{index}" n="{index}">We left <placeName ref="#place{}">Göttingen</placeName> on
        <date when="1799-03-{:02}" calendar="#gregorian">the first dry morning</date>, and the coach was so slow<lb/>
        that <persName ref="#person{}">my brother</persName> read <hi rend="italic">two volumes</hi> before noon &amp; slept
        through the <choice><abbr>aftn</abbr><expan>afternoon</expan></choice>. The roads are worse than you remember.</p>
"##,
            (number + index) % 97,
            1 + index,
            (number * index) % 89
        )
    };
    format!(
        r#"  <TEI xml:id="letter{number}">
    <teiHeader>
      <fileDesc><titleStmt><title>Letter {number}</title></titleStmt>{PROVENANCE}</fileDesc>
      <revisionDesc>
        <change when="2024-05-02" who="{who}">Compared with the <hi>manuscript</hi>.</change>
        <change when="2023-11-20" who="team:CD">Transcribed.</change>
      </revisionDesc>
    </teiHeader>
    <text><body>
{}    </body></text>
  </TEI>
"#,
        (1..=8).map(paragraph).collect::<String>()
    )
}

/// Writes one list of items with unique ids and numbers, each of which points at another.
pub fn list(out: &mut impl Write, items: usize) -> Result<()> {
    writeln!(out, "<list>")?;
    for n in 0..items {
        let target = (n * 7919 + 13) % items;
        writeln!(out, r##"  <item id="i{n}" n="{n}" ref="i{target}" to="#i{target}"/>"##)?;
    }
    writeln!(out, "</list>")
}

/// How many items stand between two page breaks of a timeline.
pub const ITEMS_OF_A_PAGE: usize = 40;

/// Writes one list of items with unique ids, numbers and dates, and with spans that follow each other.
pub fn timeline(out: &mut impl Write, items: usize) -> Result<()> {
    writeln!(out, "<list>")?;
    for n in 0..items {
        if n.is_multiple_of(ITEMS_OF_A_PAGE) {
            writeln!(out, "  <pb/>")?;
        }
        let when = format!("{}-{:02}-{:02}", 1000 + n / (12 * 28), n / 28 % 12 + 1, n % 28 + 1);
        writeln!(
            out,
            r#"  <item id="i{n}" n="{n}" from="{}" to="{}" when="{when}"/>"#,
            2 * n,
            2 * n + 1
        )?;
    }
    writeln!(out, "</list>")
}
