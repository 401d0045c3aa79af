//! Compiles conditions, loops, sorting, grouping and error handling.

use obelus_xml::{Name, Namespace, NodeKind, NodeTest};
use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::{Origin, Result, namespaces};

use super::{Compiler, Use, context_item, converted, nothing, special, value_template};
use crate::element::Element;
use crate::run::{self, CATCH_VARIABLES, Grouping};

impl Compiler<'_, '_> {
    /// Branches with a `test`, and perhaps a last one without.
    pub(super) fn conditional(&mut self, branches: &[Element], usage: Use) -> Result<Expr> {
        let mut operands = Vec::new();
        for branch in branches {
            if branch.instruction() != "otherwise" {
                operands.push(self.required_expression(branch, "test")?);
            }
            operands.push(self.content(branch, usage)?);
        }
        if operands.len() % 2 == 0 {
            operands.push(nothing(branches[0].span()));
        }
        // A long `xsl:choose` stays flat, so that it does not count as nesting.
        Ok(Expr::new(
            if operands.len() == 3 { Op::If } else { Op::special(run::Choose) },
            operands,
            branches[0].span(),
        ))
    }

    pub(super) fn choose(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let branches = element.parts(&["when", "otherwise"])?;
        let whens = branches.iter().take_while(|branch| branch.instruction() == "when").count();
        if whens == 0 || whens + 1 < branches.len() {
            return Err(element.error(
                "XTSE0010",
                "xsl:choose holds one xsl:when or more, and then at most one xsl:otherwise",
            ));
        }
        self.conditional(&branches, usage)
    }

    pub(super) fn for_each(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let (sorts, body) = element.split("sort")?;
        let items = self.required_expression(element, "select")?;
        Ok(Expr::new(
            Op::Map,
            vec![self.sorted(items, &sorts)?, self.sequence(&body, element, usage)?],
            element.span(),
        ))
    }

    pub(super) fn perform_sort(&mut self, element: &Element) -> Result<Expr> {
        let (sorts, body) = element.split("sort")?;
        let items = self.select_or(element, &body, Use::Items)?;
        self.sorted(items, &sorts)
    }

    pub(super) fn sorted(&mut self, items: Expr, sorts: &[Element]) -> Result<Expr> {
        let [first, ..] = sorts else { return Ok(items) };
        Ok(special(run::Sort, [items].into_iter().chain(self.sort_keys(sorts)?).collect(), first))
    }

    /// The operands that `run::sort` describes.
    pub(super) fn sort_keys(&mut self, sorts: &[Element]) -> Result<Vec<Expr>> {
        let mut operands = Vec::new();
        for sort in sorts {
            let is_bare = sort.token("select").is_none() && sort.children()?.is_empty();
            operands.push(if is_bare {
                context_item(sort)
            } else {
                self.select_or_content(sort, Use::Values)?
            });
            for setting in run::SORT_SETTINGS {
                operands.push(self.template_or(sort, setting, "")?);
            }
        }
        Ok(operands)
    }

    pub(super) fn for_each_group(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let ways = [
            ("group-by", Grouping::By),
            ("group-adjacent", Grouping::Adjacent),
            ("group-starting-with", Grouping::StartingWith),
            ("group-ending-with", Grouping::EndingWith),
        ];
        let mut given =
            ways.into_iter().filter_map(|(name, way)| Some((element.attribute(name)?, way)));
        let (Some((criterion, way)), None) = (given.next(), given.next()) else {
            return Err(element.error(
                "XTSE1080",
                "xsl:for-each-group needs exactly one of the four `group-` attributes",
            ));
        };
        let (sorts, body) = element.split("sort")?;
        let mut operands = vec![
            self.required_expression(element, "select")?,
            if matches!(way, Grouping::By | Grouping::Adjacent) {
                self.expression(criterion)
            } else {
                self.pattern_test(&criterion)
            }?,
            self.sequence(&body, element, usage)?,
            self.template_or(element, "collation", "")?,
        ];
        operands.extend(self.sort_keys(&sorts)?);
        Ok(special(run::Group { way, is_composite: element.flag("composite") }, operands, element))
    }

    pub(super) fn analyze_string(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let kinds = ["matching-substring", "non-matching-substring"];
        let parts = element.parts(&kinds)?;
        let mut operands = vec![
            self.required_expression(element, "select")?,
            value_template(&element.required("regex")?, self.scope)?,
            self.template_or(element, "flags", "")?,
        ];
        for kind in kinds {
            let part = parts.iter().find(|part| part.instruction() == kind);
            operands.push(
                part.map_or_else(|| Ok(nothing(element.span())), |part| self.content(part, usage))?,
            );
        }
        Ok(special(run::AnalyzeString, operands, element))
    }

    pub(super) fn iterate(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let (parameters, _) = element.split("param")?;
        let (endings, mut body) = element.split("on-completion")?;
        body.retain(
            |child| !matches!(child, crate::element::Child::Element(part) if part.instruction() == "param"),
        );
        let mut operands = vec![self.required_expression(element, "select")?];
        let (depth, first) = (self.scope.depth(), self.scope.next_variable());
        let mut initial = Vec::new();
        for parameter in &parameters {
            initial.push(self.value_of_binding(parameter)?);
            self.scope.bind(parameter.name()?);
        }
        operands.push(self.sequence(&body, element, usage)?);
        operands.push(endings.first().map_or_else(
            || Ok(nothing(element.span())),
            |ending| self.select_or_content(ending, usage),
        )?);
        operands.extend(initial);
        self.scope.leave(depth);
        Ok(special(run::Iterate { first }, operands, element))
    }

    /// `xsl:next-iteration` with a value for each parameter of its loop, or `xsl:break`.
    pub(super) fn leave_iteration(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let is_xslt = |node: &obelus_xml::Node, local| {
            node.name().uri() == crate::NAMESPACE && node.name().local() == local
        };
        let outer = element.node().ancestors_or_self().find(|node| is_xslt(node, "iterate"));
        let outer = element.at(outer.ok_or_else(|| {
            element.error("XTSE3120", format!("{element} is outside xsl:iterate"))
        })?);
        if element.instruction() == "break" {
            let parts = vec![
                self.select_or_content(element, usage)?,
                special(run::Leave::Break, Vec::new(), element),
            ];
            return Ok(Expr::new(Op::Sequence, parts, element.span()));
        }
        let given = element.parts(&["with-param"])?;
        let mut values = Vec::new();
        for parameter in outer.split("param")?.0 {
            let name = parameter.name()?;
            let value =
                match given.iter().find(|given| given.name().is_ok_and(|given| given == name)) {
                    Some(given) => self.value_of_binding(given)?,
                    None => self.expression(Origin::new(
                        format!("${name:?}"),
                        None,
                        element.statics.clone(),
                    ))?,
                };
            values.push(converted(
                value,
                parameter.declared_type()?,
                format!("the value of `${}`", name.local()),
                "XTTE0590",
            ));
        }
        Ok(special(run::Leave::Next, values, element))
    }

    pub(super) fn try_catch(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let (catches, body) = element.split("catch")?;
        let mut operands = vec![self.select_or(element, &body, usage)?];
        let depth = self.scope.depth();
        for (index, local) in CATCH_VARIABLES.iter().enumerate() {
            self.scope.bind_as(
                Name::new(Namespace::new(namespaces::ERR), local)?,
                run::catch_variable(index),
            );
        }
        let mut caught = Vec::new();
        for catch in &catches {
            let tests = catch
                .token("errors")
                .unwrap_or("*")
                .split_ascii_whitespace()
                .map(|test| self.error_test(test, catch));
            caught.push(tests.collect::<Result<_>>()?);
            operands.push(self.select_or_content(catch, usage)?);
        }
        self.scope.leave(depth);
        Ok(special(run::Try { caught }, operands, element))
    }

    /// A name test on error codes, which reads like one on attributes.
    fn error_test(&mut self, test: &str, catch: &Element) -> Result<NodeTest> {
        match self
            .expression(Origin::new(
                format!("@{test}"),
                catch.node().location(),
                catch.statics.clone(),
            ))?
            .op
        {
            Op::Step(step) if step.test.kind() == Some(NodeKind::Attribute) => Ok(step.test),
            _ => Err(catch.error("XTSE0020", format!("`{test}` is not a name test"))),
        }
    }

    /// The `select` and the content of a message, as a document.
    fn message_text(&mut self, element: &Element) -> Result<Expr> {
        let selected =
            element.attribute("select").map(|select| self.expression(select)).transpose()?;
        let parts = selected.into_iter().chain([self.content(element, Use::Items)?]).collect();
        let content = Expr::new(Op::Sequence, parts, element.span());
        Ok(special(run::NewDocument::new(element), vec![content], element))
    }

    pub(super) fn assertion(&mut self, element: &Element) -> Result<Expr> {
        let operands =
            vec![self.required_expression(element, "test")?, self.message_text(element)?];
        Ok(special(run::Assert, operands, element))
    }

    pub(super) fn message(&mut self, element: &Element) -> Result<Expr> {
        let operands = vec![
            self.message_text(element)?,
            self.template_or(element, "terminate", "no")?,
            self.template_or(element, "error-code", "")?,
        ];
        Ok(special(run::Message, operands, element))
    }

    pub(super) fn map(&mut self, element: &Element) -> Result<Expr> {
        if element.instruction() == "map" {
            return Ok(special(run::MergeMaps, vec![self.content(element, Use::Items)?], element));
        }
        let entry = vec![
            self.required_expression(element, "key")?,
            self.select_or_content(element, Use::Items)?,
        ];
        Ok(Expr::new(Op::NewMap, entry, element.span()))
    }
}
