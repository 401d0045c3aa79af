//! Compiles a schema's model into a validator: one plan for each phase that can be active.

mod candidates;
mod check;
mod common;
mod deferred;
mod dispatch;
mod globals;
mod message;
mod rules;

use std::sync::Arc;

use obelus_xml::{Loader, Url};
use obelus_xpath::expr::{Expr, Kinds, Needs};
use obelus_xpath::program::Program;
use obelus_xpath::{Extension, syntax};
use obelus_xslt::{Stylesheet, StylesheetOptions};
use rayon::prelude::*;

pub(crate) use candidates::{Candidate, Candidates, Verdicts, attribute_bits};
pub(crate) use check::{Check, Details, Test};
pub(crate) use common::CommonTests;
pub(crate) use dispatch::{Dispatch, Guide};
pub(crate) use globals::Language;
pub(crate) use message::Piece;
pub(crate) use rules::{Body, CompiledRule, Label, Labels, RuleCompiler};

use crate::fix::Repertoire;
use crate::model::{Phase, Schema};
use crate::{Gap, Problem, gaps};
use deferred::{Deferred, SoundTests, is_worth_deferring};
use globals::{Foundation, Globals};

/// Fewer rules than this are not worth handing to another thread.
const RULES_OF_A_TASK: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct CompileOptions {
    /// A phase, `#ALL`, `#ANY`, or `#DEFAULT`, which is also what `None` means.
    pub phase: Option<String>,
    /// Values for the names that `Validator::parameter_names` lists. Other names are ignored.
    pub parameters: Vec<(String, String)>,
    pub extensions: Vec<Extension>,
    /// Switches the optimiser's rewrites off, to test them.
    pub no_rewrites: bool,
    /// Under a binding of XPath 1.0, converts numbers to and from text as XPath 1.0 does, and not as Saxon does.
    pub xpath_1_numbers: bool,
}

/// A compiled schema. It is immutable, and can be shared by threads.
pub struct Validator {
    pub(crate) schema: Arc<Schema>,
    /// The first plan whose condition holds, or that has none, is used.
    pub(crate) plans: Vec<Plan>,
    /// Why there is no plan for when no condition holds: the patterns may need the variables of a phase.
    pub(crate) without_phase: Vec<Problem>,
    notes: Vec<Problem>,
    gaps: Vec<Gap>,
}

pub(crate) struct Plan {
    pub program: Program,
    pub phase: Option<String>,
    pub when: Option<Expr>,
    pub from: Option<Expr>,
    pub patterns: Vec<PlannedPattern>,
    /// In schema order.
    pub rules: Vec<CompiledRule>,
    /// Finds the rules of the patterns that apply to the document itself.
    pub dispatch: Dispatch,
    /// The names of the top-level `xsl:param` elements.
    xslt_parameters: Vec<String>,
    /// The names that lead nowhere, and are errors only where a document reaches them.
    pub late_errors: Vec<Problem>,
    /// Absent if no assertion names a fix.
    pub fixes: Option<Repertoire>,
    pub deferred: Deferred,
    gaps: Vec<Gap>,
}

pub(crate) struct PlannedPattern {
    /// An index into the schema's patterns.
    pub index: usize,
    /// For a pattern that applies to other documents: their addresses, and its own rules.
    pub documents: Option<(Expr, Dispatch)>,
}

impl Validator {
    pub fn compile(
        schema: Arc<Schema>,
        options: &CompileOptions,
        loader: &dyn Loader,
    ) -> Result<Self, Vec<Problem>> {
        let (mut notes, mut without_phase) = (Vec::new(), Vec::new());
        let mut plan = |phase, is_conditional| {
            Plan::compile(&schema, phase, is_conditional, options, loader, &mut notes)
        };
        let wanted = options.phase.as_deref().filter(|phase| *phase != "#DEFAULT");
        let plans = match wanted.or(schema.default_phase.as_deref()).unwrap_or("#ALL") {
            "#ALL" => vec![plan(None, false)?],
            "#ANY" => {
                let conditional = schema.phases.iter().filter(|phase| phase.when.is_some());
                let mut plans =
                    conditional
                        .map(|phase| plan(Some(phase), true))
                        .collect::<Result<Vec<_>, _>>()?;
                match plan(None, true) {
                    Ok(all) => plans.push(all),
                    Err(problems) if plans.is_empty() => return Err(problems),
                    Err(problems) => without_phase = problems,
                }
                plans
            }
            id => vec![plan(Some(find_phase(&schema, id)?), false)?],
        };
        let gaps = without_repeated_gaps(plans.iter().flat_map(|plan| plan.gaps.clone()).collect());
        Ok(Self { schema, plans, without_phase, notes: without_repeats(notes), gaps })
    }

    pub fn schema(&self) -> &Arc<Schema> {
        &self.schema
    }

    /// What the user should be told once about the rules.
    pub fn notes(&self) -> &[Problem] {
        &self.notes
    }

    /// What the rules would check in the chosen phase, and cannot.
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// What the user may set: the schema's `param` and `let`, and each top-level `xsl:param`, in libraries too.
    pub fn parameter_names(&self) -> impl Iterator<Item = &str> + Clone {
        let own = self.schema.variables.iter().map(|variable| &variable.name.text);
        let of_xslt = self.plans.iter().take(1).flat_map(|plan| &plan.xslt_parameters);
        own.chain(of_xslt).map(String::as_str)
    }

    /// The addresses that `doc()` and its kin may read because the rules spell them out.
    pub fn literal_resources(&self) -> Vec<Url> {
        let mut urls = Vec::new();
        for body in self.plans.iter().flat_map(Plan::expressions) {
            body.walk(&mut |part| {
                let reads = part.own_needs().contains(Needs::LOADER);
                let references =
                    part.operands.first().and_then(Expr::as_constant).filter(|_| reads);
                for reference in references
                    .into_iter()
                    .flat_map(|items| items.iter())
                    .filter_map(|item| item.as_atomic()?.as_str())
                {
                    urls.extend(
                        part.span
                            .statics()
                            .resolve(reference.split('#').next().unwrap_or(""))
                            .into_iter()
                            .flatten(),
                    );
                }
            });
        }
        urls.sort();
        urls.dedup();
        urls
    }
}

fn find_phase<'s>(schema: &'s Schema, id: &str) -> Result<&'s Phase, Vec<Problem>> {
    schema.phases.iter().find(|phase| phase.id == id).ok_or_else(|| {
        let ids = || schema.phases.iter().map(|phase| phase.id.as_str());
        let hint = match obelus_xml::nearest(id, ids().chain(["#ALL", "#ANY", "#DEFAULT"])) {
            Some(known) => format!("did you mean `{known}`?"),
            None if schema.phases.is_empty() => "the schema has no phases".into(),
            None => format!("its phases are {}", ids().collect::<Vec<_>>().join(", ")),
        };
        vec![
            Problem::new(format!("the schema has no phase `{id}`"), schema.location.clone())
                .with_hint(hint),
        ]
    })
}

/// What an abstract rule or pattern gets wrong is said once, however often it is used.
pub(crate) fn without_repeats(mut problems: Vec<Problem>) -> Vec<Problem> {
    let mut seen = foldhash::HashSet::default();
    problems.retain(|problem| seen.insert(problem.to_string()));
    problems
}

pub(crate) fn without_repeated_gaps(mut gaps: Vec<Gap>) -> Vec<Gap> {
    let mut seen = foldhash::HashSet::default();
    gaps.retain(|gap| seen.insert(gap.problem.to_string()));
    gaps
}

/// The indexes of the patterns that a phase makes active.
fn active_patterns(
    schema: &Schema,
    phase: Option<&Phase>,
    gaps: &mut Vec<Gap>,
) -> Result<Vec<usize>, Vec<Problem>> {
    let Some(phase) = phase else { return Ok((0..schema.patterns.len()).collect()) };
    let id_of = |index: usize| schema.patterns[index].id.as_deref();
    let all = 0..schema.patterns.len();
    for active in phase
        .active
        .iter()
        .filter(|active| !all.clone().any(|index| id_of(index) == Some(&active.text)))
    {
        let message = format!(
            "the phase `{}` names the pattern `{}`, which does not exist",
            phase.id, active.text
        );
        let mut unknown =
            Problem { length: active.text.len(), ..Problem::new(message, active.location.clone()) };
        let nearest = obelus_xml::nearest(&active.text, all.clone().filter_map(id_of));
        unknown.hint = nearest.map(|id| format!("did you mean `{id}`?"));
        gaps.push(Gap::new(gaps::UNKNOWN_REFERENCE, unknown));
    }
    let indexes: Vec<_> = all
        .filter(|&index| phase.active.iter().any(|active| id_of(index) == Some(&active.text)))
        .collect();
    if indexes.is_empty() {
        let message = format!(
            "the phase `{}` makes no pattern active, so nothing would be checked",
            phase.id
        );
        let reasons = gaps.drain(..).map(|gap| gap.problem);
        return Err([Problem::new(message, phase.location.clone())]
            .into_iter()
            .chain(reasons)
            .collect());
    }
    Ok(indexes)
}

impl Plan {
    pub(crate) fn compile(
        schema: &Arc<Schema>,
        phase: Option<&Phase>,
        is_conditional: bool,
        options: &CompileOptions,
        loader: &dyn Loader,
        notes: &mut Vec<Problem>,
    ) -> Result<Self, Vec<Problem>> {
        let problems = |errors: Vec<obelus_xpath::Error>| {
            without_repeats(errors.into_iter().map(Problem::from).collect())
        };
        let mut gaps = Vec::new();
        let active = active_patterns(schema, phase, &mut gaps)?;
        let sheet_options = StylesheetOptions {
            loader,
            parameters: &options.parameters,
            extensions: &options.extensions,
        };
        let language = Language::new(schema, options, &sheet_options);
        notes.extend(language.sheet.notes.iter().cloned().map(Problem::from));
        gaps.extend_from_slice(&language.sheet.gaps);
        if !language.sheet.errors.is_empty() {
            return Err(problems(language.sheet.errors.clone()));
        }
        let globals = Globals::declare(&language, phase, &active, &sheet_options)
            .map_err(|error| problems(vec![error]))?;
        let (values, mut errors) = globals.compile(&options.parameters);
        let program = language.sheet.link(
            &globals.declarations,
            values,
            &sheet_options,
            !options.no_rewrites,
        );
        // Rules are parsed even if the declarations are at fault, so that one run shows every mistake.
        let program = program.map_err(|more| errors.extend(more)).ok();

        let mut top_level = |code, pattern| {
            let parsed = syntax::parse(language.origin(code), &mut globals.scope(pattern));
            let mut expr = parsed.map_err(|error| errors.push(error)).ok()?;
            program.as_ref()?.optimizer().expression(&mut expr, Kinds::NODE);
            Some(expr)
        };
        let when = phase
            .and_then(|phase| phase.when.as_ref())
            .filter(|_| is_conditional)
            .and_then(|code| top_level(code, None));
        let from =
            phase.and_then(|phase| phase.from.as_ref()).and_then(|code| top_level(code, None));
        let documents: Vec<_> = (active.iter().enumerate())
            .map(|(slot, &index)| {
                schema.patterns[index]
                    .documents
                    .as_ref()
                    .and_then(|code| top_level(code, Some(slot)))
            })
            .collect();

        let places = active.iter().enumerate().flat_map(|(slot, &index)| {
            (0..schema.patterns[index].rules.len()).map(move |rule| (slot, index, rule))
        });
        let places: Vec<_> = places.collect();
        let (active_rules, sound_tests) = (places.len(), SoundTests::default());
        let compile = |(slot, pattern, rule): (usize, usize, usize)| {
            let defers = is_worth_deferring(&schema.patterns[pattern].rules[rule], active_rules);
            CompiledRule::compile(
                &language,
                globals.scope(Some(slot)),
                program.as_ref(),
                (slot, pattern, rule),
                (defers && !options.no_rewrites).then_some(&sound_tests),
            )
        };
        let compiled: Vec<_> =
            places.into_par_iter().with_min_len(RULES_OF_A_TASK).map(compile).collect();
        let rules: Vec<_> = compiled
            .into_iter()
            .filter_map(|rule| rule.map_err(|more| errors.extend(more)).ok())
            .collect();
        let Some(program) = program.filter(|_| errors.is_empty()) else {
            return Err(problems(errors));
        };

        let late_errors = problems(language.sheet.late_errors());
        notes.extend_from_slice(&late_errors);
        let dispatch =
            Dispatch::new(&rules, !options.no_rewrites, |rule| documents[rule.slot].is_none());
        let patterns =
            active.into_iter().zip(documents).enumerate().map(|(slot, (index, documents))| {
                PlannedPattern {
                    index,
                    documents: documents.map(|addresses| {
                        (
                            addresses,
                            Dispatch::new(&rules, !options.no_rewrites, |rule| rule.slot == slot),
                        )
                    }),
                }
            });
        Ok(Self {
            fixes: Repertoire::new(schema, &rules),
            deferred: Deferred {
                schema: schema.clone(),
                foundation: globals.foundation(),
                common_tests: sound_tests.into_common(),
            },
            patterns: patterns.collect(),
            program,
            phase: phase.map(|phase| phase.id.clone()),
            when,
            from,
            rules,
            dispatch,
            gaps,
            late_errors,
            xslt_parameters: language.sheet.parameter_names().map(String::from).collect(),
        })
    }

    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let documents =
            self.patterns.iter().filter_map(|pattern| Some(&pattern.documents.as_ref()?.0));
        let declared = self.program.bodies().chain(Stylesheet::table_bodies(&self.program));
        declared
            .chain(&self.when)
            .chain(&self.from)
            .chain(documents)
            .chain(self.rules.iter().flat_map(|rule| self.expressions_of(rule)))
    }

    /// The expressions of a rule's context and body.
    pub(crate) fn expressions_of<'p>(&'p self, rule: &'p CompiledRule) -> Vec<&'p Expr> {
        [rule.context.expressions(), self.body(rule).expressions()].concat()
    }
}
