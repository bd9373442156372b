//! The block that holds one track: a header, a list of sectors, then their bytes in the list's order.

use std::ops::Range;

use nextfs_block::Storage;
use nextfs_vfs::Result;
use nom::bytes::complete::{tag, take};
use nom::number::complete::{le_u8, le_u16};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::sector::size_of_code;
use crate::{Flavour, PAGE, Sector};

/// Some writers leave out the line end that should follow.
pub(crate) const SIGNATURE: &[u8] = b"Track-Info";
pub(crate) const POSITION: usize = 0x10;
const SIZE_CODE: usize = 0x14;
pub(crate) const LIST: usize = 0x18;
pub(crate) const LIST_ITEM_LEN: usize = 8;

/// The length of a track's header, which grows past one page with the thirtieth sector.
pub(crate) fn header_len(sectors: u8) -> usize {
    (LIST + usize::from(sectors) * LIST_ITEM_LEN).next_multiple_of(PAGE)
}

/// The sectors of the track that is stored in `block`. What has no track header is an unformatted track.
pub(crate) fn read(image: &dyn Storage, flavour: Flavour, block: Range<u64>) -> Result<Vec<Sector>> {
    let end = block.end.min(image.size());
    let Some(len) = end.checked_sub(block.start) else { return Ok(Vec::new()) };
    let header = image.read_vec(block.start, (len as usize).min(header_len(u8::MAX)))?;
    let Ok((list, (size_code, count))) = size_code_and_count(&header) else { return Ok(Vec::new()) };

    let mut offset = block.start + header_len(count) as u64;
    let items = list.chunks_exact(LIST_ITEM_LEN).take(count.into()).filter_map(|item| list_item(item).ok());
    let sectors = items.map(|(_, item)| {
        let size = size_of_code(item.size_code);
        let room = match flavour {
            Flavour::Standard => size_of_code(size_code),
            Flavour::Extended => item.stored.into(),
        };
        let is_weak = flavour == Flavour::Extended && room > size && room.is_multiple_of(size);
        let stored = end.saturating_sub(offset).min(room.into()) as u32;
        let sector = Sector { id: item.id, size, status: item.status, offset, stored, is_weak };
        offset += u64::from(room);
        sector
    });
    Ok(sectors.collect())
}

/// The cylinder and side here, like those in each id, are not to be trusted: a track's place in the file is.
fn size_code_and_count(input: &[u8]) -> IResult<&[u8], (u8, u8)> {
    let skipped = (tag(SIGNATURE), take(SIZE_CODE - SIGNATURE.len()));
    let (input, (size_code, count, _gap, _filler)) =
        preceded(skipped, (le_u8, le_u8, le_u8, le_u8)).parse(input)?;
    Ok((input, (size_code, count)))
}

struct ListItem {
    id: u8,
    size_code: u8,
    status: [u8; 2],
    stored: u16,
}

fn list_item(input: &[u8]) -> IResult<&[u8], ListItem> {
    preceded(take(2_usize), (le_u8, le_u8, le_u8, le_u8, le_u16))
        .map(|(id, size_code, st1, st2, stored)| ListItem { id, size_code, status: [st1, st2], stored })
        .parse(input)
}
