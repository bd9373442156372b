//! Making new images.
//!
//! A [`Recipe`] says what is wanted, and gives the [`Blank`] images that would do. A [`Draft`] is the file in
//! the making, which takes its place only when it is complete.

mod blank;
mod draft;
mod fat_shape;
mod fat_volume;
mod ram_disk;
mod recipe;
mod sparse;

pub use blank::Blank;
pub use draft::Draft;
pub use fat_volume::{BootSector, nearest_fat_label};
pub use recipe::Recipe;

/// Whether a file's name asks for the HDF container.
fn is_named_hdf(path: &std::path::Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("hdf"))
}
