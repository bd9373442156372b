//! A machine with a small card, and ways to run test programs on it.

use std::path::Path;

use nextfs_block::{Durability, MemoryStorage, SharedStorage, VfsFile};
use nextfs_image::{Image, OpenOptions, Volume};
use nextfs_nextos::Machine;
use nextfs_runtime::{
    Captured, Drive, Media, NoMedia, Outcome, Partition, Placement, Rendering, Runtime, Size, Trace,
};
use nextfs_testkit::{fixed_clock, tools};
use nextfs_vfs::{Attributes, Filesystem, MemoryVfs, NodeId, Result, SharedVfs, VfsExt, path};

use crate::script::Script;

/// The date and time of the fixed clock, as MS-DOS packs them.
pub const STAMP: &str = "<00 60 e7 54>";

pub struct Bench {
    pub machine: Machine,
    pub card: SharedVfs,
    captured: Captured,
}

fn open(storage: SharedStorage) -> Result<Drive> {
    let options = OpenOptions::new(nextfs_block::Access::Write, fixed_clock());
    let volume = Image::from_storage("test", storage, &options).and_then(|image| image.volume());
    Ok(drive(&volume.map_err(|error| nextfs_vfs::Error::Unsupported(error.to_string()))?))
}

pub fn drive(volume: &Volume) -> Drive {
    let placement = Placement { device: volume.device().clone(), offset: 0, len: volume.device().size() };
    let xdpb = volume.xdpb().and_then(|xdpb| xdpb.to_bytes().first_chunk().copied());
    Drive { placement: Some(placement), xdpb, ..Drive::new("test", volume.vfs().clone()) }
}

struct Unpartitioned;

impl Media for Unpartitioned {
    fn open_image(&self, drive: &Drive, file: NodeId) -> Result<Drive> {
        open(VfsFile::shared(drive.vfs.clone(), file, Durability::PageCache)?)
    }

    fn open_partition(&self, device: &SharedStorage, first_sector: u64) -> Result<Drive> {
        NoMedia.open_partition(device, first_sector)
    }

    fn partitions(&self, _: &SharedStorage) -> Result<Vec<Partition>> {
        Ok(Vec::new())
    }

    fn cpm_ram_disk(&self, bytes: u64) -> Result<Drive> {
        let volume = Volume::in_memory("RAM disk", Filesystem::Cpm, bytes, fixed_clock());
        volume.map_or_else(|_| NoMedia.cpm_ram_disk(bytes), |volume| Ok(drive(&volume)))
    }

    fn fat_ram_disk(&self, bytes: u64) -> Result<Drive> {
        NoMedia.fat_ram_disk(bytes)
    }
}

impl Bench {
    /// A 4 MB FAT card with 1K clusters, and no keys to type.
    pub fn new() -> Self {
        Self::typing(b"")
    }

    pub fn typing(keys: &[u8]) -> Self {
        Self::on(open(MemoryStorage::shared(tools::blank_fat(4 << 20, 12, 2))).unwrap(), keys)
    }

    /// C: has files but no sectors, like a host folder.
    pub fn without_card() -> Self {
        Self::on(Drive::new("memory", SharedVfs::new(MemoryVfs::new(1 << 20, fixed_clock()))), b"")
    }

    /// The current directory is /T, which holds SUB/A.TXT, HELLO.TXT, "Long Name.txt" and the read-only RO.TXT.
    fn on(card: Drive, keys: &[u8]) -> Self {
        let (mut runtime, captured) = Runtime::in_memory_as(Rendering::Raw, Size::SPECTRUM, keys);
        (runtime.clock, runtime.trace) = (fixed_clock(), Trace::off());
        let vfs = card.vfs.clone();
        let mut bench =
            Self { machine: Machine::new(runtime, card, Box::new(Unpartitioned)), card: vfs, captured };
        for (name, text) in
            [("SUB/A.TXT", "a"), ("HELLO.TXT", "hello"), ("Long Name.txt", "long"), ("RO.TXT", "ro")]
        {
            bench.put(&format!("/T/{name}"), text.as_bytes());
        }
        let mut card = bench.card.lock();
        let protected = card.resolve(NodeId::ROOT, "/T/RO.TXT").unwrap();
        card.set_attributes(protected.node, Attributes::READ_ONLY).unwrap();
        drop(card);
        bench.machine.change_directory("/t").unwrap();
        bench
    }

    pub fn put(&self, path: &str, bytes: &[u8]) {
        self.try_put(path, bytes).unwrap();
    }

    pub fn try_put(&self, path: &str, bytes: &[u8]) -> Result<()> {
        let (mut card, (folder, name)) = (self.card.lock(), path::split_last(path));
        let folder = card.create_dirs(NodeId::ROOT, folder)?;
        card.store_bytes(folder.node, name, bytes).map(drop)
    }

    pub fn get(&self, path: &str) -> Option<Vec<u8>> {
        let mut card = self.card.lock();
        let file = card.resolve(NodeId::ROOT, path).ok()?;
        card.read_to_end(file.node, 1 << 22).ok()
    }

    /// Makes a dot command of assembly, in which `|` also ends a line.
    pub fn add_command(&self, name: &str, source: &str) {
        self.put(&format!("/DOT/{name}"), &assemble(0x2000, source));
    }

    pub fn install(&mut self, fixture: &str) {
        self.machine.install_driver(&driver(fixture)).unwrap();
    }

    pub fn run(&mut self, source: &str) -> Outcome {
        self.add_command("TEST", source);
        self.machine.run_line(".test")
    }

    /// Runs a dot command that must succeed, and returns what it printed.
    #[track_caller]
    pub fn output_of(&mut self, source: &str) -> Vec<u8> {
        assert_eq!(self.run(source), Outcome::Done);
        self.printed()
    }

    /// Runs a [`Script`], and returns what it printed.
    #[track_caller]
    pub fn script(&mut self, text: &str) -> String {
        let script = Script::new(&text.replace("STAMP", STAMP));
        self.put("/DOT/TEST", &tools::assemble(&script.source));
        assert_eq!(self.machine.run_line(".test"), Outcome::Done);
        String::from_utf8_lossy(&script.check(&self.printed())).into_owned()
    }

    /// What has been printed since this was last asked.
    pub fn printed(&mut self) -> Vec<u8> {
        self.machine.runtime_mut().finish();
        let printed = self.captured.screen.bytes();
        self.captured.screen.clear();
        printed
    }

    pub fn start_trace(&mut self) {
        self.machine.runtime_mut().trace = Trace::to(self.captured.trace.clone());
    }

    pub fn trace(&self) -> String {
        self.captured.trace.text()
    }
}

pub fn assemble(origin: u16, source: &str) -> Vec<u8> {
    tools::assemble(&format!(" org {origin}\n {}\n", source.replace('|', "\n")))
}

pub fn driver(fixture: &str) -> Vec<u8> {
    tools::assemble_file(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../fixtures/drivers/{fixture}.asm")),
    )
}

pub fn report(text: &str) -> Outcome {
    Outcome::Report(text.to_owned())
}

/// Why a program was stopped.
#[track_caller]
pub fn stop_message(outcome: Outcome) -> String {
    match outcome {
        Outcome::Stopped(stop) => stop.to_string(),
        other => panic!("it was not stopped: {other:?}"),
    }
}
