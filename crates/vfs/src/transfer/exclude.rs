use crate::{path, wildcard};

/// Patterns for what a copy leaves alone, read much as rsync reads them.
///
/// `*.o` fits a name at any depth, `build/*.o` the end of a path, and `/build` its start. `**` stands for any
/// number of folders, and a final slash limits a pattern to folders.
#[derive(Clone, Debug, Default)]
pub struct Exclusions(pub Vec<String>);

impl Exclusions {
    /// Whether a path from the top of the copy is left alone.
    pub fn contains(&self, relative_path: &str, is_dir: bool) -> bool {
        self.0.iter().any(|pattern| {
            let unanchored = (!path::is_absolute(pattern)).then_some("**");
            let parts: Vec<_> = unanchored.into_iter().chain(path::components(pattern)).collect();
            let names_something = path::components(pattern).next().is_some();
            names_something && (is_dir || !pattern.ends_with(path::SEPARATORS)) && fits(&parts, relative_path)
        })
    }
}

fn fits(parts: &[&str], relative_path: &str) -> bool {
    let names: Vec<_> = path::components(relative_path).collect();
    // For each count of names, whether the parts so far fit exactly that many.
    let mut reached: Vec<bool> = (0..=names.len()).map(|count| count == 0).collect();
    for &part in parts {
        let fits_count = |count: usize| match part {
            "**" => reached[..=count].contains(&true),
            _ => count > 0 && reached[count - 1] && wildcard::matches(part, names[count - 1]),
        };
        reached = (0..=names.len()).map(fits_count).collect();
    }
    reached[names.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_fit_names_and_paths() {
        for (pattern, path, is_dir, excluded) in [
            ("*.o", "a/b/x.O", false, true),
            ("*.o", "x.obj", false, false),
            ("build/*.o", "a/build/x.o", false, true),
            ("./build", "build", true, true),
            ("/build", "a/build", true, false),
            ("src/**/*.o", "src/a/b/x.o", false, true),
            (".git/", "a/.git", true, true),
            (".git/", "a/.git", false, false),
            ("", "a", false, false),
        ] {
            assert_eq!(Exclusions(vec![pattern.into()]).contains(path, is_dir), excluded, "{pattern} {path}");
        }
    }
}
