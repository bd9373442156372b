//! Every opcode, on seeded random states.

use nextfs_z80n::{Bus, Cpu, Model, Registers};

/// Scrambles a word. Ours, not a crate's, because the digests below depend on every bit of it.
fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (value ^ value >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(32)
}

/// Memory and ports full of noise, which sum up all that is done to them.
#[derive(Clone, Debug, Default, PartialEq)]
struct Witness {
    seed: u64,
    code: Vec<u8>,
    origin: u16,
    digest: u64,
}

impl Witness {
    fn note(&mut self, values: &[u16]) {
        self.digest = values.iter().fold(self.digest, |digest, &value| scramble(digest ^ u64::from(value)));
    }

    fn noise(&self, address: u16) -> u16 {
        scramble(self.seed << 16 | u64::from(address)) as u16
    }

    fn processor(&self, model: Model) -> Cpu {
        let [a, bc, de, hl, ix, iy, sp, pc, af_alt, bc_alt, de_alt, hl_alt, memptr, ir, bits] =
            std::array::from_fn(|index| self.noise(index as u16));
        let ([a, f], [i, r]) = (a.to_be_bytes(), ir.to_be_bytes());
        let mut cpu = Cpu::new(model);
        // Loops end on the smallest counts, which noise would hardly ever give.
        let bc = if bits & 0x30 == 0 { bc & 0x0101 } else { bc };
        cpu.regs = Registers { a, f, bc, de, hl, ix, iy, sp, pc, af_alt, bc_alt, de_alt, hl_alt, ..cpu.regs };
        (cpu.regs.i, cpu.regs.r, cpu.regs.memptr) = (i, r, memptr);
        (cpu.regs.iff1, cpu.regs.iff2, cpu.regs.q) =
            (bits & 1 != 0, bits & 2 != 0, if bits & 4 != 0 { f } else { 0 });
        cpu
    }
}

impl Bus for Witness {
    fn read(&mut self, address: u16) -> u8 {
        let offset = usize::from(address.wrapping_sub(self.origin));
        self.code.get(offset).copied().unwrap_or(self.noise(address) as u8)
    }
    fn write(&mut self, address: u16, value: u8) {
        self.note(&[address, value.into()]);
    }
    fn input(&mut self, port: u16, _now: u64) -> u8 {
        self.note(&[port]);
        self.noise(!port) as u8
    }
    fn output(&mut self, port: u16, value: u8, _now: u64) {
        self.note(&[!port, value.into()]);
    }
}

fn page_digest(prefix: &[u8]) -> u64 {
    let mut bus = Witness::default();
    for seed in 0..256 * 64 {
        (bus.seed, bus.code) = (seed, [prefix, &[seed as u8]].concat());
        let mut cpu = bus.processor(Model::Z80);
        bus.origin = cpu.regs.pc;
        cpu.step(&mut bus);
        let r = cpu.regs;
        bus.note(&[
            r.af(),
            r.bc,
            r.de,
            r.hl,
            r.ix,
            r.iy,
            r.sp,
            r.pc,
            r.af_alt,
            r.bc_alt,
            r.de_alt,
            r.hl_alt,
            r.memptr,
        ]);
        bus.note(
            &[r.i, r.r, r.q, r.iff1.into(), r.iff2.into(), r.im as u8, cpu.t_states as u8].map(u16::from),
        );
    }
    bus.digest
}

/// The digests were recorded from a core that passes every test in public_suites.rs. If one changes, those
/// tests name the instruction.
#[test]
fn each_page_of_opcodes_behaves_as_when_it_passed_the_public_suites() {
    let prefixes: [&[u8]; 7] =
        [&[], &[0xCB], &[0xED], &[0xDD], &[0xFD], &[0xDD, 0xCB, 0x85], &[0xFD, 0xCB, 0x12]];
    let recorded: [u64; 7] = [
        0x1E5F_C537_DD43_2DAB,
        0x9768_F639_C146_E612,
        0x0C11_6AB8_ACCE_B26C,
        0x0515_492B_41D8_A390,
        0x4A8E_7929_69B5_9C8D,
        0x76E3_8B2E_7924_0507,
        0x4FB1_14DE_8D62_6E06,
    ];
    assert_eq!(prefixes.map(page_digest), recorded);
}

#[test]
fn running_equals_stepping_on_random_programs() {
    for seed in 0..300 {
        let mut stepped_bus = Witness { seed, ..Witness::default() };
        let mut stepped = stepped_bus.processor(Model::Z80N);
        let (mut cpu, mut bus) = (stepped.clone(), stepped_bus.clone());
        cpu.run(&mut bus, 3000);
        while stepped.t_states < cpu.t_states {
            stepped.step(&mut stepped_bus);
        }
        assert_eq!((cpu, bus), (stepped, stepped_bus), "seed {seed}");
    }
}

/// A bounds check between reading HL and changing half of it is what the optimiser has got wrong.
#[test]
fn loading_half_of_hl_through_hl_keeps_the_other_half() {
    struct Checked(Vec<u8>);

    impl Bus for Checked {
        fn read(&mut self, address: u16) -> u8 {
            self.0[usize::from(address)]
        }
        fn write(&mut self, _address: u16, _value: u8) {}
    }

    for (opcode, expected) in [(0x6E, 0x026E), (0x66, 0x66D0)] {
        let mut cpu = Cpu::new(Model::Z80);
        cpu.regs.hl = 0x02D0;
        cpu.step(&mut Checked(vec![opcode; 0x300]));
        assert_eq!(cpu.regs.hl, expected);
    }
}
