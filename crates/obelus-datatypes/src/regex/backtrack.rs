//! A backtracking matcher with a budget of steps. It costs next to nothing to build.

use std::sync::Arc;

use super::class::Class;
use super::syntax::{Anchor, Isolation, Pattern, Quantifier};
use super::{Slot, UNSET};

#[derive(Debug)]
enum Step {
    Literal(Box<str>),
    Run(Arc<Class>, Quantifier),
    Anchor(Anchor),
    BackReference(usize),
    /// Puts the position into a register.
    Save(usize),
    /// Goes on, and tries the given step if that fails.
    Fork(usize),
    Jump(usize),
    /// A loop has two registers: its count of rounds, and where the last one began.
    EnterLoop(usize),
    Loop {
        registers: usize,
        quantifier: Quantifier,
        exit: usize,
    },
    BeginRound(usize),
    /// Runs the steps that follow, up to their own `Accept`, and then goes on with the given step.
    Isolate(Isolation, usize),
    Accept,
}

/// What to do on failure.
enum Frame {
    Restore {
        register: usize,
        value: usize,
    },
    Resume {
        step: usize,
        at: usize,
    },
    /// Gives back one character of a greedy run, down to `floor`.
    Shorten {
        step: usize,
        at: usize,
        floor: usize,
    },
    /// Takes one more character into a reluctant run.
    Lengthen {
        step: usize,
        at: usize,
        spare: usize,
    },
}

/// The budget ran out.
pub struct Exhausted;

/// Bounds the memory of a match, as the budget bounds its time.
const MAX_FRAMES: usize = 1 << 22;

#[derive(Debug)]
pub struct Backtracker {
    steps: Vec<Step>,
    registers: usize,
    ignore_case: bool,
    /// The bytes that can start a match, unless the match may be empty.
    first_bytes: Option<[bool; 256]>,
    anchored: bool,
}

impl Backtracker {
    pub fn new(pattern: &Pattern, groups: usize, ignore_case: bool) -> Self {
        let starts_plainly = !pattern.is_nullable() && !pattern.any(&Pattern::looks_around);
        let first_bytes = starts_plainly.then(|| {
            let mut bytes = [false; 256];
            mark_first_bytes(pattern, &mut bytes);
            bytes
        });
        let anchored = is_anchored(pattern);
        let mut program =
            Self { steps: Vec::new(), registers: groups * 2, ignore_case, first_bytes, anchored };
        program.emit(pattern);
        program.steps.push(Step::Accept);
        program
    }

    fn push(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn emit(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Literal(text) => self.steps.push(Step::Literal(text.as_str().into())),
            Pattern::Class(class) => self.steps.push(Step::Run(class.clone(), Quantifier::ONCE)),
            Pattern::Anchor(anchor) => self.steps.push(Step::Anchor(*anchor)),
            Pattern::BackReference(group) => self.steps.push(Step::BackReference(*group)),
            Pattern::Sequence(parts) => parts.iter().for_each(|part| self.emit(part)),
            Pattern::Group(number, inner) => {
                self.push(Step::Save(number * 2));
                self.emit(inner);
                self.push(Step::Save(number * 2 + 1));
            }
            Pattern::Isolated(isolation, inner) => {
                let head = self.push(Step::Accept);
                self.emit(inner);
                self.push(Step::Accept);
                self.steps[head] = Step::Isolate(*isolation, self.steps.len());
            }
            Pattern::Choice(branches) => {
                let mut jumps = Vec::new();
                for branch in &branches[..branches.len() - 1] {
                    let fork = self.push(Step::Accept);
                    self.emit(branch);
                    jumps.push(self.push(Step::Accept));
                    self.steps[fork] = Step::Fork(self.steps.len());
                }
                self.emit(&branches[branches.len() - 1]);
                for jump in jumps {
                    self.steps[jump] = Step::Jump(self.steps.len());
                }
            }
            &Pattern::Repeat(ref inner, quantifier) => {
                if let Pattern::Class(class) = inner.as_ref() {
                    return self.steps.push(Step::Run(class.clone(), quantifier));
                }
                let registers = self.registers;
                self.registers += 2;
                self.push(Step::EnterLoop(registers));
                let head = self.push(Step::Accept);
                self.push(Step::BeginRound(registers));
                self.emit(inner);
                self.push(Step::Jump(head));
                self.steps[head] = Step::Loop { registers, quantifier, exit: self.steps.len() };
            }
        }
    }

    /// Finds the first match at or after `from` and puts its groups into `slots`.
    pub fn find(
        &self,
        text: &str,
        from: usize,
        slots: &mut [Slot],
        budget: &mut usize,
    ) -> Result<bool, Exhausted> {
        let mut machine = Machine {
            program: self,
            text,
            registers: vec![UNSET; self.registers],
            stack: Vec::new(),
            budget,
        };
        let last = if self.anchored { 0 } else { text.len() };
        let mut start = from;
        while start <= last {
            if let Some(first_bytes) = &self.first_bytes {
                let ahead = &text.as_bytes()[start..text.len().min(last + 1)];
                let skipped = ahead.iter().position(|&byte| first_bytes[usize::from(byte)]);
                machine.spend(1 + skipped.unwrap_or(ahead.len()) / 8)?;
                let Some(skipped) = skipped else { break };
                start += skipped;
            }
            if text.is_char_boundary(start)
                && let Some(end) = machine.run(0, start, None)?
            {
                machine.registers[..2].copy_from_slice(&[start, end]);
                slots.copy_from_slice(&machine.registers[..slots.len()]);
                return Ok(true);
            }
            start += 1;
        }
        Ok(false)
    }
}

fn is_anchored(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Anchor(anchor) => *anchor == Anchor::Start,
        Pattern::Choice(branches) => branches.iter().all(is_anchored),
        Pattern::Group(..) | Pattern::Sequence(_) => {
            pattern.parts().first().is_some_and(is_anchored)
        }
        _ => false,
    }
}

fn mark_first_bytes(pattern: &Pattern, bytes: &mut [bool; 256]) {
    match pattern {
        Pattern::Literal(text) => {
            text.bytes().take(1).for_each(|byte| bytes[usize::from(byte)] = true)
        }
        Pattern::Class(class) => {
            (0..128).for_each(|byte| bytes[byte] |= class.ascii >> byte & 1 == 1);
            if class.may_be_wide() {
                bytes[0xC0..].fill(true);
            }
        }
        Pattern::Sequence(parts) => {
            let solid = parts
                .iter()
                .position(|part| !part.is_nullable())
                .map_or(parts.len(), |index| index + 1);
            parts[..solid].iter().for_each(|part| mark_first_bytes(part, bytes));
        }
        // A back-reference adds none: if its group took anything, the match has begun.
        _ => pattern.parts().iter().for_each(|part| mark_first_bytes(part, bytes)),
    }
}

/// How many characters of the class start the text, up to `limit`, and their length in bytes.
#[inline]
pub fn run_length(class: &Class, text: &str, limit: usize) -> (usize, usize) {
    let run = text.chars().take(limit).take_while(|&c| class.contains(c));
    run.fold((0, 0), |(count, length), c| (count + 1, length + c.len_utf8()))
}

struct Machine<'m> {
    program: &'m Backtracker,
    text: &'m str,
    registers: Vec<usize>,
    stack: Vec<Frame>,
    budget: &'m mut usize,
}

impl Machine<'_> {
    #[inline]
    fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        *self.budget = self
            .budget
            .checked_sub(steps)
            .filter(|_| self.stack.len() < MAX_FRAMES)
            .ok_or(Exhausted)?;
        Ok(())
    }

    fn set(&mut self, register: usize, value: usize) {
        let value = std::mem::replace(&mut self.registers[register], value);
        self.stack.push(Frame::Restore { register, value });
    }

    /// The end of the match of the steps from `step` on that starts at `at`, and that ends at `end` if that is given.
    fn run(
        &mut self,
        mut step: usize,
        mut at: usize,
        end: Option<usize>,
    ) -> Result<Option<usize>, Exhausted> {
        let (text, program, bottom) = (self.text, self.program, self.stack.len());
        loop {
            self.spend(1)?;
            let mut next = step + 1;
            let taken = match &program.steps[step] {
                Step::Accept if end.is_none_or(|end| end == at) => return Ok(Some(at)),
                Step::Accept => None,
                Step::Isolate(isolation, after) => {
                    next = *after;
                    self.isolated(*isolation, step + 1, at)?
                }
                Step::Literal(literal) => {
                    text[at..].starts_with(&**literal).then_some(literal.len())
                }
                Step::Run(class, Quantifier { min, max, greedy }) => {
                    let (count, least) = run_length(class, &text[at..], *min);
                    let floor = at + least;
                    let mut more = 0;
                    if count == *min && min < max {
                        if *greedy {
                            more = run_length(class, &text[floor..], max - min).1;
                            self.stack.push(Frame::Shorten { step, at: floor + more, floor });
                        } else {
                            self.stack.push(Frame::Lengthen { step, at: floor, spare: max - min });
                        }
                    }
                    self.spend((least + more) / 4)?;
                    (count == *min).then_some(least + more)
                }
                Step::Anchor(anchor) => holds(*anchor, text, at).then_some(0),
                Step::BackReference(group) => {
                    // A group that took no part matches the empty string.
                    let captured = text
                        .get(self.registers[group * 2]..self.registers[group * 2 + 1])
                        .unwrap_or("");
                    self.spend(captured.len() / 4)?;
                    repeats(captured, &text[at..], program.ignore_case)
                }
                control => {
                    next = self.control(control, next, at);
                    Some(0)
                }
            };
            (step, at) = match taken {
                Some(length) => (next, at + length),
                None => match self.backtrack(bottom) {
                    Some(state) => state,
                    None => return Ok(None),
                },
            };
        }
    }

    /// Takes a step that reads no text and cannot fail; gives the step to go on with.
    fn control(&mut self, step: &Step, next: usize, at: usize) -> usize {
        match *step {
            Step::Save(register) => self.set(register, at),
            Step::Fork(step) => self.stack.push(Frame::Resume { step, at }),
            Step::Jump(target) => return target,
            Step::EnterLoop(registers) => {
                self.set(registers, 0);
                self.set(registers + 1, UNSET);
            }
            Step::BeginRound(registers) => {
                self.set(registers, self.registers[registers] + 1);
                self.set(registers + 1, at);
            }
            Step::Loop { registers, quantifier, exit } => {
                let rounds = self.registers[registers];
                if rounds < quantifier.min {
                    return next;
                }
                // After a round that took nothing, more rounds would change nothing.
                if rounds == quantifier.max || self.registers[registers + 1] == at {
                    return exit;
                }
                let (first, second) = if quantifier.greedy { (next, exit) } else { (exit, next) };
                self.stack.push(Frame::Resume { step: second, at });
                return first;
            }
            _ => {}
        }
        next
    }

    /// The length that an isolated part takes, if it holds.
    #[cold]
    fn isolated(
        &mut self,
        isolation: Isolation,
        step: usize,
        at: usize,
    ) -> Result<Option<usize>, Exhausted> {
        let (floor, mut end) = (self.stack.len(), None);
        if let Isolation::Behind { reach, .. } = isolation {
            let earlier = self.text[..at].char_indices().rev().map(|(start, _)| start).take(reach);
            for start in std::iter::once(at).chain(earlier) {
                end = self.run(step, start, Some(at))?;
                if end.is_some() {
                    break;
                }
            }
        } else {
            end = self.run(step, at, None)?;
        }
        // Its groups stay until an earlier choice is taken up again. Its own choices are forgotten.
        self.stack
            .extract_if(floor.., |frame| !matches!(frame, Frame::Restore { .. }))
            .for_each(drop);
        Ok(match isolation {
            Isolation::Atomic => end.map(|end| end - at),
            Isolation::Ahead { negated } | Isolation::Behind { negated, .. } => {
                (end.is_some() != negated).then_some(0)
            }
        })
    }

    /// The step and the position of the latest choice that is left above `bottom`.
    fn backtrack(&mut self, bottom: usize) -> Option<(usize, usize)> {
        while self.stack.len() > bottom {
            match self.stack.pop()? {
                Frame::Restore { register, value } => self.registers[register] = value,
                Frame::Resume { step, at } => return Some((step, at)),
                Frame::Shorten { step, at, floor } => {
                    if let Some(last) = self.text[floor..at].chars().next_back() {
                        let at = at - last.len_utf8();
                        self.stack.push(Frame::Shorten { step, at, floor });
                        return Some((step + 1, at));
                    }
                }
                Frame::Lengthen { step, at, spare } => {
                    if let Step::Run(class, _) = &self.program.steps[step]
                        && let (1, length) = run_length(class, &self.text[at..], spare.min(1))
                    {
                        self.stack.push(Frame::Lengthen {
                            step,
                            at: at + length,
                            spare: spare - 1,
                        });
                        return Some((step + 1, at + length));
                    }
                }
            }
        }
        None
    }
}

/// No line starts after a newline that ends the text (F&O 5.6.2). As in Saxon, `$` matches there all the same.
fn holds(anchor: Anchor, text: &str, at: usize) -> bool {
    let (before, after) = text.split_at(at);
    match anchor {
        Anchor::Start => before.is_empty(),
        Anchor::End => after.is_empty(),
        Anchor::LineStart => before.is_empty() || (before.ends_with('\n') && !after.is_empty()),
        Anchor::LineEnd => after.starts_with('\n') || after.is_empty(),
        Anchor::LastLineEnd => matches!(after, "" | "\n" | "\r" | "\r\n"),
        Anchor::WordEdge | Anchor::NoWordEdge => {
            let is_edge = before.ends_with(is_in_word) != after.starts_with(is_in_word);
            is_edge == (anchor == Anchor::WordEdge)
        }
    }
}

/// The length of the copy of `captured` that starts the text.
fn repeats(captured: &str, text: &str, ignore_case: bool) -> Option<usize> {
    if !ignore_case {
        return text.starts_with(captured).then_some(captured.len());
    }
    let mut rest = text.chars();
    let alike = |a: char, b: char| {
        a.to_lowercase().eq(b.to_lowercase()) || a.to_uppercase().eq(b.to_uppercase())
    };
    let found = captured.chars().all(|a| rest.next().is_some_and(|b| alike(a, b)));
    found.then(|| text.len() - rest.as_str().len())
}

/// As in Java 17, the letters and digits of any script count, with their marks.
fn is_in_word(c: char) -> bool {
    c == '_' || c.is_alphanumeric() || (!c.is_ascii() && super::is_in_category(c, "Mn"))
}
