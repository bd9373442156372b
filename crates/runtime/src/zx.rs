//! The ZX Spectrum's character set and control codes.

pub use nextfs_basic::charset::{from_char, to_char, to_distinct_char};

use crate::{Action, Colour, Key};

const COLOURS: [Colour; 8] = {
    use Colour::*;
    [Black, Blue, Red, Magenta, Green, Cyan, Yellow, White]
};

const COMMA: u8 = 6;
const EDIT: u8 = 7;
const LEFT: u8 = 8;
const RIGHT: u8 = 9;
const DOWN: u8 = 10;
const UP: u8 = 11;
const DELETE: u8 = 12;
const ENTER: u8 = 13;
const CLEAR_WINDOW: u8 = 14;
const INK: u8 = 16;
const PAPER: u8 = 17;
const FLASH: u8 = 18;
const BRIGHT: u8 = 19;
const INVERSE: u8 = 20;
const OVER: u8 = 21;
const AT: u8 = 22;
const TAB: u8 = 23;
const ATTRIBUTES: u8 = 24;
const POINT: u8 = 25;
const AUTO_PAUSE: u8 = 26;
const FILL: u8 = 27;
const DOUBLE_WIDTH: u8 = 28;
const HEIGHT: u8 = 29;
const CHARACTER_SIZE: u8 = 30;
const CHARACTER_SET: u8 = 31;

/// The code that a key leaves in LAST_K. Escape is EDIT.
pub fn key_code(key: Key) -> Option<u8> {
    match key {
        Key::Char(c) => from_char(c),
        Key::Byte(byte) => Some(byte),
        Key::Enter => Some(ENTER),
        Key::Backspace | Key::Delete => Some(DELETE),
        Key::Escape => Some(EDIT),
        Key::Left => Some(LEFT),
        Key::Right => Some(RIGHT),
        Key::Down => Some(DOWN),
        Key::Up => Some(UP),
        Key::Home | Key::Insert => None,
    }
}

/// Decodes what is printed with RST $10, window control codes included.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    /// A control code and those of its operands that have come.
    pending: Vec<u8>,
    keywords: Option<fn(u8) -> Option<&'static str>>,
    after_space: bool,
    after_enter: bool,
}

impl Decoder {
    /// A decoder that spells out the codes above the graphics as BASIC's keywords.
    pub fn with_keywords(keywords: fn(u8) -> Option<&'static str>) -> Self {
        Self { keywords: Some(keywords), ..Self::default() }
    }

    /// Forgets a control code whose operands never came.
    pub fn reset(&mut self) {
        self.pending.clear();
    }

    fn show(&mut self, code: u8, act: &mut dyn FnMut(Action)) {
        let glyph = to_char(code);
        let Some(keyword) = self.keywords.filter(|_| glyph.is_none()).and_then(|spell| spell(code)) else {
            self.after_space = code == b' ';
            return act(Action::Glyph(glyph.unwrap_or('?')));
        };
        let space = keyword.starts_with(char::is_alphabetic).then_some(' ');
        let before = space.filter(|_| !self.after_space);
        before.into_iter().chain(keyword.chars()).chain(space).map(Action::Glyph).for_each(act);
        self.after_space = space.is_some();
    }
}

impl crate::Decoder for Decoder {
    fn decode(&mut self, byte: u8, act: &mut dyn FnMut(Action)) {
        let is_operand = !self.pending.is_empty();
        let after_enter = std::mem::replace(&mut self.after_enter, byte == ENTER && !is_operand);
        match byte {
            _ if is_operand => {}
            b' '.. => return self.show(byte, act),
            // A program that prints this code is nearly always showing a text file, where it ends a line.
            DOWN if after_enter => return,
            _ => {}
        }
        self.pending.push(byte);
        if self.pending.len() > operand_count(self.pending[0]) {
            control(&self.pending, act);
            self.pending.clear();
        }
    }
}

fn operand_count(code: u8) -> usize {
    match code {
        INK..=OVER
        | ATTRIBUTES
        | AUTO_PAUSE
        | FILL
        | DOUBLE_WIDTH
        | HEIGHT
        | CHARACTER_SIZE
        | CHARACTER_SET => 1,
        AT | TAB => 2,
        POINT => 3,
        _ => 0,
    }
}

fn control(sequence: &[u8], act: &mut dyn FnMut(Action)) {
    let colour = |number: u8| COLOURS.get(usize::from(number)).copied();
    match *sequence {
        [COMMA] => act(Action::NextTabStop(16)),
        [LEFT] => act(Action::Left),
        [RIGHT] => act(Action::Right),

        [UP] => act(Action::Up),
        [DELETE] => [Action::Left, Action::Glyph(' '), Action::Left].into_iter().for_each(act),
        [ENTER | DOWN] => act(Action::NewLine),
        [CLEAR_WINDOW] | [FILL, _] => act(Action::Clear),
        [INK, number] => act(Action::Ink(colour(number))),
        [PAPER, number] => act(Action::Paper(colour(number))),
        [FLASH, state] => act(Action::Flash(state == 1)),
        [BRIGHT, state] => act(Action::Bright(state == 1)),
        [INVERSE, state] => act(Action::Inverse(state == 1)),
        [AT, row, column] => act(Action::MoveTo(row, column)),
        [TAB, low, high] => act(Action::TabTo(u16::from_le_bytes([low, high]))),
        [ATTRIBUTES, bits] => {
            act(Action::Ink(colour(bits & 7)));
            act(Action::Paper(colour(bits >> 3 & 7)));
            act(Action::Bright(bits & 0x40 != 0));
            act(Action::Flash(bits & 0x80 != 0));
        }
        _ => {}
    }
}
