//! Gathers the top-level declarations through includes and imports, and turns them into a program.

use std::sync::Arc;

use foldhash::HashMap;
use obelus_xml::{Document, Loader, Name, NamedBy, ParseOptions, Request, Url};
use obelus_xpath::atomic::{Atomic, AtomicType};
use obelus_xpath::eval::Run;
use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::program::{Global, Program, Routine};
use obelus_xpath::scope::{Declarations, Scope};
use obelus_xpath::types::{SequenceType, Signature};
use obelus_xpath::{Error, Extension, Origin, Result, Span, Statics, Text, syntax};

use crate::compile::{Compiler, TableSources};
use crate::element::{Child, Element, Markup};
use crate::library::XsltLibrary;

/// How many stylesheet modules may be read for one schema.
const MODULES: usize = 1_000;

pub struct StylesheetOptions<'a> {
    pub loader: &'a dyn Loader,
    /// Values, by name, that replace the defaults of `xsl:param`.
    pub parameters: &'a [(String, String)],
    pub extensions: &'a [Extension],
    /// Whether the host is XSLT 3.0, as `system-property('xsl:version')` tells.
    pub is_version_3: bool,
}

/// A declaration with its import precedence. The higher wins.
pub(crate) struct Declared {
    pub element: Element,
    pub precedence: usize,
}

#[derive(Default)]
pub struct Stylesheet {
    /// In ascending order of precedence.
    declarations: Vec<Declared>,
    modules: usize,
    next_precedence: usize,
    /// What was read and has no effect.
    pub notes: Vec<Error>,
    pub errors: Vec<Error>,
}

impl Stylesheet {
    /// Reads the declarations. Those of decimal formats are added to `statics`, which the schema shares.
    pub fn gather(markups: &[Markup], statics: &mut Statics, loader: &dyn Loader) -> Self {
        let mut sheet = Self::default();
        let elements = markups
            .iter()
            .filter_map(|markup| sheet.check(Element::new(markup, statics)))
            .collect();
        sheet.add_module(elements, loader, &mut Vec::new());
        if sheet.named("decimal-format").next().is_some() {
            let mut formats = (*statics.decimal_formats).clone();
            let added: Result<()> =
                sheet.named("decimal-format").try_for_each(|Declared { element, .. }| {
                    let name = element.token("name").map_or(Ok(Name::NONE), |_| element.name())?;
                    let attributes = element
                        .node()
                        .attributes()
                        .filter(|attribute| attribute.name().uri().is_empty());
                    let properties =
                        attributes.map(|attribute| (attribute.name().local(), attribute.value()));
                    formats
                        .declare(
                            name.uri(),
                            name.local(),
                            properties.filter(|(name, _)| *name != "name"),
                        )
                        .map_err(|error| error.at(&element.span()))
                });
            sheet.check(added);
            statics.decimal_formats = Arc::new(formats);
            for Declared { element, .. } in &mut sheet.declarations {
                Arc::make_mut(&mut element.statics).decimal_formats =
                    statics.decimal_formats.clone();
            }
        }
        sheet
    }

    fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }

    fn add_module(&mut self, elements: Vec<Element>, loader: &dyn Loader, open: &mut Vec<Url>) {
        let mut own = Vec::new();
        self.flatten(elements, &mut own, loader, open);
        self.next_precedence += 1;
        self.declarations.extend(
            own.into_iter().map(|element| Declared { element, precedence: self.next_precedence }),
        );
    }

    fn flatten(
        &mut self,
        elements: Vec<Element>,
        own: &mut Vec<Element>,
        loader: &dyn Loader,
        open: &mut Vec<Url>,
    ) {
        for element in elements {
            let is_used = crate::compile::is_used(&element);
            if self.check(is_used) != Some(true) {
                continue;
            }
            match element.instruction() {
                kind @ ("include" | "import") => {
                    let module = self.read_module(&element, loader, open);
                    let Some((url, inner)) = self.check(module) else { continue };
                    open.push(url);
                    obelus_xpath::limits::with_stack(|| match kind {
                        "import" => self.add_module(inner, loader, open),
                        _ => self.flatten(inner, own, loader, open),
                    });
                    open.pop();
                }
                "function" | "key" | "variable" | "param" | "template" | "mode" | "accumulator"
                | "decimal-format" => own.push(element),
                // Data and documentation may stand at the top of a stylesheet.
                "" => {}
                "output" | "preserve-space" | "character-map" => {
                    self.notes.push(
                        element.error("XTSE0010", format!("{element} has no effect on validation")),
                    );
                }
                _ => self
                    .errors
                    .push(element.error("XTSE0010", format!("{element} is not supported"))),
            }
        }
    }

    fn read_module(
        &mut self,
        link: &Element,
        loader: &dyn Loader,
        open: &[Url],
    ) -> Result<(Url, Vec<Element>)> {
        let fail = |message: String| link.error("XTSE0165", format!("{link}: {message}"));
        self.modules += 1;
        if self.modules > MODULES {
            return Err(Error::limit(format_args!("{MODULES} stylesheet modules")).at(&link.span()));
        }
        let addresses = link
            .statics
            .resolve(link.required("href")?.text.trim_ascii())
            .map_err(|fault| fail(fault.to_string()))?;
        let load =
            |url: &Url| loader.load(&Request { url, public_id: None, named_by: NamedBy::Rules });
        let resource =
            Run::read_first(&addresses, load).map_err(|fault| fail(fault.to_string()))?;
        let url = resource.url.clone();
        if open.contains(&url) {
            return Err(
                link.error("XTSE0180", format!("{} includes or imports itself", resource.name))
            );
        }
        let options = ParseOptions { loader, named_by: NamedBy::Rules, ..ParseOptions::default() };
        let document = Arc::new(
            Document::parse(resource.into(), &options).map_err(|fault| fail(fault.to_string()))?,
        );
        let id = document.root_element().map_or(0, |root| root.id());
        let root = Element::new(&Markup { document, id, parameters: None }, &Statics::default())?;
        if !matches!(root.instruction(), "stylesheet" | "transform") {
            return Err(fail(format!("{url} is not a stylesheet")));
        }
        let elements = root.children()?.into_iter().filter_map(|child| match child {
            Child::Element(element) => Some(element),
            Child::Text(_) => None,
        });
        Ok((url, elements.collect()))
    }

    pub(crate) fn named(&self, instruction: &str) -> impl DoubleEndedIterator<Item = &Declared> {
        self.declarations
            .iter()
            .filter(move |declared| declared.element.instruction() == instruction)
    }

    fn variables(&self) -> impl Iterator<Item = &Element> {
        self.declarations
            .iter()
            .map(|declared| &declared.element)
            .filter(|element| matches!(element.instruction(), "variable" | "param"))
    }

    /// The names of the stylesheet's parameters, as they are written.
    pub fn parameter_names(&self) -> impl Iterator<Item = &str> {
        self.named("param").filter_map(|declared| declared.element.token("name"))
    }

    /// Declares the functions and the global variables, and says how many of those there are.
    /// They take the first indexes, so the host numbers its own after them.
    pub fn declare(&self, options: &StylesheetOptions) -> Result<(Declarations, u32)> {
        let mut declarations = Declarations::default();
        let mut precedences = HashMap::<(Name, usize), usize>::default();
        for Declared { element, precedence } in self.named("function") {
            let (name, (parameters, _)) = (element.name()?, element.split("param")?);
            let declared =
                |element: &Element| Ok(element.declared_type()?.unwrap_or(SequenceType::ANY));
            let parameters = parameters.iter().map(declared).collect::<Result<Vec<_>>>()?;
            if name.uri().is_empty() {
                return Err(element.error("XTSE0740", "the name of a function needs a prefix"));
            }
            if precedences.insert((name, parameters.len()), *precedence) == Some(*precedence)
                && !self.repeats(element)
            {
                return Err(element.error(
                    "XTSE0770",
                    format!("the function `{}` is declared twice", name.local()),
                ));
            }
            declarations
                .declare_routine(Some(name), Signature { parameters, result: declared(element)? });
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
            is_version_3: options.is_version_3,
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
            .named("function")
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
            let given = options
                .parameters
                .iter()
                .rfind(|(given, _)| *given == name && element.instruction() == "param");
            let value = match given {
                Some((_, text)) => element.declared_type().map(|declared| {
                    let default = Compiler::new(self, &mut Scope::new(declarations))
                        .value_of_binding(element)
                        .ok();
                    Self::supplied(text, declared, default.as_ref(), &name, element.span())
                }),
                None if element.flag("required") => {
                    Err(element.error("XTDE0050", format!("give `--param {name}=…`")))
                }
                None => {
                    Compiler::new(self, &mut Scope::new(declarations)).value_of_binding(element)
                }
            };
            globals.push(Global { name, value: value.map_err(|error| errors.push(error)).ok() });
        }
        for Declared { element, .. } in self.named("function") {
            match Compiler::new(self, &mut Scope::new(declarations)).function(element) {
                Ok(body) => routines
                    .push(Routine { name: element.token("name").unwrap_or("").to_owned(), body }),
                Err(error) => errors.push(error),
            }
        }
        let tables = TableSources::compile(self, declarations, &mut errors);
        if !errors.is_empty() {
            return Err(errors);
        }
        globals.extend(host_globals);
        let mut program = Program::link(declarations.clone(), globals, routines, rewrites);
        program.annex = Some(Box::new(tables.optimize(&program)));
        Ok(program)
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

/// The truth of a `use-when`, which is evaluated before anything is declared.
pub(crate) fn holds_statically(test: Arc<Origin>) -> Result<bool> {
    let mut declarations = Declarations::default();
    declarations.library = Some(Arc::new(XsltLibrary {
        keys: Vec::new(),
        extensions: Vec::new(),
        is_version_3: true,
    }));
    let mut expr = syntax::parse(test, &mut Scope::new(&declarations))?.wrapped(Op::Boolean);
    let program = Program::link(Arc::new(declarations), Vec::new(), Vec::new(), true);
    program.optimizer().expression(&mut expr, obelus_xpath::expr::Kinds::all());
    let (arena, cache) = Default::default();
    let host = obelus_xpath::Host::new(&obelus_xml::NoLoader, &cache);
    expr.boolean(&Run::new(&program, host, &arena, None).context())
}
