//! Functions that read documents and text through the loader, and that parse and serialize (F&O 14.6, 14.7).

use obelus_xml::chars::is_xml_char;
use obelus_xml::{Document, LoadError, Node, ParseOptions, Request, Url, XmlError, decode_text};
use percent_encoding::percent_decode_str;

use super::serialize::serialize;
use super::{Builtin, Call};
use crate::atomic::{Atomic, quoted};
use crate::eval::Run;
use crate::expr::Needs;
use crate::value::{Collector, Sequence};
use crate::{Error, Result, Text, gaps};

/// The address under which a loader is asked for the default collection.
pub const DEFAULT_COLLECTION: &str = "about:default-collection";

const PARSES: Needs = Needs::FRESH.union(Needs::STATICS).union(Needs::LOADER);

library![
    Builtin::needing(Needs::LOADER, "doc(xs:string?) as document-node()?", |call| {
        let Some(address) = call.text(0) else { return Ok(Sequence::Empty) };
        let root = call.context.run.document(address, call.statics(), call.named_by(0));
        let root = root.map_err(|error| or_invalid(call, error, "FODC0005"))?;
        let missing =
            || Error::new("FODC0002", format!("no element has the id in {}", quoted(address)));
        Ok(fragment_target(root, address).ok_or_else(missing)?.into())
    }),
    Builtin::needing(Needs::LOADER, "doc-available(xs:string?) as xs:boolean", |call| {
        let addresses = call
            .text(0)
            .and_then(|address| call.statics().resolve(address).ok())
            .unwrap_or_default();
        let outcome =
            Run::read_first(&addresses, |url| call.context.run.probe(url, call.named_by(0)));
        let root = available(call, outcome, "FODC0002");
        Ok(root.and_then(|root| fragment_target(root, call.str(0))).is_some().into())
    }),
    Builtin::needing(Needs::LOADER, "uri-collection(xs:string?=) as xs:anyURI*", |call| {
        Ok(members(call)?.iter().map(|url| Atomic::uri(url.as_str())).collect())
    }),
    Builtin::needing(Needs::LOADER, "collection(xs:string?=) as item()*", |call| {
        let load = |url| {
            call.context.run.load(url, call.named_by(0)).map_err(|error| unread(&error, "FODC0002"))
        };
        members(call)?.iter().map(load).collect()
    }),
    Builtin::needing(
        Needs::LOADER,
        "unparsed-text(xs:string?; xs:string=) as xs:string?",
        |call| { Ok(unparsed_text(call)?.into()) }
    ),
    Builtin::needing(
        Needs::LOADER,
        "unparsed-text-lines(xs:string?; xs:string=) as xs:string*",
        |call| {
            let text = Text::from(unparsed_text(call)?.unwrap_or_default().replace("\r\n", "\n"));
            let mut lines = Collector::default();
            text.as_str()
                .split_terminator(['\n', '\r'])
                .try_for_each(|line| lines.push(text.slice_ref(line)))?;
            Ok(lines.finish())
        }
    ),
    Builtin::needing(
        Needs::LOADER,
        "unparsed-text-available(xs:string?; xs:string=) as xs:boolean",
        |call| {
            let bytes = call.text(0).and_then(|_| available(call, read(call), "FOUT1170"));
            Ok(bytes.is_some_and(|bytes| decode(call, bytes).and_then(xml_text).is_ok()).into())
        }
    ),
    // Findings must not depend on the environment, and rules have no business reading secrets from it.
    Builtin::new("environment-variable(xs:string) as xs:string?", |_| Ok(Sequence::Empty)),
    Builtin::new("available-environment-variables() as xs:string*", |_| Ok(Sequence::Empty)),
    Builtin::needing(PARSES, "parse-xml(xs:string?) as document-node(element(*))?", |call| {
        let host = call.context.run.host;
        let options = ParseOptions {
            loader: host.loader,
            dtds: Some(&host.cache.dtds),
            ..ParseOptions::default()
        };
        parse(call, |text, base| Document::parse_str_with(text, base, &options))
    }),
    Builtin::needing(PARSES, "parse-xml-fragment(xs:string?) as document-node()?", |call| {
        parse(call, Document::parse_fragment)
    }),
    Builtin::new("serialize(item()*; item()?=) as xs:string", |call| {
        Ok(serialize(call.arguments[0], call.item(1))?.into())
    }),
];

/// As in Saxon, the fragment of an address is the id of an element, which then stands for the document.
pub fn fragment_target<'a>(root: Node<'a>, address: &str) -> Option<Node<'a>> {
    match address.split_once('#') {
        None | Some((_, "")) => Some(root),
        Some((_, id)) => root.document().element_by_id(&percent_decode_str(id).decode_utf8_lossy()),
    }
}

fn unread(error: &LoadError, code: &'static str) -> Error {
    Error::new(code, error.to_string())
}

/// An address that is no valid URI is tried all the same, but its failure has a code of its own.
fn or_invalid(call: &Call, error: Error, code: &'static str) -> Error {
    if super::uri::is_reference(call.str(0)) { error } else { Error::new(code, error.message()) }
}

/// A refusal makes a resource look absent, which is a gap.
fn available<T>(
    call: &Call,
    outcome: std::result::Result<T, LoadError>,
    code: &'static str,
) -> Option<T> {
    if let Err(refusal @ LoadError::Refused(_)) = &outcome {
        call.context
            .run
            .leave_gap(gaps::RESOURCE_REFUSED, unread(refusal, code).at(&call.expr.span));
    }
    outcome.ok()
}

/// The addresses in a collection.
fn members(call: &Call) -> Result<Vec<Url>> {
    let address = call.text(0).map_or(DEFAULT_COLLECTION, |address| address);
    let invalid = |fault| {
        Error::new("FODC0004", format!("{} is no usable address: {fault}", quoted(address)))
    };
    let addresses = call.statics().resolve(address).map_err(invalid)?;
    let (loader, named_by) = (call.context.run.host.loader, call.named_by(0));
    let listed =
        Run::read_first(&addresses, |url| loader.list(&Request { url, public_id: None, named_by }));
    listed.map_err(|error| match call.text(0) {
        Some(_) => or_invalid(call, unread(&error, "FODC0002"), "FODC0004"),
        None => Error::new("FODC0002", "there is no default collection"),
    })
}

/// The bytes at the address in the first argument.
fn read(call: &Call) -> std::result::Result<Vec<u8>, LoadError> {
    let address = call.str(0);
    let unusable = |fault: String| {
        LoadError::Failed(format!("{} is no usable address: {fault}", quoted(address)))
    };
    if address.contains('#') {
        return Err(unusable("it has a fragment".into()));
    }
    let addresses = call.statics().resolve(address).map_err(|fault| unusable(fault.to_string()))?;
    let (loader, named_by) = (call.context.run.host.loader, call.named_by(0));
    Run::read_first(&addresses, |url| {
        Ok(loader.load(&Request { url, public_id: None, named_by })?.bytes)
    })
}

/// The encoding that an XML declaration names, if the bytes start with one.
fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = std::str::from_utf8(declaration).ok()?.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1).map(String::from)
}

fn decode(call: &Call, bytes: Vec<u8>) -> Result<String> {
    let encoding = call.text(1).map(|name| name.to_string()).or_else(|| declared_encoding(&bytes));
    let failed = |error| Error::new("FOUT1190", format!("{}: {error}", call.str(0)));
    decode_text(bytes, encoding.as_deref()).map_err(failed)
}

fn xml_text(text: String) -> Result<String> {
    match text.chars().find(|&c| !is_xml_char(c)) {
        Some(c) => Err(Error::new(
            "FOUT1190",
            format!("the text holds U+{:04X}, which XML forbids", c as u32),
        )),
        None => Ok(text),
    }
}

/// The text at the address in the first argument, whatever characters it holds.
pub(super) fn any_text(call: &Call) -> Result<Option<String>> {
    call.text(0)
        .map(|_| decode(call, read(call).map_err(|error| unread(&error, "FOUT1170"))?))
        .transpose()
}

fn unparsed_text(call: &Call) -> Result<Option<String>> {
    any_text(call)?.map(xml_text).transpose()
}

fn parse<'a>(
    call: &Call<'_, 'a>,
    parser: impl Fn(&str, Option<Url>) -> std::result::Result<Document, XmlError>,
) -> Result<Sequence<'a>> {
    let Some(text) = call.text(0) else { return Ok(Sequence::Empty) };
    let document = parser(text, call.statics().base.as_deref().cloned());
    let document = document.map_err(|error| {
        Error::new("FODC0006", format!("the string is not XML: {}", error.message))
    })?;
    call.context.run.add_gaps(document.gaps());
    Ok(call.context.run.keep(document).root().into())
}
