//! "Did you mean" hints.

use obelus_xml::Problem;

/// The most names that a hint lists.
const LISTED: usize = 12;

/// Adds the known name that is nearest to `written` as a hint, or else all of them if they are few.
pub fn suggest<'a>(
    problem: Problem,
    written: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Problem {
    let mut known: Vec<_> = known.into_iter().collect();
    known.sort_unstable();
    known.dedup();
    let completion = || known.iter().copied().find(|name| name.starts_with(written));
    match obelus_xml::nearest(written, known.iter().copied()).or_else(completion) {
        Some(name) => problem.with_hint(format!("did you mean `{name}`?")),
        None if (1..=LISTED).contains(&known.len()) => {
            problem.with_hint(format!("choose from {}", known.join(", ")))
        }
        None => problem,
    }
}
