//! A table over a large tree that is made in parts, so that threads which all need it share the work and do not wait.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::NodeId;

/// A smaller tree has one part.
pub(super) const LARGE_TREE: u32 = 1 << 20;
const PARTS_OF_A_LARGE_TREE: u32 = 4;

pub(super) struct InParts<T> {
    parts: Box<[OnceLock<T>]>,
    /// How many parts some thread has begun.
    begun: AtomicUsize,
    node_count: u32,
}

impl<T> InParts<T> {
    pub fn new(node_count: u32) -> Self {
        let count = if node_count < LARGE_TREE { 1 } else { PARTS_OF_A_LARGE_TREE };
        Self { parts: (0..count).map(|_| OnceLock::new()).collect(), begun: 0.into(), node_count }
    }

    /// The parts in document order. `build` makes the one for a range of nodes.
    pub fn get(&self, build: impl Fn(Range<NodeId>) -> T) -> impl Iterator<Item = &T> {
        let (count, size) = (self.parts.len(), self.node_count.div_ceil(self.parts.len() as u32));
        let part = move |index: usize| {
            let start = index as u32 * size;
            self.parts[index]
                .get_or_init(|| build(start..self.node_count.min(start.saturating_add(size))))
        };
        while self.begun.load(Ordering::Relaxed) < count {
            let index = self.begun.fetch_add(1, Ordering::Relaxed);
            if index < count {
                part(index);
            }
        }
        (0..count).map(part)
    }
}
