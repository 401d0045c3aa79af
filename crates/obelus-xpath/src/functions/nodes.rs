//! Accessors and functions on nodes (F&O 2, 13 and 14.5).

use foldhash::HashSet;
use obelus_xml::chars::is_ncname;
use obelus_xml::{Node, NodeKind};

use super::{Builtin, Call};
use crate::atomic::Atomic;
use crate::atomic::lexical::{tokens, trim};
use crate::value::{Item, Sequence};
use crate::{Error, Result, Text};

library![
    Builtin::new("name(node()?=.) as xs:string", |call| {
        Ok(call.node(0).map_or_else(Text::new, written_name).into())
    }),
    Builtin::new("local-name(node()?=.) as xs:string", |call| {
        Ok(call.node(0).map_or("", |node| node.name().local()).into())
    }),
    Builtin::new("namespace-uri(node()?=.) as xs:anyURI", |call| {
        Ok(Atomic::uri(Text::borrowed(call.node(0).map_or("", |node| node.name().uri()))).into())
    }),
    Builtin::new("node-name(node()?=.) as xs:QName?", |call| {
        let named = call.node(0).filter(|node| !node.name().local().is_empty());
        Ok(named
            .map(|node| Atomic::qname(node.name().uri(), node.prefix(), node.name().local()))
            .into())
    }),
    Builtin::new("nilled(node()?=.) as xs:boolean?", |call| {
        Ok(call.node(0).filter(|node| node.is_element()).map(|_| false).into())
    }),
    Builtin::new("base-uri(node()?=.) as xs:anyURI?", |call| {
        Ok(call.node(0).and_then(Node::base_uri).map(Atomic::uri).into())
    }),
    Builtin::new("document-uri(node()?=.) as xs:anyURI?", |call| {
        // A constructed document has a base URI, but no address of its own.
        let read = call.node(0).filter(|node| {
            node.kind() == NodeKind::Document && call.context.run.was_read(node.document())
        });
        Ok(read
            .and_then(|node| node.document().url())
            .map(|url| Atomic::uri(Text::borrowed(url.as_str())))
            .into())
    }),
    Builtin::new("path(node()?=.) as xs:string?", |call| Ok(call.node(0).map(Node::path).into())),
    Builtin::new("has-children(node()?=.) as xs:boolean", |call| {
        Ok(call.node(0).is_some_and(|node| node.children().next().is_some()).into())
    }),
    Builtin::new("lang(xs:string?; node()=.) as xs:boolean", |call| {
        let (wanted, language) =
            (call.str(0).to_lowercase(), call.node(1).and_then(Node::language));
        let fits = |rest: &str| rest.is_empty() || rest.starts_with('-');
        Ok(language
            .is_some_and(|language| language.to_lowercase().strip_prefix(&wanted).is_some_and(fits))
            .into())
    }),
    Builtin::new("generate-id(node()?=.) as xs:string", generate_id),
    Builtin::new("innermost(node()*) as node()*", |call| {
        let mut above = HashSet::default();
        for node in call.nodes(0) {
            node.ancestors_or_self().skip(1).all(|ancestor| above.insert(ancestor.key()));
        }
        Ok(call
            .nodes(0)
            .filter(|node| !above.contains(&node.key()))
            .collect::<Sequence>()
            .in_document_order())
    }),
    Builtin::new("outermost(node()*) as node()*", |call| {
        let all: HashSet<_> = call.nodes(0).map(Node::key).collect();
        let outer = call.nodes(0).filter(|node| {
            !node.ancestors_or_self().skip(1).any(|above| all.contains(&above.key()))
        });
        Ok(outer.collect::<Sequence>().in_document_order())
    }),
    Builtin::new("id(xs:string*; node()=.) as element()*", id),
    Builtin::new("element-with-id(xs:string*; node()=.) as element()*", id),
    Builtin::new("idref(xs:string*; node()=.) as node()*", |call| {
        let wanted: HashSet<&str> = call.strings(0).map(trim).filter(|id| is_ncname(id)).collect();
        let attributes = document_node(call)?.document().idref_attributes();
        Ok(attributes
            .filter(|attribute| tokens(attribute.value()).any(|id| wanted.contains(id)))
            .collect())
    }),
    Builtin::new("in-scope-prefixes(element()) as xs:string*", |call| {
        Ok(call
            .nodes(0)
            .flat_map(Node::namespaces)
            .map(|namespace| namespace.name().local())
            .collect())
    }),
];

fn written_name(node: Node) -> Text<'static> {
    match (node.prefix(), node.name().local()) {
        ("", local) => Text::borrowed(local),
        (prefix, local) => Text::concat_slices(&[prefix, ":", local]),
    }
}

fn generate_id<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(node) = call.node(0) else { return Ok("".into()) };
    let (serial, id, namespace) = node.key();
    // The document under validation is always number 0, so that messages do not depend on the order of work.
    let start = call.context.run.context().item.and_then(Item::as_node);
    let tree = if start.is_some_and(|start| start.key().0 == serial) { 0 } else { serial + 1 };
    if tree != 0 {
        call.context.run.note_named_node();
    }
    let (mut text, mut digits) = (Text::new(), itoa::Buffer::new());
    for (letter, number) in [("d", tree), ("e", id.into()), ("n", namespace.into())] {
        if letter != "n" || number != 0 {
            text.push_str(letter);
            text.push_str(digits.format(number));
        }
    }
    Ok(text.into())
}

/// The root above the second argument.
fn document_node<'a>(call: &Call<'_, 'a>) -> Result<Node<'a>> {
    let root = call
        .node(1)
        .map(|node| node.document().root())
        .filter(|root| root.kind() == NodeKind::Document);
    root.ok_or_else(|| Error::new("FODC0001", "the node is not in a document"))
}

fn id<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let document = document_node(call)?.document();
    let ids = call.strings(0).flat_map(tokens).filter(|id| is_ncname(id));
    Ok(ids.filter_map(|id| document.element_by_id(id)).collect::<Sequence>().in_document_order())
}
