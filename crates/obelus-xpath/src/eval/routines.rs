//! Evaluates calls of the functions that a program declares.
//!
//! Schemas written for Saxon rely on two of its habits: an argument that is not used raises no error, and a
//! function that calls itself as its last act is a loop.

use smallvec::SmallVec;

use super::calls::bad_argument;
use super::quick::Quick;
use super::splice::Splice;
use super::{Context, Room, Run};
use crate::atomic::AtomicType;
use crate::expr::{Expr, Op};
use crate::program::Routine;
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

/// How the body of a routine ends.
enum Ending {
    Value,
    CallsItself,
    /// It calls itself, and the argument at this position is the present one with the outlet's splice applied.
    Splices(usize),
}

/// Where the body of a routine leaves its value, or else the arguments of its next turn.
struct Outlet<'o, 'a> {
    routine: u32,
    parameters: &'a [SequenceType],
    room: &'o mut Room<'a>,
    present: &'o [Argument<'a>],
    next: &'o mut [Argument<'a>],
    splice: &'o mut Splice<'a>,
}

impl Expr {
    #[inline(never)]
    pub(super) fn call_routine<'a>(
        &'a self,
        routine: u32,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        let run = context.run;
        let Routine { body: whole, is_recursive, .. } = run.program.routine(routine);
        let (body, conversion) = match &whole.op {
            Op::Convert(conversion) => (&whole.operands[0], Some(conversion)),
            _ => (whole, None),
        };
        let mut arguments = SmallVec::<[Argument; 8]>::new();
        let turns = if *is_recursive { 2 } else { 1 };
        arguments.resize_with(turns * self.operands.len(), Argument::default);
        let (first, next) = arguments.split_at_mut(self.operands.len());
        self.pass_arguments(routine, context, first)?;
        run.nested(|| body.repeat(routine, run, (first, next), room))?;
        let converted =
            conversion.map_or(Ok(()), |conversion| room.change(|value| conversion.apply(value)));
        converted.map_err(|error| error.at(&whole.span))
    }

    /// Evaluates the body of a routine, and again for as long as it ends in calling itself.
    #[inline(always)]
    fn repeat<'s, 'a>(
        &'a self,
        routine: u32,
        run: &Run<'a>,
        (mut present, mut next): (&'s mut [Argument<'a>], &'s mut [Argument<'a>]),
        room: &mut Room<'a>,
    ) -> Result<()> {
        let (parameters, splice) = (run.parameters(routine), &mut Splice::default());
        for _ in 0..limits::TAIL_CALLS {
            let mut outlet = Outlet { routine, parameters, room, present, next, splice };
            let ending = Context::new(run, None).with_arguments(
                present,
                #[inline(always)]
                |inner| self.ending(inner, &mut outlet),
            )?;
            match ending {
                Ending::Value => return Ok(()),
                Ending::CallsItself => {}
                Ending::Splices(position) => {
                    let room = &mut next[position].room;
                    std::mem::swap(room, &mut present[position].room);
                    if room.change(|value| splice.apply(value)) {
                        room.count_in(run)?;
                    }
                }
            }
            std::mem::swap(&mut present, &mut next);
            run.tick()?;
        }
        Err(Error::limit(format_args!("{} nested calls in tail position", limits::TAIL_CALLS)))
    }

    #[inline(always)]
    fn pass_arguments<'a>(
        &'a self,
        routine: u32,
        context: &Context<'_, 'a>,
        arguments: &mut [Argument<'a>],
    ) -> Result<()> {
        let parameters = context.run.parameters(routine);
        let given = self.operands.iter().zip(parameters).zip(arguments);
        for (position, ((operand, wanted), argument)) in given.enumerate() {
            if !operand.pass_quickly(wanted, context, &mut argument.room) {
                argument.error = operand.evaluate_into(context, &mut argument.room).err();
                self.settle_argument(routine, position, context.run, argument)?;
            }
        }
        Ok(())
    }

    /// As `pass_arguments`, for the next turn of the routine at hand. One argument may be left as a splice.
    #[inline(always)]
    fn pass_next_arguments<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        Outlet { routine, parameters, present, next, splice, .. }: &mut Outlet<'_, 'a>,
    ) -> Result<Ending> {
        let (run, mut ending) = (context.run, Ending::CallsItself);
        for (position, operand) in self.operands.iter().enumerate() {
            let (wanted, argument) = (&parameters[position], &mut next[position]);
            let Argument { room, error } = argument;
            if error.is_some() {
                *error = None;
            }
            if operand.pass_quickly(wanted, context, room) {
                continue;
            }
            if let (Ending::CallsItself, Some(old)) = (&ending, present[position].known())
                && run.takes_shortcuts
                && !self.facts.version_1
                && let Some(planned) = splice.plan(operand, old, context)
            {
                match planned {
                    Ok(()) if splice.keeps_type(wanted) => {
                        ending = Ending::Splices(position);
                        continue;
                    }
                    Ok(()) => {
                        room.put(splice.applied_to(old));
                        room.count_in(run)?;
                    }
                    Err(fault) => *error = Some(fault),
                }
            } else {
                *error = operand.evaluate_into(context, room).err();
            }
            self.settle_argument(*routine, position, run, argument)?;
        }
        Ok(ending)
    }

    /// Gives an argument the type of its parameter. An error in its place waits for its use, unless it is a limit.
    #[inline(always)]
    fn settle_argument<'a>(
        &self,
        routine: u32,
        position: usize,
        run: &Run<'a>,
        Argument { room, error }: &mut Argument<'a>,
    ) -> Result<()> {
        let wanted = &run.parameters(routine)[position];
        match error {
            None if wanted.plainly_matches(room.get()) => Ok(()),
            None => {
                room.change(|value| wanted.convert(value, self.facts.version_1)).map_err(|error| {
                    bad_argument(error, position, &run.program.routine(routine).name)
                        .at(&self.operands[position].span)
                })
            }
            Some(error) if error.is_limit() => Err(error.clone()),
            Some(_) => Ok(()),
        }
    }

    /// Leaves a number in `room` with the type of its parameter, or says that it cannot.
    #[inline(always)]
    fn pass_quickly(&self, wanted: &SequenceType, context: &Context, room: &mut Room) -> bool {
        if !self.facts.is_quick {
            return false;
        }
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

    #[inline(always)]
    fn ending<'a>(
        &'a self,
        context: &Context<'_, 'a>,
        outlet: &mut Outlet<'_, 'a>,
    ) -> Result<Ending> {
        let mut last = self;
        while let Op::If = last.op {
            last = last.branch(context)?;
        }
        match last.op {
            Op::CallRoutine(routine) if routine == outlet.routine => {
                last.pass_next_arguments(context, outlet)
            }
            Op::Let(_) | Op::Keep(_) => last.ending_of_body(context, outlet),
            _ => last.evaluate_into(context, outlet.room).map(|()| Ending::Value),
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

impl<'a> Run<'a> {
    #[inline(always)]
    fn parameters(&self, routine: u32) -> &'a [SequenceType] {
        &self.program.declarations.signatures[routine as usize].parameters
    }
}
