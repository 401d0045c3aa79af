//! Tells which expressions mean the same, so that they can share their memos and indexes.
//!
//! A hash finds the candidates. What decides is the whole structure.

use std::hash::{BuildHasher, Hash, Hasher};
use std::num::NonZeroU64;
use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;

use super::{Expr, Kinds, Needs, Op, unique_number};
use crate::atomic::{Atomic, AtomicType};
use crate::collation::Collation;
use crate::value::{Item, Sequence};

/// A longer constant is known by its address, which its copies share, and not by its items.
const SPELT_OUT: usize = 64;

/// The same for two expressions of one program if they have the same structure, and for no others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity(NonZeroU64);

impl Identity {
    /// An identity that nothing else has.
    pub(crate) fn unique() -> Self {
        Self(NonZeroU64::new(unique_number()).expect("numbers start at 1"))
    }

    pub(crate) fn number(self) -> u64 {
        self.0.get()
    }
}

/// The identities that a program has given out.
#[derive(Default)]
pub(crate) struct Identities(Mutex<Registry>);

#[derive(Default)]
struct Registry {
    by_structure: HashMap<Vec<u8>, Identity>,
    /// The constants whose addresses are in the structures. While they live, nothing else gets those addresses.
    constants: Vec<Sequence<'static>>,
}

impl Identities {
    /// The identity of an expression in a use, such as being the key of the nodes that pass a test.
    pub fn of(&self, expr: &Expr, usage: impl Hash) -> Identity {
        let mut structure = Structure::of(expr);
        usage.hash(&mut structure);
        let mut registry = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        registry.constants.append(&mut structure.constants);
        *registry.by_structure.entry(structure.bytes).or_insert_with(Identity::unique)
    }
}

/// All that would go into a hash, kept as it is.
#[derive(Default)]
struct Structure {
    bytes: Vec<u8>,
    constants: Vec<Sequence<'static>>,
}

impl Hasher for Structure {
    #[inline]
    fn write_u8(&mut self, byte: u8) {
        self.bytes.push(byte);
    }

    /// Most numbers are small, such as those of variants, so each takes only the bytes that it needs (LEB128).
    #[inline]
    fn write_usize(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.write_usize(number as usize);
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        foldhash::fast::FixedState::default().hash_one(&self.bytes)
    }
}

impl Structure {
    fn of(expr: &Expr) -> Self {
        let mut structure = Self { bytes: Vec::with_capacity(256), constants: Vec::new() };
        structure.add(expr);
        structure
    }

    fn add(&mut self, expr: &Expr) {
        if let Op::Memo(_) | Op::Keep(_) = expr.op {
            return self.add(&expr.operands[0]);
        }
        expr.describe_operation(self);
        let is_by_address = |items: &&Sequence| {
            items.len() > SPELT_OUT || items.iter().any(|item| item.as_atomic().is_none())
        };
        self.constants.extend(expr.as_constant().filter(is_by_address).cloned());
        (expr.operands.len() as u32).hash(self);
        for operand in &expr.operands {
            match (&operand.op, operand.facts.identity) {
                // Memos nest, and what is inside this one has been spelt out before.
                (memo @ Op::Memo(_), Some(known)) => {
                    (std::mem::discriminant(memo), known).hash(self)
                }
                _ => self.add(operand),
            }
        }
    }
}

impl Expr {
    /// Whether two expressions of one program have the same structure.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.facts.hash == other.facts.hash
            && Structure::of(self).bytes == Structure::of(other).bytes
    }

    /// Needs the hashes of the operands.
    pub(super) fn structural_hash(&self) -> u32 {
        let mut state = foldhash::fast::FixedState::default().build_hasher();
        self.describe_operation(&mut state);
        self.operands.iter().for_each(|operand| operand.facts.hash.hash(&mut state));
        state.finish() as u32
    }

    /// Writes all that the result depends on, apart from the operands and the dynamic context.
    fn describe_operation(&self, state: &mut impl Hasher) {
        std::mem::discriminant(&self.op).hash(state);
        match &self.op {
            Op::Constant(items) => describe_constant(items, state),
            Op::Root { is_document: flag } | Op::Sign { negate: flag } | Op::Keys { all: flag } => {
                flag.hash(state)
            }
            Op::Local(variable) | Op::Let(variable) | Op::For(variable) | Op::Some(variable) => {
                variable.hash(state)
            }
            Op::Global(index) | Op::CallRoutine(index) => index.hash(state),
            Op::Compare(comparison, style) => (comparison, style).hash(state),
            Op::CountIs(comparison, bound) => (comparison, bound).hash(state),
            Op::CompareNodes(comparison) => comparison.hash(state),
            Op::Arithmetic(operator) => operator.hash(state),
            Op::Step(step) => step.hash(state),
            Op::Route(route) => route.hops().hash(state),
            Op::Attribute(name) => name.hash(state),
            Op::Narrow(search) => search.hash(state),
            Op::InstanceOf(target) | Op::Treat(target) => target.hash(state),
            Op::Cast { target, optional } | Op::Castable { target, optional } => {
                (target, optional).hash(state)
            }
            Op::Convert(conversion) => conversion.target.hash(state),
            Op::Call(site) => std::ptr::hash(site.builtin, state),
            Op::Partial(placeholders) => placeholders.hash(state),
            Op::Closure(lambda) => lambda.hash(state),
            Op::Special(_, number) => number.hash(state),
            // No wildcard: a new operation with data of its own must be added above.
            Op::ContextItem
            | Op::Position
            | Op::Last
            | Op::Sequence
            | Op::Range
            | Op::If
            | Op::And
            | Op::Or
            | Op::Not
            | Op::Boolean
            | Op::Exists
            | Op::Count
            | Op::Atomize
            | Op::Concat
            | Op::Slash
            | Op::Map
            | Op::Filter
            | Op::Union
            | Op::Intersect
            | Op::Except
            | Op::Attempt
            | Op::Memo(_)
            | Op::Keep(_)
            | Op::CallItem
            | Op::NewMap
            | Op::SquareArray
            | Op::CurlyArray
            | Op::Lookup => {}
        }
        let statics = self.span.statics();
        let reads_statics = self.reads_statics();
        state.write_u8(u8::from(statics.version_1) | u8::from(reads_statics) << 1);
        if reads_statics {
            statics.serial.0.hash(state);
        }
    }

    /// Whether the operation may use the namespaces, the base URI or the collation of its place.
    fn reads_statics(&self) -> bool {
        let statics = self.span.statics();
        let reading = Needs::STATICS | Needs::LOADER;
        let operation_reads = match &self.op {
            Op::Cast { target, .. } | Op::Castable { target, .. } => *target == AtomicType::QName,
            // Untyped text that is compared with a QName is read as one.
            Op::Compare(..) => self
                .operands
                .iter()
                .any(|operand| operand.facts.kinds.contains(Kinds::OTHER_ATOMIC)),
            Op::Call(site) => site.builtin.needs.intersects(reading),
            Op::Special(instruction, _) => instruction.needs().intersects(reading),
            _ => false,
        };
        operation_reads || !matches!(statics.collation, Collation::Codepoint)
    }
}

fn describe_constant(items: &Sequence, state: &mut impl Hasher) {
    (items.len() as u32).hash(state);
    if items.len() > SPELT_OUT {
        return std::ptr::hash(items.as_ptr(), state);
    }
    for item in items.iter() {
        item.as_atomic().map(Atomic::atomic_type).hash(state);
        match item {
            Item::Atomic(Atomic::QName(name)) => (&name.uri, &name.prefix, &name.local).hash(state),
            Item::Atomic(Atomic::Text(text, _)) => (text.len() as u32, text.as_str()).hash(state),
            Item::Atomic(Atomic::Integer(number, _)) => number.hash(state),
            Item::Atomic(value) => {
                let text = value.to_text();
                (text.len() as u32, text.as_str()).hash(state)
            }
            Item::Map(map) => std::ptr::hash(&**map, state),
            Item::Array(array) => std::ptr::hash(&**array, state),
            Item::Function(function) => std::ptr::hash(&**function, state),
            Item::Node(node) => node.key().hash(state),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Program;
    use crate::scope::Scope;
    use crate::{Origin, syntax};

    /// The identities of two expressions whose hashes are made to collide.
    fn identities(texts: [&str; 2]) -> [Identity; 2] {
        let program = Program::link(Default::default(), Vec::new(), Vec::new(), true);
        let identities = Identities::default();
        texts.map(|text| {
            let origin = Origin::new(text, None, Default::default());
            let mut expr = syntax::parse(origin, &mut Scope::new(&program.declarations)).unwrap();
            program.optimizer().expression(&mut expr, Kinds::NODE);
            expr.facts.hash = 0;
            identities.of(&expr, ())
        })
    }

    #[test]
    fn structure_decides() {
        let [one, other] = identities(["//a[@n = 1]", "// a [attribute::n=1]"]);
        assert_eq!(one, other);
        for pair in [
            ["QName('urn:a', 'n')", "QName('urn:b', 'n')"],
            ["QName('urn:a', 'p:n')", "QName('urn:a', 'q:n')"],
            ["1", "1.0"],
            ["0e0", "-0e0"],
            ["('ab', 'c')", "('a', 'bc')"],
            ["map { 1: 2 }", "map { 1: 3 }"],
            ["(a, (b | c), d)", "(a, (b | c | d))"],
        ] {
            let [one, other] = identities(pair);
            assert_ne!(one, other, "{pair:?}");
        }
    }
}
