//! `fn:random-number-generator` (F&O 4.9), on SplitMix64. It is not fit for cryptography.

use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher, RandomState};
use std::sync::Arc;

use super::{Builtin, Call};
use crate::Result;
use crate::atomic::{Atomic, AtomicType};
use crate::eval::Context;
use crate::expr::Needs;
use crate::types::{ItemType, Occurrence, SequenceType, Signature};
use crate::value::{Body, Function, Item, Map, NativeBody, Sequence};

library![Builtin::needing(
    Needs::RUN,
    "random-number-generator(xs:anyAtomicType?=) as map(xs:string, item())",
    |call| { Ok(generator(State::seeded(call))) }
)];

#[derive(Clone, Copy)]
pub(super) struct State(u64);

impl State {
    /// Starts from the first argument, or else from the clock.
    fn seeded(call: &Call) -> Self {
        let mut hasher = DefaultHasher::new();
        match call.atomic(0) {
            Some(seed) => seed.hash_key(&mut hasher),
            None => call.context.run.host.clock.unix_nanos.hash(&mut hasher),
        }
        Self(hasher.finish())
    }

    /// Differs from call to call.
    pub fn fresh() -> Self {
        Self(RandomState::new().hash_one(()))
    }

    fn held(values: &[Sequence]) -> Self {
        Self(if let [Sequence::One(Item::Atomic(Atomic::Integer(bits, _)))] = values {
            *bits as u64
        } else {
            0
        })
    }

    /// A number from 0 up to, but not including, 1.
    pub fn draw(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }
}

fn generator<'a>(mut state: State) -> Sequence<'a> {
    let number = state.draw();
    let function = |code: NativeBody, parameters, result| {
        let body = Body::Native { code, held: vec![(state.0 as i64).into()] };
        Function { name: None, signature: Arc::new(Signature { parameters, result }), body }.into()
    };
    let one = |item| SequenceType { item, occurrence: Occurrence::One };
    let itself = one(ItemType::Map(Some(Arc::new((AtomicType::String, one(ItemType::Any))))));
    let entries = [
        ("number", number.into()),
        ("next", function(|_, held, _| Ok(generator(State::held(held))), Vec::new(), itself)),
        ("permute", function(permute, vec![SequenceType::ANY], SequenceType::ANY)),
    ];
    entries.into_iter().map(|(key, value)| (Atomic::string(key), value)).collect::<Map>().into()
}

fn permute<'a>(
    _: &Context<'_, 'a>,
    held: &[Sequence<'a>],
    arguments: &[Sequence<'a>],
) -> Result<Sequence<'a>> {
    let (mut state, mut items) = (State::held(held), arguments[0].to_vec());
    for last in (1..items.len()).rev() {
        items.swap(last, (state.draw() * (last + 1) as f64) as usize);
    }
    Ok(items.into())
}
