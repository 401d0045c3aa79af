//! The lexical forms of `xs:double` and `xs:float`.

use std::fmt::{Display, UpperExp};
use std::str::FromStr;

use num_traits::Float;

use crate::Text;

/// Reads a double or a float, without white space.
pub fn parse<F: Float + FromStr>(text: &str) -> Option<F> {
    // Rust's grammar is that of XML Schema, but for the spelling of the special values.
    match text {
        _ if text.ends_with(|last: char| last.is_ascii_digit() || last == '.') => text.parse().ok(),
        "INF" | "+INF" => Some(F::infinity()),
        "-INF" => Some(F::neg_infinity()),
        "NaN" => Some(F::nan()),
        _ => None,
    }
}

/// The canonical form (F&O 19.1.2.2), with the fewest digits that tell the value from its neighbours.
pub fn canonical<F: Float + Display + UpperExp>(value: F) -> Text<'static> {
    if value.is_nan() {
        return Text::borrowed("NaN");
    }
    if value.is_infinite() {
        return Text::borrowed(if value.is_sign_positive() { "INF" } else { "-INF" });
    }
    let magnitude = Some(value.abs());
    if value.is_zero() || (F::from(1e-6)..F::from(1e6)).contains(&magnitude) {
        return value.to_string().into();
    }
    let scientific = format!("{value:E}");
    if scientific.contains('.') { scientific.into() } else { scientific.replace('E', ".0E").into() }
}
