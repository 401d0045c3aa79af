//! The top level of a schema, and what all levels share: expressions, variables and stray elements.

use foldhash::{HashMap, HashSet};
use obelus_xml::Node;

use super::item::Item;
use super::namespaces::Namespaces;
use super::parameters::{MAX_EXPRESSION_BYTES, Parameters};
use super::vocabulary::{ELEMENTS, ISO, Kind, describe_namespace, holds_checks};
use super::{ELEMENT_BYTES, MAX_PROBLEMS, Reader, odd, problem, suggesting};
use crate::model::{Binding, Code, Diagnostic, Markup, Phase, Property, Schema, Value, Variable};

/// What may be referred to from anywhere in the schema. Of two with one id, the first counts.
#[derive(Default)]
pub struct Definitions<'s, 'a> {
    pub namespaces: Namespaces,
    pub abstract_patterns: HashMap<&'s str, &'s Item<'a>>,
    pub abstract_rules: HashMap<&'s str, &'s Item<'a>>,
    pub concrete_rules: HashSet<&'s str>,
    pub diagnostics: HashMap<&'s str, &'s Item<'a>>,
    pub properties: HashMap<&'s str, &'s Item<'a>>,
    /// The names of all variables, in whatever scope.
    pub variables: HashSet<&'s str>,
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
            match (table, item.kind) {
                (Some(table), _) => drop(item.id().map(|id| table.entry(id).or_insert(item))),
                (None, Kind::Rule) => self.concrete_rules.extend(item.id()),
                (None, Kind::Let | Kind::Xslt) => self.variables.extend(item.token("name")),
                (None, Kind::Param) if is_top => self.variables.extend(item.token("name")),
                _ => {}
            }
            self.collect(&item.children, false);
        }
    }
}

/// Where an element is read: in which schema, and in which instance of an abstract pattern.
#[derive(Clone, Copy)]
pub struct Scope<'s, 'a> {
    pub definitions: &'s Definitions<'s, 'a>,
    pub parameters: Option<&'s Parameters<'s>>,
}

/// The variables of one scope, with the elements that declare them.
#[derive(Default)]
pub struct Variables<'a> {
    pub list: Vec<Variable>,
    declared: HashMap<&'a str, Node<'a>>,
}

impl<'a> Reader<'a> {
    pub(super) fn expand(
        &mut self,
        root: &Item<'a>,
        items: &[Item<'a>],
        binding: Binding,
    ) -> Schema {
        let is_embedded = root.kind == Kind::Foreign;
        let mut definitions = Definitions {
            namespaces: self.namespaces(items, is_embedded),
            ..Definitions::default()
        };
        if root.node.name().uri() == odd::TEI {
            definitions.namespaces.offer("tei", odd::TEI);
        }
        if is_embedded {
            items.iter().for_each(|item| definitions.namespaces.offer_in_scope(item.node));
        }
        definitions.collect(items, true);
        let scope = Scope { definitions: &definitions, parameters: None };

        let attribute = |name| root.token(name).filter(|_| !is_embedded).map(String::from);
        let mut schema = Schema {
            location: root.node.location(),
            base: root.file.base_of(root.node),
            binding,
            schema_version: attribute("schemaVersion"),
            edition: attribute("schematronEdition"),
            default_phase: attribute("defaultPhase"),
            namespaces: definitions.namespaces.bindings.clone(),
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
                Kind::Xslt => self.declaration(item, &mut schema.xslt),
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
            let Some(id) = self.required(item, "id") else { continue };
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
        let id = self.required(item, "id")?.value().trim_ascii().to_owned();
        let (mut variables, mut active) = (Variables::default(), Vec::new());
        for child in &item.children {
            match child.kind {
                Kind::Let => self.variable(child, scope, &mut variables),
                Kind::Active => active
                    .extend(self.required(child, "pattern").map(|pattern| word(child, pattern))),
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
            unused
                .into_iter()
                .take(MAX_PROBLEMS)
                .for_each(|node| self.departures.at(node, format!("nothing uses this {what}")));
        }
    }

    /// A phase that is never chosen does no harm, so it is the compiler that refuses a faulty one.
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
    pub(super) fn declaration(&mut self, item: &Item<'a>, declarations: &mut Vec<Markup>) {
        if !declarations.iter().any(|known| known.node() == item.node) {
            declarations.push(self.markup(item));
        }
    }

    /// Reads a `let`, a `param` of the schema or an `xsl:variable`.
    pub(super) fn variable(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'_, 'a>,
        variables: &mut Variables<'a>,
    ) {
        let Some(attribute) = self.required(item, "name") else { return };
        let name = attribute.value().trim_ascii();
        match variables.declared.insert(name, item.node) {
            Some(earlier) if earlier == item.node => return,
            Some(earlier) if item.kind != Kind::Xslt => {
                let place = earlier
                    .location()
                    .map_or(String::new(), |location| format!(", first at {location}"));
                return self.errors.at(
                    attribute,
                    format!("the variable ${name} is declared twice in one scope{place}"),
                );
            }
            _ => {}
        }
        let value = match self.optional_code(
            item,
            if item.kind == Kind::Xslt { "select" } else { "value" },
            scope,
        ) {
            Some(code) => Value::Expression(code),
            None => Value::Content(self.instantiated_markup(item, scope)),
        };
        let declared_type = self.optional_code(item, "as", scope);
        let is_parameter = item.kind == Kind::Param;
        variables.list.push(Variable {
            name: word(item, attribute),
            value,
            declared_type,
            is_parameter,
        });
    }

    pub(super) fn instantiated_markup(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>) -> Markup {
        self.spend(item.node, item.node.content().len() * ELEMENT_BYTES / 8);
        Markup { parameters: scope.parameters.map(Parameters::pairs), ..self.markup(item) }
    }

    pub(super) fn optional_code(
        &mut self,
        item: &Item<'a>,
        name: &str,
        scope: Scope<'_, 'a>,
    ) -> Option<Code> {
        item.attribute(name).map(|attribute| self.code(item, attribute, scope))
    }

    /// An expression, with the parameters of the scope in place.
    pub(super) fn code(&mut self, item: &Item<'a>, attribute: Node, scope: Scope<'_, 'a>) -> Code {
        let translated = scope.definitions.namespaces.translate(item.file, attribute.value());
        let written = translated.as_deref().unwrap_or(attribute.value());
        let code = match scope.parameters {
            _ if self.room.is_none() => Code::default(),
            // Errors then point at the expression where it is spelt out.
            Some(parameters) if let Some(value) = parameters.whole(written) => value.clone(),
            parameters => {
                let text = parameters
                    .map_or(Some(written.into()), |parameters| parameters.substitute(written));
                let text = text.unwrap_or_else(|| {
                    self.too_long(attribute);
                    "".into()
                });
                Code {
                    text: text.into_owned(),
                    location: attribute.value_location(),
                    base: item.file.base_of(item.node),
                }
            }
        };
        self.spend(attribute, code.text.len());
        code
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

    fn strays(&mut self, parent: &Item<'a>, belongs: impl Fn(&Item) -> bool) {
        let is_prose = |child: &Item| matches!(child.kind, Kind::P | Kind::Title);
        for child in parent.children.iter().filter(|child| !belongs(child) && !is_prose(child)) {
            self.stray(child, parent);
        }
    }

    /// Deals with an element that has no meaning in its place. It is passed over only if no check is lost.
    pub(super) fn stray(&mut self, item: &Item<'a>, parent: &Item<'a>) {
        let (name, place) = (item.node.qualified_name(), parent.local());
        let loses_checks = holds_checks(item.node);
        let misplaced = problem(item.node, format!("<{name}> is not allowed in <{place}>"));
        match item.kind {
            Kind::Foreign
                if loses_checks && ELEMENTS.iter().any(|(known, _)| *known == item.local()) =>
            {
                let message = format!(
                    "<{name}> is in {}, so it would not run",
                    describe_namespace(item.node.name().uri())
                );
                self.errors.add(
                    problem(item.node, message)
                        .with_hint(format!("the namespace of Schematron is {ISO}")),
                );
            }
            Kind::Foreign if loses_checks => {
                self.notes.at(
                    item.node,
                    format!("the assertions inside the foreign element <{name}> do not run"),
                );
            }
            Kind::Foreign => {}
            Kind::Unknown => {
                let unknown =
                    problem(item.node, format!("<{name}> is not an element of Schematron"));
                let unknown = suggesting(unknown, item.local(), ELEMENTS.map(|(name, _)| name));
                let is_misspelt = unknown.hint.is_some() && item.node.attributes().next().is_some();
                if loses_checks || is_misspelt {
                    self.errors.add(unknown)
                } else {
                    self.departures.add(unknown)
                }
            }
            Kind::Xslt => self
                .errors
                .add(misplaced.with_hint("XSLT may stand at the top, in a <let> and in messages")),
            Kind::Rule if loses_checks => {
                self.errors.add(misplaced.with_hint("a rule belongs directly in a <pattern>"))
            }
            Kind::Assertion => {
                self.errors.add(misplaced.with_hint("an assertion belongs directly in a <rule>"))
            }
            Kind::Active => self.errors.add(misplaced),
            _ if loses_checks => self.errors.add(misplaced),
            _ => self.departures.add(misplaced),
        }
    }
}

impl Variables<'_> {
    /// Whether an earlier element says the same, as happens where a grammar repeats a definition.
    fn repeats(&self, item: &Item) -> bool {
        let value =
            |node: Node| node.plain_attribute("value").map(|value| value.value().to_owned());
        let earlier = item.token("name").and_then(|name| self.declared.get(name));
        earlier
            .is_some_and(|&earlier| value(earlier).is_some() && value(earlier) == value(item.node))
    }
}

/// A name in an attribute, without the white space around it.
fn word(item: &Item, attribute: Node) -> Code {
    let text = attribute.value().trim_ascii().to_owned();
    Code { text, location: attribute.value_location(), base: item.file.base_of(item.node) }
}
