//! Values with the equality and the partial order of XML Schema 1.0, which are not those of XPath.

use std::cmp::Ordering;

use obelus_xml::{Namespace, Node};

use crate::datetime::days_from_epoch;
use crate::duration::NANOS_PER_DAY;
use crate::{AtomicType, DateTime, Decimal, Duration, Text, binary, float, lexical, uri};

/// Longer numbers are refused, since converting them takes too long.
const MOST_DIGITS: usize = 1_000_000;

/// What the place of a value adds to its meaning.
pub trait ValueContext {
    /// The namespace of a prefix; for "", the default one.
    fn namespace(&self, prefix: &str) -> Option<Namespace>;

    /// Whether the DTD declares an unparsed entity of this name.
    fn has_unparsed_entity(&self, name: &str) -> bool;
}

/// No place at all.
impl ValueContext for () {
    fn namespace(&self, _prefix: &str) -> Option<Namespace> {
        None
    }

    fn has_unparsed_entity(&self, _name: &str) -> bool {
        false
    }
}

/// An element of a document.
impl ValueContext for Node<'_> {
    fn namespace(&self, prefix: &str) -> Option<Namespace> {
        self.lookup_prefix(prefix).or(prefix.is_empty().then_some("")).map(Namespace::new)
    }

    fn has_unparsed_entity(&self, name: &str) -> bool {
        self.document().unparsed_entity(name).is_some()
    }
}

/// The value of a built-in type.
#[derive(Clone, Debug)]
pub struct TypedValue<'t>(Held<'t>);

#[derive(Clone, Debug, PartialEq)]
enum Held<'t> {
    Text(Text<'t>),
    /// The items, separated by single spaces.
    List(Text<'t>),
    Boolean(bool),
    Decimal(Decimal),
    Double(f64),
    Moment(DateTime),
    Duration(Duration),
    Binary(Vec<u8>),
    Name(Namespace, String),
}

impl<'t> TypedValue<'t> {
    pub(super) fn list(items: Text<'t>) -> Self {
        Self(Held::List(items))
    }

    /// Reads a normalised lexical form.
    pub(super) fn parse(
        text: Text<'t>,
        kind: AtomicType,
        context: &dyn ValueContext,
    ) -> Option<Self> {
        use AtomicType as T;
        Some(Self(match kind {
            T::AnyUri if !uri::is_reference(&text) => return None,
            T::Entity if !context.has_unparsed_entity(&text) => return None,
            _ if kind.is_text() || kind == T::AnyAtomic => {
                lexical::is_string_of(&text, kind).then_some(Held::Text(text))?
            }
            T::Boolean => Held::Boolean(lexical::boolean(&text)?),
            T::Double | T::Float if text == "+INF" => return None,
            T::Double => Held::Double(float::parse(&text)?),
            T::Float => Held::Double(float::parse::<f32>(&text)?.into()),
            T::HexBinary | T::Base64Binary => Held::Binary(binary::parse(&text, kind)?),
            T::QName | T::Notation => {
                let (prefix, local) = lexical::split_qname(&text)?;
                Held::Name(context.namespace(prefix)?, local.into())
            }
            _ if kind.is_calendar() => Held::Moment(moment(&text, kind)?),
            _ if kind.is_subtype_of(T::Duration) => {
                Held::Duration(Duration::parse(&text, kind).ok()?)
            }
            _ => Held::Decimal(decimal(&text, kind)?),
        }))
    }

    /// Whether it is the same value as another of its type. NaN is itself.
    pub fn is(&self, other: &TypedValue) -> bool {
        match (&self.0, &other.0) {
            (Held::Double(a), Held::Double(b)) => a == b || (a.is_nan() && b.is_nan()),
            (Held::Moment(_), _) => self.order(other) == Some(Ordering::Equal),
            (a, b) => a == b,
        }
    }

    pub(super) fn order(&self, other: &TypedValue) -> Option<Ordering> {
        match (&self.0, &other.0) {
            (Held::Decimal(a), Held::Decimal(b)) => Some(a.cmp(b)),
            (Held::Double(a), Held::Double(b)) => a.partial_cmp(b),
            (Held::Moment(a), Held::Moment(b)) if a.timezone.is_some() == b.timezone.is_some() => {
                Some(a.instant(0).cmp(&b.instant(0)))
            }
            // Section 3.2.7.4: the one without a time zone could be in any.
            (Held::Moment(a), Held::Moment(b)) => {
                agreed([-840, 840].map(|zone| a.instant(zone).cmp(&b.instant(zone))))
            }
            // Section 3.2.6.2: these months tell apart whatever any can.
            (Held::Duration(a), Held::Duration(b)) => agreed(
                [(1696, 9), (1697, 2), (1903, 3), (1903, 7)]
                    .map(|start| end(start, *a).cmp(&end(start, *b))),
            ),
            _ => None,
        }
    }

    /// What the facets of length count. A QName has no length.
    pub(super) fn length(&self) -> Option<usize> {
        match &self.0 {
            Held::Text(text) => Some(text.chars().count()),
            Held::List(items) => Some(items.split(' ').count()),
            Held::Binary(bytes) => Some(bytes.len()),
            _ => None,
        }
    }
}

fn agreed<const N: usize>(orders: [Ordering; N]) -> Option<Ordering> {
    orders.iter().all(|order| *order == orders[0]).then_some(orders[0])
}

/// The instant that lies a duration after the start of a month.
fn end((year, month): (i128, i128), duration: Duration) -> i128 {
    let months = year * 12 + month - 1 + duration.months();
    let days = days_from_epoch(months.div_euclid(12) as i64, months.rem_euclid(12) as u8 + 1, 1);
    i128::from(days) * NANOS_PER_DAY + duration.nanos()
}

fn decimal(text: &str, kind: AtomicType) -> Option<Decimal> {
    if text.len() > MOST_DIGITS || (kind != AtomicType::Decimal && text.contains('.')) {
        return None;
    }
    let value = Decimal::parse(text)?;
    let (least, greatest) = kind.integer_range();
    let extreme = if value.is_negative() { i128::MIN } else { i128::MAX };
    (least..=greatest).contains(&value.to_i128().unwrap_or(extreme)).then_some(value)
}

/// Version 1.0 differs from 1.1 in having leap seconds, and no year 0: its year -1 is the leap year before 1.
fn moment(text: &str, kind: AtomicType) -> Option<DateTime> {
    use AtomicType as T;
    let mut text = std::borrow::Cow::Borrowed(text);
    if let Some(colon) = text.find(':')
        && text.get(colon + 3..colon + 6) == Some(":60")
    {
        text.to_mut().replace_range(colon + 3..colon + 6, ":59");
    }
    if !matches!(kind, T::Time | T::GMonthDay | T::GMonth | T::GDay) {
        let unsigned = text.strip_prefix('-').unwrap_or(&text);
        let (digits, rest) =
            unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
        let year = digits.parse::<u32>().ok()?.checked_sub(1)?;
        let is_padded_right = digits.len() == 4 || (digits.len() > 4 && !digits.starts_with('0'));
        if text.starts_with('-') && is_padded_right {
            text = format!("-{year:04}{rest}").into();
        }
    }
    DateTime::parse(&text, kind).ok()
}
