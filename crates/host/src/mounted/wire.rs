//! How answers and errors are written. An answer is text: fields with a NUL between them.

use std::fmt::Display;
use std::io;
use std::str::FromStr;

use nextfs_vfs::{Attributes, Entry, Error, Filesystem, Kind, NodeId, Result, ShortName, Slot, VolumeInfo};
use rustix::io::Errno;

/// The most data in one attribute, which Linux limits to 64K.
pub const MAX_VALUE: usize = 32 << 10;

const SEPARATOR: char = '\0';

const FILESYSTEMS: [Filesystem; 6] = {
    use Filesystem::*;
    [Fat12, Fat16, Fat32, Cpm, Host, Memory]
};

/// Only a number gets back through the kernel, so each error that a program can tell apart has its own.
fn errors() -> [(Errno, Error); 18] {
    let reason = || "the mounted volume says so".to_owned();
    [
        (Errno::NOENT, Error::NotFound),
        (Errno::EXIST, Error::AlreadyExists),
        (Errno::NOTDIR, Error::NotADirectory),
        (Errno::ISDIR, Error::IsADirectory),
        (Errno::NOTEMPTY, Error::NotEmpty),
        (Errno::LOOP, Error::IntoItself),
        (Errno::ILSEQ, Error::InvalidName(reason())),
        (Errno::NAMETOOLONG, Error::NameTooLong(reason())),
        (Errno::MLINK, Error::PathTooLong),
        (Errno::NOSPC, Error::NoSpace),
        (Errno::NOBUFS, Error::NoSpaceForBoth),
        (Errno::MSGSIZE, Error::NoContiguousSpace),
        (Errno::NFILE, Error::DirectoryFull),
        (Errno::FBIG, Error::FileTooLarge),
        (Errno::ROFS, Error::ReadOnly("the mount is read-only".into())),
        (Errno::STALE, Error::Stale),
        (Errno::BADMSG, Error::Damaged(reason())),
        (Errno::PERM, Error::Unsupported("the mounted volume cannot do that".into())),
    ]
}

pub fn error_number(error: Error) -> i32 {
    let same =
        errors().into_iter().find(|(_, it)| std::mem::discriminant(it) == std::mem::discriminant(&error));
    same.map_or(Errno::IO, |(errno, _)| errno).raw_os_error()
}

pub fn error_from(error: io::Error) -> Error {
    let same = errors().into_iter().find(|(errno, _)| Some(errno.raw_os_error()) == error.raw_os_error());
    same.map_or(Error::Io(error), |(_, known)| known)
}

pub fn malformed() -> Error {
    Error::Io(io::Error::other("the mount is served by another version of nextfs"))
}

pub fn join(fields: &[&dyn Display]) -> Vec<u8> {
    fields.iter().map(|field| format!("{field}{SEPARATOR}")).collect::<String>().into_bytes()
}

/// The unread part of a request or an answer.
pub struct Fields<'a> {
    pub rest: &'a str,
    separator: char,
}

impl<'a> Fields<'a> {
    pub fn of_request(request: &'a str) -> Self {
        Self { rest: request, separator: ' ' }
    }

    pub fn of_answer(answer: &'a [u8]) -> Result<Self> {
        Ok(Self { rest: str::from_utf8(answer).map_err(|_| malformed())?, separator: SEPARATOR })
    }

    pub fn text(&mut self) -> &'a str {
        let field;
        (field, self.rest) = self.rest.split_once(self.separator).unwrap_or((self.rest, ""));
        field
    }

    pub fn next<T: FromStr>(&mut self) -> Result<T> {
        self.text().parse().map_err(|_| malformed())
    }

    pub fn optional<T: FromStr>(&mut self) -> Option<T> {
        Some(self.text()).filter(|text| !text.is_empty())?.parse().ok()
    }

    pub fn node(&mut self) -> Result<NodeId> {
        self.next().map(NodeId)
    }
}

pub fn or_empty(field: Option<impl Display>) -> String {
    field.map(|it| it.to_string()).unwrap_or_default()
}

pub fn write_entry(entry: &Entry) -> Vec<u8> {
    let short_name = entry.short_name.0.iter().fold(0, |number, &byte| number << 8 | u128::from(byte));
    join(&[
        &entry.node.0,
        &entry.parent.0,
        &entry.name,
        &short_name,
        &entry.has_long_name,
        &entry.is_dir(),
        &entry.size,
        &entry.attributes,
        &or_empty(entry.modified),
        &entry.slots.start.0,
        &entry.slots.end.0,
    ])
}

pub fn read_entry(answer: &[u8]) -> Result<Entry> {
    let mut fields = Fields::of_answer(answer)?;
    Ok(Entry {
        node: fields.node()?,
        parent: fields.node()?,
        name: fields.next()?,
        short_name: ShortName(*fields.next::<u128>()?.to_be_bytes().last_chunk().ok_or_else(malformed)?),
        has_long_name: fields.next()?,
        kind: if fields.next()? { Kind::Directory } else { Kind::File },
        size: fields.next()?,
        attributes: fields.next::<Attributes>()?,
        modified: fields.optional(),
        slots: Slot(fields.next()?)..Slot(fields.next()?),
    })
}

pub fn write_info(info: &VolumeInfo) -> Vec<u8> {
    let (label, read_only) = (or_empty(info.label.as_ref()), or_empty(info.read_only.as_ref()));
    join(&[&info.filesystem, &label, &info.block_size, &read_only, &info.warnings.join("\n")])
}

pub fn read_info(answer: &[u8]) -> Result<VolumeInfo> {
    let mut fields = Fields::of_answer(answer)?;
    let filesystem = fields.text();
    Ok(VolumeInfo {
        filesystem: FILESYSTEMS.into_iter().find(|it| it.to_string() == filesystem).ok_or_else(malformed)?,
        label: fields.optional(),
        block_size: fields.next()?,
        read_only: fields.optional(),
        warnings: fields.text().lines().map(str::to_owned).collect(),
    })
}
