//! File info blocks. All of a search's state is in the block, so programs may copy one and keep any number.

use nextfs_vfs::{NodeId, ShortName};

use crate::error::{Code, Result, require};
use crate::handles::Device;
use crate::machine::Machine;
use crate::name::{DOT, DOT_DOT, Item};
use crate::search::{Bits, Folder, Object, Search};

const LEN: usize = 64;
const MARK: u8 = 0xFF;
const NAME: usize = 1;
const NAME_LEN: u16 = 12;
const ATTRIBUTES: usize = 14;
const TIME: usize = 15;
const DATE: usize = 17;
const CLUSTER: usize = 19;
const SIZE: usize = 21;
const DRIVE: usize = 25;
// The rest is internal.
const NEXT_SLOT: usize = 26;
const KIND: usize = 30;
const SEARCH_ATTRIBUTES: usize = 31;
const PATTERN: usize = 32;
const FOLDER: usize = 43;
const VOLUME_ID: usize = 51;
/// UNDEL reads this, so it is where MSX-DOS 2 has it. The root is $FFFF.
const FOLDER_CLUSTER: usize = 53;
const NODE: usize = 56;

const KIND_ENTRY: u8 = 1;
const KIND_DOT: u8 = 2;
const KIND_DOT_DOT: u8 = 3;
const KIND_LABEL: u8 = 4;
const KIND_DEVICE: u8 = 0x80;

struct Block([u8; LEN]);

impl Block {
    fn get<const N: usize>(&self, at: usize) -> [u8; N] {
        std::array::from_fn(|index| self.0[at + index])
    }

    fn put(&mut self, at: usize, bytes: &[u8]) {
        self.0[at..at + bytes.len()].copy_from_slice(bytes);
    }

    fn node(&self, at: usize) -> NodeId {
        NodeId(u64::from_le_bytes(self.get(at)))
    }

    fn folder(&self, m: &mut Machine) -> Result<Folder> {
        let number = crate::drives::Unit::from_number(self.0[DRIVE])?.number();
        let volume = m.drives.volume_by_id(u16::from_le_bytes(self.get(VOLUME_ID)), number)?;
        Ok(Folder { volume, node: self.node(FOLDER) })
    }
}

pub fn is_at(m: &Machine, address: u16) -> bool {
    m.bus.memory.read(address) == MARK
}

pub fn name_at(m: &Machine, address: u16) -> Vec<u8> {
    m.text(address.wrapping_add(NAME as u16), NAME_LEN)
}

/// Fills in a block for what a search has come to.
pub fn fill(m: &mut Machine, address: u16, search: &Search, found: Option<&Object>) -> Result<()> {
    let Folder { volume, node } = &search.folder;
    // A search that finds nothing leaves what the block said of the last match.
    let mut block = match found {
        Some(object) => describe(m, object)?,
        None => Block(m.bytes(address)),
    };
    let folder_cluster =
        if *node == NodeId::ROOT { 0xFFFF } else { m.drives.first_cluster(volume, *node)? };
    block.0[0] = MARK;
    block.0[DRIVE] = volume.number;
    block.0[SEARCH_ATTRIBUTES] = search.attributes.bits();
    block.put(NEXT_SLOT, &search.next.to_le_bytes());
    block.put(PATTERN, &search.pattern.0);
    block.put(FOLDER, &node.0.to_le_bytes());
    block.put(VOLUME_ID, &volume.id.to_le_bytes());
    block.put(FOLDER_CLUSTER, &folder_cluster.to_le_bytes());
    m.bus.memory.write_bytes(address, &block.0);
    Ok(())
}

pub fn fill_for_device(m: &mut Machine, address: u16, device: Device, drive: u8) -> Result<()> {
    let mut block = describe(m, &Object::Device(device))?;
    block.0[DRIVE] = m.drives.or_current(drive);
    m.bus.memory.write_bytes(address, &block.0);
    Ok(())
}

fn describe(m: &mut Machine, object: &Object) -> Result<Block> {
    let (kind, node, cluster) = match object {
        Object::Entry(volume, entry) if entry.is_dir() => {
            (KIND_ENTRY, entry.node.0, m.drives.folder_cluster(volume, entry.node)?)
        }
        Object::Entry(volume, entry) => {
            (KIND_ENTRY, entry.node.0, m.drives.first_cluster(volume, entry.node)?)
        }
        Object::Dots(folder, name) => {
            let cluster = m.drives.folder_cluster(&folder.volume, object.as_folder()?.node)?;
            (if *name == DOT { KIND_DOT } else { KIND_DOT_DOT }, 0, cluster)
        }
        Object::Label(..) => (KIND_LABEL, 0, 0),
        Object::Device(_) => (KIND_DEVICE, 0, 0),
    };
    let stamp = if kind == KIND_DEVICE { m.now().into() } else { object.stamp()? };
    let mut block = Block([0; LEN]);
    block.0[0] = MARK;
    block.0[ATTRIBUTES] = object.attributes().bits();
    block.0[KIND] = kind;
    block.put(NAME, &object.printed_name());
    block.put(TIME, &stamp.time.to_le_bytes());
    block.put(DATE, &stamp.date.to_le_bytes());
    block.put(CLUSTER, &cluster.to_le_bytes());
    block.put(SIZE, &object.size().to_le_bytes());
    block.put(NODE, &node.to_le_bytes());
    Ok(block)
}

/// What a block stands for now.
pub fn object(m: &mut Machine, address: u16) -> Result<Object> {
    let block = Block(m.bytes(address));
    match block.0[KIND] {
        KIND_ENTRY => {
            let volume = block.folder(m)?.volume;
            let entry = volume.read().stat(block.node(NODE))?;
            Ok(Object::Entry(volume, entry))
        }
        KIND_DOT => Ok(Object::Dots(block.folder(m)?, DOT)),
        KIND_DOT_DOT => Ok(Object::Dots(block.folder(m)?, DOT_DOT)),
        KIND_LABEL => Ok(block.folder(m)?.label()?.ok_or(Code::NOFIL)?),
        KIND_DEVICE => {
            Ok(Object::Device(Device::named(Item::parse(&name_at(m, address)).name).ok_or(Code::IDEV)?))
        }
        _ => Err(Code::NOFIL.into()),
    }
}

/// The search that a block was left in.
pub fn search(m: &mut Machine, address: u16) -> Result<Search> {
    let block = Block(m.bytes(address));
    require(block.0[0] == MARK && block.0[KIND] != KIND_DEVICE, Code::NOFIL)?;
    Ok(Search {
        folder: block.folder(m)?,
        pattern: ShortName(block.get(PATTERN)),
        attributes: Bits::from_bits_truncate(block.0[SEARCH_ATTRIBUTES]),
        next: u32::from_le_bytes(block.get(NEXT_SLOT)),
    })
}
