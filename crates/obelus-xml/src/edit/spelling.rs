//! Where each part of the value of a text or an attribute is written, among references and CDATA sections.

use crate::source::markup::{CDATA_END, CDATA_START, markup_end};
use crate::{Node, NodeKind};

/// The stretches in which a value is written, in order.
pub(super) struct Spelling(Vec<Stretch>);

struct Stretch {
    kind: Written,
    /// Its offsets in the value.
    value: std::ops::Range<usize>,
    /// Its offsets in the file. Those of a CDATA section leave out the brackets.
    file: std::ops::Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Written {
    Plainly,
    InCdata,
    AsReference,
}

/// A place in the file between two characters of a value.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub offset: usize,
    pub is_in_cdata: bool,
}

impl Cut {
    /// What must be written before markup that starts here.
    pub fn closing(&self) -> &'static str {
        if self.is_in_cdata { CDATA_END } else { "" }
    }

    /// What must be written after markup that ends here.
    pub fn opening(&self) -> &'static str {
        if self.is_in_cdata { CDATA_START } else { "" }
    }
}

impl Spelling {
    /// It is not known if an entity hides it, or if a DTD has the attribute's white space collapsed.
    pub fn of(node: Node) -> Option<Self> {
        let region =
            if node.kind() == NodeKind::Attribute { node.value_region() } else { node.extent() }?;
        let (mut stretches, mut rest, mut length) = (Vec::new(), region.text(), 0);
        while !rest.is_empty() {
            let start = region.end - rest.len();
            let (kind, written, file, meant) = if rest.starts_with(CDATA_START) {
                let written = markup_end(rest.as_bytes(), 0);
                let file = start + CDATA_START.len()..start + written - CDATA_END.len();
                (Written::InCdata, written, file.clone(), file.len())
            } else if let Some(reference) = rest.strip_prefix('&') {
                let (name, _) = reference.split_once(';')?;
                let written = name.len() + "&;".len();
                (
                    Written::AsReference,
                    written,
                    start..start + written,
                    node.document().length_of_reference(name)?,
                )
            } else {
                let written = rest.find(['<', '&']).unwrap_or(rest.len()).max(1);
                (Written::Plainly, written, start..start + written, written)
            };
            stretches.extend((meant > 0).then_some(Stretch {
                kind,
                value: length..length + meant,
                file,
            }));
            (rest, length) = (&rest[written..], length + meant);
        }
        (length == node.value().len()).then_some(Self(stretches))
    }

    /// Where the character at an offset of the value starts, unless that is inside a reference.
    pub fn start(&self, at: usize) -> Option<Cut> {
        match self.0.get(self.0.partition_point(|stretch| stretch.value.end <= at)) {
            Some(stretch) => stretch.cut(at),
            None => self.end(at),
        }
    }

    /// Where the character before an offset of the value ends, unless that is inside a reference.
    pub fn end(&self, at: usize) -> Option<Cut> {
        self.0.get(self.0.partition_point(|stretch| stretch.value.end < at))?.cut(at)
    }
}

impl Stretch {
    fn cut(&self, at: usize) -> Option<Cut> {
        let offset = match self.kind {
            Written::AsReference if at == self.value.end => self.file.end,
            Written::AsReference if at != self.value.start => return None,
            _ => self.file.start + at - self.value.start,
        };
        Some(Cut { offset, is_in_cdata: self.kind == Written::InCdata })
    }
}
