//! A program: the global variables and routines that its expressions share.

use std::any::Any;
use std::sync::Arc;

use crate::SpaceRules;
use crate::expr::{Expr, Facts, Identities, Kinds, Needs, Op};
use crate::limits::with_stack;
use crate::optimize::{Knowledge, Known, Optimizer};
use crate::scope::Declarations;

pub struct Global {
    /// What messages call it.
    pub name: String,
    /// Absent if each run supplies the value.
    pub value: Option<Expr>,
}

/// A function, or the body of a template or the like. Its parameters are the variables numbered from 1.
pub struct Routine {
    /// What messages call it.
    pub name: String,
    pub body: Expr,
    /// Whether it calls itself.
    pub(crate) is_recursive: bool,
}

impl Routine {
    /// A routine that is yet to be linked.
    pub fn new(name: String, body: Expr) -> Self {
        Self { name, body, is_recursive: true }
    }
}

#[derive(Default)]
pub struct Program {
    pub declarations: Arc<Declarations>,
    pub(crate) globals: Vec<Global>,
    pub(crate) routines: Vec<Routine>,
    knowledge: Knowledge,
    /// Applies to the documents that a run loads. Whoever starts the run applies it to the first.
    pub space_rules: Option<SpaceRules>,
    /// Tables that the instructions of another crate consult, such as XSLT's keys and templates.
    pub annex: Option<Box<dyn Any + Send + Sync>>,
}

impl Program {
    /// Optimises the bodies, given in the order of their declarations. `rewrites` is off only to test them.
    pub fn link(
        declarations: Arc<Declarations>,
        globals: Vec<Global>,
        routines: Vec<Routine>,
        rewrites: bool,
    ) -> Self {
        // Until a body has been seen, which within a cycle it never has, the worst is assumed of it.
        let worst = |needs, shape| Facts { needs, ..shape };
        let results =
            declarations.signatures.iter().map(|signature| Facts::of_type(&signature.result));
        let knowledge = Knowledge {
            globals: globals
                .iter()
                .map(|_| Known::from(worst(Needs::RUN, Facts::UNKNOWN)))
                .collect(),
            routines: results.map(|shape| worst(Needs::RUN | Needs::FRESH, shape)).collect(),
            rewrites,
            identities: Identities::default(),
        };
        let mut program =
            Self { declarations, globals, routines, knowledge, space_rules: None, annex: None };
        let mut seen = vec![false; program.globals.len() + program.routines.len()];
        for unit in 0..seen.len() {
            program.optimize_unit(unit, &mut seen);
        }
        program
    }

    /// An optimiser for further expressions of this program.
    pub fn optimizer(&self) -> Optimizer<'_> {
        Optimizer::new(&self.knowledge)
    }

    /// Makes ready an expression that a run has made. The program keeps nothing of it.
    pub fn prepare_at_run_time(&self, expr: &mut Expr) {
        Optimizer::with_identities(&self.knowledge, &Identities::default())
            .expression(expr, Kinds::all());
    }

    /// Whether the optimiser's rewrites are on.
    pub fn rewrites(&self) -> bool {
        self.knowledge.rewrites
    }

    /// The values of the global variables and the bodies of the routines.
    pub fn bodies(&self) -> impl Iterator<Item = &Expr> {
        self.globals
            .iter()
            .flat_map(|global| &global.value)
            .chain(self.routines.iter().map(|routine| &routine.body))
    }

    pub fn global_name(&self, index: u32) -> &str {
        &self.globals[index as usize].name
    }

    pub fn routine(&self, index: u32) -> &Routine {
        &self.routines[index as usize]
    }

    /// Optimises a global variable or, past those, a routine, after all that it refers to.
    fn optimize_unit(&mut self, unit: usize, seen: &mut [bool]) {
        let routine = unit.checked_sub(self.globals.len());
        let body = routine.map_or_else(
            || self.globals[unit].value.as_ref(),
            |index| Some(&self.routines[index].body),
        );
        let Some(body) = body.filter(|_| !std::mem::replace(&mut seen[unit], true)) else { return };
        let mut references = Vec::new();
        body.walk(&mut |part| match part.op {
            Op::Global(index) => references.push(index as usize),
            Op::CallRoutine(index) => references.push(self.globals.len() + index as usize),
            _ => {}
        });
        let is_recursive = references.contains(&unit);
        for other in references {
            with_stack(|| self.optimize_unit(other, seen));
        }
        if let Some(index) = routine {
            self.routines[index].is_recursive = is_recursive;
            let mut optimizer = Optimizer::new(&self.knowledge);
            let parameters = &self.declarations.signatures[index].parameters;
            let body = &mut self.routines[index].body;
            optimizer.routine(body, parameters.iter().map(Facts::of_type), Kinds::all());
            self.knowledge.routines[index] =
                Facts { needs: body.facts.needs - Needs::FOCUS, ..body.facts };
        } else if let Some(value) = &mut self.globals[unit].value {
            self.knowledge.globals[unit] = Optimizer::new(&self.knowledge).global(value);
        }
    }
}
