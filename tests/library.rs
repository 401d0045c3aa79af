//! The `obelus` crate, beyond the examples in its documentation.

use std::io;
use std::ops::ControlFlow;

use obelus::{Format, Loader, Report, Request, Rules, Status, Value};

use crate::project::{Project, asserting, schema, tei};

#[test]
fn rules_are_shared_between_threads() {
    let rules = Rules::load("tei-change").unwrap();
    let reports: Vec<Report> = std::thread::scope(|scope| {
        let check = |count| {
            rules.validate_bytes("a.xml", tei(&"<change when='2000'>Text</change>".repeat(count)))
        };
        [0, 1, 2]
            .map(|count| scope.spawn(move || check(count)))
            .map(|thread| thread.join().unwrap())
            .into()
    });
    assert_eq!(reports.iter().map(|report| report.findings().len()).collect::<Vec<_>>(), [0, 1, 2]);
}

#[test]
fn a_batch_gives_the_reports_of_the_command() {
    let project =
        Project::new().with("a.xml", tei("<change/>")).with("b.xml", "<a>").with("c.xml", tei(""));
    let paths = ["a.xml", "b.xml", "c.xml"].map(|name| project.path(name).display().to_string());
    let (mut writer, mut statuses) =
        (obelus::ReportWriter::new(Format::Json, Vec::new()).unwrap(), Vec::new());
    Rules::load("tei-change").unwrap().validate_paths(&paths, 2, |report| {
        writer.add(&report).unwrap();
        statuses.push(report.status());
        ControlFlow::Continue(())
    });
    assert_eq!(statuses, [Status::Invalid, Status::Error, Status::Valid]);
    let run = project.run_with(
        &["check", "-r", "tei-change", "-f", "json", &paths[0], &paths[1], &paths[2]],
        "",
    );
    assert_eq!(String::from_utf8(writer.finish().unwrap()).unwrap(), run.stdout);
}

struct Anything;

impl Loader for Anything {
    fn load(&self, _: &Request) -> io::Result<Option<Vec<u8>>> {
        Ok(Some(b"supplied".to_vec()))
    }
}

#[test]
fn documents_are_untrusted_by_default_even_with_a_loader() {
    let builder =
        || Rules::builder().text("s.sch", asserting("a", "x", ". = 'supplied'")).loader(Anything);
    let status = |rules: Rules| {
        rules.validate_bytes("a.xml", "<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a>&e;</a>").status()
    };
    assert_eq!(status(builder().build().unwrap()), Status::Error);
    assert_eq!(status(builder().trusted(true).build().unwrap()), Status::Valid);
}

#[test]
fn two_texts_of_one_name_both_apply() {
    let rules = Rules::builder()
        .text("s.sch", asserting("a", "one", "b"))
        .text("s.sch", asserting("a", "two", "b"));
    assert_eq!(rules.build().unwrap().validate_bytes("a.xml", "<a/>").findings().len(), 2);
}

#[test]
fn full_svrl_lists_the_rules_that_found_nothing() {
    let fired = |is_full| {
        let rules = Rules::builder()
            .text("s.sch", asserting("b", "x", "@n"))
            .full_svrl(is_full)
            .build()
            .unwrap();
        let mut svrl = Vec::new();
        rules
            .validate_bytes("a.xml", "<a><b/><b n=''/></a>")
            .write(Format::Svrl, &mut svrl)
            .unwrap();
        String::from_utf8(svrl).unwrap().matches("<svrl:fired-rule").count()
    };
    assert_eq!([fired(false), fired(true)], [1, 2]);
}

#[test]
fn a_function_gets_and_gives_typed_values() {
    let rules = r#"<pattern><rule context="a"><report test="true()">
<value-of select="t:echo((@n, 1, 1.5, true(), xs:date('2000-01-01')))[. instance of xs:double]"/></report></rule></pattern>"#;
    let echo = |arguments: &[Vec<Value>]| {
        let text = |text: &str| Value::String(text.into());
        assert_eq!(
            arguments,
            [[
                text("7"),
                Value::Integer(1),
                Value::Double(1.5),
                Value::Boolean(true),
                text("2000-01-01")
            ]]
        );
        Ok(arguments[0].clone())
    };
    let rules = Rules::builder()
        .text("s.sch", schema(rules))
        .function("urn:t", "echo", 1, echo)
        .build()
        .unwrap();
    assert_eq!(rules.validate_bytes("a.xml", "<a n='7'/>").findings()[0].message, "1.5");
}

#[test]
fn a_function_that_panics_costs_one_document() {
    let builder = Rules::builder().text("s.sch", asserting("b", "x", "t:f(.)"));
    let rules = builder.function("urn:t", "f", 1, |_| panic!("on purpose")).build().unwrap();
    assert_eq!(
        ["<b/>", "<a/>"].map(|document| rules.validate_bytes("a.xml", document).status()),
        [Status::Error, Status::Valid]
    );
}
