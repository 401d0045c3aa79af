//! Evaluates calls of the functions that a program declares.
//!
//! Schemas written for Saxon rely on two of its habits: an argument that is not used raises no error, and a
//! function that calls itself as its last act is a loop.

use smallvec::SmallVec;

use super::Context;
use super::calls::bad_argument;
use crate::expr::{Expr, Op};
use crate::value::Sequence;
use crate::{Error, Result, limits};

type Arguments<'a> = SmallVec<[Result<Sequence<'a>>; 3]>;

/// How the body of a routine ends.
enum Ending<'a> {
    Value(Sequence<'a>),
    CallsItself(Vec<Result<Sequence<'a>>>),
}

impl Expr {
    pub(super) fn call_routine<'a>(
        &'a self,
        index: u32,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let (run, whole) = (context.run, &context.run.program.routine(index).body);
        let (body, conversion) = match &whole.op {
            Op::Convert(conversion) => (&whole.operands[0], Some(conversion)),
            _ => (whole, None),
        };
        let mut arguments = self.arguments(index, context)?;
        let value = run.nested(|| {
            for _ in 0..limits::TAIL_CALLS {
                match Context::new(run, None)
                    .with_arguments(&arguments, |inner| body.ending(index, inner))?
                {
                    Ending::Value(value) => return Ok(value),
                    Ending::CallsItself(next) => arguments = next.into(),
                }
                run.tick()?;
            }
            Err(Error::limit(format_args!("{} nested calls in tail position", limits::TAIL_CALLS)))
        })?;
        match conversion {
            Some(conversion) => conversion.apply(value).map_err(|error| error.at(&whole.span)),
            None => Ok(value),
        }
    }

    fn arguments<'a>(&'a self, index: u32, context: &Context<'_, 'a>) -> Result<Arguments<'a>> {
        let program = context.run.program;
        let parameters = &program.declarations.signatures[index as usize].parameters;
        let mut arguments = Arguments::new();
        for (position, (operand, wanted)) in self.operands.iter().zip(parameters).enumerate() {
            let mut argument = operand.evaluate(context);
            match &mut argument {
                Ok(value) => wanted.convert(value, self.facts.version_1).map_err(|error| {
                    bad_argument(error, position, &program.routine(index).name).at(&operand.span)
                })?,
                Err(error) if error.is_limit() => return Err(error.clone()),
                Err(_) => {}
            }
            arguments.push(argument);
        }
        Ok(arguments)
    }

    fn ending<'a>(&'a self, routine: u32, context: &Context<'_, 'a>) -> Result<Ending<'a>> {
        match self.op {
            Op::If => self.branch(context)?.ending(routine, context),
            Op::Let(variable) => context.with_lazy(variable, &self.operands[0], |inner| {
                self.operands[1].ending(routine, inner)
            }),
            Op::CallRoutine(index) if index == routine => {
                Ok(Ending::CallsItself(self.arguments(index, context)?.into_vec()))
            }
            _ => self.evaluate(context).map(Ending::Value),
        }
    }
}
