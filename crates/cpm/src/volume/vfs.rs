use std::io::{self, Read};
use std::ops::Range;

use nextfs_vfs::{
    Attributes, CheckMode, Contents, DateTime, Entry, Error, Extent, Fault, Filesystem, IfExists, NewFile,
    NodeId, Result, ShortName, Slot, Space, Vfs, VfsExt, VolumeInfo, text,
};

use super::CpmVolume;
use crate::areas;
use crate::entry::{Block, HOLE};
use crate::name::Name;
use crate::role::Role;

impl CpmVolume {
    fn label(&self) -> Option<String> {
        let (_, entry, _) = self.directory.used().find(|&(.., role)| role == Role::Label)?;
        let shown = |byte: u8| {
            if byte.is_ascii_control() { ShortName::decode(&[byte]) } else { char::from(byte).into() }
        };
        let label: String = entry.name().bytes.into_iter().map(shown).collect();
        Some(label.trim().to_owned()).filter(|label| !label.is_empty())
    }

    fn warnings(&self) -> Vec<String> {
        let blocks = self.medium.layout.xdpb.blocks();
        let is_extra = |block: Block| (blocks..self.medium.layout.reach).contains(&block.into());
        let outliers = self.files.values().filter(|file| file.blocks.iter().copied().any(is_extra)).count();
        let unreachable = self.directory.used().any(|(.., role)| role == Role::Unreachable);
        let warnings = [
            (outliers > 0).then(|| {
                format!("tracks past the format's last hold {}", text::count(outliers as u64, "file"))
            }),
            unreachable.then(|| "some files are in user areas above 31, and are not shown".to_owned()),
            self.interruption
                .map(|_| "a change was interrupted: check --repair clears up after it".to_owned()),
        ];
        self.medium.warnings.iter().cloned().chain(warnings.into_iter().flatten()).collect()
    }

    /// The name for a new file in a user area.
    fn new_name(user: u8, text: &str) -> Result<Name> {
        match areas::user_named(text) {
            Some(_) if user == 0 => Err(Error::InvalidName("it is that of a user area's folder".into())),
            _ => Name::new(user, text),
        }
    }

    /// Whether `node` is a file, for changes that a folder cannot record.
    fn begin_on_file(&mut self, node: NodeId) -> Result<bool> {
        self.begin_alone()?;
        Ok(!self.describe(node)?.is_dir())
    }
}

impl Vfs for CpmVolume {
    fn info(&mut self) -> Result<VolumeInfo> {
        Ok(VolumeInfo {
            filesystem: Filesystem::Cpm,
            label: self.label(),
            block_size: self.medium.layout.block_size(),
            read_only: self.read_only(),
            warnings: self.warnings(),
        })
    }

    fn space(&mut self) -> Result<Space> {
        let xdpb = &self.medium.layout.xdpb;
        let size_of = |blocks: u64| blocks * u64::from(xdpb.block_size());
        let total = size_of((xdpb.blocks() - xdpb.directory_blocks()).into());
        Ok(Space { total, free: size_of(self.allocation.free() as u64) })
    }

    fn stat(&mut self, node: NodeId) -> Result<Entry> {
        self.describe(node)
    }

    fn lookup(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        let node = self.find_node(self.folder(dir)?, name).ok_or(Error::NotFound)?;
        self.describe(node)
    }

    fn next_entry(&mut self, dir: NodeId, from: Slot) -> Result<Option<Entry>> {
        self.next_node(self.folder(dir)?, from).map(|node| self.describe(node)).transpose()
    }

    fn read(&mut self, file: NodeId, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        let file = self.file(file)?;
        let start = offset.min(file.len.into()) as u32;
        let count = buffer.len().min((file.len - start) as usize);
        self.medium.read(&file.blocks, start, &mut buffer[..count]).map(|()| count)
    }

    fn send(&mut self, file: NodeId, range: Range<u64>, mut out: &std::fs::File) -> Result<()> {
        let file = self.file(file)?;
        let [start, end] = [range.start, range.end].map(|offset| offset.min(file.len.into()) as u32);
        self.medium.runs(&file.blocks, start..end)?.into_iter().try_for_each(|run| match run.offset {
            Some(offset) => self.medium.storage.send(offset, run.len as u64, out),
            None => {
                io::copy(&mut io::repeat(0).take(run.len as u64), &mut out).map(drop).map_err(Error::Host)
            }
        })
    }

    fn write(&mut self, file: NodeId, offset: u64, data: &[u8]) -> Result<()> {
        self.begin()?;
        if data.is_empty() { self.file(file).map(drop) } else { self.write_file(file, offset, data) }
    }

    fn set_len(&mut self, file: NodeId, len: u64) -> Result<()> {
        self.begin()?;
        self.resize(file, len)
    }

    fn set_attributes(&mut self, node: NodeId, attributes: Attributes) -> Result<()> {
        if !self.begin_on_file(node)? {
            return Ok(());
        }
        let file = self.file_mut(node)?;
        file.flags = file.flags.with(attributes);
        let (flags, slots) = (file.flags, file.all_slots());
        self.change(|directory, _| {
            for slot in slots {
                let entry = directory.entry_mut(slot);
                entry.set_flags(entry.flags().with_attributes_of(flags));
            }
            directory.write()
        })
    }

    fn set_modified(&mut self, node: NodeId, time: DateTime) -> Result<()> {
        if !self.begin_on_file(node)? {
            return Ok(());
        }
        let file = self.file_mut(node)?;
        file.stamps = file.stamps.with_modified(time);
        let (stamps, slots) = (file.stamps, file.all_slots());
        self.change(|directory, _| {
            slots.into_iter().for_each(|slot| directory.set_stamps(slot, stamps));
            directory.write()
        })
    }

    fn create_file(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        match self.find(dir, name)? {
            Some(_) => Err(Error::AlreadyExists),
            None => self.store(dir, name, NewFile::new(Contents::Bytes(&[]))),
        }
    }

    fn create_dir(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.begin()?;
        let node = self.bring_up_area(self.folder(dir)?, name)?;
        self.describe(node)
    }

    fn store(&mut self, dir: NodeId, name: &str, file: NewFile<'_>) -> Result<Entry> {
        self.begin_alone()?;
        let user = self.folder(dir)?;
        let old = self.find_node(user, name);
        let name = old.map_or_else(|| Self::new_name(user, name), |old| self.name_of(old))?;
        let node = self.store_file(name, old, file)?;
        self.describe(node)
    }

    fn remove(&mut self, node: NodeId) -> Result<()> {
        self.begin_alone()?;
        match self.user_of(node) {
            Some(user) => self.remove_area(user),
            None => self.remove_file(node),
        }
    }

    fn rename(&mut self, node: NodeId, dir: NodeId, name: &str, if_exists: IfExists) -> Result<Entry> {
        self.begin_alone()?;
        let moving = self.describe(node)?;
        if moving.is_dir() {
            let fixed = Error::Unsupported("a user area cannot be renamed: move its files instead".into());
            return Err(if node == NodeId::ROOT { Error::root_is_fixed() } else { fixed });
        }
        let victim = self.rename_victim(&moving, dir, name, if_exists)?.map(|victim| victim.node);
        let user = self.folder(dir)?;
        let name = victim.map_or_else(|| Self::new_name(user, name), |victim| self.name_of(victim))?;
        self.rename_file(node, name, victim)?;
        self.describe(node)
    }

    fn retain(&mut self, file: NodeId) -> Result<()> {
        self.describe(file)?;
        *self.retained.entry(file).or_default() += 1;
        Ok(())
    }

    fn release(&mut self, file: NodeId) -> Result<()> {
        if let Some(count @ 2..) = self.retained.remove(&file) {
            self.retained.insert(file, count - 1);
        }
        self.discard_if_unused(file);
        Ok(())
    }

    fn extents(&mut self, file: NodeId) -> Result<Vec<Extent>> {
        let layout = &self.medium.layout;
        let blocks: Vec<_> = self.file(file)?.blocks.iter().copied().filter(|&block| block != HOLE).collect();
        let runs = blocks.chunk_by(|block, next| block.checked_add(1) == Some(*next));
        let extent = |run: &[Block]| Extent {
            offset: layout.offset_of(run[0]),
            len: run.len() as u64 * u64::from(layout.block_size()),
        };
        Ok(runs.map(extent).collect())
    }

    fn flush(&mut self) -> Result<()> {
        self.commit()?;
        self.medium.storage.flush()?;
        if std::mem::take(&mut self.has_lost_writes) { Err(Error::Stale) } else { Ok(()) }
    }

    fn sync(&mut self) -> Result<()> {
        // Barriers may cost nothing here, yet the data must be safe before the entries that name it.
        self.medium.storage.sync()?;
        self.flush()?;
        self.medium.storage.sync()
    }

    fn refresh(&mut self) -> Result<bool> {
        let generation = self.current_generation()?;
        let has_changed = generation != self.generation;
        if has_changed {
            self.reread()?;
            self.generation = generation;
        }
        Ok(has_changed)
    }

    fn reload(&mut self) -> Result<()> {
        self.reread()
    }

    fn defragment(&mut self, file: NodeId) -> Result<bool> {
        if self.extents(file)?.len() <= 1 {
            return Ok(false);
        }
        self.begin_alone()?;
        self.gather(file).map(|()| true)
    }

    fn check(&mut self, mode: CheckMode) -> Result<Vec<Fault>> {
        self.check_all(mode)
    }
}
