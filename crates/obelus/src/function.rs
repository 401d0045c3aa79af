//! Functions of the user's own, which rules can call.

use std::sync::Arc;

use obelus_xml::{Name, Namespace, TooLarge};
use obelus_xpath::atomic::Atomic;
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Error, Extension};

/// One item of an argument or of the result of a [registered function](crate::Builder::function).
///
/// A node, and an atomic value of any other type, arrives as its string value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An `xs:string`.
    String(String),
    /// An `xs:boolean`.
    Boolean(bool),
    /// An `xs:integer` that fits.
    Integer(i64),
    /// An `xs:double`; in arguments also any other number.
    Double(f64),
}

fn argument(items: &Sequence) -> Result<Vec<Value>, Error> {
    let value = |atomic: &Atomic| match atomic {
        Atomic::Boolean(value) => Value::Boolean(*value),
        Atomic::Integer(value, _) => Value::Integer(*value),
        _ => atomic
            .to_f64()
            .map_or_else(|| Value::String(atomic.to_text().to_string()), Value::Double),
    };
    Ok(items.clone().atomized()?.iter().filter_map(Item::as_atomic).map(value).collect())
}

fn item<'a>(value: Value) -> Item<'a> {
    Item::Atomic(match value {
        Value::String(text) => Atomic::string(text),
        Value::Boolean(value) => Atomic::Boolean(value),
        Value::Integer(value) => Atomic::integer(value),
        Value::Double(value) => Atomic::Double(value),
    })
}

pub(crate) fn extension(
    namespace: &str,
    name: &str,
    arity: usize,
    body: impl Fn(&[Vec<Value>]) -> Result<Vec<Value>, String> + Send + Sync + 'static,
) -> Result<Extension, TooLarge> {
    Ok(Extension {
        name: Name::new(Namespace::new(namespace), name)?,
        arity,
        body: Arc::new(move |arguments| {
            let arguments: Vec<_> = arguments.iter().map(argument).collect::<Result<_, _>>()?;
            Ok(body(&arguments)
                .map_err(|message| Error::new("FOER0000", message))?
                .into_iter()
                .map(item)
                .collect())
        }),
    })
}
