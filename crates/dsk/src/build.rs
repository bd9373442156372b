use nextfs_xdpb::{FILLER, Geometry};

use crate::disk::{CREATOR, CYLINDERS, SIDES, TRACK_LEN, TRACK_PAGES};
use crate::sector::size_of_code;
use crate::{Error, Flavour, PAGE, track};

const OUR_NAME: &[u8] = b"nextfs";
const DOUBLE_DENSITY: u8 = 1;
const MFM: u8 = 2;

/// The image of a newly formatted disk whose sectors, in logical order, start with `contents`.
///
/// Each track's sectors are stored in the order of their ids, since NextZXOS takes the first one stored for
/// the disk's specification.
pub fn build(flavour: Flavour, geometry: &Geometry, gap: u8, contents: &[u8]) -> Result<Vec<u8>, Error> {
    let size_code =
        (0..6).find(|&code| size_of_code(code) == geometry.sector_size.into()).ok_or(Error::Geometry)?;
    let header_len = track::header_len(geometry.sectors);
    let track_size = geometry.track_size() as usize;
    let block_len = (header_len + track_size).next_multiple_of(PAGE);
    let mut image = disk_header(flavour, geometry, block_len).ok_or(Error::Geometry)?;
    if track_size == 0 || contents.len() as u64 > geometry.size() {
        return Err(Error::Geometry);
    }

    image.resize(PAGE + geometry.logical_tracks() as usize * block_len, FILLER);
    let mut contents = contents.chunks(track_size);
    for (cylinder, side) in (0..).map_while(|track| geometry.locate(track)) {
        let index = cylinder as usize * usize::from(geometry.sides.count()) + usize::from(side);
        let (header, data) = image[PAGE + index * block_len..].split_at_mut(header_len);
        let position = [cylinder as u8, side];
        header.fill(0);
        put(header, 0, &[track::SIGNATURE, b"\r\n"].concat());
        let recording = if flavour == Flavour::Extended { [DOUBLE_DENSITY, MFM] } else { [0, 0] };
        put(
            header,
            track::POSITION,
            &[position, recording, [size_code, geometry.sectors], [gap, FILLER]].concat(),
        );
        let stored = if flavour == Flavour::Extended { geometry.sector_size } else { 0 };
        for index in 0..geometry.sectors {
            let item =
                [position, [geometry.first_id.wrapping_add(index), size_code], [0, 0], stored.to_le_bytes()];
            put(header, track::LIST + usize::from(index) * track::LIST_ITEM_LEN, &item.concat());
        }
        put(data, 0, contents.next().unwrap_or_default());
    }
    Ok(image)
}

fn disk_header(flavour: Flavour, geometry: &Geometry, block_len: usize) -> Option<Vec<u8>> {
    let mut header = vec![0; PAGE];
    put(&mut header, 0, flavour.signature());
    put(&mut header, CREATOR, OUR_NAME);
    header[CYLINDERS] = geometry.tracks.try_into().ok()?;
    header[SIDES] = geometry.sides.count();
    match flavour {
        Flavour::Standard => put(&mut header, TRACK_LEN, &u16::try_from(block_len).ok()?.to_le_bytes()),
        Flavour::Extended => {
            let table = header[TRACK_PAGES..].get_mut(..geometry.logical_tracks() as usize)?;
            table.fill((block_len / PAGE).try_into().ok()?);
        }
    }
    Some(header)
}

fn put(into: &mut [u8], offset: usize, bytes: &[u8]) {
    into[offset..][..bytes.len()].copy_from_slice(bytes);
}
