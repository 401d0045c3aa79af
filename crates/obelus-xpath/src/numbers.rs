//! The two ways of converting numbers to and from text: XML Schema's and XPath 1.0's.

use crate::Text;
use crate::atomic::{Atomic, lexical};

/// How `string()`, `number()` and the conversions that stand for them treat numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    /// As `xs:double` values, which is also what compatibility mode prescribes.
    Schema,
    /// By XPath 1.0, 4.2 and 4.4. Like libxml2, it also reads an exponent.
    XPath1,
}

impl Numbers {
    /// What `number()` gives.
    #[inline]
    pub fn read(self, value: &Atomic) -> f64 {
        let is_unknown = |text| {
            let text = lexical::trim(text);
            text.starts_with('+') || text.ends_with("INF")
        };
        if self == Self::XPath1 && value.as_str().is_some_and(is_unknown) {
            f64::NAN
        } else {
            value.number()
        }
    }

    /// What `string()` gives.
    #[inline]
    pub fn write(self, value: Atomic<'_>) -> Text<'_> {
        match value {
            Atomic::Double(number) if self == Self::XPath1 => without_exponent(number),
            other => other.into_text(),
        }
    }
}

fn without_exponent(number: f64) -> Text<'static> {
    match number {
        f64::INFINITY => Text::borrowed("Infinity"),
        f64::NEG_INFINITY => Text::borrowed("-Infinity"),
        // Adding zero turns -0 into 0.
        _ => (number + 0.0).to_string().into(),
    }
}
