//! The FAT driver on volumes that mkfs.fat made, judged by fsck.fat, mtools and the fatfs crate.

mod behaviour;
mod card;
mod damage;
mod interruption;
mod other_writers;
mod real_world;
mod space;
