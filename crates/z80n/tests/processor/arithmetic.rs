//! Results and flags against plain integer arithmetic.

use nextfs_z80n::flags::{CARRY, HALF, PARITY, SIGN, SUBTRACT, X, Y, ZERO};

use crate::{ORIGIN, execute, load};

fn flags(pairs: &[(u8, bool)]) -> u8 {
    pairs.iter().filter(|pair| pair.1).map(|pair| pair.0).sum()
}

#[test]
fn adc_and_sbc_agree_with_integers_for_every_operand() {
    for (opcode, sign) in [(0x88, 1), (0x98, -1)] {
        let (mut cpu, mut board) = load(&[opcode]);
        for inputs in 0..1u32 << 17 {
            let [a, b, carry, _] = inputs.to_le_bytes();
            (cpu.regs.pc, cpu.regs.a, cpu.regs.f) = (ORIGIN, a, carry);
            cpu.regs.set_b(b);
            cpu.step(&mut board);

            let combine = |a: i32, b: i32| a + sign * (b + i32::from(carry));
            let unsigned = combine(a.into(), b.into());
            let result = unsigned as u8;
            let expected = result & (SIGN | X | Y)
                | flags(&[
                    (ZERO, result == 0),
                    (HALF, !(0..16).contains(&combine((a & 15).into(), (b & 15).into()))),
                    (PARITY, i8::try_from(combine((a as i8).into(), (b as i8).into())).is_err()),
                    (SUBTRACT, sign < 0),
                    (CARRY, u8::try_from(unsigned).is_err()),
                ]);
            assert_eq!((cpu.regs.a, cpu.regs.f), (result, expected), "{opcode:02X} {a} {b} {carry}");
        }
    }
}

#[test]
fn daa_does_decimal_arithmetic() {
    let bcd = |value: i32| ((value / 10) << 4 | (value % 10)) as u8;
    for (opcode, sign) in [(0x80, 1), (0x90, -1)] {
        let (mut cpu, mut board) = load(&[opcode, 0x27]);
        for (a, b) in (0..10_000).map(|both| (both / 100, both % 100)) {
            (cpu.regs.pc, cpu.regs.a) = (ORIGIN, bcd(a));
            cpu.regs.set_b(bcd(b));
            cpu.run(&mut board, cpu.t_states + 8);
            let exact = a + sign * b;
            assert_eq!(
                (cpu.regs.a, cpu.regs.carry()),
                (bcd(exact.rem_euclid(100)), !(0..100).contains(&exact))
            );
        }
    }
}

#[test]
fn sixteen_bit_subtraction_is_zero_only_when_both_bytes_are() {
    let sbc = |hl, de| execute(&[0xED, 0x52], |regs, _| (regs.hl, regs.de) = (hl, de)).0.regs;
    assert!(sbc(0x1234, 0x1234).zero());
    assert!(!sbc(0x1235, 0x1234).zero());
    assert!(!sbc(0x1334, 0x1234).zero());
    let overflowed = sbc(0x8000, 1);
    assert_eq!((overflowed.hl, overflowed.f), (0x7FFF, Y | HALF | X | PARITY | SUBTRACT));
}

#[test]
fn scf_leaks_old_flags_unless_they_were_just_computed() {
    let leaked = |code: &[u8]| execute(code, |_, _| {}).0.regs.f & (X | Y);
    assert_eq!(leaked(&[0xFE, 0x28, 0x37]), 0); // CP $28 : SCF
    assert_eq!(leaked(&[0xFE, 0x28, 0xDD, 0x37]), 0);
    assert_eq!(leaked(&[0xFE, 0x28, 0x00, 0x37]), X | Y);
}

#[test]
fn bit_of_memory_leaks_memptr() {
    let (cpu, _) = execute(&[0x3A, 0xFF, 0x27, 0xCB, 0x46], |_, _| {}); // LD A,($27FF) : BIT 0,(HL)
    assert_eq!((cpu.regs.memptr, cpu.regs.f & (X | Y)), (0x2800, X | Y));
}
