//! The extension functions of EXSLT, for schemas with the `exslt` binding: its common, set and math modules.

pub(super) mod dates;
pub(super) mod strings;

use foldhash::HashSet;
use obelus_xml::{Node, NodeKind};

use super::numbers::apply;
use super::random::State;
use super::tree::Tree;
use super::{Builtin, Call};
use crate::Result;
use crate::atomic::Atomic;
use crate::expr::Needs;
use crate::value::{Item, Sequence, node_text, typed_value};

library![
    Builtin::needing(Needs::FRESH, "exsl:node-set(item()*) as node()*", |call| {
        match call.item(0) {
            None | Some(Item::Node(_)) => Ok(call.nodes(0).collect()),
            Some(other) => text_node(call, &other.clone().into_text()?),
        }
    }),
    Builtin::new("exsl:object-type(item()*) as xs:string", object_type),
    Builtin::new("set:difference(node()*; node()*) as node()*", |call| Ok(shared(call, false))),
    Builtin::new("set:intersection(node()*; node()*) as node()*", |call| Ok(shared(call, true))),
    Builtin::new("set:has-same-node(node()*; node()*) as xs:boolean", |call| Ok((!shared(
        call, true
    )
    .is_empty())
    .into())),
    Builtin::new("set:distinct(node()*) as node()*", |call| {
        let mut seen = HashSet::default();
        Ok(node_set(call).into_iter().filter(|node| seen.insert(node_text(*node))).collect())
    }),
    Builtin::new("set:leading(node()*; node()*) as node()*", |call| Ok(beside(call, Node::lt))),
    Builtin::new("set:trailing(node()*; node()*) as node()*", |call| Ok(beside(call, Node::gt))),
    Builtin::new("exmath:min(node()*) as xs:double", |call| Ok(extreme(call, f64::min).into())),
    Builtin::new("exmath:max(node()*) as xs:double", |call| Ok(extreme(call, f64::max).into())),
    Builtin::new("exmath:lowest(node()*) as node()*", |call| Ok(valued(
        call,
        extreme(call, f64::min)
    ))),
    Builtin::new("exmath:highest(node()*) as node()*", |call| Ok(valued(
        call,
        extreme(call, f64::max)
    ))),
    Builtin::new("exmath:abs(xs:double) as xs:double", |call| apply(call, f64::abs)),
    Builtin::new("exmath:sqrt(xs:double) as xs:double", |call| apply(call, f64::sqrt)),
    Builtin::new("exmath:exp(xs:double) as xs:double", |call| apply(call, f64::exp)),
    Builtin::new("exmath:log(xs:double) as xs:double", |call| apply(call, f64::ln)),
    Builtin::new("exmath:sin(xs:double) as xs:double", |call| apply(call, f64::sin)),
    Builtin::new("exmath:cos(xs:double) as xs:double", |call| apply(call, f64::cos)),
    Builtin::new("exmath:tan(xs:double) as xs:double", |call| apply(call, f64::tan)),
    Builtin::new("exmath:asin(xs:double) as xs:double", |call| apply(call, f64::asin)),
    Builtin::new("exmath:acos(xs:double) as xs:double", |call| apply(call, f64::acos)),
    Builtin::new("exmath:atan(xs:double) as xs:double", |call| apply(call, f64::atan)),
    Builtin::new("exmath:atan2(xs:double; xs:double) as xs:double", |call| apply(call, |y| y
        .atan2(call.double(1)))),
    Builtin::new("exmath:power(xs:double; xs:double) as xs:double", |call| apply(call, |x| x
        .powf(call.double(1)))),
    Builtin::new("exmath:constant(xs:string; xs:double) as xs:double", constant),
    Builtin::needing(Needs::RUN.union(Needs::FRESH), "exmath:random() as xs:double", |_| Ok(
        State::fresh().draw().into()
    )),
];

fn text_node<'a>(call: &Call<'_, 'a>, text: &str) -> Result<Sequence<'a>> {
    let mut tree = Tree::document("", None);
    tree.text(text)?;
    Ok(tree.finish(call).children().collect())
}

fn object_type<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let was_made = |node: &Node| {
        node.kind() == NodeKind::Document && !call.context.run.was_read(node.document())
    };
    Ok(match &call.arguments[0][..] {
        [Item::Node(node)] if was_made(node) => "RTF",
        [] | [Item::Node(_), ..] => "node-set",
        [Item::Atomic(Atomic::Text(..))] => "string",
        [Item::Atomic(Atomic::Boolean(_))] => "boolean",
        [Item::Atomic(value)] if value.is_numeric() => "number",
        _ => "external",
    }
    .into())
}

/// The first argument, in document order.
fn node_set<'a>(call: &Call<'_, 'a>) -> Vec<Node<'a>> {
    call.arguments[0].clone().in_document_order().iter().filter_map(Item::as_node).collect()
}

/// The nodes of the first set that are, or are not, in the second.
fn shared<'a>(call: &Call<'_, 'a>, is_shared: bool) -> Sequence<'a> {
    let others: HashSet<_> = call.nodes(1).map(Node::key).collect();
    node_set(call).into_iter().filter(|node| others.contains(&node.key()) == is_shared).collect()
}

/// The nodes of the first set on one side of the second's first node, which must be among them.
fn beside<'a>(call: &Call<'_, 'a>, is_on_side: fn(&Node<'a>, &Node<'a>) -> bool) -> Sequence<'a> {
    let (nodes, mark) = (node_set(call), call.nodes(1).min());
    if mark.is_some_and(|mark| !nodes.contains(&mark)) {
        return Sequence::Empty;
    }
    nodes.into_iter().filter(|node| mark.is_none_or(|mark| is_on_side(node, &mark))).collect()
}

/// NaN if there is no node, or one that is no number.
fn extreme(call: &Call, pick: fn(f64, f64) -> f64) -> f64 {
    let numbers = call.nodes(0).map(|node| typed_value(node).number());
    numbers
        .reduce(|a, b| if a.is_nan() || b.is_nan() { f64::NAN } else { pick(a, b) })
        .unwrap_or(f64::NAN)
}

fn valued<'a>(call: &Call<'_, 'a>, number: f64) -> Sequence<'a> {
    node_set(call).into_iter().filter(|node| typed_value(*node).number() == number).collect()
}

/// A constant, cut off after so many characters.
fn constant<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    use std::f64::consts;
    let value = match call.str(0) {
        "PI" => consts::PI,
        "E" => consts::E,
        // The first spelling is that of the specification.
        "SQRRT2" | "SQRT2" => consts::SQRT_2,
        "LN2" => consts::LN_2,
        "LN10" => consts::LN_10,
        "LOG2E" => consts::LOG2_E,
        "SQRT1_2" => consts::FRAC_1_SQRT_2,
        _ => f64::NAN,
    };
    let digits: String = value.to_string().chars().take(call.double(1) as usize).collect();
    Ok(digits.parse().unwrap_or(f64::NAN).into())
}
