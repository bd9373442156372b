use std::fs::File;
use std::ops::Range;

use nextfs_vfs::{
    Attributes, CheckMode, DateTime, Entry, Error, Extent, Fault, IfExists, NewFile, NodeId, Result, Slot,
    Space, Vfs, VolumeInfo,
};

use super::{FatVolume, describe};
use crate::short_entry::ShortEntry;

impl Vfs for FatVolume {
    fn info(&mut self) -> Result<VolumeInfo> {
        self.describe_volume()
    }

    fn space(&mut self) -> Result<Space> {
        let (total, free) = (self.allocator.usable().len() as u32, self.allocator.free_clusters()?);
        Ok(Space { total: self.layout.bytes_in(total), free: self.layout.bytes_in(free) })
    }

    fn stat(&mut self, node: NodeId) -> Result<Entry> {
        if node == NodeId::ROOT {
            return Ok(Entry::root());
        }
        Ok(describe(node, self.nodes.get(node)?.place.dir, self.item(node)?))
    }

    fn lookup(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        let item = self.directory(dir)?.find(name).ok_or(Error::NotFound)?;
        self.introduce(dir, item)
    }

    fn next_entry(&mut self, dir: NodeId, from: Slot) -> Result<Option<Entry>> {
        let item = self.directory(dir)?.items_from(from.0 as usize).next();
        item.map(|item| self.introduce(dir, item)).transpose()
    }

    fn read(&mut self, file: NodeId, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        self.read_file(file, offset, buffer)
    }

    fn send(&mut self, file: NodeId, range: Range<u64>, out: &File) -> Result<()> {
        self.send_file(file, range, out)
    }

    fn write(&mut self, file: NodeId, offset: u64, data: &[u8]) -> Result<()> {
        if data.is_empty() { self.open_file(file).map(drop) } else { self.write_file(file, offset, data) }
    }

    fn set_len(&mut self, file: NodeId, len: u64) -> Result<()> {
        self.resize_file(file, len)
    }

    fn set_attributes(&mut self, node: NodeId, attributes: Attributes) -> Result<()> {
        self.begin_change()?;
        match node {
            NodeId::ROOT if attributes.is_empty() => Ok(()),
            NodeId::ROOT => Err(Error::Unsupported("the root folder has no attributes".into())),
            _ => self.edit(node, |entry| entry.set_attributes(attributes)),
        }
    }

    /// The root has nowhere to keep a time, but `cp -a` and rsync must be able to finish there.
    fn set_modified(&mut self, node: NodeId, time: DateTime) -> Result<()> {
        self.begin_change()?;
        if node == NodeId::ROOT { Ok(()) } else { self.edit(node, |entry| entry.set_modified(time.into())) }
    }

    fn create_file(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.add_entry(dir, name, ShortEntry::new_file(self.now()))
    }

    fn create_dir(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.add_folder(dir, name)
    }

    fn store(&mut self, dir: NodeId, name: &str, file: NewFile<'_>) -> Result<Entry> {
        self.store_file(dir, name, file)
    }

    fn remove(&mut self, node: NodeId) -> Result<()> {
        self.remove_node(node)
    }

    fn rename(&mut self, node: NodeId, dir: NodeId, name: &str, if_exists: IfExists) -> Result<Entry> {
        self.rename_node(node, dir, name, if_exists)
    }

    fn retain(&mut self, file: NodeId) -> Result<()> {
        self.open_file(file)?;
        self.nodes.get(file)?.retained += 1;
        Ok(())
    }

    fn release(&mut self, file: NodeId) -> Result<()> {
        let node = self.nodes.get(file)?;
        node.retained = node.retained.saturating_sub(1);
        let Some(item) = node.unlisted.clone() else { return Ok(()) };
        let clusters = self.freeable_clusters(file)?;
        self.discard(file, *item, &clusters)
    }

    fn extents(&mut self, node: NodeId) -> Result<Vec<Extent>> {
        self.node_extents(node)
    }

    fn defragment(&mut self, file: NodeId) -> Result<bool> {
        self.defragment_file(file)
    }

    fn flush(&mut self) -> Result<()> {
        self.commit()
    }

    fn sync(&mut self) -> Result<()> {
        self.commit()?;
        self.storage.sync()
    }

    fn refresh(&mut self) -> Result<bool> {
        self.reload_if_changed()
    }

    fn reload(&mut self) -> Result<()> {
        self.read_again()
    }

    fn check(&mut self, mode: CheckMode) -> Result<Vec<Fault>> {
        crate::check::run(self, mode)
    }
}
