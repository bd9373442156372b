//! What wraps a disk's sectors in a file.

use nextfs_block::{SECTOR, SharedStorage, Window};
use nextfs_dsk::{Dsk, Flavour};
use nextfs_partition::{EmulationData, Hdf};
use nextfs_vfs::{Error, Result};
use nextfs_xdpb::P3dHeader;

/// A fixed VHD is plain sectors and then one more, which begins so.
const VHD_COOKIE: &[u8] = b"conectix";

pub(crate) enum Container {
    Raw,
    Vhd,
    Hdf(Hdf),
    Dsk(Dsk),
    P3d(P3dHeader),
    /// No disk at all, but a list of them.
    Emulation(EmulationData),
    /// It has a container's signature, but not a header that can be used.
    Damaged {
        name: &'static str,
        fault: String,
    },
}

impl Container {
    /// Recognises a file by its first bytes, which are `start`, or by its last.
    pub fn recognise(file: &SharedStorage, start: &[u8]) -> Result<Self> {
        let damaged = |name, fault| Self::Damaged { name, fault };
        if Flavour::of(start).is_some() {
            return match Dsk::open(file.clone()) {
                Ok(dsk) => Ok(Self::Dsk(dsk)),
                Err(nextfs_dsk::Error::Storage(error)) => Err(error),
                Err(fault) => Ok(damaged("DSK", fault.to_string())),
            };
        }
        if P3dHeader::has_signature(start) {
            return Ok(
                P3dHeader::parse(start).map_or_else(|fault| damaged("P3D", fault.to_string()), Self::P3d)
            );
        }
        if let Some(data) = EmulationData::parse(start) {
            return Ok(Self::Emulation(data));
        }
        match Hdf::read(&**file) {
            Ok(Some(hdf)) => Ok(Self::Hdf(hdf)),
            Ok(None) if !start.starts_with(VHD_COOKIE) && has_vhd_footer(file)? => Ok(Self::Vhd),
            Ok(None) => Ok(Self::Raw),
            Err(Error::Damaged(fault)) => Ok(damaged("HDF", fault)),
            Err(error) => Err(error),
        }
    }

    /// Whether it holds a hard disk's plain sectors, which may begin with a partition table.
    pub fn is_hard_disk(&self) -> bool {
        matches!(self, Self::Raw | Self::Vhd | Self::Hdf(_))
    }

    /// The file without a header or footer that stands apart from the sectors.
    pub fn unwrap(&self, file: &SharedStorage) -> SharedStorage {
        match self {
            Self::Vhd => Window::shared(file.clone(), 0, file.size() - SECTOR as u64),
            Self::Hdf(hdf) => Window::shared(file.clone(), hdf.data_offset, u64::MAX),
            Self::P3d(_) => Window::shared(file.clone(), P3dHeader::LEN as u64, u64::MAX),
            Self::Raw | Self::Dsk(_) | Self::Emulation(_) | Self::Damaged { .. } => file.clone(),
        }
    }
}

fn has_vhd_footer(file: &SharedStorage) -> Result<bool> {
    match file.size().checked_sub(SECTOR as u64) {
        Some(footer) => Ok(file.read_vec(footer, VHD_COOKIE.len())? == VHD_COOKIE),
        None => Ok(false),
    }
}
