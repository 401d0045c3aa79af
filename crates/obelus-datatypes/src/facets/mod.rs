//! The datatypes of XML Schema 1.0 as a validator needs them: a built-in type, narrowed by facets.

mod describe;
#[cfg(test)]
mod tests;
mod value;

use std::cmp::Ordering;

use obelus_xml::nearest;
pub use value::{TypedValue, ValueContext};

use crate::lexical::{normalize, trim};
use crate::regex::Regex;
use crate::{AtomicType, Result, Text, quoted};

/// The names of the built-in types, separated by spaces.
const NAMES: &str = "string normalizedString token language NMTOKEN NMTOKENS Name NCName ID IDREF IDREFS ENTITY \
    ENTITIES anyURI boolean double float decimal integer nonPositiveInteger negativeInteger long int short byte \
    nonNegativeInteger positiveInteger unsignedLong unsignedInt unsignedShort unsignedByte duration dateTime date \
    time gYearMonth gYear gMonthDay gDay gMonth hexBinary base64Binary QName NOTATION";

const FACETS: [&str; 10] = [
    "pattern",
    "length",
    "minLength",
    "maxLength",
    "minInclusive",
    "maxInclusive",
    "minExclusive",
    "maxExclusive",
    "totalDigits",
    "fractionDigits",
];

/// A built-in type with any number of facets.
#[derive(Clone, Debug)]
pub struct Datatype {
    item: AtomicType,
    /// Whether a value is one or more items, separated by white space.
    is_list: bool,
    /// Each with its value as it was written.
    facets: Vec<(Facet, String)>,
}

#[derive(Clone, Debug)]
enum Facet {
    Pattern(Regex),
    Length(Relation, usize),
    Bound(Relation, TypedValue<'static>),
    TotalDigits(usize),
    FractionDigits(usize),
}

/// How a value must stand to that of a facet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relation {
    Exactly,
    AtLeast,
    AtMost,
    Above,
    Below,
}

impl Relation {
    fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Exactly => order.is_eq(),
            Self::AtLeast => order.is_ge(),
            Self::AtMost => order.is_le(),
            Self::Above => order.is_gt(),
            Self::Below => order.is_lt(),
        }
    }
}

impl From<AtomicType> for Datatype {
    fn from(item: AtomicType) -> Self {
        Self { item, is_list: false, facets: Vec::new() }
    }
}

impl Datatype {
    /// The built-in type of this name.
    pub fn named(name: &str) -> Option<Self> {
        let list_of = |item| Some(Self { item, is_list: true, facets: Vec::new() });
        match name {
            "NMTOKENS" => list_of(AtomicType::NmToken),
            "IDREFS" => list_of(AtomicType::IdRef),
            "ENTITIES" => list_of(AtomicType::Entity),
            "numeric" | "error" => None,
            _ => AtomicType::from_local_name(name).map(Self::from),
        }
    }

    /// The names of the built-in types.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMES.split(' ')
    }

    /// The built-in type; of a list, that of its items.
    pub fn item(&self) -> AtomicType {
        self.item
    }

    /// Whether a value is a list of items.
    pub fn is_list(&self) -> bool {
        self.is_list
    }

    /// Whether every text is a value.
    pub fn takes_any_text(&self) -> bool {
        self.facets.is_empty()
            && matches!(
                self.item,
                AtomicType::String | AtomicType::NormalizedString | AtomicType::Token
            )
    }

    /// Adds a facet. The error is a whole message.
    pub fn restrict(&mut self, name: &str, written: &str) -> std::result::Result<(), String> {
        let facet = match name {
            "pattern" => {
                Facet::Pattern(Regex::facet(written).map_err(|error| error.message().to_owned())?)
            }
            "length" => self.length(name, Relation::Exactly, written)?,
            "minLength" => self.length(name, Relation::AtLeast, written)?,
            "maxLength" => self.length(name, Relation::AtMost, written)?,
            "minInclusive" => self.bound(name, Relation::AtLeast, written)?,
            "maxInclusive" => self.bound(name, Relation::AtMost, written)?,
            "minExclusive" => self.bound(name, Relation::Above, written)?,
            "maxExclusive" => self.bound(name, Relation::Below, written)?,
            "totalDigits" | "fractionDigits" if !self.item.is_subtype_of(AtomicType::Decimal) => {
                return Err(self.inapplicable(name));
            }
            "totalDigits" => Facet::TotalDigits(count(name, written, 1)?),
            "fractionDigits" => Facet::FractionDigits(count(name, written, 0)?),
            "enumeration" => {
                return Err("`enumeration` is no parameter; write a choice of values".into());
            }
            "whiteSpace" => {
                return Err("`whiteSpace` is no parameter; the datatype decides it".into());
            }
            _ => {
                let hint = nearest(name, FACETS).map(|meant| format!("; did you mean `{meant}`?"));
                return Err(format!("there is no parameter `{name}`{}", hint.unwrap_or_default()));
            }
        };
        self.facets.push((facet, written.into()));
        Ok(())
    }

    fn inapplicable(&self, facet: &str) -> String {
        format!("`{facet}` does not apply to {}", self.item)
    }

    fn length(
        &self,
        name: &str,
        relation: Relation,
        written: &str,
    ) -> std::result::Result<Facet, String> {
        use AtomicType::{Base64Binary, HexBinary, Notation, QName};
        if !self.item.is_text() && !matches!(self.item, HexBinary | Base64Binary | QName | Notation)
        {
            return Err(self.inapplicable(name));
        }
        Ok(Facet::Length(relation, count(name, written, 0)?))
    }

    fn bound(
        &self,
        name: &str,
        relation: Relation,
        written: &str,
    ) -> std::result::Result<Facet, String> {
        if !(self.item.is_numeric()
            || self.item.is_calendar()
            || self.item.is_subtype_of(AtomicType::Duration))
        {
            return Err(self.inapplicable(name));
        }
        let limit = TypedValue::parse(Text::from(trim(written)), self.item, &());
        let limit = limit.ok_or_else(|| {
            format!("`{name}` must be a valid {}, not {}", self.item, quoted(written))
        })?;
        Ok(Facet::Bound(relation, limit))
    }

    /// The value that a text spells, whatever the facets say.
    pub fn value<'t>(&self, text: Text<'t>, context: &dyn ValueContext) -> Option<TypedValue<'t>> {
        self.value_of_normal(normalize(text, self.item), context)
    }

    fn value_of_normal<'t>(
        &self,
        text: Text<'t>,
        context: &dyn ValueContext,
    ) -> Option<TypedValue<'t>> {
        if !self.is_list {
            return TypedValue::parse(text, self.item, context);
        }
        let is_item =
            |item: &str| TypedValue::parse(Text::borrowed(item), self.item, context).is_some();
        text.as_str().split(' ').all(is_item).then(|| TypedValue::list(text.clone()))
    }

    /// Whether a text is a value that fits every facet. It fails if a pattern takes too long.
    pub fn allows(&self, text: &str, context: &dyn ValueContext) -> Result<bool> {
        let text = normalize(Text::borrowed(text), self.item);
        let Some(value) = self.value_of_normal(text.clone(), context) else { return Ok(false) };
        for (facet, _) in &self.facets {
            let fits = match facet {
                Facet::Pattern(regex) => regex.is_match(&text)?,
                Facet::Length(relation, limit) => {
                    value.length().is_none_or(|length| relation.holds(length.cmp(limit)))
                }
                Facet::Bound(relation, limit) => {
                    value.order(limit).is_some_and(|order| relation.holds(order))
                }
                Facet::TotalDigits(limit) => digits(&text).iter().sum::<usize>() <= *limit,
                Facet::FractionDigits(limit) => digits(&text)[1] <= *limit,
            };
            if !fits {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn count(facet: &str, written: &str, least: usize) -> std::result::Result<usize, String> {
    let number = trim(written).strip_prefix('+').unwrap_or(trim(written));
    let is_number = !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit());
    match number.parse().unwrap_or(usize::MAX) {
        count if is_number && count >= least => Ok(count),
        _ => Err(format!(
            "`{facet}` must be an integer of at least {least}, not {}",
            quoted(written)
        )),
    }
}

/// The digits that a decimal number needs before its point, and after it.
fn digits(number: &str) -> [usize; 2] {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    [whole.trim_start_matches(['+', '-', '0']).len(), fraction.trim_end_matches('0').len()]
}
