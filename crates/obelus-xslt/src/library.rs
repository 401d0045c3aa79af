//! The functions that XSLT adds to XPath, some that Saxon and EXSLT add, and those of the embedding program.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

use obelus_xml::{Name, Namespace};
use obelus_xpath::atomic::{Atomic, AtomicType};
use obelus_xpath::expr::{Expr, Op, VariableId};
use obelus_xpath::scope::{Library, Scope};
use obelus_xpath::types::{Occurrence, SequenceType};
use obelus_xpath::value::Sequence;
use obelus_xpath::{Error, Extension, Result, Span, functions, namespaces};

use crate::run::{self, Dynamic};
use crate::{NAMESPACE, expand_name};

const SAXON: &str = "http://saxon.sf.net/";
const SAXON_6: &str = "http://icl.com/saxon";
const EXSLT_DYNAMIC: &str = "http://exslt.org/dynamic";

/// The arities of a function that `XsltLibrary::call` compiles.
fn arities(name: Name) -> Option<RangeInclusive<usize>> {
    Some(match (name.uri(), name.local()) {
        (namespaces::FN, local) => match local {
            "current"
            | "current-group"
            | "current-grouping-key"
            | "current-merge-key"
            | "current-output-uri"
            | "available-system-properties" => 0..=0,
            "copy-of" | "snapshot" | "current-merge-group" => 0..=1,
            "regex-group" | "system-property" | "element-available" | "type-available"
            | "stream-available" | "accumulator-before" | "accumulator-after" => 1..=1,
            "document"
            | "function-available"
            | "unparsed-entity-uri"
            | "unparsed-entity-public-id" => 1..=2,
            "key" => 2..=3,
            _ => return None,
        },
        (SAXON | SAXON_6, "line-number" | "column-number" | "system-id") => 0..=1,
        (SAXON | SAXON_6, "evaluate") => 1..=10,
        (EXSLT_DYNAMIC, "evaluate") => 1..=1,
        _ => return None,
    })
}

/// Whether Saxon or Xalan would look for Java code under a name, for which there is nothing here.
pub(crate) fn is_unavailable_java(name: Name) -> bool {
    let starts = [
        "java:",
        "xalan://",
        "http://xml.apache.org/xalan",
        "http://xml.apache.org/xslt",
        SAXON,
        SAXON_6,
    ];
    starts.iter().any(|start| name.uri().starts_with(start)) && arities(name).is_none()
}

/// The names that lead nowhere and are errors only when they are reached. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct LateErrors(Arc<Mutex<Vec<Error>>>);

impl LateErrors {
    /// Notes an error, and gives the expression that raises it.
    fn defer(&self, error: Error, span: Span) -> Expr {
        if !span.statics().is_computed {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).push(error.clone());
        }
        Expr::new(Op::special(run::Fail(error)), Vec::new(), span)
    }

    pub fn count(&self) -> usize {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).len()
    }

    /// In the order of their places, since rules are compiled in parallel.
    pub fn sorted(&self) -> Vec<Error> {
        let mut errors = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        errors.sort_by_cached_key(|error| {
            let place = error.span().and_then(Span::in_file);
            (place.map(|(at, _)| (at.source.name().to_owned(), at.offset)), error.to_string())
        });
        errors
    }
}

#[derive(Default)]
pub(crate) struct XsltLibrary {
    pub keys: Vec<Name>,
    pub extensions: Vec<Extension>,
    pub late_errors: LateErrors,
}

impl XsltLibrary {
    fn extension(&self, name: Name, arity: usize) -> Option<&Extension> {
        self.extensions.iter().rfind(|extension| extension.name == name && extension.arity == arity)
    }

    /// Finds a misspelt key before any document is read.
    fn unknown_key(&self, name: &Expr) -> Option<Error> {
        let written = name.as_constant()?.first()?.as_atomic()?.as_str()?;
        if expand_name(written, name.span.statics()).is_ok_and(|name| self.keys.contains(&name)) {
            return None;
        }
        let hint = obelus_xml::nearest(written, self.keys.iter().map(|key| key.local()))
            .map(|key| format!("did you mean `{key}`?"));
        Some(
            Error::new("XTDE1260", format!("there is no key `{written}`"))
                .with_hint(hint)
                .at(&name.span),
        )
    }
}

impl Library for XsltLibrary {
    fn has(&self, name: Name, arity: usize) -> bool {
        self.extension(name, arity).is_some()
            || arities(name).is_some_and(|arities| arities.contains(&arity))
            || is_unavailable_java(name)
    }

    fn defer(&self, error: &Error) -> Option<Expr> {
        Some(self.late_errors.defer(error.clone(), error.span()?.clone()))
    }

    fn call(
        &self,
        name: Name,
        mut arguments: Vec<Expr>,
        span: Span,
        scope: &Scope,
    ) -> Result<Expr> {
        let leaf = |op| Expr::new(op, Vec::new(), span.clone());
        let op = match name.local() {
            _ if let Some(extension) = self.extension(name, arguments.len()) => {
                Op::special(extension.clone())
            }
            local if is_unavailable_java(name) => {
                let message = format!("`{local}` is a Java extension, which cannot run here");
                Op::special(run::Fail(Error::new("XTDE1425", message)))
            }
            "evaluate" => return evaluation(name, arguments, span, scope),
            "current" => Op::Local(VariableId::CURRENT),
            "current-group" => Op::Local(Dynamic::Group.variable()),
            "current-grouping-key" => Op::Local(Dynamic::GroupingKey.variable()),
            "current-merge-key" => Op::Local(Dynamic::MergeKey.variable()),
            "current-merge-group" => {
                arguments.insert(0, leaf(Op::Local(Dynamic::MergeGroup.variable())));
                Op::special(run::MergeGroup)
            }
            "current-output-uri" => Op::Constant(Sequence::Empty),
            "available-system-properties" => {
                let names =
                    run::PROPERTIES.iter().map(|(local, _)| Atomic::qname(NAMESPACE, "xsl", local));
                Op::Constant(names.collect())
            }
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
                if let Some(error) = self.unknown_key(&arguments[0]) {
                    // The call itself fails in the same way, and keeps its arguments in use.
                    self.late_errors.defer(error, span.clone());
                }
                arguments.resize_with(3, || leaf(Op::Root { is_document: true }));
                Op::special(run::KeyLookup::default())
            }
            "document" => run::LoadDocuments::operation(),
            "stream-available" => {
                return functions::standard_call("doc-available", arguments, span);
            }
            local @ ("accumulator-before" | "accumulator-after") => {
                arguments.push(leaf(Op::ContextItem));
                Op::special(run::AccumulatorValue { after: local.ends_with("after") })
            }
            local @ ("copy-of" | "snapshot" | "line-number" | "column-number" | "system-id") => {
                arguments.resize_with(1, || leaf(Op::ContextItem));
                match local {
                    "copy-of" => Op::special(run::DeepCopy),
                    "snapshot" => Op::special(run::Snapshot),
                    "line-number" => Op::special(run::Place::Line),
                    "column-number" => Op::special(run::Place::Column),
                    _ => Op::special(run::Place::SystemId),
                }
            }
            local @ ("unparsed-entity-uri" | "unparsed-entity-public-id") => {
                arguments.resize_with(2, || leaf(Op::ContextItem));
                Op::special(run::UnparsedEntity { public_id: local.ends_with("id") })
            }
            "system-property" => Op::special(run::Inquiry::Property),
            "function-available" => Op::special(run::Inquiry::Function),
            "element-available" => Op::special(run::Inquiry::Element),
            _ => Op::special(run::Inquiry::Type),
        };
        Ok(Expr::new(op, arguments, span))
    }
}

/// `dyn:evaluate` sees the variables in scope. `saxon:evaluate` sees its further arguments as `$p1` and so on.
fn evaluation(name: Name, mut operands: Vec<Expr>, span: Span, scope: &Scope) -> Result<Expr> {
    let leaf = |op| Expr::new(op, Vec::new(), span.clone());
    let numbered =
        (1..operands.len()).map(|number| Name::new(Namespace::NONE, &format!("p{number}")));
    let mut variables = numbered.collect::<std::result::Result<Vec<_>, _>>()?;
    operands.insert(1, leaf(Op::Local(VariableId::CURRENT)));
    if name.uri() == EXSLT_DYNAMIC {
        for (variable, reference) in scope.bindings() {
            variables.push(variable);
            operands.push(leaf(reference));
        }
    }
    Ok(Expr::new(Op::special(run::EvaluateInScope { variables }), operands, span))
}
