use crate::chain::Chain;

/// A set of clusters, at one bit each.
pub(super) struct ClusterSet(Vec<u64>);

impl ClusterSet {
    /// An empty set for cluster numbers below `end`.
    pub fn new(end: u32) -> Self {
        Self(vec![0; end.div_ceil(u64::BITS) as usize])
    }

    pub fn contains(&self, cluster: u32) -> bool {
        self.0.get((cluster / u64::BITS) as usize).is_some_and(|word| word >> (cluster % u64::BITS) & 1 == 1)
    }

    pub fn insert(&mut self, cluster: u32) {
        if let Some(word) = self.0.get_mut((cluster / u64::BITS) as usize) {
            *word |= 1 << (cluster % u64::BITS);
        }
    }

    pub fn insert_all(&mut self, chain: &Chain) {
        chain.runs().flatten().for_each(|cluster| self.insert(cluster));
    }

    /// How many of a chain's clusters come before the first that is in the set.
    pub fn clear_prefix(&self, chain: &Chain) -> u32 {
        chain.runs().flatten().take_while(|&cluster| !self.contains(cluster)).count() as u32
    }
}
