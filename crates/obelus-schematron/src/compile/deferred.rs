//! Puts off compiling the body of a rule that is not likely to fire, until it does.
//!
//! Each body is still parsed at once, so that every mistake shows before a document is read.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use obelus_xpath::limits;

use super::{Body, CommonTests, CompiledRule, Foundation, Plan, RuleCompiler};
use crate::model::{Rule, Schema};

/// A schema with so many active rules fires only a small share of them on any one document.
const MANY_RULES: usize = 256;

/// Whether one of so many active rules fires seldom enough to make up for parsing its body twice when it does.
pub(super) fn is_worth_deferring(rule: &Rule, active_rules: usize) -> bool {
    let has_predicate = rule.context.text.contains('[');
    has_predicate || active_rules >= MANY_RULES
}

/// What a plan needs to compile a body later.
pub(crate) struct Deferred {
    pub schema: Arc<Schema>,
    pub foundation: Foundation,
    pub common_tests: CommonTests,
}

/// The tests that are known to have no mistake, each with its number of uses. Generated schemas repeat theirs many times.
#[derive(Default)]
pub(super) struct SoundTests<'s>(Mutex<HashMap<Test<'s>, usize>>);

/// The text of a test that sees no variable of a rule, and if it names any other, the slot of its pattern.
type Test<'s> = (&'s str, Option<usize>);

impl<'s> SoundTests<'s> {
    /// Runs `is_sound` on a test, unless that has passed before.
    pub fn check(&self, text: &'s str, slot: usize, is_sound: impl FnOnce() -> bool) {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let test = (text, text.contains('$').then_some(slot));
        let is_known = known().get_mut(&test).map(|uses| *uses += 1).is_some();
        if !is_known && is_sound() {
            *known().entry(test).or_default() += 1;
        }
    }

    pub fn into_common(self) -> CommonTests {
        let uses = self.0.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter();
        CommonTests::new(
            uses.filter_map(|((text, slot), uses)| slot.is_none().then_some((text, uses))),
        )
    }
}

impl Plan {
    /// What is evaluated when a rule fires.
    #[inline]
    pub(crate) fn body<'p>(&'p self, rule: &'p CompiledRule) -> &'p Body {
        rule.body.get_or_init(|| {
            let Deferred { schema, common_tests, .. } = &self.deferred;
            let pattern = &schema.patterns[rule.pattern];
            self.compile_later(Some(rule.slot), |compiler| {
                compiler.body(&pattern.rules[rule.index], pattern, common_tests)
            })
        })
    }

    /// Compiles something in which no mistake was found, with the variables of the active pattern of this slot.
    pub(super) fn compile_later<T>(
        &self,
        slot: Option<usize>,
        compile: impl FnOnce(&mut RuleCompiler) -> T,
    ) -> T {
        let Deferred { schema, foundation, .. } = &self.deferred;
        let language = foundation.language(schema);
        let mut compiler =
            RuleCompiler::new(&language, foundation.scope(slot), Some(&self.program));
        let compiled = limits::with_stack(|| compile(&mut compiler));
        // A placeholder must never pass for a test.
        assert!(compiler.errors.is_empty(), "a rule that was found sound does not compile");
        compiled
    }
}
