//! The addresses at which the host takes over.

use std::fmt;

use crate::layout::TRAPS;

/// A routine that the host serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    Function,
    Rdslt,
    Wrslt,
    Calslt,
    Enaslt,
    Callf,
    Extbio,
    Interrupt,
    /// Where the interrupt hooks return to.
    InterruptDone,
    /// Where the program's abort routine returns to.
    AbortDone,
    /// Where its disk error routine returns to.
    DiskErrorDone,
    /// Where a routine in another segment returns to.
    SegmentCallDone,
    Bios(BiosEntry),
    Mapper(MapperEntry),
}

/// An entry of the CP/M BIOS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BiosEntry {
    Wboot,
    Const,
    Conin,
    Conout,
    List,
    Punch,
    Reader,
    Listst,
    /// Any of CP/M's disk routines, which only fail under MSX-DOS.
    Disk,
}

impl BiosEntry {
    pub const TABLE: [Self; 17] = {
        use BiosEntry::*;
        [
            Wboot, Wboot, Const, Conin, Conout, List, Punch, Reader, Disk, Disk, Disk, Disk, Disk, Disk,
            Disk, Listst, Disk,
        ]
    };
}

/// A mapper support routine. Those for one page hold its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MapperEntry {
    AllSeg,
    FreSeg,
    RdSeg,
    WrSeg,
    CalSeg,
    Calls,
    PutPh,
    GetPh,
    Put(u8),
    Get(u8),
    CallMap,
    RdMap,
    CallMapi,
    WrMap,
}

impl MapperEntry {
    #[rustfmt::skip]
    pub const TABLE: [Self; 20] = {
        use MapperEntry::*;
        [
            AllSeg, FreSeg, RdSeg, WrSeg, CalSeg, Calls, PutPh, GetPh,
            Put(0), Get(0), Put(1), Get(1), Put(2), Get(2), Put(3), Get(3),
            CallMap, RdMap, CallMapi, WrMap,
        ]
    };
}

/// The name in the specifications.
impl fmt::Display for MapperEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Put(page) => return write!(f, "PUT_P{page}"),
            Self::Get(page) => return write!(f, "GET_P{page}"),
            Self::AllSeg => "ALL_SEG",
            Self::FreSeg => "FRE_SEG",
            Self::RdSeg => "RD_SEG",
            Self::WrSeg => "WR_SEG",
            Self::CalSeg => "CAL_SEG",
            Self::Calls => "CALLS",
            Self::PutPh => "PUT_PH",
            Self::GetPh => "GET_PH",
            Self::CallMap => "CALL_MAP",
            Self::RdMap => "RD_MAP",
            Self::CallMapi => "CALL_MAPI",
            Self::WrMap => "WR_MAP",
        })
    }
}

impl Trap {
    /// Every trap, in the order of their addresses.
    fn all() -> impl Iterator<Item = Self> {
        use Trap::*;
        let routines = [Function, Rdslt, Wrslt, Calslt, Enaslt, Callf, Extbio, Interrupt];
        let returns = [InterruptDone, AbortDone, DiskErrorDone, SegmentCallDone];
        let tables = BiosEntry::TABLE.into_iter().map(Bios).chain(MapperEntry::TABLE.into_iter().map(Mapper));
        routines.into_iter().chain(returns).chain(tables)
    }

    pub fn at(address: u16) -> Option<Self> {
        Self::all().nth(address.checked_sub(TRAPS)?.into())
    }

    pub fn address(self) -> u16 {
        TRAPS + Self::all().take_while(|&other| other != self).count() as u16
    }
}
