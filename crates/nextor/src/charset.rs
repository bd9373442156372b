//! The international MSX character set, and the VT-52 codes of the MSX screen.

use nextfs_runtime::{Action, Key, Position};

pub const CTRL_C: u8 = 0x03;
pub const BELL: u8 = 0x07;
pub const BS: u8 = 0x08;
pub const LF: u8 = 0x0A;
pub const CR: u8 = 0x0D;
pub const CTRL_N: u8 = 0x0E;
pub const CTRL_P: u8 = 0x10;
pub const CTRL_S: u8 = 0x13;
pub const CTRL_U: u8 = 0x15;
/// The end of a text.
pub const CTRL_Z: u8 = 0x1A;
pub const ESC: u8 = 0x1B;
pub const UP: u8 = 0x1E;
pub const DOWN: u8 = 0x1F;
pub const DEL: u8 = 0x7F;

const GRAPHIC_PREFIX: u8 = 0x01;
const TAB: u8 = 0x09;
const HOME: u8 = 0x0B;
const FORM_FEED: u8 = 0x0C;
const INSERT: u8 = 0x12;
const RIGHT: u8 = 0x1C;
const LEFT: u8 = 0x1D;

/// $80 to $FF. Block graphics that few fonts hold are shown as the nearest common ones.
const UPPER_HALF: &str = concat!(
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»ÃãĨĩÕõŨũĲĳ¾∽◊‰¶§",
    "▂▚▆▔▬▀▎▞▊▕▐▨▧▼▲▶◀⧗⧓▘▗▝▖▒Δ‡ω█▄▌▐▀αßΓπΣσµτΦΘΩδ∞⌀∈∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■ ",
);

/// What follows [`GRAPHIC_PREFIX`], from $40 on.
const GRAPHICS: &str = " ☺☻♥♦♣♠•◘○◙♂♀♪♫☼┿┴┬┤├┼│─┌┐└┘╳╱╲+";

pub fn decode(byte: u8) -> char {
    byte.checked_sub(0x80).and_then(|index| UPPER_HALF.chars().nth(index.into())).unwrap_or(byte.into())
}

pub fn encode(c: char) -> Option<u8> {
    match c.is_ascii() {
        true => Some(c as u8),
        false => UPPER_HALF.chars().zip(0x80..=0xFF).find(|&(known, _)| known == c).map(|(_, byte)| byte),
    }
}

pub fn key_code(key: Key) -> u8 {
    match key {
        Key::Char(c) => encode(c).unwrap_or(b'?'),
        Key::Byte(byte) => byte,
        Key::Enter => CR,
        Key::Backspace => BS,
        Key::Delete => DEL,
        Key::Escape => ESC,
        Key::Up => UP,
        Key::Down => DOWN,
        Key::Left => LEFT,
        Key::Right => RIGHT,
        Key::Home => HOME,
        Key::Insert => INSERT,
    }
}

/// How far a sequence of several bytes has got.
#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Plain,
    Graphic,
    Escape,
    CursorShape,
    Row,
    Column(u8),
}

/// Turns what a program prints into what it does to the screen.
#[derive(Default)]
pub struct Decoder {
    state: State,
    /// Where the cursor is before the next byte.
    pub cursor: Position,
}

impl Decoder {
    /// Whether the next byte is a row or a column, and so no terminator.
    pub fn awaits_coordinate(&self) -> bool {
        matches!(self.state, State::Row | State::Column(_))
    }

    fn plain(&mut self, byte: u8, act: &mut dyn FnMut(Action)) {
        match byte {
            GRAPHIC_PREFIX => self.state = State::Graphic,
            ESC => self.state = State::Escape,
            BELL => act(Action::Bell),
            BS | LEFT => act(Action::Left),
            TAB => act(Action::NextTabStop(8)),
            LF => act(Action::LineFeed),
            HOME => act(Action::MoveTo(0, 0)),
            FORM_FEED => act(Action::Clear),
            CR => act(Action::CarriageReturn),
            RIGHT => act(Action::Right),
            UP => act(Action::Up),
            DOWN => act(Action::MoveTo(self.cursor.row.saturating_add(1), self.cursor.column)),
            DEL => [Action::Left, Action::Glyph(' '), Action::Left].into_iter().for_each(act),
            ..b' ' => {}
            _ => act(Action::Glyph(decode(byte))),
        }
    }

    fn escape(&mut self, byte: u8, act: &mut dyn FnMut(Action)) {
        let Position { row, column } = self.cursor;
        match byte {
            b'A' => self.plain(UP, act),
            b'B' => self.plain(DOWN, act),
            b'C' => act(Action::Right),
            b'D' => act(Action::MoveTo(row, column.saturating_sub(1))),
            b'E' | b'j' => act(Action::Clear),
            b'H' => self.plain(HOME, act),
            b'J' => act(Action::ClearRestOfScreen),
            b'K' => act(Action::ClearRestOfRow),
            b'L' => [Action::CarriageReturn, Action::InsertRow].into_iter().for_each(act),
            b'M' => [Action::CarriageReturn, Action::DeleteRow].into_iter().for_each(act),
            b'l' => [Action::CarriageReturn, Action::ClearRestOfRow, Action::MoveTo(row, column)]
                .into_iter()
                .for_each(act),
            b'x' | b'y' => self.state = State::CursorShape,
            b'Y' => self.state = State::Row,
            _ => {}
        }
    }
}

impl nextfs_runtime::Decoder for Decoder {
    fn decode(&mut self, byte: u8, act: &mut dyn FnMut(Action)) {
        match std::mem::take(&mut self.state) {
            State::Plain => self.plain(byte, act),
            State::Graphic => match GRAPHICS.chars().nth(byte.wrapping_sub(0x40).into()) {
                Some(glyph) => act(Action::Glyph(glyph)),
                None => self.plain(byte, act),
            },
            State::Escape => self.escape(byte, act),
            State::CursorShape => {}
            State::Row => self.state = State::Column(byte.saturating_sub(b' ')),
            State::Column(row) => act(Action::MoveTo(row, byte.saturating_sub(b' '))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_are_whole() {
        assert_eq!((UPPER_HALF.chars().count(), GRAPHICS.chars().count()), (128, 32));
        assert_eq!((decode(0xA4), encode('ñ'), encode('漢')), ('ñ', Some(0xA4), None));
    }
}
