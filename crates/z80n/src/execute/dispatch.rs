//! The run loop, and the tables that take it from an opcode to its handler.

use super::operands::Index;
use super::{Clock, Core, Moment, Opcode, State, refreshed};
use crate::cpu::Shadow;
use crate::{Bus, Cpu};

/// Executes for `t_states` (1 to [`LONGEST_SLICE`](super::LONGEST_SLICE)), or until a HALT, a native address
/// or a stop request. Returns whether it was a stop request.
pub(crate) fn slice(cpu: &mut Cpu, bus: &mut impl Bus, t_states: u64) -> bool {
    // Generic code is compiled with its caller's settings, so a debug build would run it unoptimised.
    if cfg!(debug_assertions) { dynamic_slice(cpu, bus, t_states) } else { generic_slice(cpu, bus, t_states) }
}

#[inline(never)]
fn dynamic_slice(cpu: &mut Cpu, bus: &mut dyn Bus, t_states: u64) -> bool {
    generic_slice(cpu, bus, t_states)
}

#[inline(never)]
fn generic_slice<B: Bus + ?Sized>(cpu: &mut Cpu, bus: &mut B, t_states: u64) -> bool {
    let clock = Clock::new(t_states);
    let mut state = State {
        regs: cpu.regs,
        model: cpu.model,
        halted: false,
        stop_requested: false,
        end: cpu.t_states.wrapping_add(t_states),
        flags_computed: if cpu.regs.q == 0 { Moment::NEVER } else { clock.moment() },
        shadow: Shadow::None,
        shadow_cast: Moment::NEVER,
    };
    let mut core = Core { state: &mut state, bus, pc: cpu.regs.pc, clock };
    while core.clock.is_running() {
        core.dispatch::<Unprefixed>();
    }

    let Core { pc, clock, .. } = core;
    cpu.regs = state.regs;
    cpu.regs.pc = pc;
    cpu.regs.r = refreshed(state.regs.r, clock.fetches());
    cpu.regs.q = if state.flags_computed == clock.moment() { state.regs.f } else { 0 };
    cpu.shadow = if state.shadow_cast == clock.moment() { state.shadow } else { Shadow::None };
    (cpu.t_states, cpu.halted) = (clock.t_states(state.end), state.halted);
    state.stop_requested
}

/// The 256 opcodes that can follow some prefix. PC is still at the opcode.
trait Page {
    fn execute<B: Bus + ?Sized>(core: &mut Core<'_, B>, opcode: Opcode);
}

struct Unprefixed;
struct Bits;
struct Extended;
struct Indexed<const IY: bool>;

impl Page for Unprefixed {
    inlined! {
        fn execute<B: Bus + ?Sized>(core: &mut Core<'_, B>, opcode: Opcode) {
            core.take_opcode();
            match opcode.0 {
                0xCB => core.dispatch::<Bits>(),
                0xDD => core.dispatch::<Indexed<false>>(),
                0xED => core.dispatch::<Extended>(),
                0xFD => core.dispatch::<Indexed<true>>(),
                _ => core.base(opcode, Index::Hl),
            }
        }
    }
}

impl Page for Bits {
    inlined! {
        fn execute<B: Bus + ?Sized>(core: &mut Core<'_, B>, opcode: Opcode) {
            core.take_opcode();
            core.bits(opcode);
        }
    }
}

impl Page for Extended {
    inlined! {
        fn execute<B: Bus + ?Sized>(core: &mut Core<'_, B>, opcode: Opcode) {
            core.take_opcode();
            core.extended(opcode);
        }
    }
}

impl<const IY: bool> Page for Indexed<IY> {
    inlined! {
        fn execute<B: Bus + ?Sized>(core: &mut Core<'_, B>, opcode: Opcode) {
            core.tick(4);
            if matches!(opcode.0, 0xDD | 0xED | 0xFD) {
                // Only the last prefix counts. Ending the instruction here keeps a run of them from
                // outlasting the deadline.
                return core.cast(Shadow::Deferring);
            }
            core.take_opcode();
            let index = if IY { Index::Iy } else { Index::Ix };
            if opcode.0 == 0xCB { core.indexed_bits(index) } else { core.base(opcode, index) }
        }
    }
}

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        fn dispatch<P: Page>(&mut self) {
            let opcode = self.bus.read(self.pc);
            if cfg!(debug_assertions) {
                // Decoding as it goes is slower, but compiles much sooner.
                return P::execute(self, Opcode(opcode));
            }
            let handlers: &[Handler<B>; 256] = &const { seq_macro::seq!(N in 0..=255 { [#(handler::<B, P, N>,)*] }) };
            (self.pc, self.clock) = handlers[usize::from(opcode)](self.state, self.bus, self.pc, self.clock);
        }

        fn take_opcode(&mut self) {
            self.pc = self.pc.wrapping_add(1);
            self.clock.count_fetch();
        }
    }
}

type Handler<B> = fn(&mut State, &mut B, u16, Clock) -> (u16, Clock);

fn handler<B: Bus + ?Sized, P: Page, const OPCODE: u8>(
    state: &mut State,
    bus: &mut B,
    pc: u16,
    clock: Clock,
) -> (u16, Clock) {
    let mut core = Core { state, bus, pc, clock };
    P::execute(&mut core, Opcode(OPCODE));
    (core.pc, core.clock)
}
