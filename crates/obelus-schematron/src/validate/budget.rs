//! A limit on what the findings of one document may take in memory.
//!
//! A path grows with the depth of its node, and a message may quote a subtree, so a small document can give
//! findings of quadratic size. Findings of an ordinary size are not limited.

use std::sync::atomic::{AtomicUsize, Ordering};

use obelus_xpath::{Error, Result};

use crate::outcome::{Content, Finding, Inline};

/// What a finding may take for nothing.
const ORDINARY_BYTES: usize = 4 << 10;

/// What all findings together may take beyond that.
const EXCESS_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(super) struct Budget(AtomicUsize);

impl Budget {
    pub fn spend(&self, bytes: usize) -> Result<()> {
        let Some(excess) = bytes.checked_sub(ORDINARY_BYTES) else { return Ok(()) };
        if self.0.fetch_add(excess, Ordering::Relaxed) + excess > EXCESS_BYTES {
            let mebibytes = EXCESS_BYTES >> 20;
            return Err(Error::limit(format_args!(
                "{mebibytes} MiB for the long paths and messages of one document's findings"
            )));
        }
        Ok(())
    }
}

pub(super) fn size_of(finding: &Finding) -> usize {
    let diagnostics = finding.diagnostics.iter().map(|(_, content)| content);
    let properties = finding.properties.iter().map(|property| &property.content);
    let texts = diagnostics.chain(properties).chain([&finding.message]);
    finding.subject.path.len() + texts.map(size_of_content).sum::<usize>()
}

fn size_of_content(content: &Content) -> usize {
    let size = |inline: &Inline| match inline {
        Inline::Text(text) | Inline::Attribute(_, text) => text.len(),
        Inline::Element(tag, inner) => {
            let values = tag.attributes.iter().map(|(_, value)| value.len());
            std::mem::size_of::<Inline>() + values.sum::<usize>() + size_of_content(inner)
        }
    };
    content.0.iter().map(size).sum()
}
