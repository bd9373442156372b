//! An open filesystem. Its state is here; the modules below change it.

mod check;
mod data;
mod names;
mod recovery;
mod store;
mod vfs;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use nextfs_block::SharedStorage;
use nextfs_vfs::{Clock, Error, NodeId, Result};
use nextfs_xdpb::Xdpb;

use self::recovery::Interruption;
use crate::allocation::Allocation;
use crate::areas::{self, Area};
use crate::directory::Directory;
use crate::entry::HOLE;
use crate::file::File;
use crate::medium::Medium;
use crate::name::Name;
use crate::role::Role;
use crate::survey::Survey;
use crate::{Floppy, Refusal};

/// A CP/M filesystem. User 0 is the root, and each other user area is a folder called `user-area-N`.
///
/// Changes to names reach the disk at once. What [`write`](nextfs_vfs::Vfs::write) does to a file's length and
/// stamps waits for the next such change or flush.
pub struct CpmVolume {
    /// Set for a floppy, whose format has to be found again when another program has changed it.
    floppy: Option<Floppy>,
    medium: Medium,
    directory: Directory,
    allocation: Allocation,
    clock: Clock,
    /// Why nothing should be written, though the storage would allow it.
    doubt: Option<String>,
    /// The image's generation when the directory was read.
    generation: u64,
    interruption: Option<Interruption>,

    files: HashMap<NodeId, File>,
    /// The files that have a name, by that name in upper case and then as it is.
    names: BTreeMap<(Name, Name), NodeId>,
    areas: [Option<Area>; areas::COUNT as usize],
    reaches_empty_areas: bool,
    last_node: NodeId,
    /// How often each open file has been retained.
    retained: HashMap<NodeId, usize>,
    /// Files whose entries are out of date.
    dirty: BTreeSet<NodeId>,
    /// Some were given up because another program changed the directory, and the next flush must say so.
    has_lost_writes: bool,
}

impl CpmVolume {
    /// Opens sectors that are in logical order, such as a partition or what follows a .P3D's header.
    pub fn open(sectors: SharedStorage, xdpb: Xdpb, clock: Clock) -> Result<Self, Refusal> {
        Self::new(Medium::plain(sectors, xdpb), None, clock)
    }

    /// Opens a floppy.
    pub fn open_floppy(floppy: Floppy, clock: Clock) -> Result<Self, Refusal> {
        Self::new(floppy.medium().clone(), Some(floppy), clock)
    }

    /// Lets every user area be looked up, though only those with files are listed.
    ///
    /// The disk cannot record an empty area, so without this a program that runs once for each command could
    /// never use one that it had made. A mount must do without, or `mkdir` would find the folder there already.
    pub fn reach_empty_areas(&mut self) {
        self.reaches_empty_areas = true;
    }

    fn new(medium: Medium, floppy: Option<Floppy>, clock: Clock) -> Result<Self, Refusal> {
        let generation = floppy.as_ref().map_or(&medium.storage, Floppy::file).generation()?;
        let directory = Directory::read(&medium)?;
        let mut volume = Self {
            doubt: doubt(&medium, &directory)?,
            floppy,
            medium,
            directory,
            allocation: Allocation::default(),
            clock,
            generation,
            interruption: None,
            files: HashMap::new(),
            names: BTreeMap::new(),
            areas: Default::default(),
            reaches_empty_areas: false,
            last_node: NodeId::ROOT,
            retained: HashMap::new(),
            dirty: BTreeSet::new(),
            has_lost_writes: false,
        };
        volume.index();
        Ok(volume)
    }

    fn current_generation(&self) -> Result<u64> {
        self.floppy.as_ref().map_or(&self.medium.storage, Floppy::file).generation()
    }

    /// Reads the disk again. If that fails, nothing is written until it has succeeded.
    fn reread(&mut self) -> Result<()> {
        self.try_reread().map_err(|refusal| {
            self.doubt = Some(format!("the disk has changed, and now {refusal}"));
            match refusal {
                Refusal::Storage(error) => error,
                other => Error::Damaged(other.to_string()),
            }
        })
    }

    fn try_reread(&mut self) -> Result<(), Refusal> {
        let floppy = self.floppy.as_ref().map(Floppy::reopen).transpose()?;
        let medium = floppy.as_ref().map_or(&self.medium, Floppy::medium).clone();
        let directory = Directory::read(&medium)?;
        self.doubt = doubt(&medium, &directory)?;
        (self.floppy, self.medium) = (floppy, medium);
        if !self.dirty.is_empty() && directory.is_stored_as(&self.directory) {
            self.directory.move_to(&self.medium);
        } else {
            self.directory = directory;
            self.abandon_dirty_files();
            self.index();
        }
        Ok(())
    }

    fn abandon_dirty_files(&mut self) {
        for node in std::mem::take(&mut self.dirty) {
            self.has_lost_writes = true;
            if let Some(file) = self.files.remove(&node) {
                self.names.remove(&key(file.name));
            }
        }
    }

    /// Works out the files and the free space from the directory. A name that was known keeps its node.
    fn index(&mut self) {
        self.interruption = Interruption::find(&mut self.directory);
        self.allocation = Allocation::new(&self.medium);
        let mut slots_by_name = BTreeMap::<Name, Vec<usize>>::new();
        for (slot, entry, role) in self.directory.used().filter(|(.., role)| role.holds_blocks()) {
            self.allocation.claim(self.medium.layout.blocks_listed(entry));
            if role == Role::File {
                slots_by_name.entry(entry.name()).or_default().push(slot);
            }
        }
        if self.interruption == Some(Interruption::Staging) {
            slots_by_name.remove(&Name::STAGING);
        }

        let allocation = &self.allocation;
        let is_untouched =
            |file: &File| file.claimed().all(|block| block == HOLE || allocation.is_free(block));
        self.files.retain(|_, file| file.slots.is_empty() && is_untouched(file));
        self.allocation.claim(self.files.values().flat_map(File::claimed));

        let known = std::mem::take(&mut self.names);
        for (name, slots) in slots_by_name {
            let node = known.get(&key(name)).copied().unwrap_or_else(|| self.new_node());
            self.link(node, File::assemble(name, &slots, &self.directory, &self.medium));
        }
    }

    fn new_node(&mut self) -> NodeId {
        self.last_node.0 += 1;
        self.last_node
    }

    fn file(&self, node: NodeId) -> Result<&File> {
        self.files.get(&node).ok_or_else(|| self.not_a_file(node))
    }

    fn file_mut(&mut self, node: NodeId) -> Result<&mut File> {
        self.file(node)?;
        self.files.get_mut(&node).ok_or(Error::Stale)
    }

    fn not_a_file(&self, node: NodeId) -> Error {
        if self.user_of(node).is_some() { Error::IsADirectory } else { Error::Stale }
    }

    fn read_only(&self) -> Option<String> {
        self.doubt.clone().or_else(|| self.medium.storage.read_only())
    }

    /// Comes before any change.
    fn begin(&mut self) -> Result<()> {
        self.read_only().map_or(Ok(()), |reason| Err(Error::ReadOnly(reason)))?;
        self.recover()
    }

    /// Comes before a change that goes to the disk at once, and so must not take others with it half done.
    fn begin_alone(&mut self) -> Result<()> {
        self.commit()?;
        self.begin()
    }

    /// Brings the directory on the disk up to date, and only then frees the blocks that it no longer names.
    fn commit(&mut self) -> Result<()> {
        if self.dirty.is_empty() {
            return Ok(());
        }
        // Our own writes since the last flush hide another program's from the storage, so look for ourselves.
        if self.doubt.is_some()
            || !Directory::read(&self.medium).is_ok_and(|now| now.is_stored_as(&self.directory))
        {
            self.reread()?;
            if self.dirty.is_empty() {
                return Ok(());
            }
        }
        for file in self.dirty.iter().filter_map(|node| self.files.get(node)) {
            file.encode(file.name, &mut self.directory, &self.medium);
        }
        self.directory.write()?;
        for node in std::mem::take(&mut self.dirty) {
            let surplus = std::mem::take(&mut self.file_mut(node)?.surplus);
            self.allocation.release(surplus);
        }
        Ok(())
    }

    /// Makes a change that writes the directory. If it fails part way, the disk says how far it got.
    fn change(&mut self, change: impl FnOnce(&mut Directory, &Medium) -> Result<()>) -> Result<()> {
        change(&mut self.directory, &self.medium).inspect_err(|_| {
            if let Err(error) = self.reread() {
                log::debug!("rereading after a failed write: {error}");
            }
        })
    }
}

fn key(name: Name) -> (Name, Name) {
    (name.to_upper_case(), name)
}

fn doubt(medium: &Medium, directory: &Directory) -> Result<Option<String>, Refusal> {
    let incomplete = || (!directory.is_complete()).then(|| "part of the directory cannot be read".to_owned());
    Ok(Survey::of(directory)?.doubt().or_else(|| medium.doubt.clone()).or_else(incomplete))
}
