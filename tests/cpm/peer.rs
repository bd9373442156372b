//! cpmtools and libdsk, which must be told every format.

use crate::support::{Done, Sandbox, Tree, noise, tree};

/// A format as its documents give it.
pub struct Shape {
    pub name: &'static str,
    pub sides: u32,
    pub tracks: u32,
    pub sectors: u32,
    pub first_id: u8,
    pub reserved: u32,
    pub block: u32,
    pub entries: u32,
    pub extents_per_entry: u32,
}

const fn shape(name: &'static str, first_id: u8, figures: [u32; 7]) -> Shape {
    let [sides, tracks, sectors, reserved, block, entries, extents_per_entry] = figures;
    Shape { name, sides, tracks, sectors, first_id, reserved, block, entries, extents_per_entry }
}

pub const PLUS3: Shape = shape("plus3", 0x01, [1, 40, 9, 1, 1024, 64, 1]);

pub const FLOPPIES: [Shape; 17] = [
    PLUS3,
    shape("pcw720", 0x01, [2, 80, 9, 1, 2048, 256, 1]),
    shape("cpc-data", 0xc1, [1, 40, 9, 0, 1024, 64, 1]),
    shape("cpc-system", 0x41, [1, 40, 9, 2, 1024, 64, 1]),
    shape("plus3-203", 0x01, [1, 42, 10, 1, 1024, 64, 1]),
    shape("plus3-192", 0x01, [1, 40, 10, 1, 1024, 96, 1]),
    shape("plus3-208", 0x01, [1, 42, 10, 0, 1024, 64, 1]),
    shape("cpc-ibm", 0x01, [1, 40, 8, 1, 1024, 64, 1]),
    shape("romdos-d1", 0x01, [2, 80, 9, 0, 2048, 128, 1]),
    shape("romdos-d2", 0x21, [2, 80, 9, 0, 2048, 256, 1]),
    shape("romdos-d10", 0x11, [2, 80, 10, 0, 2048, 128, 1]),
    shape("romdos-d20", 0x31, [2, 80, 10, 0, 2048, 256, 1]),
    shape("romdos-d40", 0x51, [2, 40, 10, 0, 2048, 128, 1]),
    shape("romdos-d80", 0x71, [1, 80, 10, 0, 2048, 128, 1]),
    shape("parados-80", 0x91, [1, 80, 10, 0, 2048, 128, 2]),
    shape("parados-40d", 0xa1, [2, 40, 10, 0, 2048, 128, 2]),
    shape("parados-41", 0x81, [1, 41, 10, 0, 1024, 64, 1]),
];

/// The sectors of a .P3D, without its header.
pub fn p3d(megabytes: u32, block: u32) -> Shape {
    shape("p3d", 0, [1, 16 * megabytes, 128, 0, block, 512, block / 2048])
}

/// Files that end in each awkward place, one of which takes several entries.
pub fn awkward_files() -> Tree {
    let files =
        [("EMPTY", 0), ("ONE.B", 1), ("RECORD.BIN", 128), ("EXTENT.BIN", 16_384), ("LONGNAME.EXT", 70_001)];
    tree(files.map(|(name, len)| (name, noise(len, len as usize))))
}

/// cpmtools, set to one image.
pub struct Peer<'a> {
    sandbox: &'a Sandbox,
    image: &'a str,
    container: &'a str,
}

impl<'a> Peer<'a> {
    /// `container` is libdsk's name for it: `dsk`, `edsk` or `raw`.
    pub fn new(sandbox: &'a Sandbox, image: &'a str, container: &'a str, shape: &Shape) -> Self {
        let Shape { sides, tracks, sectors, first_id, reserved, block, entries, extents_per_entry, .. } =
            shape;
        let driver = format!(
            "[disk]\nsides=alt\ncylinders={tracks}\nheads={sides}\nsecsize=512\nsectors={sectors}\nsecbase={first_id}\n\
             datarate=SD\n"
        );
        let filesystem = format!(
            "diskdef disk\nseclen 512\ntracks {}\nsectrk {sectors}\nblocksize {block}\nmaxdir {entries}\nskew 1\n\
             boottrk {reserved}\nlogicalextents {extents_per_entry}\nos 3\nlibdsk:format disk\nend\n",
            tracks * sides
        );
        sandbox.write(".libdskrc", driver);
        sandbox.write("diskdefs", filesystem);
        Self { sandbox, image, container }
    }

    #[track_caller]
    fn run(&self, program: &str, options: &[&str], args: &[&str]) -> String {
        let mut command = self.sandbox.command(program);
        command.env("HOME", self.sandbox.path(".")).args(options).args(["-f", "disk", "-T", self.container]);
        Done::of(command.arg(self.image).args(args), b"").expect_code(0).text()
    }

    /// Formats the image with libdsk.
    pub fn format(&self) {
        let mut command = self.sandbox.command("dskform");
        command.env("HOME", self.sandbox.path(".")).args([
            "-type",
            self.container,
            "-format",
            "disk",
            self.image,
        ]);
        Done::of(&mut command, b"").expect_code(0);
    }

    pub fn put(&self, user: u8, files: &Tree) {
        for (name, bytes) in files {
            self.sandbox.write("peer.tmp", bytes);
            self.run("cpmcp", &[], &["peer.tmp", &format!("{user}:{name}")]);
        }
    }

    /// The files of a user area whose names start with a letter.
    #[track_caller]
    pub fn files(&self, user: u8) -> Tree {
        let out = tempfile::tempdir().unwrap();
        self.run("cpmcp", &[], &[&format!("{user}:*"), out.path().to_str().unwrap()]);
        let files = crate::support::host_tree(out.path())
            .into_iter()
            .map(|(name, bytes)| (name.to_uppercase(), bytes));
        files.filter(|(name, _)| name.starts_with(char::is_alphabetic)).collect()
    }

    pub fn listing(&self, option: &str) -> String {
        self.run("cpmls", &[option], &[])
    }

    #[track_caller]
    pub fn assert_clean(&self) {
        let said = self.run("fsck.cpm", &["-n"], &[]);
        assert!(!said.contains("Error") && !said.contains("Warning"), "{said}");
    }
}
