//! Changing the bytes, length and place of a file that exists.

use std::collections::BTreeSet;
use std::ops::Range;

use nextfs_vfs::{Error, NodeId, Result};
use nextfs_xdpb::RECORD;

use super::CpmVolume;
use crate::entry::{Block, DirEntry, HOLE};
use crate::file;
use crate::medium::Medium;

/// +3DOS counts a file's records in 16 bits.
const MAX_LEN: u32 = RECORD << 16;

pub(super) fn checked_len(len: u64) -> Result<u32> {
    u32::try_from(len).ok().filter(|&len| len <= MAX_LEN).ok_or(Error::FileTooLarge)
}

impl CpmVolume {
    pub(super) fn write_file(&mut self, node: NodeId, offset: u64, data: &[u8]) -> Result<()> {
        let len = self.file(node)?.len;
        let (start, end) = (checked_len(offset)?, checked_len(offset.saturating_add(data.len() as u64))?);
        self.overwrite(node, start.min(len)..end, |medium, blocks| {
            medium.write_zeros(blocks, len..start)?;
            medium.write(blocks, start, data)?;
            if end > len { file::pad(medium, blocks, end) } else { Ok(()) }
        })
    }

    pub(super) fn resize(&mut self, node: NodeId, len: u64) -> Result<()> {
        let len = checked_len(len)?;
        if len > self.file(node)?.len {
            return self.write_file(node, u64::from(len) - 1, &[0]);
        }
        self.commit()?;
        // The last record must have a block of its own, to be padded and to mark where the file ends.
        if len > 0 {
            self.overwrite(node, len - 1..len, |_, _| Ok(()))?;
        }
        self.cut(node, len)?;
        self.commit()?;
        file::pad(&self.medium, &self.file(node)?.blocks, len)
    }

    fn cut(&mut self, node: NodeId, len: u32) -> Result<()> {
        let layout = self.medium.layout;
        let file = self.file_mut(node)?;
        let kept = layout.blocks_for(len);
        file.len = len;
        file.surplus.extend(file.blocks.drain(kept..));
        let mut spare: Vec<_> = file.slots.split_off(&layout.entries_for(len)).into_values().collect();
        if file.slots.is_empty() && !spare.is_empty() {
            file.slots.insert(0, spare.remove(0));
        }
        spare.append(&mut file.repeats);
        spare.into_iter().for_each(|slot| self.directory.free(slot));
        self.touch(node)
    }

    /// Stamps a file, and notes that its entries must be written.
    fn touch(&mut self, node: NodeId) -> Result<()> {
        let now = self.clock.now();
        let file = self.file_mut(node)?;
        file.stamps = file.stamps.with_modified(now);
        if file.slots.is_empty() {
            let surplus = std::mem::take(&mut file.surplus);
            self.allocation.release(surplus);
        } else {
            self.dirty.insert(node);
        }
        Ok(())
    }

    /// Gives a file blocks of its own for a range, which may lengthen it, and lets `write` fill them.
    fn overwrite(
        &mut self,
        node: NodeId,
        range: Range<u32>,
        write: impl FnOnce(&Medium, &[Block]) -> Result<()>,
    ) -> Result<()> {
        let layout = self.medium.layout;
        let places = (range.start / layout.block_size()) as usize..layout.blocks_for(range.end);
        self.unshare(node, places.clone())?;

        let file = self.file(node)?;
        let (mut blocks, had) = (file.blocks.clone(), file.blocks.len());
        blocks.resize(had.max(places.end), HOLE);
        let holes: Vec<_> = places.filter(|&place| blocks[place] == HOLE).collect();
        let slots = self.slots_for(node, &holes)?;
        let previous = holes.first().and_then(|&first| blocks[..first].last().copied());
        let fresh = self.allocation.take(holes.len(), previous)?;
        holes.iter().zip(&fresh).for_each(|(&place, &block)| blocks[place] = block);

        let clear = |&place: &usize| self.medium.write_zeros(&blocks[place..], 0..layout.block_size());
        let cleared = holes.iter().take_while(|&&place| place < had).try_for_each(clear);
        if let Err(error) = cleared.and_then(|()| write(&self.medium, &blocks)) {
            self.allocation.release(fresh);
            return Err(error);
        }
        let file = self.file_mut(node)?;
        (file.blocks, file.len) = (blocks, file.len.max(range.end));
        file.slots.extend(slots.iter().copied());
        let placeholder = DirEntry::new(file.name, file.flags);
        slots.into_iter().for_each(|(_, slot)| *self.directory.entry_mut(slot) = placeholder);
        self.touch(node)
    }

    /// Free slots, by ordinal, for the entries that a file lacks for the blocks in these places.
    fn slots_for(&self, node: NodeId, places: &[usize]) -> Result<Vec<(usize, usize)>> {
        let file = self.file(node)?;
        if !file.repeats.is_empty() {
            return Err(Error::Damaged(
                "the file has two entries for one part; check --repair parts them".into(),
            ));
        }
        let ordinals = places.iter().map(|place| place / self.medium.layout.blocks_per_entry());
        let lacking: BTreeSet<_> = ordinals.filter(|ordinal| !file.slots.contains_key(ordinal)).collect();
        if lacking.is_empty() || file.slots.is_empty() {
            return Ok(Vec::new());
        }
        let slots: Vec<_> = lacking.iter().copied().zip(self.directory.free_slots()).collect();
        match slots.len() == lacking.len() {
            true => Ok(slots),
            false if places.len() > self.allocation.free() => Err(Error::NoSpace),
            false => Err(Error::DirectoryFull),
        }
    }

    /// Copies those blocks in a range of places that something else claims too.
    fn unshare(&mut self, node: NodeId, places: Range<usize>) -> Result<()> {
        let blocks = &self.file(node)?.blocks;
        let is_shared =
            |place: &usize| blocks.get(*place).is_some_and(|&block| self.allocation.is_shared(block));
        let shared: Vec<_> = places.filter(is_shared).collect();
        if shared.is_empty() {
            return Ok(());
        }
        self.commit()?;
        let fresh = self.allocation.take(shared.len(), None)?;
        self.move_blocks(node, &shared, fresh)
    }

    pub(super) fn gather(&mut self, node: NodeId) -> Result<()> {
        let blocks = &self.file(node)?.blocks;
        let places: Vec<_> = (0..blocks.len()).filter(|&place| blocks[place] != HOLE).collect();
        let run = self.allocation.take_run(places.len())?;
        self.move_blocks(node, &places, run)
    }

    /// Moves the blocks in some of a file's places to `fresh` ones. The file is whole with any mixture of old
    /// and new numbers in its entries, so this needs no more care than to copy first.
    pub(super) fn move_blocks(&mut self, node: NodeId, places: &[usize], fresh: Vec<Block>) -> Result<()> {
        let moves: Vec<_> = places.iter().copied().zip(fresh.iter().copied()).collect();
        if let Err(error) = moves.iter().try_for_each(|&(place, block)| self.copy_block(node, place, block)) {
            self.allocation.release(fresh);
            return Err(error);
        }
        let slots = self.file(node)?.slots.clone();
        self.change(|directory, Medium { layout, .. }| {
            for &(place, block) in &moves {
                if let Some(&slot) = slots.get(&(place / layout.blocks_per_entry())) {
                    directory.entry_mut(slot).set_block(
                        layout.is_wide(),
                        place % layout.blocks_per_entry(),
                        block,
                    );
                }
            }
            directory.write()
        })?;
        let blocks = &mut self.file_mut(node)?.blocks;
        let old: Vec<_> =
            moves.iter().map(|&(place, block)| std::mem::replace(&mut blocks[place], block)).collect();
        self.allocation.release(old);
        Ok(())
    }

    fn copy_block(&self, node: NodeId, place: usize, to: Block) -> Result<()> {
        let (file, block_size) = (self.file(node)?, self.medium.layout.block_size());
        let start = place as u32 * block_size;
        let mut bytes = vec![0; (file.len.next_multiple_of(RECORD) - start).min(block_size) as usize];
        self.medium.read(&file.blocks, start, &mut bytes)?;
        self.medium.write(&[to], 0, &bytes)
    }
}
