//! What validation finds.

use obelus_xml::NodeId;

/// One way in which a document departs from a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    pub kind: ViolationKind,
    pub message: String,
    /// The element, attribute or text that is at fault.
    pub node: NodeId,
    /// Of a duplicate ID, the attribute that has it first.
    pub related: Option<NodeId>,
}

/// The kinds of violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ViolationKind {
    ElementNotAllowed,
    ElementIncomplete,
    AttributeNotAllowed,
    AttributeMissing,
    InvalidValue,
    TextNotAllowed,
    DuplicateId,
    UnknownId,
}

impl ViolationKind {
    /// Every kind.
    pub const ALL: [Self; 8] = [
        Self::ElementNotAllowed,
        Self::ElementIncomplete,
        Self::AttributeNotAllowed,
        Self::AttributeMissing,
        Self::InvalidValue,
        Self::TextNotAllowed,
        Self::DuplicateId,
        Self::UnknownId,
    ];

    /// The stable name by which users ignore it or change its severity.
    pub fn id(self) -> &'static str {
        match self {
            Self::ElementNotAllowed => "element-not-allowed",
            Self::ElementIncomplete => "element-incomplete",
            Self::AttributeNotAllowed => "attribute-not-allowed",
            Self::AttributeMissing => "attribute-missing",
            Self::InvalidValue => "invalid-value",
            Self::TextNotAllowed => "text-not-allowed",
            Self::DuplicateId => "duplicate-id",
            Self::UnknownId => "unknown-id",
        }
    }

    /// What it means, in a sentence.
    pub fn description(self) -> &'static str {
        match self {
            Self::ElementNotAllowed => "The grammar does not allow this element here.",
            Self::ElementIncomplete => "An element lacks a child that the grammar requires.",
            Self::AttributeNotAllowed => "The grammar does not allow this attribute here.",
            Self::AttributeMissing => "An element lacks an attribute that the grammar requires.",
            Self::InvalidValue => {
                "An attribute or a text is not among the values that the grammar allows."
            }
            Self::TextNotAllowed => "The grammar allows no text here.",
            Self::DuplicateId => "Two elements have the same ID.",
            Self::UnknownId => "A reference names an ID that no element has.",
        }
    }
}
