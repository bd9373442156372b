//! What the processor is plugged into.

/// Memory, ports, and the addresses that the host serves itself.
///
/// `read`, `write` and `is_native` are the hot path: mark them `#[inline]` and keep them short.
/// `now` is the value of [`Cpu::t_states`](crate::Cpu::t_states) at the end of the instruction.
pub trait Bus {
    /// Reads a byte of memory.
    fn read(&mut self, address: u16) -> u8;

    /// Writes a byte of memory.
    fn write(&mut self, address: u16, value: u8);

    /// Reads a port. An empty bus reads as all ones.
    fn input(&mut self, _port: u16, _now: u64) -> u8 {
        0xFF
    }

    /// Writes a port.
    fn output(&mut self, _port: u16, _value: u8, _now: u64) {}

    /// Serves the Z80N's NEXTREG instruction, which bypasses the ports.
    fn next_register(&mut self, _register: u8, _value: u8, _now: u64) {}

    /// Whether the run must end now with [`Stop::Requested`](crate::Stop::Requested).
    ///
    /// Asked once after each instruction that called `input`, `output` or `next_register`.
    fn take_stop_request(&mut self) -> bool {
        false
    }

    /// Whether the host serves this address in place of the code there.
    ///
    /// Straight-line code does not pay for the question. It is asked when a run starts, after each jump,
    /// call, return and restart, after port traffic (which may page memory), and after a NOP, so that a
    /// program sliding through empty memory is caught too.
    fn is_native(&self, _address: u16) -> bool {
        false
    }
}
