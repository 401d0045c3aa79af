//! Reads all that a check would read, without checking.

use std::ops::ControlFlow;
use std::path::Path;

use foldhash::HashSet;
use obelus_xml::Problem;

use crate::Project;
use crate::project::choose::Choice;
use crate::project::walk::Target;
use crate::run::document::{Chosen, Job};
use crate::run::workers;
use crate::support::Problems;

/// What stood in the way, each once.
#[derive(Default)]
pub struct Obstacles {
    /// Rules that cannot be loaded, and documents that cannot be parsed.
    pub errors: Problems,
    pub gaps: Problems,
}

/// Parses each document with its DTD and includes, and loads its rules and grammars.
pub fn read_all(project: &Project, targets: &[&Target]) -> Obstacles {
    let (mut obstacles, mut seen) = (Obstacles::default(), HashSet::default());
    workers::for_each_in_order(
        targets,
        workers::count(0),
        |target| read_one(project, target),
        |own| {
            let mut is_new = |problem: &Problem| seen.insert(problem.message.clone());
            obstacles.errors.extend(own.errors.into_iter().filter(&mut is_new));
            obstacles.gaps.extend(own.gaps.into_iter().filter(is_new));
            ControlFlow::Continue(())
        },
    );
    obstacles
}

fn read_one(project: &Project, target: &Target) -> Obstacles {
    let (access, config) = (&project.engine.access, target.config.as_deref());
    let path = target.path.as_deref().map(|path: &Path| access.absolute(path));
    let job = Job { surroundings: config.map(|config| &config.surroundings), ..Job::default() };
    let checked = project.engine.check(target.place(access), job, |document, reader| {
        let mut chosen =
            Choice { project, config, path: path.as_deref(), document, reader }.make(&[]);
        let checkers = &chosen.checkers;
        chosen
            .gaps
            .extend(checkers.iter().flat_map(|checker| checker.gaps_among(checkers)).cloned());
        Chosen { checkers: Vec::new(), ..chosen }
    });
    Obstacles {
        gaps: checked.gaps().map(|gap| gap.problem.clone()).collect(),
        errors: checked.errors,
    }
}
