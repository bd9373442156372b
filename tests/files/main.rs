//! The commands that work on files without a mount, judged by mtools and fsck.fat.

#[path = "../support/mod.rs"]
mod support;

mod copying;
mod editing;
mod listing;
mod mending;
mod safety;
mod sample;
mod syncing;

use support::{Sandbox, Tree, assert_says, noise, sandbox, tools, tree};

const CARD: &str = "card.img";

/// A sandbox with an empty FAT16 card of 16 MB in it.
fn with_card() -> Sandbox {
    let sandbox = sandbox();
    tools::mkfs_fat(&sandbox.path(CARD), 16 << 20, 16, 4);
    sandbox
}

fn project() -> Tree {
    tree([
        ("game.nex", noise(1, 70_000)),
        ("Read Me First.txt", b"hello\n".to_vec()),
        ("data/Ñandú.spr", noise(2, 257)),
        ("data/empty", Vec::new()),
    ])
}

/// The same, with the project in the host folder `project` and in the card's root.
fn with_project() -> Sandbox {
    let sandbox = with_card();
    sandbox.write_tree("project", &project());
    sandbox.ok(&["put", CARD, "project/.", "/"]);
    sandbox
}

/// The card's files as mtools reads them, once fsck.fat has passed it.
#[track_caller]
fn on_card(sandbox: &Sandbox) -> Tree {
    tools::assert_fat_is_clean(&sandbox.path(CARD));
    tools::fat_tree(&sandbox.path(CARD))
}

#[track_caller]
fn names_on_card(sandbox: &Sandbox) -> Vec<String> {
    on_card(sandbox).into_keys().collect()
}
