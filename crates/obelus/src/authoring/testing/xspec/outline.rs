//! The scenarios of a suite as a tree, with each `x:like` replaced and each step known to be pending or not.

use obelus_report::normalize_space;
use obelus_xml::{Node, Problem};

use super::{at, attribute, elements, is_yes, label, own_name, unsupported};

/// Limits for what `x:like` can make of a small file.
const DEEPEST: usize = 100;
const MOST_STEPS: usize = 2_000_000;

/// A scenario, a context, a call, a variable or an expectation.
pub struct Step<'d> {
    pub element: Node<'d>,
    pub is_pending: bool,
    /// Those of a scenario.
    pub steps: Vec<Step<'d>>,
}

impl Step<'_> {
    pub fn is_expectation(&self) -> bool {
        own_name(self.element).starts_with("expect")
    }

    fn is_focused(&self) -> bool {
        own_name(self.element) == "scenario" && attribute(self.element, "focus").is_some()
    }

    fn holds_focus(&self) -> bool {
        self.is_focused() || self.steps.iter().any(Self::holds_focus)
    }

    /// Makes pending all that is outside the focus, and nothing inside it. Variables stay for the scenarios inside.
    fn focus(&mut self, is_inside: bool) {
        let is_inside = is_inside || self.is_focused();
        if is_inside || self.is_expectation() {
            self.is_pending = !is_inside;
        } else if self.holds_focus() {
            let variables =
                self.steps.iter_mut().filter(|step| own_name(step.element) == "variable");
            variables
                .for_each(|step| step.is_pending = attribute(step.element, "pending").is_some());
        }
        self.steps.iter_mut().for_each(|step| step.focus(is_inside));
    }
}

struct Outliner<'d> {
    /// All scenarios, with their labels.
    scenarios: Vec<(String, Node<'d>)>,
    count: usize,
}

/// The steps for the top-level scenarios of all files.
pub fn steps<'d>(top_level: &[Node<'d>]) -> Result<Vec<Step<'d>>, Problem> {
    let all = top_level.iter().flat_map(|&top| [top].into_iter().chain(top.descendants()));
    let scenarios = all.filter(|node| own_name(*node) == "scenario");
    let labelled = scenarios.filter_map(|scenario| Some((label(scenario)?, scenario)));
    let (mut outliner, mut steps) =
        (Outliner { scenarios: labelled.collect(), count: 0 }, Vec::new());
    for &element in top_level {
        outliner.add(element, false, 0, &mut steps)?;
    }
    if steps.iter().any(Step::holds_focus) {
        steps.iter_mut().for_each(|step| step.focus(false));
    }
    Ok(steps)
}

impl<'d> Outliner<'d> {
    fn add(
        &mut self,
        element: Node<'d>,
        is_pending: bool,
        depth: usize,
        steps: &mut Vec<Step<'d>>,
    ) -> Result<(), Problem> {
        self.count += 1;
        if depth > DEEPEST || self.count > MOST_STEPS {
            return Err(at(element, "the scenarios are nested too deeply, or are too many")
                .with_hint("an `x:like` may lead back to its own scenario"));
        }
        let is_pending = is_pending || attribute(element, "pending").is_some();
        let add_children = |outliner: &mut Self, parent, is_pending, steps: &mut _| {
            elements(parent).try_for_each(|child| outliner.add(child, is_pending, depth + 1, steps))
        };
        let mut step = Step { element, is_pending, steps: Vec::new() };
        match own_name(element) {
            "label" => return Ok(()),
            "scenario" if attribute(element, "shared").is_some_and(is_yes) => return Ok(()),
            "pending" => return add_children(self, element, true, steps),
            "like" => {
                let model = self.model(element)?;
                return add_children(self, model, is_pending, steps);
            }
            "scenario" => add_children(self, element, is_pending, &mut step.steps)?,
            "context" | "call" | "variable" | "expect" | "expect-valid" | "expect-rule" => {}
            "expect-assert" | "expect-not-assert" | "expect-report" | "expect-not-report" => {}
            _ if is_pending => return Ok(()),
            _ => return Err(unsupported(element)),
        }
        steps.push(step);
        Ok(())
    }

    /// The scenario that an `x:like` names.
    fn model(&self, like: Node) -> Result<Node<'d>, Problem> {
        let wanted = label(like).unwrap_or_default();
        let matching: Vec<_> =
            self.scenarios.iter().filter(|(label, _)| *label == wanted).collect();
        let wanted = normalize_space(&wanted);
        match matching[..] {
            [(_, scenario)] => Ok(*scenario),
            [] => Err(at(like, format!("no scenario has the label `{wanted}`"))),
            _ => Err(at(like, format!("{} scenarios have the label `{wanted}`", matching.len()))),
        }
    }
}
