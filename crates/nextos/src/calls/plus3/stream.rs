//! Streams and windows.

use crate::calls::Reply;
use crate::machine::Machine;
use crate::memory::{DOS_END, LAST_CHARACTER, halves, long};
use crate::report::BasicError;
use crate::streams::PointerRequest;
use crate::sysvars::ENTER;

/// The options of IDE_WINDOW_LINEIN. The first two come back as the reason for leaving.
const LEAVE_ON_CHANGE: u8 = 0x01;
const LEAVE_ON_OTHER_KEY: u8 = 0x02;
const CURSOR_IN_D: u8 = 0x04;

const EDIT: u8 = 7;
const LEFT: u8 = 8;
const RIGHT: u8 = 9;
const DELETE: u8 = 12;

pub fn ide_stream_open(m: &mut Machine) -> Reply {
    let regs = m.regs();
    Ok(m.attach(regs.a, &m.peek_bytes(regs.de, regs.bc))?)
}

pub fn ide_stream_close(m: &mut Machine) -> Reply {
    Ok(m.detach(m.cpu.regs.a)?)
}

pub fn ide_stream_in(m: &mut Machine) -> Reply {
    m.cpu.regs.a = m.wait_on_channel()?;
    Ok(())
}

pub fn ide_stream_out(m: &mut Machine) -> Reply {
    Ok(m.print_on_channel(m.cpu.regs.c())?)
}

pub fn ide_stream_ptr(m: &mut Machine) -> Reply {
    let requests = [
        PointerRequest::Get,
        PointerRequest::Set(long(m.cpu.regs.de, m.cpu.regs.hl)),
        PointerRequest::Extent,
    ];
    let request = *requests.get(usize::from(m.cpu.regs.b())).ok_or(BasicError::INVALID_ARGUMENT)?;
    (m.cpu.regs.de, m.cpu.regs.hl) = halves(m.channel_pointer(request)?);
    Ok(())
}

/// E says how the string ends: at $FF, at a character with its top bit set, or after E characters.
pub fn ide_window_string(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let text: Vec<u8> = match regs.e() {
        LAST_CHARACTER => m.message(regs.hl),
        ending => {
            let most = if ending < LAST_CHARACTER { ending.into() } else { usize::MAX };
            m.bytes_from(regs.hl).take(most).take_while(|&code| code != DOS_END).collect()
        }
    };
    m.print(&text);
    Ok(())
}

/// A line that is being typed.
struct Line {
    text: Vec<u8>,
    cursor: usize,
    room: usize,
}

impl Line {
    /// Acts on a key, and says whether it was one that edits.
    fn press(&mut self, key: u8) -> bool {
        match key {
            LEFT => self.cursor = self.cursor.saturating_sub(1),
            RIGHT => self.cursor = self.text.len().min(self.cursor + 1),
            EDIT => (self.text, self.cursor) = (Vec::new(), 0),
            DELETE if self.cursor > 0 => {
                self.cursor -= 1;
                self.text.remove(self.cursor);
            }
            b' '..LAST_CHARACTER if self.text.len() < self.room => {
                self.text.insert(self.cursor, key);
                self.cursor += 1;
            }
            DELETE | b' '..LAST_CHARACTER => {}
            _ => return false,
        }
        true
    }

    /// What to print to turn `shown`, with the print position at its cursor, into this.
    fn redraw(&self, shown: &[u8], cursor: usize) -> Vec<u8> {
        let same = shown.iter().zip(&self.text).take(cursor).take_while(|(old, new)| old == new).count();
        let end = shown.len().max(self.text.len());
        let rest = self.text[same..].iter().copied().chain(std::iter::repeat(b' ')).take(end - same);
        std::iter::repeat_n(LEFT, cursor - same)
            .chain(rest)
            .chain(std::iter::repeat_n(LEFT, end - self.cursor))
            .collect()
    }
}

pub fn ide_window_linein(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let (room, options) = if regs.a == 0 { (regs.c(), regs.b()) } else { (regs.a, 0) };
    let text = m.peek_bytes(regs.hl, regs.e().min(room));
    let cursor = if options & CURSOR_IN_D == 0 { text.len() } else { text.len().min(regs.d().into()) };
    let mut line = Line { text, cursor, room: room.into() };
    m.print(&line.redraw(&[], 0));
    let (reason, key) = loop {
        let (key, shown, cursor) = (m.wait_for_key()?, line.text.clone(), line.cursor);
        let edits = line.press(key);
        m.print(&line.redraw(&shown, cursor));
        match key {
            ENTER => break (0, key),
            _ if !edits && options & LEAVE_ON_OTHER_KEY != 0 => break (LEAVE_ON_OTHER_KEY, key),
            _ if line.text != shown && options & LEAVE_ON_CHANGE != 0 => break (LEAVE_ON_CHANGE, key),
            _ => {}
        }
    };
    m.print(&line.text[line.cursor..]);
    m.poke(regs.hl, &line.text);
    m.cpu.regs.bc = u16::from_be_bytes([reason, key]);
    m.cpu.regs.de = u16::from_be_bytes([line.cursor as u8, line.text.len() as u8]);
    Ok(())
}
