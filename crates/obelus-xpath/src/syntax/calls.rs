//! The grammar of function calls and references, and the choice of the function that a name means.

use std::sync::{Arc, LazyLock};

use obelus_xml::{Name, Namespace};

use super::Parser;
use super::lexer::{Kind, Token};
use super::types::{CastTarget, cast_expression};
use crate::atomic::{AtomicType, QName};
use crate::expr::{Expr, Lambda, Op, VariableId};
use crate::scope::{Declarations, Scope};
use crate::types::{Occurrence, SequenceType, Signature};
use crate::value::Sequence;
use crate::{Error, Result, Span, functions, namespaces};

/// Names that cannot be those of functions without a prefix (XPath 3.1, A.3).
const RESERVED: [&str; 18] = [
    "array",
    "attribute",
    "comment",
    "document-node",
    "element",
    "empty-sequence",
    "function",
    "if",
    "item",
    "map",
    "namespace-node",
    "node",
    "processing-instruction",
    "schema-attribute",
    "schema-element",
    "switch",
    "text",
    "typeswitch",
];

/// A reference to a function of more arguments than this is refused: `concat` takes any number.
const GREATEST_ARITY: usize = 1 << 20;

static FN: LazyLock<Namespace> = LazyLock::new(|| Namespace::new(namespaces::FN));

enum Callee {
    Routine(u32),
    Builtin(&'static functions::Builtin),
    Constructor(CastTarget),
    Host,
}

fn resolve(declarations: &Declarations, name: Name, arity: usize) -> Option<Callee> {
    if let Some(index) = declarations.routine(name, arity) {
        Some(Callee::Routine(index))
    } else if let Some(builtin) = functions::find(name, arity) {
        Some(Callee::Builtin(builtin))
    } else if let Some(Ok(target)) = CastTarget::named(name).filter(|_| arity == 1) {
        Some(Callee::Constructor(target))
    } else {
        declarations.library.as_ref()?.has(name, arity).then_some(Callee::Host)
    }
}

impl Declarations {
    /// Whether a call of this function compiles.
    pub fn has_function(&self, name: Name, arity: usize) -> bool {
        resolve(self, name, arity).is_some()
    }
}

impl Callee {
    fn call(
        &self,
        scope: &Scope,
        name: Name,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        match (self, &scope.declarations.library) {
            (Self::Routine(index), _) => Ok(Expr::new(Op::CallRoutine(*index), arguments, span)),
            (Self::Builtin(builtin), _) => Ok(builtin.call(arguments, span)),
            (Self::Constructor(target), _) => {
                cast_expression(arguments.swap_remove(0), *target, true, span)
            }
            (Self::Host, Some(library)) => library.call(name, arguments, span, scope),
            (Self::Host, None) => Err(Error::new("XPST0017", "there is no such function")),
        }
    }

    fn signature(&self, declarations: &Declarations, arity: usize) -> Arc<Signature> {
        Arc::new(match self {
            Self::Routine(index) => return declarations.signatures[*index as usize].clone(),
            Self::Builtin(builtin) => builtin.signature_of_arity(arity),
            Self::Constructor(target) => Signature {
                parameters: vec![SequenceType::atomic(AtomicType::AnyAtomic, Occurrence::Optional)],
                result: SequenceType::atomic(
                    target.atomic,
                    if target.is_list { Occurrence::Any } else { Occurrence::Optional },
                ),
            },
            Self::Host => {
                Signature { parameters: vec![SequenceType::ANY; arity], result: SequenceType::ANY }
            }
        })
    }
}

/// `name#arity`, as an inline function that passes its parameters on.
pub(crate) fn function_reference(
    declarations: &Declarations,
    (name, prefix): (Name, &str),
    arity: usize,
    first_parameter: VariableId,
    span: &Span,
) -> Result<Option<Expr>> {
    let Some(callee) = resolve(declarations, name, arity) else { return Ok(None) };
    if arity > GREATEST_ARITY {
        return Err(Error::new(
            "FOAR0002",
            format!("no function takes more than {GREATEST_ARITY} arguments"),
        )
        .at(span));
    }
    let parameter = |index| {
        Expr::new(Op::Local(VariableId(first_parameter.0 + index)), Vec::new(), span.clone())
    };
    let body = callee.call(
        &Scope::new(declarations),
        name,
        (0..arity as u32).map(parameter).collect(),
        span.clone(),
    )?;
    let prefix = if prefix.is_empty() && name.namespace() == *FN { "fn" } else { prefix };
    let name = Some(Arc::new(QName {
        uri: name.uri().into(),
        prefix: prefix.into(),
        local: name.local().into(),
    }));
    let lambda = Lambda { name, signature: callee.signature(declarations, arity), first_parameter };
    Ok(Some(body.wrapped(Op::Closure(Arc::new(lambda)))))
}

impl<'p> Parser<'p, '_> {
    /// Reads an argument list, in which a placeholder is `None`.
    pub(super) fn arguments(&mut self) -> Result<Vec<Option<Expr>>> {
        self.expect("(")?;
        self.list(")", |parser| {
            let is_placeholder = matches!(parser.ahead(1).text, "," | ")") && parser.eat("?");
            if is_placeholder { Ok(None) } else { parser.single().map(Some) }
        })
    }

    pub(super) fn arrow(&mut self, first: Expr, start: usize) -> Result<Expr> {
        if self.peek().kind == Kind::Name {
            return self.static_call(Some(first), start);
        }
        if !self.at("$") && !self.at("(") {
            return Err(self.unexpected("a function after `=>`"));
        }
        let function = self.primary()?;
        let mut arguments = self.arguments()?;
        arguments.insert(0, Some(first));
        self.dynamic_call(function, arguments, start)
    }

    pub(super) fn dynamic_call(
        &mut self,
        function: Expr,
        arguments: Vec<Option<Expr>>,
        start: usize,
    ) -> Result<Expr> {
        let placeholders: Box<[bool]> = arguments.iter().map(Option::is_none).collect();
        let op =
            if placeholders.contains(&true) { Op::Partial(placeholders) } else { Op::CallItem };
        self.node(
            op,
            [function].into_iter().chain(arguments.into_iter().flatten()).collect(),
            start,
        )
    }

    pub(super) fn static_call(&mut self, first: Option<Expr>, start: usize) -> Result<Expr> {
        let (token, name) = self.function_name(first.is_some())?;
        let mut arguments = self.arguments()?;
        if first.is_some() {
            arguments.insert(0, first);
        }
        if arguments.iter().any(Option::is_none) {
            let function = self.reference(token, name, arguments.len())?;
            return self.dynamic_call(function, arguments, start);
        }
        let declarations = self.scope.declarations;
        let Some(callee) = resolve(declarations, name, arguments.len()) else {
            return Ok(self.unknown_function(token, name, arguments.len()));
        };
        let span = self.span_from(start);
        // Unlike `flatten`, this keeps the allocation.
        let arguments = arguments.into_iter().map_while(|argument| argument).collect();
        let call = callee.call(self.scope, name, arguments, span.clone());
        let Expr { op, operands, .. } = call.map_err(|error| error.at(&span))?;
        self.node(op, operands, start)
    }

    pub(super) fn named_function(&mut self) -> Result<Expr> {
        let (token, name) = self.function_name(false)?;
        self.expect("#")?;
        if self.peek().kind != Kind::Integer {
            return Err(self.unexpected("the number of arguments"));
        }
        let arity = self.advance().text.parse().unwrap_or(usize::MAX);
        self.reference(token, name, arity)
    }

    fn function_name(&mut self, after_arrow: bool) -> Result<(Token<'p>, Name)> {
        let token = self.peek();
        if !after_arrow && RESERVED.contains(&token.text) {
            return Err(self.unexpected("an expression"));
        }
        Ok((token, self.name(*FN)?))
    }

    fn reference(&mut self, token: Token, name: Name, arity: usize) -> Result<Expr> {
        let prefix = token
            .text
            .split_once(':')
            .filter(|_| !token.text.contains('{'))
            .map_or("", |(prefix, _)| prefix);
        let span = self.span_from(token.start);
        let reference = function_reference(
            self.scope.declarations,
            (name, prefix),
            arity,
            self.scope.next_variable(),
            &span,
        )?;
        Ok(reference.unwrap_or_else(|| self.unknown_function(token, name, arity)))
    }

    fn unknown_function(&mut self, token: Token, name: Name, arity: usize) -> Expr {
        let declarations = self.scope.declarations;
        let arities: Vec<_> =
            (0..12).filter(|&other| declarations.has_function(name, other)).collect();
        let error = if let [fewest, ..] = arities[..] {
            let most = arities[arities.len() - 1];
            let wanted = match most {
                11 => format!("{fewest} or more arguments"),
                1 if fewest == 1 => "1 argument".into(),
                _ if fewest == most => format!("{most} arguments"),
                _ => format!("{fewest} to {most} arguments"),
            };
            Error::new("XPST0017", format!("`{}` takes {wanted}, not {arity}", token.text))
        } else {
            let own = declarations
                .function_names()
                .filter(|known| known.namespace() == name.namespace())
                .map(Name::local);
            let known =
                obelus_xml::nearest(name.local(), functions::local_names(name.uri()).chain(own));
            let prefix = &token.text[..token.text.len() - name.local().len()];
            Error::new("XPST0017", format!("there is no function `{}`", token.text))
                .with_hint(known.map(|known| format!("did you mean `{prefix}{known}`?")))
        };
        // XSLT 1.0, 14.2: an extension function that is not there is an error only when it is called.
        let is_extension = self.origin.statics.version_1 && name.namespace() != *FN;
        let library =
            declarations.library.as_ref().filter(|_| is_extension && self.unresolved.is_none());
        if let Some(call) =
            library.and_then(|library| library.defer(&error.clone().at(&self.span_of(token))))
        {
            return call;
        }
        self.defer(error, token);
        self.leaf(Op::Constant(Sequence::Empty), token.start)
    }
}
