//! Puts off compiling the bodies of a large schema's rules, since few of them fire on any one document.
//!
//! Each body is still parsed at once, so that every mistake shows before a document is read.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashSet;

use super::{Body, CompiledRule, Foundation, Plan};
use crate::model::Schema;

/// With fewer active rules, a document fires so many of them that parsing those twice would cost more than it saves.
pub(super) const RULES_WORTH_DEFERRING: usize = 256;

/// What a plan needs to compile a body later.
pub(crate) struct Deferred {
    pub schema: Arc<Schema>,
    pub foundation: Foundation,
}

/// The tests that are known to have no mistake. Generated schemas repeat theirs many times.
#[derive(Default)]
pub(super) struct SoundTests<'s>(Mutex<HashSet<Test<'s>>>);

/// The text of a test that sees no variable of a rule, and if it names any other, the slot of its pattern.
type Test<'s> = (&'s str, Option<usize>);

impl<'s> SoundTests<'s> {
    /// Runs `is_sound` on a test, unless that has passed before.
    pub fn check(&self, text: &'s str, slot: usize, is_sound: impl FnOnce() -> bool) {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let test = (text, text.contains('$').then_some(slot));
        let is_known = known().contains(&test);
        if !is_known && is_sound() {
            known().insert(test);
        }
    }
}

impl Plan {
    /// What is evaluated when a rule fires.
    #[inline]
    pub(crate) fn body<'p>(&'p self, rule: &'p CompiledRule) -> &'p Body {
        rule.body.get_or_init(|| {
            let Deferred { schema, foundation } =
                self.deferred.as_ref().expect("a body is compiled at once or deferred");
            let (language, scope) = (foundation.language(schema), foundation.scope(rule.slot));
            Body::compile_later(&language, scope, &self.program, rule)
        })
    }
}
