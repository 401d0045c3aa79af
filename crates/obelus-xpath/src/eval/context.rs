//! The focus and the variables with which an expression is evaluated. Both live on the stack.

use std::cell::OnceCell;

use obelus_xml::Node;
use smallvec::SmallVec;

use super::Run;
use crate::expr::{Expr, VariableId};
use crate::value::{Item, Sequence};
use crate::{Error, Result, limits};

#[derive(Clone, Copy)]
pub struct Context<'c, 'a> {
    pub run: &'c Run<'a>,
    pub item: Option<&'c Item<'a>>,
    pub position: usize,
    /// Known only where an expression asks for it.
    pub size: usize,
    variables: Option<&'c Bindings<'c, 'a>>,
}

/// Variables with consecutive numbers, and a link to those bound further out.
struct Bindings<'c, 'a> {
    first: VariableId,
    values: Values<'c, 'a>,
    outer: Option<&'c Bindings<'c, 'a>>,
}

enum Values<'c, 'a> {
    Known(&'c [Sequence<'a>]),
    /// An error is raised only if its variable is used.
    Arguments(&'c [Result<Sequence<'a>>]),
    /// Each is computed on first use, with the focus that was in force where it was bound.
    Lazy {
        cells: &'c [OnceCell<Sequence<'a>>],
        exprs: &'a [Expr],
        focus: &'c Context<'c, 'a>,
    },
}

impl<'c, 'a> Context<'c, 'a> {
    /// A context without local variables.
    #[inline]
    pub fn new(run: &'c Run<'a>, item: Option<&'c Item<'a>>) -> Self {
        Self { run, item, position: 1, size: 1, variables: None }
    }

    #[inline]
    pub fn focused<'f>(
        &'f self,
        item: &'f Item<'a>,
        position: usize,
        size: usize,
    ) -> Context<'f, 'a> {
        Context { item: Some(item), position, size, ..*self }
    }

    #[inline]
    pub fn context_item(&self) -> Result<&'c Item<'a>> {
        self.item.ok_or_else(|| Error::new("XPDY0002", "there is no context item here"))
    }

    #[inline]
    pub fn context_node(&self) -> Result<Node<'a>> {
        match self.context_item()? {
            Item::Node(node) => Ok(*node),
            other => Err(Error::new(
                "XPTY0020",
                format!("the context item is {}, not a node", other.describe()),
            )),
        }
    }

    /// Runs `body` with `values` bound to the variables from `first` on.
    #[inline]
    pub fn with_values<T>(
        &self,
        first: VariableId,
        values: &[Sequence<'a>],
        body: impl FnOnce(&Context<'_, 'a>) -> T,
    ) -> T {
        let bindings = Bindings { first, values: Values::Known(values), outer: self.variables };
        body(&Context { variables: Some(&bindings), ..*self })
    }

    /// Runs `body` with the arguments of a routine as the variables from 1 on.
    #[inline]
    pub(super) fn with_arguments<T>(
        &self,
        arguments: &[Result<Sequence<'a>>],
        body: impl FnOnce(&Context<'_, 'a>) -> T,
    ) -> T {
        let bindings = Bindings {
            first: VariableId(1),
            values: Values::Arguments(arguments),
            outer: self.variables,
        };
        body(&Context { variables: Some(&bindings), ..*self })
    }

    /// Runs `body` with a variable that is computed if and when it is needed.
    #[inline]
    pub(super) fn with_lazy<T>(
        &self,
        variable: VariableId,
        expr: &'a Expr,
        body: impl FnOnce(&Context<'_, 'a>) -> T,
    ) -> T {
        let values = Values::Lazy {
            cells: &[OnceCell::new()],
            exprs: std::slice::from_ref(expr),
            focus: self,
        };
        let bindings = Bindings { first: variable, values, outer: self.variables };
        body(&Context { variables: Some(&bindings), ..*self })
    }

    /// Runs `body` with the lazy variables of a block, each of which may refer to the others.
    #[inline]
    pub fn with_block<T>(&self, exprs: &'a [Expr], body: impl FnOnce(&Context<'_, 'a>) -> T) -> T {
        if exprs.is_empty() {
            return body(self);
        }
        let cells: SmallVec<[OnceCell<Sequence>; 8]> =
            exprs.iter().map(|_| OnceCell::new()).collect();
        let values = Values::Lazy { cells: &cells, exprs, focus: self };
        let bindings =
            Bindings { first: VariableId(VariableId::BLOCK), values, outer: self.variables };
        body(&Context { variables: Some(&bindings), ..*self })
    }

    /// The value of a variable. Only a dynamic one can be unbound.
    #[inline]
    pub fn variable(&self, variable: VariableId) -> Result<Option<&'c Sequence<'a>>> {
        let mut next = self.variables;
        while let Some(bindings) = next {
            let index = variable.0.wrapping_sub(bindings.first.0) as usize;
            match bindings.values {
                Values::Known(values) if index < values.len() => return Ok(Some(&values[index])),
                Values::Arguments(values) if index < values.len() => {
                    return values[index].as_ref().map(Some).map_err(Clone::clone);
                }
                Values::Lazy { cells, exprs, focus } if index < cells.len() => {
                    return match cells[index].get() {
                        Some(value) => Ok(Some(value)),
                        None => bindings.force(&cells[index], &exprs[index], focus).map(Some),
                    };
                }
                _ => next = bindings.outer,
            }
        }
        Ok(None)
    }
}

impl<'c, 'a> Bindings<'c, 'a> {
    fn force(
        &'c self,
        cell: &'c OnceCell<Sequence<'a>>,
        expr: &'a Expr,
        focus: &Context<'c, 'a>,
    ) -> Result<&'c Sequence<'a>> {
        let variables = if self.first.0 == VariableId::BLOCK { Some(self) } else { self.outer };
        let value = limits::with_stack(|| expr.evaluate(&Context { variables, ..*focus }))?;
        Ok(cell.get_or_init(|| value))
    }
}
