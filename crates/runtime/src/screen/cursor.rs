/// The size of a screen in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// Its width.
    pub columns: u8,
    /// Its height.
    pub rows: u8,
}

impl Size {
    /// The Spectrum's own screen.
    pub const SPECTRUM: Self = Self { columns: 32, rows: 24 };
    /// The text screen of an MSX2.
    pub const MSX: Self = Self { columns: 80, rows: 24 };
}

/// Where the next character goes, from 0 at the top left.
///
/// After a character in the last column, `column` equals the width: the row wraps only when another comes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// The row.
    pub row: u8,
    /// The column.
    pub column: u8,
}
