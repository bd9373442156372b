//! Refuses every CP/M disk until nextfs-cpm can serve one.

use nextfs_block::SharedStorage;
use nextfs_vfs::{Clock, Error, MemoryVfs, Result};
use nextfs_xdpb::{Format, Xdpb};

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("CP/M is not built yet")]
    NotAFloppy,
    #[allow(dead_code)]
    #[error(transparent)]
    Storage(Error),
}

#[derive(Clone)]
pub enum Floppy {}

impl Floppy {
    pub fn recognise(_: SharedStorage, _: Option<&'static Format>) -> Result<Self, Refusal> {
        Err(Refusal::NotAFloppy)
    }
    pub fn xdpb(&self) -> Xdpb {
        match *self {}
    }
    pub fn format(&self) -> Option<&'static Format> {
        match *self {}
    }
}

pub trait Pending: Sized {
    fn open(_: SharedStorage, _: Xdpb, _: Clock) -> Result<Self, Refusal> {
        Err(Refusal::NotAFloppy)
    }
    fn open_floppy(_: Floppy, _: Clock) -> Result<Self, Refusal> {
        Err(Refusal::NotAFloppy)
    }
    fn reach_empty_areas(&mut self) {}
}
impl Pending for MemoryVfs {}
pub type CpmVolume = MemoryVfs;

pub fn blank_floppy(_: &Format, _: Option<&str>) -> Result<Vec<u8>> {
    Err(Error::Unsupported(Refusal::NotAFloppy.to_string()))
}
pub fn blank_partition_directory(_: &Xdpb, _: Option<&str>) -> Result<Vec<u8>> {
    Err(Error::Unsupported(Refusal::NotAFloppy.to_string()))
}
