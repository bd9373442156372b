//! Recognising, describing and creating images, judged by fsck.fat, mtools, sfdisk and cpmtools.

mod cards;
mod create;
mod create_cpm;
mod devices;
mod disks;
mod idedos;
mod msx;
mod nested;
mod nextor;
#[path = "../support/mod.rs"]
mod support;
mod unknown;
