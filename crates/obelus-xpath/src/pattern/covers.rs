//! Tells whether one pattern matches every node that another does. In doubt, the answer is no.

use obelus_xml::NodeTest;

use super::{Matcher, Pattern, Upwards};
use crate::expr::Axis;

impl Pattern {
    pub fn covers(&self, other: &Self) -> bool {
        Pair(self, other).covers(&self.matcher, &other.matcher)
    }
}

struct Pair<'p>(&'p Pattern, &'p Pattern);

impl Pair<'_> {
    fn covers(&self, wide: &Matcher, narrow: &Matcher) -> bool {
        let same = |ours: usize, theirs: usize| {
            self.0.predicates[ours].is_same_as(&self.1.predicates[theirs])
        };
        match (wide, narrow) {
            (Matcher::Anywhere, _) | (Matcher::Root, Matcher::Root) => true,
            (_, Matcher::Union(alternatives)) => {
                alternatives.iter().all(|alternative| self.covers(wide, alternative))
            }
            (Matcher::Union(alternatives), _) => {
                alternatives.iter().any(|alternative| self.covers(alternative, narrow))
            }
            // `//x` says no more than `x`.
            (
                Matcher::Step(Upwards { axis: Axis::DescendantOrSelf, test: NodeTest::ANY, upper }),
                _,
            ) if matches!(**upper, Matcher::Root) => true,
            (Matcher::Step(ours), Matcher::Step(theirs)) => {
                let is_wider = ours.test == theirs.test
                    || ours.test == NodeTest::ANY
                    || theirs.test.kind().is_some_and(|kind| {
                        ours.test == NodeTest::of_kind(kind)
                            || theirs.test.name().is_some_and(|name| ours.test.accepts(kind, name))
                    });
                ours.axis == theirs.axis && is_wider && self.covers(&ours.upper, &theirs.upper)
            }
            (Matcher::Filter(inner, ours), Matcher::Filter(other_inner, theirs)) => {
                ours.clone().all(|our| theirs.clone().any(|their| same(our, their)))
                    && self.covers(inner, other_inner)
            }
            (Matcher::AmongSiblings(inner, ours), Matcher::AmongSiblings(other_inner, theirs)) => {
                same(*ours, *theirs) && self.covers(inner, other_inner)
            }
            (Matcher::Intersect(pair), _) => pair.iter().all(|part| self.covers(part, narrow)),
            (_, Matcher::Intersect(pair)) => pair.iter().any(|part| self.covers(wide, part)),
            (Matcher::Selected(ours), Matcher::Selected(theirs)) => same(*ours, *theirs),
            (_, Matcher::Filter(inner, _) | Matcher::AmongSiblings(inner, _)) => {
                self.covers(wide, inner)
            }
            (_, Matcher::Except(pair)) => self.covers(wide, &pair[0]),
            _ => false,
        }
    }
}
