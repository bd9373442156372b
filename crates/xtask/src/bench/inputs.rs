//! Host files for the jobs, the same on every run.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use fastrand::Rng;

const FILES_PER_FOLDER: usize = 13;
const EXTENSIONS: [&str; 8] = ["nex", "bas", "tap", "spr", "asm", "txt", "bin", "scr"];

/// A file of `len` bytes that no host filesystem can compress or leave sparse.
pub fn file(path: &Path, len: u64) -> anyhow::Result<()> {
    let mut block = vec![0; len.min(1 << 20) as usize];
    let mut random = Rng::with_seed(len);
    random.fill(&mut block);
    let mut file = File::create(path)?;
    for done in (0..len).step_by(1 << 20) {
        block[0] = random.u8(..);
        file.write_all(&block[..(len - done).min(1 << 20) as usize])?;
    }
    Ok(())
}

fn word(random: &mut Rng) -> String {
    (0..random.usize(3..9)).map(|_| random.lowercase()).collect()
}

/// A tree like the NextZXOS distribution: mostly small files with a few large ones, 30K on average, in
/// folders two deep. A third of the names are long.
pub fn distribution(folder: &Path, files: usize) -> anyhow::Result<()> {
    let mut random = Rng::with_seed(1);
    for number in 0..files {
        let group = number / FILES_PER_FOLDER;
        let inner = folder.join(format!("area{}/part{group}", group / 10));
        fs::create_dir_all(&inner)?;
        let name = match number % 3 {
            0 => format!("{} {} {number}", word(&mut random).to_uppercase(), word(&mut random)),
            _ => format!("{}{number}", &word(&mut random)[..3]),
        };
        let len = if number % 20 == 0 { random.u64(50_000..800_000) } else { random.u64(100..23_000) };
        file(&inner.join(name).with_extension(EXTENSIONS[number % EXTENSIONS.len()]), len)?;
    }
    Ok(())
}

/// A folder of small files with the names given.
pub fn named(folder: &Path, names: impl Iterator<Item = String>) -> anyhow::Result<()> {
    fs::create_dir_all(folder)?;
    names.zip(1000..).try_for_each(|(name, number)| file(&folder.join(name), 1000 + number % 3000))
}

pub fn varied_names(count: usize) -> impl Iterator<Item = String> {
    let mut random = Rng::with_seed(2);
    (0..count).map(move |number| format!("{} {} ({number}).tap", word(&mut random), word(&mut random)))
}

/// Names that share their first fifteen letters, and take three directory slots each.
pub fn similar_names(count: usize) -> impl Iterator<Item = String> {
    (0..count).map(|number| format!("Spectrum Game - {number:05}.tap"))
}

/// A folder of files of one size, with 8.3 names in lower case, as cpmtools gives them back.
pub fn equal_files(folder: &Path, count: u64, len: u64) -> anyhow::Result<()> {
    fs::create_dir_all(folder)?;
    (0..count).try_for_each(|number| file(&folder.join(format!("file{number}.bin")), len + 128 * number))
}
