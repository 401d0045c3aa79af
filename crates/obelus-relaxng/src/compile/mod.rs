//! From the model to a grammar that validates.

mod datatypes;
pub(crate) mod id_types;
mod restrictions;
mod simplified;
mod simplify;

use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;
use obelus_xml::{Location, Name, Problem};

use self::id_types::IdTypes;
use crate::derive::Memo;
use crate::leaves::Leaves;
use crate::limits;
use crate::model::{Grammar, Removed};
use crate::terms::{TermId, Terms};

/// More mistakes than this in one grammar are mostly echoes.
const MOST_MISTAKES: usize = 50;

/// The choices that change what a grammar checks.
#[derive(Clone, Copy, Debug)]
pub struct GrammarOptions {
    /// Whether IDs must be unique and IDREFs must find one, as "RELAX NG DTD Compatibility" has it.
    pub id_checks: bool,
}

impl Default for GrammarOptions {
    fn default() -> Self {
        Self { id_checks: true }
    }
}

/// A simplified grammar that is free of mistakes. Any number of threads can validate with it.
pub struct CompiledGrammar {
    pub(crate) terms: Terms,
    pub(crate) leaves: Leaves,
    pub(crate) start: TermId,
    /// The elements that the start leads to, in the order in which they are met.
    elements: Vec<TermId>,
    /// Those of them that spell a name out.
    pub(crate) elements_by_name: HashMap<Name, Vec<TermId>>,
    pub(crate) id_types: IdTypes,
    pub(crate) removals: HashMap<Removed, Option<Location>>,
    warnings: Vec<Problem>,
    /// The memos that no thread is using. There are never more than were in use at once.
    memos: Mutex<Vec<Memo>>,
}

impl CompiledGrammar {
    /// Simplifies a grammar and checks it. The error holds at least one mistake.
    pub fn new(grammar: &Grammar, options: GrammarOptions) -> Result<Self, Vec<Problem>> {
        let mut mistakes = Mistakes::default();
        let simplify::Simplified { mut terms, leaves, start, start_place } =
            simplify::simplify(grammar, &mut mistakes);
        let mut elements = Vec::new();
        if mistakes.0.is_empty() {
            elements = restrictions::check(
                &mut terms,
                &leaves,
                start,
                start_place.as_ref(),
                &mut mistakes,
            );
        }
        if terms.is_exhausted() {
            let message = "the limit on the size of a simplified grammar is exceeded";
            return Err(vec![Problem::new(message, grammar.place.clone())]);
        }
        if !mistakes.0.is_empty() {
            return Err(mistakes.0);
        }
        let mut warnings = Vec::new();
        let id_types = if options.id_checks {
            IdTypes::new(&terms, &leaves, &elements, &mut warnings)
        } else {
            IdTypes::default()
        };
        let mut elements_by_name: HashMap<_, Vec<_>> = HashMap::default();
        for &element in &elements {
            let branches =
                leaves.named(&terms, element).into_iter().flat_map(|named| named.class.branches());
            for name in branches.filter_map(|class| class.single()) {
                elements_by_name.entry(name).or_default().push(element);
            }
        }
        let removals =
            grammar.removals.iter().map(|removal| (removal.what, removal.place.clone())).collect();
        Ok(Self {
            terms,
            leaves,
            start,
            elements,
            elements_by_name,
            id_types,
            removals,
            warnings,
            memos: Mutex::default(),
        })
    }

    /// What the user should know although the grammar can be used.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    pub(crate) fn take_memo(&self) -> Memo {
        let idle = self.memos.lock().unwrap_or_else(PoisonError::into_inner).pop();
        idle.unwrap_or_else(|| Memo::new(&self.terms))
    }

    pub(crate) fn keep_memo(&self, memo: Memo) {
        if !memo.terms.is_exhausted() && memo.terms.work <= limits::MEMO_WORK {
            self.memos.lock().unwrap_or_else(PoisonError::into_inner).push(memo);
        }
    }
}

impl std::fmt::Debug for CompiledGrammar {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "CompiledGrammar({} elements)", self.elements.len())
    }
}

/// The first few mistakes in a grammar, each once.
#[derive(Default)]
struct Mistakes(Vec<Problem>);

impl Mistakes {
    fn is_full(&self) -> bool {
        self.0.len() >= MOST_MISTAKES
    }

    fn add(&mut self, mistake: Problem) {
        if !self.is_full()
            && !self.0.iter().any(|earlier| earlier.to_string() == mistake.to_string())
        {
            self.0.push(mistake);
        }
    }

    fn at(&mut self, place: Option<&Location>, message: impl Into<String>) {
        self.add(Problem::new(message, place.cloned()));
    }
}
