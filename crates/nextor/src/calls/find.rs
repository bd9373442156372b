//! Searching folders, the current directory, and parsing.

use nextfs_vfs::ShortName;

use crate::calls::format;
use crate::error::{Code, Result, require};
use crate::fib;
use crate::handles::Device;
use crate::machine::Machine;
use crate::name::{self, DOT, DOT_DOT, Item, Path};
use crate::search::{Bits, Folder, MAX_STRING, Object, Search, WholePath};

/// What DE and HL ask for.
enum Request {
    In(Folder, ShortName),
    Device(Device, u8),
}

fn request(m: &mut Machine, attributes: Bits) -> Result<Request> {
    let regs = m.cpu.regs;
    let wants_label = attributes.contains(Bits::VOLUME);
    if fib::is_at(m, regs.de) {
        let folder = fib::object(m, regs.de)?.as_folder()?;
        let text = m.text(regs.hl, MAX_STRING);
        if wants_label {
            return Ok(Request::In(Folder::root(folder.volume), Item::parse_volume(&text).name));
        }
        let name = Item::parse_whole(&text).map_err(|_| Code::IPATH)?.pattern();
        let drive = folder.volume.number;
        return Ok(
            Device::named(name).map_or(Request::In(folder, name), |device| Request::Device(device, drive))
        );
    }
    if wants_label {
        let path = Path::parse_volume(&m.text(regs.de, MAX_STRING));
        return Ok(Request::In(Folder::root(m.drives.volume(path.drive)?), path.last.name));
    }
    let path = m.path_at(regs.de)?;
    match Device::named(path.last.name) {
        Some(device) => Ok(Request::Device(device, path.drive)),
        None => Ok(Request::In(m.folder_of(&path)?, path.last.pattern())),
    }
}

/// Puts a search's result in the block at IX, and where `_WPATH` will find it.
fn report(m: &mut Machine, search: &Search, found: Option<&Object>) -> Result<()> {
    let name = found.map_or_else(|| search.pattern.to_bytes(), Object::printed_name);
    m.whole_path = Some(match found {
        Some(dots) if [DOT, DOT_DOT].contains(&search.pattern) => {
            WholePath { folder: dots.as_folder()?, name: Vec::new() }
        }
        _ => WholePath { folder: search.folder.clone(), name },
    });
    fib::fill(m, m.cpu.regs.ix, search, found)
}

fn go_on(m: &mut Machine, mut search: Search) -> Result<()> {
    let found = search.advance();
    report(m, &search, found.as_ref().ok())?;
    found.map(drop)
}

fn report_device(m: &mut Machine, device: Device, drive: u8) -> Result<()> {
    let folder = m.drives.volume(drive).ok().map(Folder::root);
    m.whole_path = folder.map(|folder| WholePath { folder, name: device.name().to_bytes() });
    fib::fill_for_device(m, m.cpu.regs.ix, device, drive)
}

pub fn ffirst(m: &mut Machine) -> Result<()> {
    let attributes = Bits::from_bits_truncate(m.cpu.regs.b());
    match request(m, attributes)? {
        Request::In(folder, pattern) => go_on(m, Search::new(folder, pattern, attributes)),
        Request::Device(device, drive) => report_device(m, device, drive),
    }
}

pub fn fnext(m: &mut Machine) -> Result<()> {
    let search = fib::search(m, m.cpu.regs.ix)?;
    go_on(m, search)
}

pub fn fnew(m: &mut Machine) -> Result<()> {
    let attributes = Bits::from_bits_truncate(m.cpu.regs.b());
    let (folder, pattern) = match request(m, attributes)? {
        Request::In(folder, pattern) => (folder, pattern),
        Request::Device(device, drive) => {
            require(!attributes.contains(Bits::DIRECTORY), Code::IDEV)?;
            return report_device(m, device, drive);
        }
    };
    let (name, created) = if attributes.contains(Bits::VOLUME) {
        (pattern, new_label(m, &folder, pattern, attributes))
    } else {
        let name = name::merge(pattern, Item::parse(&fib::name_at(m, m.cpu.regs.ix)).name);
        (name, m.create_entry(&folder, name, attributes))
    };
    // When something is in the way, the block describes that instead.
    let in_the_way = [Code::FILEX, Code::FILRO, Code::SYSX, Code::DIRX, Code::FOPEN];
    let described = match &created {
        Ok(object) => Some(object.clone()),
        Err(fault) if in_the_way.iter().any(|&code| fault.is(code)) => folder.find(name)?,
        Err(_) => None,
    };
    if let Some(object) = described {
        report(
            m,
            &Search { next: Search::FINISHED, ..Search::new(folder, name, attributes) },
            Some(&object),
        )?;
    }
    created.map(drop)
}

fn new_label(m: &mut Machine, root: &Folder, name: ShortName, attributes: Bits) -> Result<Object> {
    require(name != ShortName::BLANK, Code::IFNM)?;
    require(!attributes.contains(Bits::DEVICE) || root.label()?.is_none(), Code::FILEX)?;
    format::write_label(m, root.volume.unit, name)?;
    Ok(Object::Label(name))
}

pub fn wpath(m: &mut Machine) -> Result<()> {
    let path = match &m.whole_path {
        Some(WholePath { folder, name }) => folder.path_with(name)?,
        None => Vec::new(),
    };
    let last_item = path.iter().rposition(|&byte| byte == b'\\').map_or(0, |at| at + 1);
    m.put_text(m.cpu.regs.de, &path);
    m.cpu.regs.hl = m.cpu.regs.de.wrapping_add(last_item as u16);
    Ok(())
}

pub fn getcd(m: &mut Machine) -> Result<()> {
    let folder = m.drives.current_folder(m.cpu.regs.b())?;
    m.whole_path = Some(WholePath { folder, name: Vec::new() });
    wpath(m)
}

pub fn chdir(m: &mut Machine) -> Result<()> {
    let folder = m.folder_named(&m.path_at(m.cpu.regs.de)?)?;
    m.drives.set_current_dir(folder.volume.unit, folder.node);
    m.whole_path = Some(WholePath { folder, name: Vec::new() });
    Ok(())
}

pub fn parse(m: &mut Machine) -> Result<()> {
    let text = m.text(m.cpu.regs.de, MAX_STRING);
    // The specification calls this bit 4, but the kernel tests the attribute's own bit, 3.
    let is_volume = Bits::from_bits_truncate(m.cpu.regs.b()).contains(Bits::VOLUME);
    let path = if is_volume { Path::parse_volume(&text) } else { Path::parse(&text) };
    let regs = &mut m.cpu.regs;
    regs.hl = regs.de.wrapping_add(path.last_at as u16);
    regs.de = regs.de.wrapping_add(path.end() as u16);
    regs.bc = u16::from_be_bytes([path.flags().bits(), m.drives.or_current(path.drive)]);
    Ok(())
}

pub fn pfile(m: &mut Machine) -> Result<()> {
    let item = Item::parse(&m.text(m.cpu.regs.de, MAX_STRING));
    let regs = &mut m.cpu.regs;
    m.bus.memory.write_bytes(regs.hl, &item.name.0);
    regs.de = regs.de.wrapping_add(item.len as u16);
    regs.set_b((item.flags - name::Parsed::ANYTHING).bits());
    Ok(())
}

/// The character set has no 16-bit characters, so the two flags for those always come back clear.
pub fn chkchr(m: &mut Machine) -> Result<()> {
    const KEEP_CASE: u8 = 0x01;
    const VOLUME_NAME: u8 = 0x08;
    const TERMINATOR: u8 = 0x10;
    let (flags, byte) = (m.cpu.regs.d() & (KEEP_CASE | VOLUME_NAME), m.cpu.regs.e());
    let ends =
        if flags & VOLUME_NAME == 0 { name::ends_file_name(byte) } else { name::ends_volume_name(byte) };
    m.cpu.regs.set_d(if ends { flags | TERMINATOR } else { flags });
    m.cpu.regs.set_e(if flags & KEEP_CASE == 0 { byte.to_ascii_uppercase() } else { byte });
    Ok(())
}
