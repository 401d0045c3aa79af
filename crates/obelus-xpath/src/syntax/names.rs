//! Resolves the names in an expression.

use obelus_xml::{Name, Namespace, nearest};

use super::Parser;
use super::lexer::{Kind, Token};
use crate::{Error, Result};

impl<'p> Parser<'p, '_> {
    /// Reads a name. Without a prefix it is in the namespace `default`.
    pub(super) fn name(&mut self, default: Namespace) -> Result<Name> {
        if self.peek().kind != Kind::Name {
            return Err(self.unexpected("a name"));
        }
        let token = self.advance();
        let (namespace, local) = self.split_name(token, default);
        Ok(Name::new(namespace, local)?)
    }

    pub(super) fn split_name(
        &mut self,
        token: Token<'p>,
        default: Namespace,
    ) -> (Namespace, &'p str) {
        if let Some((uri, local)) =
            token.text.strip_prefix("Q{").and_then(|rest| rest.split_once('}'))
        {
            let uri = uri.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
            if uri == "http://www.w3.org/2000/xmlns/" {
                self.defer(Error::new("XQST0070", "no name is in the xmlns namespace"), token);
            }
            return (Namespace::new(&uri), local);
        }
        // Most prefixes end before `split_once` would have set up its search.
        let Some(colon) = token.text.bytes().position(|byte| byte == b':') else {
            return (default, token.text);
        };
        let (prefix, local) = (&token.text[..colon], &token.text[colon + 1..]);
        let namespace = self.origin.statics.namespace(prefix).unwrap_or_else(|| {
            let hint = match nearest(prefix, self.origin.statics.prefixes().map(|(known, _)| known))
            {
                Some(known) if known.len() > 2 || known.eq_ignore_ascii_case(prefix) => {
                    format!("did you mean `{known}`?")
                }
                _ => format!("declare it; in a schema, with <ns prefix=\"{prefix}\" uri=\"…\"/>"),
            };
            let error = Error::new("XPST0081", format!("the prefix `{prefix}` is not declared"))
                .with_hint(hint);
            self.defer(error, Token { text: prefix, ..token });
            Namespace::NONE
        });
        (namespace, local)
    }

    /// Reads `$name`.
    pub(super) fn variable_name(&mut self) -> Result<Name> {
        self.expect("$")?;
        self.name(Namespace::NONE)
    }
}
