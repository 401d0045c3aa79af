//! Validates a document: chooses the plan, walks the nodes, and gathers what the rules found.

mod budget;
pub(crate) mod finding;
pub(crate) mod places;
mod selected;
mod walk;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use obelus_xml::{Document, NamedBy, Node, NodeId, Url};
use obelus_xpath::eval::{Arena, Run};
use obelus_xpath::expr::Expr;
use obelus_xpath::{Error, Host, Result, limits};
use rayon::prelude::*;

use crate::compile::{Dispatch, Plan, without_repeated_gaps, without_repeats};
use crate::outcome::{ActivePattern, Failure, Finding, Outcome, Subject, Timing};
use crate::{Problem, Validator};
use budget::Budget;
use walk::{Harvest, Walker};

/// How many nodes a thread takes at a time. A document of fewer than two such parts is not split.
const NODES_OF_A_TASK: u32 = 16_384;

const TREES_OF_A_RUN: usize = 100_000;

#[derive(Clone, Copy, Debug, Default)]
pub struct RunOptions {
    /// Keeps the firings that found nothing, as SVRL lists them.
    pub record_firings: bool,
    pub timings: bool,
    /// Lets the threads of the current pool share a large document.
    pub parallel: bool,
}

impl Validator {
    pub fn validate(&self, document: &Document, host: &Host, options: &RunOptions) -> Outcome {
        let mut outcome = self.find(document, host, options);
        self.add_offers(document, host, &mut outcome);
        outcome
    }

    fn find(&self, document: &Document, host: &Host, options: &RunOptions) -> Outcome {
        let Some((stripped, original_ids)) = self.stripped(document) else {
            return self.validate_tree(document, host, options);
        };
        let mut outcome = self.validate_tree(&stripped, host, options);
        // The caller knows only its own tree. Paths stay as the rules saw them.
        for offers in findings_of(&mut outcome.patterns).flat_map(|finding| &mut finding.fixes) {
            if offers.document == stripped.serial() {
                (offers.document, offers.node) =
                    (document.serial(), original_ids[offers.node as usize]);
            }
        }
        let subjects = findings_of(&mut outcome.patterns)
            .map(|finding| &mut finding.subject)
            .chain(outcome.errors.iter_mut().map(|failure| &mut failure.subject));
        for subject in subjects.filter(|subject| subject.document == stripped.serial()) {
            (subject.document, subject.node) =
                (document.serial(), original_ids[subject.node as usize]);
        }
        outcome
    }

    /// The document without the white space that an `xsl:strip-space` hides, if there is any, and the id that each
    /// of its nodes has in the whole.
    pub(crate) fn stripped(&self, document: &Document) -> Option<(Document, Vec<NodeId>)> {
        self.plans.first()?.program.space_rules.as_ref()?.strip(document)
    }

    fn validate_tree(&self, document: &Document, host: &Host, options: &RunOptions) -> Outcome {
        let mut outcome = Outcome {
            schema: self.schema.clone(),
            phase: None,
            patterns: Vec::new(),
            rules_fired: 0,
            errors: Vec::new(),
            warnings: Vec::new(),
            gaps: Vec::new(),
            timings: Vec::new(),
        };
        let mut unplanned = &self.without_phase[..];
        for plan in &self.plans {
            let arena = Arena::default();
            let run = Run::new(&plan.program, *host, &arena, Some(document.root().into()));
            let applied = limits::with_stack(|| {
                let is_active =
                    plan.when.as_ref().map_or(Ok(true), |when| when.boolean(&run.context()))?;
                is_active
                    .then(|| {
                        Validation {
                            plan,
                            run: &run,
                            options,
                            budget: Budget::default(),
                            outcome: &mut outcome,
                        }
                        .apply(document)
                    })
                    .transpose()
            });
            outcome.warnings.extend(run.take_warnings().into_iter().map(Problem::from));
            outcome.gaps.extend(run.take_gaps());
            match applied {
                Ok(None) => continue,
                Ok(Some(())) => {}
                Err(error) => outcome.errors.push(finding::failure(error, None, document.root())),
            }
            unplanned = &[];
            break;
        }
        let failure = |problem: &Problem| Failure {
            problem: problem.clone(),
            assertion: None,
            subject: Subject::of(document.root()),
        };
        outcome.errors.extend(unplanned.iter().map(failure));
        outcome.warnings = without_repeats(outcome.warnings);
        outcome.gaps = without_repeated_gaps(outcome.gaps);
        outcome.patterns.sort_by_key(|active| active.pattern);
        outcome
    }
}

pub(crate) fn findings_of(patterns: &mut [ActivePattern]) -> impl Iterator<Item = &mut Finding> {
    patterns
        .iter_mut()
        .flat_map(|pattern| &mut pattern.firings)
        .flat_map(|firing| &mut firing.findings)
}

struct Validation<'v, 'a> {
    plan: &'a Plan,
    run: &'v Run<'a>,
    options: &'v RunOptions,
    budget: Budget,
    outcome: &'v mut Outcome,
}

impl<'a> Validation<'_, 'a> {
    fn apply(&mut self, document: &'a Document) -> Result<()> {
        let plan = self.plan;
        self.outcome.phase.clone_from(&plan.phase);
        let own = plan
            .patterns
            .iter()
            .enumerate()
            .filter(|(_, pattern)| pattern.documents.is_none())
            .map(|(slot, _)| slot);
        let harvests = self.walk(document, &self.ranges(document)?, &plan.dispatch);
        let mut goes_on = self.gather(harvests, own, document.url());
        for (slot, pattern) in plan.patterns.iter().enumerate() {
            let Some((addresses, dispatch)) = pattern.documents.as_ref().filter(|_| goes_on) else {
                continue;
            };
            for other in self.subordinates(addresses, document) {
                let harvest = Walker::new(plan, self.run, self.options, &self.budget).walk(
                    other,
                    std::slice::from_ref(&(0..other.node_count())),
                    dispatch,
                );
                goes_on = goes_on && self.gather(vec![harvest], [slot].into_iter(), other.url());
            }
        }
        Ok(())
    }

    /// The nodes to validate, as ascending ranges that do not overlap.
    fn ranges(&self, document: &'a Document) -> Result<Vec<Range<NodeId>>> {
        let Some(from) = &self.plan.from else {
            return Ok(std::iter::once(0..document.node_count()).collect());
        };
        let selected = from.evaluate(&self.run.context())?;
        let is_own = |node: &Node| node.document().serial() == document.serial();
        let nodes: Option<Vec<_>> =
            selected.iter().map(|item| item.as_node().filter(is_own)).collect();
        let mut nodes = nodes.ok_or_else(|| {
            Error::new("XPTY0004", "`from` must select nodes of the document").at(&from.span)
        })?;
        nodes.sort_unstable();
        nodes.dedup_by(|later, earlier| later.id() < earlier.content().end);
        Ok(nodes.into_iter().map(|node| node.id()..node.content().end).collect())
    }

    /// The documents that a pattern applies to. One that cannot be read is an error, and the others are checked.
    fn subordinates(&mut self, addresses: &'a Expr, instance: &'a Document) -> Vec<&'a Document> {
        let mut statics = addresses.span.statics().clone();
        (statics.base, statics.second_base) =
            (instance.url().cloned().map(Into::into).or(statics.base), None);
        let named_by =
            if addresses.facts.is_fixed() { NamedBy::Rules } else { NamedBy::Computation };
        let load = |item: &obelus_xpath::value::Item<'a>| {
            Ok(self
                .run
                .document(item.clone().into_text()?.as_str().trim_ascii(), &statics, named_by)?
                .document())
        };
        let results = addresses
            .evaluate(&self.run.context())
            .map_or_else(|error| vec![Err(error)], |items| items.iter().map(load).collect());
        let mut fail = |error: Error| {
            self.outcome.errors.push(finding::failure(
                error.at(&addresses.span),
                None,
                instance.root(),
            ))
        };
        results.into_iter().filter_map(|result| result.map_err(&mut fail).ok()).collect()
    }

    /// What the rules find in some ranges of the document under validation, in document order.
    fn walk(
        &self,
        document: &'a Document,
        ranges: &[Range<NodeId>],
        dispatch: &'a Dispatch,
    ) -> Vec<Harvest> {
        let (plan, host, options, budget) = (self.plan, self.run.host, self.options, &self.budget);
        if document.node_count() < 2 * NODES_OF_A_TASK {
            return vec![
                Walker::new(plan, self.run, options, budget).walk(document, ranges, dispatch),
            ];
        }
        let split = |range| walk::parts_of(range, NODES_OF_A_TASK);
        let (tasks, next) =
            (ranges.iter().flat_map(split).collect::<Vec<_>>(), AtomicUsize::new(0));
        // Each thread has a run of its own, since the caches of a run are not shared. The trees that rules
        // build live as long as their run, so a run that has many gives way to a new one.
        let work = |_| {
            let mut done = Vec::new();
            loop {
                let arena = Arena::default();
                let run = Run::new(&plan.program, host, &arena, Some(document.root().into()));
                while run.tree_count() < TREES_OF_A_RUN {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(task) = tasks.get(index) else { return done };
                    let harvest = limits::with_stack(|| {
                        Walker::new(plan, &run, options, budget).walk(
                            document,
                            std::slice::from_ref(task),
                            dispatch,
                        )
                    });
                    if harvest.is_cut_short {
                        next.store(tasks.len(), Ordering::Relaxed);
                    }
                    done.push((index, harvest));
                }
            }
        };
        let mut harvests = match options.parallel {
            true => (0..rayon::current_num_threads())
                .into_par_iter()
                .with_max_len(1)
                .flat_map_iter(work)
                .collect(),
            false => work(0),
        };
        harvests.sort_by_key(|(index, _)| *index);
        harvests.into_iter().map(|(_, harvest)| harvest).collect()
    }

    /// Adds the patterns of some slots to the outcome. Says whether the walk came to its end.
    fn gather(
        &mut self,
        harvests: Vec<Harvest>,
        slots: impl Iterator<Item = usize>,
        url: Option<&Url>,
    ) -> bool {
        let outcome = &mut *self.outcome;
        let url = url.cloned().map(Arc::new);
        outcome.patterns.reserve(self.plan.patterns.len().saturating_sub(outcome.patterns.len()));
        let mut places = vec![0; self.plan.patterns.len()];
        for slot in slots {
            places[slot] = outcome.patterns.len();
            outcome.patterns.push(ActivePattern {
                pattern: self.plan.patterns[slot].index,
                document: url.clone(),
                firings: Vec::new(),
            });
        }
        for harvest in harvests {
            outcome.rules_fired += harvest.rules_fired;
            outcome.errors.extend(harvest.errors);
            outcome.warnings.extend(harvest.warnings);
            outcome.gaps.extend(harvest.gaps);
            let mut counts = vec![0; places.len()];
            harvest.firings.iter().for_each(|(slot, _)| counts[*slot] += 1);
            for (slot, firing) in harvest.firings {
                let firings = &mut outcome.patterns[places[slot]].firings;
                firings.reserve(std::mem::take(&mut counts[slot]));
                firings.push(firing);
            }
            for (assertion, (count, time)) in harvest.timings {
                match outcome.timings.binary_search_by_key(&assertion, |timing| timing.assertion) {
                    Ok(known) => {
                        outcome.timings[known].count += count;
                        outcome.timings[known].time += time;
                    }
                    Err(place) => outcome.timings.insert(place, Timing { assertion, count, time }),
                }
            }
            if harvest.is_cut_short {
                return false;
            }
        }
        true
    }
}
