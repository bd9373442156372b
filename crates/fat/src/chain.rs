use std::collections::BTreeMap;
use std::ops::Range;

use nextfs_vfs::{Extent, Result};

use crate::Layout;
use crate::table::Table;
use crate::width::Link;

/// The clusters of a file or directory, as runs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Chain {
    runs: Vec<Run>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Run {
    /// How many clusters of the chain come before it.
    index: u32,
    clusters: Range<u32>,
}

/// Why following a chain stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// At the end mark.
    Proper,
    /// At the number of clusters asked for, with more to come.
    Limit,
    /// At a link to no cluster, or at a cluster that is marked free or bad.
    Broken,
    /// At a link back into the chain.
    Loop,
}

impl Chain {
    /// Follows at most `limit` clusters from `first`, which is 0 for an empty chain.
    pub fn follow(table: &mut Table, first: u32, limit: u32) -> Result<(Self, Ending)> {
        let valid = table.layout().cluster_numbers();
        let mut chain = Self::default();
        let mut seen = BTreeMap::new();
        let mut link = if first == 0 { Link::End } else { Link::Next(first) };
        let ending = loop {
            let start = match link {
                Link::End => break Ending::Proper,
                Link::Next(start) if valid.contains(&start) => start,
                _ => break Ending::Broken,
            };
            if seen.range(..=start).next_back().is_some_and(|(_, &end)| start < end) {
                break Ending::Loop;
            }
            if chain.len() == limit {
                break Ending::Limit;
            }
            let next_seen = seen.range(start..).next().map_or(valid.end, |(&later, _)| later);
            let stop = next_seen.min(start.saturating_add(limit - chain.len()));
            let mut end = start;
            while end < stop && link == Link::Next(end) {
                link = table.get(end)?;
                end += 1;
            }
            seen.insert(start, end);
            chain.push(start..end);
        };
        Ok((chain, ending))
    }

    /// The number of clusters.
    pub fn len(&self) -> u32 {
        self.runs.last().map_or(0, |run| run.index + run.clusters.len() as u32)
    }

    /// The first cluster as a directory entry holds it: 0 if there is none.
    pub fn first(&self) -> u32 {
        self.runs.first().map_or(0, |run| run.clusters.start)
    }

    pub fn last(&self) -> Option<u32> {
        self.runs.last().map(|run| run.clusters.end - 1)
    }

    pub fn runs(&self) -> impl ExactSizeIterator<Item = Range<u32>> + Clone {
        self.runs.iter().map(|run| run.clusters.clone())
    }

    pub fn is_one_run(&self) -> bool {
        self.runs.len() <= 1
    }

    pub fn push(&mut self, clusters: Range<u32>) {
        let index = self.len();
        match self.runs.last_mut() {
            _ if clusters.is_empty() => {}
            Some(last) if last.clusters.end == clusters.start => last.clusters.end = clusters.end,
            _ => self.runs.push(Run { index, clusters }),
        }
    }

    pub fn append(&mut self, tail: &Self) {
        tail.runs().for_each(|run| self.push(run));
    }

    /// Keeps the first `len` clusters and returns the rest.
    pub fn split_off(&mut self, len: u32) -> Self {
        let mut tail = Self::default();
        for run in self.runs.split_off(self.run_holding(len)) {
            let cut = run.clusters.end.min(run.clusters.start + len.saturating_sub(run.index));
            self.push(run.clusters.start..cut);
            tail.push(cut..run.clusters.end);
        }
        tail
    }

    /// Where a range of the chain's bytes lies on the volume, as far as the chain reaches.
    pub fn extents(&self, layout: &Layout, bytes: Range<u64>) -> impl Iterator<Item = Extent> {
        let first = self.run_holding((bytes.start / u64::from(layout.cluster_size())) as u32);
        self.runs[first..].iter().map_while(move |run| {
            let run_start = layout.bytes_in(run.index);
            let start = bytes.start.max(run_start);
            let end = bytes.end.min(run_start + layout.bytes_in(run.clusters.len() as u32));
            let offset = layout.cluster_offset(run.clusters.start) + (start - run_start);
            (start < end).then(|| Extent { offset, len: end - start })
        })
    }

    /// Like [`extents`](Self::extents) for `len` bytes at `offset`: gives each piece's place on the volume
    /// and in a buffer that holds those bytes.
    pub fn pieces(
        &self,
        layout: &Layout,
        offset: u64,
        len: usize,
    ) -> impl Iterator<Item = (u64, Range<usize>)> {
        self.extents(layout, offset..offset + len as u64).scan(0, |done, extent| {
            let start = std::mem::replace(done, *done + extent.len as usize);
            Some((extent.offset, start..*done))
        })
    }

    fn run_holding(&self, index: u32) -> usize {
        self.runs.partition_point(|run| run.index <= index).saturating_sub(1)
    }
}

impl From<Range<u32>> for Chain {
    fn from(clusters: Range<u32>) -> Self {
        let mut chain = Self::default();
        chain.push(clusters);
        chain
    }
}
