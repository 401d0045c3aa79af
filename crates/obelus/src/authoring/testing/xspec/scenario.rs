//! Runs scenarios: each validates its context or calls its function once, and its expectations judge the result.

use obelus_xml::{Builder, Document, Node, NodeKind, Problem, TooLarge};
use obelus_xpath::Host;
use obelus_xpath::eval::Arena;
use obelus_xpath::limits::with_stack;
use obelus_xpath::value::Sequence;

use super::outline::Step;
use super::values::{Environment, Written};
use super::{at, attribute, children, compare, findings, is_yes, label, own_name, unsupported};
use crate::authoring::testing::ledger::{Judgement, Ledger};
use crate::authoring::testing::number;
use crate::authoring::testing::rig::{Rig, Validation};
use crate::load::adjust::string_literal;

/// What a scenario hands down to those inside it.
#[derive(Clone, Default)]
struct Heritage<'d> {
    labels: Vec<String>,
    context: Option<Written<'d>>,
    /// The attribute that names the function to call.
    function: Option<Node<'d>>,
    arguments: Vec<Node<'d>>,
    catches: bool,
    /// Why nothing here can run.
    fault: Option<Problem>,
}

/// What a scenario's expectations look at.
struct Observation<'a> {
    /// The value of `$x:result`.
    result: Sequence<'a>,
    /// Absent after a call, and after an error that was caught.
    validated: Option<(&'a Document, Validation)>,
}

pub fn run_all(globals: &[Node], steps: &[Step], rig: Rig, ledger: &mut Ledger) {
    let Some(compiled) = rig.checkers.iter().flat_map(|checker| &checker.schemas).next() else {
        let nothing = |step: &Step| Err(at(step.element, "the schema has no rules to test"));
        return steps.iter().for_each(|step| ledger.enter(step.element, "", nothing(step)));
    };
    let (engine, arena) = (rig.engine, Arena::default());
    let (deadline, cache) = (engine.settings.deadline(), engine.cache(None));
    let loader = rig.reader(None, Default::default());
    let (clock, xinclude) = (engine.clock(), engine.settings.xinclude);
    let host = Host { loader: &loader, cache: &cache, clock, deadline, xinclude };
    let mut environment =
        Environment { rig, compiled, host, arena: &arena, root: None, variables: Vec::new() };
    let heritage =
        Heritage { fault: declare_globals(globals, &mut environment).err(), ..Heritage::default() };
    run_steps(steps, environment, heritage, ledger);
}

/// A global may use one that is declared after it, so those that fail are tried again while that helps.
fn declare_globals(globals: &[Node], environment: &mut Environment) -> Result<(), Problem> {
    let mut waiting = globals.to_vec();
    loop {
        let mut failed = Vec::new();
        for &global in &waiting {
            environment.declare(global)?;
            failed.extend(
                environment.variables.last().filter(|(_, value)| value.is_err()).map(|_| global),
            );
        }
        if failed.len() == waiting.len() {
            return Ok(());
        }
        waiting = failed;
    }
}

fn run_scenario<'d>(
    scenario: &Step<'d>,
    outer: &Environment,
    mut heritage: Heritage<'d>,
    ledger: &mut Ledger,
) {
    heritage.labels.extend(label(scenario.element));
    heritage.catches = attribute(scenario.element, "catch").map_or(heritage.catches, is_yes);
    let is_set_aside =
        |step: &Step| step.element.parent().is_some_and(|parent| own_name(parent) == "pending");
    for step in scenario.steps.iter().filter(|step| !(step.is_pending && is_set_aside(step))) {
        if let Err(fault) = heritage.take(step.element) {
            heritage.fault = Some(fault);
        }
    }
    let arena = Arena::default();
    let host = Host { deadline: outer.rig.engine.settings.deadline(), ..outer.host };
    let environment = Environment { arena: &arena, host, ..outer.clone() };
    with_stack(|| run_steps(&scenario.steps, environment, heritage, ledger));
}

fn run_steps<'d>(
    steps: &[Step<'d>],
    mut environment: Environment,
    mut heritage: Heritage<'d>,
    ledger: &mut Ledger,
) {
    let is_setup = |step: &Step| matches!(own_name(step.element), "context" | "call");
    // The variables before a context or a call serve that; those after it may use the result.
    let after_setup = steps.iter().rposition(is_setup).map_or(0, |last| last + 1);
    let first_live = steps.iter().position(|step| step.is_expectation() && !step.is_pending);
    let mut observation = None;
    for (index, step) in steps.iter().enumerate() {
        if let Some(live) = first_live.filter(|&live| index == after_setup.min(live)) {
            let needs_svrl = steps
                .iter()
                .any(|step| matches!(own_name(step.element), "expect" | "variable" | "scenario"));
            let observed = heritage.observe(steps[live].element, needs_svrl, &mut environment);
            if let Ok(Observation { validated: Some((_, validation)), .. }) = &observed {
                ledger.note(validation, |_| true);
            }
            let result = observed.as_ref().map(|seen| seen.result.clone());
            environment.bind_own("result", result.map_err(Problem::clone));
            observation = Some(observed);
        }
        let element = step.element;
        match own_name(element) {
            "scenario" => run_scenario(step, &environment, heritage.clone(), ledger),
            "variable" if !step.is_pending => {
                heritage.fault = environment.declare(element).err().or(heritage.fault);
            }
            _ if step.is_expectation() => {
                let label =
                    [&heritage.labels[..], &[findings::title(element)]].concat().join(" / ");
                let Some(observed) = observation.as_ref().filter(|_| !step.is_pending) else {
                    ledger.skip(element, &label);
                    continue;
                };
                if let Some(id) = element.plain_attribute("id") {
                    ledger.require_id(id.value(), id);
                }
                let judgement = match (observed, &heritage.fault) {
                    (Err(fault), _) | (_, Some(fault)) => Err(fault.clone()),
                    (Ok(observed), None) => observed.judge(element, &environment),
                };
                ledger.enter(element, &label, judgement);
            }
            _ => {}
        }
    }
}

impl<'d> Heritage<'d> {
    /// Lets a context or a call override those of the outer scenarios.
    fn take(&mut self, element: Node<'d>) -> Result<(), Problem> {
        let refuse = |part: Option<Node>| part.map_or(Ok(()), |part| Err(unsupported(part)));
        match own_name(element) {
            "context" => {
                refuse(children(element, "param").next().or(element.plain_attribute("mode")))?;
                self.context = Some(Written::of(element).over(self.context.unwrap_or_default()));
            }
            "call" => {
                refuse(element.plain_attribute("template").or(element.plain_attribute("call-as")))?;
                self.function = element.plain_attribute("function").or(self.function);
                for param in children(element, "param") {
                    let is_same = |outer: &&mut Node| {
                        let same = |key| {
                            attribute(param, key)
                                .is_some_and(|own| attribute(**outer, key) == Some(own))
                        };
                        outer.parent() != Some(element) && (same("name") || same("position"))
                    };
                    match self.arguments.iter_mut().find(is_same) {
                        Some(outer) => *outer = param,
                        None => self.arguments.push(param),
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// `cause` is the expectation to blame for what has no place of its own.
    fn observe<'a>(
        &self,
        cause: Node,
        needs_svrl: bool,
        environment: &mut Environment<'a>,
    ) -> Result<Observation<'a>, Problem> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let observed = match (self.function, self.context) {
            (Some(function), None) => {
                let arguments = self.argument_values(environment)?;
                call(function, arguments, environment)
                    .map(|result| Observation { result, validated: None })
            }
            (Some(function), Some(_)) => {
                return Err(at(function, "a scenario has a context or calls a function, not both"));
            }
            (None, context) => {
                let document = environment.document(context.unwrap_or_default(), cause)?;
                environment.root = Some(document.root());
                environment.bind_own("context", Ok(Some(document.root()).into()));
                environment.rig.validate(document).and_then(|validation| {
                    let svrl = if needs_svrl {
                        Some(unindented(&validation.svrl()?, cause)?)
                    } else {
                        None
                    };
                    let result =
                        svrl.and_then(|svrl| environment.arena.keep(svrl).root_element()).into();
                    Ok(Observation { result, validated: Some((document, validation)) })
                })
            }
        };
        match observed {
            Err(error) if self.catches && is_dynamic(&error) => {
                Ok(Observation { result: caught(&error, cause, environment)?, validated: None })
            }
            other => other,
        }
    }

    fn argument_values<'a>(
        &self,
        environment: &Environment<'a>,
    ) -> Result<Vec<Sequence<'a>>, Problem> {
        let mut placed = Vec::new();
        for (index, &param) in self.arguments.iter().enumerate() {
            let position = number(param, "position")?.unwrap_or(index + 1);
            placed.push((position, environment.value(Written::of(param))?));
        }
        placed.sort_by_key(|(position, _)| *position);
        Ok(placed.into_iter().map(|(_, value)| value).collect())
    }
}

impl<'a> Observation<'a> {
    fn judge(&self, expectation: Node, environment: &Environment<'a>) -> Judgement {
        match &self.validated {
            _ if own_name(expectation) == "expect" => {
                compare::judge(expectation, &self.result, environment)
            }
            Some((document, validation)) => {
                findings::judge(expectation, document, validation, environment)
            }
            None => Err(at(expectation, "this scenario gave no findings to look at")
                .with_hint("after a call or a caught error, only `x:expect` applies")),
        }
    }
}

fn call<'a>(
    function: Node,
    arguments: Vec<Sequence<'a>>,
    environment: &Environment<'a>,
) -> Result<Sequence<'a>, Problem> {
    let names: Vec<_> =
        (1..=arguments.len()).map(|position| format!("argument{position}")).collect();
    let references: Vec<_> = names.iter().map(|name| format!("${name}")).collect();
    let bound: Vec<_> = names.iter().map(String::as_str).zip(arguments).collect();
    environment.apply(&format!("{}({})", function.value(), references.join(", ")), function, &bound)
}

/// Static errors and exceeded limits are not for a test to catch.
fn is_dynamic(error: &Problem) -> bool {
    error.code.as_deref().is_some_and(|code| !code.starts_with("XPST") && code != "XPDY0130")
}

/// The value of `$x:result` after an error.
fn caught<'a>(
    error: &Problem,
    cause: Node,
    environment: &Environment<'a>,
) -> Result<Sequence<'a>, Problem> {
    let code = string_literal(error.code.as_deref().unwrap_or_default());
    let description = string_literal(&error.message);
    let map = format!(
        "map {{ 'err': map {{ 'code': QName('http://www.w3.org/2005/xqt-errors', {code}), 'description': {description} }} }}"
    );
    environment.evaluate(&map, cause, None)
}

/// The SVRL as XSpec sees it, which is without indentation.
fn unindented(svrl: &Document, cause: Node) -> Result<Document, Problem> {
    fn add(tree: &mut Builder, parent: Node) -> Result<(), TooLarge> {
        let is_text = |node: &Node| node.kind() == NodeKind::Text;
        let is_mixed =
            parent.children().filter(is_text).any(|text| !text.value().trim_ascii().is_empty());
        for child in parent.children().filter(|child| is_mixed || !is_text(child)) {
            if !child.is_element() {
                tree.copy(child)?;
                continue;
            }
            tree.start_element(child.name(), child.prefix());
            for (prefix, uri) in child.declared_namespaces() {
                tree.declare(prefix, obelus_xml::Namespace::new(uri))?;
            }
            child.attributes().try_for_each(|attribute| tree.copy(attribute))?;
            with_stack(|| add(tree, child))?;
            tree.end();
        }
        Ok(())
    }
    let mut tree = Builder::new(svrl.source().clone());
    tree.start_document();
    add(&mut tree, svrl.root()).map_err(|error| at(cause, error.to_string()))?;
    Ok(tree.finish())
}
