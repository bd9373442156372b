//! Finding and mending faults.
//!
//! One pass serves both: each step notes what it finds, and mends it if the mode allows. Directories claim
//! their clusters before files do, so that a file with a wild link cannot cost a folder its contents.

mod cluster_set;
mod copies;
mod files;
mod folders;
mod lost;
mod slots;

use nextfs_vfs::{CheckMode, Error, Fault, Result};

use self::cluster_set::ClusterSet;
use crate::FatVolume;
use crate::chain::Chain;
use crate::directory::Directory;
use crate::width::Link;

/// Past this many, the list is of no use to anyone and would only fill memory.
const MOST_FAULTS: usize = 100_000;

struct Checker<'a> {
    volume: &'a mut FatVolume,
    mode: CheckMode,
    faults: Vec<Fault>,
    /// The clusters that belong to a folder or file.
    claimed: ClusterSet,
    /// Whether anything was found that an interrupted write does not explain. Lost space may then be data.
    has_real_damage: bool,
    /// How many more clusters may be followed. Only heavy cross-linking can use this up.
    budget: u64,
}

/// A folder that the walk has accepted.
#[derive(Clone)]
struct Folder {
    path: String,
    /// Empty for a fixed root.
    chain: Chain,
}

/// What could have caused a fault.
#[derive(Clone, Copy, PartialEq)]
enum Cause {
    /// An interrupted write, and hardly anything else.
    Interruption,
    /// Something that may have cost a file its clusters, even if an interruption can look the same.
    Damage,
}

pub(crate) fn run(volume: &mut FatVolume, mode: CheckMode) -> Result<Vec<Fault>> {
    if mode.repairs() {
        volume.check_writable()?;
    }
    volume.commit()?;
    let clusters = volume.layout.cluster_numbers().end;
    let budget = 16 * u64::from(clusters) + (1 << 20);
    let claimed = ClusterSet::new(clusters);
    let mut checker = Checker { volume, mode, faults: Vec::new(), claimed, has_real_damage: false, budget };
    checker.check_all()?;
    Ok(checker.faults)
}

impl Checker<'_> {
    fn check_all(&mut self) -> Result<()> {
        if self.volume.has_lost_its_end()? {
            self.note_lasting(None, "the image has been cut short, and some files with it".into())?;
        }
        self.check_table_copies()?;
        if let Some((stated, actual)) = self.volume.allocator.wrong_hint()? {
            let problem = format!("the volume says that {stated} clusters are free, but {actual} are");
            self.note(Cause::Interruption, None, problem, "corrected")?;
        }
        let folders = self.check_folders()?;
        let is_untangled = self.check_files(&folders)?;
        self.check_lost_space(&folders[0], is_untangled)?;
        if self.mode.repairs() {
            self.volume.commit()?;
            self.volume.allocator.recount(&*self.volume.storage)?;
            self.volume.commit()?;
        }
        Ok(())
    }

    /// Records a fault, and says whether it is to be mended in the way given.
    fn note(&mut self, cause: Cause, path: Option<&str>, problem: String, repair: &str) -> Result<bool> {
        self.has_real_damage |= cause == Cause::Damage;
        let repair = self.mode.repairs().then(|| repair.to_owned());
        self.record(Fault { path: path.map(str::to_owned), problem, repair })?;
        Ok(self.mode.repairs())
    }

    /// Records a fault that stays.
    fn note_lasting(&mut self, path: Option<&str>, problem: String) -> Result<()> {
        self.has_real_damage = true;
        self.record(Fault { path: path.map(str::to_owned), problem, repair: None })
    }

    fn record(&mut self, fault: Fault) -> Result<()> {
        if self.faults.len() == MOST_FAULTS {
            return Err(Error::Damaged(format!(
                "it has over {MOST_FAULTS} faults; copy off what can be read"
            )));
        }
        self.faults.push(fault);
        Ok(())
    }

    fn spend(&mut self, chain: &Chain) -> Result<()> {
        let too_tangled =
            || Error::Damaged("too many files share their clusters; copy off what can be read".into());
        self.budget = self.budget.checked_sub(chain.len().into()).ok_or_else(too_tangled)?;
        Ok(())
    }

    /// Makes a chain stop where its clusters do.
    fn end_chain(&mut self, chain: &Chain) -> Result<()> {
        chain.last().map_or(Ok(()), |last| self.volume.allocator.table.set(last, Link::End))
    }

    fn read(&self, folder: &Folder) -> Result<Directory> {
        Directory::read(&*self.volume.storage, &self.volume.layout, folder.chain.clone())
    }

    /// Writes a mended directory, after the table that it relies on.
    fn write(&mut self, directory: &mut Directory) -> Result<()> {
        if directory.has_changes() {
            self.volume.commit()?;
            directory.write_out(&*self.volume.storage, &self.volume.layout)?;
        }
        Ok(())
    }
}
