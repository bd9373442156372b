//! Standard input as a typist at the keyboard matrix.
//!
//! A stream of bytes has no timing, so the typist takes it from the program: a key goes down only once the
//! program has been looking for one for a few frames, and is used up only once the program has seen it.

use nextfs_runtime::{Input, Runtime, zx};

/// The bits that are down in each of the eight rows.
type Matrix = [u8; 8];

/// The keys of each row from bit 0 up: alone, with CAPS SHIFT and with SYMBOL SHIFT. 0 is no code.
const PLAIN: [&[u8; 5]; 8] =
    [b"\0zxcv", b"asdfg", b"qwert", b"12345", b"09876", b"poiuy", b"\rlkjh", b" \0mnb"];
const WITH_CAPS: [&[u8; 5]; 8] = [
    b"\0ZXCV",
    b"ASDFG",
    b"QWERT",
    b"\x07\x06\x04\x05\x08",
    b"\x0C\x0F\x09\x0B\x0A",
    b"POIUY",
    b"\0LKJH",
    b"\0\0MNB",
];
const WITH_SYMBOL: [&[u8; 5]; 8] =
    [b"\0:`?/", b"~|\\{}", b"\0\0\0<>", b"!@#$%", b"_)('&", b"\";\x7F][", b"\0=+-^", b"\0\0.,*"];

/// These need extended mode as well as SYMBOL SHIFT.
const EXTENDED: &[u8] = b"~|\\{}[]\x7F";

const CAPS_SHIFT: Matrix = [1, 0, 0, 0, 0, 0, 0, 0];
const SYMBOL_SHIFT: Matrix = [0, 0, 0, 0, 0, 0, 0, 2];
const BREAK: Matrix = [1, 0, 0, 0, 0, 0, 0, 1];
/// The address lines of the two rows that hold BREAK.
const BREAK_ROWS: u8 = 0x81;
const ROW_BITS: u8 = 0x1F;

/// The ROM's scan takes five frames to believe that a key is up.
const FRAMES_BEFORE_PRESS: u32 = 7;
const FRAMES_DOWN: u32 = 3;
/// A program that makes this many calls has acted on the key, and would take it for a repeat.
const CALLS_WHILE_DOWN: u32 = 8;
/// A program that has not looked for this long is no longer waiting.
const FRAMES_OF_PATIENCE: u32 = 25;

/// The keys that type a code.
fn chord(code: u8) -> Option<Matrix> {
    [(PLAIN, [0; 8]), (WITH_CAPS, CAPS_SHIFT), (WITH_SYMBOL, SYMBOL_SHIFT)].into_iter().find_map(
        |(rows, mut down)| {
            let place = rows.iter().copied().flatten().position(|&key| key == code && code != 0)?;
            down[place / 5] |= 1 << (place % 5);
            Some(down)
        },
    )
}

/// What the key that alone gives `plain` gives with a shift, if anything.
pub fn shifted(plain: u8, with_symbol: bool) -> Option<u8> {
    let place = PLAIN.iter().copied().flatten().position(|&key| key == plain)?;
    Some(if with_symbol { WITH_SYMBOL } else { WITH_CAPS }[place / 5][place % 5]).filter(|&code| code != 0)
}

/// What the key at a bit of a row gives alone. The shifts give nothing.
pub fn plain(row: u8, bit: u8) -> Option<u8> {
    PLAIN.get(usize::from(row))?.get(usize::from(bit)).copied().filter(|&code| code != 0)
}

struct Press {
    matrix: Matrix,
    /// The key itself, without its shift.
    main: Matrix,
    seen: bool,
    /// Since it went down, or since it was seen.
    frames: u32,
    calls: u32,
}

/// What the program did at the keyboard's port during one frame.
#[derive(Clone, Copy, Default)]
pub struct Looks {
    pub reads: u32,
    /// Whether it read any row that BREAK is not in.
    pub scanned: bool,
}

#[derive(Default)]
pub struct Keys {
    press: Option<Press>,
    pub looks: Looks,
    frames_looking: u32,
    frames_away: u32,
}

impl Keys {
    /// Reads the rows whose address lines are low. A key that is down reads as 0.
    pub fn read(&mut self, address_lines: u8, runtime: &mut Runtime) -> u8 {
        let rows = !address_lines;
        self.looks.reads += 1;
        self.looks.scanned |= rows & !BREAK_ROWS != 0;
        let Some(press) = &mut self.press else { return ROW_BITS };
        let down = |matrix: Matrix| {
            (0..8).filter(|row| rows >> row & 1 != 0).fold(0, |bits, row| bits | matrix[row])
        };
        if !press.seen && down(press.main) != 0 {
            (press.seen, press.frames) = (true, 0);
            if press.matrix != BREAK {
                runtime.take_key();
            }
        }
        !down(press.matrix) & ROW_BITS
    }

    pub fn note_call(&mut self) {
        if let Some(press) = self.press.as_mut().filter(|press| press.seen && press.matrix != BREAK) {
            press.calls += 1;
            self.press.take_if(|press| press.calls >= CALLS_WHILE_DOWN);
        }
    }

    /// Whether the key that is down means what was typed only in extended mode.
    pub fn needs_extended_mode(&self) -> bool {
        self.press
            .as_ref()
            .is_some_and(|press| EXTENDED.iter().any(|&code| chord(code) == Some(press.matrix)))
    }

    /// Holds BREAK down until the program has seen it.
    pub fn press_break(&mut self) {
        self.press(BREAK);
    }

    /// Whether BREAK is down. Asking is seeing.
    pub fn take_break(&mut self) -> bool {
        self.press.take_if(|press| press.matrix == BREAK).is_some()
    }

    /// Moves the typist on by a frame, in which the program did or did not want a key.
    pub fn end_frame(&mut self, wanted: bool, runtime: &mut Runtime) {
        if let Some(press) = &mut self.press {
            press.frames += 1;
            let patience = if press.matrix == BREAK { u32::MAX } else { FRAMES_OF_PATIENCE };
            self.press.take_if(|press| press.frames >= if press.seen { FRAMES_DOWN } else { patience });
        } else if wanted {
            (self.frames_looking, self.frames_away) = (self.frames_looking.saturating_add(1), 0);
            if self.frames_looking >= FRAMES_BEFORE_PRESS {
                self.type_next(runtime);
            }
        } else if self.frames_away < FRAMES_OF_PATIENCE {
            self.frames_away += 1;
        } else {
            self.frames_looking = 0;
        }
    }

    fn type_next(&mut self, runtime: &mut Runtime) {
        if let Input::Key(key) = runtime.keyboard.peek() {
            match zx::key_code(key).and_then(chord) {
                Some(matrix) => self.press(matrix),
                None => drop(runtime.take_key()),
            }
        }
    }

    fn press(&mut self, matrix: Matrix) {
        let main = std::array::from_fn(|row| matrix[row] & !CAPS_SHIFT[row] & !SYMBOL_SHIFT[row]);
        self.press = Some(Press { matrix, main, seen: false, frames: 0, calls: 0 });
        self.frames_looking = 0;
    }
}
