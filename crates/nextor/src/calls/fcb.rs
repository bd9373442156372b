//! CP/M's and MSX-DOS 1's file functions. An open FCB holds all of its own state, so it may be copied,
//! abandoned, or used again after it is closed.

use nextfs_vfs::{NodeId, ShortName};

use crate::entries::Via;
use crate::error::{Code, Result, require};
use crate::handles::{Device, Target};
use crate::machine::{Machine, check_transfer, clamp32};
use crate::name::{self, Path};
use crate::search::{Bits, Folder, Object, Search};

const RECORD: usize = 128;
const RECORDS_PER_EXTENT: u32 = 128;

/// A field's offset and length.
#[derive(Clone, Copy)]
struct Field(u16, usize);

const DRIVE: Field = Field(0x00, 1);
const NAME: u16 = 0x01;
const EXTENT_LOW: Field = Field(0x0C, 1);
const ATTRIBUTES: Field = Field(0x0D, 1);
const EXTENT_HIGH: Field = Field(0x0E, 1);
const RECORD_COUNT: Field = Field(0x0F, 1);
/// The block functions use the last two as this.
const RECORD_SIZE: Field = Field(0x0E, 2);
const SIZE: Field = Field(0x10, 4);
const NEW_NAME: u16 = 0x11;
/// Internal: the volume's id, or [`DEVICE_ID`].
const VOLUME_ID: Field = Field(0x14, 4);
/// Internal: the file's node, or the device's place in [`Device::ALL`].
const NODE: Field = Field(0x18, 8);
const CURRENT_RECORD: Field = Field(0x20, 1);
const RANDOM_RECORD: Field = Field(0x21, 3);
const LONG_RANDOM_RECORD: Field = Field(0x21, 4);
const DEVICE_ID: u64 = 0xFFFF_FFFF;

// What a search leaves where an open FCB has its size and internal fields.
const FOUND_RESERVED: Field = Field(0x10, 7);
const FOUND_TIME: Field = Field(0x17, 2);
const FOUND_DATE: Field = Field(0x19, 2);
const FOUND_CLUSTER: Field = Field(0x1B, 2);
const FOUND_SIZE: Field = Field(0x1D, 4);

/// The address of an FCB. Only the fields that change are written, as the default one runs into the tail.
#[derive(Clone, Copy)]
struct Fcb(u16);

impl Fcb {
    fn get(self, m: &Machine, Field(at, len): Field) -> u64 {
        let mut bytes = [0; 8];
        m.bus.memory.read_bytes(self.0.wrapping_add(at), &mut bytes[..len]);
        u64::from_le_bytes(bytes)
    }

    fn set(self, m: &mut Machine, Field(at, len): Field, value: impl Into<u64>) {
        m.bus.memory.write_bytes(self.0.wrapping_add(at), &value.into().to_le_bytes()[..len]);
    }

    fn name(self, m: &Machine, at: u16) -> ShortName {
        name::from_fcb(m.bytes(self.0.wrapping_add(at)))
    }

    fn drive(self, m: &Machine) -> u8 {
        self.get(m, DRIVE) as u8 & 0x0F
    }

    fn folder(self, m: &mut Machine) -> Result<Folder> {
        m.drives.current_folder(self.drive(m))
    }

    fn search(self, m: &mut Machine, attributes: Bits) -> Result<Search> {
        Ok(Search::new(self.folder(m)?, self.name(m, NAME), attributes))
    }

    fn find(self, m: &mut Machine) -> Result<Object> {
        match Device::named(self.name(m, NAME)) {
            Some(device) => Ok(Object::Device(device)),
            None => self.search(m, Bits::HIDDEN)?.advance(),
        }
    }

    fn describe(self, m: &mut Machine, object: &Object, extent: u8) {
        m.bus.memory.write_bytes(self.0.wrapping_add(NAME), &object.name().0);
        self.set(m, EXTENT_LOW, extent);
        self.set(m, ATTRIBUTES, object.attributes().bits());
        self.set(m, EXTENT_HIGH, 0u8);
        self.set(m, RECORD_COUNT, records_in_extent(object.size(), extent.into()));
    }

    fn open(self, m: &mut Machine, object: &Object) -> Result<u8> {
        let (id, node) = match m.target_for(object)? {
            Target::File(volume, node) => (volume.id.into(), node.0),
            Target::Device(device) => (DEVICE_ID, device as u64),
        };
        self.describe(m, object, self.get(m, EXTENT_LOW) as u8);
        self.set(m, SIZE, object.size());
        self.set(m, VOLUME_ID, id);
        self.set(m, NODE, node);
        Ok(0)
    }

    fn target(self, m: &mut Machine) -> Result<Target> {
        let node = self.get(m, NODE);
        let volume = match self.get(m, VOLUME_ID) {
            DEVICE_ID => return Ok(Target::Device(*Device::ALL.get(node as usize).ok_or(Code::IFCB)?)),
            id @ 1..=0xFFFF => m.drives.volume_by_id(id as u16, m.drives.or_current(self.drive(m)))?,
            _ => return Err(Code::IFCB.into()),
        };
        Ok(Target::File(volume, NodeId(node)))
    }

    fn sequential_record(self, m: &Machine) -> u32 {
        let extent = self.get(m, EXTENT_HIGH) << 8 | self.get(m, EXTENT_LOW);
        extent as u32 * RECORDS_PER_EXTENT + self.get(m, CURRENT_RECORD) as u32
    }

    fn go_to(self, m: &mut Machine, record: u32) {
        let extent = record / RECORDS_PER_EXTENT;
        self.set(m, CURRENT_RECORD, record % RECORDS_PER_EXTENT);
        self.set(m, EXTENT_LOW, extent);
        self.set(m, EXTENT_HIGH, extent >> 8);
        self.set(m, RECORD_COUNT, records_in_extent(self.get(m, SIZE) as u32, extent));
    }

    /// Reads whole records to the transfer address, padding the last, and says how many there were.
    fn read(self, m: &mut Machine, record: u64, size: usize, count: usize) -> Result<usize> {
        check_transfer(m.settings.transfer_address, size * count)?;
        let target = self.target(m)?;
        let mut bytes = m.read_target(&target, record * size as u64, size * count, false)?;
        bytes.resize(bytes.len().next_multiple_of(size), 0);
        m.bus.memory.write_bytes(m.settings.transfer_address, &bytes);
        Ok(bytes.len() / size)
    }

    fn write(self, m: &mut Machine, record: u64, size: usize, count: usize) -> Result<()> {
        check_transfer(m.settings.transfer_address, size * count)?;
        let (target, offset) = (self.target(m)?, record * size as u64);
        let data = m.bus.memory.read_vec(m.settings.transfer_address, size * count);
        let len = match &target {
            Target::File(volume, node) if count == 0 => {
                m.write_file(volume, *node, offset, None).map(|()| offset)?
            }
            _ => {
                m.write_target(&target, offset, &data, false)?;
                self.get(m, SIZE).max(offset + data.len() as u64)
            }
        };
        self.set(m, SIZE, clamp32(len));
        Ok(())
    }

    /// The record size of the block functions, and the field that counts such records.
    fn blocking(self, m: &Machine) -> (usize, Field) {
        match self.get(m, RECORD_SIZE) as usize {
            0 => (RECORD, RANDOM_RECORD),
            size @ ..64 => (size, LONG_RANDOM_RECORD),
            size => (size, RANDOM_RECORD),
        }
    }
}

fn given(m: &Machine) -> Fcb {
    Fcb(m.cpu.regs.de)
}

fn records(size: u32) -> u32 {
    size.div_ceil(RECORD as u32)
}

fn records_in_extent(size: u32, extent: u32) -> u32 {
    records(size).saturating_sub(extent * RECORDS_PER_EXTENT).min(RECORDS_PER_EXTENT)
}

fn reaches(object: &Object, extent: u8) -> bool {
    records(object.size()) >= u32::from(extent) * RECORDS_PER_EXTENT
}

pub fn fopen(m: &mut Machine) -> Result<u8> {
    let fcb = given(m);
    let object = match fcb.find(m) {
        Err(fault) if fault.is(Code::NOFIL) => find_appended(m, fcb)?,
        found => found?,
    };
    require(reaches(&object, fcb.get(m, EXTENT_LOW) as u8), Code::NOFIL)?;
    fcb.open(m, &object)
}

/// Looks in the folder that the item APPEND names.
fn find_appended(m: &mut Machine, fcb: Fcb) -> Result<Object> {
    let path = Path::parse(m.environment.get(b"APPEND")?);
    require(path.end() > 0, Code::NOFIL)?;
    let folder = m.folder_named(&path)?;
    let drive = folder.volume.number;
    let object = Search::new(folder, fcb.name(m, NAME), Bits::HIDDEN).advance()?;
    fcb.set(m, DRIVE, drive);
    Ok(object)
}

pub fn fclose(m: &mut Machine) -> Result<u8> {
    match given(m).target(m) {
        Ok(Target::File(volume, node)) => m.close_file(&volume, node)?,
        // CP/M programs close FCBs that they never opened, and count on no harm.
        Err(fault) if !fault.is(Code::IFCB) => return Err(fault),
        _ => {}
    }
    Ok(0)
}

pub fn fmake(m: &mut Machine) -> Result<u8> {
    let fcb = given(m);
    let existing = if fcb.get(m, EXTENT_LOW) == 0 { None } else { fcb.find(m).ok() };
    let object = match existing {
        Some(object) => object,
        None => {
            let folder = fcb.folder(m)?;
            m.create_entry(&folder, fcb.name(m, NAME), Bits::empty())?
        }
    };
    fcb.open(m, &object)
}

pub fn sfirst(m: &mut Machine) -> Result<u8> {
    /// In the drive byte, this asks for folders too.
    const WITH_FOLDERS: u64 = 0x80;
    let fcb = given(m);
    let attributes = if fcb.get(m, DRIVE) & WITH_FOLDERS == 0 { Bits::empty() } else { Bits::DIRECTORY };
    // CP/M's "any extent" finds each file once.
    let extent = Some(fcb.get(m, EXTENT_LOW) as u8).filter(|&extent| extent != b'?').unwrap_or(0);
    m.fcb_search = None;
    m.fcb_search = Some((fcb.search(m, attributes)?, extent));
    snext(m)
}

pub fn snext(m: &mut Machine) -> Result<u8> {
    let (mut search, extent) = m.fcb_search.clone().ok_or(Code::NOFIL)?;
    let volume = m.drives.volume_by_id(search.folder.volume.id, search.folder.volume.number)?;
    let mut object = search.advance()?;
    while !reaches(&object, extent) {
        object = search.advance()?;
    }
    m.fcb_search = Some((search, extent));
    let cluster =
        if let Object::Entry(_, entry) = &object { m.drives.first_cluster(&volume, entry.node)? } else { 0 };
    let (found, stamp) = (Fcb(m.settings.transfer_address), object.stamp()?);
    found.set(m, DRIVE, volume.number);
    found.describe(m, &object, extent);
    found.set(m, FOUND_RESERVED, 0u8);
    found.set(m, FOUND_TIME, stamp.time);
    found.set(m, FOUND_DATE, stamp.date);
    found.set(m, FOUND_CLUSTER, cluster);
    found.set(m, FOUND_SIZE, object.size());
    Ok(0)
}

/// The ordinary files that the FCB names. They are listed first, since changing one may move it.
fn all_matches(m: &mut Machine) -> Result<Vec<Object>> {
    if let Some(device) = Device::named(given(m).name(m, NAME)) {
        return Ok(vec![Object::Device(device)]);
    }
    let mut search = given(m).search(m, Bits::empty())?;
    let mut matches = Vec::new();
    loop {
        match search.advance() {
            Err(fault) if fault.is(Code::NOFIL) && !matches.is_empty() => return Ok(matches),
            found => matches.push(found?),
        }
    }
}

pub fn fdel(m: &mut Machine) -> Result<u8> {
    let mut matches = all_matches(m)?;
    matches.retain(|object| !object.attributes().contains(Bits::READ_ONLY));
    require(!matches.is_empty(), Code::FILRO)?;
    matches.iter().try_for_each(|object| m.delete_entry(object, Via::Name)).map(|()| 0)
}

pub fn fren(m: &mut Machine) -> Result<u8> {
    let new = given(m).name(m, NEW_NAME);
    all_matches(m)?.iter().try_for_each(|object| m.rename_entry(object, new, Via::Name)).map(|()| 0)
}

pub fn rdseq(m: &mut Machine) -> Result<u8> {
    let fcb = given(m);
    let record = fcb.sequential_record(m);
    require(fcb.read(m, record.into(), RECORD, 1)? == 1, Code::EOF)?;
    fcb.go_to(m, record + 1);
    Ok(0)
}

pub fn wrseq(m: &mut Machine) -> Result<u8> {
    let fcb = given(m);
    let record = fcb.sequential_record(m);
    fcb.write(m, record.into(), RECORD, 1)?;
    fcb.go_to(m, record + 1);
    Ok(0)
}

pub fn rdrnd(m: &mut Machine) -> Result<u8> {
    let fcb = given(m);
    let record = fcb.get(m, RANDOM_RECORD);
    fcb.go_to(m, record as u32);
    require(fcb.read(m, record, RECORD, 1)? == 1, Code::EOF).map(|()| 0)
}

/// This is `_WRZER` too, as a gap always reads as zeros.
pub fn wrrnd(m: &mut Machine) -> Result<u8> {
    let fcb = given(m);
    let record = fcb.get(m, RANDOM_RECORD);
    fcb.write(m, record, RECORD, 1)?;
    fcb.go_to(m, record as u32);
    Ok(0)
}

pub fn fsize(m: &mut Machine) -> Result<u8> {
    let fcb = given(m);
    let size = fcb.find(m)?.size();
    fcb.set(m, RANDOM_RECORD, records(size).min(0xFF_FFFF));
    Ok(0)
}

pub fn setrnd(m: &mut Machine) -> Result<u8> {
    let fcb = given(m);
    fcb.set(m, RANDOM_RECORD, fcb.sequential_record(m));
    Ok(0)
}

pub fn wrblk(m: &mut Machine) -> Result<u8> {
    let (fcb, count) = (given(m), m.cpu.regs.hl);
    let (size, counter) = fcb.blocking(m);
    let record = fcb.get(m, counter);
    fcb.write(m, record, size, count.into())?;
    fcb.set(m, counter, record + u64::from(count));
    Ok(0)
}

pub fn rdblk(m: &mut Machine) -> Result<u8> {
    let (fcb, wanted) = (given(m), usize::from(std::mem::take(&mut m.cpu.regs.hl)));
    let (size, counter) = fcb.blocking(m);
    let record = fcb.get(m, counter);
    let count = fcb.read(m, record, size, wanted)?;
    fcb.set(m, counter, record + count as u64);
    m.cpu.regs.hl = count as u16;
    require(count == wanted, Code::EOF).map(|()| 0)
}
