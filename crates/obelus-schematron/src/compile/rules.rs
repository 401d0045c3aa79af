//! Compiles one rule: its context, variables, assertions and messages.

use std::sync::OnceLock;

use obelus_xpath::expr::{Cells, Expr, Kinds, Needs, Op, VariableId};
use obelus_xpath::pattern::{ParsedPattern, Pattern};
use obelus_xpath::program::Program;
use obelus_xpath::scope::Scope;
use obelus_xpath::value::Sequence;
use obelus_xpath::{Error, NeededNames, Optimizer, Result, Span, syntax};
use obelus_xslt::{string_value, value_template};
use smallvec::SmallVec;

use super::deferred::SoundTests;
use super::message::has_code;
use super::{Check, CommonTests, Details, Language, Test};
use crate::Severity;
use crate::model::{self, Assertion, AssertionKind, Binding, Code};

/// A large schema's rules do not fit the processor's cache, so all that a firing reads stands together.
#[repr(C)]
pub(crate) struct CompiledRule {
    /// The indexes of its pattern in the schema, and of itself in the pattern.
    pub pattern: usize,
    pub index: usize,
    /// The place of its pattern among the active ones.
    pub slot: usize,
    /// Whether later rules of its pattern may fire on the same node.
    pub is_in_group: bool,
    /// `Plan::body` gives it.
    pub(super) body: OnceLock<Body>,
    pub context: Pattern,
}

/// What is evaluated when a rule fires.
pub(crate) struct Body {
    /// Whether it asks for `position()` or `last()` of its node.
    pub uses_position: bool,
    pub visit_each: Option<Box<Expr>>,
    /// The block in which everything below is evaluated.
    pub variables: Box<[Expr]>,
    /// For what its tests have in common.
    pub cells: Cells,
    pub labels: Box<Labels>,
    pub has_computed_labels: bool,
    pub checks: Box<[Check]>,
    /// For each check, names without any of which in the document it gives no finding. They lie close together,
    /// since most checks of a large rule end here.
    pub needed_names: SmallVec<[NeededNames; 2]>,
}

/// `role`, `flag` and `severity`.
pub(crate) struct Labels(pub [Option<Label>; 3]);

pub(crate) enum Label {
    Fixed(String),
    Computed(Box<Expr>),
}

impl Label {
    pub fn computed(&self) -> Option<&Expr> {
        if let Self::Computed(expr) = self { Some(expr) } else { None }
    }
}

impl Labels {
    pub fn computed(&self) -> impl Iterator<Item = &Expr> {
        self.0.iter().flatten().filter_map(Label::computed)
    }
}

pub(crate) struct RuleCompiler<'c, 's> {
    pub language: &'c Language<'s>,
    pub scope: Scope<'c>,
    /// Absent if the program has errors. Expressions are then only parsed.
    optimizer: Option<Optimizer<'c>>,
    program: Option<&'c Program>,
    pub focus: Kinds,

    /// The values of the variables of the rule, then of those in its messages.
    pub block: Vec<Expr>,
    pub errors: Vec<Error>,
}

impl CompiledRule {
    /// With `sound_tests`, the body is only searched for mistakes, and compiled when the rule first fires.
    pub(super) fn compile<'c, 's>(
        language: &'c Language<'s>,
        scope: Scope<'c>,
        program: Option<&'c Program>,
        (slot, pattern, index): (usize, usize, usize),
        sound_tests: Option<&SoundTests<'s>>,
    ) -> std::result::Result<Self, Vec<Error>> {
        let owner = &language.schema.patterns[pattern];
        let rule = &owner.rules[index];
        let mut compiler = RuleCompiler::new(language, scope, program);

        let context = ParsedPattern::parse(&language.origin(&rule.context), &mut compiler.scope);
        let context = context.map_err(|error| compiler.errors.push(error)).ok();
        let context = context
            .zip(compiler.optimizer.as_mut())
            .map(|(context, optimizer)| context.compile(optimizer));
        let body = match sound_tests {
            None => OnceLock::from(compiler.body(rule, owner, &CommonTests::default())),
            Some(sound_tests) => {
                compiler.find_mistakes(rule, owner, slot, sound_tests);
                OnceLock::new()
            }
        };
        match context {
            Some(context) if compiler.errors.is_empty() => {
                Ok(Self { slot, pattern, index, is_in_group: owner.is_group, context, body })
            }
            _ => Err(compiler.errors),
        }
    }
}

impl Body {
    pub fn expressions(&self) -> Vec<&Expr> {
        let mut found = Vec::new();
        found.extend(
            self.visit_each
                .as_deref()
                .into_iter()
                .chain(&self.variables)
                .chain(self.labels.computed()),
        );
        self.checks.iter().for_each(|check| check.add_expressions(&mut found));
        found
    }
}

impl<'c, 's> RuleCompiler<'c, 's> {
    pub fn new(language: &'c Language<'s>, scope: Scope<'c>, program: Option<&'c Program>) -> Self {
        let optimizer = program.map(Program::optimizer);
        Self {
            language,
            scope,
            optimizer,
            program,
            focus: Kinds::NODE,
            block: Vec::new(),
            errors: Vec::new(),
        }
    }

    pub(super) fn body(
        &mut self,
        rule: &model::Rule,
        pattern: &model::Pattern,
        common_tests: &CommonTests,
    ) -> Body {
        let mut checks = Vec::with_capacity(rule.assertions.len());
        let (visit_each, labels) = self.each_assertion(rule, |compiler, index| {
            let (assertion, details) = (&rule.assertions[index], OnceLock::new());
            let test = compiler.test(assertion, rule, common_tests);
            if compiler.has_computed_details(assertion, rule, pattern) {
                details.get_or_init(|| Box::new(compiler.details(assertion, rule, pattern)));
            }
            checks.push(Check { test, fires_on: assertion.kind == AssertionKind::Report, details });
        });
        let mut variables = std::mem::take(&mut self.block);
        let cells = self.optimizer.as_ref().map_or(Cells::NONE, |optimizer| {
            let mut tests: Vec<_> =
                checks.iter_mut().filter_map(|check| check.test.own()).collect();
            optimizer.share(&mut variables, &mut tests)
        });
        // The items of `visit-each` may lie in another tree.
        let needed_by = |check: &Check| match visit_each {
            None => check.needed_names(),
            Some(_) => NeededNames::NONE,
        };
        let needed_names = checks.iter().map(needed_by).collect();
        let mut body = Body {
            uses_position: false,
            visit_each: visit_each.map(Box::new),
            variables: variables.into(),
            cells,
            has_computed_labels: labels.computed().count() > 0,
            labels: labels.into(),
            checks: checks.into(),
            needed_names,
        };
        let needs_position =
            |expr: &Expr| expr.facts.needs.intersects(Needs::POSITION | Needs::SIZE);
        body.uses_position = body.expressions().into_iter().any(needs_position);
        body
    }

    fn test(&mut self, assertion: &Assertion, rule: &model::Rule, common: &CommonTests) -> Test {
        let program =
            self.program.filter(|program| program.rewrites() && rule.visit_each.is_none());
        let ban = program.and_then(|_| Test::ban(assertion, &self.language.statics, &self.scope));
        let mut compile = || self.expression(&assertion.test, |test| test);
        match (ban, program) {
            (Some(ban), _) => ban,
            (None, None) => Test::Own(compile().into()),
            (None, Some(program)) => common
                .test(&assertion.test.text, compile, |test| program.optimizer().share_within(test)),
        }
    }

    /// Parses a rule's body for its errors alone.
    fn find_mistakes(
        &mut self,
        rule: &'s model::Rule,
        pattern: &model::Pattern,
        slot: usize,
        sound_tests: &SoundTests<'s>,
    ) {
        self.optimizer = None;
        self.each_assertion(rule, |compiler, index| {
            let assertion = &rule.assertions[index];
            let mut is_sound = || {
                let before = compiler.mistakes();
                compiler.expression(&assertion.test, |test| test);
                compiler.mistakes() == before
            };
            if rule.variables.is_empty() {
                sound_tests.check(&assertion.test.text, slot, is_sound);
            } else {
                is_sound();
            }
            if compiler.has_computed_details(assertion, rule, pattern) {
                compiler.details(assertion, rule, pattern);
            }
        });
    }

    /// How many errors were found so far, with those that count only where a document reaches them.
    fn mistakes(&self) -> usize {
        self.errors.len() + self.language.sheet.late_error_count()
    }

    /// Calls `visit` with the index of each assertion, in its scope. Gives the rule's `visit-each` and labels.
    fn each_assertion(
        &mut self,
        rule: &model::Rule,
        mut visit: impl FnMut(&mut Self, usize),
    ) -> (Option<Expr>, Labels) {
        let visit_each = rule.visit_each.as_ref().map(|code| self.expression(code, |items| items));
        self.focus = visit_each.as_ref().map_or(Kinds::NODE, |items| items.facts.kinds);
        let outside = self.scope.depth();
        rule.variables.iter().for_each(|variable| self.variable(variable));
        let labels = self.labels(&rule.labels);
        let hides = rule.variables.iter().any(|variable| variable.hides_from.is_some());
        for index in 0..rule.assertions.len() {
            if hides {
                self.scope.leave(outside);
                self.bind_for(index, &rule.variables);
            }
            visit(self, index);
        }
        (visit_each, labels)
    }

    /// Notes an error, and goes on with a placeholder.
    fn recovered(&mut self, parsed: Result<Expr>) -> Expr {
        parsed.unwrap_or_else(|error| {
            self.errors.push(error);
            Expr::constant(Sequence::Empty, Span::whole(self.language.origin(&Code::default())))
        })
    }

    pub fn finish(&mut self, parsed: Result<Expr>) -> Expr {
        let mut expr = self.recovered(parsed);
        if let Some(optimizer) = &mut self.optimizer {
            optimizer.expression(&mut expr, self.focus);
        }
        expr
    }

    pub fn expression(&mut self, code: &Code, adapt: impl FnOnce(Expr) -> Expr) -> Expr {
        let parsed = syntax::parse(self.language.origin(code), &mut self.scope);
        self.finish(parsed.map(adapt))
    }

    pub fn variable(&mut self, variable: &model::Variable) {
        let parsed = self.language.value_of(variable, &mut self.scope);
        let value = self.recovered(parsed);
        let id = self.add_to_block(value);
        match self.language.name_of(variable) {
            Ok(name) => self.scope.bind_as(name, id),
            Err(error) => self.errors.push(error),
        }
    }

    pub fn add_to_block(&mut self, mut value: Expr) -> VariableId {
        if let Some(optimizer) = &mut self.optimizer {
            optimizer.block_variable(&mut value, self.focus);
        }
        self.block.push(value);
        VariableId(VariableId::BLOCK + self.block.len() as u32 - 1)
    }

    /// Names the rule's variables as one of its assertions sees them: without those that hide others only later.
    pub fn bind_for(&mut self, assertion: usize, variables: &[model::Variable]) {
        for (variable, id) in variables.iter().zip(VariableId::BLOCK..) {
            if variable.hides_from.is_none_or(|first| first <= assertion)
                && let Ok(name) = self.language.name_of(variable)
            {
                self.scope.bind_as(name, VariableId(id));
            }
        }
    }

    fn labels(&mut self, labels: &model::Labels) -> Labels {
        Labels(labels.gradings().map(|code| code.map(|code| self.label(code))))
    }

    fn label(&mut self, code: &Code) -> Label {
        let has_templates = matches!(self.language.schema.binding, Binding::Xslt2 | Binding::Xslt3);
        let parsed = if has_templates && code.text.contains('{') {
            Some(value_template(&self.language.origin(code), &mut self.scope))
        } else if code.text.trim_ascii().starts_with('$') {
            // Before the 2025 edition a label could be any text, so one that is no variable stays text.
            let reference = syntax::parse(self.language.origin(code), &mut self.scope).ok();
            reference
                .filter(|reference| matches!(reference.op, Op::Local(_) | Op::Global(_)))
                .map(string_value)
                .map(Ok)
        } else {
            None
        };
        parsed.map_or_else(
            || Label::Fixed(code.text.clone()),
            |parsed| Label::Computed(Box::new(self.finish(parsed))),
        )
    }

    /// False only if there is no expression in what a finding of the assertion needs.
    fn has_computed_details(
        &self,
        assertion: &Assertion,
        rule: &model::Rule,
        pattern: &model::Pattern,
    ) -> bool {
        let mut labels = assertion.labels.gradings().into_iter().flatten();
        let is_computed = |id: &String| {
            let index = self.language.index_of_diagnostic(id);
            index.is_some_and(|index| {
                has_code(&self.language.schema.diagnostics[index].message.parts)
            })
        };
        labels.any(|label| label.text.contains(['{', '$']))
            || assertion.labels.subject.is_some()
            || rule.labels.subject.is_some()
            || has_code(&assertion.message.parts)
            || !assertion.properties.is_empty()
            || !pattern.diagnostics.is_empty()
            || assertion.diagnostics.iter().any(is_computed)
    }

    pub(super) fn details(
        &mut self,
        assertion: &Assertion,
        rule: &model::Rule,
        pattern: &model::Pattern,
    ) -> Details {
        let schema = self.language.schema;
        let labels = self.labels(&assertion.labels);
        let subject = assertion
            .labels
            .subject
            .as_ref()
            .or(rule.labels.subject.as_ref())
            .map(|code| self.expression(code, |subject| subject));
        let speaks_of_subject = subject.is_some() && schema.edition.as_deref() == Some("2025");
        let outer_focus = self.focus;
        self.focus |= Kinds::NODE;
        let message = self.message(&assertion.message);
        let diagnostics = assertion.diagnostics.iter().filter_map(|id| {
            let index = self.language.index_of_diagnostic(id)?;
            let own = pattern.diagnostics.iter().find(|diagnostic| diagnostic.id == *id);
            Some((index, self.message(&own.unwrap_or(&schema.diagnostics[index]).message)))
        });
        let diagnostics = diagnostics.collect();
        let properties = assertion.properties.iter().filter_map(|id| {
            let index = schema.properties.iter().position(|property| property.id == *id)?;
            let own = pattern.properties.iter().find(|property| property.id == *id);
            let property = own.unwrap_or(&schema.properties[index]);
            let role = property.role.clone().map(|text| Code {
                text,
                location: property.location.clone(),
                base: None,
            });
            Some((index, role.map(|role| self.label(&role)), self.message(&property.message)))
        });
        let details = Details {
            labels,
            subject,
            speaks_of_subject,
            message,
            prefix: Severity::in_prefix(&assertion.message),
            diagnostics,
            properties: properties.collect(),
        };
        self.focus = outer_focus;
        details
    }
}
