//! Validation: one walk over the nodes of a document, with a pattern for each open element.

mod assist;
mod attributes;
mod ids;
mod misfit;
mod needs;
mod text;
mod values;
mod violation;
mod wording;

use foldhash::HashMap;
use obelus_xml::{Deadline, Document, Name, Node, NodeId, NodeKind, Problem};

pub use self::assist::{NameSuggestion, NextContent, ValueSuggestion};
use self::ids::Ids;
use self::misfit::Misfit;
pub use self::violation::{Violation, ViolationKind};
use crate::derive::{Memo, Reach};
use crate::terms::{NOT_ALLOWED, TermId, Traits};
use crate::{CompiledGrammar, limits};

/// How many nodes pass between two looks at the clock.
const CLOCK_INTERVAL: NodeId = 1024;

impl CompiledGrammar {
    /// The violations in a document, in document order. It fails if a limit is exceeded or the deadline passes.
    pub fn validate(
        &self,
        document: &Document,
        deadline: Deadline,
    ) -> Result<Vec<Violation>, Problem> {
        let mut walk = Walk::new(self, document, deadline);
        walk.run()?;
        walk.check_references();
        let mut violations = walk.finish();
        violations.sort_by_key(|violation| violation.node);
        Ok(violations)
    }
}

/// An open element, or the document node.
#[derive(Clone, Copy)]
struct Frame {
    node: NodeId,
    /// The first node after its subtree.
    end: NodeId,
    /// What the rest of its content must match.
    state: TermId,
    /// The declarations that it may match. There are none for the document, and for an unknown element.
    candidates: TermId,
    /// The state of the parent after this element, unless the content decides that.
    parent_rest: Option<TermId>,
    /// Whether its content is checked. In an unknown element, only known children are.
    is_checked: bool,
    /// Whether a child or a text has been matched.
    has_content: bool,
    /// How many of its children did not fit.
    misfits: u8,
}

struct Walk<'a> {
    grammar: &'a CompiledGrammar,
    document: &'a Document,
    deadline: Deadline<'a>,
    memo: Memo,
    /// The innermost open element, and those around it.
    frame: Frame,
    outer: Vec<Frame>,
    /// The text nodes before this one belong to a run that has been matched.
    text_end: NodeId,
    ids: Ids<'a>,
    /// What is wrong with an element of a name in a state. A fault often recurs.
    misfits: HashMap<(TermId, Name), Misfit>,
    violations: Vec<Violation>,
    /// Why a value could not be checked.
    failure: Option<String>,
    /// The work that was in the memo when the limits were last looked at,
    seen_work: usize,
    /// and all the work for this document until then.
    total_work: usize,
}

impl<'a> Walk<'a> {
    fn new(grammar: &'a CompiledGrammar, document: &'a Document, deadline: Deadline<'a>) -> Self {
        let mut memo = grammar.take_memo();
        memo.terms.ceiling = memo.terms.work + limits::NODE_WORK;
        Self {
            grammar,
            document,
            deadline,
            seen_work: memo.terms.work,
            total_work: 0,
            memo,
            frame: Frame::new(document.root(), grammar.start, NOT_ALLOWED, None),
            outer: Vec::new(),
            text_end: 0,
            ids: Ids::default(),
            misfits: HashMap::default(),
            violations: Vec::new(),
            failure: None,
        }
    }

    fn finish(self) -> Vec<Violation> {
        self.grammar.keep_memo(self.memo);
        self.violations
    }

    fn run(&mut self) -> Result<(), Problem> {
        let (mut id, count) = (self.document.root().content().start, self.document.node_count());
        let mut next_look = 0;
        while id < count {
            let node = self.document.node(id);
            match node.kind() {
                NodeKind::Element => {
                    self.open(node);
                    id = node.content().start;
                }
                NodeKind::Text => {
                    self.text(node);
                    id += 1;
                }
                _ => id += 1,
            }
            while id >= self.frame.end && !self.outer.is_empty() {
                self.close();
            }
            if self.memo.terms.work != self.seen_work || id >= next_look || id == count {
                self.keep_within_limits(node)?;
                next_look = id.saturating_add(CLOCK_INTERVAL);
            }
        }
        Ok(())
    }

    /// Matches a start tag.
    #[inline]
    fn open(&mut self, element: Node<'a>) {
        self.enter(element);
        self.attributes(element);
    }

    /// Matches the name in a start tag.
    #[inline]
    fn enter(&mut self, element: Node<'a>) {
        let step = self.memo.element_step(&self.grammar.leaves, self.frame.state, element.name());
        let frame = if step.candidates == NOT_ALLOWED {
            self.misfit(element)
        } else {
            Frame::new(
                element,
                step.content,
                step.candidates,
                (!step.is_ambiguous).then_some(step.rest),
            )
        };
        self.frame.has_content = true;
        self.outer.push(std::mem::replace(&mut self.frame, frame));
    }

    /// Matches an end tag.
    #[inline]
    fn close(&mut self) {
        let Frame { state, has_content, is_checked, .. } = self.frame;
        if !has_content && self.memo.terms.has(state, Traits::DATA) {
            self.no_text();
        }
        if is_checked && !self.memo.terms.is_nullable(self.frame.state) {
            self.report_incomplete();
        }
        self.leave();
    }

    /// Goes back to the parent, whether or not the content is complete.
    #[inline]
    fn leave(&mut self) {
        let Some(parent) = self.outer.pop() else { return };
        let inner = std::mem::replace(&mut self.frame, parent);
        self.frame.state = inner.parent_rest.unwrap_or_else(|| {
            let finished = self.memo.finished_elements(inner.state);
            self.memo.derive(parent.state, finished, Reach::Next)
        });
    }

    /// Stops a walk that costs too much, and empties a memo that has grown too large.
    fn keep_within_limits(&mut self, node: Node) -> Result<(), Problem> {
        let stop = |message: String| Err(Problem::marking(message, node.mark()));
        if let Some(failure) = self.failure.take() {
            return stop(failure);
        }
        self.deadline.check().or_else(|limit| stop(limit.to_string()))?;
        if self.violations.len() > limits::VIOLATIONS {
            return stop(format!(
                "the limit of {} findings of a grammar in one document is exceeded",
                limits::VIOLATIONS
            ));
        }
        self.total_work += self.memo.terms.work - self.seen_work;
        let allowed = limits::DOCUMENT_WORK + limits::WORK_PER_NODE * node.id() as usize;
        let mut is_within = !self.memo.terms.is_exhausted() && self.total_work <= allowed;
        if is_within && self.memo.terms.work > limits::MEMO_WORK {
            self.renew_memo();
            is_within = self.memo.terms.work <= limits::MEMO_WORK / 2;
        }
        if !is_within {
            let message = "the grammar is too ambiguous here: the limit on the ways to match one document is exceeded";
            return stop(message.into()).map_err(|problem| {
                problem.with_hint("look for interleaved or repeated patterns that allow the same elements or attributes")
            });
        }
        self.seen_work = self.memo.terms.work;
        self.memo.terms.ceiling = self.seen_work + limits::NODE_WORK;
        Ok(())
    }

    fn renew_memo(&mut self) {
        let frames = self.outer.iter_mut().chain([&mut self.frame]);
        let in_use = frames.flat_map(|frame| {
            [&mut frame.state, &mut frame.candidates].into_iter().chain(&mut frame.parent_rest)
        });
        self.memo.renew(&self.grammar.terms, in_use);
        self.misfits.clear();
    }

    /// The innermost open element, or the document node.
    fn parent(&self) -> Node<'a> {
        self.document.node(self.frame.node)
    }

    fn report(&mut self, kind: ViolationKind, node: Node, message: String) {
        self.violations.push(Violation { kind, message, node: node.id(), related: None });
    }

    /// Cites the place that demands the content of these declarations, if the grammar has one.
    fn content_citation(&self, candidates: TermId) -> String {
        let declarations = self.grammar.leaves.declarations(&self.memo.terms, candidates);
        wording::citation(declarations.iter().find_map(|named| named.notes.content_at.as_ref()))
    }
}

impl Frame {
    #[inline]
    fn new(node: Node, state: TermId, candidates: TermId, parent_rest: Option<TermId>) -> Self {
        let (node, end) = (node.id(), node.content().end);
        Self {
            node,
            end,
            state,
            candidates,
            parent_rest,
            is_checked: true,
            has_content: false,
            misfits: 0,
        }
    }
}
