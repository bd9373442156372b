//! Deleting, renaming and moving, attributes and dates: by name or block, and by handle.

use nextfs_vfs::DosTime;

use crate::entries::Via;
use crate::error::Result;
use crate::machine::Machine;
use crate::name::Item;
use crate::search::{MAX_STRING, Object};

fn subject(m: &mut Machine, via: Via) -> Result<Object> {
    match via {
        Via::Name => m.object_at(m.cpu.regs.de),
        Via::Handle => m.object_of(m.cpu.regs.b()),
    }
}

pub fn delete(m: &mut Machine) -> Result<()> {
    let object = subject(m, Via::Name)?;
    m.delete_entry(&object, Via::Name)
}

/// The handle is closed even when the file cannot be deleted.
pub fn hdelete(m: &mut Machine) -> Result<()> {
    let deleted = subject(m, Via::Handle).and_then(|object| {
        m.delete_entry(&object, Via::Handle)?;
        Ok(matches!(object, Object::Entry(..)))
    });
    let open = m.handles.remove(m.cpu.regs.b())?;
    if open.borrow().target.is_none() {
        return Ok(());
    }
    if let Ok(true) = deleted {
        open.borrow_mut().target = None;
    }
    deleted.and(m.close_opens(vec![open]))
}

pub fn rename(m: &mut Machine) -> Result<()> {
    rename_via(m, Via::Name)
}

pub fn hrename(m: &mut Machine) -> Result<()> {
    rename_via(m, Via::Handle)
}

fn rename_via(m: &mut Machine, via: Via) -> Result<()> {
    let object = subject(m, via)?;
    let new = Item::parse_whole(&m.text(m.cpu.regs.hl, MAX_STRING))?;
    m.rename_entry(&object, new.name, via)
}

pub fn move_(m: &mut Machine) -> Result<()> {
    move_via(m, Via::Name)
}

pub fn hmove(m: &mut Machine) -> Result<()> {
    move_via(m, Via::Handle)
}

fn move_via(m: &mut Machine, via: Via) -> Result<()> {
    let object = subject(m, via)?;
    m.move_entry(&object, m.path_at(m.cpu.regs.hl)?, via)
}

pub fn attr(m: &mut Machine) -> Result<()> {
    attributes_via(m, Via::Name)
}

pub fn hattr(m: &mut Machine) -> Result<()> {
    attributes_via(m, Via::Handle)
}

fn attributes_via(m: &mut Machine, via: Via) -> Result<()> {
    let object = subject(m, via)?;
    if m.cpu.regs.a != 0 {
        return m.set_attributes(&object, m.cpu.regs.l(), via);
    }
    m.cpu.regs.set_l(object.attributes().bits());
    Ok(())
}

pub fn ftime(m: &mut Machine) -> Result<()> {
    stamp_via(m, Via::Name)
}

pub fn hftime(m: &mut Machine) -> Result<()> {
    stamp_via(m, Via::Handle)
}

fn stamp_via(m: &mut Machine, via: Via) -> Result<()> {
    let object = subject(m, via)?;
    let given = DosTime { date: m.cpu.regs.hl, time: m.cpu.regs.ix };
    let stamp =
        if m.cpu.regs.a == 0 { object.stamp()? } else { m.set_stamp(&object, given, via).map(|()| given)? };
    (m.cpu.regs.hl, m.cpu.regs.de) = (stamp.date, stamp.time);
    Ok(())
}
