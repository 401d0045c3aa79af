//! Finds the name that a misspelt one was meant to be.

/// Longer texts are not names, and comparing them would take quadratic time.
const LONGEST: usize = 200;

/// The candidate that differs least from `written`, if at most a third of its characters differ.
pub fn nearest<S: AsRef<str>>(written: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    let written = written.to_lowercase();
    let length = written.chars().count();
    if length > LONGEST {
        return None;
    }
    let allowed = (length / 3).max(1);
    let distance = |candidate: &str| {
        let is_in_reach = candidate.chars().count().abs_diff(length) <= allowed;
        is_in_reach.then(|| strsim::osa_distance(&written, &candidate.to_lowercase()))
    };
    candidates
        .into_iter()
        .filter_map(|candidate| Some((distance(candidate.as_ref())?, candidate)))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by(|a, b| (a.0, a.1.as_ref()).cmp(&(b.0, b.1.as_ref())))
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_close_name_is_suggested() {
        assert_eq!(nearest("Conetxt", ["content", "context"]), Some("context"));
        assert_eq!(nearest("ab", ["ad", "ac"]), Some("ac"));
        assert_eq!(nearest("phase", ["pattern"]), None);
    }
}
