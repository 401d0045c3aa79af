//! The top-level declarations of a schema and its libraries.

mod link;
mod modules;

use std::sync::Arc;

use obelus_xml::{Gap, Loader, Name, Node, NodeTest};
use obelus_xpath::expr::Op;
use obelus_xpath::scope::{Declarations, Scope};
use obelus_xpath::{Error, Extension, Origin, Result, SpaceRules, Statics, syntax};

use crate::EXSLT_FUNCTIONS;
use crate::element::{Element, Markup};
use crate::library::LateErrors;
use crate::static_variables::StaticVariables;

/// What the host lends to the stylesheet.
pub struct StylesheetOptions<'a> {
    pub loader: &'a dyn Loader,
    /// Values, by name, that replace the defaults of `xsl:param`.
    pub parameters: &'a [(String, String)],
    pub extensions: &'a [Extension],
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
    static_variables: StaticVariables,
    late_errors: LateErrors,
    /// What was read and has no effect.
    pub notes: Vec<Error>,
    /// What the files of the libraries lack.
    pub gaps: Vec<Gap>,
    pub errors: Vec<Error>,
}

impl Stylesheet {
    /// Reads the declarations. Those of decimal formats are added to `statics`, which the schema shares.
    pub fn gather(markups: &[Markup], statics: &mut Statics, options: &StylesheetOptions) -> Self {
        let mut sheet = modules::read(markups, statics, options);
        if sheet.named("decimal-format").next().is_some() {
            let added = sheet.add_decimal_formats(statics);
            sheet.errors.extend(added.err());
        }
        sheet
    }

    fn add_decimal_formats(&mut self, statics: &mut Statics) -> Result<()> {
        let mut formats = (*statics.decimal_formats).clone();
        for Declared { element, .. } in self.named("decimal-format") {
            let name = element.token("name").map_or(Ok(Name::NONE), |_| element.name())?;
            let attributes =
                element.node().attributes().filter(|attribute| attribute.name().uri().is_empty());
            let properties =
                attributes.map(|attribute| (attribute.name().local(), attribute.value()));
            let properties = properties.filter(|(name, _)| !matches!(*name, "name" | "use-when"));
            formats
                .declare(name.uri(), name.local(), properties)
                .map_err(|error| error.at(&element.span()))?;
        }
        statics.decimal_formats = Arc::new(formats);
        for Declared { element, .. } in &mut self.declarations {
            Arc::make_mut(&mut element.statics).decimal_formats = statics.decimal_formats.clone();
        }
        Ok(())
    }

    /// An element of the schema, read with the static variables of this stylesheet.
    pub(crate) fn element(&self, markup: &Markup, statics: &Statics) -> Result<Element> {
        Element::new(markup, statics, &self.static_variables)
    }

    /// The unknown keys and extension functions in all that was compiled so far. Each is an error when it is reached.
    pub fn late_errors(&self) -> Vec<Error> {
        self.late_errors.sorted()
    }

    /// How many such errors have been met, repeats included.
    pub fn late_error_count(&self) -> usize {
        self.late_errors.count()
    }

    pub(crate) fn named(&self, instruction: &str) -> impl DoubleEndedIterator<Item = &Declared> {
        self.declarations
            .iter()
            .filter(move |declared| declared.element.instruction() == instruction)
    }

    fn functions(&self) -> impl Iterator<Item = &Declared> {
        let is_function = |element: &Element| {
            element.instruction() == "function" || element.is(EXSLT_FUNCTIONS, "function")
        };
        self.declarations.iter().filter(move |declared| is_function(&declared.element))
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

    /// The prefix and the URI that an `xsl:namespace-alias` puts in the place of those of a literal node.
    pub(crate) fn alias(&self, literal: Node) -> Option<(&str, &'static str)> {
        let uri = literal.name().uri();
        if uri.is_empty() && !literal.is_element() {
            return None;
        }
        self.named("namespace-alias").rev().find_map(|Declared { element, .. }| {
            let binding = |attribute| {
                let prefix = element
                    .token(attribute)
                    .map(|prefix| if prefix == "#default" { "" } else { prefix })?;
                Some((prefix, element.node().lookup_prefix(prefix).unwrap_or("")))
            };
            if binding("stylesheet-prefix")?.1 == uri { binding("result-prefix") } else { None }
        })
    }

    /// XSLT 3.0, 4.3: precedence decides first, then the narrower test, then the later one.
    fn space_rules(&self) -> Result<Option<SpaceRules>> {
        let mut rules = Vec::new();
        for Declared { element, precedence } in &self.declarations {
            let kind @ ("strip-space" | "preserve-space") = element.instruction() else { continue };
            for written in element.required("elements")?.text.split_ascii_whitespace() {
                let test = name_test(written, element)?;
                let rank = (*precedence, test.name().is_some(), test.is_partial());
                rules.push((rank, (test, kind == "strip-space")));
            }
        }
        rules.sort_by_key(|(rank, _)| *rank);
        Ok(SpaceRules::new(rules.into_iter().rev().map(|(_, rule)| rule).collect()))
    }
}

fn name_test(written: &str, element: &Element) -> Result<NodeTest> {
    let origin = Origin::new(format!("child::{written}"), None, element.statics.clone());
    match syntax::parse(origin, &mut Scope::new(&Declarations::default())).map(|step| step.op) {
        Ok(Op::Step(step)) if !written.contains(['(', '[']) => Ok(step.test),
        _ => Err(element.error(
            "XTSE0020",
            format!("`{written}` is not a name test, or its prefix is not declared"),
        )),
    }
}
