//! Setting a card up so that Nextor presents image files on it as floppy disks.

use std::fmt::Write;

use nextfs_block::SECTOR;
use nextfs_partition::{EmulatedDisk, EmulationData, EmulationPointer};
use nextfs_vfs::{Entry, Filesystem, NodeId, Vfs, VfsExt};

use crate::error::{InImage, Result};
use crate::{Cause, Volume};

/// The keys that choose the disks while the computer runs.
const KEYS: &[u8; EmulationData::MAX_DISKS] = b"123456789ABCDEFGHIJKLMNOPQRSTUVW";

/// The device number that means "where the list is".
const SAME_DEVICE: u8 = 0;

/// What Nextor is to emulate.
#[derive(Clone, Debug)]
pub struct Emulation {
    /// The disk image files, in the order of their keys.
    pub disks: Vec<Entry>,
    /// The one that is in the drive at boot, from 1.
    pub boot_disk: u8,
    /// The device and logical unit that the card will be on the MSX, if it is to emulate at every boot.
    pub persistent_on: Option<(u8, u8)>,
}

impl Volume {
    /// Writes and flushes an emulation data file, then the partition table's pointer to it if that is wanted.
    pub fn write_emulation(&self, folder: NodeId, name: &str, emulation: &Emulation) -> Result<()> {
        self.check_can_emulate(emulation).in_image(self.name())?;
        let sector = self.store_emulation(folder, name, emulation).in_image(self.name())?;
        self.flush()?;
        let Some((device, unit)) = emulation.persistent_on else { return Ok(()) };
        let disk = self.device();
        let pointer = EmulationPointer { device, unit, sector };
        let steps = disk.barrier().and_then(|()| pointer.write(&**disk)).and_then(|()| disk.barrier());
        steps.and_then(|()| disk.flush()).in_image(self.name())
    }

    fn check_can_emulate(&self, emulation: &Emulation) -> Result<(), Cause> {
        let filesystem = self.vfs().lock().info()?.filesystem;
        let (count, boot) = (emulation.disks.len(), emulation.boot_disk);
        let first_entry = self.image().0.table.mbr.as_ref().and_then(|mbr| mbr.partitions.first());
        let refusal = if !matches!(filesystem, Filesystem::Fat12 | Filesystem::Fat16) {
            format!("Nextor reads only FAT12 and FAT16, and this volume is {filesystem}")
        } else if count > KEYS.len() {
            format!("Nextor emulates at most {} disks at once, not {count}", KEYS.len())
        } else if !(1..=count).contains(&boot.into()) {
            format!("there is no disk {boot} to boot from: the last is {count}")
        } else if emulation.persistent_on.is_some() && first_entry.is_none_or(|first| first.slot != 1) {
            "persistent emulation is set in a partition table's first entry, and there is none".into()
        } else {
            return Ok(());
        };
        Err(Cause::Refused(refusal))
    }

    /// Stores the data file, and returns its first sector.
    fn store_emulation(&self, folder: NodeId, name: &str, emulation: &Emulation) -> Result<u32, Cause> {
        let mut vfs = self.vfs().lock();
        let replaced = vfs.find(folder, name)?;
        if let Some(old) = replaced.filter(|old| old.size > 0 && !old.is_dir())
            && EmulationData::parse(&vfs.read_start(old.node, SECTOR)?).is_none()
        {
            let path = vfs.path_of(old.node)?;
            return Err(Cause::Refused(format!(
                "{path} is not emulation data, so it was kept: name the data file first"
            )));
        }
        let disks = emulation.disks.iter().map(|file| self.emulated_disk(&mut *vfs, file));
        let disks = disks.collect::<Result<_, _>>()?;
        let mut bytes = EmulationData { boot_disk: emulation.boot_disk, work_area: 0, disks }.to_bytes();
        bytes.extend(listing(emulation).bytes());
        let file = vfs.store_bytes(folder, name, &bytes)?;
        self.sector_at(vfs.extents(file.node)?.first().map_or(0, |run| run.offset))
    }

    fn emulated_disk(&self, vfs: &mut dyn Vfs, file: &Entry) -> Result<EmulatedDisk, Cause> {
        let path = vfs.path_of(file.node)?;
        let refuse = |why: String| Err(Cause::Refused(format!("{path} cannot be emulated: {why}")));
        let sectors = match u16::try_from(file.size / SECTOR as u64) {
            _ if file.is_dir() => return refuse("it is a folder".into()),
            Ok(0) => return refuse("it is shorter than one sector".into()),
            Ok(sectors) => sectors,
            Err(_) => return refuse("it is 32M or more".into()),
        };
        match vfs.extents(file.node)?[..] {
            [run] => Ok(EmulatedDisk {
                device: SAME_DEVICE,
                unit: 0,
                first_sector: self.sector_at(run.offset)?,
                sectors,
            }),
            ref runs => {
                refuse(format!("it is fragmented into {} runs; mend it with `nextfs defrag`", runs.len()))
            }
        }
    }

    fn sector_at(&self, offset: u64) -> Result<u32, Cause> {
        let sector = (self.offset() + offset) / SECTOR as u64;
        sector.try_into().map_err(|_| Cause::Refused("Nextor cannot reach sectors past 2T".into()))
    }
}

/// What `TYPE /B` shows of the file on an MSX. The form feed clears the screen of the table before it.
fn listing(emulation: &Emulation) -> String {
    let mut text = "\x0cKey  Disk\r\n".to_owned();
    for (&key, file) in KEYS.iter().zip(&emulation.disks) {
        let _ = write!(text, "{}    {}\r\n", char::from(key), file.short_name);
    }
    text
}
