//! The Z80N's own instructions.

use nextfs_z80n::flags::{CARRY, HALF, PARITY, SIGN, ZERO};
use nextfs_z80n::{Cpu, Model, Registers};

use crate::{ORIGIN, PORT_ANSWER, Traffic, execute, load};

#[test]
fn register_instructions_change_only_what_they_should() {
    type Effect = fn(&mut Registers);
    let cases: [(&[u8], u64, Effect); 12] = [
        (&[0x23], 8, |r| r.a = 0x1C),
        (&[0x24], 8, |r| r.a = 0x83),
        (&[0x27, 0x81], 11, |r| r.f = SIGN | HALF | PARITY),
        (&[0x30], 8, |r| r.de = 0x92 * 0x35),
        (&[0x31], 8, |r| (r.hl, r.f) = (0x00B1, !CARRY)),
        (&[0x32], 8, |r| (r.de, r.f) = (0x92F6, !CARRY)),
        (&[0x33], 8, |r| (r.bc, r.f) = (0x04C2, !CARRY)),
        (&[0x34, 0x20, 0x01], 16, |r| r.hl = 0x0110),
        (&[0x35, 0x20, 0x01], 16, |r| r.de = 0x9355),
        (&[0x36, 0x20, 0x01], 16, |r| r.bc = 0x0521),
        (&[0x94], 8, |r| r.hl = 0x5246),
        (&[0x95], 8, |r| r.a = 0x04),
    ];
    for (operation, t_states, effect) in cases {
        let (mut cpu, mut board) = load(&[&[0xED], operation].concat());
        cpu.regs = Registers { a: 0xC1, f: 0xFF, bc: 0x0401, de: 0x9235, hl: 0xFFF0, ..cpu.regs };
        let mut expected = Registers { pc: ORIGIN + 1 + operation.len() as u16, r: 2, ..cpu.regs };
        effect(&mut expected);
        cpu.step(&mut board);
        assert_eq!(
            (Registers { q: 0, ..cpu.regs }, cpu.t_states),
            (expected, t_states),
            "ED {operation:02X?}"
        );
    }
}

#[test]
fn barrel_shifts_equal_single_shifts_repeated() {
    let singles: [fn(u16) -> u16; 5] =
        [|v| v << 1, |v| v >> 1 | v & 0x8000, |v| v >> 1, |v| v >> 1 | 0x8000, |v| v.rotate_left(1)];
    for (opcode, single) in (0x28..).zip(singles) {
        let (mut cpu, mut board) = load(&[0xED, opcode]);
        for (value, count) in (0..=255).flat_map(|count| [(0x9235, count), (0x4AC7, count)]) {
            (cpu.regs.pc, cpu.regs.de) = (ORIGIN, value);
            cpu.regs.set_b(count);
            cpu.step(&mut board);
            assert_eq!(
                cpu.regs.de,
                (0..count % 32).fold(value, |v, _| single(v)),
                "ED {opcode:02X} by {count}"
            );
        }
    }
}

#[test]
fn pixeldn_reaches_the_address_of_the_next_row() {
    let address = |code: &[u8], y: u16| execute(code, |regs, _| regs.de = y << 8 | 200).0.regs.hl;
    for y in 0..191 {
        assert_eq!(address(&[0xED, 0x94, 0xED, 0x93], y), address(&[0xED, 0x94], y + 1), "row {y}");
    }
}

#[test]
fn push_takes_its_operand_high_byte_first() {
    let (mut cpu, mut board) = execute(&[0xED, 0x8A, 0x12, 0x34], |_, _| {});
    assert_eq!((cpu.t_states, cpu.pop(&mut board)), (23, 0x1234));
}

#[test]
fn nextreg_and_outinb_reach_the_bus() {
    let (cpu, board) = execute(&[0xED, 0x91, 0x50, 0x07, 0xED, 0x92, 0x51, 0xED, 0x90], |regs, _| {
        (regs.a, regs.bc, regs.hl) = (9, 0x243B, ORIGIN);
    });
    let expected = [
        Traffic::NextRegister { register: 0x50, value: 7, now: 20 },
        Traffic::NextRegister { register: 0x51, value: 9, now: 37 },
        Traffic::Out { port: 0x243B, value: 0xED, now: 53 },
    ];
    assert_eq!(board.traffic, expected);
    assert_eq!((cpu.regs.bc, cpu.regs.hl), (0x243B, ORIGIN + 1));
}

#[test]
fn jp_c_stays_in_the_16k_of_the_next_instruction() {
    let (mut cpu, mut board) = load(&[]);
    board.memory.write_bytes(0xBFFE, &[0xED, 0x98]);
    cpu.regs.pc = 0xBFFE;
    cpu.step(&mut board);
    assert_eq!((cpu.regs.pc, cpu.t_states), (0xC000 + u16::from(PORT_ANSWER) * 64, 13));
}

#[test]
fn block_copies_skip_the_byte_in_a() {
    let cases: [(u8, &[u8; 3], [u16; 3], u64); 5] = [
        (0xA4, b"d..", [0x9004, 0xA007, 2], 16),
        (0xAC, b"d..", [0x9002, 0xA007, 2], 16),
        (0xB4, b"d.f", [0x9006, 0xA009, 0], 58),
        (0xBC, b"dcb", [0x9000, 0xA009, 0], 58),
        (0xB7, b"gha", [0x9003, 0xA009, 0], 58),
    ];
    for (opcode, copied, registers, t_states) in cases {
        let (cpu, board) = execute(&[0xED, opcode], |regs, memory| {
            memory.write_bytes(0x9000, b"abcdefgh");
            memory.write_bytes(0xA006, b"...");
            (regs.a, regs.hl, regs.de, regs.bc) = (b'e', 0x9003, 0xA006, 3);
        });
        assert_eq!(board.memory.read_vec(0xA006, 3), copied, "ED {opcode:02X}");
        assert_eq!(([cpu.regs.hl, cpu.regs.de, cpu.regs.bc], cpu.t_states), (registers, t_states));
    }
}

#[test]
fn ldws_moves_along_the_source_and_down_the_screen() {
    let (cpu, board) = execute(&[0xED, 0xA5], |regs, memory| {
        memory.write(0x90FF, 7);
        (regs.hl, regs.de) = (0x90FF, 0xFF10);
    });
    assert_eq!((board.memory.read(0xFF10), cpu.regs.hl, cpu.regs.de), (7, 0x9000, 0x0010));
    assert_eq!((cpu.regs.f, cpu.t_states), (ZERO | HALF, 14));
}

#[test]
fn a_plain_z80_does_nothing_for_them() {
    for opcode in (0x23..=0x36).chain(0x8A..=0x98).chain([0xA4, 0xA5, 0xAC, 0xB4, 0xB7, 0xBC]) {
        let (loaded, mut board) = load(&[0xED, opcode]);
        let mut cpu = Cpu::new(Model::Z80);
        cpu.regs = Registers { a: 0xC1, bc: 0x0401, de: 0x9235, ..loaded.regs };
        let expected = Registers { pc: ORIGIN + 2, r: 2, ..cpu.regs };
        cpu.step(&mut board);
        assert_eq!((cpu.regs, cpu.t_states, board.traffic.len()), (expected, 8, 0));
    }
}
