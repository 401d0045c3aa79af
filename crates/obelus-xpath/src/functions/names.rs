//! Functions on QNames (F&O 10).

use super::{Builtin, Call};
use crate::atomic::lexical::trim;
use crate::atomic::{Atomic, AtomicType, QName, quoted};
use crate::value::Sequence;
use crate::{Error, Result, Text};

library![
    Builtin::new("QName(xs:string?; xs:string) as xs:QName", |call| {
        let (uri, (prefix, local)) = (call.str(0), split(call.str(1))?);
        if uri.is_empty() && !prefix.is_empty() {
            return Err(Error::new(
                "FOCA0002",
                format!("the prefix \"{prefix}\" needs a namespace"),
            ));
        }
        Ok(Atomic::qname(uri, prefix, local).into())
    }),
    Builtin::new("resolve-QName(xs:string?; element()) as xs:QName?", resolve_qname),
    Builtin::new("prefix-from-QName(xs:QName?) as xs:NCName?", |call| {
        let prefixed = call.qname(0).filter(|name| !name.prefix.is_empty());
        Ok(prefixed
            .map(|name| Atomic::Text(name.prefix.as_str().into(), AtomicType::NcName))
            .into())
    }),
    Builtin::new("local-name-from-QName(xs:QName?) as xs:NCName?", |call| {
        Ok(call
            .qname(0)
            .map(|name| Atomic::Text(name.local.as_str().into(), AtomicType::NcName))
            .into())
    }),
    Builtin::new("namespace-uri-from-QName(xs:QName?) as xs:anyURI?", |call| {
        Ok(call.qname(0).map(|name| Atomic::uri(name.uri.as_str())).into())
    }),
    Builtin::new("namespace-uri-for-prefix(xs:string?; element()) as xs:anyURI?", |call| {
        let uri = call.node(1).and_then(|element| element.lookup_prefix(call.str(0)));
        Ok(uri.filter(|uri| !uri.is_empty()).map(|uri| Atomic::uri(Text::borrowed(uri))).into())
    }),
];

fn split(name: &str) -> Result<(&str, &str)> {
    QName::split(trim(name))
        .ok_or_else(|| Error::new("FOCA0002", format!("{} is not a QName", quoted(name))))
}

fn resolve_qname<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some((name, element)) = call.text(0).zip(call.node(1)) else { return Ok(Sequence::Empty) };
    split(name)?;
    Ok(Atomic::string(name.clone())
        .cast_to_qname(&|prefix| element.lookup_prefix(prefix).map(String::from))?
        .into())
}
