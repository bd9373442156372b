//! Images inside images.

use nextfs_image::MAX_NESTING;

use crate::disks::*;
use crate::support::{assert_says, sandbox};

#[test]
fn the_image_argument_may_go_on_through_a_card() {
    let sandbox = sandbox();
    sandbox.ok(&["create", "card.img", "--size", "8M"]);
    sandbox.ok(&["mkdir", "card.img", "nextzxos"]);
    let create = ["create", "card.img/nextzxos/cpm-a.p3d", "--size", "1M"];
    sandbox.ok(&create);
    put_note(&sandbox, &["card.img/NextZXOS/CPM-A.P3D/"]);
    assert_says(&sandbox.refused(&create), "--force");

    assert_eq!(info(&sandbox, &["card.img/nextzxos/cpm-a.p3d"])["container"], "P3D");
    assert_eq!(fsck_at(&sandbox, "card.img", MEGABYTE), [""; 0]);
    let inner = &files_at(&sandbox, "card.img", MEGABYTE)["nextzxos/cpm-a.p3d"];
    assert_eq!(cpm_file(&sandbox, &inner[512..], "note.txt"), b"note");

    assert_says(&sandbox.refused(&["ls", "card.img/nextzxos"]), "card.img/nextzxos: it is a folder");
    assert_says(&sandbox.refused(&["ls", "card.img/b.p3d"]), "card.img/b.p3d: no such file");
    assert_says(&sandbox.refused(&["ls", "card.img/nextzxos/cpm-a.p3d/note.txt"]), "a text file");
}

#[test]
fn images_nest_to_the_limit_and_no_further() {
    let sandbox = sandbox();
    let mut path = "d".to_owned();
    for depth in 0..=MAX_NESTING + 1 {
        sandbox.ok(&["create", &path, "--format", "fat", "--size", &format!("{}K", 600 - 40 * depth)]);
        path += "/d";
    }
    let deepest = "d".to_owned() + &"/d".repeat(MAX_NESTING);
    put_note(&sandbox, &[&deepest]);
    assert_eq!(sandbox.ok(&["cat", "d", &format!("{}/note.txt", &deepest[1..])]), "note");
    assert_says(&sandbox.refused(&["ls", &(deepest + "/d")]), "more than 8 other images");
    assert_eq!(fsck_at(&sandbox, "d", 0), [""; 0]);
}
