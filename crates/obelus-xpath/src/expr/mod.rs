//! The program form: a tree of operations, each with its operands and what is known about it.

mod facts;
mod glance;
mod identity;
mod route;

use std::any::Any;
use std::fmt::Debug;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use obelus_xml::{Name, NodeTest};

pub use facts::{Facts, Kinds, Needs, Order};
pub use glance::Glance;
pub(crate) use glance::JOINED_PARTS;
pub(crate) use identity::Identities;
pub use identity::Identity;
pub use route::Route;

use crate::atomic::{Atomic, AtomicType, Comparison, Operator, QName};
use crate::eval::Context;
use crate::functions::{Builtin, Words};
use crate::regex::Regex;
use crate::types::{SequenceType, Signature};
use crate::value::{Item, Sequence};
use crate::{Result, Span};

/// An operation with its operands. Evaluation waits for memory more than for anything else, so what it reads comes first.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Expr {
    pub op: Op,
    pub operands: Vec<Expr>,
    /// Meaningful once the optimiser has seen the expression.
    pub facts: Facts,
    pub span: Span,
}

/// A variable that is not global.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub u32);

impl VariableId {
    /// What `current()` reads. The variables that expressions bind are numbered from 1, by their depth.
    pub const CURRENT: Self = Self(0);
    /// The first of the variables that an instruction may bind for whatever it calls.
    pub const DYNAMIC: u32 = 1 << 30;
    /// The first of the cells that `Op::Keep` makes.
    pub(crate) const LOOP: u32 = 3 << 29;
    /// The first variable of a block, such as a rule's.
    pub const BLOCK: u32 = 1 << 31;
}

/// An operation. The comments list the operands where there is more than one.
#[derive(Clone, Debug)]
pub enum Op {
    Constant(Sequence<'static>),
    ContextItem,
    Position,
    Last,
    /// The root of the context node's tree: `/` insists on a document node, `root()` does not.
    Root {
        is_document: bool,
    },
    Local(VariableId),
    Global(u32),

    Sequence,
    Range,
    /// Condition, then, else.
    If,
    And,
    Or,
    Not,
    Boolean,
    Exists,
    Count,
    /// A comparison of the number of items with a constant, which the optimiser singles out last of all.
    CountIs(Comparison, i64),
    Atomize,
    Concat,
    /// Value, body. The value is computed when it is first needed.
    Let(VariableId),
    /// Domain, body.
    For(VariableId),
    /// Domain, test.
    Some(VariableId),

    Compare(Comparison, Style),
    /// `is`, `<<` and `>>`, as `Eq`, `Lt` and `Gt`.
    CompareNodes(Comparison),
    Arithmetic(Operator),
    /// Unary minus or plus.
    Sign {
        negate: bool,
    },

    /// The nodes to start from; if the step is indexed, a key and a probe as for `Narrow`; the predicates.
    Step(Step),
    /// `@name` of the context item: the commonest step, which the optimiser singles out last of all.
    Attribute(Name),
    /// Plain steps, which the optimiser joins last of all. They start at the operand, or else at the context node.
    Route(Route),
    /// `/` before something that is not an axis step.
    Slash,
    /// `!`
    Map,
    /// Source, predicate.
    Filter,
    Union,
    Intersect,
    Except,
    /// Source, key, probe. It yields the source less some of the items whose key does not fit the probe.
    Narrow(Search),
    /// Several keys, or their probes, of which all or else any must fit. It only holds them together.
    Keys {
        all: bool,
    },
    /// A shortcut to some nodes, and the long way to them, which is taken if the shortcut fails.
    Attempt,
    /// Its operand, computed once.
    Memo(Lifetime),
    /// Its operand, with empty cells for the memos inside it.
    Keep(Cells),

    InstanceOf(SequenceType),
    Treat(SequenceType),
    Cast {
        target: AtomicType,
        optional: bool,
    },
    Castable {
        target: AtomicType,
        optional: bool,
    },
    Convert(Arc<Conversion>),

    Call(CallSite),
    /// A call of a function that the program declares.
    CallRoutine(u32),
    /// Function, arguments.
    CallItem,
    /// Function, then the arguments that are no placeholders, for which the flags are false.
    Partial(Box<[bool]>),
    Closure(Arc<Lambda>),
    /// Keys and values in turn.
    NewMap,
    SquareArray,
    CurlyArray,
    /// Maps or arrays, and the keys unless all are wanted.
    Lookup,
    /// An operation that another crate defines, with the number that tells it from all others.
    Special(Arc<dyn Instruction>, u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Style {
    /// `=` and its kin.
    General,
    /// `eq` and its kin.
    Value,
    /// A general comparison in XPath 1.0 compatibility mode.
    Version1,
}

/// For how long a memo holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lifetime {
    /// As long as this cell, which belongs to one evaluation of a block or of `Op::Keep`.
    Cell(VariableId),
    /// As `Anchor`, and as long as the context node has the same name.
    AnchorAndName,
    /// As long as the second operand, a path upwards, leads to the same node.
    Anchor,
    /// One run, and one tree if it depends on the root.
    Run,
    Batch,
}

/// Places for the values of memos, with consecutive numbers.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    pub first: VariableId,
    pub count: u32,
}

impl Cells {
    pub const NONE: Self = Self { first: VariableId::CURRENT, count: 0 };
}

/// How a join compares its keys with its probes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Search {
    pub(crate) relation: Relation,
    pub(crate) style: Style,
    /// Whether an item without a key passes too, as it does `not(key ne probe)`.
    pub(crate) finds_keyless: bool,
    /// Whether all items pass if there is no probe, as they do that test too.
    pub(crate) is_negated: bool,
    /// Whether the comparison is all that the search tests.
    pub(crate) is_whole_test: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equal,
    /// `is`
    Same,
    /// How the first key, and a second, stands to its probe.
    Ordered([Comparison; 2]),
}

impl Relation {
    /// For `key comparison probe`, where that is not `!=`.
    pub fn of_values(comparison: Comparison) -> Self {
        if comparison == Comparison::Eq { Self::Equal } else { Self::Ordered([comparison; 2]) }
    }

    pub fn is_ordered(self) -> bool {
        matches!(self, Self::Ordered(_))
    }
}

impl Search {
    /// A search for `key comparison probe`.
    pub(crate) fn new(comparison: Comparison, style: Style) -> Self {
        Self {
            relation: Relation::of_values(comparison),
            style,
            finds_keyless: false,
            is_negated: false,
            is_whole_test: false,
        }
    }

    /// The same for two searches that can use one index of a key.
    pub(crate) fn index_kind(self) -> impl Eq + std::hash::Hash {
        (std::mem::discriminant(&self.relation), self.style, self.finds_keyless)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    /// How the key is compared with the probe, if the step has them.
    pub index: Option<Search>,
}

impl Step {
    /// The index of the first predicate among the operands.
    #[inline]
    pub fn first_predicate(&self) -> usize {
        if self.index.is_some() { 3 } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    /// `//@`, in one step.
    SubtreeAttribute,
    Itself,
    FollowingSibling,
    Following,
    Namespace,
    Parent,
    Ancestor,
    AncestorOrSelf,
    PrecedingSibling,
    Preceding,
}

impl Axis {
    /// Whether it leads to ancestors.
    pub fn is_upward(self) -> bool {
        matches!(self, Self::Parent | Self::Ancestor | Self::AncestorOrSelf)
    }

    /// Whether it leads to nodes beside the one that it starts from.
    #[inline]
    pub fn is_lateral(self) -> bool {
        matches!(
            self,
            Self::FollowingSibling | Self::PrecedingSibling | Self::Following | Self::Preceding
        )
    }

    #[inline]
    pub fn is_reverse(self) -> bool {
        matches!(
            self,
            Self::Ancestor | Self::AncestorOrSelf | Self::PrecedingSibling | Self::Preceding
        )
    }
}

/// What a join compares. Each part is one expression, or `Keys` with several.
pub(crate) struct JoinParts<'e> {
    /// Evaluated with each searched item as the focus.
    pub key: &'e Expr,
    /// Evaluated with the focus of the search.
    pub probe: &'e Expr,
}

/// A declared type, applied by the function conversion rules.
#[derive(Debug, Hash)]
pub struct Conversion {
    pub target: SequenceType,
    /// What messages call the value, and the code of a mismatch.
    pub what: String,
    pub code: &'static str,
}

/// A call of a function of the library.
#[derive(Clone, Debug)]
pub struct CallSite {
    pub builtin: &'static Builtin,
    learnt: OnceLock<Box<Learnt>>,
}

/// What a call keeps of its arguments that are always the same.
#[derive(Clone, Debug, Default)]
pub(crate) struct Learnt {
    pub regex: OnceLock<Result<Regex>>,
    pub words: Words,
}

impl CallSite {
    pub(crate) fn new(builtin: &'static Builtin) -> Self {
        Self { builtin, learnt: OnceLock::new() }
    }

    #[inline]
    pub fn signature(&self) -> &'static Signature {
        self.builtin.signature()
    }

    #[inline]
    pub(crate) fn learnt(&self) -> &Learnt {
        self.learnt.get_or_init(Box::default)
    }
}

/// The head of an inline function. Its body is the operand.
#[derive(Debug, Hash)]
pub struct Lambda {
    /// A reference to a named function is an inline function that calls it, with its name and the focus.
    pub name: Option<Arc<QName>>,
    pub signature: Arc<Signature>,
    pub first_parameter: VariableId,
}

/// An operation that is defined outside this crate, such as an XSLT instruction.
pub trait Instruction: Any + Debug + Send + Sync {
    fn evaluate<'a>(
        &'a self,
        operands: &'a [Expr],
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>>;

    /// What it depends on, apart from its operands.
    fn needs(&self) -> Needs;

    /// The kinds of item that it can yield.
    fn kinds(&self) -> Kinds {
        Kinds::all()
    }

    /// Whether it evaluates this operand with a focus of its own making.
    fn refocuses(&self, _operand: usize) -> bool {
        false
    }
}

/// How an operation evaluates an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Once,
    /// Many times, with the same focus.
    Repeated,
    /// Many times, each with another focus.
    Refocused,
}

/// A number that is never given out again in this process.
pub fn unique_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Op {
    pub fn special(instruction: impl Instruction + 'static) -> Self {
        Self::Special(Arc::new(instruction), unique_number())
    }

    pub fn step(axis: Axis, test: NodeTest) -> Self {
        Self::Step(Step { axis, test, index: None })
    }

    pub(crate) fn role(&self, operand: usize) -> Role {
        match self {
            Self::Step(Step { index: Some(_), .. }) if operand == 2 => Role::Repeated,
            Self::Step(_) | Self::Slash | Self::Map | Self::Filter if operand > 0 => {
                Role::Refocused
            }
            Self::Narrow(_) if operand == 1 => Role::Refocused,
            Self::For(_) | Self::Some(_) if operand == 1 => Role::Repeated,
            Self::Closure(lambda) if lambda.name.is_some() => Role::Repeated,
            Self::Closure(_) => Role::Refocused,
            Self::Special(instruction, _) if instruction.refocuses(operand) => Role::Refocused,
            _ => Role::Once,
        }
    }
}

impl Expr {
    #[inline]
    pub fn new(op: Op, mut operands: Vec<Self>, span: Span) -> Self {
        if operands.capacity() > operands.len() + 1 {
            operands.shrink_to_fit();
        }
        let height = operands
            .iter()
            .map(|operand| operand.facts.height)
            .max()
            .unwrap_or(0)
            .saturating_add(1);
        Self { op, operands, facts: Facts { height, ..Facts::UNKNOWN }, span }
    }

    pub fn constant(value: impl Into<Sequence<'static>>, span: Span) -> Self {
        Self::new(Op::Constant(value.into()), Vec::new(), span)
    }

    /// This expression as the only operand of an operation.
    pub fn wrapped(self, op: Op) -> Self {
        let span = self.span.clone();
        Self::new(op, vec![self], span)
    }

    /// Puts an operation that gives the value of its operand around this expression, whose facts it takes.
    pub(crate) fn enclose(&mut self, op: Op) {
        let (facts, span) = (Facts { identity: None, ..self.facts }, self.span.clone());
        let inner = std::mem::replace(self, Self { op, operands: Vec::new(), facts, span });
        self.operands = vec![inner];
    }

    /// This expression converted to a declared type.
    pub fn converted(self, target: SequenceType, what: String, code: &'static str) -> Self {
        self.wrapped(Op::Convert(Arc::new(Conversion { target, what, code })))
    }

    pub fn as_constant(&self) -> Option<&Sequence<'static>> {
        if let Op::Constant(value) = &self.op { Some(value) } else { None }
    }

    #[inline]
    pub(crate) fn as_integer(&self) -> Option<i64> {
        if let Op::Constant(Sequence::One(Item::Atomic(Atomic::Integer(n, _)))) = self.op {
            Some(n)
        } else {
            None
        }
    }

    /// The operands of an operation that has a fixed number of them, for giving them names.
    #[inline]
    pub(crate) fn parts<const N: usize>(&self) -> &[Self; N] {
        self.operands.first_chunk().expect("an operation has the operands that its comment lists")
    }

    /// The operands of `Narrow` or of an indexed step that make its search a join.
    pub(crate) fn join(&self) -> JoinParts<'_> {
        let [_source, key, probe] = self.parts();
        JoinParts { key, probe }
    }

    /// Calls `visit` on this expression and all inside it.
    pub fn walk<'e>(&'e self, visit: &mut impl FnMut(&'e Self)) {
        visit(self);
        self.operands.iter().for_each(|operand| operand.walk(visit));
    }
}
