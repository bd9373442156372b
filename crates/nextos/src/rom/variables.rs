//! BASIC's variables, as far as commands find and assign them.

use crate::exit::{Exit, Flow};
use crate::machine::Machine;
use crate::memory::LAST_CHARACTER;
use crate::report::BasicError;
use crate::sysvars::{CH_ADD, E_LINE, END_MARK, PROG, VARS};

/// The top three bits of a variable's first byte say what it is, and the rest are its letter.
const KIND: u8 = 0xE0;
const STRING: u8 = 0x40;
const NUMBER: u8 = 0x60;
const LONG_NAMED_NUMBER: u8 = 0xA0;
const LOOP_VARIABLE: u8 = 0xE0;
const NUMBER_LEN: u16 = 5;
const LOOP_LEN: u16 = 19;

/// A variable's name, as the variables area holds it.
pub struct Destination(Vec<u8>);

fn is_string(name: &[u8]) -> bool {
    name.first().is_some_and(|first| first & KIND == STRING)
}

/// The length of the program line or the variable at an address.
fn len_at(m: &Machine, address: u16) -> u16 {
    let len_after = |offset: u16| m.peek_word(address.wrapping_add(offset)).wrapping_add(offset + 2);
    match m.peek(address) & KIND {
        ..STRING => len_after(2),
        NUMBER => 1 + NUMBER_LEN,
        LOOP_VARIABLE => LOOP_LEN,
        LONG_NAMED_NUMBER => 1 + m.message(address.wrapping_add(1)).len() as u16 + NUMBER_LEN,
        _ => len_after(1),
    }
}

pub fn next_one(m: &mut Machine) -> Flow {
    let len = len_at(m, m.cpu.regs.hl);
    (m.cpu.regs.bc, m.cpu.regs.de) = (len, m.cpu.regs.hl.wrapping_add(len));
    Ok(())
}

/// HL is where the line numbered HL is or would go, and DE the line before. The zero flag says that it is there.
pub fn line_addr(m: &mut Machine) -> Flow {
    let (wanted, first) = (m.cpu.regs.hl, m.word(PROG));
    let number = |address| u16::from_be_bytes(m.peek_array(address));
    let earlier = items_from(m, first).take_while(|&address| number(address) < wanted).last();
    let found = earlier.map_or(first, |address| address.wrapping_add(len_at(m, address)));
    let is_there = number(found) == wanted;
    (m.cpu.regs.hl, m.cpu.regs.de, m.cpu.regs.bc) = (found, earlier.unwrap_or(first), wanted);
    m.cpu.regs.set_zero(is_there);
    m.cpu.regs.set_carry(false);
    Ok(())
}

/// The character after CH_ADD, even a space.
pub fn ch_add_plus_1(m: &mut Machine) -> Flow {
    let address = m.word(CH_ADD).wrapping_add(1);
    m.set_word(CH_ADD, address);
    (m.cpu.regs.hl, m.cpu.regs.a) = (address, m.peek(address));
    Ok(())
}

/// The character at CH_ADD, or the next that is not a space.
pub fn get_char(m: &mut Machine) -> Flow {
    let address = m.skip_spaces(m.word(CH_ADD));
    m.set_word(CH_ADD, address);
    (m.cpu.regs.hl, m.cpu.regs.a) = (address, m.peek(address));
    Ok(())
}

pub fn next_char(m: &mut Machine) -> Flow {
    ch_add_plus_1(m).and_then(|()| get_char(m))
}

/// Takes the name at CH_ADD as the variable that LET will assign.
pub fn class_01(m: &mut Machine) -> Flow {
    let start = m.skip_spaces(m.word(CH_ADD));
    let letters = m.bytes_from(start).take_while(u8::is_ascii_alphanumeric);
    let mut name: Vec<u8> = letters.map(|code| code.to_ascii_lowercase()).collect();
    let mut end = start.wrapping_add(name.len() as u16);
    let kind = match (&mut name[..], m.peek(end)) {
        ([] | [b'0'..=b'9', ..], _) | ([_, _, ..], b'$') => return Err(BasicError::NONSENSE.into()),
        ([_], b'$') => {
            end = end.wrapping_add(1);
            STRING
        }
        ([_], _) => NUMBER,
        ([.., last], _) => {
            *last |= LAST_CHARACTER;
            LONG_NAMED_NUMBER
        }
    };
    if m.peek(end) == b'(' {
        return Err(Exit::not_served("it assigns to part of an array, which needs the 48K ROM"));
    }
    name[0] = name[0] & !KIND | kind;
    m.set_word(CH_ADD, end);
    m.destination = Some(Destination(name));
    Ok(())
}

/// Assigns the top of the calculator's stack.
pub fn assign(m: &mut Machine) -> Flow {
    let Destination(name) = m.destination.take().ok_or(BasicError::NONSENSE)?;
    let value = m.pop_value();
    let variable = match value {
        [_, low, high, len_low, len_high] if is_string(&name) => {
            let text = m.peek_bytes(u16::from_le_bytes([low, high]), u16::from_le_bytes([len_low, len_high]));
            [&name[..], &[len_low, len_high], &text].concat()
        }
        _ => [&name[..], &value].concat(),
    };
    if let Some(old) = find(m, &name) {
        m.reclaim(old, len_at(m, old));
    }
    m.insert(m.word(E_LINE).wrapping_sub(1), &variable)
}

fn find(m: &Machine, name: &[u8]) -> Option<u16> {
    items_from(m, m.word(VARS)).find(|&address| m.peek_bytes(address, name.len()) == name)
}

/// The addresses of the lines and variables from `start` to the end mark.
fn items_from(m: &Machine, start: u16) -> impl Iterator<Item = u16> {
    let next = |&address: &u16| address.checked_add(len_at(m, address).max(1));
    std::iter::successors(Some(start), next).take_while(|&address| m.peek(address) != END_MARK)
}
