//! A grammar in the full syntax, as plain data. Includes and external references are already in place, and
//! names have their namespaces.

use obelus_xml::{Location, Name, Namespace};

use crate::XSD_DATATYPES;
pub use crate::names::NameClass;

/// Definitions that refer to each other by name.
#[derive(Clone, Debug, Default)]
pub struct Grammar {
    pub definitions: Vec<Definition>,
    /// What a customisation took away. Only those of the outermost grammar count, and only for messages.
    pub removals: Vec<Removal>,
    pub place: Option<Location>,
}

/// A `define` or a `start`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// `None` for the start.
    pub name: Option<String>,
    pub combine: Option<Combine>,
    pub body: Pattern,
    pub place: Option<Location>,
}

/// How definitions of one name are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    Choice,
    Interleave,
}

/// An element or an attribute that the vocabulary has, and that this customisation of it lacks.
#[derive(Clone, Debug)]
pub struct Removal {
    pub what: Removed,
    /// What removes it, if one place does.
    pub place: Option<Location>,
}

/// The subject of a `Removal`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Removed {
    Element(Name),
    /// An attribute of one element, or with `None` of every element that does not declare it.
    Attribute {
        name: Name,
        of: Option<Name>,
    },
}

/// A pattern, and where a mistake in it is shown.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub form: Form,
    pub place: Option<Location>,
}

/// The kinds of pattern. A group or an interleave of nothing is `Empty`, and a choice of nothing `NotAllowed`.
#[derive(Clone, Debug)]
pub enum Form {
    Empty,
    NotAllowed,
    Text,
    Element(Box<Declaration>),
    Attribute(Box<Declaration>),
    Group(Vec<Pattern>),
    Interleave(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Optional(Box<Pattern>),
    ZeroOrMore(Box<Pattern>),
    OneOrMore(Box<Pattern>),
    List(Box<Pattern>),
    Mixed(Box<Pattern>),
    Ref(String),
    ParentRef(String),
    Value(Box<Value>),
    Data(Box<Data>),
    Grammar(Box<Grammar>),
}

/// An element or an attribute.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: NameClass,
    pub content: Pattern,
    pub notes: Notes,
}

/// What editors and messages say of an element or an attribute.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub documentation: Option<String>,
    /// A finding that it is missing cites this place.
    pub required_at: Option<Location>,
    /// A finding on its children, text or value cites this place.
    pub content_at: Option<Location>,
}

/// A datatype in its library. The built-in library is `Namespace::NONE`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TypeName {
    pub library: Namespace,
    pub local: String,
}

/// One value of a datatype.
#[derive(Clone, Debug)]
pub struct Value {
    pub datatype: TypeName,
    pub text: String,
    /// For a QName, the namespace that its prefix, or its lack of one, stands for. `None` if it is not declared.
    pub namespace: Option<Namespace>,
    pub documentation: Option<String>,
}

/// The values of a datatype that fit the parameters and do not match `except`.
#[derive(Clone, Debug)]
pub struct Data {
    pub datatype: TypeName,
    pub params: Vec<Param>,
    pub except: Option<Pattern>,
}

/// A facet, such as `pattern` or `minInclusive`.
#[derive(Clone, Debug)]
pub struct Param {
    pub name: String,
    pub value: String,
    pub place: Option<Location>,
}

impl Definition {
    /// A `define` without `combine`, placed where its body is.
    pub fn new(name: impl Into<String>, body: Pattern) -> Self {
        Self { name: Some(name.into()), ..Self::start(body) }
    }

    /// A `start` without `combine`, placed where its body is.
    pub fn start(body: Pattern) -> Self {
        Self { name: None, combine: None, place: body.place.clone(), body }
    }
}

impl TypeName {
    /// A datatype of XML Schema.
    pub fn xsd(local: impl Into<String>) -> Self {
        Self { library: Namespace::new(XSD_DATATYPES), local: local.into() }
    }

    /// The built-in `token`, which a value has unless it names another type.
    pub fn token() -> Self {
        Self { library: Namespace::NONE, local: "token".into() }
    }

    /// Whether its values are names with a prefix.
    pub(crate) fn is_qname(&self) -> bool {
        matches!(self.local.as_str(), "QName" | "NOTATION")
    }
}

impl From<Form> for Pattern {
    fn from(form: Form) -> Self {
        Self { form, place: None }
    }
}

impl Pattern {
    /// An `element`.
    pub fn element(name: impl Into<NameClass>, content: Self, notes: Notes) -> Self {
        Form::Element(Box::new(Declaration { name: name.into(), content, notes })).into()
    }

    /// An `attribute`.
    pub fn attribute(name: impl Into<NameClass>, content: Self, notes: Notes) -> Self {
        Form::Attribute(Box::new(Declaration { name: name.into(), content, notes })).into()
    }

    /// A `value` of the type `token`.
    pub fn token(text: impl Into<String>, documentation: Option<String>) -> Self {
        let (datatype, text) = (TypeName::token(), text.into());
        Form::Value(Box::new(Value { datatype, text, namespace: None, documentation })).into()
    }

    /// A `data` without an exception.
    pub fn data(datatype: TypeName, params: Vec<Param>) -> Self {
        Form::Data(Box::new(Data { datatype, params, except: None })).into()
    }

    /// The same pattern at a place.
    pub fn at(self, place: Option<Location>) -> Self {
        Self { place, ..self }
    }

    /// The patterns directly inside. Those of a nested grammar are not among them, as its references are its own.
    pub fn parts_mut(&mut self) -> &mut [Self] {
        match &mut self.form {
            Form::Element(named) | Form::Attribute(named) => {
                std::slice::from_mut(&mut named.content)
            }
            Form::Group(parts) | Form::Interleave(parts) | Form::Choice(parts) => parts,
            Form::Optional(part)
            | Form::ZeroOrMore(part)
            | Form::OneOrMore(part)
            | Form::List(part)
            | Form::Mixed(part) => std::slice::from_mut(part),
            Form::Data(data) => data.except.as_mut_slice(),
            _ => &mut [],
        }
    }
}
