//! Wildcards as NextZXOS reads them, which is narrower than a shell: `*` takes the rest of the name or of
//! the type, so `*` alone fits only names with no type, and `*x.txt` fits nothing.

use nextfs_vfs::{Entry, ShortName};

use super::long_name;

const STEM_LEN: usize = 8;
const TYPE_LEN: usize = 3;

/// A name that may hold wildcards. It fits an entry by either of the entry's names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    text: Vec<u8>,
    /// The padded 8.3 form, if there is one, with `?` wherever anything fits.
    short: Option<ShortName>,
}

impl Pattern {
    pub fn new(text: &[u8]) -> Self {
        let text = text.to_ascii_uppercase();
        Self { short: short_form(&text), text }
    }

    pub fn short(&self) -> Option<ShortName> {
        self.short
    }

    pub fn fits(&self, entry: &Entry) -> bool {
        let fits_short = |mask: ShortName| {
            let mut pairs = mask.0.iter().zip(entry.short_name.0);
            pairs.all(|(&wanted, found)| wanted == b'?' || wanted == found.to_ascii_uppercase())
        };
        self.short.is_some_and(fits_short) || entry.has_long_name && fits_long(&self.text, &long_name(entry))
    }
}

fn short_form(text: &[u8]) -> Option<ShortName> {
    let (stem, kind) = match text.iter().position(|&byte| byte == b'.') {
        Some(dot) if !matches!(text, b"." | b"..") => (&text[..dot], &text[dot + 1..]),
        _ => (text, &[][..]),
    };
    if stem.is_empty() || kind.contains(&b'.') {
        return None;
    }
    let mut short = ShortName::BLANK;
    fill(&mut short.0[..STEM_LEN], stem)?;
    fill(&mut short.0[STEM_LEN..][..TYPE_LEN], kind)?;
    Some(short)
}

fn fill(field: &mut [u8], text: &[u8]) -> Option<()> {
    let fixed = text.strip_suffix(b"*").inspect(|_| field.fill(b'?')).unwrap_or(text);
    field.get_mut(..fixed.len()).filter(|_| !fixed.contains(&b'*'))?.copy_from_slice(fixed);
    Some(())
}

fn fits_long(pattern: &[u8], mut name: &[u8]) -> bool {
    for &wanted in pattern {
        name = match name {
            _ if wanted == b'*' => &name[name.iter().rposition(|&byte| byte == b'.').unwrap_or(name.len())..],
            [found, rest @ ..] if wanted == b'?' || wanted == found.to_ascii_uppercase() => rest,
            _ => return false,
        };
    }
    name.is_empty()
}

#[cfg(test)]
mod tests {
    use nextfs_vfs::{Clock, MemoryVfs, NodeId, Vfs};

    use super::*;

    fn fits(pattern: &str, name: &str) -> bool {
        let entry = MemoryVfs::new(1 << 20, Clock::system()).create_file(NodeId::ROOT, name).unwrap();
        Pattern::new(pattern.as_bytes()).fits(&entry)
    }

    #[test]
    fn short_names_fit_field_by_field() {
        for pattern in ["h*.*", "h?llo.txt", "hello?.txt", "hello   .txt", "hello*.txt", "hello.txt*"] {
            assert!(fits(pattern, "HELLO.TXT"), "{pattern}");
        }
        for pattern in ["*", "h*", "*o.txt", "h*?.txt", "h**.txt", "hello.t*t", "hello.txt.", ""] {
            assert!(!fits(pattern, "HELLO.TXT"), "{pattern}");
        }
        assert!(fits("*.*", "README"));
    }

    #[test]
    fn a_star_in_a_long_name_runs_to_the_last_dot() {
        for pattern in ["a.b*.text", "a.b.*.text", "*.text", "a.*.*", "a?b?long?text"] {
            assert!(fits(pattern, "a.b.long.text"), "{pattern}");
        }
        for pattern in ["a.*", "a.b*", "*.*.*.text", "*.long.text", "a.b.long.text?"] {
            assert!(!fits(pattern, "a.b.long.text"), "{pattern}");
        }
    }
}
