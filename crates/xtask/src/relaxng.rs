//! James Clark's four suites for RELAX NG: the specification, the compact syntax, datatypes, regular expressions.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail, ensure};
use obelus_relaxng::model::{Definition, Grammar, Notes, Param, Pattern, TypeName};
use obelus_relaxng::{CompiledGrammar, GrammarOptions, GrammarReader, compact};
use obelus_xml::{
    Deadline, Document, Input, LoadError, Loader, Name, Namespace, Node, Problem, Request,
    Resource, SerializeOptions, Url, escape_text, serialize,
};

use crate::files;
use crate::ledger::Ledger;

const KNOWN_FAILURES: &str = "relaxng-failures.txt";

/// Where the files of a case seem to be.
const BASE: &str = "case:///";

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that holds spectest.xml
    suite: PathBuf,
    /// Print the message for each grammar and document that is refused
    #[arg(long)]
    verbose: bool,
}

type Check = fn(&Arguments, Node) -> anyhow::Result<()>;

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let mut ledger = Ledger::new(KNOWN_FAILURES)?;
    let suites: [(&str, Check); 4] = [
        ("spectest", Arguments::check_xml),
        ("compacttest", Arguments::check_compact),
        ("xsdtest-cases", Arguments::check_xml),
        ("regextest", Arguments::check_regex),
    ];
    for (name, check) in suites {
        let suite = files::parse(&files::url_of(&arguments.suite.join(format!("{name}.xml")))?)?;
        for case in suite.root().descendants().filter(|node| node.name().local() == "testCase") {
            let line = case.location().context("the case has no place")?.position().line;
            ledger.record(&format!("{name}.xml:{line}"), check(arguments, case));
        }
    }
    ledger.finish("relaxng")
}

impl Arguments {
    fn check_xml(&self, case: Node) -> anyhow::Result<()> {
        let grammar = Resources::of(case)?.load(schema(case)?);
        self.judge(case, grammar, |document| {
            let doctype = document.plain_attribute("dtd").map_or("", Node::value);
            format!("{doctype}{}", content(document))
        })
    }

    /// "Correct" speaks of the syntax only. Such a grammar must then mean what its twin in XML means.
    fn check_compact(&self, case: Node) -> anyhow::Result<()> {
        let written = child(case, "compact").context("the case has no compact form")?;
        let grammar = Resources::of(written)?.load(schema(written)?);
        if child(written, "incorrect").is_some() {
            let refusal = grammar.err().context("the grammar is accepted, but it is incorrect")?;
            self.show(&refusal);
            return Ok(());
        }
        compact::parse(schema(written)?)?;
        let twin = child(case, "xml").context("the case has no twin")?;
        match (grammar, Resources::of(twin)?.load(schema(twin)?)) {
            (Ok(grammar), Ok(twin)) => {
                ensure!(
                    grammar.simplified()?.to_xml() == twin.simplified()?.to_xml(),
                    "it differs from its twin"
                );
            }
            (Err(mistake), Ok(_)) => bail!("only its twin loads: {mistake}"),
            (Ok(_), Err(mistake)) => bail!("its twin does not load: {mistake}"),
            (Err(mistake), Err(_)) => self.show(&mistake),
        }
        Ok(())
    }

    fn check_regex(&self, case: Node) -> anyhow::Result<()> {
        let value = String::from_utf8(schema(case)?.bytes)?;
        let data = Pattern::data(
            TypeName::xsd("string"),
            vec![Param { name: "pattern".into(), value, place: None }],
        );
        let start = Pattern::element(Name::new(Namespace::NONE, "doc")?, data, Notes::default());
        let grammar =
            compile(&Grammar { definitions: vec![Definition::start(start)], ..Grammar::default() });
        self.judge(case, grammar, |text| {
            let mut document = String::from("<doc>");
            escape_text(&text.string_value(), &mut document);
            document + "</doc>"
        })
    }

    /// Holds the verdicts on a grammar and on its documents against those of the case.
    fn judge(
        &self,
        case: Node,
        grammar: Result<CompiledGrammar, Problem>,
        text_of: fn(Node) -> String,
    ) -> anyhow::Result<()> {
        let grammar = match (grammar, child(case, "incorrect")) {
            (Ok(_), Some(_)) => bail!("the grammar is accepted, but it is incorrect"),
            (Err(refusal), Some(_)) => {
                self.show(&refusal);
                return Ok(());
            }
            (grammar, None) => grammar?,
        };
        for sample in
            case.children().filter(|node| matches!(node.name().local(), "valid" | "invalid"))
        {
            let text = text_of(sample);
            let violations =
                grammar.validate(&Document::parse_str(&text, None)?, Deadline::default())?;
            match (violations.first(), sample.name().local()) {
                (Some(violation), "valid") => bail!("{text} is refused: {}", violation.message),
                (None, "invalid") => bail!("{text} is accepted"),
                _ => violations.iter().for_each(|violation| self.show(&violation.message)),
            }
        }
        Ok(())
    }

    fn show(&self, refusal: &dyn std::fmt::Display) {
        if self.verbose {
            println!("{refusal}");
        }
    }
}

fn child<'d>(parent: Node<'d>, name: &str) -> Option<Node<'d>> {
    parent.children().find(|child| child.name().local() == name)
}

/// The element inside, as XML, or else the text.
fn content(holder: Node) -> String {
    let Some(element) = holder.children().find(|child| child.is_element()) else {
        return holder.string_value().into();
    };
    let mut text = String::new();
    serialize(element, &mut text, &SerializeOptions::default());
    text
}

fn schema(case: Node) -> anyhow::Result<Input> {
    let holder =
        child(case, "correct").or(child(case, "incorrect")).context("the case has no grammar")?;
    Ok(Input {
        name: "grammar".into(),
        url: Some(Url::parse(BASE)?),
        bytes: content(holder).into(),
    })
}

/// The suites were recorded without ID checks.
fn compile(grammar: &Grammar) -> Result<CompiledGrammar, Problem> {
    CompiledGrammar::new(grammar, GrammarOptions { id_checks: false })
        .map_err(|mut mistakes| mistakes.swap_remove(0))
}

/// The further files of a case.
struct Resources(HashMap<Url, String>);

impl Resources {
    fn of(case: Node) -> anyhow::Result<Self> {
        let mut files = HashMap::new();
        for resource in case.descendants().filter(|node| node.name().local() == "resource") {
            let steps = resource.ancestors_or_self().take_while(|&step| step != case);
            let names = steps.map(|step| step.plain_attribute("name").map(Node::value));
            let mut path: Vec<_> =
                names.collect::<Option<_>>().ok_or_else(|| anyhow!("a resource has no name"))?;
            path.reverse();
            files.insert(Url::parse(BASE)?.join(&path.join("/"))?, content(resource));
        }
        Ok(Self(files))
    }

    fn load(&self, entry: Input) -> Result<CompiledGrammar, Problem> {
        compile(&GrammarReader::new(self).file(entry)?)
    }
}

impl Loader for Resources {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let url = request.url.clone();
        let text = self
            .0
            .get(&url)
            .ok_or_else(|| LoadError::NotFound(format!("the case has no {url}")))?;
        Ok(Resource { name: url.path().into(), url, bytes: text.clone().into() })
    }
}
