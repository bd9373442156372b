use std::ops::Range;

use nextfs_block::{SECTOR, SharedStorage};
use nextfs_vfs::{Error, Result};
use nextfs_xdpb::Xdpb;

use crate::entry::{Block, HOLE};
use crate::layout::Layout;

/// The sectors that a filesystem lives on, and what is known about them.
#[derive(Clone)]
pub(crate) struct Medium {
    /// In logical order, from the first reserved track.
    pub storage: SharedStorage,
    pub layout: Layout,
    /// The length of the pieces that are each written wholly or not at all.
    pub atom: usize,
    /// Blocks that cannot be given to a file, through damage or copy protection.
    pub unusable: Vec<Block>,
    /// Why nothing should be written.
    pub doubt: Option<String>,
    pub warnings: Vec<String>,
}

/// Part of a file that lies in one piece.
pub(crate) struct Run {
    /// Where it starts on the volume. A hole is nowhere.
    pub offset: Option<u64>,
    pub len: usize,
}

impl Medium {
    /// Plain sectors, such as a partition.
    pub fn plain(storage: SharedStorage, xdpb: Xdpb) -> Self {
        let present = storage.size().saturating_sub(xdpb.reserved_size()) / u64::from(xdpb.block_size());
        let unusable: Vec<_> = (present..xdpb.blocks().into()).map(|block| block as Block).collect();
        let warnings =
            Vec::from_iter(unusable.first().map(|_| "the image ends before the disk does".to_owned()));
        Self {
            storage,
            layout: Layout { xdpb, reach: xdpb.blocks() },
            atom: SECTOR,
            unusable,
            doubt: None,
            warnings,
        }
    }

    /// Where a range of the bytes of a file with these blocks lies.
    pub fn runs(&self, blocks: &[Block], range: Range<u32>) -> Result<Vec<Run>> {
        let block_size = self.layout.block_size();
        let (mut runs, mut at) = (Vec::<Run>::new(), range.start);
        while at < range.end {
            let offset = match blocks.get((at / block_size) as usize).copied().unwrap_or(HOLE) {
                HOLE => None,
                block if u32::from(block) < self.layout.reach => {
                    Some(self.layout.offset_of(block) + u64::from(at % block_size))
                }
                block => {
                    return Err(Error::Damaged(format!(
                        "the file needs block {block}, which does not exist"
                    )));
                }
            };
            let len = (block_size - at % block_size).min(range.end - at);
            match runs.last_mut() {
                Some(last) if last.offset.map(|start| start + last.len as u64) == offset => {
                    last.len += len as usize
                }
                _ => runs.push(Run { offset, len: len as usize }),
            }
            at += len;
        }
        Ok(runs)
    }

    /// Fills `buffer` from a file. Holes read as zeros.
    pub fn read(&self, blocks: &[Block], start: u32, mut buffer: &mut [u8]) -> Result<()> {
        for run in self.runs(blocks, start..start + buffer.len() as u32)? {
            let (part, rest) = buffer.split_at_mut(run.len);
            match run.offset {
                Some(offset) => self.storage.read_at(offset, part)?,
                None => part.fill(0),
            }
            buffer = rest;
        }
        Ok(())
    }

    /// Writes to a file, which must have a block for every byte.
    pub fn write(&self, blocks: &[Block], start: u32, mut data: &[u8]) -> Result<()> {
        self.each_run(blocks, start..start + data.len() as u32, |offset, len| {
            let (part, rest) = data.split_at(len);
            data = rest;
            self.storage.write_at(offset, part)
        })
    }

    pub fn write_zeros(&self, blocks: &[Block], range: Range<u32>) -> Result<()> {
        self.each_run(blocks, range, |offset, len| self.storage.write_zeros(offset, len as u64))
    }

    /// Passes the offset and length of each run of a range that has no holes.
    pub fn each_run(
        &self,
        blocks: &[Block],
        range: Range<u32>,
        mut visit: impl FnMut(u64, usize) -> Result<()>,
    ) -> Result<()> {
        let hole = || Error::Damaged("the file has a hole where it was to be written".into());
        self.runs(blocks, range)?.into_iter().try_for_each(|run| visit(run.offset.ok_or_else(hole)?, run.len))
    }
}
