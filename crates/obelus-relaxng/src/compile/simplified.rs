//! Turns a compiled grammar back into the model: the simple syntax of section 5, with `optional` and `zeroOrMore`.

use foldhash::{HashMap, HashSet};
use obelus_xml::Problem;

use super::CompiledGrammar;
use crate::leaves::DatumTest;
use crate::limits;
use crate::model::{Data, Definition, Form, Grammar, Notes, Pattern, Value};
use crate::terms::{EMPTY, NOT_ALLOWED, Term, TermId};

impl CompiledGrammar {
    /// The grammar with one definition for each element that it uses, and no other.
    pub fn simplified(&self) -> Result<Grammar, Problem> {
        let declarations = || {
            self.elements
                .iter()
                .filter_map(|&leaf| Some((leaf, self.leaves.named(&self.terms, leaf)?)))
        };
        let (mut counts, mut taken) = (HashMap::default(), HashSet::default());
        let mut expander =
            Expander { grammar: self, names: HashMap::default(), left: limits::WRITTEN_PATTERNS };
        for (leaf, element) in declarations() {
            let local = element.class.single().map_or("any", |name| name.local());
            let (mut name, count) = (local.to_owned(), counts.entry(local).or_insert(1));
            while !taken.insert(name.clone()) {
                *count += 1;
                name = format!("{local}_{count}");
            }
            expander.names.insert(leaf, name);
        }
        let mut definitions = vec![Definition::start(expander.pattern(self.start, 0)?)];
        for (leaf, element) in declarations() {
            let body = Pattern::element(
                element.class.clone(),
                expander.pattern(element.content, 0)?,
                Notes::default(),
            );
            definitions.push(Definition::new(&expander.names[&leaf], body));
        }
        Ok(Grammar { definitions, ..Grammar::default() })
    }
}

struct Expander<'g> {
    grammar: &'g CompiledGrammar,
    /// The name of each element's definition.
    names: HashMap<TermId, String>,
    /// How many more patterns may be made.
    left: usize,
}

impl Expander<'_> {
    fn pattern(&mut self, id: TermId, depth: usize) -> Result<Pattern, Problem> {
        if self.left == 0 || depth == limits::NESTING {
            return Err(Problem::new(
                "the simplified grammar is too large to be written out",
                None,
            ));
        }
        self.left -= 1;
        limits::with_stack(|| self.form(id, depth + 1)).map(Pattern::from)
    }

    fn form(&mut self, id: TermId, depth: usize) -> Result<Form, Problem> {
        let CompiledGrammar { terms, leaves, .. } = self.grammar;
        let mut all = |parts: &[TermId]| {
            parts.iter().map(|&part| self.pattern(part, depth)).collect::<Result<_, _>>()
        };
        Ok(match *terms.get(id) {
            Term::Empty => Form::Empty,
            Term::NotAllowed | Term::Within(..) => Form::NotAllowed,
            Term::Text => Form::Text,
            Term::Choice(ref members) => match members[..] {
                [EMPTY, ref others @ ..] => optional(all(others)?),
                _ => Form::Choice(all(members)?),
            },
            Term::Group(a, b) => Form::Group(all(&[a, b])?),
            Term::Interleave(a, b) => Form::Interleave(all(&[a, b])?),
            Term::OneOrMore(part) => Form::OneOrMore(self.pattern(part, depth)?.into()),
            Term::Element(_) => Form::Ref(self.names[&id].clone()),
            Term::Attribute(index) => {
                let attribute = &leaves.named[index as usize];
                Pattern::attribute(
                    attribute.class.clone(),
                    self.pattern(attribute.content, depth)?,
                    Notes::default(),
                )
                .form
            }
            Term::Datum(index) => match &leaves.data[index as usize].test {
                DatumTest::List(items) => Form::List(self.pattern(*items, depth)?.into()),
                DatumTest::Value { written, .. } => {
                    Form::Value(Value { documentation: None, ..written.clone() }.into())
                }
                DatumTest::Data { except, written: (datatype, params), .. } => {
                    let except = (*except != NOT_ALLOWED)
                        .then(|| self.pattern(*except, depth))
                        .transpose()?;
                    Form::Data(
                        Data { datatype: datatype.clone(), params: params.clone(), except }.into(),
                    )
                }
            },
        })
    }
}

/// A choice of these branches or nothing.
fn optional(branches: Vec<Pattern>) -> Form {
    match <[_; 1]>::try_from(branches) {
        Ok([Pattern { form: Form::OneOrMore(part), .. }]) => Form::ZeroOrMore(part),
        Ok([only]) => Form::Optional(only.into()),
        Err(several) => Form::Optional(Box::new(Form::Choice(several).into())),
    }
}
