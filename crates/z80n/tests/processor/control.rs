//! Deadlines, stops, native addresses and interrupts.

use nextfs_z80n::flags::PARITY;
use nextfs_z80n::{InterruptMode, Model, Stop};

use crate::{ORIGIN, STACK, STOP_PORT, Traffic, execute, load};

const FOREVER: [u8; 2] = [0x18, 0xFE];

#[test]
fn a_run_ends_with_the_instruction_that_reaches_the_deadline() {
    let (mut cpu, mut board) = load(&FOREVER);
    for (deadline, reached) in [(0, 0), (1, 12), (24, 24), (5, 24), (25, 36)] {
        assert_eq!((cpu.run(&mut board, deadline), cpu.t_states), (Stop::Deadline, reached));
    }
}

#[test]
fn a_long_run_keeps_time_and_r() {
    let (mut cpu, mut board) = load(&FOREVER);
    cpu.regs.r = 0x80;
    cpu.run(&mut board, 12 * 1_500_001);
    assert_eq!((cpu.t_states, cpu.regs.r), (12 * 1_500_001, 0x80 | (1_500_001 % 128) as u8));
}

#[test]
fn r_counts_from_the_value_loaded() {
    let (cpu, _) = execute(&[0x00, 0xED, 0x4F, 0x00, 0xED, 0x5F], |regs, _| regs.a = 0xFE);
    assert_eq!((cpu.regs.a, cpu.regs.r), (0x81, 0x81));
}

#[test]
fn ports_see_the_time_and_can_stop_the_run() {
    let (mut cpu, mut board) = load(&[0xDB, 0xFE, 0xD3, STOP_PORT, 0x3C]);
    cpu.t_states = 100;
    assert_eq!(cpu.run(&mut board, 1000), Stop::Requested);
    assert_eq!((cpu.regs.pc, cpu.t_states), (ORIGIN + 4, 122));
    let expected =
        [Traffic::In { port: 0x00FE, now: 111 }, Traffic::Out { port: 0x5A77, value: 0x5A, now: 122 }];
    assert_eq!(board.traffic, expected);
}

#[test]
fn every_way_of_reaching_a_native_address_stops_there() {
    let target = ORIGIN + 8;
    let ways: [(&[u8], u16); 9] = [
        (&[0xC3, 0x08, 0x80], target),
        (&[0xCD, 0x08, 0x80], target),
        (&[0x18, 0x06], target),
        (&[0x10, 0x06], target),
        (&[0xE9], target),
        (&[0xE5, 0xC9], target),
        (&[0xE5, 0xED, 0x4D], target),
        (&[0xCF], 0x0008),
        (&[], target),
    ];
    for (code, address) in ways {
        let (mut cpu, mut board) = load(code);
        board.memory.write(address, 0x3C); // INC A
        (cpu.regs.hl, board.native) = (address, Some(address));
        for _ in 0..2 {
            assert_eq!(
                (cpu.run(&mut board, 1000), cpu.regs.pc, cpu.regs.a),
                (Stop::Native, address, 0),
                "{code:02X?}"
            );
        }
        cpu.step(&mut board);
        assert_eq!(cpu.regs.a, 1);
    }
}

#[test]
fn endless_prefixes_and_eis_do_not_outlast_the_deadline() {
    for byte in [0xDD, 0xFD, 0xFB] {
        let (mut cpu, mut board) = load(&[byte; 0x10000]);
        assert_eq!((cpu.run(&mut board, 400), cpu.t_states), (Stop::Deadline, 404));
    }
}

#[test]
fn only_the_last_prefix_counts() {
    let (cpu, _) = execute(&[0xDD, 0xFD, 0x21, 0x34, 0x12], |_, _| {});
    assert_eq!((cpu.regs.ix, cpu.regs.iy, cpu.t_states, cpu.regs.r), (0, 0x1234, 18, 3));
}

#[test]
fn halt_waits_for_an_interrupt_in_each_mode() {
    let modes = [
        (InterruptMode::Zero, 0x0010, 13),
        (InterruptMode::One, 0x0038, 13),
        (InterruptMode::Two, 0x1234, 19),
    ];
    for (mode, routine, t_states) in modes {
        let (mut cpu, mut board) = load(&[0xFB, 0x76]);
        board.memory.write_word(0x90D7, 0x1234);
        (cpu.regs.im, cpu.regs.i) = (mode, 0x90);
        assert_eq!(
            (cpu.run(&mut board, 99), cpu.halted, cpu.t_states, cpu.regs.r),
            (Stop::Deadline, true, 100, 25)
        );
        assert!(cpu.interrupt(&mut board, 0xD7));
        assert_eq!((cpu.regs.pc, cpu.t_states, cpu.regs.r), (routine, 100 + t_states, 26));
        assert_eq!((cpu.halted, cpu.regs.iff1, cpu.regs.iff2), (false, false, false));
        assert_eq!(cpu.pop(&mut board), ORIGIN + 2);
    }
}

#[test]
fn an_interrupt_waits_for_the_instruction_after_ei() {
    let (mut cpu, mut board) = load(&[0xFB, 0x3C]);
    assert!(!cpu.interrupt(&mut board, 0xFF));
    cpu.step(&mut board);
    assert!(!cpu.interrupt(&mut board, 0xFF));
    cpu.step(&mut board);
    assert!(cpu.interrupt(&mut board, 0xFF));

    let (mut cpu, mut board) = load(&[0xFB, 0x3C]);
    cpu.run(&mut board, 4);
    assert_eq!((cpu.regs.a, cpu.interrupt(&mut board, 0xFF)), (1, true));
}

#[test]
fn an_interrupt_after_ld_a_i_clears_parity_on_a_z80_only() {
    for (model, parity) in [(Model::Z80, false), (Model::Z80N, true)] {
        let (loaded, mut board) = load(&[0xFB, 0xED, 0x57]);
        let mut cpu = nextfs_z80n::Cpu::new(model);
        cpu.regs = loaded.regs;
        cpu.run(&mut board, 13);
        assert!(cpu.regs.flag(PARITY) && cpu.interrupt(&mut board, 0xFF));
        assert_eq!(cpu.regs.flag(PARITY), parity);
    }
}

#[test]
fn retn_undoes_a_non_maskable_interrupt() {
    let (mut cpu, mut board) = load(&[0xFB]);
    board.memory.write_bytes(0x0066, &[0xED, 0x45]);
    cpu.step(&mut board);
    cpu.nmi(&mut board);
    assert_eq!((cpu.regs.pc, cpu.regs.iff1, cpu.regs.iff2, cpu.t_states), (0x0066, false, true, 15));
    cpu.step(&mut board);
    assert_eq!((cpu.regs.pc, cpu.regs.sp, cpu.regs.iff1), (ORIGIN + 1, STACK, true));
}

#[test]
fn the_hosts_call_and_ret_match_the_instructions() {
    let (mut real, mut board) = load(&[0xCD, 0x03, 0x80, 0xC9]);
    let mut host = real.clone();
    real.run(&mut board, 27);
    host.regs.pc += 3;
    host.call(&mut board, ORIGIN + 3);
    host.ret(&mut board);
    host.regs.r = real.regs.r;
    assert_eq!(host, real);
}
