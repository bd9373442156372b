//! Any program under Nextor.

#![no_main]

use std::rc::Rc;

use arbitrary::Arbitrary;
use nextfs_fuzz::program::{self, Arguments};
use nextfs_nextor::Nextor;
use nextfs_runtime::NoMedia;
use nextfs_vfs::{NodeId, VfsExt};

const ORIGIN: u16 = 0x0100;
const BDOS: u16 = 0x0005;
const EXTBIO: u16 = 0xFFCA;
const DATA: u16 = ORIGIN + 3;

#[derive(Arbitrary, Debug)]
struct Input {
    traced: bool,
    with_sectors: bool,
    on_card: bool,
    steps: Vec<Step>,
    buffers: Vec<u8>,
    tail: String,
    keys: Vec<u8>,
}

#[derive(Arbitrary, Debug)]
enum Step {
    Function(u8, Arguments),
    Bios(u8, Arguments),
    /// One of the mapper routines, whose table EXTBIO gives.
    Mapper(u8, Arguments),
    Raw(Vec<u8>),
}

impl Step {
    fn code(&self) -> Vec<u8> {
        let call = |address: u16| [&[0xCD][..], &address.to_le_bytes()].concat();
        // Calls entry number `entry` of the table at HL, by way of a JP (IY) planted at $00FE.
        let through_hl = |entry: u8, arguments: &Arguments| {
            let to_iy = [0x11, entry % 24 * 3, 0, 0x19, 0xE5, 0xFD, 0xE1];
            let plant = [0x21, 0xFD, 0xE9, 0x22, 0xFE, 0x00];
            [&to_iy[..], &plant, &arguments.code(DATA), &call(0x00FE)].concat()
        };
        match self {
            Self::Function(number, arguments) => {
                [arguments.code(DATA), vec![0x0E, number & 0x7F], call(BDOS)].concat()
            }
            Self::Bios(entry, arguments) => [vec![0x2A, 0x01, 0x00], through_hl(*entry, arguments)].concat(),
            Self::Mapper(entry, arguments) => {
                [vec![0xAF, 0x11, 0x02, 0x04], call(EXTBIO), through_hl(*entry, arguments)].concat()
            }
            Self::Raw(code) => code.clone(),
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let data = program::data(0, &input.buffers);
    let start = DATA + 0x1000;
    let mut file = [&[0xC3][..], &start.to_le_bytes(), &data].concat();
    file.resize(usize::from(start - ORIGIN), 0);
    file.extend(input.steps.iter().flat_map(Step::code).chain([0xC7]));

    let volume = program::volume(if input.on_card { "nextor" } else { "msx720" });
    volume.vfs().lock().store_bytes(NodeId::ROOT, "FUZZ.COM", &file).unwrap();
    let mut nextor = Nextor::new(program::drive(&volume, input.with_sectors), Rc::new(NoMedia));
    let mut runtime = program::runtime(&input.keys, input.traced);
    let found = nextor.find_program("fuzz.com").unwrap();
    let _ = nextor.run(&mut runtime, &found, &[&input.tail]);
    runtime.finish();
    drop(nextor);
    if !input.with_sectors {
        program::assert_sound(&volume);
    }
});
