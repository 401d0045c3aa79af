//! Evaluates arithmetic, ranges, concatenation, casts and the other operators on single values.

use std::mem::ManuallyDrop;

use super::quick::Quick;
use super::stream::Sink;
use super::{Context, Flow, Room};
use crate::atomic::{self, Atomic, AtomicType, Comparison, Operator};
use crate::collation::Collation;
use crate::expr::{Conversion, Expr};
use crate::types::{Occurrence, SequenceType};
use crate::value::{Item, Sequence};
use crate::{Error, Result, Statics, Text, limits};

pub(super) fn cast<'a>(
    value: Atomic<'a>,
    target: AtomicType,
    statics: &Statics,
) -> Result<Atomic<'a>> {
    if target == AtomicType::QName {
        value.cast_to_qname(&|prefix| {
            statics.namespace(prefix).map(|namespace| namespace.uri().to_owned())
        })
    } else {
        value.cast(target)
    }
}

impl Expr {
    /// The first atomized value, which is all that XPath 1.0 looks at.
    fn first_atomic<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Option<Atomic<'a>>> {
        Sequence::from(Sequence::from(self.nth(1, context)?).atomized()?.into_first())
            .into_optional_atomic()
    }

    /// An operand of arithmetic. In compatibility mode there always is one.
    #[inline(always)]
    fn term<'s, 'a>(
        &'a self,
        version_1: bool,
        context: &'s Context<'_, 'a>,
        room: &'s mut Room<'a>,
    ) -> Result<Option<&'s Atomic<'a>>> {
        if version_1 { self.term_of_version_1(context, room) } else { self.atom(context, room) }
    }

    #[inline(never)]
    fn term_of_version_1<'s, 'a>(
        &'a self,
        context: &Context<'_, 'a>,
        room: &'s mut Room<'a>,
    ) -> Result<Option<&'s Atomic<'a>>> {
        room.put(match self.first_atomic(context)? {
            Some(value)
                if value.is_numeric() || matches!(value, Atomic::Boolean(_) | Atomic::Text(..)) =>
            {
                Atomic::Double(self.facts.numbers.read(&value))
            }
            other => other.unwrap_or(Atomic::Double(f64::NAN)),
        });
        Ok(room.get()[0].as_atomic())
    }

    #[inline(never)]
    pub(super) fn arithmetic<'a>(
        &'a self,
        operator: Operator,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        if !self.facts.is_quick {
            return self.any_arithmetic(operator, context, room);
        }
        match self.quick_arithmetic(operator, context) {
            Quick::Integer(number) => room.put(number),
            Quick::Double(bits) => room.put(bits.get()),
            Quick::Unknown => return self.any_arithmetic(operator, context, room),
        }
        Ok(())
    }

    #[inline(never)]
    fn any_arithmetic<'a>(
        &'a self,
        operator: Operator,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        let ([left, right], version_1) = (self.parts(), self.facts.version_1);
        let (mut left_room, mut right_room) = Default::default();
        let Some(left) = left.term(version_1, context, &mut left_room)? else {
            room.put(Sequence::Empty);
            return Ok(());
        };
        let Some(right) = right.term(version_1, context, &mut right_room)? else {
            room.put(Sequence::Empty);
            return Ok(());
        };
        match (left, right) {
            (Atomic::Integer(a, _), Atomic::Integer(b, _))
                if let Some(value) = operator.on_integers(*a, *b) =>
            {
                room.put(value)
            }
            (Atomic::Double(a), Atomic::Double(b))
                if let Some(value) = operator.on_floats(*a, *b) =>
            {
                room.put(value)
            }
            _ => room.put(atomic::arithmetic(operator, left, right, context.run.timezone())?),
        }
        Ok(())
    }

    pub(super) fn sign<'a>(
        &'a self,
        negate: bool,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let number = match self.operands[0]
            .term(self.facts.version_1, context, &mut Room::default())?
            .cloned()
        {
            None => return Ok(Sequence::Empty),
            Some(untyped @ Atomic::Text(_, AtomicType::Untyped)) => {
                untyped.cast(AtomicType::Double)?
            }
            Some(number) if number.is_numeric() => number,
            Some(other) => {
                return Err(Error::new(
                    "XPTY0004",
                    format!("{} cannot have a sign", Item::from(other).describe()),
                ));
            }
        };
        Ok(if negate { number.negate()? } else { number }.into())
    }

    pub(super) fn bounds<'a>(
        &'a self,
        context: &Context<'_, 'a>,
    ) -> Result<Option<(Atomic<'a>, Atomic<'a>)>> {
        let bound = |operand: &'a Self| {
            let mut value = operand.evaluate(context)?;
            let wanted = SequenceType::atomic(AtomicType::Integer, Occurrence::Optional);
            wanted
                .convert(&mut value, self.facts.version_1)
                .map_err(|error| error.at(&operand.span))?;
            value.into_optional_atomic()
        };
        Ok(bound(&self.operands[0])?.zip(bound(&self.operands[1])?))
    }

    /// The length of a range, unless its bounds are too large to tell at once.
    pub(super) fn range_length<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Option<usize>> {
        Ok(match self.bounds(context)? {
            None => Some(0),
            Some((Atomic::Integer(first, _), Atomic::Integer(last, _))) => last
                .checked_sub(first)
                .and_then(|gap| gap.checked_add(1))
                .map(|length| length.max(0) as usize),
            Some(_) => None,
        })
    }

    /// The items of a range. One that is too long is refused before any is made.
    pub(super) fn range<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        limits::check_sequence_length(self.range_length(context)?.unwrap_or(0))?;
        self.collect(context, room)
    }

    #[inline(never)]
    pub(super) fn each_in_range<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let Some((first, last)) = self.bounds(context)? else { return Ok(()) };
        // A range takes no memory, but one of billions would take for ever.
        let mut length = 0;
        let mut emit = |number: &Item<'a>| {
            length += 1;
            limits::check_sequence_length(length)?;
            context.run.tick()?;
            sink(number)
        };
        if let (Atomic::Integer(first, _), Atomic::Integer(last, _)) = (&first, &last) {
            return (*first..=*last).try_for_each(|number| emit(&ManuallyDrop::new(number.into())));
        }
        let mut next = first.cast(AtomicType::Integer)?;
        while atomic::compare(Comparison::Le, &next, &last, &Collation::Codepoint, 0)? {
            let after = atomic::arithmetic(Operator::Add, &next, &Atomic::integer(1), 0)?;
            emit(&std::mem::replace(&mut next, after).into())?;
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn concat<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        let mut joined = Joined::default();
        for operand in &self.operands {
            let first;
            let value = if self.facts.version_1 {
                first = operand.first_atomic(context)?;
                first.as_ref()
            } else {
                operand.atom(context, room)?
            };
            match value {
                None => {}
                Some(Atomic::Text(text, _)) => joined.push(text)?,
                Some(other) => joined.push(&self.facts.numbers.write(other.clone()))?,
            }
        }
        room.put(joined.finish());
        room.count_in(context.run)
    }

    #[inline(never)]
    pub(super) fn cast<'a>(
        &'a self,
        target: AtomicType,
        optional: bool,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        use AtomicType::{Decimal, Double, Integer, String, Untyped};
        match (self.operands[0].atom(context, &mut Room::default())?, target) {
            (Some(Atomic::Text(text, String | Untyped)), Double | Decimal | Integer) => {
                room.put_result(Atomic::parse(text, target).map(Into::into))
            }
            (Some(value), _) => {
                room.put(cast(value.clone(), target, self.span.statics())?);
                room.count_in(context.run)
            }
            (None, _) if optional => {
                room.put(Sequence::Empty);
                Ok(())
            }
            (None, _) => {
                Err(Error::new("XPTY0004", format!("an empty sequence cannot be cast to {target}")))
            }
        }
    }

    pub(super) fn castable<'a>(
        &'a self,
        target: AtomicType,
        optional: bool,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let is_castable = match self.operands[0].evaluate(context)?.atomized()? {
            Sequence::Empty => optional,
            Sequence::One(Item::Atomic(value)) => cast(value, target, self.span.statics()).is_ok(),
            _ => false,
        };
        Ok(is_castable.into())
    }

    pub(super) fn treat<'a>(
        &'a self,
        wanted: &SequenceType,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let value = self.operands[0].evaluate(context)?;
        if !wanted.matches(&value) {
            return Err(Error::new(
                "XPDY0050",
                format!("{} cannot be treated as {wanted}", value.describe()),
            ));
        }
        Ok(value)
    }

    #[inline(never)]
    pub(super) fn convert<'a>(
        &'a self,
        conversion: &Conversion,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        self.operands[0].evaluate_into(context, room)?;
        room.change(|value| conversion.apply(value))?;
        room.count_in(context.run)
    }
}

impl Conversion {
    #[inline]
    pub(super) fn apply(&self, value: &mut Sequence) -> Result<()> {
        let converted = self.target.convert(value, false);
        converted.map_err(|error| error.while_converting(&self.what, self.code))
    }
}

/// A string that is put together from parts. A short one takes no memory from the heap.
#[derive(Default)]
struct Joined {
    short: Text<'static>,
    long: String,
}

impl Joined {
    #[inline]
    fn push(&mut self, part: &str) -> Result<()> {
        let length = self.short.len() + part.len();
        if self.long.is_empty() && length <= Text::inline_capacity() {
            self.short.push_str(part);
            return Ok(());
        }
        limits::check_string_length(self.long.len() + part.len())?;
        if self.long.is_empty() {
            self.long.reserve(length + Text::inline_capacity());
            self.long.push_str(&self.short);
        }
        self.long.push_str(part);
        Ok(())
    }

    #[inline]
    fn finish(self) -> Text<'static> {
        if self.long.is_empty() { self.short } else { self.long.into() }
    }
}
