//! Says in words what a datatype allows.

use std::fmt;

use super::{Datatype, Facet, Relation};
use crate::lexical::trim;
use crate::{AtomicType, quoted};

/// A noun phrase, such as "an integer of at least 1".
impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_list {
            f.write_str("a list in which each item is ")?;
        }
        self.write_item(f)?;
        for (index, (facet, written)) in self.facets.iter().enumerate() {
            f.write_str(if index == 0 { " " } else { " and " })?;
            let limit = trim(written);
            match facet {
                Facet::Pattern(_) => write!(f, "matching {}", quoted(written)),
                Facet::Length(relation, _) => {
                    write!(f, "with a length of {} {limit}", relation.words())
                }
                Facet::Bound(relation, _) => write!(f, "of {} {limit}", relation.words()),
                Facet::TotalDigits(_) => write!(f, "with at most {limit} digits"),
                Facet::FractionDigits(_) => {
                    write!(f, "with at most {limit} digits after the point")
                }
            }?;
        }
        Ok(())
    }
}

impl Datatype {
    fn write_item(&self, f: &mut fmt::Formatter) -> fmt::Result {
        use AtomicType as T;
        f.write_str(match self.item {
            T::Language => "a language tag (such as en-GB)",
            T::NmToken => "a word of letters, digits and ._-:",
            T::Name => "an XML name",
            T::NcName | T::Id | T::IdRef => "an XML name without a colon",
            T::Entity => "the name of an unparsed entity",
            T::QName | T::Notation => "an XML name whose prefix is declared",
            T::AnyUri => "a URI",
            T::Boolean => "a boolean (true, false, 1 or 0)",
            T::Double | T::Float => "a number",
            T::Decimal => "a decimal number",
            T::Integer => "an integer",
            T::NonPositiveInteger => "a non-positive integer",
            T::NegativeInteger => "a negative integer",
            T::NonNegativeInteger => "a non-negative integer",
            T::PositiveInteger => "a positive integer",
            T::Duration | T::DayTimeDuration => "a duration (such as P1DT12H)",
            T::YearMonthDuration => "a duration (such as P1Y6M)",
            T::DateTime => "a date and time (YYYY-MM-DDThh:mm:ss)",
            T::DateTimeStamp => "a date and time with a zone (YYYY-MM-DDThh:mm:ssZ)",
            T::Date => "a date (YYYY-MM-DD)",
            T::Time => "a time (hh:mm:ss)",
            T::GYearMonth => "a month of a year (YYYY-MM)",
            T::GYear => "a year (YYYY)",
            T::GMonthDay => "a day of a month (--MM-DD)",
            T::GDay => "a day (---DD)",
            T::GMonth => "a month (--MM)",
            T::HexBinary => "hexadecimal data",
            T::Base64Binary => "Base64 data",
            bounded if bounded.is_numeric() => {
                let (least, greatest) = bounded.integer_range();
                return write!(f, "an integer from {least} to {greatest}");
            }
            _ => "a text",
        })
    }
}

impl Relation {
    fn words(self) -> &'static str {
        match self {
            Self::Exactly => "exactly",
            Self::AtLeast => "at least",
            Self::AtMost => "at most",
            Self::Above => "more than",
            Self::Below => "less than",
        }
    }
}
