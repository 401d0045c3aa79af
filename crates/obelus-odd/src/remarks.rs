//! What reading an ODD has to say besides its result.

use foldhash::HashSet;
use obelus_xml::{Gap, Node, Problem, nearest};

use crate::lint::{self, OddLint};
use crate::tei::problem;

#[derive(Default)]
pub struct Remarks {
    /// The sources and other files that are not at hand. There is no grammar without them, but there are rules.
    pub lacks: Vec<Problem>,
    /// Why there is no grammar although all is at hand.
    pub errors: Vec<Problem>,
    pub notes: Vec<Problem>,
    pub gaps: Vec<Gap>,
    /// `None` unless they are wanted.
    pub lints: Option<Vec<OddLint>>,
    /// The serials of the trees that hold edits, as opposed to the sources that are edited.
    project: HashSet<u64>,
}

impl Remarks {
    pub fn add_to_project(&mut self, node: Node) {
        self.project.insert(node.document().serial());
    }

    /// Whether the project wrote a node, and so can mend it.
    pub fn is_own(&self, node: Node) -> bool {
        self.project.contains(&node.document().serial())
    }

    /// Notes a fault in what the project wrote.
    pub fn lint(&mut self, code: &'static str, node: Node, message: impl Into<String>) {
        if self.is_own(node) {
            self.lint_anywhere(code, || problem(node, message));
        }
    }

    pub fn lint_anywhere(&mut self, code: &'static str, problem: impl FnOnce() -> Problem) {
        if let Some(lints) = &mut self.lints {
            lints.push(OddLint { code, problem: problem() });
        }
    }

    /// Notes that the project names something that does not exist.
    pub fn unknown<'c>(
        &mut self,
        node: Node,
        message: String,
        name: &str,
        known: impl IntoIterator<Item = &'c str>,
    ) {
        if self.is_own(node) {
            self.lint_anywhere(lint::UNKNOWN_SPECIFICATION, || {
                let meant = nearest(name, known).filter(|meant| *meant != name);
                Problem {
                    hint: meant.map(|meant| format!("did you mean `{meant}`?")),
                    ..problem(node, message)
                }
            });
        }
    }
}
