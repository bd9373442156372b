//! Environment items.

use crate::error::{Code, Result, require};
use crate::name::ends_file_name;

/// What names and values may take in all, about as much as the kernel's data segment has free.
const CAPACITY: usize = 12 << 10;

/// Names and values, newest first.
#[derive(Default)]
pub struct Environment(Vec<(Vec<u8>, Vec<u8>)>);

impl Environment {
    /// The longest name or value.
    pub const MAX_LEN: usize = 255;

    /// An item's value, which is empty if it is not set.
    pub fn get(&self, name: &[u8]) -> Result<&[u8]> {
        check_name(name)?;
        let item = self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        Ok(item.map_or(&[], |(_, value)| value))
    }

    pub fn is_on(&self, name: &[u8]) -> bool {
        self.get(name).is_ok_and(|value| value.eq_ignore_ascii_case(b"ON"))
    }

    /// Sets an item, or removes it if the value is empty.
    pub fn set(&mut self, name: &[u8], value: &[u8]) -> Result<()> {
        check_name(name)?;
        require(!name.is_empty(), Code::IENV)?;
        require(value.len() <= Self::MAX_LEN, Code::ELONG)?;
        let is_other = |(known, _): &(Vec<u8>, Vec<u8>)| !known.eq_ignore_ascii_case(name);
        let used: usize =
            self.0.iter().filter(|item| is_other(item)).map(|(name, value)| name.len() + value.len()).sum();
        require(value.is_empty() || used + name.len() + value.len() <= CAPACITY, Code::NORAM)?;
        self.0.retain(is_other);
        if !value.is_empty() {
            self.0.insert(0, (name.to_ascii_uppercase(), value.to_vec()));
        }
        Ok(())
    }

    /// The name of an item, counting from 1. It is empty past the last.
    pub fn name(&self, number: u16) -> &[u8] {
        self.0.get(usize::from(number).wrapping_sub(1)).map_or(&[], |(name, _)| name)
    }
}

fn check_name(name: &[u8]) -> Result<()> {
    require(!name.iter().any(|&byte| ends_file_name(byte)), Code::IENV)?;
    require(name.len() <= Environment::MAX_LEN, Code::ELONG)
}
