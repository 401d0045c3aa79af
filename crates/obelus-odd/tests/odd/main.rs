//! Small customisations of a small source, and the documents that they accept.

mod attributes;
mod content;
mod lint;
mod rules;
mod sources;

use obelus_odd::OddOptions;
use obelus_relaxng::{CompiledGrammar, GrammarOptions, GrammarReader};
use obelus_schematron::{Reading, Validator};
use obelus_xml::{
    Deadline, Document, Input, LoadError, Loader, NoLoader, Problem, Request, Resource, Url,
};

const TEI: &str = "http://www.tei-c.org/ns/1.0";
const MODULES: &str = "<moduleRef key='base'/><moduleRef key='text'/><moduleRef key='names'/>";

/// An ODD, `a.odd`, with the files beside it.
struct Project {
    files: Vec<(&'static str, String)>,
    source: Option<Url>,
    schema_spec: Option<&'static str>,
    language: &'static str,
}

fn tei(content: &str) -> String {
    format!(
        "<TEI xmlns='{TEI}' xmlns:s='http://purl.oclc.org/dsdl/schematron' xmlns:r='http://relaxng.org/ns/structure/1.0'>\n{content}</TEI>"
    )
}

/// A customisation of the whole source.
fn customise(edits: &str) -> Project {
    Project::new(&format!("<schemaSpec ident='a'>{MODULES}\n{edits}</schemaSpec>"))
}

fn change(element: &str, parts: &str) -> String {
    format!("<elementSpec ident='{element}' mode='change'>{parts}</elementSpec>")
}

fn document(content: &str) -> Document {
    let text = content
        .strip_prefix('!')
        .map_or_else(|| format!("<TEI xmlns='{TEI}'>{content}</TEI>"), String::from);
    Document::parse_str(&text, None).unwrap()
}

fn messages(problems: Vec<Problem>) -> String {
    problems
        .iter()
        .map(|problem| format!("{problem} ({})\n", problem.hint.as_deref().unwrap_or("")))
        .collect()
}

impl Loader for Project {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        if request.url.scheme() != "file" {
            return NoLoader.load(request);
        }
        let name = request.url.path()[1..].to_owned();
        let (_, text) = self
            .files
            .iter()
            .find(|(known, _)| *known == name)
            .ok_or(LoadError::NotFound(format!("no {name}")))?;
        Ok(Resource { url: request.url.clone(), name, bytes: text.clone().into() })
    }
}

impl Project {
    fn new(content: &str) -> Self {
        let files =
            vec![("a.odd", tei(content)), ("source.xml", include_str!("source.xml").to_owned())];
        Self {
            files,
            source: Url::parse("file:///source.xml").ok(),
            schema_spec: None,
            language: "en",
        }
    }

    fn with(mut self, name: &'static str, text: &str) -> Self {
        self.files.push((name, text.to_owned()));
        self
    }

    fn without_source(self) -> Self {
        Self { source: None, ..self }
    }

    fn input(&self) -> Input {
        Input {
            name: "a.odd".into(),
            url: Url::parse("file:///a.odd").ok(),
            bytes: self.files[0].1.clone().into(),
        }
    }

    fn options(&self) -> OddOptions<'_> {
        OddOptions {
            loader: self,
            schema_spec: self.schema_spec,
            source: self.source.as_ref(),
            language: self.language,
        }
    }

    /// The grammar, and the same after it was written and read again.
    #[track_caller]
    fn grammars(&self) -> [CompiledGrammar; 2] {
        let direct =
            obelus_odd::grammar(self.input(), &self.options()).map_err(messages).unwrap().grammar;
        let written = Input { name: "a.rng".into(), url: None, bytes: direct.to_xml().into() };
        let again = GrammarReader::new(&NoLoader).file(written).unwrap();
        [direct, again].map(|grammar| {
            CompiledGrammar::new(&grammar, GrammarOptions { id_checks: true })
                .map_err(messages)
                .unwrap()
        })
    }

    /// Holds the verdicts on the contents of a root element, or after `!` on whole documents.
    #[track_caller]
    fn judges(&self, valid: &[&str], invalid: &[&str]) {
        for grammar in self.grammars() {
            for content in valid.iter().chain(invalid) {
                let violations = grammar.validate(&document(content), Deadline::default()).unwrap();
                let first = violations.first().map(|violation| &violation.message);
                assert_eq!(first.is_none(), valid.contains(content), "{content}: {first:?}");
            }
        }
    }

    #[track_caller]
    fn says(&self, content: &str, expected: &str) {
        let violations =
            self.grammars()[0].validate(&document(content), Deadline::default()).unwrap();
        assert!(
            violations[0].message.contains(expected),
            "{:?} lacks {expected:?}",
            violations[0].message
        );
    }

    #[track_caller]
    fn is_refused(&self, expected: &str) {
        let errors =
            messages(obelus_odd::grammar(self.input(), &self.options()).expect_err(expected));
        assert!(errors.contains(expected), "{errors:?} lacks {expected:?}");
    }

    #[track_caller]
    fn rules(&self) -> Reading {
        obelus_odd::rules(self.input(), &self.options()).map_err(messages).unwrap()
    }

    fn gaps(&self) -> Vec<&'static str> {
        self.rules().gaps.iter().map(|gap| gap.kind).collect()
    }

    /// Each finding of the rules as the name of its node and its message.
    #[track_caller]
    fn findings(&self, content: &str) -> Vec<String> {
        let validator = Validator::compile(self.rules().schema.into(), &Default::default(), self)
            .map_err(messages)
            .unwrap();
        let (document, cache) = (document(content), Default::default());
        let outcome = validator.validate(
            &document,
            &obelus_xpath::Host::new(self, &cache),
            &Default::default(),
        );
        assert!(outcome.errors.is_empty());
        let findings = outcome
            .patterns
            .iter()
            .flat_map(|pattern| &pattern.firings)
            .flat_map(|firing| &firing.findings);
        findings
            .map(|it| {
                format!(
                    "{}: {}",
                    document.node(it.subject.node).qualified_name(),
                    it.message.text()
                )
            })
            .collect()
    }
}
