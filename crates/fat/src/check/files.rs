//! Whether each file's chain is its own, and as long as its size says.

use nextfs_vfs::text::count;
use nextfs_vfs::{Error, Result, path};

use super::{Cause, Checker, Folder};
use crate::chain::{Chain, Ending};
use crate::directory::{Directory, Item};

/// A file some of whose clusters were claimed before it.
struct Sharer<'a> {
    folder: &'a Folder,
    item: Item,
    chain: Chain,
    /// How many of its clusters come before the first shared one.
    own: u32,
}

/// What can be mended only when every file has been seen, since another may turn out to need the same links.
#[derive(Default)]
struct Later<'a> {
    sharers: Vec<Sharer<'a>>,
    /// Paths and chains of files whose links go on past their sizes.
    overlong: Vec<(String, Chain)>,
}

impl Checker<'_> {
    /// Says whether every cluster now has one owner at most.
    pub(super) fn check_files(&mut self, folders: &[Folder]) -> Result<bool> {
        let mut later = Later::default();
        for folder in folders {
            let mut directory = self.read(folder)?;
            for item in directory.items_from(0).collect::<Vec<_>>() {
                self.check_file(folder, &mut directory, item, &mut later)?;
            }
            if self.mode.repairs() {
                self.write(&mut directory)?;
            }
        }
        let is_untangled = self.separate(&later.sharers, folders)?;
        for (path, chain) in later.overlong {
            let problem = "its chain is longer than its size".to_owned();
            if !is_untangled {
                self.note_lasting(Some(&path), problem)?;
            } else if self.note(Cause::Damage, Some(&path), problem, "ended at its size")? {
                self.end_chain(&chain)?;
            }
        }
        Ok(is_untangled)
    }

    fn check_file<'a>(
        &mut self,
        folder: &'a Folder,
        directory: &mut Directory,
        mut item: Item,
        later: &mut Later<'a>,
    ) -> Result<()> {
        let (layout, size) = (self.volume.layout.clone(), item.entry.size());
        let path = path::join(&folder.path, &item.name());
        if item.entry.is_dir() {
            if size != 0
                && self.note(Cause::Damage, Some(&path), "the folder has a size".into(), "cleared")?
            {
                item.entry.set_size(0);
                directory.set_slot(item.slot(), item.entry.0);
            }
            return Ok(());
        }
        let needed = layout.clusters_for(size);
        let (chain, ending) =
            Chain::follow(&mut self.volume.allocator.table, item.entry.cluster(layout.width), needed)?;
        self.spend(&chain)?;
        let own = self.claimed.clear_prefix(&chain);
        self.claimed.insert_all(&chain);

        let is_shared = own < chain.len();
        if let Some(problem) = describe_mismatch(size, needed, &chain, ending) {
            let held = layout.bytes_in(chain.len()).min(size.into()) as u32;
            if self.note(
                Cause::Damage,
                Some(&path),
                problem,
                &format!("it keeps {}", count(held.into(), "byte")),
            )? {
                item.entry.set_size(held);
                item.entry.set_cluster(chain.first(), layout.width);
                directory.set_slot(item.slot(), item.entry.0);
                // A link that is broken is of no use to another file either; one that loops may be.
                match ending {
                    Ending::Loop if is_shared => {}
                    _ => self.end_chain(&chain)?,
                }
            }
        } else if ending == Ending::Limit && !is_shared {
            later.overlong.push((path, chain.clone()));
        }
        if is_shared {
            later.sharers.push(Sharer { folder, item, chain, own });
        }
        Ok(())
    }

    /// Gives each sharer a copy of what it reads now, and says whether all could have one.
    fn separate(&mut self, sharers: &[Sharer<'_>], folders: &[Folder]) -> Result<bool> {
        if self.mode.repairs() {
            self.volume.read_again_after_commit()?;
        }
        let mut all_copied = true;
        for sharer in sharers {
            let path = path::join(&sharer.folder.path, &sharer.item.name());
            let problem = "it shares clusters with another file or folder";
            match if self.mode.repairs() { self.give_copy(sharer) } else { Ok(()) } {
                Ok(()) => {
                    self.note(Cause::Damage, Some(&path), problem.into(), "given a copy of its own")?;
                }
                Err(Error::NoSpace) if self.has_twin(sharer, folders)? => {
                    // An interrupted rename leaves this, and a full volume could keep no lost space anyway.
                    self.note(
                        Cause::Interruption,
                        Some(&path),
                        problem.into(),
                        "this second name was removed",
                    )?;
                    self.mend_in(true, sharer.folder, |directory| directory.erase(&sharer.item))?;
                }
                Err(Error::NoSpace) => {
                    all_copied = false;
                    self.note_lasting(
                        Some(&path),
                        format!("{problem}, and there is no room to give it a copy"),
                    )?;
                }
                Err(error) => return Err(error),
            }
        }
        if all_copied && self.mode.repairs() {
            for sharer in sharers {
                let mut own = sharer.chain.clone();
                own.split_off(sharer.own);
                self.volume.allocator.release(&own, None);
            }
        }
        Ok(all_copied)
    }

    /// Whether another name stands for exactly the same bytes, so that this one can go without loss.
    fn has_twin(&self, sharer: &Sharer<'_>, folders: &[Folder]) -> Result<bool> {
        let contents = |item: &Item| (item.entry.cluster(self.volume.layout.width), item.entry.size());
        let mut names = 0;
        for folder in folders {
            names += self
                .read(folder)?
                .items_from(0)
                .filter(|item| contents(item) == contents(&sharer.item))
                .count();
        }
        Ok(sharer.own == 0 && names > 1)
    }

    fn give_copy(&mut self, sharer: &Sharer<'_>) -> Result<()> {
        let mut entry = sharer.item.entry;
        let copy = self.volume.find_space(sharer.chain.len(), None)?;
        self.volume.copy_data(&sharer.chain, &copy, entry.size().into())?;
        self.volume.allocator.claim(&copy, None)?;
        self.claimed.insert_all(&copy);
        entry.set_cluster(copy.first(), self.volume.layout.width);
        self.mend_in(true, sharer.folder, |directory| directory.set_slot(sharer.item.slot(), entry.0))
    }
}

/// What is wrong with a file's chain, unless nothing is or it is merely too long.
fn describe_mismatch(size: u32, needed: u32, chain: &Chain, ending: Ending) -> Option<String> {
    let size_text = count(size.into(), "byte");
    match ending {
        Ending::Proper if chain.len() == needed => None,
        Ending::Limit if needed > 0 => None,
        _ if needed == 0 => Some("its size is 0, but it has clusters".into()),
        Ending::Loop => Some("its chain loops".into()),
        Ending::Broken => {
            Some(format!("its chain breaks off after {}", count(chain.len().into(), "cluster")))
        }
        _ => Some(format!(
            "its size is {size_text}, but its chain has {}",
            count(chain.len().into(), "cluster")
        )),
    }
}
