//! Seeded random system calls, made both in a mount and in a host folder, which is the reference.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::disk::{ALL, CPM, Disk};
use crate::support::noise;

const FILES: [&str; 4] = ["A", "B.TXT", "GAME.NEX", "X1"];
const NESTED: [&str; 7] = ["A", "B.TXT", "Long File Name.txt", "A/B.TXT", "A/A", "A/A/ñandú.spr", "B.TXT/A"];
/// Small enough that every name and every open file fits on a 173K disk.
const MAX_LEN: usize = 9000;

/// One side of the comparison. Files stay open across renames and removals.
struct Side {
    root: PathBuf,
    open: [Option<File>; 3],
}

impl Side {
    /// Makes the call that `seed` stands for, and returns what it read.
    fn step(&mut self, names: &[&str], seed: u64) -> io::Result<Vec<u8>> {
        let mut random = Rng::with_seed(seed);
        let [path, other] = [(); 2].map(|()| self.root.join(random.choice(names).unwrap()));
        let (offset, data) = (random.u64(..MAX_LEN as u64), noise(seed, random.usize(..MAX_LEN)));
        let held = &mut self.open[random.usize(..3)];
        match (random.u8(..16), &held) {
            (0..=1, _) => fs::write(path, data)?,
            (2, _) => return fs::read(path),
            (3..=4, _) => fs::rename(path, other)?,
            (5, _) => fs::remove_file(path)?,
            (6, _) if names == NESTED => fs::create_dir(path)?,
            (7, _) if names == NESTED => fs::remove_dir(path)?,
            (8, _) => {
                io::Write::write_all(&mut File::options().append(true).open(path)?, &data[..data.len() / 30])?
            }
            (9..=11, Some(file)) => file.write_all_at(&data, offset)?,
            (12, Some(file)) => file.set_len(offset)?,
            (13..=14, Some(file)) => return whole(file),
            _ => {
                *held = Some(File::options().read(true).write(true).create(true).truncate(false).open(path)?)
            }
        }
        Ok(Vec::new())
    }
}

fn whole(file: &File) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; file.metadata()?.len() as usize];
    file.read_exact_at(&mut bytes, 0).map(|()| bytes)
}

fn side(root: &Path) -> Side {
    fs::create_dir_all(root).unwrap();
    Side { root: root.to_owned(), open: Default::default() }
}

#[test]
fn a_mount_does_what_a_host_folder_does() {
    for (number, format) in (0..).zip(ALL) {
        let disk = Disk::mounted(format);
        let names: &[&str] = if CPM.contains(&format) { &FILES } else { &NESTED };
        let mut sides = ["reference", "mnt"].map(|root| side(&disk.path(root)));
        for seed in number * 1000..number * 1000 + 600 {
            let [expected, found]: [Result<_, ErrorKind>; 2] =
                sides.each_mut().map(|side| side.step(names, seed).map_err(|error| error.kind()));
            let lengths = [&expected, &found].map(|it| it.as_ref().map(Vec::len));
            assert!(expected == found, "{format:?}, seed {seed}: {lengths:?}");
        }
        drop(sides);
        assert!(disk.judge() == disk.tree("reference"), "{format:?}");
    }
}
