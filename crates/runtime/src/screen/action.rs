/// Turns the bytes that a system prints into what they do.
pub trait Decoder {
    /// Takes one byte, and calls `act` for each thing that it does.
    fn decode(&mut self, byte: u8, act: &mut dyn FnMut(Action));
}

/// The eight colours, in the order of ANSI's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Colour {
    Black,
    Red,
    Green,
    Yellow,
    Blue,
    Magenta,
    Cyan,
    White,
}

/// Something done to the screen. Rows and columns count from 0, and are kept within the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Shows a character and moves on, wrapping at the edge. A control character shows as `?`.
    Glyph(char),
    /// Goes to the start of the next row.
    NewLine,
    /// Goes to the start of this row.
    CarriageReturn,
    /// Goes down a row, scrolling at the bottom, and keeps the column.
    LineFeed,
    /// Goes back a column, or to the end of the row above.
    Left,
    /// Goes on a column without rubbing anything out.
    Right,
    /// Goes up a row.
    Up,
    /// Goes to a row and a column.
    MoveTo(u8, u8),
    /// Prints spaces up to this column (modulo the width), on the next row if it has been passed.
    TabTo(u16),
    /// Prints spaces up to the next multiple of this many columns.
    NextTabStop(u8),
    /// Clears the screen and goes to its top left.
    Clear,
    /// Clears from the cursor to the end of its row.
    ClearRestOfRow,
    /// Clears from the cursor to the end of the screen.
    ClearRestOfScreen,
    /// Pushes this row and those below it down.
    InsertRow,
    /// Removes this row, and pulls up those below it.
    DeleteRow,
    /// Sets the text's colour; `None` is the terminal's own.
    Ink(Option<Colour>),
    /// Sets the background; `None` is the terminal's own.
    Paper(Option<Colour>),
    /// Turns brightness on or off.
    Bright(bool),
    /// Turns flashing on or off.
    Flash(bool),
    /// Turns inverse video on or off.
    Inverse(bool),
    /// Beeps.
    Bell,
}
