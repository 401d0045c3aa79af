//! Reads the declarations through includes and imports.

use std::sync::Arc;

use obelus_xml::{Document, NamedBy, ParseOptions, Request, Url};
use obelus_xpath::eval::Run;
use obelus_xpath::scope::Scope;
use obelus_xpath::{Error, Result, Statics, limits};

use super::{Declared, Stylesheet, StylesheetOptions};
use crate::EXSLT_FUNCTIONS;
use crate::element::{Element, Markup};

/// How many stylesheet modules may be read for one schema.
const MODULES: usize = 1_000;

struct ModuleReader<'r> {
    sheet: Stylesheet,
    options: &'r StylesheetOptions<'r>,
    /// The static context in which a library starts.
    bare_statics: Statics,
    /// The modules that include or import the one at hand.
    open: Vec<Url>,
    modules: usize,
    next_precedence: usize,
}

pub(super) fn read(
    markups: &[Markup],
    statics: &Statics,
    options: &StylesheetOptions,
) -> Stylesheet {
    let mut bare_statics = Statics::default();
    bare_statics.xpath_1_numbers = statics.xpath_1_numbers;
    let mut reader = ModuleReader {
        sheet: Stylesheet::default(),
        options,
        bare_statics,
        open: Vec::new(),
        modules: 0,
        next_precedence: 0,
    };
    let mut own = Vec::new();
    for markup in markups {
        let element = reader.sheet.element(markup, statics);
        reader.add(element.and_then(|element| Ok(element.is_used()?.then_some(element))), &mut own);
    }
    reader.close_level(own);
    reader.sheet
}

impl ModuleReader<'_> {
    /// Gives the declarations of a module and of those that it includes a precedence above all so far.
    fn close_level(&mut self, own: Vec<Element>) {
        self.next_precedence += 1;
        let precedence = self.next_precedence;
        self.sheet
            .declarations
            .extend(own.into_iter().map(|element| Declared { element, precedence }));
    }

    /// Takes in a top-level element, unless `use-when` left it out.
    fn add(&mut self, element: Result<Option<Element>>, own: &mut Vec<Element>) {
        let added = element
            .and_then(|element| element.map_or(Ok(()), |element| self.declare(element, own)));
        self.sheet.errors.extend(added.err());
    }

    fn declare(&mut self, element: Element, own: &mut Vec<Element>) -> Result<()> {
        match element.instruction() {
            "include" => self.include(&element, own)?,
            "import" => {
                let mut imported = Vec::new();
                self.include(&element, &mut imported)?;
                self.close_level(imported);
            }
            "variable" | "param" if element.flag("static") => {
                let value =
                    |scope: &mut Scope| self.sheet.global_value(&element, scope, self.options);
                self.sheet.static_variables.declare(element.name()?, value)?;
                own.push(element);
            }
            "function" | "key" | "variable" | "param" | "template" | "mode" | "accumulator"
            | "decimal-format" | "attribute-set" | "namespace-alias" | "strip-space"
            | "preserve-space" => own.push(element),
            "" if element.is(EXSLT_FUNCTIONS, "function") => own.push(element),
            // Data and documentation may stand at the top of a stylesheet, and there always is a context item.
            "" | "global-context-item" => {}
            "output" | "character-map" | "import-schema" => {
                self.sheet.notes.push(
                    element.error("XTSE0010", format!("{element} has no effect on validation")),
                );
            }
            "use-package" => {
                return Err(element.error("XTSE3000", format!("{element} is not supported")));
            }
            _ if element.is_of_later_version => {}
            _ => {
                return Err(element.error(
                    "XTSE0010",
                    format!("{element} is no declaration, and cannot stand here"),
                ));
            }
        }
        Ok(())
    }

    fn include(&mut self, link: &Element, own: &mut Vec<Element>) -> Result<()> {
        let (url, root) = self.read_module(link)?;
        if !root.is_used()? {
            return Ok(());
        }
        self.open.push(url);
        // Each child may declare a static variable that the next one reads.
        for child in root.node().children().filter(|child| child.is_element()) {
            limits::with_stack(|| self.add(root.child(child), own));
        }
        self.open.pop();
        Ok(())
    }

    fn read_module(&mut self, link: &Element) -> Result<(Url, Element)> {
        let loader = self.options.loader;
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
        if self.open.contains(&url) {
            return Err(
                link.error("XTSE0180", format!("{} includes or imports itself", resource.name))
            );
        }
        let options = ParseOptions { loader, named_by: NamedBy::Rules, ..ParseOptions::default() };
        let document = Arc::new(
            Document::parse(resource.into(), &options).map_err(|fault| fail(fault.to_string()))?,
        );

        self.sheet.gaps.extend_from_slice(document.gaps());
        let id = document.root_element().map_or(0, |root| root.id());
        let root =
            self.sheet.element(&Markup { document, id, parameters: None }, &self.bare_statics)?;
        if !matches!(root.instruction(), "stylesheet" | "transform") {
            return Err(fail(format!("{url} is not a stylesheet")));
        }
        Ok((url, root))
    }
}
