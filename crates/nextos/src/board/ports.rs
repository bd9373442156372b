//! Which device answers at each port. Absent hardware reads as idle.

use super::Board;
use super::paging::{DIVMMC_BANKS, DIVMMC_IN};

/// The low byte of the port that pages the DivMMC.
pub const DIVMMC_PORT: u8 = 0xE3;
/// The low byte of the port from which a card's data is read.
pub const SPI_PORT: u8 = 0xEB;

const FLOATING: u8 = 0xFF;
/// Bits 5 and 7 of the ULA's port are always set, and no tape is playing.
const ULA_IDLE_BITS: u8 = 0xA0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Device {
    Ula,
    RegisterSelect,
    RegisterData,
    Paging128,
    PagingPlus3,
    PagingNext,
    DivMmc,
    Layer2,
    Spi,
    I2cClock,
    I2cData,
    Dma,
    /// Nothing is there, or nothing that is emulated. The port reads as this.
    Idle(u8),
}

fn device_at(port: u16) -> Device {
    match (port, port as u8) {
        (0x243B, _) => Device::RegisterSelect,
        (0x253B, _) => Device::RegisterData,
        (0x103B, _) => Device::I2cClock,
        (0x113B, _) => Device::I2cData,
        (0x123B, _) => Device::Layer2,
        // The UART has received nothing and is never busy.
        (0x133B | 0x143B | 0x153B | 0x163B, _) => Device::Idle(0),
        // No sprites have collided.
        (0x303B, _) => Device::Idle(0),
        // No mouse button is down, and the mouse stands at the origin.
        (0xFADF, _) => Device::Idle(0x0F),
        (0xFBDF | 0xFFDF, _) => Device::Idle(0),
        // The joysticks are at rest, and the Timex screen modes are off.
        (_, 0x1F | 0x37 | 0xFF) => Device::Idle(0),
        (_, DIVMMC_PORT) => Device::DivMmc,
        (_, SPI_PORT) => Device::Spi,
        (_, 0x6B) => Device::Dma,
        _ if port & 1 == 0 => Device::Ula,
        _ if port & 0xC003 == 0x4001 => Device::Paging128,
        _ if port & 0xF003 == 0x1001 => Device::PagingPlus3,
        _ if port & 0xF003 == 0xD001 => Device::PagingNext,
        _ => Device::Idle(FLOATING),
    }
}

impl Board {
    pub(super) fn read_port(&mut self, port: u16, now: u64) -> u8 {
        let device = device_at(port);
        let value = match device {
            Device::Ula => ULA_IDLE_BITS | self.keys.read(port.to_be_bytes()[0], &mut self.runtime),
            Device::RegisterSelect => self.registers.selected,
            Device::RegisterData => self.read_register(self.registers.selected, now),
            Device::DivMmc => self.paging.divmmc,
            Device::Layer2 => self.paging.layer2_port,
            Device::Spi => self.spi.read(),
            Device::I2cClock => self.rtc.clock_line(),
            Device::I2cData => self.rtc.data_line(),
            Device::Idle(value) => value,
            Device::Paging128 | Device::PagingPlus3 | Device::PagingNext | Device::Dma => FLOATING,
        };
        if self.is_traced(device) {
            self.runtime.trace.line(format_args!("  in ${port:04X} -> ${value:02X}"));
        }
        value
    }

    pub(super) fn write_port(&mut self, port: u16, value: u8, now: u64) {
        let device = device_at(port);
        if self.is_traced(device) || device == Device::Ula && self.runtime.trace.is_on() {
            self.runtime.trace.line(format_args!("  out ${port:04X} <- ${value:02X}"));
        }
        match device {
            Device::RegisterSelect => self.registers.selected = value,
            Device::RegisterData => self.write_register(self.registers.selected, value, now),
            Device::Paging128 => self.repage(|paging| paging.write_port_128(value)),
            Device::PagingPlus3 => self.repage(|paging| paging.write_port_plus3(value)),
            Device::PagingNext => self.repage(|paging| paging.write_port_next(value)),
            Device::DivMmc => self.repage(|paging| paging.divmmc = value & (DIVMMC_IN | (DIVMMC_BANKS - 1))),
            Device::Layer2 => self.repage(|paging| paging.write_layer2_port(value)),
            Device::I2cClock => self.rtc.set_clock_line(value & 1 != 0, self.runtime.clock),
            Device::I2cData => self.rtc.set_data_line(value & 1 != 0),
            Device::Dma => self.write_dma(value, now),
            Device::Ula | Device::Spi | Device::Idle(_) => {}
        }
    }

    /// A program's paging and polling would drown its calls, so only what it does to other hardware shows.
    fn is_traced(&self, device: Device) -> bool {
        self.traces_every_port || matches!(device, Device::Idle(_)) && self.runtime.trace.is_on()
    }
}
