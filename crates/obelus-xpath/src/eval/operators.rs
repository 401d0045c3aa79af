//! Evaluates arithmetic, ranges, concatenation, casts and the other operators on single values.

use super::stream::Sink;
use super::{Context, Flow};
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
    /// The atomized value, of which there must be at most one.
    #[inline]
    pub fn optional_atomic<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Option<Atomic<'a>>> {
        self.evaluate(context)?.into_optional_atomic().map_err(|error| error.at(&self.span))
    }

    /// The first atomized value, which is all that XPath 1.0 looks at.
    fn first_atomic<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Option<Atomic<'a>>> {
        Sequence::from(Sequence::from(self.nth(1, context)?).atomized()?.into_first())
            .into_optional_atomic()
    }

    /// An operand of arithmetic. In compatibility mode there always is one.
    #[inline]
    fn term<'a>(
        &'a self,
        version_1: bool,
        context: &Context<'_, 'a>,
    ) -> Result<Option<Atomic<'a>>> {
        if !version_1 {
            return self.optional_atomic(context);
        }
        Ok(Some(match self.first_atomic(context)? {
            Some(value)
                if value.is_numeric() || matches!(value, Atomic::Boolean(_) | Atomic::Text(..)) =>
            {
                Atomic::Double(self.facts.numbers.read(&value))
            }
            other => other.unwrap_or(Atomic::Double(f64::NAN)),
        }))
    }

    pub(super) fn arithmetic<'a>(
        &'a self,
        operator: Operator,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let version_1 = self.facts.version_1;
        let Some(left) = self.operands[0].term(version_1, context)? else {
            return Ok(Sequence::Empty);
        };
        let Some(right) = self.operands[1].term(version_1, context)? else {
            return Ok(Sequence::Empty);
        };
        atomic::arithmetic(operator, &left, &right, context.run.timezone()).map(Into::into)
    }

    pub(super) fn sign<'a>(
        &'a self,
        negate: bool,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let number = match self.operands[0].term(self.facts.version_1, context)? {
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

    fn bounds<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Option<(Atomic<'a>, Atomic<'a>)>> {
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
    pub(super) fn range<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        limits::check_sequence_length(self.range_length(context)?.unwrap_or(0))?;
        self.collect(context)
    }

    pub(super) fn each_in_range<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        sink: &mut Sink<'_, 'a>,
    ) -> Flow {
        let Some((first, last)) = self.bounds(context)? else { return Ok(()) };
        // A range takes no memory, but one of billions would take for ever.
        let mut length = 0;
        let mut emit = |number: Atomic<'a>| {
            length += 1;
            limits::check_sequence_length(length)?;
            context.run.tick()?;
            sink(number.into())
        };
        if let (Atomic::Integer(first, _), Atomic::Integer(last, _)) = (&first, &last) {
            return (*first..=*last).map(Atomic::integer).try_for_each(emit);
        }
        let mut next = first.cast(AtomicType::Integer)?;
        while atomic::compare(Comparison::Le, &next, &last, &Collation::Codepoint, 0)? {
            let after = atomic::arithmetic(Operator::Add, &next, &Atomic::integer(1), 0)?;
            emit(std::mem::replace(&mut next, after))?;
        }
        Ok(())
    }

    pub(super) fn concat<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let version_1 = self.facts.version_1;
        let mut joined = Text::new();
        for operand in &self.operands {
            let Some(value) = if version_1 {
                operand.first_atomic(context)
            } else {
                operand.optional_atomic(context)
            }?
            else {
                continue;
            };
            let text = self.facts.numbers.write(value);
            limits::check_string_length(joined.len() + text.len())?;
            if joined.is_empty() { joined = text } else { joined.push_str(&text) }
        }
        context.run.counted_in(joined.into())
    }

    pub(super) fn cast<'a>(
        &'a self,
        target: AtomicType,
        optional: bool,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        match self.operands[0].optional_atomic(context)? {
            Some(value) => cast(value, target, self.span.statics()).map(Into::into),
            None if optional => Ok(Sequence::Empty),
            None => {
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

    pub(super) fn convert<'a>(
        &'a self,
        conversion: &Conversion,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        conversion.apply(self.operands[0].evaluate(context)?)
    }
}

impl Conversion {
    pub(super) fn apply<'a>(&self, mut value: Sequence<'a>) -> Result<Sequence<'a>> {
        self.target
            .convert(&mut value, false)
            .map_err(|error| error.while_converting(&self.what, self.code))?;
        Ok(value)
    }
}
