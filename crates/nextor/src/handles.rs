//! File handles, the devices behind some of them, and the processes that own them.

use std::cell::RefCell;
use std::rc::Rc;

use nextfs_runtime::StopReason;
use nextfs_vfs::{NodeId, ShortName};

use crate::charset::{CR, CTRL_Z, LF};
use crate::drives::{Unit, Volume};
use crate::error::{Code, Fault, Result, require};
use crate::machine::Machine;
use crate::search::Object;

const HANDLES: usize = 64;
const MAX_PROCESSES: usize = 64;
pub const STDIN: u8 = 0;
pub const STDOUT: u8 = 1;
pub const STDAUX: u8 = 3;
pub const STDLST: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    Con,
    Aux,
    Prn,
    Lst,
    Nul,
}

impl Device {
    pub const ALL: [Self; 5] = [Self::Con, Self::Aux, Self::Prn, Self::Lst, Self::Nul];

    /// The device that a file name stands for, whatever its extension.
    pub fn named(name: ShortName) -> Option<Self> {
        Self::ALL.into_iter().find(|device| device.name().stem() == name.stem())
    }

    pub fn name(self) -> ShortName {
        ShortName(*match self {
            Self::Con => b"CON        ",
            Self::Aux => b"AUX        ",
            Self::Prn => b"PRN        ",
            Self::Lst => b"LST        ",
            Self::Nul => b"NUL        ",
        })
    }
}

bitflags::bitflags! {
    /// The open mode.
    #[derive(Clone, Copy)]
    pub struct Mode: u8 {
        const NO_WRITE = 0x01;
        const NO_READ = 0x02;
        const INHERITABLE = 0x04;
    }
}

/// What a handle or an FCB is open to.
#[derive(Clone)]
pub enum Target {
    File(Volume, NodeId),
    Device(Device),
}

/// One open of a file, which its duplicates share.
#[derive(Clone)]
pub struct Open {
    /// None once the file has been deleted through a duplicate.
    pub target: Option<Target>,
    pub mode: Mode,
    pub position: u32,
    pub binary: bool,
    /// Whether the last read of a device found its end.
    pub at_end: bool,
}

pub type SharedOpen = Rc<RefCell<Open>>;
type Table = [Option<SharedOpen>; HANDLES];

fn open(target: Target, mode: Mode) -> SharedOpen {
    Rc::new(RefCell::new(Open { target: Some(target), mode, position: 0, binary: false, at_end: false }))
}

pub struct Handles {
    current: Table,
    /// The tables of the processes that have forked, oldest first.
    parents: Vec<Table>,
    /// What `_REDIR` has set, until the handles next change.
    redirection: Option<u8>,
}

impl Handles {
    pub fn new() -> Self {
        let standard = [
            (Device::Con, Mode::NO_WRITE),
            (Device::Con, Mode::NO_READ),
            (Device::Con, Mode::empty()),
            (Device::Aux, Mode::empty()),
            (Device::Prn, Mode::NO_READ),
        ];
        let make = |&(device, mode)| open(Target::Device(device), mode | Mode::INHERITABLE);
        Self {
            current: std::array::from_fn(|at| standard.get(at).map(make)),
            parents: Vec::new(),
            redirection: None,
        }
    }

    /// The id of the running process, from 1.
    pub fn process(&self) -> u8 {
        self.parents.len() as u8 + 1
    }

    pub fn get(&self, handle: u8) -> Result<SharedOpen> {
        let place = self.current.get(usize::from(handle)).ok_or(Code::IHAND)?;
        Ok(place.clone().ok_or(Code::NOPEN)?)
    }

    pub fn lowest_free(&self) -> Result<usize> {
        Ok(self.current.iter().position(Option::is_none).ok_or(Code::NHAND)?)
    }

    pub fn open(&mut self, target: Target, mode: u8) -> Result<u8> {
        self.insert(open(target, Mode::from_bits_truncate(mode)))
    }

    pub fn insert(&mut self, open: SharedOpen) -> Result<u8> {
        let handle = self.lowest_free()?;
        self.current[handle] = Some(open);
        self.redirection = None;
        Ok(handle as u8)
    }

    pub fn remove(&mut self, handle: u8) -> Result<SharedOpen> {
        let open = self.get(handle)?;
        self.current[usize::from(handle)] = None;
        self.redirection = None;
        Ok(open)
    }

    /// How many times a file has been opened, duplicates not counted.
    pub fn opens_of(&self, volume: &Volume, node: NodeId) -> usize {
        let is_the_file = |open: &&SharedOpen| matches!(&open.borrow().target, Some(Target::File(on, file)) if *file == node && on.is_same(volume));
        let all = self.parents.iter().chain([&self.current]).flatten().flatten();
        let mut opens: Vec<_> = all.filter(is_the_file).map(Rc::as_ptr).collect();
        opens.sort();
        opens.dedup();
        opens.len()
    }

    pub fn fork(&mut self) -> Result<()> {
        require(self.parents.len() < MAX_PROCESSES, Code::NORAM)?;
        let inherit = |open: &SharedOpen| open.borrow().mode.contains(Mode::INHERITABLE);
        let inherited = self.current.clone().map(|place| place.filter(inherit));
        self.parents.push(std::mem::replace(&mut self.current, inherited));
        self.redirection = None;
        Ok(())
    }

    /// Goes back to a parent process, or with 0 to the standard handles alone. Gives what must be closed.
    pub fn join(&mut self, process: u8) -> Result<Vec<SharedOpen>> {
        require(process < self.process(), Code::IPROC)?;
        let mut ended = self.parents.split_off(usize::from(process.saturating_sub(1)));
        let resumed = if process == 0 { Self::new().current } else { ended.remove(0) };
        ended.push(std::mem::replace(&mut self.current, resumed));
        self.redirection = None;
        Ok(ended.into_iter().flatten().flatten().collect())
    }

    /// Takes away every handle to a drive's files, and gives them to be closed.
    pub fn remove_on(&mut self, unit: Unit) -> Vec<SharedOpen> {
        let is_on_drive = |open: &mut SharedOpen| matches!(&open.borrow().target, Some(Target::File(on, _)) if on.unit == unit);
        let all = self.parents.iter_mut().chain([&mut self.current]).flatten();
        all.filter_map(|place| place.take_if(is_on_drive)).collect()
    }

    /// Whether the character functions go through a standard handle rather than straight to the console.
    pub fn is_redirected(&self, handle: u8) -> bool {
        let is_elsewhere =
            |open: &SharedOpen| !matches!(open.borrow().target, Some(Target::Device(Device::Con)));
        match self.redirection {
            Some(bits) => bits & 1 << handle != 0,
            None => self.current[usize::from(handle)].as_ref().is_some_and(is_elsewhere),
        }
    }

    pub fn redirect(&mut self, bits: Option<u8>) {
        self.redirection = bits;
    }
}

impl Machine<'_> {
    /// Checks that an object can be opened.
    pub fn target_for(&self, object: &Object) -> Result<Target> {
        match object {
            Object::Entry(volume, entry) if !entry.is_dir() => {
                require(!self.drives.is_mounted(volume, entry.node), Code::FMNT)?;
                Ok(Target::File(volume.clone(), entry.node))
            }
            Object::Entry(..) | Object::Dots(..) => Err(Code::DIRX.into()),
            Object::Label(..) => Err(Code::IATTR.into()),
            Object::Device(device) => Ok(Target::Device(*device)),
        }
    }

    /// What a handle is open to, with its volume up to date.
    pub fn target_of(&mut self, open: &SharedOpen) -> Result<Target> {
        match open.borrow().target.clone().ok_or(Code::HDEAD)? {
            Target::File(volume, node) => {
                Ok(Target::File(self.drives.volume_by_id(volume.id, volume.number)?, node))
            }
            device => Ok(device),
        }
    }

    pub fn object_of(&mut self, handle: u8) -> Result<Object> {
        match self.target_of(&self.handles.get(handle)?)? {
            Target::File(volume, node) => {
                let entry = volume.read().stat(node)?;
                Ok(Object::Entry(volume, entry))
            }
            Target::Device(device) => Ok(Object::Device(device)),
        }
    }

    pub fn close_opens(&mut self, opens: Vec<SharedOpen>) -> Result<()> {
        let mut result = Ok(());
        for open in opens.iter().filter(|open| open.borrow().target.is_some()) {
            result = result.and(self.target_of(open).and_then(|target| match target {
                Target::File(volume, node) => self.close_file(&volume, node),
                Target::Device(_) => Ok(()),
            }));
        }
        result
    }

    pub fn close_all_handles(&mut self) -> Result<()> {
        let opens = self.handles.join(0)?;
        self.close_opens(opens)
    }

    /// Reads up to `len` bytes. There being none is `.EOF`.
    pub fn read_handle(&mut self, handle: u8, len: usize) -> Result<Vec<u8>> {
        let shared = self.handles.get(handle)?;
        let target = self.target_of(&shared)?;
        let Open { mode, position, binary, .. } = *shared.borrow();
        require(!mode.contains(Mode::NO_READ), Code::ACCV)?;
        let bytes = self.read_target(&target, position.into(), len, binary)?;
        let mut open = shared.borrow_mut();
        open.position = position.wrapping_add(bytes.len() as u32);
        open.at_end = bytes.is_empty() && len > 0;
        require(!open.at_end, Code::EOF).map(|()| bytes)
    }

    pub fn write_handle(&mut self, handle: u8, data: &[u8]) -> Result<()> {
        let shared = self.handles.get(handle)?;
        let target = self.target_of(&shared)?;
        let Open { mode, position, binary, .. } = *shared.borrow();
        require(!mode.contains(Mode::NO_WRITE), Code::ACCV)?;
        self.write_target(&target, position.into(), data, binary)?;
        shared.borrow_mut().position = position.wrapping_add(data.len() as u32);
        Ok(())
    }

    pub fn read_target(&mut self, target: &Target, offset: u64, len: usize, binary: bool) -> Result<Vec<u8>> {
        match target {
            _ if len == 0 => Ok(Vec::new()),
            Target::File(volume, node) => {
                let mut bytes = vec![0; len];
                let count = volume.read().read(*node, offset, &mut bytes)?;
                bytes.truncate(count);
                Ok(bytes)
            }
            Target::Device(Device::Con) if binary => (0..len).map(|_| self.read_key()).collect(),
            Target::Device(Device::Con) => self.read_console_line(len),
            Target::Device(Device::Aux) => Err(Fault::no_serial_port()),
            Target::Device(_) => Ok(Vec::new()),
        }
    }

    pub fn write_target(&mut self, target: &Target, offset: u64, data: &[u8], binary: bool) -> Result<()> {
        match target {
            Target::File(volume, node) => self.write_file(volume, *node, offset, Some(data))?,
            Target::Device(Device::Con) if binary => self.show_all(data),
            Target::Device(Device::Con) => {
                self.check_break()?;
                self.show_all(data.split(|&byte| byte == CTRL_Z).next().unwrap_or_default());
            }
            Target::Device(_) if data.is_empty() => {}
            Target::Device(Device::Prn | Device::Lst) => return Err(Fault::no_printer()),
            Target::Device(Device::Aux) => return Err(Fault::no_serial_port()),
            Target::Device(Device::Nul) => {}
        }
        Ok(())
    }

    /// A pipe is read as a redirected file is: without echo, and with an end.
    fn read_console_line(&mut self, len: usize) -> Result<Vec<u8>> {
        if self.console.unread.is_empty() {
            let typed = self.runtime.keyboard.is_terminal();
            let line = match self.edit_line(if typed { 255 } else { 0xFFFF }, typed) {
                Err(Fault::Stop(StopReason::NoInput)) => return Ok(Vec::new()),
                line => line?,
            };
            if typed {
                self.show(LF);
            }
            if line.first() != Some(&CTRL_Z) {
                self.console.unread.extend(line.into_iter().chain([CR, LF]));
            }
        }
        let unread = &mut self.console.unread;
        Ok(unread.drain(..len.min(unread.len())).collect())
    }
}
