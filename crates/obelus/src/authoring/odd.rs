//! For the authors of a TEI ODD: its faults, and its grammar as a file for other tools.

use std::path::Path;

use obelus_relaxng::{CompiledGrammar, GrammarOptions};
use obelus_xml::{Input, Loader};

use super::Answer;
use super::lint::{Flaw, flaws_of_rules};
use crate::load::Naming;
use crate::load::grammar::GrammarPart;
use crate::load::locate::{fetch, locate};
use crate::load::odd::Odds;
use crate::load::source::Contents;
use crate::run::Engine;
use crate::support::{Problems, problem};
use crate::{Error, Project};

impl Project {
    /// Writes the grammar of a TEI ODD as RELAX NG in the XML syntax. [`expand`](Self::expand) writes its rules.
    ///
    /// ```
    /// let odd = "<schemaSpec xmlns='http://www.tei-c.org/ns/1.0' ident='a' start='note' ns=''>
    ///   <elementSpec ident='note'><content><textNode/></content></elementSpec>
    /// </schemaSpec>";
    /// let mut project = obelus::Project::open(".")?;
    /// project.set_unsaved("notes.odd", Some(odd.into()));
    /// assert!(project.relax_ng("notes.odd")?.value.contains("<define name=\"note\">"));
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn relax_ng(&self, odd: impl AsRef<Path>) -> Result<Answer<String>, Error> {
        self.write_grammar(odd.as_ref()).map_err(Error::new)
    }

    fn write_grammar(&self, written: &Path) -> Result<Answer<String>, Problems> {
        let reader = self.engine.access.reader();
        let Some((odds, input)) = open(&self.engine, written, &reader)? else {
            return Err(vec![problem(format!(
                "{} is not a TEI ODD, so it has no grammar to write",
                written.display()
            ))]);
        };
        let odd = odds.grammar(input, &reader)?;
        // What does not compile here would only fail later and less clearly elsewhere.
        let compiled = CompiledGrammar::new(&odd.grammar, GrammarOptions { id_checks: true })?;
        let gaps = odd.gaps.into_iter().map(|gap| gap.problem);
        let warnings: Problems = gaps.chain(compiled.warnings().iter().cloned()).collect();
        Ok(Answer::new(odd.grammar.to_xml(), &warnings, &odd.notes))
    }
}

/// `None` if the source is no ODD.
fn open<'a>(
    engine: &'a Engine,
    written: &Path,
    reader: &'a dyn Loader,
) -> Result<Option<(Odds<'a>, Input)>, Problems> {
    let opened = locate(written, None, &engine.access).and_then(|url| {
        Ok((
            Odds::new(&engine.settings, &engine.access, Naming::default(), reader)?,
            fetch(&url, reader)?,
        ))
    });
    Ok(Some(opened.map_err(|problem| vec![problem])?)
        .filter(|(_, input)| obelus_odd::is_odd(input, reader)))
}

/// The faults of an ODD's specifications, of its own rules and of its grammar. `None` if the source is no ODD.
pub(super) fn flaws(engine: &Engine, source: &Path) -> Result<Option<Vec<Flaw>>, Problems> {
    let reader = engine.access.reader();
    let Some((odds, input)) = open(engine, source, &reader)? else { return Ok(None) };
    let (found, reading) =
        (odds.lints(input.clone(), &reader)?, odds.rules(input.clone(), &reader)?);
    let lacks = reading.gaps.iter().filter(|gap| gap.kind == obelus_odd::gaps::MISSING_SOURCE);
    let mut flaws: Vec<_> =
        lacks.map(|gap| Flaw::new("missing-source", gap.problem.clone())).collect();
    flaws.extend(found.lints.into_iter().map(|lint| Flaw::new(lint.code, lint.problem)));

    let is_own = |flaw: &Flaw| {
        let place = flaw.problem.location.as_ref();
        place.is_none_or(|place| found.source_files.iter().all(|file| file != place.source.name()))
    };
    let rules = Contents::of_file(input.name.clone(), input.url.clone(), reading);
    flaws.extend(flaws_of_rules(engine, rules).into_iter().filter(is_own));
    // The reasons for which there may be no grammar at all are among the lints already.
    if let Ok(odd) = odds.grammar(input, &reader) {
        flaws.extend(super::grammar::flaws_of(&GrammarPart::new(odd.grammar, None)));
    }
    Ok(Some(flaws))
}
