//! The rules that may match the nodes at the end of one path of names, and the predicates that decide.
//!
//! Many rules of a large schema have the same predicates. Each is listed once for a path, and tested once for a node.

use foldhash::HashMap;
use obelus_xml::Node;
use obelus_xpath::Result;
use obelus_xpath::eval::Context;
use obelus_xpath::expr::Identity;
use obelus_xpath::pattern::{Predicate, Remainder};

use super::CompiledRule;

/// How many predicates a candidate can list, and how many of a path's have their verdicts kept: the bits of a word.
const MOST_OF_A_RULE: usize = 6;
const MOST_OF_A_PATH: usize = u64::BITS as usize;

/// A rule that the names on a path do not rule out. It says all that is needed to skip it.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    /// The bits of the attributes that a node needs in order to match.
    pub attributes: u64,
    pub rule: u32,
    /// The place of the rule's pattern among the active ones.
    pub slot: u32,
    /// The places of its predicates in the list of the path, and their number. `None` if all must be tested.
    conditions: Option<([u16; MOST_OF_A_RULE], u8)>,
}

/// A predicate, with the rule that has it.
type Condition = (u32, Predicate);

/// Of the predicates that mean the same, the one that all paths test, so that it stays in the processor's cache.
pub(super) type Favourites = HashMap<Identity, Condition>;

/// The candidates of one path.
#[derive(Default)]
pub(crate) struct Candidates {
    /// In schema order.
    pub all: Vec<Candidate>,
    conditions: Vec<Condition>,
}

/// What a node needs in order to match any candidate of its path.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    /// The bits of the attributes of which it needs at least one, unless some candidate needs none.
    attributes: u64,
    is_always_met: bool,
}

impl Demand {
    #[inline]
    pub fn is_met_by(self, node: Node) -> bool {
        self.is_always_met || (self.attributes != 0 && self.attributes & attribute_bits(node) != 0)
    }
}

/// Which conditions of its path have been tested on a node, and which of those hold.
#[derive(Default)]
pub(crate) struct Verdicts {
    tested: u64,
    holding: u64,
}

/// A bit for the name of each attribute of a node.
#[inline]
pub(crate) fn attribute_bits(node: Node) -> u64 {
    node.attributes().fold(0, |bits, attribute| bits | attribute.name().bit())
}

impl Candidate {
    /// A rule whose whole context is tested.
    pub fn in_full(rules: &[CompiledRule], rule: usize) -> Self {
        Self { attributes: 0, rule: rule as u32, slot: rules[rule].slot as u32, conditions: None }
    }
}

impl Candidates {
    /// Adds a rule, with what is left to test of its context.
    pub(super) fn add(
        &mut self,
        rules: &[CompiledRule],
        rule: usize,
        remainder: &Remainder,
        favourites: &mut Favourites,
    ) {
        let needed = rules[rule].context.needed_attributes(remainder);
        let attributes = needed.into_iter().fold(0, |bits, name| bits | name.bit());
        let conditions = match remainder {
            Remainder::Predicates(predicates) => {
                self.places_of(rules, rule, predicates, favourites)
            }
            Remainder::Everything => None,
        };
        self.all.push(Candidate { attributes, conditions, ..Candidate::in_full(rules, rule) });
    }

    fn places_of(
        &mut self,
        rules: &[CompiledRule],
        rule: usize,
        predicates: &[Predicate],
        favourites: &mut Favourites,
    ) -> Option<([u16; MOST_OF_A_RULE], u8)> {
        let (mut places, context) = ([0; MOST_OF_A_RULE], &rules[rule].context);
        for (place, &predicate) in places.get_mut(..predicates.len())?.iter_mut().zip(predicates) {
            let is_same = |&(other, known): &Condition| {
                context.has_same_predicate(predicate, &rules[other as usize].context, known)
            };
            let known = self.conditions.iter().take(MOST_OF_A_PATH).position(is_same);
            *place = u16::try_from(known.unwrap_or(self.conditions.len())).ok()?;
            if known.is_none() {
                let own = (rule as u32, predicate);
                let (owner, same) = match context.identity_of(predicate) {
                    Some(identity) => *favourites.entry(identity).or_insert(own),
                    None => own,
                };
                self.conditions.push((owner, same.at_level_of(predicate)));
            }
        }
        Some((places, predicates.len() as u8))
    }

    pub(super) fn demand(&self) -> Demand {
        Demand {
            attributes: self.all.iter().fold(0, |bits, candidate| bits | candidate.attributes),
            is_always_met: self.all.iter().any(|candidate| candidate.attributes == 0),
        }
    }

    /// Whether a node matches one of the candidates, or else a rule that is tested in full.
    #[inline]
    pub fn is_match<'a>(
        &self,
        candidate: &Candidate,
        (node, verdicts): (Node<'a>, &mut Verdicts),
        rules: &'a [CompiledRule],
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        let in_full = || rules[candidate.rule as usize].context.matches(node, context);
        let Some((places, count)) = &candidate.conditions else { return in_full() };
        for &place in places.iter().take(usize::from(*count)) {
            let bit = 1_u64.checked_shl(place.into()).unwrap_or(0);
            if verdicts.tested & bit == 0 {
                let (owner, predicate) = self.conditions[usize::from(place)];
                match rules[owner as usize].context.holds(predicate, node, context) {
                    Ok(true) => verdicts.holding |= bit,
                    Ok(false) => {
                        verdicts.tested |= bit;
                        return Ok(false);
                    }
                    // The error must point at this rule's own text.
                    Err(error) if !error.is_limit() => return in_full(),
                    Err(error) => return Err(error),
                }
                verdicts.tested |= bit;
            } else if verdicts.holding & bit == 0 {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
