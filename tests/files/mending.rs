//! `check` and `defrag`.

use crate::support::{Sandbox, noise};
use crate::{CARD, assert_says, on_card, project, with_project};

fn lose_the_games_entry(sandbox: &Sandbox) {
    let mut card = sandbox.read(CARD);
    let slot = 32 * card.chunks(32).position(|slot| slot.starts_with(b"GAME    NEX")).unwrap();
    (card[slot - 32], card[slot]) = (0xE5, 0xE5);
    sandbox.write(CARD, card);
}

#[test]
fn check_fails_while_faults_remain() {
    let sandbox = with_project();
    assert_eq!(sandbox.ok(&["check", CARD]), "card.img: no faults\n");
    lose_the_games_entry(&sandbox);
    let found = sandbox.run(&["check", CARD]).expect_code(1);
    assert_eq!(found.text(), "70K is lost, in 35 clusters that no file has\n");
    assert_says(&found.stderr, "--repair");
    assert_says(&sandbox.run(&["check", CARD, "--json"]).expect_code(1).text(), r#""repair": null"#);
    assert_says(&sandbox.ok(&["check", "--repair", CARD]), "(freed)");
    sandbox.ok(&["check", CARD]);
    assert_eq!(on_card(&sandbox).len(), project().len() - 1);
}

#[test]
fn lost_space_is_kept_on_request() {
    let sandbox = with_project();
    lose_the_games_entry(&sandbox);
    sandbox.ok(&["check", "--repair", "--keep-lost", CARD]);
    assert!(on_card(&sandbox)["FOUND.000/FILE0000.CHK"].starts_with(&noise(1, 70_000)));
}

#[test]
fn a_file_that_mtools_scattered_is_marked_and_mended() {
    let sandbox = with_project();
    sandbox.write("disk.p3d", noise(3, 100_000));
    sandbox.tool("mdel", &["-i", CARD, "::/Read Me First.txt"]);
    sandbox.tool("mcopy", &["-i", CARD, "disk.p3d", "::/data/"]);
    assert_says(&sandbox.ok(&["ls", "-l", CARD, "data"]), "[fragmented: 2 runs]");
    let before = on_card(&sandbox);
    assert_eq!(sandbox.ok(&["defrag", CARD]), "/data/disk.p3d\n");
    assert_eq!(sandbox.tool("mshowfat", &["-i", CARD, "::/data/disk.p3d"]).matches('<').count(), 1);
    assert_eq!(on_card(&sandbox), before);
    assert_eq!(sandbox.ok(&["defrag", CARD]), "");
}
