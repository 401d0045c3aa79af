//! Compiles and runs small schemas.

mod engine;
mod libraries;
mod scopes;
mod shortcuts;
mod xslt;

use std::sync::Arc;

use obelus_schematron::outcome::Outcome;
use obelus_schematron::{CompileOptions, Problem, ReadOptions, RunOptions, Validator, read};
use obelus_xml::{Document, Input, LoadError, Loader, Request, Resource, Url};
use obelus_xpath::{Cache, Host};

/// Files below `file:///`, by name.
struct Files<'f>(&'f [(&'f str, &'f str)]);

impl Loader for Files<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let found = self.0.iter().find(|(name, _)| request.url.path()[1..] == **name);
        let (name, text) =
            found.ok_or_else(|| LoadError::NotFound(format!("no {}", request.url)))?;
        Ok(Resource {
            url: request.url.clone(),
            name: name.to_string(),
            bytes: text.as_bytes().into(),
        })
    }
}

fn compile(
    attributes: &str,
    body: &str,
    options: &CompileOptions,
    loader: &Files,
) -> Result<Validator, Vec<Problem>> {
    let text = format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' {attributes}>\
         <ns prefix='f' uri='urn:f'/>{body}</schema>"
    );
    let input = Input {
        name: "rules.sch".into(),
        url: Url::parse("file:///rules.sch").ok(),
        bytes: text.into(),
    };
    Validator::compile(
        Arc::new(read(input, &ReadOptions { loader, phase: None })?.schema),
        options,
        loader,
    )
}

fn validate(
    validator: &Validator,
    document: &str,
    loader: &Files,
    cache: &Cache,
    options: RunOptions,
) -> Outcome {
    let document = Document::parse_str(document, Url::parse("file:///document.xml").ok()).unwrap();
    validator.validate(&document, &Host::new(loader, cache), &options)
}

/// The messages of the findings, then the codes of the errors, joined by `|`.
fn summary(outcome: &Outcome) -> String {
    let findings = outcome
        .patterns
        .iter()
        .flat_map(|pattern| &pattern.firings)
        .flat_map(|firing| &firing.findings);
    let codes = outcome.errors.iter().map(|failure| failure.problem.code.clone().unwrap());
    findings.map(|finding| finding.message.text()).chain(codes).collect::<Vec<_>>().join("|")
}

/// The summary of a run, or the first static error. Rewrites must make no difference.
fn run_with(attributes: &str, body: &str, document: &str, files: &[(&str, &str)]) -> String {
    let [with, without] = [false, true].map(|no_rewrites| {
        match compile(
            attributes,
            body,
            &CompileOptions { no_rewrites, ..Default::default() },
            &Files(files),
        ) {
            Ok(validator) => summary(&validate(
                &validator,
                document,
                &Files(files),
                &Cache::default(),
                RunOptions::default(),
            )),
            Err(problems) => problems[0].to_string(),
        }
    });
    assert_eq!(with, without);
    with
}

fn run(body: &str, document: &str) -> String {
    run_with("queryBinding='xslt3'", body, document, &[])
}
