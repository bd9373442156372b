//! What a check has to say.

use std::fmt;
use std::ops::RangeInclusive;

use crate::BankKind;
use crate::abi::call;

/// The outcome of [`check`](crate::check).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What is wrong, or may be, in order of place.
    pub findings: Vec<Finding>,
    /// What could not be reached, and so is not vouched for.
    pub gaps: Vec<Gap>,
    /// How many instructions were found in the 512 bytes of code.
    pub instructions_found: usize,
    /// How many of those were executed.
    pub instructions_run: usize,
}

impl Report {
    /// Whether every finding is a mere warning.
    pub fn passed(&self) -> bool {
        self.findings.iter().all(|finding| finding.problem.is_warning())
    }

    /// Adds a finding, unless the same was found there by another route.
    pub(super) fn add(&mut self, place: Place, problem: Problem, routine: Option<Routine>) {
        let is_known = |known: &Finding| {
            known.place == place
                && (known.problem == problem
                    || known.problem.is_wild_transfer() && problem.is_wild_transfer())
        };
        if !self.findings.iter().any(is_known) {
            self.findings.push(Finding { place, problem, routine });
        }
    }

    pub(super) fn add_gap(&mut self, gap: Gap) {
        if !self.gaps.contains(&gap) {
            self.gaps.push(gap);
        }
    }
}

/// One problem at one place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The instruction or byte at fault.
    pub place: Place,
    /// What is wrong there.
    pub problem: Problem,
    /// The routine that first showed it, if it was found by running the driver.
    pub routine: Option<Routine>,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.problem.is_warning() { "warning" } else { "error" };
        write!(f, "{severity}: {}: {}", self.place, self.problem)?;
        self.routine.map_or(Ok(()), |routine| write!(f, " (in {routine})"))
    }
}

/// Somewhere in a driver's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Place {
    /// An offset in the code: the address that the assembler gave it.
    Code(u16),
    /// A bank, numbered from 1 within its kind, and an offset in it.
    Bank(BankKind, u8, u16),
    /// An address in other memory.
    Memory(u16),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Code(offset) => write!(f, "${offset:04X}"),
            Self::Bank(kind, number, offset) => write!(f, "{kind} bank {number} +${offset:04X}"),
            Self::Memory(address) => write!(f, "address ${address:04X}"),
        }
    }
}

/// A way into a driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    /// The API, with this call id in B.
    Call(u8),
    /// The interrupt routine.
    Interrupt,
}

impl fmt::Display for Routine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Call(id @ call::INITIALISE..) => write!(f, "call ${id:02X}"),
            Self::Call(id) => write!(f, "call {id}"),
            Self::Interrupt => f.write_str("the interrupt routine"),
        }
    }
}

/// Something wrong with a driver.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Problem {
    #[error("missing relocation: ${address:04X} is used as an address; add ${offset:04X} to the table")]
    MissingRelocation { offset: u16, address: u16 },
    #[error(
        "misplaced relocation: ${offset:04X} is part of this instruction, but not an address's high byte"
    )]
    MisplacedRelocation { offset: u16 },
    #[error("relocation ${offset:04X} is in the table more than once, and would be applied each time")]
    RepeatedRelocation { offset: u16 },
    #[error("relocation ${offset:04X} is out of range: it moves ${address:04X}, which is not in the driver")]
    NeedlessRelocation { offset: u16, address: u16 },
    #[error("returns with {register} clobbered; index and alternate registers must be preserved")]
    Clobbered { register: &'static str },
    #[error(
        "forbidden restart: RST ${address:02X}; a driver may use only the services at $2000, $2003 and $2006"
    )]
    Restart { address: u8 },
    #[error("never returns: this loop has no way out")]
    EndlessLoop,
    #[error("never returns: still running after {t_states} T-states")]
    TooLong { t_states: u64 },
    #[error("never returns: HALT with interrupts disabled")]
    Halt,
    #[error("never returns: runs off the end of the code")]
    RunsOffEnd,
    #[error("never returns: the stack is unbalanced, and this return does not reach the caller")]
    UnbalancedStack,
    #[error("never returns: jumps to ${address:04X}, which is neither the driver's code nor a service")]
    WildJump { address: u16 },
    #[error("overflows the 224 bytes of stack")]
    StackOverflow,

    #[error("relocation ${offset:04X} may be missing, if ${address:04X} is an address in the driver")]
    DoubtfulLiteral { offset: u16, address: u16 },
    #[error("a computed jump can reach ${address:04X}, which is not code")]
    DoubtfulJump { address: u16 },
    #[error("uses ${address:04X}, which holds the system's own memory while a driver runs")]
    SystemMemory { address: u16 },
    #[error("returns with MMU slot {slot} changed")]
    PagingChanged { slot: u8 },
    #[error("changes ${offset:04X}, a bank's first patch, from which .uninstall learns what to free")]
    PatchChanged { offset: u16 },
}

impl Problem {
    /// Whether a working driver might do this on purpose.
    pub fn is_warning(&self) -> bool {
        matches!(
            self,
            Self::DoubtfulLiteral { .. }
                | Self::DoubtfulJump { .. }
                | Self::SystemMemory { .. }
                | Self::PagingChanged { .. }
                | Self::PatchChanged { .. }
        )
    }

    /// One such jump can have any number of targets, and the first tells the story.
    fn is_wild_transfer(&self) -> bool {
        matches!(self, Self::WildJump { .. } | Self::DoubtfulJump { .. })
    }
}

/// Something that a check could not reach.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gap {
    /// Code that no input led to. Only its restarts and the addresses that it names outright were checked.
    NotRun(RangeInclusive<u16>),
    /// Bytes that were never run, some of which are not zero and were never used. Any code there is unchecked.
    NotUsed(RangeInclusive<u16>),
    /// An instruction that leads to code that is not in the file.
    ExternalCode(Place),
    /// A routine that was given up, as it kept polling a port or its time depends on its arguments.
    Abandoned(Routine),
    /// The initialise call failed whatever the ports answered.
    NotInitialised,
    /// How many instructions were executed in banks, where the rest cannot be told from data.
    Banks(usize),
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let span = |range: &RangeInclusive<u16>| match (range.start(), range.end()) {
            (first, last) if first == last => format!("${first:04X}"),
            (first, last) => format!("${first:04X}-${last:04X}"),
        };
        match self {
            Self::NotRun(range) => {
                write!(f, "{}: code that no input led to; it was read but not run", span(range))
            }
            Self::NotUsed(range) => write!(f, "{}: unused data, or code that nothing leads to", span(range)),
            Self::ExternalCode(place) => {
                write!(f, "{place}: leads to code that is not in this file; taken to return")
            }
            Self::Abandoned(routine) => {
                write!(f, "the end of {routine}: with some inputs it was still waiting")
            }
            Self::NotInitialised => {
                f.write_str("the initialised state: call $80 failed whatever the ports answered")
            }
            Self::Banks(run) => write!(f, "the banks, but for the {run} instructions that ran in them"),
        }
    }
}
