//! `obelus check --watch`: checks all, and then whatever each change affects.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use notify::event::{EventKind, ModifyKind};
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};
use obelus::Project;

use crate::args::{Check, Format};
use crate::console::Console;

/// An editor saves in several steps, and git changes many files, so a round starts after this long without a change.
const QUIET: Duration = Duration::from_millis(80);

struct Watch {
    watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    /// The folders that are watched with all below them.
    trees: Vec<PathBuf>,
    /// Those that are watched for the sake of single files.
    folders: BTreeSet<PathBuf>,
}

/// What to check in a round.
enum Scope {
    All,
    Below(BTreeSet<PathBuf>),
}

pub fn run(project: &mut Project, args: &Check, console: &mut Console) -> Result<u8> {
    if args.choice.paths.iter().any(|path| path == "-") {
        bail!("standard input cannot be watched");
    }
    let named: Vec<_> = args.choice.paths.iter().map(|path| project.absolute(path)).collect();
    let outputs: Vec<_> =
        args.output.iter().chain(&args.output_dir).map(|path| project.absolute(path)).collect();
    let mut watch = Watch::new(&named).context("cannot watch the files")?;
    let mut scope = Scope::All;
    loop {
        let has_run = round(project, &scope, args, console).or_else(|error| {
            console.failure(&error);
            // Nobody reads on after a pipe is closed.
            let is_closed = error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|cause| cause.kind() == std::io::ErrorKind::BrokenPipe);
            if is_closed { Err(error) } else { Ok(true) }
        })?;
        watch.add_folders_of(project.dependencies().iter().chain(&named));
        if has_run {
            console.remark("Watching for changes. Ctrl-C ends.");
        }
        let mut changed = watch.next_changes()?;
        if let Scope::Below(paths) = &mut changed {
            paths.retain(|path| !outputs.iter().any(|output| path.starts_with(output)));
        }
        scope = apply(project, changed, args);
        console.set_concise(args.format == Format::Concise);
    }
}

/// Tells whether there was anything to check.
fn round(project: &Project, scope: &Scope, args: &Check, console: &mut Console) -> Result<bool> {
    if matches!(scope, Scope::Below(paths) if paths.is_empty()) {
        return Ok(false);
    }
    let mut batch = project.batch(&args.choice.paths)?;
    if let Scope::Below(changed) = scope {
        batch.retain(|path| path.ancestors().any(|place| changed.contains(place)));
        if batch.is_empty() {
            return Ok(false);
        }
    }
    super::check(project, batch, args, console).map(|_| true)
}

/// Tells the project of the changes, and works out what they affect.
fn apply(project: &mut Project, changed: Scope, args: &Check) -> Scope {
    let Scope::Below(mut paths) = changed else {
        project.dependencies().into_iter().for_each(|path| project.changed(path));
        return Scope::All;
    };
    let affects_all = |path: &PathBuf| project.depends_on(path) || path.ends_with(".gitignore");
    let is_named =
        |path: &PathBuf| args.choice.paths.iter().any(|named| project.absolute(named) == *path);
    let is_in_git = |path: &PathBuf| {
        path.strip_prefix(project.folder()).is_ok_and(|path| path.iter().any(|step| step == ".git"))
    };
    paths.retain(|path| {
        affects_all(path)
            || is_named(path)
            || (!is_in_git(path) && (path.is_dir() || project.is_document(path)))
    });
    // A report in one file must be about all documents.
    let is_all = paths.iter().any(affects_all) || (args.output.is_some() && !paths.is_empty());
    paths.iter().for_each(|path| project.changed(path));
    if is_all { Scope::All } else { Scope::Below(paths) }
}

impl Watch {
    fn new(named: &[PathBuf]) -> notify::Result<Self> {
        let (sender, events) = mpsc::channel();
        let mut watcher = notify::recommended_watcher(sender)?;
        let trees: Vec<_> = named.iter().filter(|path| path.is_dir()).cloned().collect();
        trees.iter().try_for_each(|tree| watcher.watch(tree, RecursiveMode::Recursive))?;
        let mut watch = Self { watcher, events, trees, folders: BTreeSet::new() };
        watch.add_folders_of(named);
        Ok(watch)
    }

    /// An editor saves by replacing a file, so it is its folder that is watched, or the nearest one that exists.
    fn add_folders_of<'a>(&mut self, files: impl IntoIterator<Item = &'a PathBuf>) {
        self.folders.retain(|folder| folder.is_dir());
        for file in
            files.into_iter().filter(|file| !self.trees.iter().any(|tree| file.starts_with(tree)))
        {
            let Some(folder) = file.ancestors().find(|folder: &&Path| folder.is_dir()) else {
                continue;
            };
            if !self.folders.contains(folder)
                && self.watcher.watch(folder, RecursiveMode::NonRecursive).is_ok()
            {
                self.folders.insert(folder.to_owned());
            }
        }
    }

    /// Waits for changes, and then for their end. If some were lost, anything may have changed.
    fn next_changes(&self) -> Result<Scope> {
        let (mut paths, mut is_lost) = (BTreeSet::new(), false);
        let mut next = Some(self.events.recv().context("cannot watch the files any more")?);
        while let Some(event) = next {
            match event {
                Ok(event) if event.need_rescan() => is_lost = true,
                Ok(Event { kind: EventKind::Access(_), .. }) => {}
                Ok(Event {
                    kind: EventKind::Modify(ModifyKind::Metadata(_)),
                    paths: touched,
                    ..
                }) => {
                    paths.extend(touched.into_iter().filter(|path| !path.is_dir()));
                }
                Ok(event) => paths.extend(event.paths),
                Err(_) => is_lost = true,
            }
            next = self.events.recv_timeout(QUIET).ok();
        }
        Ok(if is_lost { Scope::All } else { Scope::Below(paths) })
    }
}
