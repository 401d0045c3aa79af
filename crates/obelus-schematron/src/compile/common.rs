//! Compiles once a test that many rules have, as those of generated schemas do.
//!
//! That saves time and memory, and the one copy stays in the processor's cache.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use obelus_xpath::expr::{Expr, Needs};

use super::Test;

/// A test that fewer rules have gains more by sharing its parts with the other tests of its rule.
const COMMON_USES: usize = 4;

/// The common tests by their text, each compiled on first use.
#[derive(Default)]
pub(crate) struct CommonTests(HashMap<Box<str>, OnceLock<Arc<Expr>>>);

impl CommonTests {
    /// From the texts that name no variable, each with the number of its uses.
    pub fn new<'s>(uses: impl Iterator<Item = (&'s str, usize)>) -> Self {
        let common = uses.filter(|(_, uses)| *uses >= COMMON_USES);
        Self(common.map(|(text, _)| (text.into(), OnceLock::new())).collect())
    }

    /// The test for a text. `finish` makes what `compile` gives ready to stand alone.
    pub fn test(
        &self,
        text: &str,
        compile: impl FnOnce() -> Expr,
        finish: impl FnOnce(&mut Expr),
    ) -> Test {
        let Some(cell) = self.0.get(text) else { return Test::Own(compile().into()) };
        if let Some(known) = cell.get() {
            return Test::Common(known.clone());
        }
        let mut expr = compile();
        // These depend on the file that holds the test, or leave notices that point at it.
        if expr.facts.needs.intersects(Needs::LOADER | Needs::STATICS | Needs::FRESH) {
            return Test::Own(expr.into());
        }
        finish(&mut expr);
        Test::Common(cell.get_or_init(|| Arc::new(expr)).clone())
    }
}
