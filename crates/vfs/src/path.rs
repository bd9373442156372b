//! Paths inside a volume, where `/` and `\` both separate names.

/// How deep folders may nest. A walk stops there, so that a damaged volume cannot lead it on for ever.
pub const MAX_DEPTH: usize = 128;

/// The longest path, in bytes.
pub const MAX_LEN: usize = 4096;

/// The characters that separate names.
pub const SEPARATORS: [char; 2] = ['/', '\\'];

/// The names in a path. Empty ones and `.` are left out; `..` is kept.
pub fn components(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    path.split(SEPARATORS).filter(|name| !matches!(*name, "" | "."))
}

/// Whether a path starts at the root.
pub fn is_absolute(path: &str) -> bool {
    path.starts_with(SEPARATORS)
}

/// Whether a path can only mean a folder, since it ends in a separator, `.` or `..`.
pub fn names_folder(path: &str) -> bool {
    matches!(split_last(path).1, "" | "." | "..")
}

/// Splits a path after its last separator.
pub fn split_last(path: &str) -> (&str, &str) {
    path.split_at(path.rfind(SEPARATORS).map_or(0, |at| at + 1))
}

/// Puts a name on the end of a folder's path.
pub fn join(folder: &str, name: &str) -> String {
    format!("{}/{name}", folder.trim_end_matches(SEPARATORS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_separator_will_do() {
        assert_eq!(components(r"/a\b//./../c/").collect::<Vec<_>>(), ["a", "b", "..", "c"]);
        assert_eq!(split_last(r"a/b\c"), (r"a/b\", "c"));
        assert_eq!(split_last("c"), ("", "c"));
        assert_eq!(join("/", "a"), "/a");
        assert!(names_folder(r"a\") && names_folder("a/.") && !names_folder("a."));
    }
}
