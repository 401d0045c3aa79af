//! Validates an [`sxd_document`] tree in memory, and gives each finding with its [`sxd_xpath`] node, so that a script
//! can repair the document.
//!
//! ```
//! use obelus_sxd::obelus::Rules;
//!
//! let pack = "{name: shop, rules: [{id: priced, context: item, assert: '@price'}]}";
//! let rules = Rules::builder().text("pack.yaml", pack).build()?;
//! let package = obelus_sxd::sxd_document::parser::parse("<shop><item price='2'/><item/></shop>")?;
//! let document = package.as_document();
//!
//! let validation = obelus_sxd::validate(&rules, "shop.xml", &document)?;
//! assert!(!validation.report().is_valid());
//! for (_finding, node) in validation.findings() {
//!     if let Some(item) = node.and_then(|node| node.element()) {
//!         item.set_attribute_value("price", "0");
//!     }
//! }
//! assert!(obelus_sxd::validate(&rules, "shop.xml", &document)?.report().is_valid());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod locate;
mod write;

use obelus::{Finding, Report, Rules};
use sxd_document::dom::{Document, Text};
use sxd_xpath::nodeset::Node;
pub use {obelus, sxd_document, sxd_xpath};

/// Runs the examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;

/// A tree holds something that XML cannot spell, such as a comment with `--` in it or a name with a space.
#[derive(Clone, Debug, thiserror::Error)]
#[error("XML cannot hold the {what} {text:?}")]
pub struct Error {
    what: &'static str,
    text: String,
}

/// The result of checking a tree.
#[derive(Debug)]
pub struct Validation<'d> {
    report: Report,
    nodes: Vec<Option<Node<'d>>>,
}

impl<'d> Validation<'d> {
    /// The report. An sxd tree has no positions, so its lines and columns count in a serialised copy.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The report, which may outlive the tree.
    pub fn into_report(self) -> Report {
        self.report
    }

    /// Each finding with its node, in document order. The nodes were looked up beforehand, so the tree may be
    /// changed on the way.
    ///
    /// A finding in another document has no node. For text, the node is the first of its [`text_run`] that is not
    /// empty.
    pub fn findings(&self) -> impl ExactSizeIterator<Item = (&Finding, Option<Node<'d>>)> {
        self.report.findings().iter().zip(self.nodes.iter().copied())
    }
}

/// Checks a tree. `name` is what the report calls it and, read as a path, its base address.
pub fn validate<'d>(
    rules: &Rules,
    name: &str,
    document: &Document<'d>,
) -> Result<Validation<'d>, Error> {
    let report = rules.validate_bytes(name, write::document(document)?);
    let mut locator = locate::Locator::new(document.root());
    let node =
        |finding: &Finding| (finding.file == name).then(|| locator.find(&finding.location))?;
    let nodes = report.findings().iter().map(node).collect();
    Ok(Validation { report, nodes })
}

/// The adjacent text nodes, `text` among them, that rules see as one.
///
/// sxd keeps them apart, and its parser starts a new one at each reference and CDATA section.
///
/// ```
/// let package = sxd_document::parser::parse("<a>salt &amp; pepper<b/>mill</a>")?;
/// let a = package.as_document().root().children()[0].element().unwrap();
/// let run = obelus_sxd::text_run(a.children()[0].text().unwrap());
/// assert_eq!(run.iter().map(|text| text.text()).collect::<Vec<_>>(), ["salt ", "&", " pepper"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn text_run(text: Text) -> Vec<Text> {
    let mut run: Vec<_> =
        text.preceding_siblings().into_iter().rev().map_while(|node| node.text()).collect();
    run.reverse();
    run.push(text);
    run.extend(text.following_siblings().into_iter().map_while(|node| node.text()));
    run
}
