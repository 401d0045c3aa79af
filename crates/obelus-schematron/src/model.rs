//! A schema after inclusion and expansion: no includes, no abstract rules or patterns, nothing compiled yet.

use std::sync::Arc;

use obelus_xml::{Location, Url};
pub use obelus_xslt::Markup;

/// An attribute's text with its place in the file that the author wrote.
#[derive(Clone, Debug, Default)]
pub struct Code {
    pub text: String,
    /// Where the first character of the text is written.
    pub location: Option<Location>,
    /// What a relative `doc()` in it resolves against first.
    pub base: Option<Arc<Url>>,
}

/// The query language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    #[default]
    Xslt,
    Exslt,
    Xslt2,
    Xslt3,
    Xpath,
    Xpath2,
    Xpath3,
    Xpath31,
}

impl Binding {
    /// Whether expressions run in XPath 1.0 compatibility mode.
    pub fn is_version_1(self) -> bool {
        matches!(self, Self::Xslt | Self::Exslt | Self::Xpath)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub location: Option<Location>,
    /// The address of the main file.
    pub base: Option<Arc<Url>>,
    pub title: Option<String>,
    pub binding: Binding,
    pub schema_version: Option<String>,
    /// The value of `schematronEdition`.
    pub edition: Option<String>,
    pub default_phase: Option<String>,
    /// Prefixes and URIs, as `ns` declares them.
    pub namespaces: Vec<(String, String)>,
    /// The schema's `let` and `param` elements.
    pub variables: Vec<Variable>,
    /// Top-level XSLT declarations.
    pub xslt: Vec<Markup>,
    pub phases: Vec<Phase>,
    pub patterns: Vec<Pattern>,
    pub diagnostics: Vec<Diagnostic>,
    pub properties: Vec<Property>,
    /// The text of the schema's `p` elements.
    pub paragraphs: Vec<String>,
    /// The `sqf:fix` and `sqf:group` elements that stand in no rule, which all assertions may name.
    pub fixes: Vec<Markup>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// A lexical QName, trimmed.
    pub name: Code,
    pub value: Value,
    /// The sequence type in `as`.
    pub declared_type: Option<Code>,
    /// Whether it was written as `param`.
    pub is_parameter: bool,
    /// If its rule has declared the name before, the index of the first assertion that sees this one.
    pub hides_from: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Value {
    Expression(Code),
    /// An element (`let`, `xsl:variable`) whose children are a sequence constructor.
    Content(Markup),
}

#[derive(Clone, Debug, Default)]
pub struct Phase {
    pub location: Option<Location>,
    pub id: String,
    pub from: Option<Code>,
    pub when: Option<Code>,
    pub variables: Vec<Variable>,
    /// The ids of the active patterns.
    pub active: Vec<Code>,
}

#[derive(Clone, Debug, Default)]
pub struct Pattern {
    pub location: Option<Location>,
    pub id: Option<String>,
    pub title: Option<String>,
    pub role: Option<String>,
    /// In a `group` every matching rule fires; in a `pattern`, the first.
    pub is_group: bool,
    pub documents: Option<Code>,
    pub variables: Vec<Variable>,
    pub rules: Vec<Rule>,
    /// Diagnostics and properties into which this instance of an abstract pattern has put its parameters.
    /// For its assertions they hide the schema's of the same id.
    pub diagnostics: Vec<Diagnostic>,
    pub properties: Vec<Property>,
}

#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub location: Option<Location>,
    pub context: Code,
    pub visit_each: Option<Code>,
    pub labels: Labels,
    pub variables: Vec<Variable>,
    pub assertions: Vec<Assertion>,
    /// Its `sqf:fix` and `sqf:group` elements, with those of the rules that it extends.
    pub fixes: Vec<Markup>,
}

/// The attributes that rules and assertions share. `role`, `flag` and `severity` may be dynamic.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    pub id: Option<String>,
    pub role: Option<Code>,
    pub flag: Option<Code>,
    /// This and `subject` are rare, and a schema may have thousands of assertions.
    pub severity: Option<Box<Code>>,
    pub subject: Option<Box<Code>>,
    pub see: Option<String>,
    pub icon: Option<String>,
    pub fpi: Option<String>,
}

impl Labels {
    /// `role`, `flag` and `severity`.
    pub fn gradings(&self) -> [Option<&Code>; 3] {
        [self.role.as_ref(), self.flag.as_ref(), self.severity.as_deref()]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AssertionKind {
    /// Gives a finding when its test is false.
    Assert,
    /// Gives a finding when its test is true.
    Report,
}

#[derive(Clone, Debug)]
pub struct Assertion {
    pub location: Option<Location>,
    pub kind: AssertionKind,
    pub test: Code,
    pub labels: Labels,
    /// The ids of diagnostics and of properties.
    pub diagnostics: Vec<String>,
    pub properties: Vec<String>,
    pub message: Message,
    pub fixes: Option<Box<FixReferences>>,
}

/// The quick fixes that an assertion names.
#[derive(Clone, Debug, Default)]
pub struct FixReferences {
    /// The value of `sqf:fix`.
    pub ids: Code,
    /// The value of `sqf:default-fix`.
    pub default: Option<String>,
    /// The fixes of the rule that stand beside the assertion, which hide its others.
    pub nearest: std::ops::Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Message {
    /// The `xml:lang` in force.
    pub language: Option<String>,
    /// Its own `xml:space`.
    pub space: Option<String>,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub enum Part {
    Text(String),
    ValueOf(Code),
    /// `name`, with its `path`.
    Name(Option<Code>),
    /// `emph`, `dir`, `span` or a foreign element.
    Element(Arc<Element>, Vec<Part>),
    /// An XSLT instruction, such as `xsl:copy-of`.
    Xslt(Markup),
}

/// The start tag of an element in a message.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Element {
    pub name: QualifiedName,
    pub attributes: Vec<(QualifiedName, String)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct QualifiedName {
    pub uri: &'static str,
    pub prefix: &'static str,
    pub local: &'static str,
}

#[derive(Clone, Debug, Default)]
pub struct Diagnostic {
    pub location: Option<Location>,
    pub id: String,
    pub role: Option<String>,
    pub see: Option<String>,
    pub icon: Option<String>,
    pub fpi: Option<String>,
    pub message: Message,
}

#[derive(Clone, Debug, Default)]
pub struct Property {
    pub location: Option<Location>,
    pub id: String,
    pub role: Option<String>,
    pub scheme: Option<String>,
    pub see: Option<String>,
    pub icon: Option<String>,
    pub fpi: Option<String>,
    pub message: Message,
}
