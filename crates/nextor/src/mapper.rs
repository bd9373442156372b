//! The mapper support routines, and the extended BIOS calls that find them.

use nextfs_z80n::Memory;

use crate::bus::{SEGMENTS, TPA_SEGMENTS, page_of};
use crate::error::{Fault, Result};
use crate::layout::{MAPPER_TABLE, MAPPER_VARIABLES, RAM_SLOT, primary_slot};
use crate::machine::Machine;
use crate::traps::{MapperEntry, Trap};

/// The kernel's code and data take the two highest segments.
const KERNEL_SEGMENTS: u8 = 2;
/// Where Nextor's four additions start in the jump table.
const RAM_HELPER: u16 = MAPPER_TABLE + 0x30;
const PAGE_1: u16 = 0x4000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Nobody,
    System,
    RamDisk,
    Process(u8),
}

/// Who has each segment.
pub struct Segments([Owner; SEGMENTS as usize]);

impl Segments {
    pub fn new(ram_disk: u8) -> Self {
        let mut segments = Self([Owner::Nobody; SEGMENTS as usize]);
        segments.0[..TPA_SEGMENTS.len()].fill(Owner::System);
        segments.allocate_many(Owner::System, KERNEL_SEGMENTS);
        segments.allocate_many(Owner::RamDisk, ram_disk);
        segments
    }

    /// Programs get the lowest free segment, and the system the highest.
    fn allocate(&mut self, owner: Owner) -> Option<u8> {
        let mut free = (0..SEGMENTS).filter(|&segment| self.0[usize::from(segment)] == Owner::Nobody);
        let segment = if matches!(owner, Owner::Process(_)) { free.next() } else { free.next_back() }?;
        self.0[usize::from(segment)] = owner;
        Some(segment)
    }

    pub fn allocate_many(&mut self, owner: Owner, count: u8) {
        for _ in 0..count {
            self.allocate(owner);
        }
    }

    fn free(&mut self, segment: u8) -> bool {
        let owner = self.0.get_mut(usize::from(segment));
        owner.is_some_and(|owner| std::mem::replace(owner, Owner::Nobody) != Owner::Nobody)
    }

    pub fn free_all(&mut self, whose: impl Fn(Owner) -> bool) {
        self.0.iter_mut().filter(|owner| whose(**owner)).for_each(|owner| *owner = Owner::Nobody);
    }

    pub fn free_count(&self) -> u8 {
        self.count(|owner| owner == Owner::Nobody)
    }

    /// Brings the mapper variable table up to date.
    pub fn publish(&self, memory: &mut Memory) {
        let (free, user) = (self.free_count(), self.count(|owner| matches!(owner, Owner::Process(_))));
        memory.write_bytes(MAPPER_VARIABLES, &[RAM_SLOT, SEGMENTS, free, SEGMENTS - free - user, user]);
    }

    fn count(&self, whose: impl Fn(Owner) -> bool) -> u8 {
        self.0.iter().filter(|&&owner| whose(owner)).count() as u8
    }
}

/// A device that is not here leaves the registers alone, which is how programs learn that there is no
/// Kanji driver, serial port or network.
pub fn extbio(m: &mut Machine) -> Result<()> {
    const GET_MAPPER_VARIABLES: u16 = 0x0401;
    const GET_MAPPER_ROUTINES: u16 = 0x0402;
    const UNAPI: u16 = 0x2222;
    const FIND_RAM_HELPER: u8 = 0xFF;
    let regs = &mut m.cpu.regs;
    if m.runtime.trace.is_on() {
        m.runtime.trace.line(format_args!("EXTBIO(A=${:02X}, DE=${:04X})", regs.a, regs.de));
    }
    match regs.de {
        GET_MAPPER_VARIABLES => (regs.a, regs.hl) = (RAM_SLOT, MAPPER_VARIABLES),
        GET_MAPPER_ROUTINES => {
            (regs.a, regs.hl) = (SEGMENTS, MAPPER_TABLE);
            regs.bc = u16::from_be_bytes([RAM_SLOT, m.segments.free_count()]);
        }
        UNAPI if regs.a == FIND_RAM_HELPER => (regs.a, regs.bc, regs.hl) = (4, 0, RAM_HELPER),
        _ => {}
    }
    Ok(())
}

pub fn serve(m: &mut Machine, entry: MapperEntry) -> Result<()> {
    let regs = m.cpu.regs;
    let [iy_high, iy_low] = regs.iy.to_be_bytes();
    if m.runtime.trace.is_on() {
        m.runtime.trace.line(format_args!(
            "{entry}(A=${:02X}, B=${:02X}, HL=${:04X})",
            regs.a,
            regs.b(),
            regs.hl
        ));
    }
    match entry {
        MapperEntry::AllSeg => all_seg(m),
        MapperEntry::FreSeg => fre_seg(m),
        MapperEntry::RdSeg => m.cpu.regs.a = *m.bus.byte_in(regs.a, regs.hl),
        MapperEntry::WrSeg => *m.bus.byte_in(regs.a, regs.hl) = regs.e(),
        MapperEntry::CalSeg => call_segment(m, iy_high, regs.ix),
        MapperEntry::Calls => {
            let [segment, low, high] = m.inline_bytes();
            call_segment(m, segment, u16::from_le_bytes([low, high]));
        }
        MapperEntry::PutPh => m.bus.put_segment(page_of(regs.hl), regs.a),
        MapperEntry::GetPh => m.cpu.regs.a = m.bus.segment_in(page_of(regs.hl)),
        MapperEntry::Put(page) => m.bus.put_segment(page, regs.a),
        MapperEntry::Get(page) => m.cpu.regs.a = m.bus.segment_in(page),
        MapperEntry::CallMap if is_mapper(iy_high) => call_segment(m, iy_low, regs.ix),
        MapperEntry::CallMap => return Err(no_mapper("CALL_MAP")),
        MapperEntry::RdMap if is_mapper(regs.a) => m.cpu.regs.a = *m.bus.byte_in(regs.b(), regs.hl),
        MapperEntry::RdMap => m.cpu.regs.a = 0xFF,
        MapperEntry::CallMapi => call_mapi(m)?,
        MapperEntry::WrMap if is_mapper(regs.a) => *m.bus.byte_in(regs.b(), regs.hl) = regs.e(),
        MapperEntry::WrMap => {}
    }
    Ok(())
}

fn is_mapper(slot: u8) -> bool {
    primary_slot(slot) == RAM_SLOT
}

fn no_mapper(routine: &str) -> Fault {
    Fault::not_served(format_args!("{routine} needs MSX hardware: a second memory mapper"))
}

fn all_seg(m: &mut Machine) {
    let (kind, request) = (m.cpu.regs.a, m.cpu.regs.b());
    let names_ours = request & 0x8F == 0 || is_mapper(request);
    let allowed = match (request >> 4) & 0x07 {
        0 => names_ours,
        1 => !names_ours,
        strategy => strategy <= 3,
    };
    let owner = if kind == 0 { Owner::Process(m.handles.process()) } else { Owner::System };
    let segment = if allowed { m.segments.allocate(owner) } else { None };
    let regs = &mut m.cpu.regs;
    regs.set_carry(segment.is_none());
    if let Some(segment) = segment {
        regs.a = segment;
        regs.set_b(if request == 0 { 0 } else { RAM_SLOT });
    }
    m.segments.publish(&mut m.bus.memory);
}

fn fre_seg(m: &mut Machine) {
    let slot = m.cpu.regs.b();
    let freed = (slot == 0 || is_mapper(slot)) && m.segments.free(m.cpu.regs.a);
    m.cpu.regs.set_carry(!freed);
    m.segments.publish(&mut m.bus.memory);
}

fn call_mapi(m: &mut Machine) -> Result<()> {
    // The two bytes end the caller's stub, so the routine returns to whoever called that.
    let stub = m.pop();
    let [which, segment] = m.bytes(stub);
    let (mapper, routine) = (which >> 6, which & 0x3F);
    if mapper != 0 {
        return Err(no_mapper("CALL_MAPI"));
    }
    call_segment(m, segment, PAGE_1 + 3 * u16::from(routine));
    Ok(())
}

/// The segment to restore waits on the program's own stack, so such calls nest.
fn call_segment(m: &mut Machine, segment: u8, routine: u16) {
    let page = page_of(routine);
    m.push(u16::from_be_bytes([page, m.bus.segment_in(page)]));
    m.continue_at(Trap::SegmentCallDone.address());
    m.bus.put_segment(page, segment);
    m.continue_at(routine);
}

pub fn end_segment_call(m: &mut Machine) -> Result<()> {
    let [page, segment] = m.pop().to_be_bytes();
    m.bus.put_segment(page, segment);
    Ok(())
}
