//! The faults in a schema that only compiling it shows.

mod mend;

use std::sync::Arc;

use foldhash::HashSet;
use obelus_xml::Loader;
use obelus_xml::chars::is_name_char;
use obelus_xpath::expr::{Expr, Op, VariableId};
use obelus_xpath::regex::Regex;

use crate::compile::{CompiledRule, Plan};
use crate::model::{Phase, Schema, Variable};
use crate::{CompileOptions, Problem, Validator};

#[derive(Clone, Debug)]
pub struct Lint {
    /// `static-error`, `bad-fix`, `bad-regex`, `hidden-rule`, `unused-variable` or `constant-test`.
    pub code: &'static str,
    pub problem: Problem,
}

/// Compiles all patterns, whatever the default phase, and says what is wrong with them.
pub fn inspect(schema: &Arc<Schema>, loader: &dyn Loader) -> Vec<Lint> {
    let mut whole = (**schema).clone();
    whole.patterns.iter_mut().for_each(|pattern| pattern.id = Some(String::new()));
    let (mut errors, mut set_aside) = (Vec::new(), Vec::new());
    let plan = compile(&whole, false, loader).or_else(|problems| {
        set_aside = mend::set_aside(&mut whole, &problems);
        errors = problems;
        compile(&whole, false, loader)
    });
    if errors.is_empty() {
        errors = errors_of_phases(schema, loader);
    }
    let mut lints: Vec<_> =
        errors.into_iter().map(|problem| Lint { code: "static-error", problem }).collect();
    if let Ok(plan) = plan {
        lints.extend(
            plan.late_errors
                .iter()
                .map(|problem| Lint { code: "static-error", problem: problem.clone() }),
        );
        lints.extend(
            crate::fix::faults(&plan, &whole)
                .into_iter()
                .map(|problem| Lint { code: "bad-fix", problem }),
        );
        bad_regexes(&plan, &mut lints);
        hidden_rules(&plan, schema, &mut lints);
        // Rewrites put values in the place of variables, which hides what the author wrote.
        if let Ok(literal) = compile(&whole, true, loader) {
            unused_variables(&literal, schema, &set_aside, &mut lints);
            constant_tests(&plan, &literal, schema, &mut lints);
        }
    }
    let mut seen = HashSet::default();
    lints.retain(|lint| seen.insert(lint.problem.to_string()));
    lints
}

/// Compiles a schema whose patterns all have the empty id, in one phase that has the variables of all phases.
fn compile(whole: &Schema, no_rewrites: bool, loader: &dyn Loader) -> Result<Plan, Vec<Problem>> {
    let mut names = HashSet::default();
    let variables = whole.phases.iter().flat_map(|phase| &phase.variables);
    let variables =
        variables.filter(|variable| names.insert(&variable.name.text)).cloned().collect();
    let every = Phase { variables, active: vec![Default::default()], ..Phase::default() };
    let every = Some(&every).filter(|_| !whole.patterns.is_empty());
    let options = CompileOptions { no_rewrites, ..Default::default() };
    let mut plan =
        Plan::compile(&Arc::new(whole.clone()), every, false, &options, loader, &mut Vec::new())?;
    // Each test must point at its own text.
    plan.deferred.common_tests = Default::default();
    Ok(plan)
}

/// The errors that only a real phase shows: in its `from` or `when`, or a variable that the default phase lacks.
fn errors_of_phases(schema: &Arc<Schema>, loader: &dyn Loader) -> Vec<Problem> {
    let with_from =
        schema.phases.iter().filter(|phase| phase.from.is_some()).map(|phase| phase.id.as_str());
    let any = schema.phases.iter().any(|phase| phase.when.is_some()).then_some("#ANY");
    let errors =
        schema.default_phase.as_deref().into_iter().chain(with_from).chain(any).filter_map(
            |phase| {
                let options = CompileOptions {
                    phase: Some(phase.into()),
                    no_rewrites: true,
                    ..Default::default()
                };
                Validator::compile(schema.clone(), &options, loader).err()
            },
        );
    // The reader has already told of ids that name nothing, and those problems have no code.
    errors.flatten().filter(|problem| problem.code.is_some()).collect()
}

fn bad_regexes(plan: &Plan, lints: &mut Vec<Lint>) {
    fn text(operand: &Expr) -> Option<&str> {
        operand.as_constant()?.first()?.as_atomic()?.as_str()
    }
    let check = |call: &Expr| {
        let Op::Call(site) = &call.op else { return None };
        let flags = match site.builtin.name() {
            "matches" | "tokenize" | "analyze-string" => 2,
            "replace" => 3,
            _ => return None,
        };
        let pattern = call.operands.get(1)?;
        Regex::new(text(pattern)?, call.operands.get(flags).map_or(Some(""), text)?)
            .err()
            .map(|error| obelus_xpath::Error::from(error).at(&pattern.span))
    };
    for body in plan.expressions() {
        body.walk(&mut |part| {
            lints.extend(check(part).map(|error| Lint { code: "bad-regex", problem: error.into() }))
        });
    }
}

fn hidden_rules(plan: &Plan, schema: &Schema, lints: &mut Vec<Lint>) {
    for rules in plan.rules.chunk_by(|a, b| a.slot == b.slot).filter(|rules| !rules[0].is_in_group)
    {
        let model = |rule: &CompiledRule| &schema.patterns[rule.pattern].rules[rule.index];
        for (index, rule) in
            rules.iter().enumerate().filter(|(_, rule)| !model(rule).assertions.is_empty())
        {
            let Some(earlier) =
                rules[..index].iter().find(|earlier| earlier.context.covers(&rule.context))
            else {
                continue;
            };
            let place = model(earlier)
                .location
                .as_ref()
                .map(|location| format!(" at {location}"))
                .unwrap_or_default();
            let message = format!(
                "this rule never fires: the rule for `{}`{place} takes all its nodes",
                model(earlier).context.text
            );
            let problem = Problem::new(message, model(rule).location.clone());
            let hint = "only the first matching rule of a pattern fires; give this one a pattern of its own, or merge the two";
            lints.push(Lint { code: "hidden-rule", problem: problem.with_hint(hint) });
        }
    }
}

fn unused_variables(plan: &Plan, schema: &Schema, set_aside: &[String], lints: &mut Vec<Lint>) {
    // A variable of an abstract rule or pattern counts as used if any instance uses it.
    let place = |variable: &Variable| {
        (variable.name.location.as_ref().map(ToString::to_string), variable.name.text.clone())
    };
    let (mut used, mut used_globals) = (HashSet::default(), HashSet::default());
    for rule in &plan.rules {
        let variables = &schema.patterns[rule.pattern].rules[rule.index].variables;
        for body in plan.expressions_of(rule) {
            body.walk(&mut |part| {
                let Op::Local(VariableId(id @ VariableId::BLOCK..)) = part.op else { return };
                used.extend(variables.get((id - VariableId::BLOCK) as usize).map(place));
            });
        }
    }
    for body in plan.expressions() {
        body.walk(&mut |part| {
            used_globals.extend(if let Op::Global(index) = part.op {
                Some(plan.program.global_name(index))
            } else {
                None
            })
        });
    }
    // The expressions of phases are not part of the plan.
    let of_phases = schema
        .phases
        .iter()
        .flat_map(|phase| phase.when.iter().chain(&phase.from))
        .map(|code| &code.text)
        .collect::<Vec<_>>();
    let globals = schema
        .variables
        .iter()
        .chain(schema.patterns.iter().flat_map(|pattern| &pattern.variables))
        .filter(|variable| {
            let name = variable.name.text.as_str();
            !used_globals.contains(name) && !of_phases.iter().any(|text| text.contains(name))
        });
    let locals =
        schema.patterns.iter().flat_map(|pattern| &pattern.rules).flat_map(|rule| &rule.variables);
    let unused = globals.chain(locals.filter(|variable| !used.contains(&place(variable))));
    // Quick fixes and the expressions that were set aside are not compiled, so their text must tell.
    let rules = schema.patterns.iter().flat_map(|pattern| &pattern.rules);
    let in_fixes =
        schema.fixes.iter().chain(rules.flat_map(|rule| &rule.fixes)).flat_map(|fix| {
            (fix.id..fix.node().content().end).map(|id| fix.document.node(id).value())
        });
    let texts = in_fixes.chain(set_aside.iter().map(String::as_str));
    let after_dollars = texts.flat_map(|text| text.split('$').skip(1));
    let mentioned: HashSet<_> =
        after_dollars.filter_map(|rest| rest.split(|c| !is_name_char(c)).next()).collect();
    for variable in unused.filter(|variable| !mentioned.contains(variable.name.text.as_str())) {
        let problem = Problem::new(
            format!("the variable `${}` is never used", variable.name.text),
            variable.name.location.clone(),
        );
        lints.push(Lint {
            code: "unused-variable",
            problem: Problem { length: variable.name.text.len(), ..problem },
        });
    }
}

fn constant_tests(plan: &Plan, literal: &Plan, schema: &Schema, lints: &mut Vec<Lint>) {
    for (rule, as_written) in plan.rules.iter().zip(&literal.rules) {
        let assertions = &schema.patterns[rule.pattern].rules[rule.index].assertions;
        let checks = plan.body(rule).checks.iter().zip(&literal.body(as_written).checks);
        for ((check, literal), assertion) in checks.zip(assertions) {
            let Some(value) = check
                .test
                .expression()
                .and_then(Expr::as_constant)
                .and_then(|value| value.effective_boolean().ok())
            else {
                continue;
            };
            // `false()` forbids a context on purpose, and a variable may be a switch.
            let mut is_meant =
                assertion.test.text.trim_ascii().ends_with("()") && value == check.fires_on;
            if let Some(test) = literal.test.expression() {
                test.walk(&mut |part| is_meant |= matches!(part.op, Op::Global(_) | Op::Local(_)));
            }
            if !is_meant {
                let effect = if value == check.fires_on {
                    "gives a finding wherever its rule fires"
                } else {
                    "can never give a finding"
                };
                let problem = Problem::new(
                    format!("this test is always {value}, so it {effect}"),
                    assertion.test.location.clone(),
                );
                let problem = Problem { length: assertion.test.text.len(), ..problem };
                lints.push(Lint { code: "constant-test", problem });
            }
        }
    }
}
