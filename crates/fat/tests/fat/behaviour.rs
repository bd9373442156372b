use nextfs_testkit::{Features, conformance, model};

use crate::card::{Card, KINDS};

#[test]
fn every_width_conforms() {
    for kind in KINDS {
        let blank = Card::new(kind).bytes();
        conformance::run(Features::FAT, || Card::of(blank.clone()).open());
    }
}

#[test]
fn random_operations_agree_with_the_model() {
    for (seed, kind) in (0..9).zip(KINDS.into_iter().cycle()) {
        let card = Card::new(kind);
        let files = model::run(&mut card.open(), Features::FAT, seed, 600);
        card.assert_holds(&files);
    }
}
