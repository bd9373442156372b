//! Finds out why a driver used an address in the system's memory.
//!
//! The proof is an experiment: relocate one more byte, replay the session, and see whether the same
//! instruction now uses the same address moved into the driver. Moving an argument instead shows whether the
//! caller supplied the address.

use super::Problem;
use super::bench::{BASE, Bench, CODE, Marks};
use super::instruction::{Flow, Operand};
use super::listing::{Listing, Role};
use super::session::{Coverage, Ending, Session, Stray, Usage};
use super::stimulus::{BUFFER, Stimulus};
use crate::{CODE_SIZE, Driver};

/// A literal below this, added to someone else's pointer, is taken for the offset of a field.
const FIELD_OFFSETS: u16 = 32;
/// How far past the last byte known to be in use a zero-filled buffer may start.
const SLACK: usize = 64;

pub(super) struct Inquiry<'a> {
    pub driver: &'a Driver,
    pub relocations: &'a [u16],
    pub listing: &'a Listing,
    pub bench: &'a mut Bench,
    /// What led to the stray, which came in the last.
    pub stimuli: &'a [Stimulus],
    pub stray: Stray,
    /// Takes the replays' steps, and their coverage, which is not the real driver's.
    pub replays: &'a mut Coverage,
}

/// A byte whose relocation might move the stray address.
#[derive(Clone, Copy)]
struct Suspect {
    offset: u16,
    role: Role,
    /// The word of which it is the high byte.
    literal: Option<u16>,
}

impl Inquiry<'_> {
    /// The driver's fault, if it is one. The bench must be as the stray left it.
    pub fn verdict(mut self) -> Option<Problem> {
        let (read, read_null) = (self.bench.watch.code_read, self.bench.watch.read_null);
        let mut culprits =
            if usize::from(self.stray.address) < CODE_SIZE { self.suspects(&read) } else { Vec::new() };
        culprits.retain(|suspect| self.moves_with(suspect.offset));
        let through_null = read_null || culprits.iter().any(|culprit| culprit.literal == Some(0));
        match culprits.into_iter().filter(|culprit| culprit.literal != Some(0)).min_by_key(|c| self.rank(c)) {
            Some(culprit) => self.accuse(culprit, through_null),
            None => self.without_culprit(through_null),
        }
    }

    fn suspects(&self, read: &Marks) -> Vec<Suspect> {
        let code = &self.bench.code;
        let [page, _] = self.stray.address.to_be_bytes();
        let is_near = |offset: usize| code[offset].wrapping_sub(page).wrapping_add(1) <= 2;
        let offsets =
            (0..CODE_SIZE).filter(|&offset| read[offset] && is_near(offset)).map(|offset| offset as u16);
        let suspect = |offset: u16| {
            let role = self.listing.role(offset)?;
            let literal = match role {
                Role::Fixed(_) => return None,
                Role::Operand(_, Operand::Byte) => None,
                Role::Operand(_, Operand::Address(word) | Operand::Store(word, _) | Operand::Word(word)) => {
                    Some(word)
                }
                Role::Data => Some(u16::from_le_bytes([
                    code[usize::from(offset.checked_sub(1)?)],
                    code[usize::from(offset)],
                ])),
            };
            Some(Suspect { offset, role, literal })
        };
        offsets.filter(|offset| !self.relocations.contains(offset)).filter_map(suspect).collect()
    }

    /// When a base and an index are added, relocating either moves the sum. The base is the nearer to it.
    fn rank(&self, culprit: &Suspect) -> (bool, u16) {
        let distance = |literal: u16| (self.stray.address.wrapping_sub(literal) as i16).unsigned_abs();
        (culprit.literal.is_none(), culprit.literal.map_or(0, distance))
    }

    fn accuse(&mut self, culprit: Suspect, through_null: bool) -> Option<Problem> {
        let (offset, address) = (culprit.offset, culprit.literal.unwrap_or(self.stray.address));
        let is_named = matches!(culprit.role, Role::Operand(_, Operand::Address(_) | Operand::Store(..)));
        let is_certain = is_named || !through_null && self.callers_part().is_none();
        if is_certain {
            return Some(Problem::MissingRelocation { offset, address });
        }
        // Either a table in the driver was indexed, or an offset was added to a pointer that was never good.
        let is_data = |offset| self.listing.role(offset) == Some(Role::Data);
        let literal = culprit.literal?;
        let is_table = is_data(literal) || (FIELD_OFFSETS..FIELD_OFFSETS.wrapping_neg()).contains(&literal);
        if !is_table || !is_data(self.stray.address) {
            None
        } else if is_data(literal) && usize::from(literal) < self.known_length() + SLACK {
            Some(Problem::MissingRelocation { offset, address })
        } else {
            Some(Problem::DoubtfulLiteral { offset, address })
        }
    }

    fn without_culprit(&mut self, through_null: bool) -> Option<Problem> {
        let Stray { address, usage, instruction, .. } = self.stray;
        let instruction = instruction.filter(|_| address != 0)?;
        match (usage, instruction.flow) {
            (Usage::Data, _) if instruction.address() == Some(address) => {
                Some(Problem::SystemMemory { address })
            }
            (Usage::Data | Usage::HandedOver, _) => None,
            (Usage::Jump, Flow::Jump(target) | Flow::Call(target)) if target == address => {
                Some(Problem::WildJump { address })
            }
            // Pushing an address and returning is a way to call a routine that an earlier call registered.
            (Usage::Jump, Flow::Return) if address != CODE.end => {
                let is_callback = self.callers_part().is_some_and(|index| index + 1 < self.stimuli.len());
                (!is_callback).then_some(Problem::UnbalancedStack)
            }
            (Usage::Jump, Flow::Computed) => {
                (!through_null && self.callers_part().is_none()).then_some(Problem::DoubtfulJump { address })
            }
            (Usage::Jump, _) => (address == CODE.end).then_some(Problem::RunsOffEnd),
        }
    }

    /// How much of the code is evidently in use: up to the last byte that is set, or that an instruction names.
    fn known_length(&self) -> usize {
        let last_set = self.bench.code.iter().rposition(|&byte| byte != 0);
        let last_named = self.listing.addresses().map(|(_, address)| usize::from(address)).max();
        last_set.max(last_named).unwrap_or(0)
    }

    fn moves_with(&mut self, offset: u16) -> bool {
        self.replay_uses(&[self.relocations, &[offset]].concat(), self.stimuli, BASE)
    }

    /// The latest of the stimuli whose DE or HL the stray address follows.
    fn callers_part(&mut self) -> Option<usize> {
        (0..self.stimuli.len()).rev().find(|&index| {
            [(BUFFER, 0), (0, BUFFER)].into_iter().any(|(de, hl)| {
                let mut stimuli = self.stimuli.to_vec();
                stimuli[index].de ^= de;
                stimuli[index].hl ^= hl;
                self.replay_uses(self.relocations, &stimuli, BUFFER)
            })
        })
    }

    fn replay_uses(&mut self, relocations: &[u16], stimuli: &[Stimulus], shift: u16) -> bool {
        let Some((last, earlier)) = stimuli.split_last() else { return false };
        let mut session = Session::new(self.driver, relocations, self.bench, self.replays);
        earlier.iter().all(|stimulus| matches!(session.enter(stimulus, None), Ending::Returned { .. }))
            && matches!(session.enter(last, Some(self.stray.steps)), Ending::Paused)
            && session.used(self.stray.address.wrapping_add(shift), self.stray.usage)
    }
}
