//! A sandbox with an image called `disk`, and a mount of it on `mnt`.

use std::fs::File;
use std::io::Read;
use std::ops::Deref;
use std::time::{Duration, Instant};

use crate::support::{Done, Sandbox, Tree, sandbox, tools};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Fat12,
    Fat16,
    Fat32,
    Dsk,
    P3d,
}

pub const FAT: [Format; 3] = [Format::Fat12, Format::Fat16, Format::Fat32];
pub const CPM: [Format; 2] = [Format::Dsk, Format::P3d];
pub const ALL: [Format; 5] = [Format::Fat12, Format::Fat16, Format::Fat32, Format::Dsk, Format::P3d];

const P3D_HEADER_LEN: usize = 512;
const P3D_FOR_CPMTOOLS: &str = "diskdef p3d
seclen 512
tracks 256
sectrk 128
blocksize 8192
maxdir 512
skew 1
boottrk 0
os 3
end
";

pub struct Disk {
    sandbox: Sandbox,
    format: Format,
}

impl Deref for Disk {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}

impl Disk {
    pub fn blank(format: Format) -> Self {
        let sandbox = sandbox();
        let image = sandbox.path("disk");
        match format {
            Format::Fat12 => tools::mkfs_fat(&image, 2 << 20, 12, 4),
            Format::Fat16 => tools::mkfs_fat(&image, 16 << 20, 16, 4),
            Format::Fat32 => tools::mkfs_fat(&image, 64 << 20, 32, 1),
            Format::Dsk => drop(sandbox.tool("dskform", &["-type", "edsk", "-format", "pcw180", "disk"])),
            Format::P3d => {
                sandbox.ok(&["create", "disk.p3d", "--size", "16M"]);
                std::fs::rename(sandbox.path("disk.p3d"), image).unwrap();
            }
        }
        Self { sandbox, format }
    }

    pub fn mounted(format: Format) -> Self {
        let disk = Self::blank(format);
        disk.mount(&[]);
        disk
    }

    #[track_caller]
    pub fn mount(&self, options: &[&str]) {
        self.ok(&[&["mount", "disk", "mnt"], options].concat());
        assert!(self.is_mounted());
    }

    #[track_caller]
    pub fn unmount(&self) {
        self.ok(&["unmount", "mnt"]);
    }

    pub fn is_mounted(&self) -> bool {
        nextfs_block::mounts::table().iter().any(|mount| mount.point == self.path("mnt"))
    }

    /// Runs a script that must succeed, with nextfs on the path, and returns what it printed.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        self.sh_under(&[], script).expect_code(0).text()
    }

    /// Runs a script that must fail, and returns its message.
    #[track_caller]
    pub fn sh_fails(&self, script: &str) -> String {
        let done = self.sh_under(&[], script);
        assert_ne!(done.code, Some(0), "{script}");
        done.stderr
    }

    /// Runs a script through other programs, such as `unshare`.
    pub fn sh_under(&self, wrappers: &[&str], script: &str) -> Done {
        let mut command = self.command("env");
        command.env("NEXTFS", env!("CARGO_BIN_EXE_nextfs")).args(wrappers);
        Done::of(command.args(["sh", "-euc", &format!("PATH=${{NEXTFS%/*}}:$PATH\n{script}")]), b"")
    }

    /// Unmounts, and returns the files that other tools find once they have passed the volume as sound.
    #[track_caller]
    pub fn judge(&self) -> Tree {
        self.unmount();
        self.files()
    }

    #[track_caller]
    pub fn files(&self) -> Tree {
        match self.format {
            Format::Dsk => self.cpm_files("-f pcw -T edsk disk"),
            Format::P3d => {
                self.write("diskdefs", P3D_FOR_CPMTOOLS);
                self.write("sectors", &self.read("disk")[P3D_HEADER_LEN..]);
                self.cpm_files("-f p3d sectors")
            }
            _ => {
                tools::assert_fat_is_clean(&self.path("disk"));
                let files = tools::fat_tree(&self.path("disk"));
                let image = File::open(self.path("disk")).unwrap();
                let volume = fatfs::FileSystem::new(image, fatfs::FsOptions::new()).unwrap();
                assert!(fatfs_files(volume.root_dir(), "") == files, "fatfs and mtools disagree");
                files
            }
        }
    }

    #[track_caller]
    fn cpm_files(&self, image: &str) -> Tree {
        self.sh(&format!("fsck.cpm -n {image}; rm -rf out; mkdir out; cpmcp {image} '0:*' out"));
        self.tree("out").into_iter().map(|(name, bytes)| (name.to_uppercase(), bytes)).collect()
    }
}

/// A failed test must leave no mount behind.
impl Drop for Disk {
    fn drop(&mut self) {
        for mount in
            nextfs_block::mounts::table().iter().filter(|mount| mount.point.starts_with(self.path("")))
        {
            Done::of(self.command("fusermount3").arg("-uz").arg(&mount.point), b"");
        }
    }
}

fn fatfs_files(dir: fatfs::Dir<'_, File>, prefix: &str) -> Tree {
    let mut files = Tree::new();
    for entry in dir.iter().map(Result::unwrap).filter(|entry| !matches!(&*entry.file_name(), "." | "..")) {
        let path = format!("{prefix}{}", entry.file_name());
        if entry.is_dir() {
            files.extend(fatfs_files(entry.to_dir(), &format!("{path}/")));
        } else {
            entry.to_file().read_to_end(files.entry(path).or_default()).unwrap();
        }
    }
    files
}

/// Waits for something that another process is about to make true.
#[track_caller]
pub fn eventually(mut is_so: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !is_so() {
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}
