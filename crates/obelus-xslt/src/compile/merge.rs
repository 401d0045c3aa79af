//! Compiles `xsl:merge`.

use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::{Result, functions};

use super::{Compiler, Use, context_item, special};
use crate::element::Element;
use crate::run;

impl Compiler<'_, '_> {
    pub(super) fn merge(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let parts = element.parts(&["merge-source", "merge-action"])?;
        let is_source = |part: &Element| part.instruction() == "merge-source";
        let (action, sources) = match parts.split_last() {
            Some((action, sources @ [_, ..]))
                if !is_source(action) && sources.iter().all(is_source) =>
            {
                (action, sources)
            }
            _ => {
                let message =
                    "xsl:merge holds one xsl:merge-source or more, and then one xsl:merge-action";
                return Err(element.error("XTSE0010", message));
            }
        };
        let mut operands = vec![self.content(action, usage)?];
        let key_count = sources[0].parts(&["merge-key"])?.len();
        for source in sources {
            let keys = source.parts(&["merge-key"])?;
            if keys.is_empty() || keys.len() != key_count {
                return Err(source.error(
                    "XTSE2200",
                    "each xsl:merge-source needs as many keys as the others, and at least one",
                ));
            }
            operands.push(self.merged_items(source)?);
            operands.extend(self.sort_keys(&keys)?);
        }
        let names =
            sources.iter().map(|source| source.token("name").unwrap_or("").to_owned()).collect();
        Ok(special(run::Merge { names, keys: key_count }, operands, element))
    }

    fn merged_items(&mut self, source: &Element) -> Result<Expr> {
        let each = |items, body| Expr::new(Op::Map, vec![items, body], source.span());
        let select = self.required_expression(source, "select")?;
        if let Some(addresses) = source.attribute("for-each-source") {
            let document =
                functions::standard_call("doc", vec![context_item(source)], source.span())?;
            return Ok(each(each(self.expression(addresses)?, document), select));
        }
        Ok(match source.attribute("for-each-item") {
            Some(anchors) => each(self.expression(anchors)?, select),
            None => select,
        })
    }
}
