//! The scratch folder in which a job's programs run.

use std::cell::Cell;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};

use crate::project;

/// The image that every job works on.
pub const CARD: &str = "card.img";
/// Where files are copied out to.
pub const OUT: &str = "out";
pub const MOUNT_POINT: &str = "mnt";

const PEAKS: &str = "peaks";

pub struct Lab {
    folder: tempfile::TempDir,
    nextfs: PathBuf,
    /// Whether nextfs is being run for its memory rather than its time.
    is_weighing: Cell<bool>,
}

impl Lab {
    pub fn new(nextfs: &Path, scratch: Option<&Path>) -> anyhow::Result<Self> {
        let folder = tempfile::tempdir_in(scratch.map_or_else(std::env::temp_dir, Path::to_owned))?;
        fs::create_dir(folder.path().join(MOUNT_POINT))?;
        Ok(Self { folder, nextfs: nextfs.to_owned(), is_weighing: Cell::new(false) })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The optimised build of this program.
    pub fn xtask(&self) -> String {
        self.nextfs.with_file_name("nextfs-xtask").display().to_string()
    }

    fn command(&self, words: &[impl AsRef<str>]) -> Command {
        let mut words = words.iter().map(AsRef::as_ref);
        let mut command = match words.next().unwrap_or_default() {
            "nextfs" if self.is_weighing.get() => {
                let mut time = Command::new("time");
                time.args(["--format=%M", "--append", "--output", PEAKS]).arg(&self.nextfs);
                time
            }
            "nextfs" => Command::new(&self.nextfs),
            sbin @ ("mkfs.fat" | "fsck.fat") => Command::new(Path::new("/sbin").join(sbin)),
            program => Command::new(program),
        };
        command
            .args(words)
            .current_dir(self.folder.path())
            .envs([("LC_ALL", "C.UTF-8"), ("MTOOLS_SKIP_CHECK", "1")]);
        command.env("XDG_CACHE_HOME", self.path("cache"));
        command
    }

    /// Runs a program that must succeed, and returns what it printed.
    pub fn run(&self, words: &[impl AsRef<str>]) -> anyhow::Result<String> {
        let mut command = self.command(words);
        let program = command.get_program().display().to_string();
        let done = command.output().with_context(|| format!("cannot run {program}"))?;
        ensure!(done.status.success(), "{program} failed: {}", String::from_utf8_lossy(&done.stderr));
        Ok(String::from_utf8_lossy(&done.stdout).into_owned())
    }

    pub fn has(&self, program: &str) -> bool {
        self.command(&[program, "help"]).output().is_ok()
    }

    /// Mounts the card with nextfs for the length of `work`.
    pub fn while_mounted(&self, work: impl FnOnce() -> anyhow::Result<String>) -> anyhow::Result<String> {
        // A daemon's memory is not counted as its parent's, so for weighing it stays in the foreground.
        let server = match self.is_weighing.get() {
            true => Some(self.command(&["nextfs", "mount", "-f", CARD, MOUNT_POINT]).spawn()?),
            false => self.run(&["nextfs", "mount", CARD, MOUNT_POINT]).map(|_| None)?,
        };
        let began = Instant::now();
        while server.is_some() && self.run(&["mountpoint", "-q", MOUNT_POINT]).is_err() {
            ensure!(began.elapsed() < Duration::from_secs(10), "the mount did not appear");
            std::thread::sleep(Duration::from_millis(10));
        }
        let done = work();
        self.run(&["nextfs", "unmount", MOUNT_POINT])?;
        server.map(|mut server| server.wait()).transpose()?;
        done
    }

    /// The most memory that nextfs holds at once during `work`, in bytes, as GNU time reports it.
    pub fn weigh(&self, work: impl FnOnce() -> anyhow::Result<String>) -> anyhow::Result<u64> {
        File::create(self.path(PEAKS))?;
        self.is_weighing.set(true);
        let done = work();
        self.is_weighing.set(false);
        done?;
        let peaks = fs::read_to_string(self.path(PEAKS))?;
        peaks
            .lines()
            .filter_map(|line| line.parse::<u64>().ok())
            .max()
            .map(|peak| peak << 10)
            .context("no peak")
    }

    pub fn remove(&self, name: &str) -> anyhow::Result<()> {
        self.run(&["rm", "-rf", name]).map(drop)
    }

    /// Makes a new, sparse FAT32 card with 8K clusters.
    pub fn new_card(&self, gigabytes: u64) -> anyhow::Result<()> {
        self.remove(CARD)?;
        File::create(self.path(CARD))?.set_len(gigabytes << 30)?;
        self.run(&["mkfs.fat", "-F32", "-s16", CARD]).map(drop)
    }

    pub fn new_out(&self) -> anyhow::Result<()> {
        self.remove(OUT)?;
        Ok(fs::create_dir(self.path(OUT))?)
    }

    /// Fails unless mtools finds a file or folder in the card's root, just as the host has it.
    pub fn verify_card_holds(&self, name: &str) -> anyhow::Result<()> {
        self.new_out()?;
        self.run(&["mcopy", "-s", "-i", CARD, &format!("::/{name}"), OUT])?;
        self.verify_same(name, &format!("{OUT}/{name}"))?;
        self.remove(OUT)
    }

    pub fn verify_same(&self, expected: &str, found: &str) -> anyhow::Result<()> {
        project::run(&mut self.command(&["diff", "-rq", expected, found]))
            .context("the files differ")
            .map(drop)
    }
}
