//! "Did you mean" hints.

use obelus_schematron::Problem;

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
    let distance = |name: &str| strsim::osa_distance(&name.to_lowercase(), &written.to_lowercase());
    let nearest = known.iter().map(|name| (distance(name), name)).min();
    match nearest {
        Some((distance, name))
            if distance <= (written.chars().count() / 3).max(1) || name.starts_with(written) =>
        {
            problem.with_hint(format!("did you mean `{name}`?"))
        }
        Some(_) if known.len() <= LISTED => {
            problem.with_hint(format!("choose from {}", known.join(", ")))
        }
        _ => problem,
    }
}
