//! Evaluates an expression from outside the schema, such as a test's, with the schema's functions and variables.

use std::sync::Arc;

use obelus_xml::{Name, Node};
use obelus_xpath::eval::{Arena, Context, Run};
use obelus_xpath::scope::Scope;
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Error, Host, Origin, Result, limits, syntax};

use crate::Validator;

impl Validator {
    /// The value of an expression. Of two `variables` with one name, the later counts.
    ///
    /// The schema's own variables are evaluated at `root`.
    pub fn evaluate<'a>(
        &'a self,
        expression: Arc<Origin>,
        item: Option<Item<'a>>,
        root: Option<Node<'a>>,
        variables: &[(Name, Sequence<'a>)],
        arena: &'a Arena,
        host: &Host<'a>,
    ) -> Result<Sequence<'a>> {
        let plan =
            self.plans.last().ok_or_else(|| Error::new("XPST0001", "no phase is compiled"))?;
        let mut scope = Scope::new(&plan.program.declarations);
        let first = scope.next_variable();
        let mut values = Vec::new();
        for (name, value) in variables {
            scope.bind(*name);
            values.push(value.clone());
        }
        let mut expr = syntax::parse(expression, &mut scope)?;
        plan.program.prepare_at_run_time(&mut expr);
        let (expr, run) =
            (arena.keep(expr), Run::new(&plan.program, *host, arena, root.map(Item::Node)));
        limits::with_stack(|| {
            Context::new(&run, item.as_ref())
                .with_values(first, &values, |inner| expr.evaluate(inner))
        })
    }
}
