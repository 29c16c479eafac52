//! Finds the name that a misspelt one was meant to be.

/// The candidate that is fewest edits away, if any is near. Ties go to one that starts with the name,
/// and then to the first in the alphabet.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 200;
    let reach = name.chars().count().div_ceil(3).clamp(1, 4);
    let lower = name.to_lowercase();
    candidates
        .filter(|other| *other != name && other.len() < LONGEST && other.len().abs_diff(name.len()) <= 2 * reach)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), !other.starts_with(name), other))
        .filter(|(distance, ..)| *distance <= reach)
        .min()
        .map(|(.., other)| other)
}
