//! An image file among other users of it.

use std::fs::{self, File};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::PathBuf;
use std::time::Duration;

use nextfs_block::{Access, Durability, FileStorage, OpenError, SharedStorage};
use nextfs_vfs::{Contents, Error};

const SIZE: u64 = 3 << 20;

struct Image {
    path: PathBuf,
    folder: tempfile::TempDir,
}

impl Image {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("card.img");
        File::create(&path).unwrap().set_len(SIZE).unwrap();
        Self { path, folder }
    }

    fn open(&self, access: Access) -> Result<SharedStorage, OpenError> {
        FileStorage::open(&self.path, access, Durability::PageCache)
    }

    fn as_another_program(&self) -> File {
        File::options().write(true).open(&self.path).unwrap()
    }
}

#[test]
fn writers_take_turns() {
    let image = Image::new();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                let storage = image.open(Access::Write).unwrap();
                let count = storage.read_vec(0, 1).unwrap()[0];
                std::thread::sleep(Duration::from_millis(2));
                storage.write_at(0, &[count + 1]).unwrap();
            });
        }
    });
    assert_eq!(fs::read(&image.path).unwrap()[0], 8);
}

#[test]
fn a_mount_refuses_writers_and_lets_readers_in() {
    let image = Image::new();
    let mount = image.open(Access::Mount).unwrap();
    assert!(matches!(image.open(Access::Write), Err(OpenError::Mounted(_))));
    assert!(matches!(image.open(Access::Mount), Err(OpenError::Mounted(_))));
    assert!(matches!(image.open(Access::Read).unwrap().write_at(0, b"x"), Err(Error::ReadOnly(_))));
    drop(mount);
    assert!(image.open(Access::Write).is_ok());
}

#[test]
fn opening_twice_is_an_error_and_not_a_hang() {
    let image = Image::new();
    let _first = image.open(Access::Write).unwrap();
    assert!(matches!(image.open(Access::Read), Err(OpenError::AlreadyOpen)));
}

#[test]
fn an_emulators_flock_keeps_nobody_out() {
    let image = Image::new();
    let emulator = image.as_another_program();
    rustix::fs::flock(&emulator, rustix::fs::FlockOperation::LockExclusive).unwrap();
    assert!(image.open(Access::Write).is_ok());
}

#[test]
fn a_write_protected_image_is_refused_even_to_root() {
    let image = Image::new();
    fs::set_permissions(&image.path, fs::Permissions::from_mode(0o444)).unwrap();
    assert!(matches!(image.open(Access::Write), Err(OpenError::ReadOnly(_))));
}

#[test]
fn only_other_programs_writes_move_the_generation() {
    let image = Image::new();
    let storage = image.open(Access::Mount).unwrap();
    let before = storage.generation().unwrap();
    storage.write_at(0, b"ours").unwrap();
    storage.flush().unwrap();
    assert_eq!(storage.generation().unwrap(), before);
    std::thread::sleep(Duration::from_millis(20)); // longer than a tick of the kernel's file clock
    image.as_another_program().write_all_at(b"theirs", 0).unwrap();
    assert_ne!(storage.generation().unwrap(), before);
}

#[test]
fn new_data_is_read_back_at_once_and_never_lands_on_another_programs() {
    let image = Image::new();
    let storage = image.open(Access::Write).unwrap();
    storage.write_from(0, 6, &mut Contents::Bytes(b"ours")).unwrap();
    assert_eq!(storage.read_vec(2, 4).unwrap(), b"rs\0\0");
    storage.flush().unwrap();

    storage.write_from(512, 4, &mut Contents::Bytes(b"ours")).unwrap();
    std::thread::sleep(Duration::from_millis(20));
    image.as_another_program().write_all_at(b"theirs", 512).unwrap();
    assert_eq!(storage.generation().unwrap(), 1);
    storage.flush().unwrap();
    assert_eq!(storage.read_vec(512, 6).unwrap(), b"theirs");
}

#[test]
fn an_image_that_shrinks_or_goes_gives_errors() {
    let image = Image::new();
    let storage = image.open(Access::Mount).unwrap();
    image.as_another_program().set_len(512).unwrap();
    let out = File::create(image.folder.path().join("out")).unwrap();
    for failure in
        [storage.read_at(4096, &mut [0]), storage.send(0, SIZE, &out), storage.generation().map(drop)]
    {
        assert!(failure.unwrap_err().to_string().contains("shrunk"));
    }
    fs::remove_file(&image.path).unwrap();
    assert!(storage.generation().unwrap_err().to_string().contains("replaced"));
}
