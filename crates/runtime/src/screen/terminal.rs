use std::cmp::Ordering;

use super::sink::Sink;
use super::{Action, Colour, Position, Renderer};

/// ANSI sequences, for a terminal. The program's screen starts on the line where the program was started,
/// and every move is relative, so that what the user had above it is never drawn over.
pub(super) struct Terminal {
    coloured: bool,
    wanted: Style,
    in_force: Style,
    /// How many rows below the cursor's have been used.
    rows_below: u8,
    /// Whether the lowest row used holds anything.
    last_row_used: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Style {
    ink: Option<Colour>,
    paper: Option<Colour>,
    bright: bool,
    flash: bool,
    inverse: bool,
}

impl Style {
    fn sequence(self) -> String {
        let switches = [(self.bright, 1), (self.flash, 5), (self.inverse, 7)];
        let switches = switches.into_iter().filter_map(|(on, code)| on.then_some(code));
        let colours = [self.ink.map(|ink| 30 + ink as u8), self.paper.map(|paper| 40 + paper as u8)];
        let codes: String =
            switches.chain(colours.into_iter().flatten()).map(|code| format!(";{code}")).collect();
        format!("\x1b[0{codes}m")
    }

    /// The Spectrum's black on white is its plain text, and would be unreadable on many terminals.
    fn for_terminal(mut self) -> Self {
        if matches!(self.paper, None | Some(Colour::White)) {
            self.paper = None;
            self.ink = self.ink.filter(|&ink| ink != Colour::Black);
        } else {
            self.ink = self.ink.or((self.paper != Some(Colour::Black)).then_some(Colour::Black));
        }
        self
    }
}

impl Terminal {
    pub fn new(coloured: bool) -> Self {
        Self {
            coloured,
            wanted: Style::default(),
            in_force: Style::default(),
            rows_below: 0,
            last_row_used: false,
        }
    }

    fn apply(&mut self, style: Style, sink: &mut Sink) {
        if style != self.in_force {
            sink.put(style.sequence());
            self.in_force = style;
        }
    }

    fn go_down(&mut self, rows: u8, sink: &mut Sink) {
        // A terminal fills the row that scrolls in with the background in force.
        self.apply(Style::default(), sink);
        sink.put("\n".repeat(rows.into()));
        self.last_row_used &= rows <= self.rows_below;
        self.rows_below = self.rows_below.saturating_sub(rows);
    }

    fn go_to_column(column: u8, sink: &mut Sink) {
        sink.put("\r");
        if column > 0 {
            sink.put(format!("\x1b[{column}C"));
        }
    }

    fn erase(&mut self, sequence: &str, sink: &mut Sink) {
        self.apply(Style::default(), sink);
        sink.put(sequence);
    }
}

impl Renderer for Terminal {
    fn glyph(&mut self, glyph: char, _: u8, sink: &mut Sink) {
        self.apply(self.wanted.for_terminal(), sink);
        sink.put(glyph.encode_utf8(&mut [0; 4]));
        self.last_row_used |= self.rows_below == 0 && (glyph != ' ' || self.in_force != Style::default());
    }

    fn wrap(&mut self, sink: &mut Sink) {
        self.new_row(0, sink);
    }

    fn new_row(&mut self, column: u8, sink: &mut Sink) {
        self.go_down(1, sink);
        if column > 0 {
            Self::go_to_column(column, sink);
        }
    }

    fn travel(&mut self, from: Position, to: Position, sink: &mut Sink) {
        let distance = from.row.abs_diff(to.row);
        match to.row.cmp(&from.row) {
            Ordering::Less => {
                sink.put(format!("\x1b[{distance}A"));
                self.rows_below = self.rows_below.saturating_add(distance);
            }
            Ordering::Greater => self.go_down(distance, sink),
            Ordering::Equal => {}
        }
        Self::go_to_column(to.column, sink);
    }

    fn decorate(&mut self, action: Action, at: Position, sink: &mut Sink) {
        match action {
            Action::Ink(ink) if self.coloured => self.wanted.ink = ink,
            Action::Paper(paper) if self.coloured => self.wanted.paper = paper,
            Action::Bright(on) => self.wanted.bright = on,
            Action::Flash(on) => self.wanted.flash = on,
            Action::Inverse(on) => self.wanted.inverse = on,
            Action::Bell => sink.put("\x07"),
            Action::ClearRestOfRow => self.erase("\x1b[K", sink),
            Action::InsertRow => self.erase("\x1b[L", sink),
            Action::DeleteRow => self.erase("\x1b[M", sink),
            Action::ClearRestOfScreen => {
                self.erase("\x1b[J", sink);
                (self.rows_below, self.last_row_used) = (0, at.column > 0);
            }
            Action::Clear => {
                self.travel(at, Position::default(), sink);
                self.decorate(Action::ClearRestOfScreen, Position::default(), sink);
            }
            _ => {}
        }
    }

    fn finish(&mut self, at: Position, sink: &mut Sink) {
        let rows = self.rows_below.saturating_add(self.last_row_used.into());
        self.go_down(rows, sink);
        if rows == 0 && at.column > 0 {
            sink.put("\r");
        }
        *self = Self::new(self.coloured);
    }
}
