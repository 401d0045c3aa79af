//! What is known about an expression before it runs, derived from what is known about its operands.

use bitflags::bitflags;
use obelus_xml::{Name, NodeKind};

use super::{Axis, Expr, Glance, Identity, Op, Role, Step, Style, VariableId};
use crate::Numbers;
use crate::atomic::AtomicType;
use crate::collation::Collation;
use crate::types::{ItemType, Occurrence, SequenceType};
use crate::value::Item;

bitflags! {
    /// What a result depends on, apart from variables.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Needs: u8 {
        const ITEM = 1;
        const POSITION = 1 << 1;
        const SIZE = 1 << 2;
        /// Only the tree that the context item is in.
        const ROOT = 1 << 3;
        /// Something that may differ between runs: the document under validation, the clock.
        const RUN = 1 << 4;
        /// Resources read through the loader.
        const LOADER = 1 << 5;
        /// The base URI, the namespaces or the decimal formats of the static context.
        const STATICS = 1 << 6;
        /// Each evaluation counts: it makes new nodes or has an effect.
        const FRESH = 1 << 7;

        const FOCUS = Self::ITEM.bits() | Self::POSITION.bits() | Self::SIZE.bits() | Self::ROOT.bits();
    }
}

bitflags! {
    /// The kinds of item that a result may hold.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Kinds: u8 {
        const NODE = 1;
        const TEXT = 1 << 1;
        const BOOLEAN = 1 << 2;
        const NUMBER = 1 << 3;
        const OTHER_ATOMIC = 1 << 4;
        const FUNCTION = 1 << 5;

        const ATOMIC = Self::TEXT.bits() | Self::BOOLEAN.bits() | Self::NUMBER.bits() | Self::OTHER_ATOMIC.bits();
    }
}

/// How well ordered some nodes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    Any,
    Distinct,
    /// Distinct and in document order.
    Sorted,
}

/// The fields that evaluation reads most often come first, next to the operation.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Facts {
    pub needs: Needs,
    pub kinds: Kinds,
    /// Whether there may be more than one item.
    pub many: bool,
    /// The order in which a step finds its nodes, before any sorting.
    pub found: Order,
    /// Whether it is used as a predicate that may depend on the position.
    pub positional: bool,
    /// Whether it is arithmetic on constants and variables, or a comparison of such, which may take the quick way.
    pub is_quick: bool,
    /// How it may be answered at a glance. The optimiser says so last of all.
    pub glance: Glance,
    /// Copies of what evaluation most often asks of the static context.
    pub by_codepoints: bool,
    pub version_1: bool,
    pub numbers: Numbers,
    /// Whether the result is known to be nodes in document order.
    pub sorted: bool,
    /// Whether no node of the result is an ancestor of another.
    pub peers: bool,
    /// A name without which in the context node's tree a step finds nothing, or else `Name::NONE`.
    pub(crate) needed_name: Name,
    /// Under which a run may remember something about the expression. Without it, nothing is remembered.
    pub identity: Option<Identity>,
    /// The free variables, a bit each. The top bit stands for all that have no bit of their own.
    pub variables: u64,
    /// Equal for expressions of the same structure, and seldom for others.
    pub hash: u32,
    pub height: u16,
    /// Whether any step in it leads upwards.
    pub climbs: bool,
}

const SHARED_BIT: u64 = 1 << 63;

impl VariableId {
    pub(crate) fn bit(self) -> u64 {
        1 << self.0.min(63)
    }

    pub(crate) fn has_own_bit(self) -> bool {
        self.bit() != SHARED_BIT
    }
}

impl Kinds {
    fn of_atomic(kind: AtomicType) -> Self {
        match kind {
            AtomicType::AnyAtomic => Self::ATOMIC,
            AtomicType::Boolean => Self::BOOLEAN,
            AtomicType::Numeric => Self::NUMBER,
            _ if kind.is_numeric() => Self::NUMBER,
            _ if kind.is_text() => Self::TEXT,
            _ => Self::OTHER_ATOMIC,
        }
    }

    fn of_item(item: &Item) -> Self {
        match item {
            Item::Atomic(value) => Self::of_atomic(value.atomic_type()),
            Item::Node(_) => Self::NODE,
            _ => Self::FUNCTION,
        }
    }
}

impl Facts {
    pub const UNKNOWN: Self = Self {
        hash: 0,
        identity: None,
        variables: SHARED_BIT,
        height: 1,
        needs: Needs::all(),
        kinds: Kinds::all(),
        many: true,
        sorted: false,
        peers: false,
        found: Order::Any,
        positional: true,
        is_quick: false,
        glance: Glance::None,
        climbs: true,
        needed_name: Name::NONE,
        version_1: false,
        numbers: Numbers::Schema,
        by_codepoints: false,
    };

    /// At most one item.
    pub const fn single(kinds: Kinds) -> Self {
        Self { kinds, many: false, sorted: true, peers: true, ..Self::UNKNOWN }
    }

    pub const fn several(kinds: Kinds) -> Self {
        Self { kinds, ..Self::UNKNOWN }
    }

    pub fn of_type(declared: &SequenceType) -> Self {
        let kinds = match &declared.item {
            _ if declared.occurrence == Occurrence::Zero => Kinds::empty(),
            ItemType::Any => Kinds::all(),
            ItemType::Atomic(kind) => Kinds::of_atomic(*kind),
            ItemType::Node(_) | ItemType::Document(_) => Kinds::NODE,
            _ => Kinds::FUNCTION,
        };
        if declared.occurrence.allows_many() { Self::several(kinds) } else { Self::single(kinds) }
    }

    /// Whether the value is the same wherever in one tree it is computed.
    pub fn is_invariant(&self) -> bool {
        self.variables == 0
            && !self.needs.intersects(Needs::ITEM | Needs::POSITION | Needs::SIZE | Needs::FRESH)
    }

    /// Whether the rules alone determine the value.
    pub fn is_fixed(&self) -> bool {
        self.variables == 0 && (Needs::LOADER | Needs::STATICS).contains(self.needs)
    }

    #[inline]
    pub(crate) fn needed_name(&self) -> Option<Name> {
        Some(self.needed_name).filter(|name| *name != Name::NONE)
    }

    pub(crate) fn has_no_local_variables(&self) -> bool {
        self.variables & !SHARED_BIT == 0
    }

    pub fn is_nodes(&self) -> bool {
        Kinds::NODE.contains(self.kinds)
    }
}

impl Expr {
    /// An expression whose operands have been analysed.
    pub(crate) fn derived(op: Op, operands: Vec<Self>, span: crate::Span) -> Self {
        let mut expr = Self::new(op, operands, span);
        expr.derive();
        expr
    }

    /// Works out the facts. For the context item, variables and routines, `facts` must already describe them.
    pub(crate) fn derive(&mut self) {
        let (mut needs, mut variables) = (self.own_needs(), 0);
        let mut climbs = matches!(self.op, Op::Step(step) if step.axis.is_upward());
        for (index, operand) in self.operands.iter().enumerate() {
            let hidden =
                if self.op.role(index) == Role::Refocused { Needs::FOCUS } else { Needs::empty() };
            needs |= operand.facts.needs - hidden;
            climbs |= operand.facts.climbs;
            variables |= operand.facts.variables & !(self.bound_in(index) & !SHARED_BIT);
        }
        if let Op::Local(variable) = self.op {
            variables = variable.bit();
        }
        let shape = self.shape();
        let height = self
            .operands
            .iter()
            .map(|operand| operand.facts.height)
            .max()
            .unwrap_or(0)
            .saturating_add(1);
        self.facts = Facts {
            hash: self.structural_hash(),
            identity: None,
            variables,
            height,
            needs,
            climbs,
            is_quick: self.may_be_quick(),
            glance: Glance::None,
            needed_name: Name::NONE,
            version_1: self.span.statics().version_1,
            numbers: self.span.statics().numbers(),
            by_codepoints: matches!(self.span.statics().collation, Collation::Codepoint),
            sorted: shape.sorted || !shape.many,
            peers: shape.peers || !shape.many,
            positional: needs.intersects(Needs::POSITION | Needs::SIZE)
                || shape.kinds.contains(Kinds::NUMBER),
            ..shape
        };
    }

    fn bound_in(&self, operand: usize) -> u64 {
        match &self.op {
            Op::Let(variable) | Op::For(variable) | Op::Some(variable) if operand == 1 => {
                variable.bit()
            }
            Op::Closure(lambda) => !(lambda.first_parameter.bit() - 1),
            _ => 0,
        }
    }

    /// What the operation itself depends on, apart from its operands.
    pub fn own_needs(&self) -> Needs {
        let needs = match &self.op {
            Op::ContextItem | Op::Attribute(_) => Needs::ITEM,
            Op::Route(_) if self.operands.is_empty() => Needs::ITEM,
            Op::Position => Needs::POSITION,
            Op::Last => Needs::SIZE,
            Op::Root { .. } => Needs::ROOT,
            Op::Global(_) | Op::CallRoutine(_) => self.facts.needs,
            Op::CallItem => Needs::RUN | Needs::FRESH,
            Op::Special(instruction, _) => instruction.needs(),
            Op::Call(site) => {
                let given = site.signature().parameters.iter().take(self.operands.len());
                let calls_back = given
                    .map(|given| &given.item)
                    .any(|item| matches!(item, ItemType::Function(_)));
                site.builtin.needs
                    | if calls_back { Needs::RUN | Needs::FRESH } else { Needs::empty() }
            }
            _ => Needs::empty(),
        };
        // Where a computed address may lead depends on the document under validation.
        let computes_address = needs.contains(Needs::LOADER)
            && !self.operands.iter().all(|operand| operand.facts.is_fixed());
        // So does an expression whose very text was computed: no address in it is one that the rules name.
        if computes_address || self.span.statics().is_computed { needs | Needs::RUN } else { needs }
    }

    /// The kinds, number and order of the result's items.
    fn shape(&self) -> Facts {
        let operand = |index: usize| self.operands[index].facts;
        let kinds_from = |first: usize| {
            self.operands[first..].iter().fold(Kinds::empty(), |all, e| all | e.facts.kinds)
        };
        match &self.op {
            Op::Constant(items) => Facts {
                many: items.len() > 1,
                ..Facts::several(items.iter().map(Kinds::of_item).collect())
            },
            Op::ContextItem | Op::Local(_) | Op::Global(_) | Op::CallRoutine(_) | Op::Route(_) => {
                self.facts
            }
            Op::Position | Op::Last | Op::Count | Op::Sign { .. } => Facts::single(Kinds::NUMBER),
            Op::Root { .. } | Op::Attribute(_) => Facts::single(Kinds::NODE),
            Op::Sequence | Op::Keys { .. } => Facts::several(kinds_from(0)),
            Op::Range => Facts::several(Kinds::NUMBER),
            Op::If => {
                let [_condition, then, otherwise] = self.parts().each_ref().map(|part| part.facts);
                Facts {
                    many: then.many || otherwise.many,
                    sorted: then.sorted && otherwise.sorted,
                    ..Facts::several(kinds_from(1))
                }
            }
            Op::And | Op::Or | Op::Not | Op::Boolean | Op::Exists | Op::Some(_) => {
                Facts::single(Kinds::BOOLEAN)
            }
            Op::Compare(..)
            | Op::CountIs(..)
            | Op::CompareNodes(_)
            | Op::InstanceOf(_)
            | Op::Castable { .. } => Facts::single(Kinds::BOOLEAN),
            Op::Atomize if operand(0).kinds.contains(Kinds::FUNCTION) => {
                Facts::several(Kinds::ATOMIC)
            }
            Op::Atomize => Facts {
                many: operand(0).many,
                ..Facts::several((operand(0).kinds - Kinds::NODE) | Kinds::TEXT)
            },
            Op::Concat => Facts::single(Kinds::TEXT),
            Op::Let(_) => operand(1),
            Op::For(_) | Op::Map => Facts {
                many: operand(0).many || operand(1).many,
                ..Facts::several(operand(1).kinds)
            },
            Op::Slash => Facts {
                many: operand(0).many || operand(1).many,
                sorted: operand(1).is_nodes(),
                ..Facts::several(operand(1).kinds)
            },
            Op::Arithmetic(_) => Facts::single(Kinds::NUMBER | Kinds::OTHER_ATOMIC),
            Op::Step(step) => self.step_shape(step),
            Op::Filter => {
                Facts { many: operand(0).many && !self.operands[1].picks_one(), ..operand(0) }
            }
            Op::Narrow(_) | Op::Memo(_) | Op::Keep(_) | Op::Treat(_) => operand(0),
            Op::Attempt => Facts { sorted: true, ..Facts::several(Kinds::NODE) },
            Op::Union | Op::Intersect | Op::Except => {
                Facts { sorted: true, ..Facts::several(Kinds::NODE) }
            }
            Op::Cast { target, .. } => Facts::single(Kinds::of_atomic(*target)),
            Op::Convert(conversion) => Facts::of_type(&conversion.target),
            Op::Call(site) => Facts::of_type(&site.signature().result),
            Op::CallItem | Op::Lookup => Facts::UNKNOWN,
            Op::Partial(_) | Op::Closure(_) | Op::NewMap | Op::SquareArray | Op::CurlyArray => {
                Facts::single(Kinds::FUNCTION)
            }
            Op::Special(instruction, _) => Facts::several(instruction.kinds()),
        }
    }

    /// Whether, as a predicate, it lets at most one item through.
    fn picks_one(&self) -> bool {
        self.as_integer().is_some() || matches!(self.op, Op::Last)
    }

    fn step_shape(&self, step: &Step) -> Facts {
        let input = &self.operands[0];
        let fed = match input.op {
            // A step whose nodes may repeat is sorted before the next one starts.
            Op::Step(_) if input.facts.found == Order::Distinct => Order::Distinct,
            _ if input.facts.sorted => Order::Sorted,
            _ => Order::Any,
        };
        let one_each = matches!(step.axis, Axis::Itself | Axis::Parent)
            || (step.axis == Axis::Attribute && step.test.name().is_some())
            || self.operands[step.first_predicate()..].iter().any(Self::picks_one);
        let many = input.facts.many || !one_each;
        let found = match step.axis {
            _ if !many => Order::Sorted,
            axis if !input.facts.many && axis.is_reverse() => Order::Distinct,
            _ if !input.facts.many => Order::Sorted,
            Axis::Attribute | Axis::Namespace | Axis::Itself => fed,
            Axis::Child | Axis::Descendant | Axis::SubtreeAttribute if input.facts.peers => fed,
            Axis::Child => fed.min(Order::Distinct),
            _ => Order::Any,
        };
        let peers = match step.axis {
            _ if matches!(step.test.kind(), Some(kind) if kind != NodeKind::Element) => true,
            Axis::Child | Axis::Itself => input.facts.peers,
            Axis::FollowingSibling | Axis::PrecedingSibling => !input.facts.many,
            _ => false,
        };
        Facts { many, sorted: true, peers, found, ..Facts::several(Kinds::NODE) }
    }
}

impl Facts {
    /// Whether XPath 1.0 may compare this operand, and so the other, by its truth. Even an empty one counts then.
    pub(crate) fn may_compare_truth(&self, style: Style) -> bool {
        style == Style::Version1 && self.kinds.contains(Kinds::BOOLEAN)
    }
}

impl Style {
    pub(crate) fn general(version_1: bool) -> Self {
        if version_1 { Self::Version1 } else { Self::General }
    }
}
