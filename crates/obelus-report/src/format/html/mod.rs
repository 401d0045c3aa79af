//! One page for people who use no terminal. The findings are data in it, and its script shows a few at a time.

use obelus_xml::Region;
use serde_json::{Value, json};

use super::Printer;
use crate::excerpt::Excerpt;
use crate::{Checked, Fault, Options, Piece, escape};

pub(super) struct Html;

impl Printer for Html {
    fn opening(&self, _: &Options) -> String {
        let page = include_str!("page.html").replace("/* style */", include_str!("style.css"));
        page + "<script type=\"application/json\" id=\"data\">[\n"
    }

    fn document(&self, report: &Checked, _: &Options, piece: &mut Piece) {
        let place = |region: Option<Region>| {
            region.map_or(Value::Null, |region| {
                let Excerpt { before, marked, after } = Excerpt::new(&region);
                let position = region.location().position();
                let file = Some(region.source.name()).filter(|file| *file != report.name);
                let parts = [before.trim_start(), &marked, &after].map(escape::line);
                json!([file.map(escape::line), position.line, position.column, parts])
            })
        };
        let trouble = |class: &str, name: &str, fault: Fault| {
            // A point is shown by the character after it.
            let visible = fault
                .region()
                .map(|region| Region { end: region.end.max(region.start + 1), ..region });
            json!([class, name, escape::line(&fault.full_message()), [], place(visible)])
        };
        let faults = report.faults().map(|fault| trouble("unchecked", "Not checked", fault));
        let gaps = report.gaps().map(|gap| trouble("gap", gap.kind, (&gap.problem).into()));
        let findings = report.findings().into_iter().map(|finding| {
            let (mut wording, place) = (finding.readable_wording(), place(finding.region()));
            wording.help.extend(finding.offers_in_words());
            json!([
                finding.severity.as_str(),
                finding.key(),
                escape::line(&wording.message),
                wording.help,
                place
            ])
        });
        let items: Vec<_> = faults.chain(gaps).chain(findings).collect();
        escape::json(&mut piece.body, &(escape::line(&report.name), items), true);
    }

    fn separator(&self) -> &'static str {
        ",\n"
    }

    fn closing(&self, rest: &Piece, _: &Options) -> String {
        let (summary, script) = (rest.summary.sentence(), include_str!("script.js"));
        format!(
            "\n]</script>\n<p id=\"summary\">{summary}</p>\n<script>\n{script}</script>\n</body>\n</html>\n"
        )
    }
}
