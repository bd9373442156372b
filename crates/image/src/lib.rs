//! Recognises, opens and creates images: the one crate that knows every format.

mod error;
mod format;
mod image;
mod volume;

pub use error::{Cause, Error};
pub use format::Format;
pub use image::{Image, OpenOptions, Selector};
pub use volume::{MAX_NESTING, Volume};
