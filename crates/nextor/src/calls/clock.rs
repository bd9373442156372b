//! The date and the time.

use jiff::civil::{Date, DateTime, Time};

use crate::error::{Code, Result};
use crate::machine::Machine;

const YEARS: std::ops::RangeInclusive<u16> = 1980..=2079;

pub fn gdate(m: &mut Machine) -> Result<u8> {
    let now = m.now();
    m.cpu.regs.hl = now.year() as u16;
    m.cpu.regs.de = u16::from_be_bytes([now.month() as u8, now.day() as u8]);
    Ok(now.weekday().to_sunday_zero_offset() as u8)
}

pub fn sdate(m: &mut Machine) -> Result<u8> {
    let regs = m.cpu.regs;
    let date =
        Date::new(regs.hl as i16, regs.d() as i8, regs.e() as i8).ok().filter(|_| YEARS.contains(&regs.hl));
    let date = date.ok_or(Code::IDATE)?;
    Ok(set_clock(m, |now| date.to_datetime(now.time())))
}

pub fn gtime(m: &mut Machine) -> Result<u8> {
    let now = m.now();
    m.cpu.regs.hl = u16::from_be_bytes([now.hour() as u8, now.minute() as u8]);
    m.cpu.regs.de = u16::from_be_bytes([now.second() as u8, 0]);
    Ok(0)
}

pub fn stime(m: &mut Machine) -> Result<u8> {
    let regs = m.cpu.regs;
    let time = Time::new(regs.h() as i8, regs.l() as i8, regs.d() as i8, 0).map_err(|_| Code::ITIME)?;
    Ok(set_clock(m, |now| now.date().to_datetime(time)))
}

fn set_clock(m: &mut Machine, change: impl FnOnce(DateTime) -> DateTime) -> u8 {
    let now = m.now();
    m.settings.clock_offset += change(now).duration_since(now);
    0
}
