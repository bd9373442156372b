//! T-states and opcode fetches, counted in one word.

/// The low bits of the counter count fetches. Few enough that a step fits a 32-bit immediate operand.
const FETCH_BITS: u32 = 24;
const FETCH_MASK: i64 = (1 << FETCH_BITS) - 1;

/// A fetch takes four T-states or more, so this many cannot overflow the count of fetches.
pub(crate) const LONGEST_SLICE: u64 = 1 << FETCH_BITS;

/// The time within a slice. One addition per instruction advances the T-states and R, and its sign says
/// whether the slice is over.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// T-states past the slice's end (negative until then), above the count of fetches.
    counter: i64,
}

/// Tells the instructions of a slice apart: the number of opcodes fetched so far.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Moment(u32);

impl Moment {
    pub(super) const NEVER: Self = Self(u32::MAX);

    #[inline(always)]
    pub(super) fn earlier(self, fetches: u32) -> Self {
        Self(self.0.wrapping_sub(fetches))
    }
}

impl Clock {
    inlined! {
        pub(super) fn new(length: u64) -> Self {
            Self { counter: -(length as i64) << FETCH_BITS }
        }

        pub(super) fn is_running(&self) -> bool {
            self.counter < 0
        }

        pub(super) fn tick(&mut self, t_states: u8) {
            self.counter = self.counter.wrapping_add(i64::from(t_states) << FETCH_BITS);
        }

        pub(super) fn count_fetch(&mut self) {
            self.counter = self.counter.wrapping_add(1);
        }

        /// Makes this the slice's end.
        pub(super) fn expire(&mut self) {
            self.counter &= FETCH_MASK;
        }

        pub(super) fn t_states(&self, end: u64) -> u64 {
            end.wrapping_add_signed(self.counter >> FETCH_BITS)
        }

        /// The low byte of the number of opcodes fetched.
        pub(super) fn fetches(&self) -> u8 {
            self.counter as u8
        }

        pub(super) fn moment(&self) -> Moment {
            Moment((self.counter & FETCH_MASK) as u32)
        }
    }
}
