//! One page for people who use no terminal. The findings are data in it, and its script shows a few at a time.

use obelus_xml::Location;
use serde_json::{Value, json};

use super::Printer;
use crate::excerpt::Excerpt;
use crate::{Options, Piece, Report, escape};

pub(super) struct Html;

impl Printer for Html {
    fn opening(&self, _: &Options) -> String {
        let page = include_str!("page.html").replace("/* style */", include_str!("style.css"));
        page + "<script type=\"application/json\" id=\"data\">[\n"
    }

    fn document(&self, report: &Report, _: &Options, piece: &mut Piece) {
        let place = |location: Option<&Location>, excerpt: &dyn Fn(&Location) -> Excerpt| {
            location.map_or(Value::Null, |location| {
                let (position, Excerpt { before, marked, after }) =
                    (location.position(), excerpt(location));
                let file = Some(location.source.name()).filter(|file| *file != report.name);
                let parts = [before.trim_start(), &marked, &after].map(escape::line);
                json!([file.map(escape::line), position.line, position.column, parts])
            })
        };
        let faults = report.faults().map(|fault| {
            let place = place(fault.location(), &|location| match fault.subject {
                Some(_) => Excerpt::of_node(location),
                None => Excerpt::of_span(location, fault.problem.length.max(1)),
            });
            json!(["unchecked", "Not checked", escape::line(&fault.full_message()), [], place])
        });
        let findings = report.findings().into_iter().map(|finding| {
            let (wording, place) =
                (finding.readable_wording(), place(finding.location(), &Excerpt::of_node));
            json!([
                finding.severity().as_str(),
                finding.key(),
                escape::line(&wording.message),
                wording.help,
                place
            ])
        });
        let items: Vec<_> = faults.chain(findings).collect();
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
