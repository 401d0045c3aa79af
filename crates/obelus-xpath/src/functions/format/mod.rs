//! Functions that write numbers and dates for people, and one that reads such dates.

mod date;
mod digits;
mod ietf;
mod integer;
mod number;

pub(super) use date::format_date_time;
pub use integer::format_integer;
pub use number::DecimalFormats;
use obelus_xml::chars::is_ncname;

use super::{Builtin, Call};
use crate::atomic::lexical::trim;
use crate::atomic::{Atomic, AtomicType, QName, quoted};
use crate::expr::Needs;
use crate::value::Sequence;
use crate::{Error, Result, Statics};

/// The calendars that the specification names (F&O 9.8.4.8).
const CALENDARS: &str =
    "AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS TE VE VS";

library![
    Builtin::needing(
        Needs::STATICS,
        "format-number(xs:numeric?; xs:string; xs:string?=) as xs:string",
        format_number
    ),
    Builtin::new("format-integer(xs:integer?; xs:string; xs:string?=) as xs:string", |call| {
        let formatted = call.atomic(0).map(|value| format_integer(&value.to_text(), call.str(1)));
        Ok(formatted.transpose()?.unwrap_or_default().into())
    }),
    Builtin::new("format-dateTime(xs:dateTime?; xs:string) as xs:string?", format_date),
    Builtin::new("format-date(xs:date?; xs:string) as xs:string?", format_date),
    Builtin::new("format-time(xs:time?; xs:string) as xs:string?", format_date),
    Builtin::needing(
        Needs::STATICS,
        "format-dateTime(xs:dateTime?; xs:string; xs:string?; xs:string?; xs:string?) as xs:string?",
        format_date
    ),
    Builtin::needing(
        Needs::STATICS,
        "format-date(xs:date?; xs:string; xs:string?; xs:string?; xs:string?) as xs:string?",
        format_date
    ),
    Builtin::needing(
        Needs::STATICS,
        "format-time(xs:time?; xs:string; xs:string?; xs:string?; xs:string?) as xs:string?",
        format_date
    ),
    Builtin::new("parse-ietf-date(xs:string?) as xs:dateTime?", |call| {
        let value = call.text(0).map(|text| ietf::parse_ietf_date(text)).transpose()?;
        Ok(value.map(|value| Atomic::DateTime(value, AtomicType::DateTime)).into())
    }),
];

/// The namespace and the local part of an EQName, which is in no namespace without a prefix.
fn expand<'t>(name: &'t str, statics: &Statics) -> Option<(&'t str, &'t str)> {
    if let Some((uri, local)) = trim(name).strip_prefix("Q{").and_then(|rest| rest.split_once('}'))
    {
        return is_ncname(local).then_some((trim(uri), local));
    }
    let (prefix, local) = QName::split(trim(name))?;
    Some((if prefix.is_empty() { "" } else { statics.namespace(prefix)?.uri() }, local))
}

fn format_number<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let name = call.text(2).map_or(Some(("", "")), |name| expand(name, call.statics()));
    let format = name.and_then(|(uri, local)| call.statics().decimal_formats.get(uri, local));
    let unknown =
        || Error::new("FODF1280", format!("there is no decimal format {}", quoted(call.str(2))));
    Ok(format
        .ok_or_else(unknown)?
        .format(call.atomic(0).unwrap_or(&Atomic::Double(f64::NAN)), call.str(1))?
        .into())
}

/// Says so, as the specification requires, when it falls back to English or to the Gregorian calendar.
fn format_date<'a>(call: &Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(Atomic::DateTime(value, kind)) = call.atomic(0) else { return Ok(Sequence::Empty) };
    let calendar = call.text(3).map_or(Some(("", "AD")), |name| expand(name, call.statics()));
    let calendar = calendar.filter(|(uri, local)| {
        !uri.is_empty() || CALENDARS.split(' ').any(|known| known == *local)
    });
    let unknown =
        || Error::new("FOFD1340", format!("there is no calendar {}", quoted(call.str(3))));
    let (calendar_note, calendar) = match calendar.ok_or_else(unknown)? {
        ("", known @ ("AD" | "ISO")) => ("", known),
        _ => ("[Calendar: AD]", "AD"),
    };
    let language = call.str(2).split('-').next().unwrap_or_default();
    let language_note = if language.is_empty() || language.eq_ignore_ascii_case("en") {
        ""
    } else {
        "[Language: en]"
    };
    Ok([language_note, calendar_note, &format_date_time(value, *kind, call.str(1), calendar)?]
        .concat()
        .into())
}
