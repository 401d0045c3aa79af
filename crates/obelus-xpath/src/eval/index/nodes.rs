//! Finds the entries whose key is a certain node.

use foldhash::HashMap;

use super::Entries;
use crate::value::Item;

/// A hash table of keys that are single nodes, by `Node::key`.
#[derive(Debug, Default)]
pub(in crate::eval) struct NodeIndex(HashMap<(u64, u32, u32), Entries>);

impl NodeIndex {
    /// Adds the key of an item. It must be in the item's own tree, since another may not be the same in every run.
    pub fn add(&mut self, entry: u32, item: &Item, keys: &[Item]) -> Option<()> {
        match keys {
            [] => {}
            [Item::Node(key)] if std::ptr::eq(key.document(), item.as_node()?.document()) => {
                self.0.entry(key.key()).or_default().push(entry)
            }
            _ => return None,
        }
        Some(())
    }

    /// Exactly the entries whose key `is` the probe.
    pub fn entries(&self, probe: &[Item]) -> Option<&[u32]> {
        match probe {
            [] => Some(&[]),
            [Item::Node(node)] => Some(self.0.get(&node.key()).map_or(&[], |entries| entries)),
            _ => None,
        }
    }
}
