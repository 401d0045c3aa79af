//! Visits nodes, fires the first matching rule of each pattern, and tests its assertions.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use obelus_xml::{Document, Node, NodeId, Trail};
use obelus_xpath::Error;
use obelus_xpath::eval::{Context, Run};
use obelus_xpath::pattern::Pattern;

use super::budget::{self, Budget};
use super::places::Places;
use super::selected::Selected;
use super::{RunOptions, finding};
use crate::compile::{
    Body, Candidate, Candidates, Check, CompiledRule, Dispatch, Guide, Plan, Verdicts,
    attribute_bits,
};
use crate::fix::Offers;
use crate::outcome::{AssertionId, Failure, Finding, Firing};
use crate::{Gap, Problem};

/// What one walk yields, in document order.
#[derive(Default)]
pub(super) struct Harvest {
    /// Each with the slot of its pattern.
    pub firings: Vec<(usize, Firing)>,
    pub rules_fired: u64,
    pub errors: Vec<Failure>,
    pub warnings: Vec<Problem>,
    pub gaps: Vec<Gap>,
    pub timings: BTreeMap<AssertionId, (u64, Duration)>,
    /// Whether an exceeded limit ended the walk.
    pub is_cut_short: bool,
}

/// A range in parts of at most so many nodes.
pub(super) fn parts_of(ids: &Range<NodeId>, size: u32) -> impl Iterator<Item = Range<NodeId>> {
    let starts = ids.clone().step_by(size as usize);
    starts.map(move |start| start..ids.end.min(start.saturating_add(size)))
}

pub(super) struct Walker<'w, 'a> {
    plan: &'a Plan,
    run: &'w Run<'a>,
    options: &'w RunOptions,
    budget: &'w Budget,
    harvest: Harvest,
    places: Places,
    /// The path of the latest finding.
    trail: Trail<'a>,
}

impl<'w, 'a> Walker<'w, 'a> {
    pub fn new(
        plan: &'a Plan,
        run: &'w Run<'a>,
        options: &'w RunOptions,
        budget: &'w Budget,
    ) -> Self {
        let (harvest, places, trail) = Default::default();
        Self { plan, run, options, budget, harvest, places, trail }
    }

    pub fn walk(
        mut self,
        document: &'a Document,
        ranges: &[Range<NodeId>],
        dispatch: &Dispatch,
    ) -> Harvest {
        let mut guide = dispatch.guide(&self.plan.rules);
        'ranges: for range in ranges {
            let searches = (&self.plan.rules[..], dispatch.searches());
            let mut selected = Selected::new(searches, document, range, self.run);
            for part in parts_of(range, Guide::SURVEYED as u32) {
                self.walk_part(document, part, &mut guide, &mut selected);
                if self.harvest.is_cut_short {
                    break 'ranges;
                }
            }
        }
        self.harvest.warnings.extend(self.run.take_warnings().into_iter().map(Problem::from));
        self.harvest.gaps.extend(self.run.take_gaps());
        self.harvest
    }

    /// Visits the nodes that the guide finds and those that searches have selected, in document order.
    fn walk_part(
        &mut self,
        document: &'a Document,
        ids: Range<NodeId>,
        guide: &mut Guide,
        selected: &mut Selected,
    ) {
        let no_candidates = Candidates::default();
        let mut stops = guide.survey(document, ids.clone()).into_iter().peekable();
        while !self.harvest.is_cut_short {
            let stop = stops.next_if(|stop| stop.node <= selected.next);
            let id = stop.map_or(selected.next, |stop| stop.node);
            if id >= ids.end {
                return;
            }
            let of_path = stop.map_or(&no_candidates, |stop| guide.candidates(stop));
            if id == selected.next {
                self.visit(document.node(id), &selected.take(&of_path.all), of_path);
            } else {
                self.visit(document.node(id), &of_path.all, of_path);
            }
        }
    }

    #[inline(never)]
    fn visit(&mut self, node: Node<'a>, candidates: &[Candidate], of_path: &Candidates) {
        if let Err(error) = self.run.tick() {
            return self.fail(error, None, node);
        }
        let item = node.into();
        let context = Context::new(self.run, Some(&item));
        // The slot of the pattern that has had its rule for this node.
        let mut served = u32::MAX;
        let mut verdicts = Verdicts::default();
        let attributes = attribute_bits(node);
        for candidate in
            candidates.iter().filter(|candidate| candidate.attributes & !attributes == 0)
        {
            if candidate.slot == served {
                continue;
            }
            let rule = &self.plan.rules[candidate.rule as usize];
            let is_match =
                of_path.is_match(candidate, (node, &mut verdicts), &self.plan.rules, &context);
            match is_match.or_else(|error| Pattern::recover(error, &context)) {
                Ok(false) => continue,
                Ok(true) => self.fire(rule, node, &context),
                Err(error) => self.fail(error, None, node),
            }
            if self.harvest.is_cut_short {
                return;
            }
            served = if rule.is_in_group { u32::MAX } else { candidate.slot };
        }
    }

    fn fire(&mut self, rule: &'a CompiledRule, node: Node<'a>, context: &Context<'_, 'a>) {
        let (body, mut context) = (self.plan.body(rule), *context);
        if body.uses_position {
            (context.position, context.size) = self.places.of(node);
        }
        let context = &context;
        let mut firing = Firing { rule: rule.index, labels: None, findings: Vec::new() };
        let mut check = |walker: &mut Self, focus: &Context<'_, 'a>| {
            focus.with_cells(body.cells, |outer| {
                outer.with_block(&body.variables, |inner| {
                    walker.check((rule, body), node, inner, &mut firing)
                })
            });
        };
        match body.visit_each.as_ref().map(|items| items.evaluate(context)) {
            None => check(self, context),
            Some(Ok(items)) => items.iter().zip(1..).for_each(|(item, position)| {
                check(self, &context.focused(item, position, items.len()))
            }),
            Some(Err(error)) => self.fail(error, None, node),
        }
        self.harvest.rules_fired += 1;
        if self.options.record_firings || !firing.findings.is_empty() {
            self.harvest.firings.push((rule.slot, firing));
        }
    }

    fn check(
        &mut self,
        (rule, body): (&CompiledRule, &'a Body),
        node: Node<'a>,
        context: &Context<'_, 'a>,
        firing: &mut Firing,
    ) {
        if body.has_computed_labels {
            let labels =
                finding::labels(&body.labels, context, &mut |error| self.fail(error, None, node));
            firing.labels = Some(Box::new(labels));
        }
        let (names, is_timed) = (node.document().names(), self.options.timings);
        for (index, (check, needed)) in body.checks.iter().zip(&body.needed_names).enumerate() {
            if !is_timed && !needed.are_in(names) {
                continue;
            }
            let id = AssertionId { pattern: rule.pattern, rule: rule.index, assertion: index };
            let start = is_timed.then(Instant::now);
            match self.plan.truth((&check.test, id), context) {
                Ok(value) if value != check.fires_on => {}
                Ok(_) => self.report((check, id), body, node, context, firing),
                Err(error) => self.fail(error, Some(id), node),
            }
            if let Some(start) = start {
                let (count, time) = self.harvest.timings.entry(id).or_default();
                (*count, *time) = (*count + 1, *time + start.elapsed());
            }
            if self.harvest.is_cut_short {
                return;
            }
        }
    }

    /// Adds the finding of an assertion to a firing.
    #[inline(never)]
    fn report(
        &mut self,
        (check, id): (&'a Check, AssertionId),
        body: &'a Body,
        node: Node<'a>,
        context: &Context<'_, 'a>,
        firing: &mut Firing,
    ) {
        let has_fixes = self.plan.fixes.as_ref().is_some_and(|fixes| fixes.serves(id));
        let fixes = has_fixes.then(|| Box::new(Offers::at(node, context.position)));
        let node = context.item.and_then(|item| item.as_node()).unwrap_or(node);
        let (details, mut trail) = (self.plan.details(check, id), std::mem::take(&mut self.trail));
        let mut fail = |error| self.fail(error, Some(id), node);
        // Most firings have one finding, and a vector would start with room for four.
        firing.findings.reserve_exact(usize::from(firing.findings.is_empty()));
        let labels = (body, firing.labels.as_deref());
        let finding =
            finding::describe(id, details, labels, (node, &mut trail), context, &mut fail);
        self.trail = trail;
        let spent = self.budget.spend(budget::size_of(&finding));
        firing.findings.push(Finding { fixes, ..finding });
        spent.unwrap_or_else(|error| self.fail(error, None, node.document().root()));
    }

    #[cold]
    fn fail(&mut self, error: Error, assertion: Option<AssertionId>, node: Node) {
        if !self.harvest.is_cut_short {
            self.harvest.is_cut_short = error.is_limit();
            let failure = finding::failure(error, assertion, node);
            let spent =
                self.budget.spend(failure.subject.path.len() + failure.problem.message.len());
            self.harvest.errors.push(failure);
            spent.unwrap_or_else(|error| self.fail(error, None, node.document().root()));
        }
    }
}
