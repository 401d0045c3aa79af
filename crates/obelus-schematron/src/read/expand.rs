//! The top level of a schema, and what all levels share: expressions, variables and stray elements.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use obelus_xml::Node;
use obelus_xslt::{MAX_EXPRESSION_BYTES, Parameters};

use super::item::Item;
use super::namespaces::Namespaces;
use super::variables::Variables;
use super::vocabulary::{Kind, XSLT};
use super::{ELEMENT_BYTES, MAX_PROBLEMS, Reader, problem, suggesting};
use crate::gaps;
use crate::model::{Binding, Code, Diagnostic, Markup, Phase, Property, Schema};

/// What may be referred to from anywhere in the schema. Of two with one id, the first counts.
#[derive(Default)]
pub struct Definitions<'s, 'a> {
    pub namespaces: Namespaces<'a>,
    pub abstract_patterns: HashMap<&'s str, &'s Item<'a>>,
    pub abstract_rules: HashMap<&'s str, &'s Item<'a>>,
    /// The abstract rules that repeat an id. Other processors put them all in place.
    pub later_abstract_rules: HashMap<&'s str, Vec<&'s Item<'a>>>,
    pub concrete_rules: HashSet<&'s str>,
    pub diagnostics: HashMap<&'s str, &'s Item<'a>>,
    pub properties: HashMap<&'s str, &'s Item<'a>>,
    /// The names of all variables, in whatever scope.
    pub variables: Arc<HashSet<String>>,
    /// The elements of QuickFix that stand in no rule.
    pub fixes: Vec<&'s Item<'a>>,
}

impl<'s, 'a> Definitions<'s, 'a> {
    fn collect(&mut self, items: &'s [Item<'a>], is_top: bool) {
        for item in items {
            let table = match item.kind {
                Kind::Pattern if item.is_abstract() => Some(&mut self.abstract_patterns),
                Kind::Rule if item.is_abstract() => Some(&mut self.abstract_rules),
                Kind::Diagnostic => Some(&mut self.diagnostics),
                Kind::Property => Some(&mut self.properties),
                _ => None,
            };
            if let Some(table) = table
                && let Some(id) = item.id()
            {
                let first = *table.entry(id).or_insert(item);
                if item.kind == Kind::Rule && first.node != item.node {
                    self.later_abstract_rules.entry(id).or_default().push(item);
                }
            }
            match item.kind {
                Kind::Rule if !item.is_abstract() => self.concrete_rules.extend(item.id()),
                Kind::Let | Kind::Xslt => self.collect_variables(item),
                Kind::Param if is_top => self.collect_variables(item),
                Kind::Assertion | Kind::Diagnostic | Kind::Property
                    if item.node.children().any(Node::is_element) =>
                {
                    self.collect_variables(item)
                }
                _ => {}
            }
            if item.kind != Kind::Rule {
                self.fixes.extend(item.children.iter().filter(|child| child.is_fix()));
            }
            self.fixes.extend((is_top && item.is_fix()).then_some(item));
            self.collect(&item.children, false);
        }
    }

    /// Notes the name of an element, and those that XSLT declares inside it.
    fn collect_variables(&mut self, item: &Item<'a>) {
        let inner = item.node.descendants().filter(|node| node.name().uri() == XSLT);
        for name in inner.chain([item.node]).filter_map(|node| node.plain_attribute("name")) {
            Arc::make_mut(&mut self.variables).insert(name.value().trim_ascii().to_owned());
        }
    }
}

/// Where an element is read: in which schema, and in which instance of an abstract pattern.
#[derive(Clone, Copy)]
pub struct Scope<'s, 'a> {
    pub definitions: &'s Definitions<'s, 'a>,
    pub instance: Option<&'s Instance<'a>>,
}

/// What an instance gives to its abstract pattern.
pub struct Instance<'a> {
    pub parameters: Arc<Parameters>,
    /// Each value as it is written.
    pub values: HashMap<&'a str, Code>,
}

impl<'a> Reader<'a> {
    pub(super) fn expand(
        &mut self,
        root: &Item<'a>,
        items: &[Item<'a>],
        binding: Binding,
        prefixes: &[(&str, &str)],
    ) -> Schema {
        let is_embedded = root.kind == Kind::Foreign;
        let namespaces = self.namespaces(root, items, prefixes);
        let mut definitions = Definitions { namespaces, ..Definitions::default() };
        definitions.collect(items, true);
        let scope = Scope { definitions: &definitions, instance: None };

        let attribute = |name| root.token(name).filter(|_| !is_embedded).map(String::from);
        let mut schema = Schema {
            location: root.node.location(),
            base: root.file.base_of(root.node),
            binding,
            schema_version: attribute("schemaVersion"),
            edition: attribute("schematronEdition"),
            default_phase: attribute("defaultPhase"),
            namespaces: definitions.namespaces.bindings.clone(),
            fixes: self.fixes(definitions.fixes.iter().copied(), scope),
            ..Schema::default()
        };
        let mut variables = Variables::default();
        let mut pattern_ids = HashSet::default();
        for item in items {
            match item.kind {
                Kind::Title => drop(schema.title.get_or_insert_with(|| item.text())),
                Kind::P => schema.paragraphs.push(item.text()),
                Kind::Let | Kind::Param if is_embedded && variables.repeats(item) => {}
                Kind::Let | Kind::Param => self.variable(item, scope, &mut variables),
                Kind::Xslt => self.declaration(item, scope, &mut schema.xslt),
                Kind::Phase => schema.phases.extend(self.phase(item, scope)),
                Kind::Pattern if item.is_abstract() => self.check_id(item),
                Kind::Pattern => {
                    if let Some(id) = item.token("id").filter(|&id| !pattern_ids.insert(id)) {
                        self.departures
                            .at(item.node, format!("an earlier pattern has the id \"{id}\" too"));
                    }
                    let pattern = self.pattern(item, scope, &mut schema.xslt);
                    schema.patterns.push(pattern);
                }
                Kind::Rules => {
                    self.strays(item, |child| child.kind == Kind::Rule && child.is_abstract())
                }
                Kind::Rule if item.is_abstract() => {
                    self.departures.at(item.node, "an abstract rule belongs in <rules>")
                }
                Kind::Diagnostics => self.strays(item, |child| child.kind == Kind::Diagnostic),
                Kind::Properties => self.strays(item, |child| child.kind == Kind::Property),
                Kind::Ns => {}
                Kind::Diagnostic | Kind::Property if is_embedded => {}
                _ => self.stray(item, root),
            }
        }
        schema.variables = variables.list;
        self.details(items, scope, &mut schema);
        self.check_phases(&schema, root);
        self.check_use(&definitions, root);
        schema
    }

    /// Reads the diagnostics and properties, wherever they stand.
    fn details(&mut self, items: &[Item<'a>], scope: Scope<'_, 'a>, schema: &mut Schema) {
        for item in items {
            let table = match item.kind {
                Kind::Diagnostic => &scope.definitions.diagnostics,
                Kind::Property => &scope.definitions.properties,
                _ => {
                    self.details(&item.children, scope, schema);
                    continue;
                }
            };
            let Some(id) = self.expected(item, "id") else { continue };
            if !table.get(id.value().trim_ascii()).is_some_and(|first| std::ptr::eq(*first, item)) {
                self.departures.at(
                    id,
                    format!(
                        "an earlier <{}> has this id, and is the one that counts",
                        item.local()
                    ),
                );
            } else if item.kind == Kind::Diagnostic {
                schema.diagnostics.push(self.diagnostic(item, scope));
            } else {
                schema.properties.push(self.property(item, scope));
            }
        }
    }

    pub(super) fn diagnostic(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Diagnostic {
        let [role, see, icon, fpi] = ["role", "see", "icon", "fpi"].map(|name| item.string(name));
        let (location, id) = (item.node.location(), item.id().unwrap_or_default().to_owned());
        Diagnostic { location, id, role, see, icon, fpi, message: self.message(item, scope) }
    }

    pub(super) fn property(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Property {
        let Diagnostic { location, id, role, see, icon, fpi, message } =
            self.diagnostic(item, scope);
        Property { location, id, role, scheme: item.string("scheme"), see, icon, fpi, message }
    }

    fn phase(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Option<Phase> {
        let id = self.expected(item, "id")?.value().trim_ascii().to_owned();
        let (mut variables, mut active) = (Variables::default(), Vec::new());
        for child in &item.children {
            match child.kind {
                Kind::Let => self.variable(child, scope, &mut variables),
                Kind::Xslt if child.is_xslt_variable() => {
                    self.variable(child, scope, &mut variables)
                }
                Kind::Active => active
                    .extend(self.reference(child, "pattern").map(|pattern| word(child, pattern))),
                Kind::P | Kind::Title => {}
                _ => self.stray(child, item),
            }
        }
        let [from, when] = ["from", "when"].map(|name| self.optional_code(item, name, scope));
        Some(Phase {
            location: item.node.location(),
            id,
            from,
            when,
            variables: variables.list,
            active,
        })
    }

    /// Other files may be libraries, of which a schema need not use everything.
    fn check_use(&mut self, definitions: &Definitions<'_, 'a>, root: &Item<'a>) {
        for (what, table) in [
            ("abstract pattern", &definitions.abstract_patterns),
            ("abstract rule", &definitions.abstract_rules),
            ("diagnostic", &definitions.diagnostics),
            ("property", &definitions.properties),
        ] {
            let is_own =
                |item: &&&Item| root.kind != Kind::Library && std::ptr::eq(item.file, root.file);
            let mut unused: Vec<_> = table
                .values()
                .filter(is_own)
                .map(|item| item.node)
                .filter(|node| !self.used.contains(node))
                .collect();
            unused.sort();
            for node in unused.into_iter().take(MAX_PROBLEMS) {
                self.departures.at(node, format!("nothing uses this {what}"));
                if let Some(context) = node.plain_attribute("context") {
                    let message = "an abstract rule does not run in its own context, and nothing extends this one";
                    self.gaps.add(gaps::SKIPPED_CHECK, problem(context, message));
                }
            }
        }
    }

    /// A phase that is never chosen does no harm, so it is the compiler that finds the gaps of one.
    fn check_phases(&mut self, schema: &Schema, root: &Item<'a>) {
        let ids: HashSet<_> =
            schema.patterns.iter().filter_map(|pattern| pattern.id.as_deref()).collect();
        let actives = schema.phases.iter().flat_map(|phase| &phase.active);
        for active in actives.filter(|active| !ids.contains(&*active.text)).take(MAX_PROBLEMS) {
            let unknown = crate::Problem::new(
                format!("no pattern has the id \"{}\"", active.text),
                active.location.clone(),
            );
            self.departures.add(suggesting(unknown, &active.text, ids.iter().copied()));
        }
        if let (Some(name), Some(attribute)) =
            (&schema.default_phase, root.attribute("defaultPhase"))
            && !name.starts_with('#')
            && !schema.phases.iter().any(|phase| phase.id == *name)
        {
            self.departures.at(attribute, format!("no phase has the id \"{name}\""));
        }
    }

    /// Adds a top-level XSLT declaration, unless two includes brought in the same one.
    pub(super) fn declaration(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'_, 'a>,
        declarations: &mut Vec<Markup>,
    ) {
        if self.used.insert(item.node) {
            declarations.push(self.markup(item, scope));
        }
    }

    pub(super) fn instantiated_markup(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Markup {
        self.spend(item.node, item.node.content().len() * ELEMENT_BYTES / 8);
        let markup = self.markup(item, scope);
        let Some(Instance { parameters, .. }) = scope.instance else { return markup };
        for node in (markup.id..markup.node().content().end).map(|id| markup.document.node(id)) {
            match parameters.substitute(node.value()) {
                Some(value) if self.spend(item.node, value.len()) => {}
                Some(_) => break,
                None => self.too_long(item.node),
            }
        }
        Markup { parameters: Some(parameters.clone()), ..markup }
    }

    pub(super) fn optional_code(
        &mut self,
        item: &Item<'a>,
        name: &str,
        scope: Scope<'_, 'a>,
    ) -> Option<Code> {
        item.attribute(name).map(|attribute| self.code(item, attribute, scope))
    }

    /// An expression, with the prefixes of the model and the parameters of the scope in place.
    pub(super) fn code(&mut self, item: &Item<'a>, attribute: Node, scope: Scope<'_, 'a>) -> Code {
        let written = scope.definitions.namespaces.translate(attribute, attribute.value());
        self.instantiated(item, attribute, &written, scope)
    }

    /// A `role`, `flag` or `severity`, which is an expression only if it looks like one.
    pub(super) fn label(&mut self, item: &Item<'a>, attribute: Node, scope: Scope<'_, 'a>) -> Code {
        if attribute.value().contains(['$', '{']) {
            self.code(item, attribute, scope)
        } else {
            self.instantiated(item, attribute, attribute.value(), scope)
        }
    }

    fn instantiated(
        &mut self,
        item: &Item<'a>,
        attribute: Node,
        written: &str,
        scope: Scope<'_, 'a>,
    ) -> Code {
        if self.room.is_none() {
            return Code::default();
        }
        let text = scope
            .instance
            .map_or(Some(written.into()), |instance| instance.parameters.substitute(written));
        let Some(text) = text else {
            self.too_long(attribute);
            return Code::default();
        };
        self.spend(attribute, text.len());
        // Where a parameter is all of an expression, errors point at the place that spells it out.
        let whole =
            scope.instance.and_then(|instance| instance.values.get(written.strip_prefix('$')?));
        let (location, base) = match whole {
            Some(value) => (value.location.clone(), value.base.clone()),
            None => (attribute.value_location(), item.file.base_of(item.node)),
        };
        Code { text: text.into_owned(), location, base }
    }

    pub(super) fn too_long(&mut self, node: Node) {
        let limit = MAX_EXPRESSION_BYTES >> 20;
        self.errors.at(
            node,
            format!("with parameters in place, this exceeds the length limit of {limit} MiB"),
        );
        self.room = None;
    }

    pub(super) fn check_id(&mut self, abstract_item: &Item<'a>) {
        if abstract_item.id().is_none() {
            let message = format!(
                "an abstract <{}> without an id cannot be referred to",
                abstract_item.local()
            );
            self.departures.at(abstract_item.node, message);
        }
    }
}

/// A name in an attribute, without the white space around it.
pub fn word(item: &Item, attribute: Node) -> Code {
    let text = attribute.value().trim_ascii().to_owned();
    Code { text, location: attribute.value_location(), base: item.file.base_of(item.node) }
}
