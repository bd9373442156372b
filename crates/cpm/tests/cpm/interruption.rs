//! Every change, cut short after every write and by power cuts that lose any of the unflushed ones.

use nextfs_block::{MemoryStorage, SharedStorage};
use nextfs_cpm::CpmVolume;
use nextfs_testkit::power::Recorder;
use nextfs_testkit::{Tree, fixed_clock, noise, vfs_tree};
use nextfs_vfs::{CheckMode, IfExists, Vfs, VfsExt};
use nextfs_xdpb::Xdpb;

use crate::disk::*;

/// A disk, and how to open it. Without an XDPB it is a floppy image.
struct Subject {
    image: Vec<u8>,
    xdpb: Option<Xdpb>,
}

impl Subject {
    /// A floppy image and a partition with stamps. On each, `SPLIT` and `OTHER` have entries in several
    /// sectors, `SMALL` has one entry, and `KEPT` is a bystander.
    fn all() -> [Self; 2] {
        let partition = Disk::stamped(shaped(20, 3, 2));
        [
            Self { image: floppy("plus3"), xdpb: None },
            Self { image: partition.bytes(), xdpb: Some(partition.xdpb) },
        ]
        .map(Self::filled)
    }

    fn filled(self) -> Self {
        let storage = MemoryStorage::shared(self.image.clone());
        let mut volume = self.open(storage.clone());
        let mut padding = Vec::new();
        for round in 0..2 {
            for name in ["SPLIT", "OTHER"] {
                let file = volume.create_file(ROOT, name).or_else(|_| volume.lookup(ROOT, name)).unwrap();
                volume
                    .write(file.node, file.size, &noise(file.node.0 + round, [16_384, 700][round as usize]))
                    .unwrap();
            }
            padding.extend(
                (0..12).map(|number| volume.create_file(ROOT, &format!("P{round}{number}")).unwrap().node),
            );
        }
        volume.store_bytes(ROOT, "SMALL", &noise(8, 700)).unwrap();
        volume.store_bytes(ROOT, "KEPT", &noise(9, 3000)).unwrap();
        // What is left of the padding lets no new file have two entries in one sector.
        padding.extend(
            (0..).map_while(|number| volume.create_file(ROOT, &format!("Q{number}")).ok().map(|it| it.node)),
        );
        padding.into_iter().step_by(13).for_each(|file| volume.remove(file).unwrap());
        Self { image: bytes_of(&*storage), ..self }
    }

    fn open(&self, storage: SharedStorage) -> CpmVolume {
        match self.xdpb {
            Some(xdpb) => CpmVolume::open(storage, xdpb, fixed_clock()),
            None => try_open(storage),
        }
        .unwrap()
    }

    /// The files and free space of an image.
    fn state(&self, image: &[u8]) -> (Tree, u64) {
        let mut volume = self.open(MemoryStorage::shared(image.to_vec()));
        (vfs_tree(&mut volume), free(&mut volume))
    }

    /// Makes a change and shows `inspect` every different image that an interruption could leave, then the end.
    fn interrupt(&self, change: impl Fn(&mut CpmVolume), mut inspect: impl FnMut(&[u8], &[u8])) {
        let recorder = Recorder::new(self.image.clone());
        let mut volume = self.open(recorder.clone());
        change(&mut volume);
        volume.sync().unwrap();
        let end = bytes_of(&*recorder);
        assert!(recorder.settled() == end, "sync left something unflushed");
        recorder.after_every_write(|image, _| inspect(&image, &end));
        recorder.after_power_cuts(8, |image, _| inspect(&image, &end));
    }

    /// Asserts that the files are all as before or all as after, and that repair then recovers every block.
    fn assert_atomic(&self, change: impl Fn(&mut CpmVolume)) -> usize {
        let (before, mut after, mut faulty) = (self.state(&self.image), None, 0);
        self.interrupt(change, |image, end| {
            let after = after.get_or_insert_with(|| self.state(end));
            let storage = MemoryStorage::shared(image.to_vec());
            let mut volume = self.open(storage.clone());
            let files = vfs_tree(&mut volume);
            let expected = if files == before.0 { &before } else { &*after };
            assert!(files == expected.0, "torn: {:?}", files.keys());
            let faults = volume.check(CheckMode::Repair).unwrap();
            assert!(faults.len() <= 1 && faults.iter().all(|fault| fault.repair.is_some()), "{faults:?}");
            if faults.is_empty() {
                assert_eq!(free(&mut volume), expected.1);
            } else {
                assert!(self.state(&bytes_of(&*storage)) == *expected);
                assert_clean(&mut self.open(storage));
                faulty += 1;
            }
        });
        faulty
    }
}

fn store(name: &'static str, len: usize) -> impl Fn(&mut CpmVolume) {
    move |volume| drop(volume.store_bytes(ROOT, name, &noise(77, len)).unwrap())
}

fn rename(from: &'static str, to: &'static str) -> impl Fn(&mut CpmVolume) {
    move |volume| {
        let file = node(volume, from);
        volume.rename(file, ROOT, to, IfExists::Replace).unwrap();
    }
}

fn remove(name: &'static str) -> impl Fn(&mut CpmVolume) {
    move |volume| {
        let file = node(volume, name);
        volume.remove(file).unwrap();
    }
}

#[test]
fn a_change_within_one_sector_leaves_nothing_to_repair() {
    for subject in Subject::all() {
        assert_eq!(subject.assert_atomic(store("NEW", 900)), 0);
        assert_eq!(subject.assert_atomic(store("SMALL", 2000)), 0);
        assert_eq!(subject.assert_atomic(rename("SMALL", "NEW")), 0);
        assert_eq!(subject.assert_atomic(remove("SMALL")), 0);
    }
}

#[test]
fn a_file_across_sectors_is_stored_wholly_or_not_at_all() {
    for subject in Subject::all() {
        assert!(subject.assert_atomic(store("NEW", 16_500)) > 0);
        assert!(subject.assert_atomic(store("SPLIT", 16_500)) > 0);
        assert!(subject.assert_atomic(store("SPLIT", 10)) > 0);
    }
}

#[test]
fn a_rename_or_removal_across_sectors_happens_wholly_or_not_at_all() {
    for subject in Subject::all() {
        for (from, to) in [("SPLIT", "NEW"), ("SPLIT", "OTHER"), ("SPLIT", "SMALL"), ("SMALL", "SPLIT")] {
            assert!(subject.assert_atomic(rename(from, to)) > 0, "{from} to {to}");
        }
        assert!(subject.assert_atomic(remove("SPLIT")) > 0);
    }
}

#[test]
fn defragmenting_never_changes_a_file() {
    for subject in Subject::all() {
        let faulty = subject.assert_atomic(|volume| {
            let file = node(volume, "SPLIT");
            assert!(volume.defragment(file).unwrap());
        });
        assert_eq!(faulty, 0);
    }
}

#[test]
fn recovery_can_itself_be_interrupted() {
    let [subject, _] = Subject::all();
    let mut interrupted = Vec::new();
    subject.interrupt(rename("SPLIT", "OTHER"), |image, _| {
        if !interrupted.iter().any(|seen| seen == image) {
            interrupted.push(image.to_vec());
        }
    });
    assert!(interrupted.len() > 4);
    for image in interrupted {
        let subject = Subject { image, xdpb: None };
        let files = subject.state(&subject.image).0;
        let repair = |volume: &mut CpmVolume| drop(volume.check(CheckMode::Repair).unwrap());
        subject.interrupt(repair, |image, _| assert!(subject.state(image).0 == files));
    }
}

#[test]
fn blocks_are_not_reused_before_the_disk_has_let_go_of_them() {
    for subject in Subject::all() {
        let before = subject.state(&subject.image).0;
        let (fresh, tail) = (noise(1, 5000), noise(2, 3000));
        let edit = |volume: &mut CpmVolume| {
            let [cut, grown] = ["SPLIT", "OTHER"].map(|name| node(volume, name));
            volume.set_len(cut, 1024).unwrap();
            volume.write(grown, before["OTHER"].len() as u64, &tail).unwrap();
            remove("SMALL")(volume);
            volume.store_bytes(ROOT, "NEW", &fresh).unwrap();
        };
        subject.interrupt(edit, |image, _| {
            let files = subject.state(image).0;
            let is_kept = |name: &str, bytes: &[u8]| files.get(name).is_none_or(|found| found == bytes);
            assert!(
                files["KEPT"] == before["KEPT"]
                    && is_kept("SMALL", &before["SMALL"])
                    && is_kept("NEW", &fresh)
            );
            assert!([&before["OTHER"][..], &tail].concat().starts_with(&files["OTHER"]));
            assert!(files["OTHER"].starts_with(&before["OTHER"]));
            let mut bytes = files["SPLIT"].iter().zip(&before["SPLIT"]).enumerate();
            assert!(
                bytes.all(|(at, (found, old))| found == old || (at >= 1024 && *found == 0)),
                "another file's data"
            );
        });
    }
}

/// The first image of a replacement of `SPLIT` that `is_wanted` picks by the fault that it has.
fn interrupted_replacement(is_wanted: fn(&str) -> bool) -> Disk {
    let [_, subject] = Subject::all();
    let mut found = None;
    subject.interrupt(store("SPLIT", 16_500), |image, _| {
        let disk = Disk::of(image.to_vec(), subject.xdpb.unwrap());
        if disk.open().check(CheckMode::Report).unwrap().iter().any(|fault| is_wanted(&fault.problem)) {
            found.get_or_insert(disk);
        }
    });
    found.unwrap()
}

#[test]
fn any_later_change_finishes_an_interrupted_one() {
    let disk = interrupted_replacement(|problem| problem.contains("was interrupted"));
    disk.open().store_bytes(ROOT, "KEPT", b"again").unwrap();
    assert_clean(&mut disk.open());
    assert!(disk.tree()["SPLIT"] == noise(77, 16_500));
}

#[test]
fn a_note_is_void_once_another_system_has_used_the_disk() {
    let disk = interrupted_replacement(|problem| problem.contains("was interrupted"));
    let kept = (0..64).find(|&slot| disk.slot(slot).starts_with(b"\0KEPT")).unwrap();
    disk.storage.write_at(kept * 32, &[0xe5]).unwrap();
    let faults = disk.open().check(CheckMode::Repair).unwrap();
    assert!(faults[0].problem.contains("another system"), "{faults:?}");
    assert!(disk.tree()["user-area-15/FILE0000.CHK"] == noise(77, 16_500));
    assert_clean(&mut disk.open());
}

#[test]
fn salvage_keeps_a_copy_that_never_got_its_name() {
    let disk = interrupted_replacement(|problem| problem.contains("interrupted copy"));
    disk.open().check(CheckMode::Salvage).unwrap();
    assert!(disk.tree()["user-area-15/FILE0000.CHK"].len() > 16_000);
    assert_clean(&mut disk.open());
}
