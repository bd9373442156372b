//! Looks for inputs that reach new code, and judges each routine as it ends.

use std::collections::HashMap;

use fastrand::Rng;
use nextfs_z80n::Registers;

use super::bench::{BASE, Bench, Marks};
use super::blame::Inquiry;
use super::listing::Listing;
use super::session::{Coverage, Ending, PATIENCE, Session, Stray};
use super::stimulus::{BUFFER, Ports, Stimulus};
use super::{Gap, Place, Problem, Report, Routine, entries};
use crate::abi::call;
use crate::{CODE_SIZE, Driver};

/// The search ends after this many sessions in a row that reach nothing new,
const FRUITLESS_SESSIONS: u32 = 400;
/// or after this many instructions, replays included.
const MOST_STEPS: u64 = 20_000_000;
const CALLS_PER_SESSION: usize = 12;
const LONGEST_PREFIX: usize = 36;
const INITIALISE_ATTEMPTS: usize = 32;
/// How many of one instruction's stray addresses are looked into.
const INQUIRIES_PER_PLACE: usize = 12;

pub(super) struct Explorer<'a> {
    driver: &'a Driver,
    /// The table in use. Each relocation found missing joins it, so that the search can go on past it.
    relocations: Vec<u16>,
    pub bench: Bench,
    pub coverage: Coverage,
    pub code_read: Marks,
    pub code_written: Marks,
    pub report: Report,
    replays: Coverage,
    random: Rng,
    /// The routines that have reached code that no other had.
    routines: Vec<Routine>,
    /// The sessions that have, to be built upon.
    prefixes: Vec<Vec<Stimulus>>,
    /// The routines that used up all their time, and are not tried again.
    given_up: Vec<Routine>,
    inquiries: HashMap<Place, Vec<u16>>,
}

/// How far a session went.
struct Outcome {
    /// The stimuli entered, the last included.
    length: usize,
    ending: Ending,
    place: Place,
    tainted: bool,
}

impl<'a> Explorer<'a> {
    pub fn new(driver: &'a Driver, relocations: Vec<u16>) -> Self {
        Self {
            driver,
            relocations,
            bench: Bench::new(driver),
            coverage: Coverage::new(),
            code_read: [false; CODE_SIZE],
            code_written: [false; CODE_SIZE],
            report: Report::default(),
            replays: Coverage::new(),
            random: Rng::with_seed(0),
            routines: Vec::new(),
            prefixes: Vec::new(),
            given_up: Vec::new(),
            inquiries: HashMap::new(),
        }
    }

    pub fn listing(&self) -> Listing {
        Listing::new(&self.bench.code, &entries(self.driver), &self.coverage.code)
    }

    pub fn explore(&mut self) {
        let start = self.initialise();
        self.prefixes.push(start.clone());
        self.sweep(&start);
        let mut fruitless = 0;
        while fruitless < FRUITLESS_SESSIONS && self.has_time() {
            let before = self.coverage.size;
            let stimuli = self.random_session();
            self.try_session(&stimuli);
            fruitless = if self.coverage.size == before { fruitless + 1 } else { 0 };
        }
    }

    fn has_time(&self) -> bool {
        self.coverage.steps + self.replays.steps < MOST_STEPS
    }

    /// How every session starts: with an initialise call that succeeds, if the driver wants one.
    fn initialise(&mut self) -> Vec<Stimulus> {
        if !self.driver.wants_initialising() || self.driver.is_keyboard() {
            return Vec::new();
        }
        for _ in 0..INITIALISE_ATTEMPTS {
            let stimulus = Stimulus::random(Routine::Call(call::INITIALISE), self.driver, &mut self.random);
            if self.try_session(&[stimulus]) {
                return vec![stimulus];
            }
        }
        self.report.add_gap(Gap::NotInitialised);
        Vec::new()
    }

    /// Tries every way in, with a few plain inputs.
    fn sweep(&mut self, start: &[Stimulus]) {
        let interrupt = self.driver.wants_interrupts().then_some(Routine::Interrupt);
        let calls = (1..=u8::MAX).chain([0]).map(Routine::Call).filter(|_| !self.driver.is_keyboard());
        let routines: Vec<_> = interrupt.into_iter().chain(calls).collect();
        self.routines.extend(interrupt);
        for routine in routines {
            for (de, hl, ports) in [(1, BUFFER, Ports::FLOATING), (0, 0, Ports::IDLE)] {
                let stimulus = Stimulus::new(routine, de, hl, ports);
                let open =
                    stimulus.uses_handle.then(|| Stimulus::new(Routine::Call(call::OPEN), de, hl, ports));
                self.try_session(&[start, open.as_slice(), &[stimulus]].concat());
            }
        }
    }

    fn random_session(&mut self) -> Vec<Stimulus> {
        let mut stimuli = self.random.choice(&self.prefixes).cloned().unwrap_or_default();
        for _ in 0..CALLS_PER_SESSION {
            let routine = match self.random.u8(..16) {
                _ if self.driver.is_keyboard() => Routine::Interrupt,
                0..5 if self.driver.wants_interrupts() => Routine::Interrupt,
                15 => Routine::Call(self.random.u8(..)),
                _ => self.random.choice(&self.routines).copied().unwrap_or(Routine::Call(1)),
            };
            let is_lifecycle = matches!(routine, Routine::Call(call::INITIALISE | call::SHUT_DOWN));
            if !is_lifecycle {
                // Some code runs only when a count of frames, or of characters, comes round.
                let repeats = if self.random.u8(..64) == 0 { self.random.usize(2..300) } else { 1 };
                let stimulus = Stimulus::random(routine, self.driver, &mut self.random);
                stimuli.extend(std::iter::repeat_n(stimulus, repeats));
            }
        }
        if !self.driver.is_keyboard() {
            stimuli.push(Stimulus::random(Routine::Call(call::SHUT_DOWN), self.driver, &mut self.random));
        }
        stimuli
    }

    /// Runs and judges a session. Returns whether its last routine came back with the carry clear.
    fn try_session(&mut self, stimuli: &[Stimulus]) -> bool {
        let stimuli: Vec<_> =
            stimuli.iter().filter(|s| !self.given_up.contains(&s.routine)).copied().collect();
        while self.has_time() {
            let Some(Outcome { length, ending, place, tainted }) = self.run(&stimuli) else { break };
            let (stimuli, routine) = (&stimuli[..length], stimuli[length - 1].routine);
            match ending {
                Ending::Returned { registers, .. } => return !registers.carry(),
                Ending::Unfinished { polling } => self.give_up(stimuli, place, polling || tainted),
                _ if tainted => {}
                Ending::Fault(problem) => self.report.add(place, problem, Some(routine)),
                Ending::Strayed(stray) if self.inquire(stimuli, stray, place) => continue,
                Ending::Strayed(_) | Ending::Left | Ending::Paused => {}
            }
            break;
        }
        false
    }

    /// Enters each routine in turn, for as long as they return.
    fn run(&mut self, stimuli: &[Stimulus]) -> Option<Outcome> {
        let mut session = Session::new(self.driver, &self.relocations, &mut self.bench, &mut self.coverage);
        let mut outcome = None;
        for (length, stimulus) in (1..).zip(stimuli) {
            let before = session.coverage.size;
            let ending = session.enter(stimulus, None);
            let (is_new, has_returned) =
                (session.coverage.size > before, matches!(ending, Ending::Returned { .. }));
            if is_new && !self.routines.contains(&stimulus.routine) {
                self.routines.push(stimulus.routine);
            }
            if is_new
                && has_returned
                && length <= LONGEST_PREFIX
                && stimulus.routine != Routine::Call(call::SHUT_DOWN)
            {
                self.prefixes.push(stimuli[..length].to_vec());
            }
            if let Ending::Returned { registers, entry } = &ending
                && !session.tainted
            {
                for problem in damage(self.driver, session.bench, entry, registers) {
                    self.report.add(session.place, problem, Some(stimulus.routine));
                }
            }
            outcome = Some(Outcome { length, ending, place: session.place, tainted: session.tainted });
            if !has_returned || session.coverage.steps > MOST_STEPS {
                break;
            }
        }
        merge(&mut self.code_read, &self.bench.watch.code_read);
        merge(&mut self.code_written, &self.bench.watch.code_written);
        outcome
    }

    /// A routine that outlasts our patience is at fault, unless hardware or its arguments kept it.
    fn give_up(&mut self, stimuli: &[Stimulus], place: Place, is_excused: bool) {
        let mut modest = stimuli.to_vec();
        let Some(last) = modest.last_mut() else { return };
        let routine = last.routine;
        *last = Stimulus { seed: last.seed, ..Stimulus::new(routine, 1, 1, last.ports) };
        self.given_up.push(routine);
        if !is_excused && matches!(self.run(&modest), Some(Outcome { ending: Ending::Unfinished { .. }, .. }))
        {
            self.report.add(place, Problem::TooLong { t_states: PATIENCE }, Some(routine));
        } else {
            self.report.add_gap(Gap::Abandoned(routine));
        }
    }

    /// Looks into a stray address. Returns whether a relocation was added, so that the session is worth
    /// running again.
    fn inquire(&mut self, stimuli: &[Stimulus], stray: Stray, place: Place) -> bool {
        let earlier = self.inquiries.entry(place).or_default();
        if earlier.len() >= INQUIRIES_PER_PLACE || earlier.contains(&stray.address) {
            return false;
        }
        earlier.push(stray.address);
        let listing = self.listing();
        let inquiry = Inquiry {
            driver: self.driver,
            relocations: &self.relocations,
            listing: &listing,
            bench: &mut self.bench,
            replays: &mut self.replays,
            stimuli,
            stray,
        };
        let routine = stimuli.last().map(|stimulus| stimulus.routine);
        match inquiry.verdict() {
            Some(problem @ Problem::MissingRelocation { offset, .. }) => {
                self.relocations.push(offset);
                self.inquiries.remove(&place);
                // It may be one that was held back as misplaced before the code had been seen to run.
                if !self.driver.relocations().contains(&offset) {
                    self.report.add(listing.place(offset), problem, routine);
                }
                return true;
            }
            Some(problem @ Problem::DoubtfulLiteral { offset, .. }) => {
                self.report.add(listing.place(offset), problem, routine)
            }
            Some(problem) => self.report.add(place, problem, routine),
            None => {}
        }
        false
    }
}

/// What a routine has left changed that it should not have.
fn damage(driver: &Driver, bench: &Bench, entry: &Registers, exit: &Registers) -> Vec<Problem> {
    let preserved = |r: &Registers| [r.ix, r.iy, r.af_alt, r.bc_alt, r.de_alt, r.hl_alt];
    let changes = preserved(entry).into_iter().zip(preserved(exit)).map(|(before, after)| before != after);
    let clobbered =
        ["IX", "IY", "AF'", "BC'", "DE'", "HL'"].into_iter().zip(changes).filter(|(_, changed)| *changed);
    let first_patches = driver.banks().iter().filter_map(|bank| bank.patches.first().copied());
    let overwritten =
        first_patches.filter(|&offset| bench.memory.read(BASE + offset) != bench.code[usize::from(offset)]);
    clobbered
        .map(|(register, _)| Problem::Clobbered { register })
        .chain(bench.changed_slots().map(|slot| Problem::PagingChanged { slot }))
        .chain(overwritten.map(|offset| Problem::PatchChanged { offset }))
        .collect()
}

fn merge(marks: &mut Marks, more: &Marks) {
    marks.iter_mut().zip(more).for_each(|(mark, more)| *mark |= more);
}
