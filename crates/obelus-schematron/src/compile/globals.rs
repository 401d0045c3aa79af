//! The static context of a schema, and the variables of the schema, the phase and the patterns.
//!
//! All of those are evaluated at the root, so all are global variables of the program. Only their names are scoped.

use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;
use obelus_xml::{Name, Url};
use obelus_xpath::expr::Expr;
use obelus_xpath::program::Global;
use obelus_xpath::scope::{Declarations, Scope};
use obelus_xpath::types::SequenceType;
use obelus_xpath::{Error, Origin, Result, Span, Statics, namespaces, syntax};
use obelus_xslt::{Compiler, Stylesheet, StylesheetOptions, expand_name};

use crate::CompileOptions;
use crate::model::{Code, Phase, Schema, Value, Variable};

/// The query language as one schema has set it up.
pub(crate) struct Language<'s> {
    pub schema: &'s Schema,
    pub sheet: Arc<Stylesheet>,
    pub statics: Arc<Statics>,
    /// The static contexts of included files, which differ in their base URI.
    by_base: ByBase,
    diagnostics: IndexesById,
}

type IndexesById = Arc<HashMap<Box<str>, usize>>;
type ByBase = Arc<RwLock<HashMap<Arc<Url>, Arc<Statics>>>>;

impl<'s> Language<'s> {
    pub fn new(
        schema: &'s Schema,
        options: &CompileOptions,
        sheet_options: &StylesheetOptions,
    ) -> Self {
        let mut statics = Statics::default();
        statics.base = schema.base.clone();
        statics.version_1 = schema.binding.is_version_1();
        statics.xpath_1_numbers = options.xpath_1_numbers;
        statics.declare("xsd", namespaces::XS);
        statics.declare("xsl", obelus_xslt::NAMESPACE);
        schema.namespaces.iter().for_each(|(prefix, uri)| statics.declare(prefix, uri));
        let sheet = Stylesheet::gather(&schema.xslt, &mut statics, sheet_options);
        // Of two with one id, the first counts.
        let diagnostics = schema.diagnostics.iter().enumerate().rev();
        let diagnostics =
            diagnostics.map(|(index, diagnostic)| (diagnostic.id.as_str().into(), index));
        Self {
            schema,
            sheet: sheet.into(),
            statics: Arc::new(statics),
            by_base: ByBase::default(),
            diagnostics: Arc::new(diagnostics.collect()),
        }
    }

    pub fn index_of_diagnostic(&self, id: &str) -> Option<usize> {
        self.diagnostics.get(id).copied()
    }

    pub fn origin(&self, code: &Code) -> Arc<Origin> {
        let own_base = code.base.as_ref().filter(|_| code.base != self.schema.base);
        Origin::new(
            code.text.as_str(),
            code.location.clone(),
            own_base.map_or_else(|| self.statics.clone(), |base| self.statics_at(base)),
        )
    }

    fn statics_at(&self, base: &Arc<Url>) -> Arc<Statics> {
        if let Some(known) = self.by_base.read().unwrap_or_else(PoisonError::into_inner).get(base) {
            return known.clone();
        }
        let mut statics = (*self.statics).clone();
        statics.second_base = statics.base.replace(base.clone());
        self.by_base
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(base.clone())
            .or_insert(Arc::new(statics))
            .clone()
    }

    pub fn name_of(&self, variable: &Variable) -> Result<Name> {
        expand_name(&variable.name.text, &self.statics)
            .map_err(|error| error.at(&Span::whole(self.origin(&variable.name))))
    }

    fn declared_type(&self, variable: &Variable) -> Result<Option<SequenceType>> {
        variable
            .declared_type
            .as_ref()
            .map(|code| syntax::parse_type(&self.origin(code)))
            .transpose()
    }

    pub fn value_of(&self, variable: &Variable, scope: &mut Scope) -> Result<Expr> {
        let declared = self.declared_type(variable)?;
        let value = match &variable.value {
            Value::Expression(code) => syntax::parse(self.origin(code), scope)?,
            Value::Content(markup) => Compiler::new(&self.sheet, scope).variable_content(
                markup,
                &self.statics,
                declared.as_ref(),
            )?,
        };
        Ok(match declared {
            Some(declared) => value.converted(
                declared,
                format!("the value of `${}`", variable.name.text),
                "XTTE0570",
            ),
            None => value,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Schema,
    Phase,
    /// The slot of an active pattern.
    Pattern(usize),
}

struct Entry<'s> {
    variable: &'s Variable,
    name: Name,
    owner: Owner,
    index: u32,
}

pub(super) struct Globals<'l, 's> {
    language: &'l Language<'s>,
    pub declarations: Arc<Declarations>,
    /// The schema's, the phase's, then the patterns'.
    entries: Vec<Entry<'s>>,
    hiding: Hiding,
}

/// By owner, the entries whose names the declarations give to something else.
#[derive(Clone)]
struct Hiding(HashMap<Option<usize>, Vec<(Name, u32)>>);

impl Hiding {
    /// A variable that hides an outer one can use that one in its own value, so its own name is left out.
    fn scope<'d>(
        &self,
        declarations: &'d Declarations,
        pattern: Option<usize>,
        own: Option<u32>,
    ) -> Scope<'d> {
        let mut scope = Scope::new(declarations);
        let owners = [None].into_iter().chain(pattern.map(Some));
        let entries = owners.filter_map(|owner| self.0.get(&owner)).flatten();
        for &(name, index) in entries.filter(|(_, index)| Some(*index) != own) {
            scope.bind_global(name, index);
        }
        scope
    }
}

/// What a plan keeps of its static context, to compile bodies and fixes when they are first needed.
pub(crate) struct Foundation {
    sheet: Arc<Stylesheet>,
    statics: Arc<Statics>,
    by_base: ByBase,
    diagnostics: IndexesById,
    declarations: Arc<Declarations>,
    hiding: Hiding,
}

impl Foundation {
    pub fn language<'s>(&self, schema: &'s Schema) -> Language<'s> {
        Language {
            schema,
            sheet: self.sheet.clone(),
            statics: self.statics.clone(),
            by_base: self.by_base.clone(),
            diagnostics: self.diagnostics.clone(),
        }
    }

    /// The names that hold in the phase, and in the active pattern of this slot.
    pub fn scope(&self, slot: Option<usize>) -> Scope<'_> {
        self.hiding.scope(&self.declarations, slot, None)
    }
}

impl<'l, 's> Globals<'l, 's> {
    pub fn declare(
        language: &'l Language<'s>,
        phase: Option<&'s Phase>,
        active: &[usize],
        options: &StylesheetOptions,
    ) -> Result<Self> {
        let schema = language.schema;
        let (mut declarations, first) = language.sheet.declare(options)?;
        let of_patterns = active
            .iter()
            .enumerate()
            .map(|(slot, &index)| (Owner::Pattern(slot), &schema.patterns[index].variables));
        let groups = [(Owner::Schema, &schema.variables)]
            .into_iter()
            .chain(phase.map(|phase| (Owner::Phase, &phase.variables)))
            .chain(of_patterns);
        let variables = groups
            .flat_map(|(owner, variables)| variables.iter().map(move |variable| (owner, variable)));
        let entry = |((owner, variable), index)| {
            Ok(Entry { variable, name: language.name_of(variable)?, owner, index })
        };
        let entries = variables.zip(first..).map(entry).collect::<Result<Vec<_>>>()?;
        let mut counts = HashMap::<Name, usize>::default();
        entries.iter().for_each(|entry| *counts.entry(entry.name).or_default() += 1);
        let mut hiding = HashMap::<_, Vec<_>>::default();
        for &Entry { name, owner, index, .. } in &entries {
            // A variable of a phase or a pattern can be seen from everywhere if no other has its name.
            if owner == Owner::Schema
                || (counts[&name] == 1 && !declarations.globals.contains_key(&name))
            {
                declarations.globals.insert(name, index);
            } else {
                hiding
                    .entry(if let Owner::Pattern(slot) = owner { Some(slot) } else { None })
                    .or_default()
                    .push((name, index));
            }
        }
        Ok(Self { language, declarations: Arc::new(declarations), entries, hiding: Hiding(hiding) })
    }

    /// The names that hold in the phase, and in the active pattern of this slot.
    pub fn scope(&self, pattern: Option<usize>) -> Scope<'_> {
        self.scope_without(pattern, None)
    }

    fn scope_without(&self, pattern: Option<usize>, own: Option<u32>) -> Scope<'_> {
        self.hiding.scope(&self.declarations, pattern, own)
    }

    pub fn foundation(&self) -> Foundation {
        Foundation {
            sheet: self.language.sheet.clone(),
            statics: self.language.statics.clone(),
            by_base: self.language.by_base.clone(),
            diagnostics: self.language.diagnostics.clone(),
            declarations: self.declarations.clone(),
            hiding: self.hiding.clone(),
        }
    }

    /// The values. One that is at fault is absent, and has an error.
    pub fn compile(&self, parameters: &[(String, String)]) -> (Vec<Global>, Vec<Error>) {
        let mut errors = Vec::new();
        let globals = self.entries.iter().map(|&Entry { variable, owner, index, .. }| {
            let name = &variable.name.text;
            let value = match (owner, parameters.iter().rfind(|(given, _)| given == name)) {
                (Owner::Schema, Some((_, text))) => {
                    self.language.declared_type(variable).map(|declared| {
                        let default = self
                            .language
                            .value_of(variable, &mut Scope::new(&self.declarations))
                            .ok();
                        Stylesheet::supplied(
                            text,
                            declared,
                            default.as_ref(),
                            name,
                            Span::whole(self.language.origin(&variable.name)),
                        )
                    })
                }
                (Owner::Schema, None) => {
                    self.language.value_of(variable, &mut Scope::new(&self.declarations))
                }
                (Owner::Phase, _) => {
                    self.language.value_of(variable, &mut self.scope_without(None, Some(index)))
                }
                (Owner::Pattern(slot), _) => self
                    .language
                    .value_of(variable, &mut self.scope_without(Some(slot), Some(index))),
            };
            Global { name: name.clone(), value: value.map_err(|error| errors.push(error)).ok() }
        });
        (globals.collect(), errors)
    }
}
