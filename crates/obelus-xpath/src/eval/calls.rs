//! Evaluates calls: of the library and of function items.

use std::sync::Arc;

use obelus_xml::Name;
use smallvec::SmallVec;

use super::room::Place;
use super::{Context, Room};
use crate::atomic::{Atomic, AtomicType};
use crate::expr::{CallSite, Expr, Kinds, Lambda, Op, VariableId};
use crate::functions::Call;
use crate::types::{ItemType, Occurrence, SequenceType, Signature};
use crate::value::{Body, Function, Item, Sequence};
use crate::{Error, Numbers, Result, Span, syntax};

type Arguments<'a> = SmallVec<[Sequence<'a>; 4]>;

impl Expr {
    #[inline(never)]
    pub(super) fn call_builtin<'a>(
        &'a self,
        site: &'a CallSite,
        context: &Context<'_, 'a>,
        room: &mut Room<'a>,
    ) -> Result<()> {
        self.with_arguments(site, context, |call| {
            room.put_result((site.builtin.body)(call))?;
            room.count_in(context.run)
        })
    }

    /// Hands `body` the call with its converted arguments.
    #[inline(always)]
    pub(super) fn with_arguments<'a>(
        &'a self,
        site: &'a CallSite,
        context: &Context<'_, 'a>,
        body: impl FnOnce(&Call<'_, 'a>) -> Result<()>,
    ) -> Result<()> {
        let call =
            |arguments: &[&Sequence<'a>]| body(&Call { context, arguments, expr: self, site });
        let (mut first, mut second, mut third) = Default::default();
        match self.operands.len() {
            1 => call(&[self.argument(0, site, context, &mut first)?]),
            2 => call(&[
                self.argument(0, site, context, &mut first)?,
                self.argument(1, site, context, &mut second)?,
            ]),
            3 => call(&[
                self.argument(0, site, context, &mut first)?,
                self.argument(1, site, context, &mut second)?,
                self.argument(2, site, context, &mut third)?,
            ]),
            _ => call(&self.owned_arguments(site, context)?.iter().collect::<Vec<_>>()),
        }
    }

    #[inline(never)]
    fn owned_arguments<'a>(
        &'a self,
        site: &CallSite,
        context: &Context<'_, 'a>,
    ) -> Result<Vec<Sequence<'a>>> {
        let argument = |index| self.argument(index, site, context, &mut Room::default()).cloned();
        (0..self.operands.len()).map(argument).collect()
    }

    /// An argument, converted to the type of its parameter.
    #[inline(always)]
    fn argument<'s, 'a>(
        &'a self,
        index: usize,
        site: &CallSite,
        context: &'s Context<'_, 'a>,
        room: &'s mut Room<'a>,
    ) -> Result<&'s Sequence<'a>> {
        use AtomicType::{Double, String};
        let (operand, wanted) = (&self.operands[index], &site.signature().parameters[index]);
        let mut place = operand.locate(context, room)?;
        match (room.at(place), &wanted.item) {
            (Sequence::One(Item::Atomic(Atomic::Text(_, String))), ItemType::Atomic(String)) => {}
            (Sequence::One(_), ItemType::Any) => {}
            (&Sequence::One(Item::Node(node)), ItemType::Atomic(String)) => {
                room.put(context.run.text_of(node));
                place = Place::Room;
            }
            (
                &Sequence::One(Item::Atomic(Atomic::Integer(number, _))),
                ItemType::Atomic(Double),
            ) => {
                room.put(number as f64);
                place = Place::Room;
            }
            (_, ItemType::Any) if wanted.occurrence == Occurrence::Any => {}
            _ => {
                place = self.convert_argument(place, room, operand, wanted).map_err(|error| {
                    bad_argument(error, index, site.builtin.name()).at(&operand.span)
                })?;
            }
        }
        Ok(room.at(place))
    }

    #[inline(never)]
    fn convert_argument<'s, 'a>(
        &self,
        place: Place<'s, 'a>,
        room: &mut Room<'a>,
        operand: &Self,
        wanted: &SequenceType,
    ) -> Result<Place<'s, 'a>> {
        let takes_values =
            *wanted == SequenceType::VALUES && Kinds::ATOMIC.contains(operand.facts.kinds);
        let may_stay = !self.facts.version_1 && !matches!(wanted.item, ItemType::Function(_));
        if takes_values || (may_stay && wanted.matches(room.at(place))) {
            return Ok(place);
        }
        if let Place::Lent(value) = place {
            room.put_all(value);
        }
        match self.facts.numbers {
            Numbers::XPath1 => room.change(|value| wanted.convert_as_xpath_1(value))?,
            Numbers::Schema => room.change(|value| wanted.convert(value, self.facts.version_1))?,
        }
        Ok(Place::Room)
    }

    /// The function and the arguments of a dynamic call.
    fn callee<'a>(&'a self, context: &Context<'_, 'a>) -> Result<(Item<'a>, Arguments<'a>)> {
        let function = match self.operands[0].evaluate(context)? {
            Sequence::One(item) if item.is_function() => item,
            other => {
                return Err(Error::new(
                    "XPTY0004",
                    format!("{} cannot be called", other.describe()),
                ));
            }
        };
        Ok((
            function,
            self.operands[1..]
                .iter()
                .map(|operand| operand.evaluate(context))
                .collect::<Result<_>>()?,
        ))
    }

    pub(super) fn call_item<'a>(&'a self, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (function, mut arguments) = self.callee(context)?;
        context.call(&function, &mut arguments)
    }

    pub(super) fn partial<'a>(
        &'a self,
        placeholders: &[bool],
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let (target, arguments) = self.callee(context)?;
        let whole = target.signature();
        check_arity(&whole, placeholders.len())?;
        let (mut given, mut fixed, mut parameters) =
            (arguments.into_iter(), Vec::new(), Vec::new());
        for (&is_open, wanted) in placeholders.iter().zip(&whole.parameters) {
            let mut value = if is_open { None } else { given.next() };
            match &mut value {
                Some(value) => wanted.convert(value, false)?,
                None => parameters.push(wanted.clone()),
            }
            fixed.push(value);
        }
        let signature = Arc::new(Signature { parameters, result: whole.result.clone() });
        Ok(Function { name: None, signature, body: Body::Partial { target, fixed } }.into())
    }

    pub(super) fn closure<'a>(
        &'a self,
        lambda: &Lambda,
        context: &Context<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let (code, mut free) = (&self.operands[0], Vec::new());
        code.walk(&mut |part| match part.op {
            Op::Local(variable)
                if variable < lambda.first_parameter || variable.0 >= VariableId::DYNAMIC =>
            {
                free.push(variable)
            }
            _ => {}
        });
        free.sort_unstable();
        free.dedup();
        let capture =
            |variable| Ok((variable, context.variable(variable)?.cloned().unwrap_or_default()));
        let body = Body::Closure {
            code,
            first_parameter: lambda.first_parameter,
            captured: free.into_iter().map(capture).collect::<Result<_>>()?,
            focus: context
                .item
                .filter(|_| lambda.name.is_some())
                .map(|item| (item.clone(), context.position, context.size)),
        };
        Ok(Function { name: lambda.name.clone(), signature: lambda.signature.clone(), body }.into())
    }
}

impl Item<'_> {
    /// The signature of a function, a map or an array.
    pub fn signature(&self) -> Arc<Signature> {
        let key = match self {
            Self::Function(function) => return function.signature.clone(),
            Self::Array(_) => AtomicType::Integer,
            _ => AtomicType::AnyAtomic,
        };
        Arc::new(Signature {
            parameters: vec![SequenceType::atomic(key, Occurrence::One)],
            result: SequenceType::ANY,
        })
    }
}

impl<'a> Context<'_, 'a> {
    /// Calls a function item, converting the arguments in place.
    pub fn call(
        &self,
        function: &Item<'a>,
        arguments: &mut [Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        let key = |arguments: &mut [Sequence<'a>], kind| {
            let [key] = arguments else {
                return Err(Error::new("XPTY0004", "a map or an array takes one argument"));
            };
            SequenceType::atomic(kind, Occurrence::One).convert(key, false)?;
            std::mem::take(key)
                .into_optional_atomic()?
                .ok_or_else(|| Error::new("XPTY0004", "the key is missing"))
        };
        match function {
            Item::Map(map) => {
                Ok(map.get(&key(arguments, AtomicType::AnyAtomic)?).cloned().unwrap_or_default())
            }
            Item::Array(array) => array.get(&key(arguments, AtomicType::Integer)?).cloned(),
            Item::Function(function) => self.run.nested(|| self.call_function(function, arguments)),
            other => Err(Error::new("XPTY0004", format!("{} cannot be called", other.describe()))),
        }
    }

    fn call_function(
        &self,
        function: &Function<'a>,
        arguments: &mut [Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        check_arity(&function.signature, arguments.len())?;
        for (index, (value, wanted)) in
            arguments.iter_mut().zip(&function.signature.parameters).enumerate()
        {
            wanted
                .convert(value, false)
                .map_err(|error| bad_argument(error, index, "the function"))?;
        }
        let mut result = match &function.body {
            Body::Native { code, held } => code(self, held, arguments)?,
            Body::Partial { target, fixed } => {
                let mut open = arguments.iter_mut().map(std::mem::take);
                let mut all: Arguments = fixed
                    .iter()
                    .filter_map(|value| value.clone().or_else(|| open.next()))
                    .collect();
                self.call(target, &mut all)?
            }
            Body::Closure { code, first_parameter, captured, focus } => {
                let bare = Context::new(self.run, None);
                let context = focus
                    .as_ref()
                    .map_or(bare, |(item, position, size)| bare.focused(item, *position, *size));
                context.with_captured(captured, &|inner| {
                    inner.with_values(*first_parameter, arguments, |inner| code.evaluate(inner))
                })?
            }
        };
        let converted = function.signature.result.convert(&mut result, false);
        converted
            .map_err(|error| error.while_converting("the result of the function", "XPTY0004"))?;
        Ok(result)
    }

    fn with_captured<T>(
        &self,
        captured: &[(VariableId, Sequence<'a>)],
        body: &dyn Fn(&Context<'_, 'a>) -> T,
    ) -> T {
        let [(variable, value), rest @ ..] = captured else { return body(self) };
        self.with_values(*variable, std::slice::from_ref(value), |inner| {
            inner.with_captured(rest, body)
        })
    }

    /// What `fn:function-lookup` gives, in the static context of `span`.
    pub fn function_lookup(
        &self,
        name: Name,
        prefix: &str,
        arity: usize,
        span: &Span,
    ) -> Result<Sequence<'a>> {
        let program = self.run.program;
        let Some(mut reference) = syntax::function_reference(
            &program.declarations,
            (name, prefix),
            arity,
            VariableId(1),
            span,
        )?
        else {
            return Ok(Sequence::Empty);
        };
        program.prepare_at_run_time(&mut reference);
        self.run.arena.keep(reference).evaluate(self)
    }
}

fn check_arity(signature: &Signature, given: usize) -> Result<()> {
    match signature.parameters.len() {
        arity if arity == given => Ok(()),
        arity => Err(Error::new(
            "XPTY0004",
            format!("a function of {arity} arguments is called with {given}"),
        )),
    }
}

#[cold]
pub(super) fn bad_argument(error: Error, index: usize, function: &str) -> Error {
    error.while_converting(format_args!("argument {} of {function}", index + 1), "XPTY0004")
}
