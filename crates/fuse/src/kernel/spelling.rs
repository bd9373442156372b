//! Lets a file be renamed to another spelling of its own name.
//!
//! Linux looks both names up before a rename. If they lead to one inode it does nothing, and `mv` refuses. So
//! the new name must be reported absent to a rename, and present to everything else, though a lookup does not
//! say what it is for.
//!
//! Answering `ESTALE` tells them apart. The kernel then starts the system call again and trusts no cached name,
//! so a rename looks up the old name just before it repeats the question, and no other call does.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use nextfs_vfs::{Entry, NodeId};

/// No system call takes this long between two lookups.
const PATIENCE: Duration = Duration::from_secs(2);
const MAX_REMEMBERED: usize = 4096;

type Spelling = (NodeId, String);

/// How to answer the lookup of a name that exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Present,
    AskAgain,
    Absent,
}

/// The lookups that a thread has made since it last did anything else.
struct Walk {
    at: Instant,
    last: Option<Spelling>,
    /// The name to which the answer was [`Answer::AskAgain`], until it is repeated.
    doubted: Option<Spelling>,
    /// The kernel starts a call again only once: a second `ESTALE` would reach the program.
    has_restarted: bool,
}

#[derive(Default)]
pub struct Spellings {
    walks: HashMap<u32, Walk>,
    /// Other spellings of files' names that the kernel has been given, and may still hold.
    given: HashMap<NodeId, HashSet<String>>,
}

impl Spellings {
    /// Notes that a thread's system call has got past its lookups.
    pub fn settle(&mut self, thread: u32) {
        self.walks.remove(&thread);
    }

    /// Whether a file has been found under another spelling. A `stat` of it must then reach us, or it would pass
    /// for the first lookup of a rename.
    pub fn is_respelt(&self, file: NodeId) -> bool {
        self.given.contains_key(&file)
    }

    /// `is_leased` says whether the kernel may have the entry's own name cached, and so not ask us about it.
    pub fn answer(&mut self, thread: u32, name: &str, entry: &Entry, is_leased: impl Fn() -> bool) -> Answer {
        let now = Instant::now();
        if self.walks.len() > MAX_REMEMBERED
            || self.walks.get(&thread).is_some_and(|it| now - it.at > PATIENCE)
        {
            self.walks.retain(|_, walk| now - walk.at <= PATIENCE);
        }
        let fresh = Walk { at: now, last: None, doubted: None, has_restarted: false };
        let walk = self.walks.entry(thread).or_insert(fresh);
        let spelling = (entry.node, name.to_owned());
        let previous = walk.last.replace(spelling.clone());
        let follows_other_name = previous.is_some_and(|(node, other)| node == entry.node && other != name);
        walk.at = now;
        if name == entry.name {
            return Answer::Present;
        }
        if walk.doubted.as_ref() == Some(&spelling) {
            // If the kernel held this name, the first `ESTALE` only made it drop it.
            if !follows_other_name && self.given.get_mut(&entry.node).is_some_and(|names| names.remove(name))
            {
                return Answer::AskAgain;
            }
            walk.doubted = None;
            if follows_other_name {
                return Answer::Absent;
            }
        } else if walk.doubted.is_none() && (follows_other_name || !walk.has_restarted && is_leased()) {
            (walk.doubted, walk.has_restarted) = (Some(spelling), true);
            return Answer::AskAgain;
        }
        if !entry.is_dir() {
            if self.given.len() >= MAX_REMEMBERED {
                self.given.clear();
            }
            self.given.entry(entry.node).or_default().insert(spelling.1);
        }
        Answer::Present
    }
}

#[cfg(test)]
mod tests {
    use nextfs_vfs::Kind;

    use super::Answer::*;
    use super::*;

    /// Looks names up in one thread, among the file `a` and the folders `d` and `e`.
    fn answers(spellings: &mut Spellings, names: &str) -> Vec<Answer> {
        spellings.settle(1);
        let answer = |name: &str| {
            let stored = name.to_lowercase();
            let kind = if stored == "a" { Kind::File } else { Kind::Directory };
            let entry =
                Entry { node: NodeId(stored.as_bytes()[0].into()), name: stored, kind, ..Entry::root() };
            spellings.answer(1, name, &entry, || entry.is_dir())
        };
        names.split(' ').map(answer).collect()
    }

    #[test]
    fn the_new_name_is_absent_to_a_rename() {
        assert_eq!(answers(&mut Spellings::default(), "a A a A"), [Present, AskAgain, Present, Absent]);
        assert_eq!(answers(&mut Spellings::default(), "D d D"), [AskAgain, Present, Absent]);
    }

    #[test]
    fn it_is_so_even_if_the_kernel_holds_the_new_name() {
        let mut spellings = Spellings::default();
        assert_eq!(answers(&mut spellings, "A"), [Present]);
        assert_eq!(answers(&mut spellings, "a A A a A"), [Present, AskAgain, AskAgain, Present, Absent]);
    }

    #[test]
    fn any_other_call_finds_it_and_is_restarted_at_most_once() {
        assert_eq!(answers(&mut Spellings::default(), "a A A"), [Present, AskAgain, Present]);
        assert_eq!(answers(&mut Spellings::default(), "D D E A"), [AskAgain, Present, Present, Present]);
    }
}
