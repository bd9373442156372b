//! Any program under NextZXOS: as a dot command, as machine code, or as a driver.

#![no_main]

use arbitrary::Arbitrary;
use nextfs_drv::CODE_SIZE;
use nextfs_fuzz::program::{self, Arguments};
use nextfs_nextos::Machine;
use nextfs_runtime::NoMedia;
use nextfs_vfs::{NodeId, VfsExt};

const DOT_ORIGIN: u16 = 0x2000;
const CODE_ORIGIN: u16 = 0x7000;
/// Names ended by 0 and by $FF are copied here, where both APIs can reach them.
const ESXDOS_DATA: u16 = 0x9000;
const PLUS3DOS_DATA: u16 = 0x9800;
const DATA_SIZE: usize = 0x800;
const DRIVER_ID: u8 = b'F';
const M_P3DOS: u8 = 0x94;

#[derive(Arbitrary, Debug)]
struct Input {
    traced: bool,
    with_sectors: bool,
    as_dot_command: bool,
    steps: Vec<Step>,
    buffers: Vec<u8>,
    tail: String,
    keys: Vec<u8>,
    driver: Option<Driver>,
}

#[derive(Arbitrary, Debug)]
enum Step {
    Hook(u8, Arguments),
    /// An entry of the +3DOS table, or of the IDEDOS table before it.
    Plus3Dos(u8, Arguments),
    Rom(u16, Arguments),
    Print(Vec<u8>),
    Raw(Vec<u8>),
}

#[derive(Arbitrary, Debug)]
struct Driver {
    is_keyboard: bool,
    code: Vec<u8>,
    channel: Vec<u8>,
}

impl Step {
    fn code(&self, as_dot_command: bool) -> Vec<u8> {
        match self {
            Self::Hook(hook, arguments) => {
                [arguments.code(ESXDOS_DATA), vec![0xCF, 0x80 | (hook % 0x34)]].concat()
            }
            Self::Plus3Dos(entry, arguments) => {
                let [low, high] = (0x00A0 + 3 * u16::from(entry % 106)).to_le_bytes();
                // EXX : LD DE,entry : LD C,7 : RST 8
                [arguments.code(PLUS3DOS_DATA), vec![0xD9, 0x11, low, high, 0x0E, 7, 0xCF, M_P3DOS]].concat()
            }
            Self::Rom(address, arguments) => {
                let call = if as_dot_command { 0xDF } else { 0xCD };
                [&arguments.code(ESXDOS_DATA)[..], &[call], &(address % 0x4000).to_le_bytes()].concat()
            }
            Self::Print(text) => text.iter().flat_map(|&code| [0x3E, code, 0xD7]).collect(),
            Self::Raw(code) => code.clone(),
        }
    }
}

/// The data, code that copies it into place, and the steps.
fn assemble(input: &Input, origin: u16) -> Vec<u8> {
    let word = |value: usize| (value as u16).to_le_bytes();
    let data = |terminator| {
        program::data(terminator, &input.buffers).into_iter().chain(std::iter::repeat(0)).take(DATA_SIZE)
    };
    let from = usize::from(origin) + 3;
    let mut file = [&[0xC3][..], &word(from + 2 * DATA_SIZE)].concat();
    file.extend(data(0).chain(data(0xFF)));
    for (load, value) in [(0x21, from), (0x11, ESXDOS_DATA.into()), (0x01, 2 * DATA_SIZE)] {
        file.extend([load].into_iter().chain(word(value)));
    }
    file.extend([0xED, 0xB0]);
    file.extend(input.steps.iter().flat_map(|step| step.code(input.as_dot_command)).chain([0xC9]));
    file
}

fn exercise(machine: &mut Machine, driver: &Driver) {
    let mut file =
        [b"NDRV", &[if driver.is_keyboard { 0 } else { 0x80 | DRIVER_ID }, 0, 0, 0][..], &driver.code]
            .concat();
    file.resize(8 + CODE_SIZE, 0xC9);
    machine.install_driver(&file).unwrap();
    let _ = (machine.call_driver(DRIVER_ID, 1, 2, 3), machine.pause(2));
    let _ = (machine.open_stream(4, b"D>F"), machine.open_stream(5, &driver.channel));
    for stream in [4, 5] {
        let _ = (machine.write_stream(stream, b"text\r"), machine.read_line(stream));
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let (card, disk) = (program::volume("fat12"), program::volume("p3d"));
    if input.as_dot_command {
        let vfs = &mut *card.vfs().lock();
        let commands = vfs.create_dirs(NodeId::ROOT, "DOT").unwrap();
        vfs.store_bytes(commands.node, "FUZZ", &assemble(&input, DOT_ORIGIN)).unwrap();
    }
    let mut machine = Machine::new(
        program::runtime(&input.keys, input.traced),
        program::drive(&card, input.with_sectors),
        Box::new(NoMedia),
    );
    machine.mount('A', program::drive(&disk, input.with_sectors)).unwrap();
    if let Some(driver) = &input.driver {
        exercise(&mut machine, driver);
    }
    machine.runtime_mut().limits.restart();
    if input.as_dot_command {
        let _ = machine.run_line(&format!(".fuzz {}", input.tail));
    } else {
        let _ = machine.run_code(CODE_ORIGIN, &assemble(&input, CODE_ORIGIN));
    }
    let _ = (machine.close_stream(4), machine.close_stream(5));
    machine.runtime_mut().finish();
    drop(machine);
    if !input.with_sectors {
        program::assert_sound(&card);
        program::assert_sound(&disk);
    }
});
