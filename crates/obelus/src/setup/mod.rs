//! What makes a folder a project that needs no options and no network: `init` and `vendor`.

mod init;
mod needs;
pub(crate) mod vendor;

pub use self::init::Proposal;
pub use self::vendor::Vendored;

/// An attribute of a catalog's entry, with a space before it.
fn attribute(name: &str, value: &str) -> String {
    let mut out = format!(" {name}=\"");
    obelus_xml::escape_attribute(value, &mut out);
    out + "\""
}
