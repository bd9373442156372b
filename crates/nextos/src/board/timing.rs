//! Frames and scan lines, at each of the processor's four speeds.

const LINES: u64 = 311;
/// At 3.5 MHz.
const T_STATES_PER_LINE: u64 = 228;
/// The interrupt comes on this line, counted from the top of the picture.
const INTERRUPT_LINE: u64 = 248;

/// Frames in a second.
pub const FRAME_RATE: u32 = 50;

/// When the next interrupt is due.
#[derive(Debug)]
pub struct Timing {
    frame_end: u64,
    /// The clock is 3.5 MHz doubled this often.
    speed: u8,
}

impl Default for Timing {
    fn default() -> Self {
        Self { frame_end: LINES * T_STATES_PER_LINE, speed: 0 }
    }
}

impl Timing {
    /// The T-state at which this frame ends.
    pub fn frame_end(&self) -> u64 {
        self.frame_end
    }

    /// The T-states in a frame at the present speed.
    pub fn frame_len(&self) -> u64 {
        (LINES * T_STATES_PER_LINE) << self.speed
    }

    pub fn begin_frame(&mut self) {
        self.frame_end += self.frame_len();
    }

    pub fn speed(&self) -> u8 {
        self.speed
    }

    /// Changes the speed, and with it the T-states that are left of this frame.
    pub fn set_speed(&mut self, speed: u8, now: u64) {
        let left = self.frame_end.saturating_sub(now) >> self.speed;
        self.speed = speed & 3;
        self.frame_end = now + (left << self.speed);
    }

    pub fn scan_line(&self, now: u64) -> u16 {
        let lines_left = (self.frame_end.saturating_sub(now) >> self.speed).div_ceil(T_STATES_PER_LINE);
        ((INTERRUPT_LINE + LINES - lines_left.min(LINES)) % LINES) as u16
    }
}
