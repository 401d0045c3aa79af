//! Schematron QuickFix: the fixes that a finding offers, and the edits that one of them makes.
//!
//! The fixes of an assertion are compiled when it first has a finding, and evaluated in a run of their own. So
//! nothing in a fix can change what the rules find, or slow down a document that has no findings.

mod changes;
mod compile;
mod evaluate;
mod lookup;
mod menu;
mod write;

use std::sync::OnceLock;

use foldhash::HashMap;
use obelus_xml::edit::{Edit, Patch};
use obelus_xml::{Document, Node, NodeId, Region};
use obelus_xpath::eval::{Arena, Run};
use obelus_xpath::{Host, limits};

use crate::compile::{CompiledRule, Plan, without_repeats};
use crate::model::Schema;
use crate::outcome::{AssertionId, Finding, Outcome};
use crate::validate::findings_of;
use crate::{Problem, Validator};
use changes::Claimed;
use evaluate::Evaluator;
use menu::Menu;
pub(crate) use write::FixNames;

/// How much of the edits of one document a report holds.
const REPORTED_BYTES: usize = 16 << 20;

/// What one finding offers.
#[derive(Clone, Debug)]
pub struct Offers {
    /// In the order in which the assertion names them.
    pub list: Vec<Offer>,
    /// The id of each fix that the assertion names and that is at fault, and why.
    pub faults: Vec<(String, Problem)>,
    /// The serial of the tree and the id of the node on which the rule fired.
    pub(crate) document: u64,
    pub(crate) node: NodeId,
    /// The position of the item, if the rule has `visit-each`.
    position: usize,
}

impl Offers {
    pub(crate) fn at(node: Node, position: usize) -> Self {
        Self {
            list: Vec::new(),
            faults: Vec::new(),
            document: node.document().serial(),
            node: node.id(),
            position,
        }
    }
}

/// A fix that can be applied to a finding.
#[derive(Clone, Debug)]
pub struct Offer {
    /// The id of the `sqf:fix`. With `use-for-each`, several offers have the same.
    pub id: String,
    pub description: Description,
    /// Whether `sqf:default-fix` names it.
    pub is_default: bool,
    /// What the user must supply.
    pub entries: Vec<UserEntry>,
    /// What it would change. Empty unless `Validator::add_edits` has found that out.
    pub edits: Vec<(Region, String)>,
    /// The index of the fix among those of the assertion, and of the item of `use-for-each`.
    fix: usize,
    item: usize,
}

/// The words for a fix or a user entry, with their white space normalised.
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// The title. For want of one, it is the id or the name.
    pub title: String,
    /// The title in other languages, each after its language.
    pub translations: Vec<(String, String)>,
    /// The text of each `sqf:p`.
    pub paragraphs: Vec<String>,
}

/// A value that a fix asks for.
#[derive(Clone, Debug)]
pub struct UserEntry {
    pub name: String,
    pub description: Description,
    /// The sequence type in `type`.
    pub declared_type: Option<String>,
    /// What to suggest.
    pub default: Option<String>,
}

/// An offer to carry out.
#[derive(Clone, Copy)]
pub struct Pick<'p> {
    pub finding: &'p Finding,
    /// One of the offers of the finding.
    pub offer: &'p Offer,
    /// The names and the values of user entries.
    pub answers: &'p [(String, String)],
}

/// The fixes of a plan.
pub(crate) struct Repertoire {
    /// For each assertion that names fixes, the index of its rule in the plan, and those fixes.
    menus: HashMap<AssertionId, (usize, OnceLock<Menu>)>,
}

impl Repertoire {
    pub fn new(schema: &Schema, rules: &[CompiledRule]) -> Option<Self> {
        let mut menus = HashMap::default();
        for (place, &CompiledRule { pattern, index: rule, .. }) in rules.iter().enumerate() {
            let assertions = schema.patterns[pattern].rules[rule].assertions.iter().enumerate();
            for (assertion, _) in assertions.filter(|(_, assertion)| assertion.fixes.is_some()) {
                menus.insert(AssertionId { pattern, rule, assertion }, (place, OnceLock::new()));
            }
        }
        (!menus.is_empty()).then_some(Self { menus })
    }

    pub fn serves(&self, id: AssertionId) -> bool {
        self.menus.contains_key(&id)
    }
}

impl Schema {
    /// The id of each fix, whether or not an assertion names it.
    pub fn fix_ids(&self) -> impl Iterator<Item = String> {
        let of_rules =
            self.patterns.iter().flat_map(|pattern| &pattern.rules).flat_map(|rule| &rule.fixes);
        let all = self.fixes.iter().chain(of_rules).flat_map(lookup::with_members);
        all.filter(|markup| lookup::role(markup.node()) == "fix")
            .filter_map(|fix| lookup::token(&fix, "id"))
    }
}

impl Plan {
    fn menu(&self, schema: &Schema, id: AssertionId) -> Option<&Menu> {
        let (rule, menu) = self.fixes.as_ref()?.menus.get(&id)?;
        let foundation = &self.deferred.foundation;
        let scope = || foundation.scope(Some(self.rules[*rule].slot));
        Some(menu.get_or_init(|| {
            Menu::compile(&foundation.language(schema), scope(), &self.program, id)
        }))
    }
}

/// What is wrong with the fixes that the assertions of a plan name.
pub(crate) fn faults(plan: &Plan, schema: &Schema) -> Vec<Problem> {
    let mut ids: Vec<_> = plan.fixes.iter().flat_map(|fixes| fixes.menus.keys().copied()).collect();
    ids.sort();
    let menus = ids.into_iter().filter_map(|id| plan.menu(schema, id));
    without_repeats(menus.flat_map(|menu| &menu.faults).map(|(_, fault)| fault.clone()).collect())
}

impl Validator {
    fn plan_of(&self, outcome: &Outcome) -> Option<&Plan> {
        self.plans
            .iter()
            .find(|plan| plan.phase == outcome.phase)
            .filter(|plan| plan.fixes.is_some())
    }

    /// Works out the offers of each finding.
    pub(crate) fn add_offers(&self, document: &Document, host: &Host, outcome: &mut Outcome) {
        let Some(plan) = self.plan_of(outcome) else { return };
        let arena = Arena::default();
        let run = Run::new(&plan.program, *host, &arena, Some(document.root().into()));
        let mut evaluator = Evaluator::new(&run, document);
        for finding in findings_of(&mut outcome.patterns) {
            finding.fixes.take_if(|offers| offers.document != document.serial());
            if let Some(offers) = &mut finding.fixes
                && let Some(menu) = plan.menu(&self.schema, finding.assertion)
            {
                limits::with_stack(|| evaluator.fill(menu, offers));
            }
        }
    }

    /// Works out the edits of the offers that ask for nothing, as far as a report can hold them.
    pub fn add_edits(&self, document: &Document, host: &Host, outcome: &mut Outcome) {
        let Some(plan) = self.plan_of(outcome) else { return };
        let arena = Arena::default();
        let run = Run::new(&plan.program, *host, &arena, Some(document.root().into()));
        let (mut evaluator, mut bytes) = (Evaluator::new(&run, document), 0);
        for finding in findings_of(&mut outcome.patterns) {
            let Some(mut offers) = finding.fixes.take() else { continue };
            for index in 0..offers.list.len() {
                let pick = Pick { finding, offer: &offers.list[index], answers: &[] };
                let menu =
                    plan.menu(&self.schema, finding.assertion).filter(|_| bytes < REPORTED_BYTES);
                let patch = menu.and_then(|menu| {
                    limits::with_stack(|| {
                        evaluator.patch(menu, &offers, &pick, &mut Claimed::default())
                    })
                    .ok()?
                });
                for Edit { range, text } in patch.into_iter().flat_map(|patch| patch.edits) {
                    bytes += size_of::<Region>() + text.len();
                    let region = Region {
                        source: document.source().clone(),
                        start: range.start,
                        end: range.end,
                    };
                    offers.list[index].edits.push((region, text));
                }
            }
            finding.fixes = Some(offers);
        }
    }

    /// The edits of each pick, all for the unchanged document that gave the outcome. A pick that changes
    /// the same node as an earlier one has none, and must wait for another round.
    pub fn patches(
        &self,
        document: &Document,
        host: &Host,
        outcome: &Outcome,
        picks: &[Pick],
    ) -> Vec<Result<Option<Patch>, Problem>> {
        let stale = || Problem::new("this finding offers no fix in this document", None);
        let Some(plan) = self.plan_of(outcome) else {
            return picks.iter().map(|_| Err(stale())).collect();
        };
        let arena = Arena::default();
        let run = Run::new(&plan.program, *host, &arena, Some(document.root().into()));
        let mut evaluator = Evaluator::new(&run, document);
        let mut claimed = Claimed::default();
        let patch = |pick: &Pick| {
            let offers =
                pick.finding.fixes.as_ref().filter(|offers| offers.document == document.serial());
            let (offers, menu) =
                offers.zip(plan.menu(&self.schema, pick.finding.assertion)).ok_or_else(stale)?;
            limits::with_stack(|| evaluator.patch(menu, offers, pick, &mut claimed))
        };
        picks.iter().map(patch).collect()
    }
}
