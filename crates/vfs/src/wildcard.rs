//! Patterns in which `*` stands for any run of characters and `?` for one.

use crate::name::fold;

/// Whether a name holds a wildcard.
pub fn is_pattern(name: &str) -> bool {
    name.contains(['*', '?'])
}

/// Whether a name fits a pattern, ignoring case. As in DOS, a final `.*` also fits a name with no extension.
pub fn matches(pattern: &str, name: &str) -> bool {
    let pattern: Vec<char> = fold(pattern).chars().collect();
    let name: Vec<char> = fold(name).chars().collect();
    fits(&pattern, &name) || pattern.strip_suffix(&['.', '*']).is_some_and(|stem| fits(stem, &name))
}

/// Only the latest `*` is ever retried, so no pattern takes more than quadratic time.
fn fits(pattern: &[char], name: &[char]) -> bool {
    let (mut in_pattern, mut in_name) = (0, 0);
    let mut retry = None;
    while in_name < name.len() {
        match (pattern.get(in_pattern), retry) {
            (Some('*'), _) => {
                in_pattern += 1;
                retry = Some((in_pattern, in_name + 1));
            }
            (Some(&c), _) if c == '?' || c == name[in_name] => {
                (in_pattern, in_name) = (in_pattern + 1, in_name + 1)
            }
            (_, Some((after_star, next))) => {
                (in_pattern, in_name) = (after_star, next);
                retry = Some((after_star, next + 1));
            }
            (_, None) => return false,
        }
    }
    pattern[in_pattern..].iter().all(|&c| c == '*')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_fit_as_in_dos() {
        for (pattern, name) in
            [("*.txt", "A.b.TXT"), ("a?c*", "abc"), ("*.*", "README"), ("*", "x"), ("é*", "É1")]
        {
            assert!(matches(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [("*.txt", "a.txt2"), ("a?", "a"), ("a.*", "ab"), ("", "a")] {
            assert!(!matches(pattern, name), "{pattern} {name}");
        }
    }

    #[test]
    fn many_stars_do_not_explode() {
        assert!(!matches(&format!("{}b", "*a".repeat(100)), &"a".repeat(255)));
    }
}
