use nextfs_vfs::{Error, Result};

use crate::entry::{Block, HOLE};
use crate::medium::Medium;

/// Which blocks are in use. CP/M keeps no such map on the disk.
///
/// Claims are counted, since damage and catalogue art make files share blocks, and deleting one such file
/// must not free what another holds.
#[derive(Default)]
pub(crate) struct Allocation {
    claims: Vec<u32>,
    /// Whether each block may be given to a file.
    is_usable: Vec<bool>,
    free: usize,
    /// No block below this one is free.
    lowest_free: usize,
}

impl Allocation {
    /// The map of an empty disk.
    pub fn new(medium: &Medium) -> Self {
        let xdpb = medium.layout.xdpb;
        let mut is_usable = vec![true; xdpb.blocks() as usize];
        medium.unusable.iter().for_each(|&block| is_usable[usize::from(block)] = false);
        let free = is_usable.iter().filter(|&&usable| usable).count();
        let claims = vec![0; medium.layout.reach.max(xdpb.blocks()) as usize];
        let mut allocation = Self { claims, is_usable, free, lowest_free: 0 };
        (0..xdpb.directory_blocks() as usize).for_each(|block| allocation.claim_one(block));
        allocation
    }

    pub fn free(&self) -> usize {
        self.free
    }

    pub fn is_free(&self, block: Block) -> bool {
        self.is_free_at(block.into())
    }

    fn is_free_at(&self, index: usize) -> bool {
        self.is_usable.get(index) == Some(&true) && self.claims[index] == 0
    }

    /// Whether writing to a file's block would change something else too.
    pub fn is_shared(&self, block: Block) -> bool {
        block != HOLE && self.claims.get(usize::from(block)).is_some_and(|&claims| claims > 1)
    }

    /// How many of a file's blocks would be free without it.
    pub fn freed_by(&self, blocks: impl Iterator<Item = Block>) -> usize {
        let is_usable = |block: Block| block != HOLE && self.is_usable.get(usize::from(block)) == Some(&true);
        blocks.filter(|&block| is_usable(block) && !self.is_shared(block)).count()
    }

    /// Holes, and blocks that do not exist, are passed over.
    pub fn claim(&mut self, blocks: impl IntoIterator<Item = Block>) {
        blocks.into_iter().filter(|&block| block != HOLE).for_each(|block| self.claim_one(block.into()));
    }

    fn claim_one(&mut self, index: usize) {
        self.free -= usize::from(self.is_free_at(index));
        if let Some(claims) = self.claims.get_mut(index) {
            *claims += 1;
        }
    }

    pub fn release(&mut self, blocks: impl IntoIterator<Item = Block>) {
        for index in blocks.into_iter().filter(|&block| block != HOLE).map(usize::from) {
            let Some(claims) = self.claims.get_mut(index).filter(|claims| **claims > 0) else { continue };
            *claims -= 1;
            self.free += usize::from(self.is_free_at(index));
            self.lowest_free = self.lowest_free.min(index);
        }
    }

    /// Takes blocks: those that follow `after` if it can, else the first run that is long enough, else any.
    pub fn take(&mut self, count: usize, after: Option<Block>) -> Result<Vec<Block>> {
        if count > self.free {
            return Err(Error::NoSpace);
        }
        let next = after.map(|block| usize::from(block) + 1);
        let next = next.filter(|&next| (next..next + count).all(|index| self.is_free_at(index)));
        let start = next.or_else(|| self.find_run(count)).unwrap_or(self.lowest_free);
        Ok(self.take_from(start, count))
    }

    /// Takes blocks that lie together.
    pub fn take_run(&mut self, count: usize) -> Result<Vec<Block>> {
        let start = self.find_run(count).ok_or(Error::NoContiguousSpace)?;
        Ok(self.take_from(start, count))
    }

    fn find_run(&self, count: usize) -> Option<usize> {
        let mut start = self.lowest_free;
        for index in self.lowest_free..self.is_usable.len() {
            if !self.is_free_at(index) {
                start = index + 1;
            } else if index + 1 - start >= count {
                return Some(start);
            }
        }
        None
    }

    fn take_from(&mut self, start: usize, count: usize) -> Vec<Block> {
        let free = (start..self.is_usable.len()).filter(|&index| self.is_free_at(index));
        let blocks: Vec<_> = free.take(count).map(|index| index as Block).collect();
        self.claim(blocks.iter().copied());
        while self.lowest_free < self.is_usable.len() && !self.is_free_at(self.lowest_free) {
            self.lowest_free += 1;
        }
        blocks
    }
}
