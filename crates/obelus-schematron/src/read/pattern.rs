//! Patterns, rules and assertions, with abstract patterns instantiated and abstract rules put in place.

use foldhash::HashMap;
use obelus_xml::{Builder, Name, Namespace, Node, Source, TooLarge};

use super::expand::Scope;
use super::item::Item;
use super::variables::Variables;
use super::vocabulary::{Kind, OLD, XSLT};
use super::{ELEMENT_BYTES, Reader, problem, suggesting};
use crate::gaps;
use crate::model::{Assertion, AssertionKind, Code, Labels, Markup, Pattern, Rule};

/// A pattern while it is put together.
struct Draft<'s, 'a> {
    pattern: Pattern,
    variables: Variables<'a>,
    /// Its own abstract rules, which hide others of the same id.
    abstract_rules: HashMap<&'s str, Vec<&'s Item<'a>>>,
    /// The schema's XSLT declarations, to which those that stand in the pattern are added.
    xslt: &'s mut Vec<Markup>,
}

impl<'a> Reader<'a> {
    pub(super) fn pattern(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'_, 'a>,
        xslt: &mut Vec<Markup>,
    ) -> Pattern {
        let template = item.attribute("is-a").and_then(|is_a| self.abstract_pattern(is_a, scope));
        let instance = template.and_then(|template| self.instance(item, template, scope));
        let inner = Scope { instance: instance.as_ref(), ..scope };
        let sources =
            || [(item, scope)].into_iter().chain(template.map(|template| (template, inner)));
        let children = || sources().flat_map(|(source, _)| &source.children);

        let old_name = || item.string("name").filter(|_| item.node.name().uri() == OLD);
        let pattern = Pattern {
            location: item.node.location(),
            id: item.id().map(String::from),
            title: children()
                .find(|child| child.kind == Kind::Title)
                .map(Item::text)
                .or_else(old_name),
            role: sources().find_map(|(source, _)| source.string("role")),
            is_group: item.implied.is_none() && item.local() == "group",
            documents: sources()
                .find_map(|(source, scope)| self.optional_code(source, "documents", scope)),
            ..Pattern::default()
        };
        let own_rules = children().filter(|child| child.kind == Kind::Rule && child.is_abstract());
        let mut abstract_rules = HashMap::<_, Vec<&Item>>::default();
        for (id, rule) in own_rules.filter_map(|rule| Some((rule.id()?, rule))) {
            let namesakes = abstract_rules.entry(id).or_default();
            if namesakes.last().is_none_or(|last| last.node != rule.node) {
                namesakes.push(rule);
            }
        }
        let mut draft = Draft { pattern, variables: Variables::default(), abstract_rules, xslt };
        for (source, scope) in sources() {
            self.pattern_content(source, scope, &mut draft);
        }
        let mut pattern = Pattern { variables: draft.variables.list, ..draft.pattern };
        if template.is_some() {
            self.instantiate_details(&mut pattern, inner);
        }
        pattern
    }

    fn pattern_content<'s>(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'s, 'a>,
        draft: &mut Draft<'s, 'a>,
    ) {
        let has_parameters = item.is_abstract() || item.attribute("is-a").is_some();
        let has_rules = item.children.iter().any(|child| child.kind == Kind::Rule);
        for child in &item.children {
            if !self.spend(child.node, ELEMENT_BYTES) {
                return;
            }
            match child.kind {
                Kind::Rule if child.is_abstract() => self.check_id(child),
                Kind::Rule => {
                    let rule = self.rule(child, scope, draft);
                    draft.pattern.rules.extend(rule);
                }
                Kind::Let => self.variable(child, scope, &mut draft.variables),
                Kind::Xslt if child.is_xslt_variable() => {
                    self.variable(child, scope, &mut draft.variables)
                }
                Kind::Xslt if is_declaration(child) => self.hoist(child, scope, draft),
                Kind::Param if !has_parameters && !has_rules => {
                    self.reference(item, "is-a");
                }
                Kind::Param if has_parameters => {}
                Kind::Title | Kind::P => {}
                _ => self.stray(child, item),
            }
        }
    }

    fn hoist(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>, draft: &mut Draft<'_, 'a>) {
        self.departures.at(
            item.node,
            format!("<{}> belongs at the top of the schema", item.node.qualified_name()),
        );
        self.declaration(item, scope, draft.xslt);
    }

    fn rule<'s>(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'s, 'a>,
        draft: &mut Draft<'s, 'a>,
    ) -> Option<Rule> {
        let context = match item.context.as_deref().filter(|_| item.attribute("context").is_none())
        {
            Some(text) => Code {
                text: text.into(),
                location: item.node.location(),
                base: item.file.base_of(item.node),
            },
            None => {
                let attribute = self.required(item, "context")?;
                self.code(item, attribute, scope)
            }
        };
        let mut rule = Rule {
            location: item.node.location(),
            context,
            visit_each: self.optional_code(item, "visit-each", scope),
            labels: self.labels(item, scope),
            variables: Vec::new(),
            assertions: Vec::with_capacity(item.children.len()),
            fixes: Vec::new(),
        };
        let mut variables = Variables::default();
        self.rule_content(item, scope, &mut rule, &mut variables, draft);
        if scope.instance.is_some()
            && rule.assertions.iter().any(|assertion| assertion.fixes.is_some())
        {
            rule.fixes.extend(self.instantiated_global_fixes(scope));
        }
        if item.children.iter().all(|child| !matches!(child.kind, Kind::Assertion | Kind::Extends))
        {
            self.departures.at(item.node, "this rule has no assertion");
        }
        Some(Rule { variables: variables.list, ..rule })
    }

    fn rule_content<'s>(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'s, 'a>,
        rule: &mut Rule,
        variables: &mut Variables<'a>,
        draft: &mut Draft<'s, 'a>,
    ) {
        let first_fix = rule.fixes.len();
        rule.fixes.extend(self.fixes(item.children.iter().filter(|child| child.is_fix()), scope));
        let own_fixes = first_fix..rule.fixes.len();
        for child in &item.children {
            if !self.spend(child.node, ELEMENT_BYTES) {
                return;
            }
            variables.assertions_before = Some(rule.assertions.len());
            match child.kind {
                Kind::Assertion => {
                    let fixes = child.fix_references(own_fixes.clone(), scope);
                    rule.assertions.extend(
                        self.assertion(child, scope)
                            .map(|assertion| Assertion { fixes, ..assertion }),
                    );
                }
                Kind::Let => self.variable(child, scope, variables),
                Kind::Extends => {
                    for base in self.extended(child, scope, draft) {
                        self.within(base.node, child.node, |reader| {
                            reader.used.insert(base.node);
                            reader.rule_content(base, scope, rule, variables, draft);
                        });
                    }
                }
                Kind::Key => draft.xslt.extend(self.key(child, &rule.context, scope)),
                Kind::Xslt if child.is_xslt_variable() => self.variable(child, scope, variables),
                Kind::Xslt if is_declaration(child) => self.hoist(child, scope, draft),
                Kind::Title | Kind::P => {}
                _ => self.stray(child, item),
            }
        }
    }

    /// The abstract rules that an `extends` names.
    fn extended<'r>(
        &mut self,
        extends: &Item<'a>,
        scope: Scope<'r, 'a>,
        draft: &Draft<'r, 'a>,
    ) -> Vec<&'r Item<'a>> {
        let Some(attribute) = self.reference(extends, "rule") else { return Vec::new() };
        let (id, definitions) = (attribute.value().trim_ascii(), scope.definitions);
        if let Some(own) = draft.abstract_rules.get(id) {
            return own.clone();
        }
        if let Some(&first) = definitions.abstract_rules.get(id) {
            let later = definitions.later_abstract_rules.get(id).into_iter().flatten().copied();
            return std::iter::once(first).chain(later).collect();
        }
        if definitions.concrete_rules.contains(id) || self.dormancy.rule_ids.contains(id) {
            let message = format!("the rule \"{id}\" is not abstract, so it cannot be extended");
            let hint =
                "move what the rules share into a rule with abstract=\"true\" and no context";
            self.errors.add(problem(attribute, message).with_hint(hint));
        } else {
            let unknown = problem(attribute, format!("no abstract rule has the id \"{id}\""));
            let known = definitions.abstract_rules.keys().copied();
            self.gaps.add(gaps::UNKNOWN_REFERENCE, suggesting(unknown, id, known));
        }
        Vec::new()
    }

    fn assertion(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Option<Assertion> {
        let test = self.required(item, "test")?;
        Some(Assertion {
            location: item.node.location(),
            kind: if item.local() == "assert" {
                AssertionKind::Assert
            } else {
                AssertionKind::Report
            },
            test: self.code(item, test, scope),
            labels: self.labels(item, scope),
            diagnostics: self.references(
                item.attribute("diagnostics"),
                "diagnostic",
                &scope.definitions.diagnostics,
            ),
            properties: self.references(
                item.attribute("properties"),
                "property",
                &scope.definitions.properties,
            ),
            message: self.message(item, scope),
            fixes: None,
        })
    }

    /// The ids in a list that name something. No check is lost with the others, so they give only a note.
    fn references(
        &mut self,
        list: Option<Node>,
        what: &str,
        known: &HashMap<&str, &Item<'a>>,
    ) -> Vec<String> {
        let Some(list) = list.filter(|&list| self.spend(list, 16 * list.value().len())) else {
            return Vec::new();
        };
        let mut ids = Vec::new();
        for id in list.value().split_ascii_whitespace() {
            if let Some(item) = known.get(id) {
                self.used.insert(item.node);
                ids.push(id.to_owned());
            } else if !self.departures.is_full() && !self.notes.is_full() {
                let unknown = suggesting(
                    problem(list, format!("no {what} has the id \"{id}\"")),
                    id,
                    known.keys().copied(),
                );
                self.notes.add(unknown.clone());
                self.departures.add(unknown);
            }
        }
        ids
    }

    fn labels(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Labels {
        let mut labels = Labels::default();
        let attributes = item.node.attributes().filter(|_| item.implied.is_none());
        for attribute in
            attributes.filter(|attribute| attribute.name().namespace() == Namespace::NONE)
        {
            let mut text = || {
                self.spend(attribute, attribute.value().len()).then(|| attribute.value().to_owned())
            };
            match attribute.name().local() {
                "id" => labels.id = text(),
                "see" => labels.see = text(),
                "icon" => labels.icon = text(),
                "fpi" => labels.fpi = text(),
                "role" => labels.role = Some(self.label(item, attribute, scope)),
                "flag" => labels.flag = Some(self.label(item, attribute, scope)),
                "severity" => labels.severity = Some(self.label(item, attribute, scope).into()),
                "subject" => labels.subject = Some(self.code(item, attribute, scope).into()),
                _ => {}
            }
        }
        labels
    }

    /// The `xsl:key` that a `key` of Schematron 1.5 stands for.
    fn key(&mut self, item: &Item<'a>, context: &Code, scope: Scope<'_, 'a>) -> Option<Markup> {
        let name = self.expected(item, "name")?;
        let path = item.attribute("use").or_else(|| self.expected(item, "path"))?;
        let path = self.code(item, path, scope).text;
        let pattern = self
            .optional_code(item, "match", scope)
            .map_or_else(|| context.text.clone(), |code| code.text);
        let build = || -> Result<Markup, TooLarge> {
            let source = item.file.document.source();
            let mut tree =
                Builder::new(Source::new(source.name(), source.url().cloned(), String::new()));
            tree.start_element(Name::new(Namespace::new(XSLT), "key")?, "xsl");
            tree.declare("xsl", Namespace::new(XSLT))?;
            for (name, value) in [("name", name.value()), ("match", &pattern), ("use", &path)] {
                tree.attribute(Name::new(Namespace::NONE, name)?, "", value)?;
            }
            Ok(Markup { document: tree.finish().into(), id: 0, parameters: None })
        };
        build().map_err(|cause| self.errors.at(item.node, cause.to_string())).ok()
    }
}

fn is_declaration(item: &Item) -> bool {
    const DECLARATIONS: [&str; 14] = [
        "accumulator",
        "attribute-set",
        "character-map",
        "decimal-format",
        "function",
        "import",
        "include",
        "key",
        "mode",
        "namespace-alias",
        "output",
        "preserve-space",
        "strip-space",
        "template",
    ];
    DECLARATIONS.contains(&item.local())
}
