//! Lists the nodes that a pattern can match if it is made of searches, such as `key(…)[…]`.

use obelus_xml::{Document, Node, NodeId, NodeTest};

use super::{Matcher, Pattern};
use crate::eval::{Context, Run};
use crate::expr::Expr;
use crate::value::Item;

impl Pattern {
    /// Whether a node of any kind or name could match, and `selected_in` can tell which do.
    pub fn is_search(&self) -> bool {
        self.searches().all(|search| search.is_some()) && self.tests().contains(&NodeTest::ANY)
    }

    /// For each alternative, the ascending ids outside which no node of a tree matches it, if its search succeeds.
    pub fn selected_in<'a>(
        &'a self,
        document: &'a Document,
        run: &Run<'a>,
    ) -> impl Iterator<Item = Option<&'a [NodeId]>> {
        self.searches().map(move |search| search?.ids_in(document, run))
    }

    /// For each alternative, its search if it is one that gives the same from every node of a tree.
    fn searches(&self) -> impl Iterator<Item = Option<&Expr>> {
        let alternatives = match &self.matcher {
            Matcher::Union(alternatives) => alternatives,
            only => std::slice::from_ref(only),
        };
        alternatives.iter().map(|alternative| {
            let Matcher::Intersect(pair) = alternative else { return None };
            let Matcher::Selected(index) = pair[1] else { return None };
            let search = &self.predicates[index];
            (search.facts.is_invariant() && search.facts.identity.is_some()).then_some(search)
        })
    }
}

impl Expr {
    fn ids_in<'a>(&'a self, document: &'a Document, run: &Run<'a>) -> Option<&'a [NodeId]> {
        let list = || {
            let items = self.evaluate(&Context::new(run, Some(&document.root().into())))?;
            let nodes = items.iter().filter_map(Item::as_node);
            let own = nodes.filter(|node| std::ptr::eq(node.document(), document));
            let mut ids: Vec<_> = own.map(Node::id).collect();
            ids.sort_unstable();
            Ok(ids)
        };
        run.table(self.facts.identity?.number(), document, false, list).ok().map(Vec::as_slice)
    }
}
