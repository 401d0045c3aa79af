//! Atomic values: their types, casts, arithmetic and comparison.
//!
//! Where the specifications leave a choice, it is Saxon's, so that findings and messages agree with it.

mod arithmetic;
mod cast;
mod compare;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use arithmetic::{Operator, arithmetic};
pub use compare::{Comparison, compare, equal, order};
pub use obelus_datatypes::{
    AtomicType, DateTime, Decimal, Duration, Rounding, datetime, duration, lexical, quoted,
};
use obelus_datatypes::{binary, float};

use crate::{Error, Result, Text};

#[derive(Clone, Debug)]
pub enum Atomic<'a> {
    /// `xs:string` and its subtypes, `xs:untypedAtomic` and `xs:anyURI`.
    Text(Text<'a>, AtomicType),
    Boolean(bool),
    /// `xs:integer` and its subtypes, whenever the value fits.
    Integer(i64, AtomicType),
    /// `xs:integer` and its subtypes, beyond `i64`.
    BigInteger(Arc<Decimal>, AtomicType),
    Decimal(Decimal),
    Double(f64),
    Float(f32),
    QName(Arc<QName>),
    /// `xs:dateTime`, `xs:date`, `xs:time` and the partial dates.
    DateTime(DateTime, AtomicType),
    Duration(Duration, AtomicType),
    Binary(Arc<[u8]>, AtomicType),
}

const _: () = assert!(size_of::<Atomic>() <= 32);

/// An expanded name with the prefix it was written with, which equality ignores.
#[derive(Clone, Debug)]
pub struct QName {
    pub uri: String,
    pub prefix: String,
    pub local: String,
}

impl QName {
    pub fn new(uri: &str, prefix: &str, local: &str) -> Self {
        Self { uri: uri.into(), prefix: prefix.into(), local: local.into() }
    }

    /// The prefix ("" for none) and the local part of a lexical QName.
    pub fn split(text: &str) -> Option<(&str, &str)> {
        lexical::split_qname(text)
    }
}

impl PartialEq for QName {
    fn eq(&self, other: &Self) -> bool {
        self.local == other.local && self.uri == other.uri
    }
}

impl Eq for QName {}

impl Hash for QName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.uri, &self.local).hash(state);
    }
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.prefix.is_empty() {
            f.write_str(&self.local)
        } else {
            write!(f, "{}:{}", self.prefix, self.local)
        }
    }
}

impl<'a> Atomic<'a> {
    #[inline]
    pub fn string(text: impl Into<Text<'a>>) -> Self {
        Self::Text(text.into(), AtomicType::String)
    }

    #[inline]
    pub fn untyped(text: impl Into<Text<'a>>) -> Self {
        Self::Text(text.into(), AtomicType::Untyped)
    }

    pub fn uri(text: impl Into<Text<'a>>) -> Self {
        Self::Text(text.into(), AtomicType::AnyUri)
    }

    #[inline]
    pub fn integer(value: i64) -> Self {
        Self::Integer(value, AtomicType::Integer)
    }

    /// The `xs:integer` for a decimal that has no fraction.
    pub fn whole(value: &Decimal) -> Self {
        match value.to_i128().map(i64::try_from) {
            Some(Ok(small)) => Self::integer(small),
            _ => Self::BigInteger(Arc::new(value.clone()), AtomicType::Integer),
        }
    }

    pub fn qname(uri: &str, prefix: &str, local: &str) -> Self {
        Self::QName(Arc::new(QName::new(uri, prefix, local)))
    }

    pub fn parse_integer(text: &str) -> Result<Self> {
        Atomic::parse(text, AtomicType::Integer)
    }

    pub fn parse_decimal(text: &str) -> Result<Self> {
        Atomic::parse(text, AtomicType::Decimal)
    }

    #[inline]
    pub fn atomic_type(&self) -> AtomicType {
        match self {
            Self::Text(_, kind)
            | Self::Integer(_, kind)
            | Self::BigInteger(_, kind)
            | Self::DateTime(_, kind)
            | Self::Duration(_, kind)
            | Self::Binary(_, kind) => *kind,
            Self::Boolean(_) => AtomicType::Boolean,
            Self::Decimal(_) => AtomicType::Decimal,
            Self::Double(_) => AtomicType::Double,
            Self::Float(_) => AtomicType::Float,
            Self::QName(_) => AtomicType::QName,
        }
    }

    #[inline]
    pub fn is_numeric(&self) -> bool {
        matches!(
            self,
            Self::Integer(..)
                | Self::BigInteger(..)
                | Self::Decimal(_)
                | Self::Double(_)
                | Self::Float(_)
        )
    }

    #[inline]
    pub fn is_nan(&self) -> bool {
        match self {
            Self::Double(value) => value.is_nan(),
            Self::Float(value) => value.is_nan(),
            _ => false,
        }
    }

    /// The characters of a string, a URI or an untyped value.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text, _) => Some(text),
            _ => None,
        }
    }

    /// The canonical string.
    pub fn to_text(&self) -> Text<'a> {
        match self {
            Self::Text(text, _) => text.clone(),
            Self::Boolean(value) => Text::borrowed(if *value { "true" } else { "false" }),
            Self::Integer(value, _) => Text::from(itoa::Buffer::new().format(*value)),
            Self::BigInteger(value, _) => value.to_string().into(),
            Self::Decimal(value) => value.to_string().into(),
            Self::Double(value) => float::canonical(*value),
            Self::Float(value) => float::canonical(*value),
            Self::QName(name) => name.to_string().into(),
            Self::DateTime(value, kind) => value.canonical(*kind).into(),
            Self::Duration(value, kind) => value.canonical(*kind).into(),
            Self::Binary(bytes, kind) => binary::canonical(bytes, *kind).into(),
        }
    }

    /// The canonical string.
    #[inline]
    pub fn into_text(self) -> Text<'a> {
        match self {
            Self::Text(text, _) => text,
            other => other.to_text(),
        }
    }

    /// The double nearest to a number.
    #[inline]
    pub fn to_f64(&self) -> Option<f64> {
        match self {
            Self::Integer(value, _) => Some(*value as f64),
            Self::Double(value) => Some(*value),
            Self::Float(value) => Some((*value).into()),
            Self::Decimal(value) => Some(value.to_f64()),
            Self::BigInteger(value, _) => Some(value.to_f64()),
            _ => None,
        }
    }

    /// The float nearest to a number, rounded once.
    pub fn to_f32(&self) -> f32 {
        match self {
            Self::Integer(value, _) => *value as f32,
            Self::Decimal(value) => value.to_f32(),
            Self::BigInteger(value, _) => value.to_f32(),
            _ => self.number() as f32,
        }
    }

    /// The exact value of a finite number.
    #[inline]
    pub fn to_decimal(&self) -> Option<Decimal> {
        match self {
            Self::Integer(value, _) => Some((*value).into()),
            Self::Decimal(value) => Some(value.clone()),
            Self::BigInteger(value, _) => Some(Decimal::clone(value)),
            _ => Decimal::from_f64(self.to_f64()?),
        }
    }

    /// The value of a finite number; for a double or a float, the shortest decimal that stands for it.
    pub fn to_shortest_decimal(&self) -> Option<Decimal> {
        match self {
            Self::Double(value) => Decimal::parse(&value.to_string()),
            Self::Float(value) => Decimal::parse(&value.to_string()),
            _ => self.to_decimal(),
        }
    }

    /// `fn:number`.
    #[inline]
    pub fn number(&self) -> f64 {
        match self {
            Self::Text(_, AtomicType::AnyUri) => None,
            Self::Text(text, _) => float::parse(lexical::trim(text)),
            Self::Boolean(value) => Some(u8::from(*value).into()),
            _ => self.to_f64(),
        }
        .unwrap_or(f64::NAN)
    }

    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        match self {
            Self::Boolean(value) => Ok(*value),
            Self::Text(text, _) => Ok(!text.is_empty()),
            Self::Integer(value, _) => Ok(*value != 0),
            Self::BigInteger(..) => Ok(true),
            Self::Decimal(value) => Ok(!value.is_zero()),
            Self::Double(value) => Ok(value.abs() > 0.0),
            Self::Float(value) => Ok(value.abs() > 0.0),
            _ => {
                let message =
                    format!("a value of type {} is neither true nor false", self.atomic_type());
                Err(Error::new("FORG0006", message))
            }
        }
    }

    pub fn into_owned(self) -> Atomic<'static> {
        match self {
            Self::Text(text, kind) => Atomic::Text(text.into_owned(), kind),
            Self::Boolean(value) => Atomic::Boolean(value),
            Self::Integer(value, kind) => Atomic::Integer(value, kind),
            Self::BigInteger(value, kind) => Atomic::BigInteger(value, kind),
            Self::Decimal(value) => Atomic::Decimal(value),
            Self::Double(value) => Atomic::Double(value),
            Self::Float(value) => Atomic::Float(value),
            Self::QName(name) => Atomic::QName(name),
            Self::DateTime(value, kind) => Atomic::DateTime(value, kind),
            Self::Duration(value, kind) => Atomic::Duration(value, kind),
            Self::Binary(bytes, kind) => Atomic::Binary(bytes, kind),
        }
    }
}
