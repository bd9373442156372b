/// In ST1 and in ST2: a CRC error. In both, it is in the data; in ST1 alone, in the id.
const CRC_ERROR: u8 = 0x20;
/// In ST1.
const NO_DATA: u8 = 0x04;
/// In ST2.
const DELETED_DATA: u8 = 0x40;
/// In either.
const NO_ADDRESS_MARK: u8 = 0x01;

/// The controller takes any larger size code as this one.
const MAX_SIZE_CODE: u8 = 8;

/// The length that a size code stands for.
pub(crate) fn size_of_code(code: u8) -> u32 {
    128 << code.min(MAX_SIZE_CODE)
}

/// One sector of a track, as the image describes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sector {
    /// The number by which it is found on its track.
    pub id: u8,
    /// The length that its id field gives it.
    pub size: u32,
    pub(crate) status: [u8; 2],
    /// Where its bytes start in the image.
    pub(crate) offset: u64,
    /// How many of them the image has.
    pub(crate) stored: u32,
    /// It is stored as several readings, which differ.
    pub(crate) is_weak: bool,
}

impl Sector {
    /// No filesystem writes this mark, but protected loaders do.
    pub(crate) fn is_deleted(&self) -> bool {
        self.status[1] & DELETED_DATA != 0
    }

    /// Why a drive could not read it, if that is so. A deleted-data mark is no such reason.
    pub fn defect(&self) -> Option<&'static str> {
        let [st1, st2] = self.status;
        if st1 & NO_DATA != 0 || (st1 | st2) & NO_ADDRESS_MARK != 0 {
            Some("was unreadable when the image was made")
        } else if (st1 | st2) & CRC_ERROR != 0 {
            Some("has a CRC error")
        } else {
            (self.stored < self.size).then_some("is cut short")
        }
    }
}
