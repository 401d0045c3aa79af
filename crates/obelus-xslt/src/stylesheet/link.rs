//! Turns the declarations into a program.

use std::sync::Arc;

use foldhash::HashMap;
use obelus_xml::Name;
use obelus_xpath::atomic::{Atomic, AtomicType};
use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::program::{Global, Program, Routine};
use obelus_xpath::scope::{Declarations, Scope};
use obelus_xpath::types::{SequenceType, Signature};
use obelus_xpath::{Error, Result, Span, Text};

use super::{Declared, Stylesheet, StylesheetOptions};
use crate::compile::{Compiler, TableSources, arities};
use crate::element::Element;
use crate::library::XsltLibrary;
use crate::run::Fail;

impl Stylesheet {
    /// Declares the functions and the global variables, and says how many of those there are.
    /// They take the first indexes, so the host numbers its own after them.
    pub fn declare(&self, options: &StylesheetOptions) -> Result<(Declarations, u32)> {
        let mut declarations = Declarations::default();
        let mut precedences = HashMap::<(Name, usize), usize>::default();
        let mut clashes = HashMap::default();
        for Declared { element, precedence } in self.functions() {
            let (name, (parameters, _)) = (element.name()?, element.split("param")?);
            let declared =
                |element: &Element| Ok(element.declared_type()?.unwrap_or(SequenceType::ANY));
            let parameters = parameters.iter().map(declared).collect::<Result<Vec<_>>>()?;
            if name.uri().is_empty() {
                return Err(element.error("XTSE0740", "the name of a function needs a prefix"));
            }
            // Two declarations clash only if none of a higher precedence hides both.
            let key = (name, parameters.len());
            if precedences.insert(key, *precedence) != Some(*precedence) {
                clashes.remove(&key);
            } else if !self.repeats(element) {
                clashes.insert(key, element);
            }
            for arity in arities(element)? {
                let signature = Signature {
                    parameters: parameters[..arity].to_vec(),
                    result: declared(element)?,
                };
                declarations.declare_routine(Some(name), signature);
            }
        }
        if let Some(((name, _), element)) =
            clashes.into_iter().min_by_key(|(_, element)| element.node().key())
        {
            return Err(element
                .error("XTSE0770", format!("the function `{}` is declared twice", name.local())));
        }
        for (element, index) in self.variables().zip(0..) {
            declarations.globals.insert(element.name()?, index);
        }
        declarations.library = Some(Arc::new(XsltLibrary {
            keys: self
                .named("key")
                .map(|declared| declared.element.name())
                .collect::<Result<_>>()?,
            extensions: options.extensions.to_vec(),
            late_errors: self.late_errors.clone(),
        }));
        Ok((declarations, self.variables().count() as u32))
    }

    /// Whether every function of this name and arity reads the same, as when one file is included twice.
    fn repeats(&self, function: &Element) -> bool {
        let head = |element: &Element| {
            (
                element.name().ok(),
                element.split("param").map(|(parameters, _)| parameters.len()).ok(),
            )
        };
        let written = |element: &Element| {
            let mut text = String::new();
            obelus_xml::serialize(element.node(), &mut text, &Default::default());
            text
        };
        let namesakes = self
            .functions()
            .map(|declared| &declared.element)
            .filter(|other| head(other) == head(function));
        namesakes.map(written).all(|text| text == written(function))
    }

    /// Compiles the declarations, and links them with the host's own global variables.
    pub fn link(
        &self,
        declarations: &Arc<Declarations>,
        host_globals: Vec<Global>,
        options: &StylesheetOptions,
        rewrites: bool,
    ) -> std::result::Result<Program, Vec<Error>> {
        let mut errors = Vec::new();
        let (mut globals, mut routines) = (Vec::new(), Vec::new());
        for element in self.variables() {
            let name = element.token("name").unwrap_or("").to_owned();
            let value = self.global_value(element, &mut Scope::new(declarations), options);
            globals.push(Global { name, value: value.map_err(|error| errors.push(error)).ok() });
        }
        for Declared { element, .. } in self.functions() {
            // `declare` has already failed on a function whose parameters are at fault.
            for arity in arities(element).into_iter().flatten() {
                match Compiler::new(self, &mut Scope::new(declarations)).function(element, arity) {
                    Ok(body) => routines
                        .push(Routine::new(element.token("name").unwrap_or("").to_owned(), body)),
                    Err(error) => errors.push(error),
                }
            }
        }
        let space_rules =
            self.space_rules().map_err(|error| errors.push(error)).unwrap_or_default();
        let tables = TableSources::compile(self, declarations, &mut errors);
        if !errors.is_empty() {
            return Err(errors);
        }
        globals.extend(host_globals);
        let mut program = Program::link(declarations.clone(), globals, routines, rewrites);
        program.space_rules = space_rules;
        program.annex = Some(Box::new(tables.optimize(&program)));
        Ok(program)
    }

    /// The value of a top-level variable or parameter.
    pub(super) fn global_value(
        &self,
        element: &Element,
        scope: &mut Scope,
        options: &StylesheetOptions,
    ) -> Result<Expr> {
        let name = element.token("name").unwrap_or("");
        let is_given =
            |(given, _): &&(String, String)| given == name && element.instruction() == "param";
        let default = Compiler::new(self, scope).value_of_binding(element);
        match options.parameters.iter().rfind(is_given) {
            Some((_, text)) => Ok(Self::supplied(
                text,
                element.declared_type()?,
                default.ok().as_ref(),
                name,
                element.span(),
            )),
            // A library may require a parameter for a part of it that the rules never use.
            None if element.flag("required") => {
                let missing = Fail(element.error("XTDE0050", format!("give `--param {name}=…`")));
                Ok(Expr::new(Op::special(missing), Vec::new(), element.span()))
            }
            None => default,
        }
    }

    /// A value from the command line, in place of `default`.
    ///
    /// It takes the declared type, or that of a default which is a literal number or boolean. Otherwise it is
    /// untyped, like an attribute.
    pub fn supplied(
        text: &str,
        declared: Option<SequenceType>,
        default: Option<&Expr>,
        name: &str,
        span: Span,
    ) -> Expr {
        let untyped = Atomic::untyped(Text::from(text));
        if let Some(declared) = declared {
            return Expr::constant(untyped, span).converted(
                declared,
                format!("the parameter `{name}`"),
                "XTTE0590",
            );
        }
        let unsigned = default.map(|default| {
            if let Op::Sign { .. } = default.op { &default.operands[0] } else { default }
        });
        let types: &[AtomicType] =
            match unsigned.and_then(|default| default.as_constant()?.first()?.as_atomic()) {
                Some(Atomic::Boolean(_)) => &[AtomicType::Boolean],
                Some(number) if number.is_numeric() => {
                    &[AtomicType::Integer, AtomicType::Decimal, AtomicType::Double]
                }
                _ => &[],
            };
        Expr::constant(
            types.iter().find_map(|kind| untyped.clone().cast(*kind).ok()).unwrap_or(untyped),
            span,
        )
    }

    /// The expressions of the keys, templates and accumulators of a program that `link` made.
    pub fn table_bodies(program: &Program) -> Vec<&Expr> {
        crate::run::Tables::of(program).map(crate::run::Tables::bodies).unwrap_or_default()
    }
}
