//! Finds the rules that can match a node from its kind and name, so that one walk serves all patterns.

use foldhash::HashMap;
use obelus_xml::{Name, Node, NodeKind};

use super::CompiledRule;

const KINDS: [NodeKind; 6] = [
    NodeKind::Document,
    NodeKind::Element,
    NodeKind::Attribute,
    NodeKind::Text,
    NodeKind::Comment,
    NodeKind::ProcessingInstruction,
];

/// Lists of ascending indexes into a plan's rules, for each kind of node.
pub(crate) struct Dispatch([Lists; KINDS.len()]);

#[derive(Default)]
struct Lists {
    /// For the names that some rule asks for. They include the rules of `other`.
    named: HashMap<Name, Vec<u32>>,
    other: Vec<u32>,
}

impl Dispatch {
    pub fn new(rules: &[CompiledRule], is_wanted: impl Fn(&CompiledRule) -> bool) -> Self {
        let mut lists: [Lists; KINDS.len()] = Default::default();
        for (rule, index) in rules.iter().zip(0..).filter(|(rule, _)| is_wanted(rule)) {
            for test in rule.context.tests() {
                for kind in KINDS.into_iter().filter(|kind| test.kind().is_none_or(|only| only == *kind)) {
                    let Lists { named, other } = &mut lists[kind as usize];
                    let add =
                        |list: &mut Vec<u32>| list.extend((list.last() != Some(&index)).then_some(index));
                    match test.name() {
                        Some(name) => add(named.entry(name).or_insert_with(|| other.clone())),
                        None => {
                            named
                                .iter_mut()
                                .filter(|(name, _)| test.accepts(kind, **name))
                                .for_each(|(_, list)| add(list));
                            add(other);
                        }
                    }
                }
            }
        }
        Self(lists)
    }

    #[inline]
    pub fn candidates(&self, node: Node) -> &[u32] {
        self.0
            .get(node.kind() as usize)
            .map_or(&[], |lists| lists.named.get(&node.name()).unwrap_or(&lists.other))
    }
}
