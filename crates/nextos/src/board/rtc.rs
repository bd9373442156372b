//! The DS1307 clock chip, on an I2C bus whose two lines programs drive themselves.

use nextfs_vfs::{Clock, DateTime};

const ADDRESS: u8 = 0x68;
const REGISTERS: usize = 64;
/// Seconds, minutes, hours, weekday, day, month and year, in BCD.
const TIME_REGISTERS: usize = 7;
/// The last two bytes of the chip's RAM say that a Next has set it.
const SIGNATURE: &[u8] = b"ZX";
const ACKNOWLEDGE_BIT: u8 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Idle,
    Address,
    Pointer,
    Writing,
    Reading,
}

pub struct Rtc {
    registers: [u8; REGISTERS],
    /// Once a program has set the time it stands as set. The host's clock is never changed.
    was_set: bool,
    pointer: usize,
    phase: Phase,
    /// The byte on its way in or out, and how many of its clock pulses have begun.
    byte: u8,
    pulses: u8,
    clock_high: bool,
    /// The data line is low when either end pulls it low.
    program_data: bool,
    chip_data: bool,
}

impl Default for Rtc {
    fn default() -> Self {
        let mut registers = [0; REGISTERS];
        registers[REGISTERS - SIGNATURE.len()..].copy_from_slice(SIGNATURE);
        Self {
            registers,
            was_set: false,
            pointer: 0,
            phase: Phase::Idle,
            byte: 0,
            pulses: 0,
            clock_high: true,
            program_data: true,
            chip_data: true,
        }
    }
}

impl Rtc {
    pub fn clock_line(&self) -> u8 {
        0xFE | u8::from(self.clock_high)
    }

    pub fn data_line(&self) -> u8 {
        0xFE | u8::from(self.program_data && self.chip_data)
    }

    /// A change while the clock is high starts or stops a transfer.
    pub fn set_data_line(&mut self, high: bool) {
        if self.clock_high && high != self.program_data {
            self.phase = if high { Phase::Idle } else { Phase::Address };
            (self.pulses, self.chip_data) = (0, true);
        }
        self.program_data = high;
    }

    pub fn set_clock_line(&mut self, high: bool, clock: Clock) {
        if std::mem::replace(&mut self.clock_high, high) == high || self.phase == Phase::Idle {
            return;
        }
        if high { self.sample() } else { self.drive(clock) }
    }

    fn sample(&mut self) {
        match self.phase {
            // The program ends a read by not acknowledging a byte.
            Phase::Reading if self.pulses == ACKNOWLEDGE_BIT && self.program_data && self.chip_data => {
                self.phase = Phase::Idle;
            }
            Phase::Reading => {}
            _ if self.pulses < ACKNOWLEDGE_BIT => self.byte = self.byte << 1 | u8::from(self.program_data),
            _ => {}
        }
        self.pulses += 1;
    }

    fn drive(&mut self, clock: Clock) {
        if self.pulses > ACKNOWLEDGE_BIT {
            self.pulses = 0;
            if self.phase == Phase::Reading {
                self.byte = *self.next_register();
            }
        }
        self.chip_data = match (self.phase, self.pulses) {
            (Phase::Reading, ACKNOWLEDGE_BIT) => true,
            (Phase::Reading, sent) => self.byte << sent & 0x80 != 0,
            (_, ACKNOWLEDGE_BIT) => !self.receive(clock),
            _ => true,
        };
    }

    /// Acts on a whole byte, and says whether to acknowledge it.
    fn receive(&mut self, clock: Clock) -> bool {
        match self.phase {
            Phase::Address if self.byte >> 1 != ADDRESS => self.phase = Phase::Idle,
            Phase::Address => {
                self.phase = if self.byte & 1 == 0 { Phase::Pointer } else { Phase::Reading };
                if !self.was_set {
                    self.registers[..TIME_REGISTERS].copy_from_slice(&time_registers(clock.now()));
                }
            }
            Phase::Pointer => {
                (self.pointer, self.phase) = (usize::from(self.byte) % REGISTERS, Phase::Writing)
            }
            _ => {
                self.was_set |= self.pointer < TIME_REGISTERS;
                *self.next_register() = self.byte;
            }
        }
        self.phase != Phase::Idle
    }

    fn next_register(&mut self) -> &mut u8 {
        let register = self.pointer;
        self.pointer = (register + 1) % REGISTERS;
        &mut self.registers[register]
    }
}

fn time_registers(now: DateTime) -> [u8; TIME_REGISTERS] {
    let (weekday, year) = (now.weekday().to_sunday_one_offset(), now.year().rem_euclid(100) as i8);
    let fields = [now.second(), now.minute(), now.hour(), weekday, now.day(), now.month(), year];
    fields.map(|field| (field as u8 / 10) << 4 | (field as u8 % 10))
}
