use std::collections::VecDeque;

use super::sink::Sink;
use super::{Action, Position, Renderer};

/// How many wrapped rows are held back, in case the program steps back into them.
const MAX_HELD_ROWS: usize = 8;

/// Plain lines, for a pipe or a file. A row is written once the program has left it for good, so that
/// only the last state of a spinner or a percentage shows.
#[derive(Default)]
pub(super) struct Text {
    /// The rows of a line that has wrapped, above the cursor's.
    above: VecDeque<Vec<char>>,
    row: Vec<char>,
    /// Wrapped rows that the cursor has stepped back out of, nearest last.
    below: Vec<Vec<char>>,
    /// Whether something visible on this row has been printed over.
    overprinted: bool,
    /// The part of the row that went out early, as a prompt.
    shown: String,
}

impl Text {
    fn write_row(&mut self, row: &[char], sink: &mut Sink) {
        let text: String = row.iter().collect();
        let (text, shown) = (text.trim_end_matches(' '), std::mem::take(&mut self.shown));
        match text.strip_prefix(&shown) {
            Some(rest) => sink.put(rest),
            None if text == shown.trim_end() => {}
            None => sink.put(format!("\n{text}")),
        }
        sink.put("\n");
    }

    fn write_rows_above(&mut self, keep: usize, sink: &mut Sink) {
        while self.above.len() > keep {
            let row = self.above.pop_front().unwrap_or_default();
            self.write_row(&row, sink);
        }
    }

    /// Ends the line. Its last row is left out if it is blank, unless the program meant a blank line.
    fn end_line(&mut self, keep_blank: bool, sink: &mut Sink) {
        self.write_rows_above(0, sink);
        let row = std::mem::replace(&mut self.row, self.below.pop().unwrap_or_default());
        let held_only_a_spinner = std::mem::take(&mut self.overprinted);
        if row.iter().any(|&c| c != ' ') || !self.shown.is_empty() || (keep_blank && !held_only_a_spinner) {
            self.write_row(&row, sink);
        }
    }
}

impl Renderer for Text {
    fn glyph(&mut self, glyph: char, column: u8, _: &mut Sink) {
        let column = usize::from(column);
        if self.row.len() <= column {
            self.row.resize(column + 1, ' ');
        }
        self.overprinted |= std::mem::replace(&mut self.row[column], glyph) != ' ';
    }

    fn wrap(&mut self, sink: &mut Sink) {
        self.above.push_back(std::mem::replace(&mut self.row, self.below.pop().unwrap_or_default()));
        self.write_rows_above(MAX_HELD_ROWS, sink);
    }

    fn new_row(&mut self, _: u8, sink: &mut Sink) {
        self.end_line(true, sink);
    }

    fn travel(&mut self, from: Position, to: Position, sink: &mut Sink) {
        if to.row + 1 == from.row
            && let Some(row) = self.above.pop_back()
        {
            self.below.push(std::mem::replace(&mut self.row, row));
        } else if to.row != from.row {
            self.finish(from, sink);
        }
    }

    fn decorate(&mut self, action: Action, at: Position, sink: &mut Sink) {
        match action {
            Action::Clear => self.finish(at, sink),
            Action::ClearRestOfRow | Action::ClearRestOfScreen => self.row.truncate(at.column.into()),
            Action::DeleteRow => self.row.clear(),
            _ => {}
        }
    }

    fn show_prompt(&mut self, sink: &mut Sink) {
        self.write_rows_above(0, sink);
        let text: String = self.row.iter().collect();
        if let Some(rest) = text.strip_prefix(&self.shown) {
            sink.put(rest);
            self.shown = text;
        }
    }

    fn finish(&mut self, _: Position, sink: &mut Sink) {
        for _ in 0..=self.below.len() {
            self.end_line(false, sink);
        }
    }
}
