//! Finds the effective boolean value of an expression, from no more of the value than it takes.

use super::stream::{stop_if, stopped};
use super::{Context, Exit, Room};
use crate::Result;
use crate::expr::{CallSite, Expr, Glance, Lifetime, Op, VariableId};

impl Expr {
    /// The effective boolean value.
    pub fn boolean<'a>(&'a self, context: &Context<'_, 'a>) -> Result<bool> {
        let operand = |index: usize| &self.operands[index];
        let result = match &self.op {
            Op::And => return self.any_is(false, context).map(|found| !found),
            Op::Or => return self.any_is(true, context),
            Op::Not => return Ok(!operand(0).boolean(context)?),
            Op::Boolean => return operand(0).boolean(context),
            Op::Exists => return operand(0).exists(context),
            Op::CountIs(comparison, bound) => {
                let enough = usize::try_from(*bound).map_or(1, |bound| bound.saturating_add(1));
                let count = operand(0).count(enough, context);
                count.map(|count| comparison.holds_between(&(count as i64), bound))
            }
            Op::If => return self.branch(context)?.boolean(context),
            Op::Let(_) | Op::Keep(_) => return self.truth_of_body(context),
            Op::Attribute(name) => {
                context.context_node().map(|node| node.attribute(*name).is_some())
            }
            Op::Route(route)
                if let [union] = &self.operands[..]
                    && union.unites_nodes() =>
            {
                stopped(route.follow_from_each(&union.operands, context, &mut |_| Err(Exit::Done)))
            }
            Op::Step(_) | Op::Route(_) => {
                stopped(self.each_node(context, &mut |_| Err(Exit::Done)))
            }
            Op::Compare(comparison, style) => {
                self.compare(*comparison, *style, context).map(|holds| holds == Some(true))
            }
            Op::Call(_)
                if self.facts.glance != Glance::None
                    && let Some(truth) = self.seen_truth(context) =>
            {
                return Ok(truth);
            }
            Op::Call(site) => self.truth_of_call(site, context),
            Op::Some(variable) => self.some_satisfies(*variable, context),
            Op::Memo(lifetime) => return self.truth_of_memo(*lifetime, context),
            Op::Filter | Op::Union | Op::Slash if self.facts.is_nodes() => {
                return self.exists(context);
            }
            _ => self.truth_of_value(context),
        };
        result.map_err(|error| error.at(&self.span))
    }

    /// Whether an operand has the decisive truth. As in Saxon, one that has it outweighs an error in another.
    #[inline(never)]
    fn any_is<'a>(&'a self, decisive: bool, context: &Context<'_, 'a>) -> Result<bool> {
        let mut first_error = None;
        for operand in &self.operands {
            match operand.boolean(context) {
                Ok(truth) if truth == decisive => return Ok(true),
                Ok(_) => {}
                Err(error) if error.is_limit() => return Err(error),
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        first_error.map_or(Ok(false), Err)
    }

    #[inline(never)]
    fn truth_of_value<'a>(&'a self, context: &Context<'_, 'a>) -> Result<bool> {
        self.value(context, &mut Room::default())?.effective_boolean()
    }

    #[inline(never)]
    fn truth_of_call<'a>(&'a self, site: &'a CallSite, context: &Context<'_, 'a>) -> Result<bool> {
        let mut room = Room::default();
        self.call_builtin(site, context, &mut room).map_err(|error| self.blame(error))?;
        room.get().effective_boolean()
    }

    #[inline(never)]
    fn truth_of_body<'a>(&'a self, context: &Context<'_, 'a>) -> Result<bool> {
        self.in_scope(context, Self::boolean)
    }

    #[inline(never)]
    fn truth_of_memo<'a>(&'a self, lifetime: Lifetime, context: &Context<'_, 'a>) -> Result<bool> {
        match self.recalled(lifetime, context, &mut Room::default()) {
            Some(value) => value.effective_boolean().map_err(|error| error.at(&self.span)),
            None => self.operands[0].boolean(context),
        }
    }

    #[inline(never)]
    fn some_satisfies<'a>(
        &'a self,
        variable: VariableId,
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let [domain, test] = self.parts();
        stopped(domain.each_unordered(context, &mut |item| {
            context.run.tick()?;
            stop_if(context.with_item(variable, item, |inner| test.boolean(inner))?)
        }))
    }
}
