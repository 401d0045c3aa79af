//! Carries out `sqf:add`, `sqf:delete`, `sqf:replace` and `sqf:stringReplace`, as changes to the tree.

use obelus_xml::edit::{Change, Site};
use obelus_xml::{Node, NodeId, NodeKind};
use obelus_xpath::eval::Context;
use obelus_xpath::expr::Expr;
use obelus_xpath::regex::Regex;
use obelus_xpath::value::{Item, Sequence, node_text};
use obelus_xpath::{Error, Result};

use super::menu::{Action, Target};

pub(super) type Claimed = foldhash::HashSet<(u64, NodeId, u32)>;

/// What one fix changes.
pub(super) struct Changes<'c, 'a> {
    /// The keys of the nodes that earlier fixes change.
    claimed: &'c Claimed,
    /// Whether this fix would change one of those too. Its content is then not worth making.
    pub must_wait: bool,
    pub list: Vec<Change<'a>>,
    /// The nodes that new content is a copy of.
    pub copied: Vec<Node<'a>>,
}

impl<'c, 'a> Changes<'c, 'a> {
    pub fn new(claimed: &'c Claimed) -> Self {
        Self { claimed, must_wait: false, list: Vec::new(), copied: Vec::new() }
    }

    pub fn add(&mut self, action: &'a Action, context: &Context<'_, 'a>) -> Result<()> {
        for condition in &action.conditions {
            if !condition.boolean(context)? {
                return Ok(());
            }
        }
        let items = action.anchors.evaluate(context)?;
        self.must_wait |=
            items.iter().filter_map(Item::as_node).any(|node| self.claimed.contains(&node.key()));
        if self.must_wait {
            return Ok(());
        }
        let mut seen = foldhash::HashSet::default();
        for (item, position) in items.iter().zip(1..) {
            context.run.tick()?;
            let unfit = || {
                Error::new("XPTY0004", format!("`match` must give nodes, not {}", item.describe()))
                    .at(&action.anchors.span)
            };
            let (anchor, focus) =
                (item.as_node().ok_or_else(unfit)?, context.focused(item, position, items.len()));
            match &action.target {
                _ if !seen.insert(anchor.key()) => {}
                Target::At(site) => self.push(anchor, site.clone(), action, &focus)?,
                Target::Matches(regex) => self.replace_matches(anchor, regex, action, &focus)?,
            }
        }
        Ok(())
    }

    fn replace_matches(
        &mut self,
        anchor: Node<'a>,
        [regex, flags]: &'a [Expr; 2],
        action: &'a Action,
        context: &Context<'_, 'a>,
    ) -> Result<()> {
        if anchor.kind() != NodeKind::Text {
            let message = format!(
                "sqf:stringReplace needs a text node, not {}",
                Item::from(anchor).describe()
            );
            return Err(Error::new("XPTY0004", message).at(&action.anchors.span));
        }
        let text = |expr: &'a Expr| {
            Ok::<_, Error>(
                expr.optional_atomic(context)?.map(|value| value.into_text()).unwrap_or_default(),
            )
        };
        let (pattern, flags, value) = (text(regex)?, text(flags)?, node_text(anchor));
        let compiled = Regex::new(&pattern, &flags)
            .or_else(|error| Regex::new(&pattern, &format!("{flags};j")).or(Err(error)));
        let matches = compiled.and_then(|compiled| compiled.captures_all(&value));
        let mut matches = matches.map_err(|error| Error::from(error).at(&regex.span))?;
        matches.retain(|captures| captures[0].as_ref().is_some_and(|whole| !whole.is_empty()));
        for (captures, position) in matches.iter().zip(1..) {
            let whole = captures[0].clone().unwrap_or_default();
            let groups = captures
                .iter()
                .map(|range| value.slice(range.clone().unwrap_or_default()))
                .collect();
            let item = value.slice(whole.clone()).into();
            obelus_xslt::with_regex_groups(
                groups,
                &context.focused(&item, position, matches.len()),
                |focus| self.push(anchor, Site::Within(whole), action, focus),
            )?;
        }
        Ok(())
    }

    fn push(
        &mut self,
        anchor: Node<'a>,
        site: Site,
        action: &'a Action,
        focus: &Context<'_, 'a>,
    ) -> Result<()> {
        let items = action
            .content
            .as_ref()
            .map_or(Ok(Sequence::Empty), |content| content.evaluate(focus))?;
        self.copied.extend(items.iter().filter_map(Item::as_node));
        let span = &action.content.as_ref().unwrap_or(&action.anchors).span;
        let content = obelus_xslt::holder_of(&items, focus).map_err(|error| error.at(span))?;
        self.list.push(Change { anchor, site, content });
        Ok(())
    }
}
