//! Other people's test suites. Their files are not ours to ship, so these tests are ignored by default and
//! find them in the folder that `Z80_SUITES` names. docs/processor.md says what goes there.

use std::path::PathBuf;
use std::{env, fs};

use nextfs_z80n::{Bus, Cpu, InterruptMode, Memory, Model, Registers, Stop};
use serde_json::Value;

fn suite_path(name: &str) -> PathBuf {
    PathBuf::from(env::var_os("Z80_SUITES").expect("Z80_SUITES names the folder of test files")).join(name)
}

fn suite_file(name: &str) -> Vec<u8> {
    fs::read(suite_path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

mod exercisers {
    use super::*;

    const WARM_BOOT: u16 = 0;
    const BDOS: u16 = 5;
    const PROGRAM: u16 = 0x100;

    struct CpM(Memory);

    impl Bus for CpM {
        #[inline]
        fn read(&mut self, address: u16) -> u8 {
            self.0.read(address)
        }
        #[inline]
        fn write(&mut self, address: u16, value: u8) {
            self.0.write(address, value);
        }
        #[inline]
        fn is_native(&self, address: u16) -> bool {
            address <= BDOS
        }
    }

    fn exercise(name: &str) {
        let (mut cpu, mut bus) = (Cpu::new(Model::Z80), CpM(Memory::new()));
        bus.0.write_bytes(PROGRAM, &suite_file(name));
        bus.0.write_word(BDOS + 1, 0xF000);
        cpu.regs.pc = PROGRAM;
        let mut printed = String::new();
        while cpu.run(&mut bus, 50_000_000_000) == Stop::Native && cpu.regs.pc != WARM_BOOT {
            match cpu.regs.c() {
                2 => printed.push(cpu.regs.e().into()),
                _ => printed
                    .extend((cpu.regs.de..).map(|at| char::from(bus.read(at))).take_while(|&c| c != '$')),
            }
            cpu.ret(&mut bus);
        }
        println!("{name}: {} T-states", cpu.t_states);
        assert_eq!(printed.matches("  OK").count(), 67, "{printed}");
    }

    #[test]
    #[ignore = "needs Z80_SUITES"]
    fn zexdoc() {
        exercise("zexdoc.cim");
    }

    #[test]
    #[ignore = "needs Z80_SUITES"]
    fn zexall() {
        exercise("zexall.cim");
    }
}

mod single_steps {
    use super::*;

    struct Rig {
        ram: Vec<u8>,
        written: Vec<u16>,
        answer: u8,
        traffic: Vec<Value>,
    }

    impl Bus for Rig {
        fn read(&mut self, address: u16) -> u8 {
            self.ram[usize::from(address)]
        }
        fn write(&mut self, address: u16, value: u8) {
            self.ram[usize::from(address)] = value;
            self.written.push(address);
        }
        fn input(&mut self, port: u16, _now: u64) -> u8 {
            self.traffic.push(serde_json::json!([port, self.answer, "r"]));
            self.answer
        }
        fn output(&mut self, port: u16, value: u8, _now: u64) {
            self.traffic.push(serde_json::json!([port, value, "w"]));
        }
    }

    fn number(value: &Value) -> u16 {
        value.as_u64().unwrap() as u16
    }

    fn cells(state: &Value) -> Vec<(u16, u8)> {
        state["ram"]
            .as_array()
            .unwrap()
            .iter()
            .map(|cell| (number(&cell[0]), number(&cell[1]) as u8))
            .collect()
    }

    fn registers(state: &Value) -> Registers {
        let word = |name: &str| number(&state[name]);
        let byte = |name| word(name) as u8;
        let pair = |high, low| u16::from_be_bytes([byte(high), byte(low)]);
        Registers {
            a: byte("a"),
            f: byte("f"),
            bc: pair("b", "c"),
            de: pair("d", "e"),
            hl: pair("h", "l"),
            ix: word("ix"),
            iy: word("iy"),
            sp: word("sp"),
            pc: word("pc"),
            af_alt: word("af_"),
            bc_alt: word("bc_"),
            de_alt: word("de_"),
            hl_alt: word("hl_"),
            i: byte("i"),
            r: byte("r"),
            iff1: word("iff1") != 0,
            iff2: word("iff2") != 0,
            im: [InterruptMode::Zero, InterruptMode::One, InterruptMode::Two][usize::from(word("im"))],
            memptr: word("wz"),
            q: byte("q"),
        }
    }

    fn run_case(case: &Value) -> Result<(), String> {
        let traffic = case["ports"].as_array().cloned().unwrap_or_default();
        let answer = traffic.first().map_or(0, |access| number(&access[1]) as u8);
        let mut rig = Rig { ram: vec![0; 0x10000], written: Vec::new(), answer, traffic: Vec::new() };
        for (address, value) in cells(&case["initial"]) {
            rig.ram[usize::from(address)] = value;
        }
        let mut cpu = Cpu::new(Model::Z80);
        cpu.regs = registers(&case["initial"]);
        cpu.step(&mut rig);

        let memory = cells(&case["final"]);
        let actual_memory: Vec<_> = memory.iter().map(|&(address, _)| (address, rig.read(address))).collect();
        rig.written.retain(|address| !memory.iter().any(|cell| cell.0 == *address));
        let t_states = case["cycles"].as_array().unwrap().len() as u64;
        let expected = (registers(&case["final"]), memory, t_states, traffic, Vec::new());
        let actual = (cpu.regs, actual_memory, cpu.t_states, rig.traffic, rig.written);
        if actual == expected {
            return Ok(());
        }
        Err(format!("{}\nexpected {expected:X?}\n   found {actual:X?}", case["name"]))
    }

    #[test]
    #[ignore = "needs Z80_SUITES"]
    fn vectors() {
        let (mut files, mut cases, mut failures) = (0, 0, Vec::new());
        for entry in fs::read_dir(suite_path("v1")).unwrap() {
            let file: Vec<Value> = serde_json::from_slice(&fs::read(entry.unwrap().path()).unwrap()).unwrap();
            (files, cases) = (files + 1, cases + file.len());
            failures.extend(file.iter().find_map(|case| run_case(case).err()));
        }
        println!("{cases} cases in {files} files");
        assert!(failures.is_empty(), "{} files failed:\n{}", failures.len(), failures.join("\n"));
        assert_eq!(files, 1604);
    }
}

mod snapshots {
    use super::*;

    const REGISTER_SELECT: u16 = 0x243B;
    const REGISTER_DATA: u16 = 0x253B;
    const SPEED_REGISTER: usize = 7;
    const SNAPSHOT_HEADER: usize = 27;
    const FONT: u16 = 0x3D00;
    const FRAME: u64 = 560_000;

    struct Next {
        memory: Memory,
        selected: u8,
        registers: [u8; 256],
    }

    impl Bus for Next {
        fn read(&mut self, address: u16) -> u8 {
            self.memory.read(address)
        }
        fn write(&mut self, address: u16, value: u8) {
            self.memory.write(address, value);
        }
        fn input(&mut self, port: u16, _now: u64) -> u8 {
            match port {
                REGISTER_SELECT => self.selected,
                REGISTER_DATA => self.registers[usize::from(self.selected)],
                _ => 0xFF,
            }
        }
        fn output(&mut self, port: u16, value: u8, now: u64) {
            match port {
                REGISTER_SELECT => self.selected = value,
                REGISTER_DATA => self.next_register(self.selected, value, now),
                _ => {}
            }
        }
        fn next_register(&mut self, register: u8, value: u8, _now: u64) {
            self.registers[usize::from(register)] = value;
        }
    }

    /// Reads the screen by matching each cell with the ROM's font.
    fn screen_text(memory: &Memory) -> String {
        let font = memory.read_vec(FONT, 96 * 8);
        let character = |row: u16, column: u16| {
            let top = 0x4000 + (row / 8) * 0x800 + (row % 8) * 32 + column;
            let cell: Vec<u8> = (0..8).map(|line| memory.read(top + line * 0x100)).collect();
            font.chunks(8).position(|glyph| glyph == cell).map_or('?', |index| char::from(b' ' + index as u8))
        };
        (0..24).flat_map(|row| (0..32).map(move |column| character(row, column)).chain(['\n'])).collect()
    }

    fn run_snapshot(name: &str, instructions: usize) {
        let mut next = Next { memory: Memory::new(), selected: 0, registers: [0; 256] };
        let snapshot = suite_file(name);
        next.memory.write_bytes(0, &suite_file("48.rom"));
        next.memory.write_bytes(0x4000, &snapshot[SNAPSHOT_HEADER..]);
        (0..2).for_each(|slot| next.memory.map_read_only(slot, slot));
        next.registers[SPEED_REGISTER] = 3;

        let mut cpu = Cpu::new(Model::Z80N);
        let saved = |offset: usize| u16::from_le_bytes([snapshot[offset], snapshot[offset + 1]]);
        (cpu.regs.iy, cpu.regs.sp, cpu.regs.im) = (saved(15), saved(23), InterruptMode::One);
        cpu.ret(&mut next);
        for frame in 1..=3000 {
            cpu.run(&mut next, frame * FRAME);
            cpu.interrupt(&mut next, 0xFF);
        }
        let screen = screen_text(&next.memory);
        println!("{screen}");
        assert_eq!(screen.matches("OK").count(), instructions, "{screen}");
    }

    #[test]
    #[ignore = "needs Z80_SUITES"]
    fn z80n() {
        run_snapshot("!Z80N.sna", 23);
    }

    #[test]
    #[ignore = "needs Z80_SUITES"]
    fn z80n_core_2() {
        run_snapshot("!Z80Nc2.sna", 6);
    }
}
