//! Declares the library's functions, and finds them by name and arity.

use std::ops::RangeInclusive;
use std::sync::{LazyLock, OnceLock};

use foldhash::HashMap;
use obelus_xml::{Name, Namespace};
use smallvec::SmallVec;

use super::{Call, PREFIXES, TOPICS};
use crate::expr::{CallSite, Expr, Needs, Op};
use crate::types::{SequenceType, Signature};
use crate::value::{Item, Sequence};
use crate::{Error, Origin, Result, Span, namespaces, syntax};

type Body = for<'c, 'a> fn(&Call<'c, 'a>) -> Result<Sequence<'a>>;

type Part = for<'c, 'a> fn(&Call<'c, 'a>) -> &'c [Item<'a>];

/// A function of the library.
///
/// Its declaration reads `name(type; type) as type`. The last parameters may end in a mark: `=` if the argument
/// may be left out, `=.` if it is then the context item, `=string(.)` if it is then that item's string value,
/// and `...` if it may be repeated.
#[derive(Debug)]
pub struct Builtin {
    declaration: &'static str,
    name: &'static str,
    /// Whether the context item stands in for an argument that is left out.
    has_default: bool,
    pub(crate) needs: Needs,
    pub(crate) body: Body,
    /// Set for `tail` and `subsequence`. A longer sequence can take their stretch of an argument without a copy between.
    pub(crate) part: Option<Part>,
    /// Set if the evaluator has an operation for the function.
    operation: Option<fn(Vec<Expr>, Span) -> Expr>,
    signature: OnceLock<Signature>,
}

struct Entry {
    builtin: &'static Builtin,
    uri: &'static str,
    /// Worked out when the function is first sought.
    arities: OnceLock<RangeInclusive<usize>>,
}

impl Entry {
    fn arities(&self) -> &RangeInclusive<usize> {
        self.arities.get_or_init(|| {
            let (mut fewest, mut most) = (0, 0);
            for (_, mark) in self.builtin.parameters() {
                fewest += usize::from(!mark.starts_with('='));
                most = if mark == "..." { usize::MAX } else { most + 1 };
            }
            fewest..=most
        })
    }
}

static BY_LOCAL_NAME: LazyLock<HashMap<&'static str, SmallVec<[Entry; 1]>>> = LazyLock::new(|| {
    let mut table = HashMap::<_, SmallVec<_>>::default();
    table.reserve(TOPICS.iter().map(|topic| topic.len()).sum());
    for builtin in TOPICS.iter().copied().flatten() {
        let (prefix, local) = builtin.name().split_once(':').unwrap_or(("", builtin.name()));
        let (_, uri) = PREFIXES
            .iter()
            .find(|(known, _)| *known == prefix)
            .expect("signatures use known prefixes");
        table.entry(local).or_default().push(Entry { builtin, uri, arities: OnceLock::new() });
    }
    table
});

pub(crate) fn find(name: Name, arity: usize) -> Option<&'static Builtin> {
    let entries = BY_LOCAL_NAME.get(name.local())?;
    entries
        .iter()
        .find(|entry| entry.arities().contains(&arity) && entry.uri == name.uri())
        .map(|entry| entry.builtin)
}

pub(crate) fn local_names(uri: &str) -> impl Iterator<Item = &'static str> {
    BY_LOCAL_NAME
        .iter()
        .filter(move |(_, entries)| entries.iter().any(|entry| entry.uri == uri))
        .map(|(local, _)| *local)
}

/// A call of a function in the standard namespace.
pub fn standard_call(local: &str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
    let builtin = find(Name::new(Namespace::new(namespaces::FN), local)?, arguments.len());
    Ok(builtin
        .ok_or_else(|| Error::new("XPST0017", format!("there is no function `{local}`")))?
        .call(arguments, span))
}

impl Builtin {
    /// A function of its arguments alone.
    pub(super) const fn new(declaration: &'static str, body: Body) -> Self {
        Self::needing(Needs::empty(), declaration, body)
    }

    /// A function that depends on more than its arguments. The optimiser relies on `needs` being complete.
    pub(super) const fn needing(needs: Needs, declaration: &'static str, body: Body) -> Self {
        let mut length = 0;
        while declaration.as_bytes()[length] != b'(' {
            length += 1;
        }
        let (name, parameters) = declaration.split_at(length);
        let (mut rest, mut has_default) = (parameters.as_bytes(), false);
        while let [_, tail @ ..] = rest {
            has_default |= matches!(rest, [b'=', b'.' | b's', ..]);
            rest = tail;
        }
        Self {
            declaration,
            name,
            has_default,
            needs,
            body,
            part: None,
            operation: None,
            signature: OnceLock::new(),
        }
    }

    /// A function that gives a stretch of one of its arguments.
    pub(super) const fn part(declaration: &'static str, part: Part) -> Self {
        let mut builtin = Self::new(declaration, |call| {
            Ok(call.site.builtin.part.map_or(&[][..], |part| part(call)).iter().cloned().collect())
        });
        builtin.part = Some(part);
        builtin
    }

    /// A function whose calls become operations of the evaluator.
    pub(super) const fn operation(
        declaration: &'static str,
        operation: fn(Vec<Expr>, Span) -> Expr,
    ) -> Self {
        let body: Body =
            |_| Err(Error::new("XPST0017", "this function is an operation, and has no body"));
        let mut builtin = Self::new(declaration, body);
        builtin.operation = Some(operation);
        builtin
    }

    /// The name, with its usual prefix.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The text of the parameters, and of the result's type.
    fn parts(&self) -> (&'static str, &'static str) {
        let rest = &self.declaration[self.name().len() + 1..];
        let mut depth = 1;
        let close = rest.find(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth == 0
        });
        let (parameters, result) = rest.split_at(close.expect("signatures close their brackets"));
        (parameters, result.trim_start_matches(") as "))
    }

    /// Each parameter's type and mark.
    fn parameters(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let parameters = self.parts().0.split("; ").filter(|parameter| !parameter.is_empty());
        parameters.map(|parameter| {
            parameter.split_at(parameter.find(['=', '.']).unwrap_or(parameter.len()))
        })
    }

    #[inline]
    pub(crate) fn signature(&self) -> &Signature {
        self.signature.get_or_init(|| self.parse_signature())
    }

    #[cold]
    fn parse_signature(&self) -> Signature {
        static STATICS: LazyLock<std::sync::Arc<crate::Statics>> = LazyLock::new(Default::default);
        let parse = |text: &str| {
            syntax::parse_type(&Origin::new(text, None, STATICS.clone()))
                .expect("signatures are well-formed")
        };
        Signature {
            parameters: self.parameters().map(|(declared, _)| parse(declared)).collect(),
            result: parse(self.parts().1),
        }
    }

    pub(crate) fn signature_of_arity(&self, arity: usize) -> Signature {
        let mut signature = self.signature().clone();
        let last = signature.parameters.last().cloned().unwrap_or(SequenceType::ANY);
        signature.parameters.resize(arity, last);
        signature
    }

    pub(crate) fn call(&'static self, mut arguments: Vec<Expr>, span: Span) -> Expr {
        let signature = self.signature();
        if arguments.len() < signature.parameters.len() && self.has_default {
            let item = Expr::new(Op::ContextItem, Vec::new(), span.clone());
            match self.parameters().nth(arguments.len()) {
                Some((_, "=.")) => arguments.push(item),
                Some((_, "=string(.)")) => {
                    arguments.extend(standard_call("string", vec![item], span.clone()))
                }
                _ => {}
            }
        }
        match self.operation {
            Some(operation) => operation(arguments, span),
            None => Expr::new(Op::Call(CallSite::new(self)), arguments, span),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_declaration_parses_and_can_be_found() {
        for entry in BY_LOCAL_NAME.values().flatten() {
            let local = entry.builtin.name().rsplit(':').next().unwrap();
            let name = Name::new(Namespace::new(entry.uri), local).unwrap();
            assert!(
                std::ptr::eq(find(name, *entry.arities().start()).unwrap(), entry.builtin),
                "{local} is declared twice"
            );
            assert!(entry.builtin.signature().parameters.len() >= *entry.arities().start());
        }
    }
}
