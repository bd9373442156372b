//! A device that remembers every write, and shows what an interruption could have left on it.

use std::sync::{Arc, Mutex};

use nextfs_block::{Durability, MemoryStorage, SECTOR, SharedStorage, Storage};
use nextfs_vfs::Result;

/// Storage that records its writes, sector by sector, and the barriers between them.
pub struct Recorder {
    initial: Vec<u8>,
    current: SharedStorage,
    /// The writes between one barrier and the next.
    epochs: Mutex<Vec<Vec<SectorWrite>>>,
}

struct SectorWrite {
    offset: usize,
    data: Vec<u8>,
}

impl SectorWrite {
    fn apply(&self, image: &mut [u8]) {
        image[self.offset..][..self.data.len()].copy_from_slice(&self.data);
    }
}

impl Recorder {
    /// A device that starts out holding `initial`.
    pub fn new(initial: Vec<u8>) -> Arc<Self> {
        let current = MemoryStorage::shared(initial.clone());
        Arc::new(Self { initial, current, epochs: Mutex::new(vec![Vec::new()]) })
    }

    /// Shows `inspect` the image as it stood after the Nth sector was written, for every N from 0, with N.
    pub fn after_every_write(&self, mut inspect: impl FnMut(Vec<u8>, usize)) {
        let mut image = self.initial.clone();
        inspect(image.clone(), 0);
        for (index, write) in self.epochs.lock().unwrap().iter().flatten().enumerate() {
            write.apply(&mut image);
            inspect(image.clone(), index + 1);
        }
    }

    /// Shows `inspect` images in which the power went before some barrier, so that any of the sectors written
    /// since the one before were kept or lost. Up to `tries` choices are made for each barrier, whose number
    /// is passed too; where that is enough for every possible choice, every one is made.
    pub fn after_power_cuts(&self, tries: u64, mut inspect: impl FnMut(Vec<u8>, usize)) {
        let mut random = fastrand::Rng::with_seed(tries);
        let mut settled = self.initial.clone();
        for (number, epoch) in self.epochs.lock().unwrap().iter().enumerate() {
            let choices = 1_u64.checked_shl(epoch.len() as u32).filter(|&choices| choices <= tries);
            for choice in 0..choices.unwrap_or(tries) {
                let mut image = settled.clone();
                for (index, write) in epoch.iter().enumerate() {
                    if choices.map_or_else(|| random.bool(), |_| choice >> index & 1 == 1) {
                        write.apply(&mut image);
                    }
                }
                inspect(image, number);
            }
            epoch.iter().for_each(|write| write.apply(&mut settled));
        }
    }

    /// The image without the writes that no barrier or sync has followed.
    pub fn settled(&self) -> Vec<u8> {
        let mut image = self.initial.clone();
        self.epochs
            .lock()
            .unwrap()
            .iter()
            .rev()
            .skip(1)
            .rev()
            .flatten()
            .for_each(|write| write.apply(&mut image));
        image
    }
}

impl Storage for Recorder {
    fn size(&self) -> u64 {
        self.current.size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.current.read_at(offset, buffer)
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        self.current.write_at(offset, data)?;
        let mut epochs = self.epochs.lock().unwrap();
        let written = offset as usize..offset as usize + data.len();
        // A card writes whole sectors, so a later write to one carries the earlier ones with it.
        for sector in (written.start / SECTOR * SECTOR..written.end).step_by(SECTOR) {
            let data = self.current.read_vec(sector as u64, SECTOR.min(self.initial.len() - sector))?;
            epochs.last_mut().unwrap().push(SectorWrite { offset: sector, data });
        }
        Ok(())
    }

    fn read_only(&self) -> Option<String> {
        None
    }

    fn durability(&self) -> Durability {
        Durability::PowerLoss
    }

    fn sync(&self) -> Result<()> {
        let mut epochs = self.epochs.lock().unwrap();
        if epochs.last().is_some_and(|epoch| !epoch.is_empty()) {
            epochs.push(Vec::new());
        }
        Ok(())
    }

    fn flush(&self) -> Result<()> {
        Ok(())
    }

    fn generation(&self) -> Result<u64> {
        Ok(0)
    }
}
