//! Real cards, played by loop devices: `sudo cargo test --test images -- --ignored`.

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;

use crate::disks::*;
use crate::support::{Sandbox, assert_says, noise, sandbox};

struct LoopDevice<'a>(&'a Sandbox, String);

impl Drop for LoopDevice<'_> {
    fn drop(&mut self) {
        self.0.tool("losetup", &["-d", &self.1]);
    }
}

#[test]
#[ignore = "needs root, to set up a loop device"]
fn a_used_card_is_formatted_and_written_unless_the_host_has_it() {
    let sandbox = sandbox();
    sandbox.write("card.img", noise(1, 40 << 20));
    let device =
        LoopDevice(&sandbox, sandbox.tool("losetup", &["-f", "--show", "card.img"]).trim().to_owned());
    assert_says(&sandbox.refused(&["create", &device.1]), "--force");
    assert_says(&sandbox.refused(&["create", "-f", &device.1, "--size", "1G"]), "holds only 40M");
    sandbox.ok(&["create", "-f", &device.1, "--format", "fat32"]);
    put_note(&sandbox, &[&device.1]);
    assert_eq!(files_at(&sandbox, "card.img", MEGABYTE), note());
    assert_eq!(fsck_at(&sandbox, "card.img", MEGABYTE), [""; 0]);

    // The kernel claims a device for a mount just as this does.
    let exclusive = rustix::fs::OFlags::EXCL.bits() as i32;
    let _claim = File::options().read(true).custom_flags(exclusive).open(&device.1).unwrap();
    assert_says(&refuse_note(&sandbox, &[&device.1]), "unmount it");
    assert_says(&sandbox.refused(&["create", "-f", &device.1]), "unmount it");
    assert_eq!(sandbox.ok(&["cat", &device.1, "note.txt"]), "note");
}
