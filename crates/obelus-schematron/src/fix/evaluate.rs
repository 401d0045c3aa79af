//! Evaluates fixes at the node of a finding: which are on offer, what they are called, and what they change.

use obelus_xml::Document;
use obelus_xml::edit::{self, Patch};
use obelus_xpath::atomic::Atomic;
use obelus_xpath::eval::{Context, Run};
use obelus_xpath::value::{Item, Map, Sequence};
use obelus_xpath::{Error, Result, Text};

use super::changes::{Changes, Claimed};
use super::menu::{Fix, Menu, Wording};
use super::{Description, Offer, Offers, Pick, UserEntry};
use crate::Problem;
use crate::compile::Piece;
use crate::validate::finding::content;
use crate::validate::places::Places;

/// Nobody would choose among more offers of one `use-for-each`.
const MAX_ITEMS: usize = 100;

/// The steps in which a fix must tell what it offers to one finding, so that none can hold up a check.
const TURNS: u64 = 200_000;
const TURNS_PER_NODE: u64 = 20;

pub(super) struct Evaluator<'e, 'a> {
    run: &'e Run<'a>,
    document: &'a Document,
    /// The fixes that exceeded a limit, which is not worth doing at each finding.
    abandoned: Vec<&'a Fix>,
    /// The last node, and the counts that led to it.
    places: (u32, Places),
}

impl<'e, 'a> Evaluator<'e, 'a> {
    pub fn new(run: &'e Run<'a>, document: &'a Document) -> Self {
        Self { run, document, abandoned: Vec::new(), places: Default::default() }
    }

    pub fn fill(&mut self, menu: &'a Menu, offers: &mut Offers) {
        offers.faults.clone_from(&menu.faults);
        for (index, fix) in menu.fixes.iter().enumerate() {
            if self.abandoned.iter().any(|other| std::ptr::eq(*other, fix)) {
                continue;
            }
            self.run.allow_turns(TURNS + TURNS_PER_NODE * u64::from(self.document.node_count()));
            let made = self.at(menu, offers, |context| {
                let items = items_of(menu, fix, context)?.into_iter().enumerate();
                let offer = |(item, current)| {
                    with_supplied(menu, (item, current), &[], context, |inner| {
                        offer(fix, (index, item), inner)
                    })
                    .transpose()
                };
                items.filter_map(offer).take(MAX_ITEMS).collect::<Result<Vec<_>>>()
            });
            match made {
                Ok(made) => offers.list.extend(made),
                Err(error) => {
                    self.abandoned.extend(error.is_limit().then_some(fix));
                    offers.faults.push((fix.id.clone(), error.into()));
                }
            }
        }
    }

    /// The edits of a pick, unless it changes a node that is claimed. It claims those that it changes.
    pub fn patch(
        &mut self,
        menu: &'a Menu,
        offers: &Offers,
        pick: &Pick,
        claimed: &mut Claimed,
    ) -> std::result::Result<Option<Patch>, Problem> {
        let (fix, item) = (&menu.fixes[pick.offer.fix], pick.offer.item);
        let is_open = |name: &&String| pick.answers.iter().all(|(given, _)| given != *name);
        if let Some(name) = fix.entries.iter().map(|entry| &entry.name).find(is_open) {
            let message = format!("it needs a value for `{name}`");
            let hint = format!("give it with --entry {name}=…");
            return Err(
                Problem::marking(message, pick.finding.subject.mark.clone()).with_hint(hint)
            );
        }
        let mut changes = Changes::new(claimed);
        self.at(menu, offers, |context| {
            let current = items_of(menu, fix, context)?.into_iter().nth(item).flatten();
            with_supplied(menu, (item, current), pick.answers, context, |inner| {
                fix.actions.iter().try_for_each(|action| changes.add(action, inner))
            })
        })?;
        let Changes { must_wait: false, list, copied, .. } = changes else { return Ok(None) };
        let patch = edit::patch(self.document, &list, &copied)?;
        claimed.extend(
            list.iter().filter(|_| !patch.edits.is_empty()).map(|change| change.anchor.key()),
        );
        Ok(Some(patch))
    }

    /// Evaluates with the focus that the assertion had.
    fn at<T>(
        &mut self,
        menu: &'a Menu,
        offers: &Offers,
        body: impl FnOnce(&Context<'_, 'a>) -> Result<T>,
    ) -> Result<T> {
        let node = self.document.node(offers.node);
        if std::mem::replace(&mut self.places.0, node.id()) > node.id() {
            self.places.1 = Places::default();
        }
        let item = node.into();
        let mut context = Context::new(self.run, Some(&item));
        (context.position, context.size) = self.places.1.of(node);
        let Some(visit_each) = &menu.visit_each else { return body(&context) };
        let items = visit_each.evaluate(&context)?;
        let gone = || {
            Error::new("XPDY0002", "the item of this finding is not there any more")
                .at(&visit_each.span)
        };
        body(&context.focused(
            items.get(offers.position - 1).ok_or_else(gone)?,
            offers.position,
            items.len(),
        ))
    }
}

/// What `$sqf:current` is in each offer of a fix.
fn items_of<'a>(
    menu: &'a Menu,
    fix: &'a Fix,
    context: &Context<'_, 'a>,
) -> Result<Vec<Option<Item<'a>>>> {
    let Some(for_each) = &fix.for_each else { return Ok(vec![None]) };
    let items = with_supplied(menu, (0, None), &[], context, |inner| for_each.evaluate(inner))?;
    Ok(items.iter().cloned().map(Some).collect())
}

/// Evaluates with the variables of the rule and the fixes in place.
fn with_supplied<'a, T>(
    menu: &'a Menu,
    (index, current): (usize, Option<Item<'a>>),
    answers: &[(String, String)],
    context: &Context<'_, 'a>,
    body: impl FnOnce(&Context<'_, 'a>) -> T,
) -> T {
    let answer = |(name, value): &(String, String)| {
        (
            Atomic::string(Text::from(name.clone())),
            Sequence::from(Atomic::untyped(Text::from(value.clone()))),
        )
    };
    let supplied =
        [current.into(), (index + 1).into(), answers.iter().map(answer).collect::<Map>().into()];
    context.with_values(menu.supplied, &supplied, |outer| {
        obelus_xslt::as_fix(outer, |outer| outer.with_block(&menu.block, body))
    })
}

fn offer<'a>(
    fix: &'a Fix,
    (index, item): (usize, usize),
    context: &Context<'_, 'a>,
) -> Result<Option<Offer>> {
    for condition in &fix.conditions {
        if !condition.boolean(context)? {
            return Ok(None);
        }
    }
    let mut entries = Vec::new();
    for entry in &fix.entries {
        let default =
            entry.default.as_ref().map(|default| default.optional_atomic(context)).transpose()?;
        entries.push(UserEntry {
            name: entry.name.clone(),
            description: describe(entry.wording.as_ref(), &entry.name, context)?,
            declared_type: entry.declared_type.clone(),
            default: default.flatten().map(|value| value.into_text().into()),
        });
    }
    let description = describe(fix.wording.as_ref(), &fix.id, context)?;
    Ok(Some(Offer {
        id: fix.id.clone(),
        description,
        is_default: fix.is_default,
        entries,
        edits: Vec::new(),
        fix: index,
        item,
    }))
}

fn describe<'a>(
    wording: Option<&'a Wording>,
    name: &str,
    context: &Context<'_, 'a>,
) -> Result<Description> {
    let mut failure = None;
    let mut text = |pieces: &'a [Piece]| {
        let text = content(pieces, context, &mut |error| failure = Some(error)).text();
        text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
    };
    let mut description = wording.map_or_else(Description::default, |wording| Description {
        title: text(&wording.title),
        translations: wording
            .translations
            .iter()
            .map(|(language, title)| (language.clone(), text(title)))
            .collect(),
        paragraphs: wording.paragraphs.iter().map(|paragraph| text(paragraph)).collect(),
    });
    if description.title.is_empty() {
        description.title =
            description.translations.first().map_or(name, |(_, title)| title).to_owned();
    }
    failure.map_or(Ok(description), Err)
}
