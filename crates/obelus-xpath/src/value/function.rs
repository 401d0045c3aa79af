//! Function items other than maps and arrays.

use std::sync::Arc;

use super::{Item, Sequence};
use crate::Result;
use crate::atomic::QName;
use crate::eval::Context;
use crate::expr::{Expr, VariableId};
use crate::types::Signature;

#[derive(Debug)]
pub struct Function<'a> {
    pub name: Option<Arc<QName>>,
    pub signature: Arc<Signature>,
    pub body: Body<'a>,
}

/// Code of the library behind a function item. It gets the values that the item holds, then the arguments.
pub type NativeBody =
    for<'a> fn(&Context<'_, 'a>, &[Sequence<'a>], &[Sequence<'a>]) -> Result<Sequence<'a>>;

#[derive(Debug)]
pub enum Body<'a> {
    /// An inline function, or a reference to a named one, which keeps the focus too.
    Closure {
        code: &'a Expr,
        first_parameter: VariableId,
        captured: Vec<(VariableId, Sequence<'a>)>,
        focus: Option<(Item<'a>, usize, usize)>,
    },
    /// Another function with some of its arguments fixed. With none fixed, it is that function coerced.
    Partial {
        target: Item<'a>,
        fixed: Vec<Option<Sequence<'a>>>,
    },
    Native {
        code: NativeBody,
        held: Vec<Sequence<'a>>,
    },
}

impl Drop for Function<'_> {
    fn drop(&mut self) {
        let hollow = Body::Partial { target: false.into(), fixed: Vec::new() };
        crate::limits::release(std::mem::replace(&mut self.body, hollow));
    }
}
