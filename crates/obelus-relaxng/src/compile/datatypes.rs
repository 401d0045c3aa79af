//! The datatype libraries: the built-in one, XML Schema's, and that of DTD compatibility.

use std::sync::Arc;

use foldhash::HashMap;
use obelus_datatypes::facets::{Datatype, ValueContext};
use obelus_datatypes::lexical::collapse;
use obelus_datatypes::{AtomicType, Text, quoted};
use obelus_xml::{Location, Namespace, Problem};

use crate::XSD_DATATYPES;
use crate::leaves::{DatumTest, Leaves, ValueSet};
use crate::model::{Data, Param, TypeName, Value};
use crate::read::suggesting;
use crate::terms::{NOT_ALLOWED, Term, TermId, Terms, Traits};

const DTD_DATATYPES: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";

/// What keeping a value in a `ValueSet` costs, beside its text.
const VALUE_WORK: usize = 6;

/// A type, and the name and value of each parameter.
type Key<'m> = (&'m TypeName, Vec<(&'m str, &'m str)>);

/// Makes each datatype once, so that its uses share their regular expressions.
#[derive(Default)]
pub struct Datatypes<'m>(HashMap<Key<'m>, Arc<Datatype>>);

impl<'m> Datatypes<'m> {
    pub fn data(
        &mut self,
        data: &'m Data,
        except: TermId,
        place: Option<&Location>,
    ) -> Result<DatumTest, Problem> {
        let datatype = self.get(&data.datatype, &data.params, place)?;
        Ok(DatumTest::Data {
            datatype,
            except,
            written: (data.datatype.clone(), data.params.clone()),
        })
    }

    pub fn value(
        &mut self,
        written: &'m Value,
        place: Option<&Location>,
    ) -> Result<DatumTest, Problem> {
        let datatype = self.get(&written.datatype, &[], place)?;
        let Some(value) = datatype.value(Text::from(written.text.as_str()), written) else {
            return Err(Problem::new(
                format!("{} is not {datatype}", quoted(&written.text)),
                place.cloned(),
            ));
        };
        Ok(DatumTest::Value { datatype, value, written: written.clone() })
    }

    fn get(
        &mut self,
        name: &'m TypeName,
        params: &'m [Param],
        place: Option<&Location>,
    ) -> Result<Arc<Datatype>, Problem> {
        let key = (
            name,
            params.iter().map(|param| (param.name.as_str(), param.value.as_str())).collect(),
        );
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let mut datatype = find(name, place)?;
        for param in params {
            let restricted = match name.library.uri() {
                XSD_DATATYPES => datatype.restrict(&param.name, &param.value),
                _ => Err(format!(
                    "`{}` takes parameters only as a datatype of XML Schema",
                    name.local
                )),
            };
            restricted.map_err(|message| {
                Problem::new(message, param.place.as_ref().or(place).cloned())
            })?;
        }
        Ok(self.0.entry(key).or_insert(Arc::new(datatype)).clone())
    }
}

fn find(name: &TypeName, place: Option<&Location>) -> Result<Datatype, Problem> {
    let (library, local) = (name.library.uri(), name.local.as_str());
    let problem = |message: String| Problem::new(message, place.cloned());
    let is_in_library = match library {
        "" => matches!(local, "string" | "token"),
        DTD_DATATYPES => matches!(local, "ID" | "IDREF" | "IDREFS"),
        XSD_DATATYPES => true,
        _ => {
            let unknown = problem(format!("the datatype library {library} is not known"));
            return Err(unknown.with_hint(format!(
                "Obelus has the built-in one, {XSD_DATATYPES} and {DTD_DATATYPES}"
            )));
        }
    };
    match Datatype::named(local) {
        Some(datatype) if is_in_library => Ok(datatype),
        Some(_) => {
            Err(problem(format!("`{local}` is not in the datatype library that is in force here"))
                .with_hint(format!("it is in {XSD_DATATYPES}")))
        }
        None => Err(suggesting(
            problem(format!("there is no datatype `{local}`")),
            local,
            Datatype::names(),
        )),
    }
}

/// In a grammar, the reader has resolved the prefix, and any entity may be named.
impl ValueContext for Value {
    fn namespace(&self, _prefix: &str) -> Option<Namespace> {
        self.namespace
    }

    fn has_unparsed_entity(&self, _name: &str) -> bool {
        true
    }
}

/// Sorts the content of an attribute. By section 7.2 it is a choice of data and of patterns made of `text`.
pub fn value_set(terms: &mut Terms, leaves: &Leaves, content: TermId) -> ValueSet {
    let mut set = ValueSet {
        has_any_text: terms.has(content, Traits::TEXT),
        has_blank: terms.is_nullable(content),
        ..ValueSet::default()
    };
    if terms.is_exhausted() {
        return set;
    }
    let mut work = 0;
    for &member in terms.members(&content) {
        let Term::Datum(index) = *terms.get(member) else { continue };
        match &leaves.data[index as usize].test {
            DatumTest::Value { datatype, written, .. }
                if datatype.item().is_subtype_of(AtomicType::Token)
                    && datatype.item() != AtomicType::Entity =>
            {
                work += VALUE_WORK + written.text.len() / 8;
                set.tokens.insert(collapse(Text::borrowed(&written.text)).as_str().into());
            }
            DatumTest::Data { datatype, except: NOT_ALLOWED, .. } if datatype.takes_any_text() => {
                set.has_any_text = true;
            }
            _ => set.others.push(index),
        }
    }
    terms.work += work;
    set
}
