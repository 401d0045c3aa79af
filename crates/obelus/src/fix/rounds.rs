//! Applies fixes in rounds. The fixes of a round read the same tree, and after it the document is checked anew.

use std::sync::Arc;

use obelus_report::FindingView;
use obelus_schematron::fix::{Offer, Pick};
use obelus_xml::edit::{self, Patch, Round};
use obelus_xml::{Input, Problem};
use obelus_xpath::Host;

use super::revision::{History, State, job};
use crate::run::document::{Opened, Place};
use crate::support::{Problems, problem};
use crate::{Error, Finding, Fix, FixSelection, Report, Revision};

/// How many rounds may pass in which neither the fixes to apply become fewer nor the document shorter.
const PATIENCE: usize = 20;
/// How much longer than after the first round a document may become in such rounds.
const GROWTH: usize = 4;

/// An offer of a finding.
type Choice<'c> = (FindingView<'c>, &'c Offer);

/// What came of one round.
#[derive(Default)]
struct Step {
    /// Absent if nothing was changed.
    next: Option<State>,
    /// The ids of the fixes that changed something.
    ids: Vec<String>,
    /// Why others did not.
    problems: Problems,
}

impl Revision<'_> {
    /// Applies one of the fixes that a finding offers, with the names and the values of its entries.
    ///
    /// The finding may come from any check of the same text. It fails, and changes nothing, if the document has no
    /// such finding now or if the fix cannot be made.
    pub fn apply(
        &mut self,
        finding: &Finding,
        fix: &Fix,
        answers: &[(String, String)],
    ) -> Result<(), Error> {
        let views = self.state.report.checked.findings().into_iter();
        let mut same = views.filter(|view| {
            view.subject.path == finding.location && Finding::new(*view) == *finding
        });
        let place = finding.fixes.iter().position(|own| std::ptr::eq(own, fix));
        let place = place.or_else(|| finding.fixes.iter().position(|own| own == fix));
        let choice = same.next().zip(place).map(|(view, place)| (view, &view.offers()[place]));
        let stale =
            || vec![problem(format!("the fix `{}` is not on offer there any more", fix.id))];
        let step =
            choice.ok_or_else(stale).and_then(|choice| self.round(&self.state, &[choice], answers));
        let step = step.map_err(Error::new)?;
        self.state = step.next.ok_or_else(|| Error::new(step.problems))?;
        Ok(())
    }

    /// Applies the selected fixes until no finding offers one. Of several that a finding offers, it takes the
    /// default or else the first.
    ///
    /// What cannot be done goes to [`problems`](Self::problems). If the result would be ill-formed, or if the fixes
    /// never settle, the document stays as it was before this call.
    pub fn apply_all(&mut self, selection: &FixSelection) {
        let problems = match self.settle(selection) {
            Ok(Step { next, problems, .. }) => {
                if let Some(next) = next {
                    self.state = next;
                }
                problems
            }
            Err(problems) => problems,
        };
        self.problems.extend(crate::Problem::all(&problems));
        self.problems.extend(self.faults_of(|id| selection.matches(id)));
    }

    fn settle(&self, selection: &FixSelection) -> Result<Step, Problems> {
        let mut reached: Option<State> = None;
        let (mut fewest, mut shortest, mut idle_rounds, mut longest) =
            (usize::MAX, usize::MAX, 0, None);
        loop {
            let state = reached.as_ref().unwrap_or(&self.state);
            let choose = |finding| {
                let selected = FindingView::offers(&finding)
                    .iter()
                    .filter(|offer| selection.matches(&offer.id));
                Some((finding, selected.min_by_key(|offer| !offer.is_default)?))
            };
            let choices: Vec<_> =
                state.report.checked.findings().into_iter().filter_map(choose).collect();
            let Step { next, mut ids, problems } =
                self.round(state, &choices, &selection.answers)?;
            let Some(next) = next else { return Ok(Step { next: reached, ids, problems }) };

            let length = next.history.bytes.as_ref().map_or(0, Vec::len);
            let advances = choices.len() < fewest || length < shortest;
            (fewest, shortest) = (fewest.min(choices.len()), shortest.min(length));
            idle_rounds = if advances { 0 } else { idle_rounds + 1 };
            let is_swelling = length > *longest.get_or_insert(GROWTH * length + (1 << 16));
            if idle_rounds >= PATIENCE || (is_swelling && !advances) {
                ids.sort();
                ids.dedup();
                let (name, ids) = (state.report.name(), ids.join("`, `"));
                let message = format!("{name} is left alone: the fix `{ids}` never settles");
                let hint = "it is on offer again after each round, so it does not mend what its rule finds";
                return Err(vec![problem(message).with_hint(hint)]);
            }
            reached = Some(next);
        }
    }

    /// Makes the choices whose edits do not meet. It fails if the result is not sound.
    fn round(
        &self,
        state: &State,
        choices: &[Choice],
        answers: &[(String, String)],
    ) -> Result<Step, Problems> {
        let (Some((opened, _)), Some(document)) = (&self.original, &state.report.checked.document)
        else {
            return Ok(Step::default());
        };
        let (mut round, mut step) = (Round::default(), Step::default());
        for ((finding, offer), patch) in choices.iter().zip(self.patches(state, choices, answers)) {
            match patch {
                Ok(None) => {}
                Ok(Some(patch)) if patch.edits.is_empty() => {
                    step.problems.push(not_applied(
                        finding,
                        offer,
                        problem("it changes nothing here"),
                    ));
                }
                Ok(Some(patch)) => step.ids.extend(round.admit(patch).then(|| offer.id.clone())),
                Err(cause) => step.problems.push(not_applied(finding, offer, cause)),
            }
        }
        if step.ids.is_empty() {
            return Ok(step);
        }

        let (edits, source) = (round.into_edits(), document.source());
        let bytes = edit::apply(
            source,
            state.history.bytes.as_deref().unwrap_or(&opened.input.bytes),
            &edits,
        );
        let input = Input {
            name: opened.input.name.clone(),
            url: opened.input.url.clone(),
            bytes: bytes.clone(),
        };
        let place = Place::Held(Opened { input, path: opened.path.clone() });
        let checked =
            self.engine.check(place, job(self.config.as_deref()), |_, _| self.chosen.clone());
        let left_alone = |why: &str| {
            format!("{} is left alone: after the fix `{}` {why}", checked.name, step.ids[0])
        };
        match &checked.document {
            Some(new) if new.source().text() == edit::edited_text(source, &edits) => {}
            Some(_) => {
                return Err(vec![problem(left_alone("its bytes would not read as they should"))]);
            }
            None => {
                let causes = checked
                    .errors
                    .iter()
                    .map(|cause| cause.message.as_str())
                    .collect::<Vec<_>>()
                    .join("; ");
                return Err(vec![problem(left_alone(&format!(
                    "it would be ill-formed: {causes}"
                )))]);
            }
        }

        let mut applied = state.history.applied.clone();
        step.ids.iter().for_each(|id| *applied.entry(id.clone()).or_default() += 1);
        let history = History {
            edits: state.history.bytes.is_none().then_some(edits),
            bytes: Some(bytes),
            applied,
        };
        Ok(Step { next: Some(State { report: Report::new(checked), history }), ..step })
    }

    /// The edits of each choice. Those of one schema are worked out in one run.
    fn patches(
        &self,
        state: &State,
        choices: &[Choice],
        answers: &[(String, String)],
    ) -> Vec<Result<Option<Patch>, Problem>> {
        let (engine, checked, job) =
            (self.engine, &state.report.checked, job(self.config.as_deref()));
        let mut patches: Vec<_> = choices.iter().map(|_| Ok(None)).collect();
        let Some(document) = &checked.document else { return patches };
        let (cache, deadline) = (engine.cache(job.surroundings), engine.settings.deadline());
        for checker in self.checkers() {
            let loader =
                engine.reader(checked.path.as_deref(), job, deadline).for_rules_of(checker);
            let xinclude = engine.resolves_xinclude(job);
            let host =
                Host { loader: &loader, cache: &cache, clock: engine.clock(), deadline, xinclude };
            for compiled in &checker.schemas {
                let is_own =
                    |run: &&obelus_report::Run| Arc::ptr_eq(&run.outcome.schema, &compiled.schema);
                let Some(run) = checked.runs.iter().find(is_own) else { continue };
                let own = choices.iter().enumerate().filter_map(|(index, (view, offer))| {
                    let (_, finding) = view.of_rules().filter(|(run, _)| is_own(run))?;
                    Some((index, Pick { finding, offer, answers }))
                });
                let (indexes, picks): (Vec<_>, Vec<_>) = own.unzip();
                let made = compiled.validator.patches(document, &host, &run.outcome, &picks);
                indexes.into_iter().zip(made).for_each(|(index, patch)| patches[index] = patch);
            }
        }
        patches
    }
}

/// A cause that lies in the rules keeps its place, and names that of the finding.
fn not_applied(finding: &FindingView, offer: &Offer, cause: Problem) -> Problem {
    let is_in_rules =
        cause.location.as_ref().is_some_and(|place| place.source.name() != finding.file);
    let place = finding
        .location()
        .filter(|_| is_in_rules)
        .map(|place| format!(" at {place}"))
        .unwrap_or_default();
    let message = format!("the fix `{}` was not applied{place}: {}", offer.id, cause.message);
    match cause.location {
        Some(_) => Problem { message, ..cause },
        None => Problem {
            code: cause.code,
            hint: cause.hint,
            ..Problem::marking(message, finding.region())
        },
    }
}
