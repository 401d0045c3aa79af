//! Reads a source with all that it includes, as far as the model of its schemas.

use std::collections::BTreeMap;

use foldhash::HashMap;
use obelus_schematron::gaps::UNUSED_GRAMMAR;
use obelus_schematron::model::Schema;
use obelus_schematron::{DormantIds, ReadOptions, Reading, Severity};
use obelus_xml::{Gap, Input, Problem, Url};

use super::grammar::{self, GrammarPart};
use super::locate::{fetch, locate, place};
use super::odd::Odds;
use super::pack::Manifest;
use super::{Role, select};
use crate::access::Access;
use crate::support::{Problems, problem};

/// How deep packs may include packs. Links can make a cycle that no address shows.
const PACK_DEPTH: usize = 32;

/// How often a source may hold one file, each time with other severities or parameters.
const VARIANTS: usize = 32;

/// One schema of a source: a rule file, or the YAML rules of a pack.
#[derive(Clone)]
pub struct Part {
    pub schema: Schema,
    /// Where it was read from. Two texts may share a name, so a text has none.
    pub file: Option<Url>,
    pub changes: Changes,
    pub is_yaml: bool,
    /// Whether it comes from another pack than the source itself.
    pub is_inherited: bool,
    /// Whether it is embedded in a grammar that is checked too.
    pub is_beside_grammar: bool,
    pub departures: Problems,
    pub gaps: Vec<Gap>,
}

/// What packs and configurations have done to a schema. Two parts of one file with equal changes are the same.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    /// In the order in which they were made: the number of an assertion at that time, and its new severity.
    pub severities: Vec<(usize, Option<Severity>)>,
    pub parameters: BTreeMap<String, String>,
}

/// A source, read but not compiled.
#[derive(Clone, Default)]
pub struct Contents {
    /// The pack's name, or the file's.
    pub name: String,
    pub description: Option<String>,
    pub parts: Vec<Part>,
    pub grammars: Vec<GrammarPart>,
    /// Why the rules in a grammar could not be read. The grammar can still be checked.
    pub rule_errors: Problems,
    pub notes: Problems,
    /// The ids in it, with those that a pack has turned off.
    pub ids: Vec<String>,
    /// More of them, from patterns that were not read since they will not run.
    pub dormant_ids: DormantIds,
    /// The parameters that packs set but do not read themselves, each with the problem if no schema has it.
    pub passed_on: Vec<(String, Problem)>,
}

impl Part {
    /// Which parameters an XSLT library declares shows only when it is compiled.
    pub fn may_have_parameter(&self, name: &str) -> bool {
        !self.schema.xslt.is_empty()
            || self.schema.variables.iter().any(|own| own.name.text == name)
    }
}

/// Whether a file's name is that of a pack's manifest.
pub fn names_pack(name: &str) -> bool {
    let ending = name.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
    matches!(ending.as_deref(), Some("yaml" | "yml"))
}

/// Reads a source with all that it includes.
pub fn read(
    input: Input,
    role: Role,
    odds: &Odds,
    access: &Access,
    options: ReadOptions,
) -> Result<Contents, Problems> {
    let mut assembler =
        Assembler { access, odds, options, open_packs: Vec::new(), packs: HashMap::default() };
    if role == Role::Rules { assembler.read(input) } else { assembler.read_grammar(input, role) }
}

struct Assembler<'a> {
    access: &'a Access,
    odds: &'a Odds<'a>,
    options: ReadOptions<'a>,
    open_packs: Vec<Option<Url>>,
    /// The included packs so far, since two packs often include a third.
    packs: HashMap<Url, Contents>,
}

impl Assembler<'_> {
    fn read(&mut self, input: Input) -> Result<Contents, Problems> {
        if names_pack(&input.name) {
            return self.read_pack(input);
        }
        let (name, file) = (input.name.clone(), input.url.clone());
        let reading = if obelus_odd::is_odd(&input, self.options.loader) {
            self.odds.rules_alone(input, self.options.loader)?
        } else {
            obelus_schematron::read(input, &self.options)?
        };
        Ok(Contents::of_file(name, file, reading))
    }

    /// Reads a grammar in either syntax, or that of an ODD.
    fn read_grammar(&self, input: Input, role: Role) -> Result<Contents, Problems> {
        let (name, file, loader) = (input.name.clone(), input.url.clone(), self.options.loader);
        if names_pack(&name) {
            return Err(vec![
                problem(format!("{name} is a pack, not a grammar"))
                    .with_hint("give it with --rules"),
            ]);
        }
        let mut contents =
            Contents { name: name.clone(), ids: grammar::ids().collect(), ..Contents::default() };
        let is_odd = obelus_odd::is_odd(&input, loader);
        contents.grammars.push(if is_odd {
            let of_odd = self.odds.grammar(input.clone(), loader)?;
            contents.notes = of_odd.notes;
            GrammarPart::new(of_odd.grammar, file.clone())
        } else {
            GrammarPart::read(input.clone(), loader, &mut contents.notes)?
        });
        let reading = match role {
            Role::GrammarAlone => return Ok(contents),
            _ if is_odd => self.odds.rules(input, loader),
            _ => obelus_schematron::read(input, &self.options),
        };
        match reading {
            Ok(mut reading) => {
                reading.gaps.retain(|gap| gap.kind != UNUSED_GRAMMAR);
                let mut rules = Contents::of_file(name, file, reading);
                rules.parts.iter_mut().for_each(|part| part.is_beside_grammar = true);
                contents.add(rules)?;
            }
            Err(problems) if problems.iter().all(is_lack_of_rules) => {}
            Err(problems) => contents.rule_errors = problems,
        }
        Ok(contents)
    }

    fn read_pack(&mut self, input: Input) -> Result<Contents, Problems> {
        if self.open_packs.contains(&input.url) || self.open_packs.len() > PACK_DEPTH {
            return Err(vec![problem(format!("the pack {} includes itself", input.name))]);
        }
        let file = input.url.clone();
        let Manifest { name, description, includes, grammars, overrides, schema } =
            Manifest::parse(input)?;
        let mut contents = Contents { name, description, ..Contents::default() };
        self.open_packs.push(file.clone());
        for (written, location) in &includes {
            let added = self.include(written, file.as_ref()).and_then(|other| contents.add(other));
            added.map_err(|problems| place(problems, location, written.len()))?;
        }
        self.open_packs.pop();
        for (written, location) in &grammars {
            let added =
                self.include_grammar(written, file.as_ref()).and_then(|other| contents.add(other));
            added.map_err(|problems| place(problems, location, written.len()))?;
        }

        contents.ids.extend(select::ids(&schema.patterns));
        if !schema.patterns.is_empty()
            || (contents.parts.is_empty() && contents.grammars.is_empty())
        {
            let (changes, departures, gaps) = Default::default();
            contents.parts.push(Part {
                schema,
                file,
                changes,
                is_yaml: true,
                is_inherited: false,
                is_beside_grammar: false,
                departures,
                gaps,
            });
        }
        contents.parts.iter_mut().for_each(|part| overrides.apply(part));
        contents.grammars.iter_mut().for_each(|grammar| grammar.adjust(&overrides));
        let ids = || contents.ids.iter().map(String::as_str).chain(contents.dormant_ids.iter());
        let unknown =
            overrides.severities.iter().filter(|setting| ids().all(|id| id != setting.name));
        let unknown: Problems = unknown.map(|setting| setting.unknown("id", ids())).collect();
        let names = contents.parts.iter().flat_map(|part| &part.schema.variables);
        let names = names.map(|variable| variable.name.text.as_str());
        for setting in overrides
            .parameters
            .iter()
            .filter(|setting| !is_read(&setting.name, setting.location.source.text()))
        {
            let others = names.clone().filter(|name| *name != setting.name);
            contents.passed_on.push((setting.name.clone(), setting.unknown("parameter", others)));
        }
        if unknown.is_empty() { Ok(contents) } else { Err(unknown) }
    }

    fn include(&mut self, written: &str, base: Option<&Url>) -> Result<Contents, Problems> {
        let url = locate(written.as_ref(), base, self.access).map_err(|problem| vec![problem])?;
        if let Some(known) = self.packs.get(&url) {
            return Ok(known.clone());
        }
        let input = fetch(&url, self.options.loader).map_err(|problem| vec![problem])?;
        if !names_pack(&input.name) {
            return self.read(input);
        }
        let mut pack = self.read_pack(input)?;
        pack.parts.iter_mut().for_each(|part| part.is_inherited = true);
        pack.grammars.iter_mut().for_each(|grammar| grammar.is_inherited = true);
        self.packs.insert(url, pack.clone());
        Ok(pack)
    }

    fn include_grammar(&self, written: &str, base: Option<&Url>) -> Result<Contents, Problems> {
        if written == grammar::AUTO {
            let refusal = problem("a pack must name its grammar");
            return Err(vec![
                refusal.with_hint("`auto` belongs in obelus.yaml or after --grammar"),
            ]);
        }
        let input = locate(written.as_ref(), base, self.access)
            .and_then(|url| fetch(&url, self.options.loader));
        self.read_grammar(input.map_err(|problem| vec![problem])?, Role::Grammar)
    }
}

/// Whether a manifest refers to a variable.
pub(super) fn is_read(name: &str, manifest: &str) -> bool {
    let reference = format!("${name}");
    let mut rests = manifest.split(&reference).skip(1);
    rests.any(|rest| !rest.starts_with(obelus_xml::chars::is_name_char))
}

impl Contents {
    /// A source that is one file of rules.
    pub fn of_file(name: String, file: Option<Url>, reading: Reading) -> Self {
        let Reading { schema, notes, gaps, departures, dormant_ids } = reading;
        let (description, ids) = (schema.title.clone(), select::ids(&schema.patterns));
        let changes = Changes::default();
        let parts = vec![Part {
            schema,
            file,
            changes,
            is_yaml: false,
            is_inherited: false,
            is_beside_grammar: false,
            departures,
            gaps,
        }];
        Self { name, description, parts, notes, ids, dormant_ids, ..Self::default() }
    }

    /// The gaps of all parts, each once.
    pub fn gaps(&self) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for part in &self.parts {
            add_new(&mut gaps, part.gaps.clone(), |gap| gap.problem.to_string());
        }
        gaps
    }

    /// Takes in an included source, apart from what is here already.
    fn add(&mut self, other: Self) -> Result<(), Problems> {
        for part in other.parts {
            let variants: Vec<_> = self.parts.iter().filter(|own| own.file == part.file).collect();
            if variants.iter().any(|own| own.changes == part.changes) {
                continue;
            } else if variants.len() >= VARIANTS {
                let message = format!(
                    "the limit of {VARIANTS} inclusions of one schema, each with other severities or parameters, is exceeded"
                );
                return Err(vec![problem(message)]);
            }
            self.parts.push(part);
        }
        for grammar in other.grammars {
            if !self.grammars.iter().any(|own| own.is_same_as(&grammar)) {
                self.grammars.push(grammar);
            }
        }
        add_new(&mut self.rule_errors, other.rule_errors, Problem::to_string);
        add_new(&mut self.notes, other.notes, Problem::to_string);
        add_new(&mut self.passed_on, other.passed_on, |(_, problem)| problem.to_string());
        add_new(&mut self.ids, other.ids, String::clone);
        self.dormant_ids.append(&other.dormant_ids);
        Ok(())
    }
}

fn add_new<T>(list: &mut Vec<T>, more: Vec<T>, key: impl Fn(&T) -> String) {
    let mut known: foldhash::HashSet<_> = list.iter().map(&key).collect();
    list.extend(more.into_iter().filter(|item| known.insert(key(item))));
}

/// Whether the problem with a file is that it has no rules, which is no fault in a grammar.
pub fn is_lack_of_rules(problem: &Problem) -> bool {
    problem.message.contains("holds no Schematron pattern")
}
