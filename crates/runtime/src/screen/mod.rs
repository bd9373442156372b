mod action;
mod cursor;
mod sink;
mod terminal;
mod text;

use std::io::{self, Write};

pub use action::{Action, Colour, Decoder};
pub use cursor::{Position, Size};
use sink::Sink;

/// How what a program prints is written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rendering {
    /// The bytes exactly as printed.
    Raw,
    /// Lines of UTF-8, without colour, spinners or trailing spaces.
    Text,
    /// UTF-8 with ANSI sequences for colour and the cursor.
    Terminal,
    /// The same without colour.
    Monochrome,
}

/// Draws the steps that [`Screen`] has worked out.
trait Renderer {
    fn glyph(&mut self, glyph: char, column: u8, sink: &mut Sink);
    /// The line runs on into the next row.
    fn wrap(&mut self, sink: &mut Sink);
    /// The line ends, and the next begins at `column`.
    fn new_row(&mut self, column: u8, sink: &mut Sink);
    fn travel(&mut self, from: Position, to: Position, sink: &mut Sink);
    /// Changes of style, and erasures.
    fn decorate(&mut self, action: Action, at: Position, sink: &mut Sink);
    fn show_prompt(&mut self, _sink: &mut Sink) {}
    fn finish(&mut self, at: Position, sink: &mut Sink);
}

/// A program's screen. Only [`Rendering::Raw`] lets the program's own bytes through, so otherwise it cannot
/// send a terminal any sequence of its own.
pub struct Screen {
    sink: Sink,
    /// None when the output is raw.
    renderer: Option<Box<dyn Renderer>>,
    size: Size,
    cursor: Position,
}

impl Screen {
    /// A blank screen that writes to `out`.
    pub fn new(out: impl Write + 'static, rendering: Rendering, size: Size) -> Self {
        let renderer: Option<Box<dyn Renderer>> = match rendering {
            Rendering::Raw => None,
            Rendering::Text => Some(Box::new(text::Text::default())),
            Rendering::Terminal => Some(Box::new(terminal::Terminal::new(true))),
            Rendering::Monochrome => Some(Box::new(terminal::Terminal::new(false))),
        };
        let size = Size { columns: size.columns.max(1), rows: size.rows.max(1) };
        Self { sink: Sink::new(Box::new(out)), renderer, size, cursor: Position::default() }
    }

    /// The size to tell programs.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Changes the width, as when a program selects another screen mode.
    pub fn set_columns(&mut self, columns: u8) {
        self.size.columns = columns.max(1);
        self.cursor.column = self.cursor.column.min(self.size.columns);
    }

    /// Where the cursor is. It is followed in raw output too.
    pub fn position(&self) -> Position {
        self.cursor
    }

    /// Prints one of the program's bytes.
    pub fn print(&mut self, decoder: &mut impl Decoder, byte: u8) {
        if self.renderer.is_none() {
            self.sink.put([byte]);
        }
        decoder.decode(byte, &mut |action| self.act(action));
    }

    /// Does something that no printed byte asked for, such as a ROM's clearing of the screen. Raw output
    /// shows nothing of it.
    pub fn act(&mut self, action: Action) {
        let Position { row, column } = self.cursor;
        let last_column = self.size.columns - 1;
        match action {
            Action::Glyph(glyph) => self.glyph(glyph),
            Action::NewLine => self.new_row(0),
            Action::LineFeed => self.new_row(column.min(last_column)),
            Action::CarriageReturn => self.travel(row, 0),
            Action::Left if column > 0 => self.travel(row, column - 1),
            Action::Left if row > 0 => self.travel(row - 1, last_column),
            Action::Left => {}
            Action::Right => self.travel(row, column.saturating_add(1)),
            Action::Up => self.travel(row.saturating_sub(1), column),
            Action::MoveTo(row, column) => self.travel(row, column),
            Action::TabTo(stop) => {
                let width = u16::from(self.size.columns);
                self.spaces((stop % width + width - u16::from(column) % width) % width);
            }
            Action::NextTabStop(interval) => {
                let (column, interval) = (column % self.size.columns, interval.max(1));
                self.spaces((interval - column % interval).min(self.size.columns - column).into());
            }
            _ => {
                self.render(|renderer, at, sink| renderer.decorate(action, at, sink));
                if action == Action::Clear {
                    self.cursor = Position::default();
                }
            }
        }
    }

    /// Writes out what is settled.
    pub fn flush(&mut self) {
        self.sink.flush();
    }

    /// Why output has been lost, if it has.
    pub fn take_failure(&mut self) -> Option<io::Error> {
        self.sink.take_failure()
    }

    pub(crate) fn is_abandoned(&self) -> bool {
        self.sink.is_abandoned()
    }

    /// Writes out the unfinished line too, since a person must read it to answer.
    pub(crate) fn show_prompt(&mut self) {
        self.render(|renderer, _, sink| renderer.show_prompt(sink));
    }

    pub(crate) fn finish(&mut self) {
        self.render(|renderer, at, sink| renderer.finish(at, sink));
        self.cursor = Position::default();
        self.flush();
    }

    fn render(&mut self, draw: impl FnOnce(&mut dyn Renderer, Position, &mut Sink)) {
        if let Some(renderer) = &mut self.renderer {
            draw(renderer.as_mut(), self.cursor, &mut self.sink);
        }
    }

    fn glyph(&mut self, glyph: char) {
        if self.cursor.column >= self.size.columns {
            self.render(|renderer, _, sink| renderer.wrap(sink));
            self.step_down(0);
        }
        let glyph = if glyph.is_control() { '?' } else { glyph };
        self.render(|renderer, at, sink| renderer.glyph(glyph, at.column, sink));
        self.cursor.column += 1;
    }

    fn spaces(&mut self, count: u16) {
        (0..count).for_each(|_| self.glyph(' '));
    }

    fn new_row(&mut self, column: u8) {
        self.render(|renderer, _, sink| renderer.new_row(column, sink));
        self.step_down(column);
    }

    fn step_down(&mut self, column: u8) {
        self.cursor = Position { row: (self.cursor.row + 1).min(self.size.rows - 1), column };
    }

    fn travel(&mut self, row: u8, column: u8) {
        let to = Position { row: row.min(self.size.rows - 1), column: column.min(self.size.columns - 1) };
        self.render(|renderer, from, sink| renderer.travel(from, to, sink));
        self.cursor = to;
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.finish();
    }
}
