//! What fixes have changed in a document: as edits for an editor, and as a unified diff.

use std::sync::Arc;
use std::time::Duration;

use obelus_xml::edit::Edit;
use obelus_xml::{Region, Source};
use similar::{DiffTag, TextDiff, TextDiffConfig};

use crate::{Range, Revision};

/// After this long, a diff that is right but not the shortest will do.
const PATIENCE: Duration = Duration::from_secs(2);

/// New text for a stretch of a document.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextEdit {
    /// What is replaced, in the document as it was read. It is empty for an insertion.
    pub range: Range,
    /// What takes its place, with the document's kind of line end.
    pub text: String,
}

impl Revision<'_> {
    /// The edits that turn the document as it was read into what it is now. They are in ascending order, and do
    /// not overlap.
    pub fn edits(&self) -> Vec<TextEdit> {
        let Some((old, new)) = self.sources() else { return Vec::new() };
        let edits = self
            .state
            .history
            .edits
            .clone()
            .unwrap_or_else(|| changed_lines(old.text(), new.text()));
        let publish = |Edit { range, text }| TextEdit {
            range: Range::of(&Region { source: old.clone(), start: range.start, end: range.end }),
            text: if old.has_crlf() { text.replace('\n', "\r\n") } else { text },
        };
        edits.into_iter().map(publish).collect()
    }

    /// The changes as a unified diff, which is empty if there are none. That of a document in UTF-8 is one of its
    /// very bytes, and so can be given to `git apply` or `patch -p1`.
    pub fn diff(&self) -> String {
        let Some((old, new)) = self.sources() else { return String::new() };
        let stored =
            str::from_utf8(self.original_bytes()).ok().zip(str::from_utf8(self.bytes()).ok());
        let (old, new) =
            stored.filter(|(old, _)| !old.contains('\0')).unwrap_or((old.text(), new.text()));
        let name = obelus_report::escape::line(self.report().name())
            .replace(std::path::MAIN_SEPARATOR, "/");
        let name = name.trim_start_matches("./").trim_start_matches('/');
        lines()
            .diff_lines(old, new)
            .unified_diff()
            .header(&format!("a/{name}"), &format!("b/{name}"))
            .to_string()
    }

    /// The text as it was read and as it is now, if those differ.
    fn sources(&self) -> Option<(&Arc<Source>, &Arc<Source>)> {
        let (_, old) = self.original.as_ref().filter(|_| self.is_changed())?;
        Some((old, self.report().checked.document.as_ref()?.source()))
    }
}

fn lines() -> TextDiffConfig {
    let mut config = TextDiff::configure();
    config.timeout(PATIENCE);
    config
}

fn changed_lines(old: &str, new: &str) -> Vec<Edit> {
    let (diff, mut edits, mut offset) = (lines().diff_lines(old, new), Vec::new(), 0);
    for (tag, removed, added) in diff.ops().iter().map(|op| op.as_tag_tuple()) {
        let start = offset;
        offset += diff.old_slices()[removed].iter().map(|line| line.len()).sum::<usize>();
        if tag != DiffTag::Equal {
            edits.push(Edit { range: start..offset, text: diff.new_slices()[added].concat() });
        }
    }
    edits
}
