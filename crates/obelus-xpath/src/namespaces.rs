//! The namespaces that the specifications name.

pub const XS: &str = "http://www.w3.org/2001/XMLSchema";
pub const FN: &str = "http://www.w3.org/2005/xpath-functions";
pub const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
pub const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
pub const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
pub const ERR: &str = "http://www.w3.org/2005/xqt-errors";

/// The usual prefixes, which work without a declaration.
pub const PREDECLARED: [(&str, &str); 7] = [
    ("xml", obelus_xml::XML_NAMESPACE),
    ("xs", XS),
    ("fn", FN),
    ("math", MATH),
    ("map", MAP),
    ("array", ARRAY),
    ("err", ERR),
];
