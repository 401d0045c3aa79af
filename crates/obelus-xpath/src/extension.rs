//! Functions that the embedding program supplies.

use std::fmt;
use std::sync::Arc;

use obelus_xml::Name;

use crate::Result;
use crate::eval::Context;
use crate::expr::{Expr, Instruction, Needs};
use crate::value::Sequence;

pub type ExtensionBody = dyn for<'a> Fn(&[Sequence<'a>]) -> Result<Sequence<'a>> + Send + Sync;

/// A function of the embedding program. Nothing is assumed about it, so each call is made.
#[derive(Clone)]
pub struct Extension {
    pub name: Name,
    pub arity: usize,
    pub body: Arc<ExtensionBody>,
}

impl Instruction for Extension {
    fn evaluate<'a>(
        &'a self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        (self.body)(
            &operands
                .iter()
                .map(|operand| operand.evaluate(context))
                .collect::<Result<Vec<_>>>()?,
        )
    }

    fn needs(&self) -> Needs {
        Needs::RUN | Needs::FRESH
    }
}

impl fmt::Debug for Extension {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?}#{}", self.name, self.arity)
    }
}
