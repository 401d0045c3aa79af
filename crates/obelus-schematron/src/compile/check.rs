//! A compiled assertion. What cannot have a mistake, and may never be needed, is compiled on first use.

use std::sync::{Arc, OnceLock};

use obelus_xpath::eval::Context;
use obelus_xpath::expr::Expr;
use obelus_xpath::scope::Scope;
use obelus_xpath::{Error, NeededNames, Result, Statics, syntax};

use super::{Label, Labels, Piece, Plan};
use crate::Severity;
use crate::model::{Assertion, AssertionKind};
use crate::outcome::AssertionId;

/// It is small, since a large rule has hundreds, most of which are skipped.
pub(crate) struct Check {
    pub test: Test,
    /// The value of the test that gives a finding.
    pub fires_on: bool,
    /// `Plan::details` gives them. They are compiled at once if they have an expression.
    pub(super) details: OnceLock<Box<Details>>,
}

/// What a check evaluates.
pub(crate) enum Test {
    Own(Box<Expr>),
    /// Many rules have it. Its spans point into the first that fired.
    Common(Arc<Expr>),
    /// It forbids a plain path with these names, and is compiled when a document first has them.
    Ban(NeededNames, OnceLock<Box<Result<Expr>>>),
}

pub(crate) struct Details {
    pub labels: Labels,
    pub subject: Option<Expr>,
    /// Whether the subject is the focus of the message, as the 2025 edition has it.
    pub speaks_of_subject: bool,
    pub message: Vec<Piece>,
    /// The severity that the start of the message names.
    pub prefix: Option<Severity>,
    /// Each with its index in the schema.
    pub diagnostics: Vec<(usize, Vec<Piece>)>,
    /// Each with its index in the schema, and its role.
    pub properties: Vec<(usize, Option<Label>, Vec<Piece>)>,
}

impl Test {
    /// The test of an assertion that only forbids a path. A profile of a large vocabulary has hundreds.
    pub(super) fn ban(assertion: &Assertion, statics: &Statics, scope: &Scope) -> Option<Self> {
        let test = assertion.test.text.trim_ascii();
        let path = match assertion.kind {
            AssertionKind::Assert => test.strip_prefix("not(")?.strip_suffix(')')?,
            AssertionKind::Report => test,
        };
        let names = syntax::names_of_plain_path(path, statics)?;
        (!scope.declarations.replaces_standard("not")).then(|| Self::Ban(names, OnceLock::new()))
    }

    /// The expression, unless it is a plain path.
    pub fn expression(&self) -> Option<&Expr> {
        match self {
            Self::Own(expr) => Some(expr),
            Self::Common(expr) => Some(expr),
            Self::Ban(..) => None,
        }
    }

    /// The expression, if it may share its parts with the other tests of its rule.
    pub(super) fn own(&mut self) -> Option<&mut Expr> {
        if let Self::Own(expr) = self { Some(expr) } else { None }
    }
}

impl Check {
    /// Names without any of which in the document it gives no finding.
    pub(super) fn needed_names(&self) -> NeededNames {
        match &self.test {
            Test::Own(expr) => expr.settled_without(!self.fires_on),
            Test::Common(expr) => expr.settled_without(!self.fires_on),
            Test::Ban(names, _) => *names,
        }
    }

    /// Adds the expressions of its test and its details.
    pub(super) fn add_expressions<'c>(&'c self, found: &mut Vec<&'c Expr>) {
        found.extend(self.test.expression());
        let Some(details) = self.details.get() else { return };
        found.extend(details.subject.iter().chain(details.labels.computed()));
        found
            .extend(details.properties.iter().filter_map(|(_, role, _)| role.as_ref()?.computed()));
        let mut pending: Vec<_> = details.message.iter().collect();
        pending.extend(details.diagnostics.iter().flat_map(|(_, pieces)| pieces));
        pending.extend(details.properties.iter().flat_map(|(.., pieces)| pieces));
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(_) => {}
                Piece::Computed(expr) => found.push(expr),
                Piece::Element(_, inner) => pending.extend(inner),
            }
        }
    }
}

impl Plan {
    /// The truth of the test of an assertion.
    #[inline]
    pub(crate) fn truth<'a>(
        &self,
        (test, id): (&'a Test, AssertionId),
        context: &Context<'_, 'a>,
    ) -> Result<bool> {
        match test {
            Test::Own(expr) => expr.boolean(context),
            Test::Common(expr) => {
                expr.boolean(context).map_err(|error| self.placed(error, expr, id))
            }
            Test::Ban(_, compiled) => match &**compiled.get_or_init(|| self.compile_ban(id).into())
            {
                Ok(expr) => expr.boolean(context),
                Err(error) => Err(error.clone()),
            },
        }
    }

    /// What a finding of an assertion needs.
    pub(crate) fn details<'c>(&self, check: &'c Check, id: AssertionId) -> &'c Details {
        check.details.get_or_init(|| {
            let (pattern, rule, assertion) = self.deferred.schema.assertion(id);
            self.compile_later(None, |compiler| compiler.details(assertion, rule, pattern).into())
        })
    }

    #[cold]
    fn compile_ban(&self, id: AssertionId) -> Result<Expr> {
        let (.., assertion) = self.deferred.schema.assertion(id);
        self.compile_later(None, |compiler| {
            let test = compiler.expression(&assertion.test, |test| test);
            compiler.errors.pop().map_or(Ok(test), Err)
        })
    }

    /// An error of a common test, placed in the assertion that was being checked.
    #[cold]
    fn placed(&self, error: Error, common: &Expr, id: AssertionId) -> Error {
        let (.., assertion) = self.deferred.schema.assertion(id);
        let own = self.compile_later(None, |compiler| compiler.language.origin(&assertion.test));
        error.moved(&common.span.origin, own)
    }
}
