//! The focus and the variables with which an expression is evaluated. Both live on the stack.

use std::cell::OnceCell;

use obelus_xml::Node;
use smallvec::SmallVec;

use super::routines::Argument;
use super::{Room, Run};
use crate::expr::{Cells, Expr, VariableId};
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
    /// Those of a routine, which are the variables from 1 on. An error is raised only if its variable is used.
    arguments: &'c [Argument<'a>],
    first: VariableId,
    values: Values<'c, 'a>,
    outer: Option<&'c Bindings<'c, 'a>>,
}

pub(super) type MemoCell<'a> = OnceCell<Option<Sequence<'a>>>;

enum Values<'c, 'a> {
    Known(&'c [Sequence<'a>]),
    /// They are no variables, but memos. `None` records that computing the whole value failed.
    Cells(&'c [MemoCell<'a>]),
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
            other => Err(no_context_node(other)),
        }
    }

    #[inline(always)]
    fn inner<'i>(&'i self, first: VariableId, values: Values<'i, 'a>) -> Bindings<'i, 'a> {
        Bindings { arguments: &[], first, values, outer: self.variables }
    }

    /// Runs `body` with `values` bound to the variables from `first` on.
    #[inline]
    pub fn with_values<T>(
        &self,
        first: VariableId,
        values: &[Sequence<'a>],
        body: impl FnOnce(&Context<'_, 'a>) -> T,
    ) -> T {
        let bindings = self.inner(first, Values::Known(values));
        body(&Context { variables: Some(&bindings), ..*self })
    }

    /// Runs `body` with one item as a variable.
    #[inline(always)]
    pub(super) fn with_item<T>(
        &self,
        variable: VariableId,
        item: &Item<'a>,
        body: impl FnOnce(&Context<'_, 'a>) -> T,
    ) -> T {
        let mut room = Room::default();
        room.put_copy(item);
        self.with_values(variable, std::slice::from_ref(room.get()), body)
    }

    /// Runs `body` with empty cells for its memos.
    #[inline]
    pub fn with_cells<T>(&self, cells: Cells, body: impl FnOnce(&Context<'_, 'a>) -> T) -> T {
        if cells.count == 0 {
            return body(self);
        }
        let mut empty = SmallVec::<[MemoCell; 4]>::new();
        empty.resize_with(cells.count as usize, OnceCell::new);
        let bindings = self.inner(cells.first, Values::Cells(&empty));
        body(&Context { variables: Some(&bindings), ..*self })
    }

    /// The cell of a memo, unless the expression is evaluated apart from what made it.
    #[inline]
    pub(super) fn cell(&self, id: VariableId) -> Option<&'c MemoCell<'a>> {
        let mut chain = std::iter::successors(self.variables, |bindings| bindings.outer);
        chain.find_map(|bindings| match bindings.values {
            Values::Cells(cells) => cells.get(id.0.wrapping_sub(bindings.first.0) as usize),
            _ => None,
        })
    }

    /// Runs `body` with the arguments of a routine as the variables from 1 on.
    #[inline]
    pub(super) fn with_arguments<T>(
        &self,
        arguments: &[Argument<'a>],
        body: impl FnOnce(&Context<'_, 'a>) -> T,
    ) -> T {
        let bindings = Bindings { arguments, ..self.inner(VariableId(1), Values::Known(&[])) };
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
        let bindings = self.inner(variable, values);
        body(&Context { variables: Some(&bindings), ..*self })
    }

    /// Runs `body` with the lazy variables of a block, each of which may refer to the others.
    #[inline]
    pub fn with_block<T>(&self, exprs: &'a [Expr], body: impl FnOnce(&Context<'_, 'a>) -> T) -> T {
        if exprs.is_empty() {
            return body(self);
        }
        let mut cells = SmallVec::<[OnceCell<Sequence>; 8]>::new();
        cells.resize_with(exprs.len(), OnceCell::new);
        let values = Values::Lazy { cells: &cells, exprs, focus: self };
        let bindings = self.inner(VariableId(VariableId::BLOCK), values);
        body(&Context { variables: Some(&bindings), ..*self })
    }

    /// The value of a variable, if it need not be computed first.
    #[inline(always)]
    pub(super) fn known(&self, variable: VariableId) -> Option<&'c Sequence<'a>> {
        let mut bindings = self.variables?;
        loop {
            let index = variable.0.wrapping_sub(bindings.first.0) as usize;
            if let Some(argument) = bindings.arguments.get(index) {
                return argument.known();
            }
            match bindings.values {
                Values::Known(values) if index < values.len() => return Some(&values[index]),
                Values::Lazy { cells, .. } if index < cells.len() => return cells[index].get(),
                _ => bindings = bindings.outer?,
            }
        }
    }

    /// The value of a variable. Only a dynamic one can be unbound.
    #[inline]
    pub fn variable(&self, variable: VariableId) -> Result<Option<&'c Sequence<'a>>> {
        let mut next = self.variables;
        while let Some(bindings) = next {
            let index = variable.0.wrapping_sub(bindings.first.0) as usize;
            if let Some(argument) = bindings.arguments.get(index) {
                return argument.value().map(Some);
            }
            match bindings.values {
                Values::Known(values) if index < values.len() => return Ok(Some(&values[index])),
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
    #[inline(never)]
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

#[cold]
fn no_context_node(item: &Item) -> Error {
    Error::new("XPTY0020", format!("the context item is {}, not a node", item.describe()))
}
