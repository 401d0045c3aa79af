//! The elements of Schematron, with the attributes and children that the ISO grammar gives them.

use obelus_xml::Node;

use crate::model::Binding;

pub const ISO: &str = "http://purl.oclc.org/dsdl/schematron";
/// The namespace of Schematron 1.5 and 1.6.
pub const OLD: &str = "http://www.ascc.net/xml/schematron";
pub const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
pub use obelus_xslt::QUICK_FIX;

pub const BINDINGS: [(&str, Binding); 8] = [
    ("xslt", Binding::Xslt),
    ("xslt2", Binding::Xslt2),
    ("xslt3", Binding::Xslt3),
    ("xpath", Binding::Xpath),
    ("xpath2", Binding::Xpath2),
    ("xpath3", Binding::Xpath3),
    ("xpath31", Binding::Xpath31),
    ("exslt", Binding::Exslt),
];

impl Binding {
    /// The value of `queryBinding` that stands for it.
    pub fn name(self) -> &'static str {
        BINDINGS.iter().find(|(_, binding)| *binding == self).map_or("xslt", |(name, _)| name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Active,
    /// `assert` and `report`
    Assertion,
    Diagnostic,
    Diagnostics,
    Extends,
    Include,
    /// Of Schematron 1.5.
    Key,
    Let,
    Library,
    Name,
    Ns,
    P,
    Param,
    /// `pattern` and `group`
    Pattern,
    Phase,
    Properties,
    Property,
    /// `emph`, `dir` and `span`
    RichText,
    Rule,
    Rules,
    Schema,
    Title,
    ValueOf,
    /// In the namespace of Schematron, but none of its elements.
    Unknown,
    Xslt,
    Foreign,
}

/// The commonest come first.
pub const ELEMENTS: [(&str, Kind); 27] = [
    ("assert", Kind::Assertion),
    ("rule", Kind::Rule),
    ("report", Kind::Assertion),
    ("param", Kind::Param),
    ("let", Kind::Let),
    ("value-of", Kind::ValueOf),
    ("name", Kind::Name),
    ("pattern", Kind::Pattern),
    ("active", Kind::Active),
    ("diagnostic", Kind::Diagnostic),
    ("diagnostics", Kind::Diagnostics),
    ("dir", Kind::RichText),
    ("emph", Kind::RichText),
    ("extends", Kind::Extends),
    ("group", Kind::Pattern),
    ("include", Kind::Include),
    ("key", Kind::Key),
    ("library", Kind::Library),
    ("ns", Kind::Ns),
    ("p", Kind::P),
    ("phase", Kind::Phase),
    ("properties", Kind::Properties),
    ("property", Kind::Property),
    ("rules", Kind::Rules),
    ("schema", Kind::Schema),
    ("span", Kind::RichText),
    ("title", Kind::Title),
];

impl Kind {
    pub fn of(element: Node) -> Self {
        match element.name().uri() {
            ISO | OLD => {
                let local = element.name().local();
                ELEMENTS
                    .iter()
                    .find(|(name, _)| *name == local)
                    .map_or(Self::Unknown, |(_, kind)| *kind)
            }
            XSLT => Self::Xslt,
            obelus_xslt::EXSLT_FUNCTIONS if element.name().local() == "function" => Self::Xslt,
            _ => Self::Foreign,
        }
    }

    /// Whether its children are further structure rather than text or markup.
    pub fn is_container(self) -> bool {
        use Kind::*;
        matches!(self, Schema | Library | Phase | Pattern | Rule | Rules | Diagnostics | Properties)
    }

    /// Whether its attributes have a say in what is checked.
    pub fn steers_checks(self) -> bool {
        matches!(
            self,
            Self::Schema
                | Self::Phase
                | Self::Pattern
                | Self::Rule
                | Self::Assertion
                | Self::Let
                | Self::Param
        )
    }

    /// The attributes that it may have, beside `icon`, `see` and `fpi`.
    pub fn attributes(self) -> &'static [&'static str] {
        match self {
            Self::Active => &["pattern"],
            Self::Assertion => {
                &["test", "id", "role", "flag", "diagnostics", "properties", "severity", "subject"]
            }
            Self::Diagnostic => &["id", "role"],
            Self::Extends => &["rule", "href"],
            Self::Include => &["href"],
            Self::Key => &["name", "path", "use", "match"],
            Self::Let | Self::Param => &["name", "value", "as"],
            Self::Name => &["path"],
            Self::Ns => &["prefix", "uri"],
            Self::P => &["id", "class"],
            Self::Pattern => &["id", "abstract", "is-a", "documents", "role"],
            Self::Phase => &["id", "from", "when"],
            Self::Property => &["id", "role", "scheme"],
            Self::RichText => &["class", "value"],
            Self::Rule => &["context", "id", "role", "flag", "abstract", "subject", "visit-each"],
            Self::Schema | Self::Library => {
                &["id", "schemaVersion", "defaultPhase", "queryBinding", "schematronEdition"]
            }
            Self::ValueOf => &["select"],
            _ => &["id"],
        }
    }

    /// Its place in the order that the grammar sets for the children of `parent`, if it has one there.
    pub fn rank_in(self, parent: Self) -> Option<usize> {
        use Kind::*;
        let order: &[Self] = match parent {
            Schema | Library => {
                &[Title, Ns, Param, Let, Phase, Rules, Pattern, Diagnostics, Properties]
            }
            Pattern => &[Title, Param, Let, Rule],
            Rule => &[Title, Let, Assertion],
            Phase => &[Let, Active],
            _ => &[],
        };
        order.iter().position(|kind| *kind == self)
    }
}

/// Whether an element is or holds something that looks like a check, whatever its namespace.
pub fn holds_checks(element: Node) -> bool {
    let is_check = |node: Node| match Kind::of(node) {
        Kind::Assertion | Kind::Extends | Kind::Include => true,
        Kind::Unknown => node.plain_attribute("test").is_some(),
        Kind::Foreign => {
            matches!(node.name().local(), "assert" | "report")
                && node.plain_attribute("test").is_some()
        }
        _ => false,
    };
    std::iter::once(element)
        .chain(element.descendants())
        .any(|node| node.is_element() && is_check(node))
}

pub fn describe_namespace(uri: &str) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace {uri}") }
}
