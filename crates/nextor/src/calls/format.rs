//! `_FORMAT` and the volume name, which work on a FAT volume's sectors.

use nextfs_block::SECTOR;
use nextfs_vfs::{DosTime, ShortName};

use crate::boot_sector::{self, Geometry, PARAMETERS};
use crate::calls::disk::{read_from, write_to};
use crate::drives::{Source, Unit};
use crate::error::{Code, Result, require};
use crate::layout::KERNEL_SLOT;
use crate::machine::Machine;
use crate::search::Bits;

const GET_CHOICES: u8 = 0x00;
const LAST_CHOICE: u8 = 0x09;
const QUICK: u8 = 0xFB;
const DOS2_IF_FAT12: u8 = 0xFC;
const STANDARD: u8 = 0xFD;
const PARAMETERS_ONLY: u8 = 0xFE;
const DOS2: u8 = 0xFF;

const ENTRY_LEN: usize = 32;
const ENTRY_ATTRIBUTES: usize = 11;
const ENTRY_TIME: usize = 22;
const NEVER_USED: u8 = 0x00;
const DELETED: u8 = 0xE5;
const LONG_NAME: u8 = 0x0F;

/// An image has one format, the one that it has: every choice keeps its size and layout.
pub fn format(m: &mut Machine) -> Result<()> {
    let (choice, unit) = (m.cpu.regs.a, m.drives.unit(m.cpu.regs.b())?);
    require(choice <= LAST_CHOICE || choice >= QUICK, Code::IFORM)?;
    let geometry = if (QUICK..=STANDARD).contains(&choice) {
        m.drives.fat_geometry(unit)?
    } else {
        require(!matches!(m.drives.mapping(unit)?.source, Source::RamDisk { .. }), Code::IFORM)?;
        let geometry = m.drives.geometry(unit)?;
        geometry.ok_or_else(|| Code::IFORM.because(format_args!("{unit} is no FAT12 or FAT16 image")))?
    };
    if choice == GET_CHOICES {
        m.cpu.regs.set_b(KERNEL_SLOT);
        m.cpu.regs.hl = 0;
        return Ok(());
    }

    let mut boot = read_from(m, unit, 0, 1)?;
    let before = boot.clone();
    let fits_dos2 = geometry.is_fat12() && geometry.short_total() != 0;
    let is_emptied = choice <= LAST_CHOICE || choice == QUICK;
    require(choice != QUICK || Geometry::declared(&boot).is_some(), Code::NDOS)?;
    require(choice != DOS2 || fits_dos2, Code::IFORM)?;
    let kept_id = boot_sector::identity(&boot).filter(|_| !is_emptied && choice != DOS2);
    let id = kept_id.map_or_else(|| new_volume_id(m), |(_, id)| id);
    boot[PARAMETERS].copy_from_slice(&geometry.parameters());
    let label =
        if is_emptied { None } else { find_label(&read_root(m, unit, &geometry)?).map(|(_, name)| name) };
    match choice {
        QUICK | PARAMETERS_ONLY => {}
        ..=LAST_CHOICE | DOS2_IF_FAT12 | DOS2 if fits_dos2 => boot_sector::make_dos2(&mut boot, id),
        _ => boot_sector::make_standard(&mut boot, &geometry, id, label),
    }
    if is_emptied {
        boot_sector::set_label(&mut boot, None);
        empty(m, unit, &geometry)?;
    }
    if boot == before { Ok(()) } else { write_to(m, unit, 0, &boot) }
}

/// Made from the clock, so a fixed clock gives a fixed image. MSX-DOS keeps bit 7 of each byte clear.
fn new_volume_id(m: &Machine) -> [u8; 4] {
    let (now, stamp) = (m.now(), DosTime::from(m.now()));
    let mixed = (u32::from(stamp.date) << 16 | u32::from(stamp.time)) ^ now.subsec_nanosecond() as u32;
    mixed.to_le_bytes().map(|byte| byte & 0x7F)
}

fn root_sectors(geometry: &Geometry) -> usize {
    (geometry.data_start() - geometry.root_start()) as usize
}

fn read_root(m: &mut Machine, unit: Unit, geometry: &Geometry) -> Result<Vec<u8>> {
    let mut root = read_from(m, unit, geometry.root_start(), root_sectors(geometry))?;
    root.truncate(usize::from(geometry.root_entries) * ENTRY_LEN);
    Ok(root)
}

/// The root goes first, so that no file is ever left pointing at free clusters.
fn empty(m: &mut Machine, unit: Unit, geometry: &Geometry) -> Result<()> {
    require(m.drives.mounted_files().all(|file| file.host != unit), Code::FMNT)?;
    let opens = m.handles.remove_on(unit);
    m.close_opens(opens)?;
    write_to(m, unit, geometry.root_start(), &vec![0; root_sectors(geometry) * SECTOR])?;
    let mut table = vec![0; usize::from(geometry.fat_sectors) * SECTOR];
    table[..if geometry.is_fat12() { 3 } else { 4 }].fill(0xFF);
    table[0] = geometry.media;
    let starts = (u32::from(geometry.reserved)..geometry.root_start()).step_by(geometry.fat_sectors.into());
    starts.into_iter().try_for_each(|start| write_to(m, unit, start, &table))
}

/// The label's place in a root directory, and its name.
fn find_label(root: &[u8]) -> Option<(usize, [u8; 11])> {
    let used = root.chunks_exact(ENTRY_LEN).take_while(|entry| entry[0] != NEVER_USED);
    let (index, entry) = used.enumerate().find(|(_, entry)| {
        let attributes = entry[ENTRY_ATTRIBUTES];
        entry[0] != DELETED && attributes != LONG_NAME && attributes & Bits::VOLUME.bits() != 0
    })?;
    Some((index, entry[..11].try_into().ok()?))
}

/// Gives a volume a name, in place of any that it has.
pub fn write_label(m: &mut Machine, unit: Unit, name: ShortName) -> Result<()> {
    require(name.0[0] != DELETED, Code::IFNM)?;
    let geometry = m.drives.fat_geometry(unit)?;
    let root = read_root(m, unit, &geometry)?;
    let free = || root.chunks_exact(ENTRY_LEN).position(|entry| matches!(entry[0], NEVER_USED | DELETED));
    let offset = find_label(&root).map(|(index, _)| index).or_else(free).ok_or(Code::DRFUL)? * ENTRY_LEN;

    let number = geometry.root_start() + (offset / SECTOR) as u32;
    let mut sector = read_from(m, unit, number, 1)?;
    let (entry, stamp) = (&mut sector[offset % SECTOR..][..ENTRY_LEN], DosTime::from(m.now()));
    entry.fill(0);
    entry[..11].copy_from_slice(&name.0);
    entry[ENTRY_ATTRIBUTES] = Bits::VOLUME.bits();
    entry[ENTRY_TIME..][..4].copy_from_slice([stamp.time, stamp.date].map(u16::to_le_bytes).as_flattened());
    write_to(m, unit, number, &sector)?;

    let mut boot = read_from(m, unit, 0, 1)?;
    boot_sector::set_label(&mut boot, Some(name.0));
    write_to(m, unit, 0, &boot)
}
