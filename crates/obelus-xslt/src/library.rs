//! The functions that XSLT adds to XPath, and those of the embedding program.

use obelus_xml::Name;
use obelus_xpath::atomic::AtomicType;
use obelus_xpath::expr::{Expr, Op, VariableId};
use obelus_xpath::scope::Library;
use obelus_xpath::types::{Occurrence, SequenceType};
use obelus_xpath::{Error, Extension, Result, Span, namespaces};

use crate::expand_name;
use crate::run::{self, Dynamic};

const FUNCTIONS: [(&str, std::ops::RangeInclusive<usize>); 15] = [
    ("current", 0..=0),
    ("key", 2..=3),
    ("document", 1..=2),
    ("regex-group", 1..=1),
    ("current-group", 0..=0),
    ("current-grouping-key", 0..=0),
    ("system-property", 1..=1),
    ("function-available", 1..=2),
    ("element-available", 1..=1),
    ("type-available", 1..=1),
    ("unparsed-entity-uri", 1..=2),
    ("unparsed-entity-public-id", 1..=2),
    ("accumulator-before", 1..=1),
    ("accumulator-after", 1..=1),
    ("copy-of", 0..=1),
];

/// Whether a namespace is one in which Saxon or Xalan looks for Java code.
pub(crate) fn is_java(uri: &str) -> bool {
    let starts = [
        "java:",
        "xalan://",
        "http://xml.apache.org/xalan",
        "http://xml.apache.org/xslt",
        "http://saxon.sf.net/",
        "http://icl.com/saxon",
    ];
    starts.iter().any(|start| uri.starts_with(start))
}

pub(crate) struct XsltLibrary {
    pub keys: Vec<Name>,
    pub extensions: Vec<Extension>,
    pub is_version_3: bool,
}

impl XsltLibrary {
    fn extension(&self, name: Name, arity: usize) -> Option<&Extension> {
        self.extensions.iter().rfind(|extension| extension.name == name && extension.arity == arity)
    }

    /// Finds a misspelt key before any document is read.
    fn check_key(&self, name: &Expr) -> Result<()> {
        let Some(written) = name.as_constant().and_then(|name| name.first()?.as_atomic()?.as_str())
        else {
            return Ok(());
        };
        if expand_name(written, name.span.statics()).is_ok_and(|name| self.keys.contains(&name)) {
            return Ok(());
        }
        let hint = obelus_xml::nearest(written, self.keys.iter().map(|key| key.local()))
            .map(|key| format!("did you mean `{key}`?"));
        Err(Error::new("XTDE1260", format!("there is no key `{written}`"))
            .with_hint(hint)
            .at(&name.span))
    }
}

impl Library for XsltLibrary {
    fn has(&self, name: Name, arity: usize) -> bool {
        let is_own = || {
            FUNCTIONS
                .iter()
                .any(|(local, arities)| *local == name.local() && arities.contains(&arity))
        };
        self.extension(name, arity).is_some()
            || is_java(name.uri())
            || (name.uri() == namespaces::FN && is_own())
    }

    fn call(&self, name: Name, mut arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let leaf = |op| Expr::new(op, Vec::new(), span.clone());
        let op = match name.local() {
            _ if let Some(extension) = self.extension(name, arguments.len()) => {
                Op::special(extension.clone())
            }
            _ if is_java(name.uri()) => Op::special(run::Fail(
                "XTDE1425",
                format!("`{}` is a Java extension, which cannot run here", name.local()),
            )),
            "current" => Op::Local(VariableId::CURRENT),
            "current-group" => Op::Local(Dynamic::Group.variable()),
            "current-grouping-key" => Op::Local(Dynamic::GroupingKey.variable()),
            "regex-group" => {
                let number = SequenceType::atomic(AtomicType::Integer, Occurrence::One);
                let number = arguments.remove(0).converted(
                    number,
                    "the number of a group".into(),
                    "XPTY0004",
                );
                arguments = vec![number, leaf(Op::Local(Dynamic::RegexGroups.variable()))];
                Op::special(run::RegexGroup)
            }
            "key" => {
                self.check_key(&arguments[0])?;
                arguments.resize_with(3, || leaf(Op::Root { is_document: true }));
                Op::special(run::KeyLookup::default())
            }
            "document" => run::LoadDocuments::operation(),
            local @ ("accumulator-before" | "accumulator-after") => {
                arguments.push(leaf(Op::ContextItem));
                Op::special(run::AccumulatorValue { after: local.ends_with("after") })
            }
            "copy-of" => {
                arguments.resize_with(1, || leaf(Op::ContextItem));
                Op::special(run::DeepCopy)
            }
            local @ ("unparsed-entity-uri" | "unparsed-entity-public-id") => {
                arguments.resize_with(2, || leaf(Op::ContextItem));
                Op::special(run::UnparsedEntity { public_id: local.ends_with("id") })
            }
            "system-property" => {
                Op::special(run::Inquiry::Property { is_version_3: self.is_version_3 })
            }
            "function-available" => Op::special(run::Inquiry::Function),
            "element-available" => Op::special(run::Inquiry::Element),
            _ => Op::special(run::Inquiry::Type),
        };
        Ok(Expr::new(op, arguments, span))
    }
}
