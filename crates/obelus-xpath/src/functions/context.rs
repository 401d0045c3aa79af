//! Errors, tracing, the static context, and what this processor does not offer (F&O 3, 15 and 16.3).

use super::{Builtin, Call};
use crate::atomic::{Atomic, AtomicType};
use crate::expr::Needs;
use crate::value::Sequence;
use crate::{Error, Result, Text};

library![
    Builtin::new("error(xs:QName?=; xs:string=; item()*=) as item()*", |call| {
        let message = if call.str(1).is_empty() { "the rules called error()" } else { call.str(1) };
        Err(call
            .qname(0)
            .map_or_else(|| Error::new("FOER0000", message), |code| Error::custom(code, message)))
    }),
    Builtin::needing(Needs::FRESH, "trace(item()*; xs:string=) as item()*", trace),
    Builtin::needing(Needs::STATICS, "static-base-uri() as xs:anyURI?", |call| {
        Ok(call.statics().base.as_ref().map(|base| Atomic::uri(base.as_str())).into())
    }),
    Builtin::needing(Needs::STATICS, "default-collation() as xs:string", |call| {
        Ok(call.statics().collation.uri().into())
    }),
    Builtin::new("default-language() as xs:language", |_| {
        Ok(Atomic::Text(Text::borrowed("en"), AtomicType::Language).into())
    }),
    Builtin::new("transform(map(*)) as map(*)", |_| {
        Err(Error::new(
            "FOXT0004",
            "transform() is not supported: Obelus runs no whole stylesheets",
        ))
    }),
    Builtin::new("load-xquery-module(xs:string; map(*)=) as map(*)", |_| {
        Err(Error::new("FOQM0006", "load-xquery-module() is not supported: Obelus runs no XQuery"))
    }),
];

fn trace<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let label = call.text(1).map(|label| format!("{label}: ")).unwrap_or_default();
    call.context
        .run
        .warn(Error::new("trace", label + &call.arguments[0].describe()).at(&call.expr.span));
    Ok(call.arguments[0].clone())
}
