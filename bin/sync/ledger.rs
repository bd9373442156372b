//! Keeps what one sync learnt for the next, in the user's cache folder. Losing it costs only time.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nextfs_image::Volume;
use nextfs_vfs::transfer::Ledger;

/// Images share this many files, so that the cache never grows.
const SLOTS: u64 = 64;
const MOST_KEPT: usize = 1 << 20;

/// Where a volume's ledger is kept, and the state of the image for which it holds.
pub struct Shelf {
    file: PathBuf,
    image: PathBuf,
    volume_offset: u64,
    state_when_opened: u64,
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn cache_folder() -> Option<PathBuf> {
    let from_env = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(from_env("XDG_CACHE_HOME").or_else(|| Some(from_env("HOME")?.join(".cache")))?.join("nextfs"))
}

/// Any write by any program changes this. A device has no such sign, and so no ledger.
fn state(image: &Path, volume_offset: u64) -> Option<u64> {
    let image = image.metadata().ok().filter(|image| image.is_file() && image.ctime_nsec() != 0)?;
    Some(digest((image.dev(), image.ino(), image.ctime(), image.ctime_nsec(), volume_offset)))
}

impl Shelf {
    /// For a volume that is open, and so locked, and has not been written to yet.
    pub fn of(image: &Path, volume: &Volume) -> Option<Self> {
        let image = image.canonicalize().ok().filter(|_| volume.outer().is_none())?;
        let file = cache_folder()?.join(format!("sync-{}", digest((&image, volume.offset())) % SLOTS));
        Some(Self {
            file,
            state_when_opened: state(&image, volume.offset())?,
            image,
            volume_offset: volume.offset(),
        })
    }

    /// What is known, which is nothing if the image has been written to since it was saved.
    pub fn load(&self) -> Ledger {
        let bytes = fs::read(&self.file).unwrap_or_default();
        let mut words = bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let known =
            if words.next() == Some(self.state_when_opened) { words.collect() } else { Default::default() };
        Ledger { known, ..Ledger::default() }
    }

    /// Saves a ledger, after a flush that worked.
    pub fn save(&self, Ledger { known, mut confirmed }: Ledger) {
        let Some(now) = state(&self.image, self.volume_offset) else { return };
        // What other syncs to this image knew still holds only if this one wrote nothing.
        if now == self.state_when_opened {
            if confirmed.is_subset(&known) {
                return;
            }
            confirmed.extend(known.into_iter().take(MOST_KEPT));
        }
        let bytes: Vec<u8> = [now].into_iter().chain(confirmed).flat_map(u64::to_le_bytes).collect();
        let folder = self.file.parent().unwrap_or(&self.file);
        let saved = fs::create_dir_all(folder).and_then(|()| {
            let draft = tempfile::NamedTempFile::new_in(folder)?;
            fs::write(&draft, bytes)?;
            draft.persist(&self.file).map_err(|failure| failure.error)
        });
        if let Err(error) = saved {
            log::info!("{}: {error}; the next sync will read every file", self.file.display());
        }
    }
}
