//! Evaluates calls of the functions that a program declares.
//!
//! Schemas written for Saxon rely on two of its habits: an argument that is not used raises no error, and a
//! function that calls itself as its last act is a loop.

use smallvec::SmallVec;

use super::calls::bad_argument;
use super::quick::Quick;
use super::{Context, Room};
use crate::atomic::AtomicType;
use crate::expr::{Expr, Op};
use crate::types::{ItemType, SequenceType};
use crate::value::Sequence;
use crate::{Error, Result, limits};

/// The value of an argument, or why it has none.
#[derive(Default)]
pub(super) struct Argument<'a> {
    room: Room<'a>,
    error: Option<Error>,
}

impl<'a> Argument<'a> {
    #[inline]
    pub fn known(&self) -> Option<&Sequence<'a>> {
        self.error.is_none().then(|| self.room.get())
    }

    #[inline]
    pub fn value(&self) -> Result<&Sequence<'a>> {
        match &self.error {
            None => Ok(self.room.get()),
            Some(error) => Err(error.clone()),
        }
    }
}

type Arguments<'a> = SmallVec<[Argument<'a>; 4]>;

/// How the body of a routine ends.
enum Ending {
    Value,
    CallsItself,
}

/// Where the body of a routine leaves its value, or else the arguments of its next turn.
struct Outlet<'o, 'a> {
    routine: u32,
    room: &'o mut Room<'a>,
    next: &'o mut Arguments<'a>,
}

impl Expr {
    #[inline(never)]
    pub(super) fn call_routine<'a>(
        &'a self,
        routine: u32,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        let (run, whole) = (context.run, &context.run.program.routine(routine).body);
        let (body, conversion) = match &whole.op {
            Op::Convert(conversion) => (&whole.operands[0], Some(conversion)),
            _ => (whole, None),
        };
        let (mut arguments, mut next) = (&mut Arguments::new(), &mut Arguments::new());
        self.pass_arguments(routine, context, arguments)?;
        run.nested(|| {
            for _ in 0..limits::TAIL_CALLS {
                let mut outlet = Outlet { routine, room, next };
                let ending = Context::new(run, None)
                    .with_arguments(arguments, |inner| body.ending(inner, &mut outlet))?;
                if let Ending::Value = ending {
                    return Ok(());
                }
                std::mem::swap(&mut arguments, &mut next);
                run.tick()?;
            }
            Err(Error::limit(format_args!("{} nested calls in tail position", limits::TAIL_CALLS)))
        })?;
        let converted =
            conversion.map_or(Ok(()), |conversion| room.change(|value| conversion.apply(value)));
        converted.map_err(|error| error.at(&whole.span))
    }

    fn pass_arguments<'a>(
        &'a self,
        routine: u32,
        context: &Context<'_, 'a>,
        arguments: &mut Arguments<'a>,
    ) -> Result<()> {
        let program = context.run.program;
        let parameters = &program.declarations.signatures[routine as usize].parameters;
        while arguments.len() < self.operands.len() {
            arguments.push(Argument::default());
        }
        let given = self.operands.iter().zip(parameters).zip(arguments.iter_mut());
        for (position, ((operand, wanted), Argument { room, error })) in given.enumerate() {
            if operand.facts.is_quick && operand.pass_quickly(wanted, context, room) {
                *error = None;
                continue;
            }
            *error = operand.evaluate_into(context, room).err();
            match error {
                None if wanted.plainly_matches(room.get()) => {}
                None => room.change(|value| wanted.convert(value, self.facts.version_1)).map_err(
                    |error| {
                        bad_argument(error, position, &program.routine(routine).name)
                            .at(&operand.span)
                    },
                )?,
                Some(error) if error.is_limit() => return Err(error.clone()),
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// Leaves a number in `room` with the type of its parameter, or says that it cannot.
    #[inline(always)]
    fn pass_quickly(&self, wanted: &SequenceType, context: &Context, room: &mut Room) -> bool {
        match (&wanted.item, &self.op) {
            (ItemType::Atomic(AtomicType::Double), _)
                if let Some(number) = self.quick(context).double() =>
            {
                room.put(number)
            }
            (ItemType::Atomic(AtomicType::Integer), Op::Arithmetic(operator))
                if let Quick::Integer(number) = self.quick_arithmetic(*operator, context) =>
            {
                room.put(number)
            }
            _ => return false,
        }
        true
    }

    fn ending<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        outlet: &mut Outlet<'_, 'a>,
    ) -> Result<Ending> {
        match self.op {
            Op::If => self.branch(context)?.ending(context, outlet),
            Op::Let(_) | Op::Keep(_) => self.ending_of_body(context, outlet),
            Op::CallRoutine(routine) if routine == outlet.routine => {
                self.pass_arguments(routine, context, outlet.next).map(|()| Ending::CallsItself)
            }
            _ => self.evaluate_into(context, outlet.room).map(|()| Ending::Value),
        }
    }

    #[inline(never)]
    fn ending_of_body<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        outlet: &mut Outlet<'_, 'a>,
    ) -> Result<Ending> {
        self.in_scope(context, |body, inner| body.ending(inner, outlet))
    }
}
