//! Lets a file be renamed to another spelling of its own name.
//!
//! Linux looks both names up before a rename. If they lead to one inode it does nothing, and `mv` refuses. So
//! the new name must be reported absent to a rename, and present to everything else, though a lookup does not
//! say what it is for.
//!
//! Answering `ESTALE` tells them apart. The kernel then starts the system call again and trusts no cached name,
//! so a rename looks up the old name just before it repeats the question, and no other call does. A few
//! calls, such as `mkdir`, are not started again, so the answer is given only to a thread that may be renaming.

use std::collections::{HashMap, HashSet, VecDeque};
use std::time::{Duration, Instant};

use nextfs_vfs::{Entry, NodeId};

/// No system call takes this long between two lookups.
const PATIENCE: Duration = Duration::from_secs(2);
const MAX_REMEMBERED: usize = 4096;
/// Few, since they are searched at every lookup.
const MAX_HELD: usize = 256;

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
    /// The kernel held that name, so the answer only made it drop the name and ask again within the same call.
    was_only_dropped: bool,
    /// The kernel starts a call again only once: a second `ESTALE` would reach the program.
    has_restarted: bool,
}

/// A name of a file that the kernel has in its cache, though it asks again before each use.
struct Held {
    dir: NodeId,
    name: String,
    file: NodeId,
}

#[derive(Default)]
pub struct Spellings {
    walks: HashMap<u32, Walk>,
    /// Oldest first. One that is missing can cost a rename its effect, and one too many makes it fail.
    held: VecDeque<Held>,
    /// Nodes found under a name that the kernel held for another. It forgets that one answer, and not the node.
    handed_back: HashSet<NodeId>,
}

impl Spellings {
    /// Notes that a thread's system call has got past its lookups.
    pub fn settle(&mut self, thread: u32) {
        self.walks.remove(&thread);
    }

    /// Whether a file has been found under another spelling. A `stat` of it must then reach us, or it would pass
    /// for the first lookup of a rename.
    pub fn is_respelt(&self, file: &Entry) -> bool {
        self.held.iter().any(|held| held.file == file.node && held.name != file.name)
    }

    /// Notes that the kernel has been given a name.
    pub fn give(&mut self, (dir, name): (NodeId, &str), entry: &Entry) {
        self.take((dir, name));
        if !entry.is_dir() {
            if self.held.len() == MAX_HELD {
                self.held.pop_front();
            }
            self.held.push_back(Held { dir, name: name.to_owned(), file: entry.node });
        }
    }

    /// Notes that the kernel drops a name, and gives the file for which it held it.
    pub fn take(&mut self, (dir, name): (NodeId, &str)) -> Option<NodeId> {
        let found = self.held.iter().rposition(|held| held.dir == dir && held.name == name);
        self.held.remove(found?).map(|held| held.file)
    }

    /// Notes that the kernel has let go of a node, and so of all its names.
    pub fn forget(&mut self, node: NodeId) {
        if !self.handed_back.remove(&node) {
            self.held.retain(|held| held.file != node);
        }
    }

    /// `is_leased` says whether the kernel may have the entry's own name cached, and so not ask us about it.
    pub fn answer(
        &mut self,
        thread: u32,
        name: &str,
        entry: &Entry,
        is_leased: impl Fn() -> bool,
        may_be_renaming: impl Fn() -> bool,
    ) -> Answer {
        let place = (entry.parent, name);
        let held_for = self.take(place);
        let walk = self.walk(thread);
        let spelling = (entry.node, name.to_owned());
        let previous = walk.last.replace(spelling.clone());
        let follows_other_name = previous.is_some_and(|(node, other)| node == entry.node && other != name);
        if walk.doubted.as_ref() == Some(&spelling) {
            if std::mem::take(&mut walk.was_only_dropped) {
                return Answer::AskAgain;
            }
            walk.doubted = None;
            if follows_other_name {
                return Answer::Absent;
            }
        } else if name != entry.name
            && walk.doubted.is_none()
            && (follows_other_name || !walk.has_restarted && is_leased())
            && may_be_renaming()
        {
            (walk.doubted, walk.has_restarted, walk.was_only_dropped) =
                (Some(spelling), true, held_for.is_some());
            return Answer::AskAgain;
        }
        if held_for.is_some_and(|file| file != entry.node) {
            self.handed_back.insert(entry.node);
        }
        self.give(place, entry);
        Answer::Present
    }

    fn walk(&mut self, thread: u32) -> &mut Walk {
        let now = Instant::now();
        if self.walks.len() > MAX_REMEMBERED
            || self.walks.get(&thread).is_some_and(|it| now - it.at > PATIENCE)
        {
            self.walks.retain(|_, walk| now - walk.at <= PATIENCE);
        }
        let fresh =
            Walk { at: now, last: None, doubted: None, was_only_dropped: false, has_restarted: false };
        let walk = self.walks.entry(thread).or_insert(fresh);
        walk.at = now;
        walk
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
            spellings.answer(1, name, &entry, || entry.is_dir(), || true)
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

    #[test]
    fn a_name_that_the_kernel_has_dropped_is_doubted_only_once() {
        let drops: [fn(&mut Spellings); 2] =
            [|it| assert!(it.take((NodeId::ROOT, "A")).is_some()), |it| it.forget(NodeId(b'a'.into()))];
        for drop_name in drops {
            let mut spellings = Spellings::default();
            assert_eq!(answers(&mut spellings, "A"), [Present]);
            drop_name(&mut spellings);
            assert_eq!(answers(&mut spellings, "a A A"), [Present, AskAgain, Present]);
        }
    }
}
