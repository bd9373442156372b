use nextfs_vfs::{CheckMode, Error, Fault, Result};

pub(crate) fn run(_volume: &mut crate::FatVolume, _mode: CheckMode) -> Result<Vec<Fault>> {
    Err(Error::Unsupported("FAT volumes cannot be checked yet".into()))
}
