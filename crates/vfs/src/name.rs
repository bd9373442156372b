//! The rules for long file names, which FAT sets and which host folders and memory volumes follow.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

/// The longest name, in UTF-16 units.
pub const MAX_LEN: usize = 255;

const RESERVED: &str = r#""*/:<>?\|"#;

/// The form in which two names that mean the same file are equal: composed, in upper case, and without
/// the trailing dot that in DOS means "no extension".
pub fn fold(name: &str) -> String {
    let name = name.trim_end_matches('.');
    if name.is_ascii() { name.to_ascii_uppercase() } else { name.nfc().map(upper_case).collect() }
}

/// One character for one, as FAT compares them: `ß` does not become `SS`.
pub(crate) fn upper_case(c: char) -> char {
    let mut upper = c.to_uppercase();
    if upper.len() == 1 { upper.next().unwrap_or(c) } else { c }
}

/// Checks a name for a new file, and returns the form to store: composed, and without trailing dots.
pub fn validate(name: &str) -> Result<Cow<'_, str>> {
    let name = name.trim_end_matches('.');
    if name.is_empty() {
        return Err(Error::InvalidName("it is empty, or nothing but dots".into()));
    }
    if name.ends_with(' ') {
        return Err(Error::InvalidName("it ends in a space".into()));
    }
    if let Some(bad) = name.chars().find(|&c| c.is_control() || RESERVED.contains(c)) {
        return Err(Error::InvalidName(format!("FAT does not allow {bad:?} in a name")));
    }
    let name = if name.is_ascii() { Cow::Borrowed(name) } else { Cow::Owned(name.nfc().collect()) };
    if name.len() > MAX_LEN && name.encode_utf16().count() > MAX_LEN {
        return Err(Error::NameTooLong(format!("FAT allows {MAX_LEN} characters")));
    }
    Ok(name)
}

/// Whether a name read from a disk can be used as one component of a host path.
pub fn is_host_safe(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.chars().any(|c| c.is_control() || c == '/' || c == '\\')
}

/// Whether a name is one that desktops leave on every disk they touch, and that never goes onto an image.
pub fn is_litter(name: &str) -> bool {
    const LITTER: [&str; 14] = [
        ".DS_Store",
        ".fseventsd",
        ".Trashes",
        ".Trash",
        ".Spotlight-V100",
        ".TemporaryItems",
        ".DocumentRevisions-V100",
        ".VolumeIcon.icns",
        ".apdisk",
        ".metadata_never_index",
        ".localized",
        "__MACOSX",
        "Thumbs.db",
        "desktop.ini",
    ];
    name.starts_with("._")
        || name.starts_with(".Trash-")
        || LITTER.iter().any(|it| it.eq_ignore_ascii_case(name))
}

/// The candidate that a misspelt name most resembles, if any is close.
pub fn closest<'a>(misspelt: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = fold(misspelt);
    let tolerance = (wanted.chars().count() / 3).clamp(1, 3);
    let distance = |candidate: &str| {
        let candidate = fold(candidate);
        let lacks_extension = candidate.rsplit_once('.').is_some_and(|(stem, _)| stem == wanted);
        match lacks_extension {
            true => 1,
            false if candidate.len().abs_diff(wanted.len()) > 4 * tolerance => usize::MAX,
            false => strsim::osa_distance(&wanted, &candidate),
        }
    };
    let nearest = candidates.into_iter().map(|candidate| (distance(candidate), candidate)).min()?;
    (nearest.0 <= tolerance && nearest.0 < wanted.chars().count()).then_some(nearest.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_composition_and_trailing_dots_do_not_tell_names_apart() {
        assert_eq!(fold("N\u{303}andu\u{301}."), fold("ñANDÚ"));
        assert_ne!(fold("maße"), fold("masse"));
    }

    #[test]
    fn new_names_are_composed_or_refused() {
        assert_eq!(validate("e\u{301}.").unwrap(), "é");
        for bad in ["", "..", "a:b", "a\nb", "a ", "a/b"] {
            assert!(matches!(validate(bad), Err(Error::InvalidName(_))), "{bad:?}");
        }
        assert!(validate(&"é".repeat(255)).is_ok());
        assert!(matches!(validate(&"a".repeat(256)), Err(Error::NameTooLong(_))));
    }

    #[test]
    fn litter_is_told_from_dot_files() {
        assert!(["._game.nex", ".ds_store", ".Trash-1000"].into_iter().all(is_litter));
        assert!(![".gitignore", "_game", ".Trashy"].into_iter().any(is_litter));
    }

    #[test]
    fn only_a_near_miss_is_suggested() {
        let names = ["games", "GAME.NEX", "demos", "a"];
        assert_eq!(closest("gmaes", names), Some("games"));
        assert_eq!(closest("game.nxe", names), Some("GAME.NEX"));
        assert_eq!(closest("tools", names), None);
        assert_eq!(closest("b", names), None);
    }
}
