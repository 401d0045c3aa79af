//! Compiles keys, templates, modes and accumulators into the tables that instructions consult.

use obelus_xml::{Name, Namespace};
use obelus_xpath::collation::Collation;
use obelus_xpath::expr::{Expr, Kinds, unique_number};
use obelus_xpath::pattern::ParsedPattern;
use obelus_xpath::program::Program;
use obelus_xpath::scope::{Declarations, Scope};
use obelus_xpath::{Error, Result};

use super::{Compiler, Use, converted};
use crate::element::Element;
use crate::run::{Accumulator, AccumulatorRule, Key, NoMatch, Tables, TemplateRule};
use crate::stylesheet::{Declared, Stylesheet};

/// The tables before the program is linked, when nothing in them is optimised.
pub(crate) struct TableSources(Tables<ParsedPattern>);

impl TableSources {
    pub fn compile(
        sheet: &Stylesheet,
        declarations: &Declarations,
        errors: &mut Vec<Error>,
    ) -> Self {
        let mut tables = Tables::default();
        for kind in ["key", "template", "attribute-set", "mode", "accumulator"] {
            for Declared { element, precedence } in sheet.named(kind) {
                let mut scope = Scope::new(declarations);
                let mut compiler = Compiler::new(sheet, &mut scope);
                let added = match kind {
                    "key" => compiler.key(element, &mut tables),
                    "template" => compiler.template_rules(element, *precedence, &mut tables),
                    "attribute-set" => {
                        compiler.attribute_set(element).map(|body| tables.templates.push(body))
                    }
                    "mode" => mode(element, &mut tables),
                    _ => compiler.accumulator(element, &mut tables),
                };
                errors.extend(added.err());
            }
        }
        // The best rule comes first; of equals, the one declared last.
        tables.rules.reverse();
        tables.rules.sort_by(|a, b| {
            b.precedence.cmp(&a.precedence).then(b.priority.total_cmp(&a.priority))
        });
        Self(tables)
    }

    pub fn optimize(self, program: &Program) -> Tables {
        let optimized = |mut expr: Expr| {
            program.optimizer().expression(&mut expr, Kinds::all());
            expr
        };
        self.0.map(|pattern| pattern.compile(&mut program.optimizer()), optimized)
    }
}

fn mode(element: &Element, tables: &mut Tables<ParsedPattern>) -> Result<()> {
    let Some(word) = element.token("on-no-match") else { return Ok(()) };
    let action = NoMatch::named(word).ok_or_else(|| {
        element.error("XTSE0020", format!("`{word}` is no value of `on-no-match`"))
    })?;
    tables
        .no_match
        .insert(element.mode_named(element.token("name").unwrap_or("#unnamed"))?, action);
    Ok(())
}

impl Compiler<'_, '_> {
    fn key(&mut self, element: &Element, tables: &mut Tables<ParsedPattern>) -> Result<()> {
        let collation = match element.token("collation") {
            Some(uri) => Collation::from_uri(uri).map_err(|error| error.at(&element.span()))?,
            None => element.statics.collation.clone(),
        };
        let pattern = ParsedPattern::parse(&element.required("match")?, self.scope)?;
        let value = match element.attribute("use") {
            Some(value) => self.expression(value)?,
            None if element.children()?.is_empty() => {
                return Err(element.error("XTSE1205", "xsl:key needs `use` or content"));
            }
            None => self.content(element, Use::Values)?,
        };
        let key = tables.keys.entry(element.name()?).or_insert_with(|| Key {
            id: unique_number(),
            definitions: Vec::new(),
            is_composite: element.flag("composite"),
            compares_strings: element.statics.version_1,
            collation,
            is_fixed: Default::default(),
        });
        key.definitions.push((pattern, value));
        Ok(())
    }

    fn template_rules(
        &mut self,
        element: &Element,
        precedence: usize,
        tables: &mut Tables<ParsedPattern>,
    ) -> Result<()> {
        let pattern = element
            .attribute("match")
            .map(|pattern| ParsedPattern::parse(&pattern, self.scope))
            .transpose()?;
        let template = tables.templates.len();
        tables.templates.push(self.template(element)?);
        let Some(pattern) = pattern else { return element.name().map(drop) };
        let modes = match element.token("mode").unwrap_or("#default") {
            "#all" => None,
            list => Some(
                list.split_ascii_whitespace()
                    .map(|mode| element.mode_named(mode))
                    .collect::<Result<Vec<_>>>()?,
            ),
        };
        let priority = element.token("priority").map(str::parse).transpose();
        let priority =
            priority.map_err(|_| element.error("XTSE0530", "a priority is a decimal number"))?;
        tables.rules.extend(pattern.alternatives().into_iter().map(|pattern| TemplateRule {
            priority: priority.unwrap_or_else(|| pattern.default_priority()),
            pattern,
            template,
            modes: modes.clone(),
            precedence,
        }));
        Ok(())
    }

    fn accumulator(&mut self, element: &Element, tables: &mut Tables<ParsedPattern>) -> Result<()> {
        let declared = element.declared_type()?;
        let typed = |value| {
            converted(value, declared.clone(), "the value of the accumulator".into(), "XPTY0004")
        };
        let initial = typed(self.required_expression(element, "initial-value")?);
        let parts = element.parts(&["accumulator-rule"])?;
        let patterns = parts
            .iter()
            .map(|part| ParsedPattern::parse(&part.required("match")?, self.scope))
            .collect::<Result<Vec<_>>>()?;
        self.scope.bind(Name::new(Namespace::NONE, "value")?);
        let mut rules = Vec::new();
        for (part, pattern) in parts.iter().zip(patterns) {
            let value = typed(self.select_or_content(part, Use::Items)?);
            rules.push(AccumulatorRule {
                pattern,
                value,
                at_end: part.token("phase") == Some("end"),
            });
        }
        tables
            .accumulators
            .insert(element.name()?, Accumulator { id: unique_number(), initial, rules });
        Ok(())
    }
}
