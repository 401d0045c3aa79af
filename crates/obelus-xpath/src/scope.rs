//! The variables and functions that an expression can name.

use std::sync::Arc;

use foldhash::HashMap;
use obelus_xml::Name;

use crate::expr::{Expr, Op, VariableId};
use crate::types::Signature;
use crate::{Error, Result, Span};

/// Functions that the host language adds, such as XSLT's `key`.
pub trait Library: Send + Sync {
    fn has(&self, name: Name, arity: usize) -> bool;

    /// Compiles a call of a function that the library has.
    fn call(&self, name: Name, arguments: Vec<Expr>, span: Span, scope: &Scope) -> Result<Expr>;

    /// What stands for a call of an unknown function, if that is an error only when it is reached.
    fn defer(&self, error: &Error) -> Option<Expr>;
}

/// The global variables and the functions of a program, known before any body is parsed.
#[derive(Default)]
pub struct Declarations {
    /// The index of each global variable that can be named everywhere.
    pub globals: HashMap<Name, u32>,
    functions: HashMap<(Name, usize), u32>,
    /// The signature of each routine: a function, or a body without a name that an instruction runs.
    pub(crate) signatures: Vec<Arc<Signature>>,
    pub library: Option<Arc<dyn Library>>,
}

impl Declarations {
    /// Declares a routine and returns its index. It hides an earlier one of the same name and arity.
    pub fn declare_routine(&mut self, name: Option<Name>, signature: Signature) -> u32 {
        let index = self.signatures.len() as u32;
        self.functions.extend(name.map(|name| ((name, signature.parameters.len()), index)));
        self.signatures.push(Arc::new(signature));
        index
    }

    pub fn routine(&self, name: Name, arity: usize) -> Option<u32> {
        self.functions.get(&(name, arity)).copied()
    }

    /// Whether a routine takes the place of a function in the standard namespace.
    pub fn replaces_standard(&self, local: &str) -> bool {
        self.functions
            .keys()
            .any(|(name, _)| name.local() == local && name.uri() == crate::namespaces::FN)
    }

    /// The signature of a routine.
    pub fn signature(&self, routine: u32) -> &Signature {
        &self.signatures[routine as usize]
    }

    pub(crate) fn function_names(&self) -> impl Iterator<Item = Name> {
        self.functions.keys().map(|(name, _)| *name)
    }
}

/// The names in scope at one place. Later bindings hide earlier ones.
#[derive(Clone)]
pub struct Scope<'s> {
    pub declarations: &'s Declarations,
    variables: Vec<(Name, Meaning)>,
    /// The number of the innermost variable that an expression binds.
    innermost: u32,
}

#[derive(Clone, Copy)]
enum Meaning {
    Local(VariableId),
    Global(u32),
}

impl Meaning {
    fn reference(self) -> Op {
        match self {
            Self::Local(variable) => Op::Local(variable),
            Self::Global(index) => Op::Global(index),
        }
    }
}

/// A state of a scope, to go back to.
#[derive(Clone, Copy)]
pub struct Depth(usize, u32);

impl<'s> Scope<'s> {
    pub fn new(declarations: &'s Declarations) -> Self {
        Self { declarations, variables: Vec::new(), innermost: VariableId::CURRENT.0 }
    }

    /// Binds a variable of an expression or an instruction.
    pub fn bind(&mut self, name: Name) -> VariableId {
        let variable = self.reserve();
        self.bind_as(name, variable);
        variable
    }

    /// Takes the number of a variable that gets its name later.
    pub fn reserve(&mut self) -> VariableId {
        self.innermost += 1;
        VariableId(self.innermost)
    }

    /// Gives a name to a variable of a block, or to a dynamic one.
    pub fn bind_as(&mut self, name: Name, variable: VariableId) {
        self.variables.push((name, Meaning::Local(variable)));
    }

    /// Gives a name to a global variable, in this scope alone.
    pub fn bind_global(&mut self, name: Name, index: u32) {
        self.variables.push((name, Meaning::Global(index)));
    }

    pub fn next_variable(&self) -> VariableId {
        VariableId(self.innermost + 1)
    }

    pub fn depth(&self) -> Depth {
        Depth(self.variables.len(), self.innermost)
    }

    pub fn leave(&mut self, depth: Depth) {
        self.variables.truncate(depth.0);
        self.innermost = depth.1;
    }

    pub(crate) fn variable(&self, name: Name) -> Option<Op> {
        match self.variables.iter().rev().find(|(known, _)| *known == name) {
            Some((_, meaning)) => Some(meaning.reference()),
            None => self.declarations.globals.get(&name).map(|index| Op::Global(*index)),
        }
    }

    /// The names that this scope has bound, the innermost last, each with the operation that reads it.
    pub fn bindings(&self) -> impl Iterator<Item = (Name, Op)> {
        self.variables.iter().map(|(name, meaning)| (*name, meaning.reference()))
    }

    pub(crate) fn variable_names(&self) -> impl Iterator<Item = &'static str> {
        self.variables
            .iter()
            .map(|(name, _)| name)
            .chain(self.declarations.globals.keys())
            .map(|name| name.local())
    }
}
