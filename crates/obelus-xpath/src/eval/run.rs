//! The state of one evaluation of a program: global variables, kept trees and tables, limits.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use obelus_xml::{Document, Node, Url};

use super::Context;
use super::context::MemoCell;
use super::held::Held;
use super::index::{Earnings, Index};
use super::memo::Latest;
use super::notices::Notices;
use super::resources::Loaded;
use super::selection::Selection;
use super::texts::JoinedTexts;
use crate::expr::{Expr, Identity};
use crate::host::Shared;
use crate::program::Program;
use crate::value::{Item, Sequence};
use crate::{Error, Host, Result, limits};

/// Units of work between two looks at the clock.
const TICKS: u32 = 128;

const MEMOS_OF_A_ROW: usize = 8;

/// For how many rows of memos a run starts with room.
const USUAL_ROWS: usize = 56;

/// Owns what a run makes or loads, so that values can simply borrow it.
#[derive(Default)]
pub struct Arena(elsa::FrozenVec<Box<dyn Any>>);

impl Arena {
    pub fn keep<T: Any>(&self, value: T) -> &T {
        let kept = self.0.push_get(Box::new(value));
        kept.downcast_ref().expect("it was just stored with this type")
    }
}

/// A tree that the run made or loaded.
#[derive(Clone, Copy)]
pub(super) struct Tree<'a> {
    pub document: &'a Arc<Document>,
    /// Whether the batch's cache keeps it too.
    pub is_shared: bool,
}

/// By the number of an identity, and by tree. Neighbouring numbers share an allocation.
type Memos<'a> = elsa::FrozenMap<(u64, u64), Box<[MemoCell<'a>; MEMOS_OF_A_ROW]>, RandomState>;

type Verdict<'a> = (Identity, Node<'a>, bool);

pub struct Run<'a> {
    pub program: &'a Program,
    pub host: Host<'a>,
    pub arena: &'a Arena,
    /// Off with the rewrites: the tables of names and values, and the joined string values.
    pub takes_shortcuts: bool,
    /// The context item of the global variables.
    pub(super) start: Option<Item<'a>>,
    /// Each value, and whether it is being computed.
    globals: Box<[(OnceCell<Sequence<'a>>, Cell<bool>)]>,
    memos: OnceCell<Memos<'a>>,
    /// The values of an expression at the nodes where it was last evaluated.
    pub(super) latest: RefCell<HashMap<Identity, Latest<'a>>>,
    /// Predicates, each with a node and its truth there.
    pub(super) verdicts: OnceCell<Box<[Cell<Option<Verdict<'a>>>]>>,
    /// How many steps to children went without a table.
    pub(super) steps: Cell<u32>,
    pub(super) texts: JoinedTexts<'a>,
    /// Both by the number of an identity, and by tree.
    pub(super) selections: Earnings<'a, Selection>,
    pub(super) indexes: Earnings<'a, Index>,
    tables: RefCell<HashMap<(u64, u64), &'a Shared>>,
    /// By serial number.
    pub(super) trees: RefCell<HashMap<u64, Tree<'a>>>,
    pub(super) loaded: RefCell<HashMap<Url, Loaded<'a>>>,
    computed: RefCell<HashMap<String, &'a Expr>>,
    pub(super) notices: RefCell<Notices>,
    /// Whether a value that it remembers may have left a notice, or hold the id of a node.
    pub(super) has_side_effects: Cell<bool>,
    /// Whether `generate-id` has named a node that is not in the document under validation.
    pub(super) has_named_nodes: Cell<bool>,
    /// Whether the rules have loaded the document under validation by its address.
    pub(super) has_loaded_itself: Cell<bool>,
    /// Whether the batch knows another text under the address of the document under validation.
    pub(super) differs_from_file: OnceCell<bool>,
    /// How many nodes were passed in search of a name.
    pub(super) scanned: Cell<u64>,
    pub(super) held: Held<'a>,
    depth: Cell<u32>,
    ticks: Cell<u32>,
    /// How many more turns of loops it may take.
    allowance: Cell<u64>,
}

impl<'a> Run<'a> {
    pub fn new(
        program: &'a Program,
        host: Host<'a>,
        arena: &'a Arena,
        start: Option<Item<'a>>,
    ) -> Self {
        Self {
            program,
            host,
            arena,
            takes_shortcuts: program.rewrites(),
            held: Held::new(start.as_ref()),
            start,
            globals: program.globals.iter().map(|_| Default::default()).collect(),
            memos: OnceCell::new(),
            latest: RefCell::default(),
            verdicts: OnceCell::new(),
            steps: Cell::new(0),
            texts: JoinedTexts::default(),
            selections: Earnings::default(),
            indexes: Earnings::default(),
            tables: RefCell::default(),
            trees: RefCell::default(),
            loaded: RefCell::default(),
            computed: RefCell::default(),
            notices: RefCell::default(),
            has_side_effects: Cell::new(false),
            has_named_nodes: Cell::new(false),
            has_loaded_itself: Cell::new(false),
            differs_from_file: OnceCell::new(),
            scanned: Cell::new(0),
            depth: Cell::new(0),
            ticks: Cell::new(TICKS),
            allowance: Cell::new(u64::MAX),
        }
    }

    /// The context of the global variables.
    pub fn context(&self) -> Context<'_, 'a> {
        Context::new(self, self.start.as_ref())
    }

    /// Gives a global variable its value.
    pub fn supply(&self, index: usize, value: Sequence<'a>) {
        if let Some((cell, _)) = self.globals.get(index) {
            cell.get_or_init(|| value);
        }
    }

    #[inline]
    pub fn global(&self, index: u32) -> Result<&Sequence<'a>> {
        self.globals[index as usize].0.get().map_or_else(|| self.compute_global(index as usize), Ok)
    }

    /// The value of a global variable, if it has been computed.
    #[inline]
    pub(super) fn known_global(&self, index: u32) -> Option<&Sequence<'a>> {
        self.globals[index as usize].0.get()
    }

    #[inline(never)]
    fn compute_global(&self, index: usize) -> Result<&Sequence<'a>> {
        let ((cell, busy), global) = (&self.globals[index], &self.program.globals[index]);
        let Some(expr) = &global.value else {
            return Err(Error::new(
                "XPDY0002",
                format!("the variable `${}` has no value", global.name),
            ));
        };
        if busy.replace(true) {
            return Err(Error::new(
                "XTDE0640",
                format!("the variable `${}` depends on itself", global.name),
            )
            .at(&expr.span));
        }
        let value = limits::with_stack(|| expr.evaluate(&self.context()));
        busy.set(false);
        value.map(|value| cell.get_or_init(|| value)).map_err(Error::global)
    }

    /// Takes over a new tree.
    pub fn keep(&self, document: Document) -> &'a Document {
        self.held.add_tree(&document);
        self.hold(Arc::new(document), false)
    }

    pub(super) fn hold(&self, document: Arc<Document>, is_shared: bool) -> &'a Document {
        let document = self.arena.keep(document);
        self.trees.borrow_mut().insert(document.serial(), Tree { document, is_shared });
        document
    }

    /// Whether a tree came from outside, and was not made by this run.
    pub(crate) fn was_read(&self, document: &Document) -> bool {
        let loaded = document
            .url()
            .and_then(|url| self.loaded.borrow().get(url).map(|known| known.document.serial()));
        loaded == Some(document.serial())
            || self.trees.borrow().get(&document.serial()).is_none_or(|tree| tree.is_shared)
    }

    pub fn tree_count(&self) -> usize {
        self.trees.borrow().len()
    }

    pub(super) fn is_shared(&self, document: &Document) -> bool {
        self.trees.borrow().get(&document.serial()).is_some_and(|tree| tree.is_shared)
    }

    /// A table over a tree, built once: for the batch if the tree is shared and the table `is_fixed` by the rules.
    pub fn table<T: Any + Send + Sync>(
        &self,
        id: u64,
        document: &Document,
        is_fixed: bool,
        build: impl FnOnce() -> Result<T>,
    ) -> Result<&'a T> {
        let key = (id, document.serial());
        let known = self.tables.borrow().get(&key).copied();
        let table = match known {
            Some(table) => table,
            None => {
                let table = if is_fixed && self.is_shared(document) {
                    self.table_of_batch(key, build)?
                } else {
                    Arc::new(build()?)
                };
                *self.tables.borrow_mut().entry(key).or_insert(self.arena.keep(table))
            }
        };
        table.downcast_ref().ok_or_else(|| Error::new("FOER0000", "two tables share one number"))
    }

    /// The place for the value that has a number, in the tree that has a serial.
    #[inline]
    pub(super) fn memo(&self, (number, tree): (u64, u64)) -> &MemoCell<'a> {
        let memos = self.memos.get_or_init(|| {
            HashMap::with_capacity_and_hasher(USUAL_ROWS, Default::default()).into()
        });
        let key = (number / MEMOS_OF_A_ROW as u64, tree);
        let row = memos.get(&key).unwrap_or_else(|| memos.insert(key, Box::default()));
        &row[number as usize % MEMOS_OF_A_ROW]
    }

    /// A value that belongs to a tree, computed once for the run.
    pub fn kept(
        &self,
        id: u64,
        document: &Document,
        compute: impl FnOnce() -> Result<Sequence<'a>>,
    ) -> Result<Sequence<'a>> {
        let cell = self.memo((id, document.serial()));
        if let Some(Some(known)) = cell.get() {
            return Ok(known.clone());
        }
        compute().inspect(|value| _ = cell.set(Some(value.clone())))
    }

    /// An expression whose text was computed. It is compiled once for each `key`, which must tell all about it.
    pub fn computed_expression(
        &self,
        key: String,
        parse: impl FnOnce() -> Result<Expr>,
    ) -> Result<&'a Expr> {
        if let Some(known) = self.computed.borrow().get(&key) {
            return Ok(known);
        }
        let mut expr = parse()?;
        self.program.prepare_at_run_time(&mut expr);
        self.held.add_expression(&expr);
        self.held.check()?;
        let expr = self.arena.keep(expr);
        self.computed.borrow_mut().insert(key, expr);
        Ok(expr)
    }

    /// The implicit time zone, in minutes.
    #[inline]
    pub fn timezone(&self) -> i16 {
        self.host.clock.offset_minutes
    }

    /// Counts one turn of a loop, and fails once the deadline has passed or there are too many trees.
    #[inline]
    pub fn tick(&self) -> Result<()> {
        let left = self.ticks.get();
        self.ticks.set(left.wrapping_sub(1));
        if left == 0 { self.end_period() } else { Ok(()) }
    }

    /// Lets what is evaluated from now on take about so many turns. Unlike a deadline, that is the same each time.
    pub fn allow_turns(&self, turns: u64) {
        self.allowance.set(turns);
        self.ticks.set(TICKS);
    }

    #[cold]
    fn end_period(&self) -> Result<()> {
        self.allowance.set(self.allowance.get().saturating_sub(TICKS.into()));
        if self.allowance.get() == 0 {
            self.ticks.set(0);
            return Err(Error::limit("the steps that it may take"));
        }
        self.check_deadline()
    }

    #[cold]
    pub fn check_deadline(&self) -> Result<()> {
        if self.tree_count() > limits::TREES {
            self.ticks.set(0);
            return Err(Error::limit(format_args!(
                "{} constructed or loaded trees",
                limits::TREES
            )));
        }
        self.held.check().inspect_err(|_| self.ticks.set(0))?;
        let is_late = self.host.deadline.has_passed();
        self.ticks.set(if is_late { 0 } else { TICKS });
        if is_late { Err(Error::limit(obelus_xml::Deadline::LIMIT)) } else { Ok(()) }
    }

    /// Runs the body of a function or a template, within the limit on recursion.
    #[inline]
    pub fn nested<T>(&self, body: impl FnOnce() -> Result<T>) -> Result<T> {
        self.tick()?;
        let depth = self.depth.get();
        if depth >= limits::RECURSION {
            return Err(Error::limit(format_args!("{} nested calls", limits::RECURSION)));
        }
        self.depth.set(depth + 1);
        let result = limits::with_stack(body);
        self.depth.set(depth);
        result
    }
}
