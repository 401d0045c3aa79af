//! Static variables and parameters, and the expressions that are evaluated while a stylesheet is read (XSLT 3.0, 9.6).

use std::sync::{Arc, PoisonError, RwLock};

use obelus_xml::{Name, NoLoader};
use obelus_xpath::eval::{Context, Run};
use obelus_xpath::expr::{Expr, Kinds};
use obelus_xpath::program::{Global, Program};
use obelus_xpath::scope::{Declarations, Scope};
use obelus_xpath::{Host, Origin, Result, syntax};

use crate::compile::value_template;
use crate::library::XsltLibrary;

/// Those that have been declared so far. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct StaticVariables(Arc<RwLock<Vec<(Name, Expr)>>>);

impl StaticVariables {
    /// Declares a variable, whose value can read the earlier ones.
    pub fn declare(
        &self,
        name: Name,
        value: impl FnOnce(&mut Scope) -> Result<Expr>,
    ) -> Result<()> {
        let value = value(&mut Scope::new(&self.declarations()))?;
        self.0.write().unwrap_or_else(PoisonError::into_inner).push((name, value));
        Ok(())
    }

    /// The truth of a `use-when`.
    pub fn holds(&self, test: &Origin) -> Result<bool> {
        self.evaluate(test, syntax::parse, |expr, context| expr.boolean(context))
    }

    /// The value of a shadow attribute.
    pub fn expand(&self, template: &Origin) -> Result<String> {
        self.evaluate(
            template,
            |origin, scope| value_template(&origin, scope),
            |expr, context| {
                Ok(expr
                    .optional_atomic(context)?
                    .map(|text| text.to_text().to_string())
                    .unwrap_or_default())
            },
        )
    }

    fn declarations(&self) -> Declarations {
        let mut declarations = Declarations::default();
        declarations.library = Some(Arc::new(XsltLibrary::default()));
        let variables = self.0.read().unwrap_or_else(PoisonError::into_inner);
        declarations.globals.extend(variables.iter().map(|(name, _)| *name).zip(0..));
        declarations
    }

    fn evaluate<T>(
        &self,
        written: &Origin,
        parse: impl FnOnce(Arc<Origin>, &mut Scope) -> Result<Expr>,
        consume: impl for<'a> FnOnce(&'a Expr, &Context<'_, 'a>) -> Result<T>,
    ) -> Result<T> {
        // Only later versions evaluate such expressions at all, so they are never those of XPath 1.0.
        let mut statics = (*written.statics).clone();
        statics.version_1 = false;
        let origin =
            Origin::new(written.text.as_str(), written.location.clone(), Arc::new(statics));
        let declarations = self.declarations();
        let mut expr = parse(origin, &mut Scope::new(&declarations))?;
        let global = |(name, value): &(Name, Expr)| Global {
            name: name.local().into(),
            value: Some(value.clone()),
        };
        let globals =
            self.0.read().unwrap_or_else(PoisonError::into_inner).iter().map(global).collect();
        let program = Program::link(Arc::new(declarations), globals, Vec::new(), false);
        program.optimizer().expression(&mut expr, Kinds::all());
        let (arena, cache) = Default::default();
        consume(&expr, &Run::new(&program, Host::new(&NoLoader, &cache), &arena, None).context())
    }
}
