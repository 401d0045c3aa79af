//! Casts between atomic types (F&O 19).

use std::sync::Arc;

use super::lexical::{self, Fault, collapse, trim};
use super::{
    Atomic, AtomicType, DateTime, Decimal, Duration, QName, Rounding, binary, float, quoted,
};
use crate::{Error, Result, Text, limits};

#[cold]
fn invalid(text: &str, target: AtomicType) -> Error {
    Error::new("FORG0001", format!("{} is not a valid {target}", quoted(text)))
}

#[cold]
fn impossible(source: AtomicType, target: AtomicType) -> Error {
    Error::new("XPTY0004", format!("{source} cannot be cast to {target}"))
}

impl<'a> Atomic<'a> {
    /// Every cast but that of text to `xs:QName`, which needs namespaces: see `cast_to_qname`.
    pub fn cast(self, target: AtomicType) -> Result<Self> {
        use AtomicType as T;
        let source = self.atomic_type();
        if source == target || target == T::AnyAtomic {
            return Ok(self);
        }
        match (self, target) {
            (value, T::String | T::Untyped) => Ok(Self::Text(value.into_text(), target)),
            (value, T::Error) => Err(invalid(&value.to_text(), target)),
            (value, T::Numeric) if value.is_numeric() => Ok(value),
            (value, T::Numeric) => value.cast(T::Double),
            (value, _) if target.is_subtype_of(T::String) => {
                restrict_string(value.into_text(), target)
            }
            (Self::Text(text, _), _) if source != T::AnyUri => match target {
                T::AnyUri => Ok(Self::Text(collapse(text), target)),
                T::QName | T::Notation if source == T::Untyped => Err(Error::new(
                    "XPTY0117",
                    format!("untyped text is not converted to {target}"),
                )),
                T::QName | T::Notation => Err(impossible(source, target)),
                _ => Atomic::parse(&text, target),
            },
            (Self::Boolean(value), _) if target.is_numeric() => {
                Self::integer(value.into()).cast(target)
            }
            (value, T::Boolean) if source.is_numeric() => {
                value.effective_boolean().map(Self::Boolean)
            }
            (value, _) if source.is_numeric() && target.is_numeric() => value.cast_number(target),
            (Self::Duration(value, _), _) if target.is_subtype_of(T::Duration) => {
                Ok(Self::Duration(value.restricted(target), target))
            }
            (Self::DateTime(value, _), _)
                if target.is_calendar()
                    && (source.is_subtype_of(T::DateTime)
                        || (source == T::Date && target != T::Time)) =>
            {
                if target == T::DateTimeStamp && value.timezone.is_none() {
                    return Err(invalid(&value.canonical(source), target));
                }
                Ok(Self::DateTime(value.restricted(target), target))
            }
            (Self::Binary(bytes, _), T::HexBinary | T::Base64Binary) => {
                Ok(Self::Binary(bytes, target))
            }
            _ => Err(impossible(source, target)),
        }
    }

    /// Casts to `xs:QName`. `resolve` gives the namespace of a prefix, and the default one for "".
    pub fn cast_to_qname(self, resolve: &dyn Fn(&str) -> Option<String>) -> Result<Self> {
        let text = match &self {
            Self::Text(text, kind) if *kind != AtomicType::AnyUri => trim(text),
            _ => return self.cast(AtomicType::QName),
        };
        let (prefix, local) = QName::split(text).ok_or_else(|| invalid(text, AtomicType::QName))?;
        let uri = match resolve(prefix) {
            Some(uri) => uri,
            None if prefix.is_empty() => String::new(),
            None => {
                return Err(Error::new(
                    "FONS0004",
                    format!("the prefix \"{prefix}\" is not declared"),
                ));
            }
        };
        Ok(Self::qname(&uri, prefix, local))
    }

    fn cast_number(&self, target: AtomicType) -> Result<Atomic<'static>> {
        let exact = || {
            let message = || format!("{} cannot be cast to {target}", self.to_text());
            self.to_decimal().ok_or_else(|| Error::new("FOCA0002", message()))
        };
        match (self, target) {
            (_, AtomicType::Double) => Ok(Atomic::Double(self.number())),
            (_, AtomicType::Float) => Ok(Atomic::Float(self.to_f32())),
            (_, AtomicType::Decimal) => exact().map(Atomic::Decimal),
            (Self::Integer(value, _), _) => Atomic::integer(*value).restrict_integer(target),
            (Self::Double(value), _) if value.abs() < 9e18 => {
                Atomic::integer(*value as i64).restrict_integer(target)
            }
            _ => Atomic::whole(&exact()?.round(0, Rounding::TowardsZero)).restrict_integer(target),
        }
    }

    fn restrict_integer(self, target: AtomicType) -> Result<Self> {
        let (least, greatest) = target.integer_range();
        let value = match &self {
            Self::Integer(value, _) => i128::from(*value),
            Self::BigInteger(value, _) if value.is_negative() => {
                value.to_i128().unwrap_or(i128::MIN)
            }
            Self::BigInteger(value, _) => value.to_i128().unwrap_or(i128::MAX),
            _ => return Err(impossible(self.atomic_type(), target)),
        };
        match self {
            _ if value < least || value > greatest => Err(invalid(&self.to_text(), target)),
            Self::BigInteger(value, _) => Ok(Self::BigInteger(value, target)),
            _ => Ok(Self::Integer(value as i64, target)),
        }
    }
}

impl Atomic<'static> {
    /// Reads the lexical form of a type that is neither text nor a name.
    pub fn parse(text: &str, target: AtomicType) -> Result<Self> {
        use AtomicType as T;
        let form = trim(text);
        if target.is_subtype_of(T::Decimal) {
            limits::check_digits(form.len())?;
        }
        let value = match target {
            T::Double => float::parse(form).map(Self::Double).ok_or(Fault::Invalid),
            T::Decimal => Decimal::parse(form).map(Self::Decimal).ok_or(Fault::Invalid),
            T::Float => float::parse(form).map(Self::Float).ok_or(Fault::Invalid),
            T::Boolean => lexical::boolean(form).map(Self::Boolean).ok_or(Fault::Invalid),
            T::HexBinary | T::Base64Binary => binary::parse(form, target)
                .map(|bytes| Self::Binary(Arc::from(bytes), target))
                .ok_or(Fault::Invalid),
            _ if target.is_calendar() => {
                DateTime::parse(form, target).map(|value| Self::DateTime(value, target))
            }
            _ if target.is_subtype_of(T::Integer) => {
                let big = || {
                    Decimal::parse(form)
                        .filter(|_| !form.contains('.'))
                        .map(|value| Self::whole(&value))
                };
                let value = form.parse().ok().map(Self::integer).or_else(big);
                return value.ok_or_else(|| invalid(text, target))?.restrict_integer(target);
            }
            _ if target.is_subtype_of(T::Duration) => {
                Duration::parse(form, target).map(|value| Self::Duration(value, target))
            }
            _ => return Err(impossible(T::String, target)),
        };
        value.map_err(|fault| match fault {
            Fault::Invalid => invalid(text, target),
            Fault::Overflow(code) => {
                Error::new(code, format!("{} is out of range for {target}", quoted(text)))
            }
        })
    }
}

fn restrict_string(text: Text, target: AtomicType) -> Result<Atomic> {
    let text = lexical::normalize(text, target);
    if lexical::is_string_of(&text, target) {
        Ok(Atomic::Text(text, target))
    } else {
        Err(invalid(&text, target))
    }
}
