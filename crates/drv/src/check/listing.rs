//! The code as read rather than run: every instruction that can be reached from one that is known.

use std::collections::BTreeMap;

use super::bench::Marks;
use super::instruction::{Flow, Instruction, Operand};
use super::{Place, Problem};
use crate::CODE_SIZE;

const END: u16 = CODE_SIZE as u16;

/// What a byte of the code is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Not part of any known instruction.
    Data,
    /// Part of the instruction that starts here, which no relocation should touch.
    Fixed(u16),
    /// The high or only byte of the operand of the instruction that starts here.
    Operand(u16, Operand),
}

pub(super) struct Listing {
    pub instructions: BTreeMap<u16, Instruction>,
    roles: [Role; CODE_SIZE],
}

impl Listing {
    /// Follows `code` from `entries`, and from each instruction known to have been `executed`.
    pub fn new(code: &[u8; CODE_SIZE], entries: &[u16], executed: &Marks) -> Self {
        let mut listing = Self { instructions: BTreeMap::new(), roles: [Role::Data; CODE_SIZE] };
        let was_executed = |offset: u16| executed.get(usize::from(offset)) == Some(&true);
        let mut pending: Vec<u16> = (0..END).filter(|&offset| was_executed(offset)).collect();
        pending.extend(entries);
        while let Some(offset) = pending.pop() {
            if offset >= END || listing.instructions.contains_key(&offset) {
                continue;
            }
            let bytes = [0, 1, 2, 3].map(|index| code.get(usize::from(offset) + index).copied().unwrap_or(0));
            let instruction = Instruction::decode(bytes, offset);
            listing.add(offset, instruction);
            let continues = match instruction.flow {
                Flow::Next => true,
                // A call that was made and never came back here may be followed by its data.
                Flow::Call(_) => instruction.conditional || !was_executed(offset),
                _ => instruction.conditional,
            };
            pending.extend(continues.then_some(offset + u16::from(instruction.length)));
            if let Flow::Jump(target) | Flow::Call(target) = instruction.flow {
                pending.push(target);
            }
        }
        listing
    }

    pub fn role(&self, offset: u16) -> Option<Role> {
        self.roles.get(usize::from(offset)).copied()
    }

    /// The instruction that holds the byte at `offset`, or else that byte.
    pub fn place(&self, offset: u16) -> Place {
        match self.role(offset) {
            Some(Role::Fixed(start) | Role::Operand(start, _)) => Place::Code(start),
            _ => Place::Code(offset),
        }
    }

    /// What is wrong with relocating the byte at `offset`.
    pub fn judge_relocation(&self, offset: u16) -> Option<Problem> {
        match self.role(offset)? {
            Role::Fixed(_) => Some(Problem::MisplacedRelocation { offset }),
            Role::Operand(_, Operand::Address(address) | Operand::Store(address, _)) if address > END => {
                Some(Problem::NeedlessRelocation { offset, address })
            }
            // A table's address may have its first index taken off, which leaves it a little outside.
            Role::Operand(_, Operand::Word(address)) if (2 * END..END.wrapping_neg()).contains(&address) => {
                Some(Problem::NeedlessRelocation { offset, address })
            }
            _ => None,
        }
    }

    /// The addresses in the code that instructions name outright, each with the offset of its high byte.
    pub fn addresses(&self) -> impl Iterator<Item = (u16, u16)> {
        self.instructions.iter().filter_map(|(&start, instruction)| {
            let (address, offset) = (instruction.address()?, start + u16::from(instruction.operand?.1));
            // An opcode can be there only to swallow the two bytes after it, which are other instructions.
            let is_skip = self.instructions.contains_key(&(offset - 1));
            (address < END && offset < END && !is_skip).then_some((offset, address))
        })
    }

    /// Whether some instruction stores to `offset` outright.
    pub fn is_stored_to(&self, offset: u16) -> bool {
        self.instructions.values().any(|instruction| {
            matches!(instruction.operand, Some((Operand::Store(to, size), _)) if offset.wrapping_sub(to) < size.into())
        })
    }

    fn add(&mut self, start: u16, instruction: Instruction) {
        self.instructions.insert(start, instruction);
        for (role, position) in self.roles[usize::from(start)..].iter_mut().zip(0..instruction.length) {
            match instruction.operand {
                Some((operand, at)) if at == position => *role = Role::Operand(start, operand),
                _ if *role == Role::Data => *role = Role::Fixed(start),
                _ => {}
            }
        }
    }
}
