//! The RELAX NG grammars that `moduleRef/@url` imports, with the definitions that join them to the ODD's.

use foldhash::HashSet;
use obelus_relaxng::model::{Definition, Form, Pattern};
use obelus_relaxng::{GrammarReader, RELAX_NG};
use obelus_xml::chars::is_ncname;
use obelus_xml::{Node, Problem};

use super::Translator;
use super::link::Setting;
use crate::tei::{children, elements, problem, token};

impl Translator<'_, '_> {
    pub(super) fn imports(&mut self) -> Vec<Definition> {
        let mut definitions = Vec::new();
        for &reference in &self.merged.imports {
            match self.import(reference) {
                Ok(more) => definitions.extend(more),
                Err(problem) => self.remarks.errors.push(problem),
            }
        }
        self.imported =
            definitions.iter().filter_map(|definition| definition.name.clone()).collect();
        let setting = Setting { is_imported: true, ..Setting::default() };
        for definition in &mut definitions {
            let body = std::mem::replace(&mut definition.body, Form::Empty.into());
            definition.body = self.link_in(body, setting).unwrap_or(Form::Empty.into());
        }
        definitions
    }

    fn import(&mut self, reference: Node) -> Result<Vec<Definition>, Problem> {
        let (mut reader, inherited) = (GrammarReader::new(self.options.loader), self.inherited());
        let Some(url) = reference.plain_attribute("url") else { return Ok(Vec::new()) };
        let mut definitions = reader.import(url, inherited)?;
        if let Some(prefix) = token(reference, "prefix") {
            if !prefix.is_empty() && !is_ncname(prefix) {
                let message = format!("`{prefix}` cannot begin the name of a pattern");
                return Err(problem(reference, message));
            }
            let own: HashSet<_> =
                definitions.iter().filter_map(|definition| definition.name.clone()).collect();
            for definition in &mut definitions {
                definition.name.iter_mut().for_each(|name| name.insert_str(0, prefix));
                add_prefix(&mut definition.body, prefix, &own);
            }
        }
        let additions = children(reference, "content").flat_map(elements);
        for addition in additions.filter(|addition| addition.name().uri() == RELAX_NG) {
            definitions.extend(reader.definitions(addition, inherited)?);
        }
        self.remarks.notes.extend(reader.take_warnings());
        Ok(definitions)
    }
}

fn add_prefix(pattern: &mut Pattern, prefix: &str, own: &HashSet<String>) {
    match &mut pattern.form {
        Form::Ref(name) if own.contains(name) => name.insert_str(0, prefix),
        _ => pattern.parts_mut().iter_mut().for_each(|part| add_prefix(part, prefix, own)),
    }
}
