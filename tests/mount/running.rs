//! The volume that `nextfs run` gets when its target is inside a mount.

use nextfs_block::Access;
use nextfs_image::{OpenOptions, Volume};
use nextfs_vfs::{IfExists, NodeId, Vfs, VfsExt};

use crate::disk::{Disk, Format, eventually};
use crate::support::{Features, fixed_clock, model, noise, tree};

/// All that a program can learn of a volume's files.
fn describe(vfs: &mut dyn Vfs, dir: NodeId) -> String {
    let mut text = format!("{:?} {:?}\n", vfs.info().unwrap().filesystem, vfs.space().unwrap());
    for entry in vfs.list(dir).unwrap() {
        text += &format!(
            "{:?}\n",
            nextfs_vfs::Entry { node: NodeId::ROOT, parent: NodeId::ROOT, ..entry.clone() }
        );
        text += &match entry.is_dir() {
            true => describe(vfs, entry.node),
            false => format!(
                "{:?} {:?}\n",
                vfs.extents(entry.node).unwrap(),
                vfs.read_start(entry.node, 9).unwrap()
            ),
        };
    }
    text
}

#[test]
fn it_is_the_image_itself_whatever_the_mount_shows() {
    let disk = Disk::blank(Format::Fat16);
    disk.mount(&["-o", "headers=strip"]);
    disk.write_tree("mnt/games", &tree([("gone", noise(1, 10)), ("Long Name.bin", noise(2, 5000))]));
    disk.sh("cd mnt/games; rm gone; touch .DS_Store; chmod a-w Long*; setfattr -n user.plus3dos.type -v code Long*");
    let folder = nextfs_host::open(&disk.path("mnt/GAMES"), fixed_clock()).unwrap();
    assert_eq!(folder.vfs.lock().path_of(folder.current).unwrap(), "/games");
    let image = Volume::open(&disk.path("disk"), &OpenOptions::new(Access::Read, fixed_clock())).unwrap();
    assert_eq!(
        describe(&mut *folder.vfs.lock(), NodeId::ROOT),
        describe(&mut *image.vfs().lock(), NodeId::ROOT)
    );
}

#[test]
fn it_agrees_with_the_model() {
    for (format, features) in [(Format::Fat12, Features::FAT), (Format::Dsk, Features::CPM)] {
        let disk = Disk::mounted(format);
        let folder = nextfs_host::open(&disk.path("mnt"), fixed_clock()).unwrap();
        let expected = model::run(&mut *folder.vfs.lock(), features, 1, 200);
        drop(folder);
        assert!(disk.judge() == expected, "{format:?}");
    }
}

#[test]
fn its_changes_show_in_the_mount() {
    let disk = Disk::mounted(Format::Fat12);
    disk.write("mnt/old/A", "old");
    let folder = nextfs_host::open(&disk.path("mnt/old"), fixed_clock()).unwrap();
    folder.vfs.lock().store_bytes(folder.current, "A", b"newer").unwrap();
    assert_eq!(disk.read("mnt/old/A"), b"newer");
    folder.vfs.lock().rename(folder.current, NodeId::ROOT, "new", IfExists::Fail).unwrap();
    eventually(|| !disk.path("mnt/old").exists());
    assert_eq!(disk.tree("mnt"), tree([("new/A", "newer")]));
}
