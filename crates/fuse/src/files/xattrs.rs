//! Extended attributes: views of a file's DOS attributes, short name and +3DOS header.
//!
//! `cp -a` and rsync set them after the data and in any order, so each header field stands on its own: it adds
//! a header where there is none, and implies the type that it belongs to.

use nextfs_host::DOS_ATTRIBUTES;
use nextfs_plus3dos::{Content, Header, Plus3Header, parse_number};
use nextfs_vfs::{Entry, Error, NodeId, Result};
use rustix::io::Errno;

use super::layers::is_in_memory;
use super::{Files, headers, refusal};

const SHORT_NAME: &str = "user.dos.short_name";
const TYPE: &str = "user.plus3dos.type";
const LENGTH: &str = "user.plus3dos.length";
const LOAD_ADDRESS: &str = "user.plus3dos.load_address";
const AUTOSTART: &str = "user.plus3dos.autostart";
const PROGRAM_LENGTH: &str = "user.plus3dos.program_length";
const ARRAY_NAME: &str = "user.plus3dos.array_name";
const HEADER_FIELDS: [&str; 6] = [TYPE, LENGTH, LOAD_ADDRESS, AUTOSTART, PROGRAM_LENGTH, ARRAY_NAME];

/// As a type it removes the header, and as an autostart line it leaves the program without one.
const NONE: &str = "none";
/// What a header says until it is told more.
const PLAIN_CODE: Content = Content::Code { address: 0x8000 };
/// The autostart field means "no line" from here on.
const NO_AUTOSTART: u16 = 0x8000;

impl Files {
    pub fn xattrs(&mut self, node: NodeId) -> Result<Vec<(&'static str, String)>> {
        if node == NodeId::ROOT {
            return Ok(Vec::new());
        }
        let (mut layer, local) = self.layers.locate(node);
        let entry = layer.stat(local)?;
        let mut all = vec![(DOS_ATTRIBUTES, entry.attributes.to_string())];
        all.extend((!is_in_memory(node)).then(|| (SHORT_NAME, entry.short_name.to_string())));
        if let Ok(Some(Header::Plus3(header))) = headers::detect(&mut *layer, &entry) {
            all.extend(fields(&header));
        }
        Ok(all)
    }

    pub fn xattr(&mut self, node: NodeId, name: &str) -> Result<Option<String>> {
        // The kernel and `ls` ask about others all the time, and that should not cost a read.
        if ![DOS_ATTRIBUTES, SHORT_NAME].contains(&name) && !HEADER_FIELDS.contains(&name) {
            return Ok(None);
        }
        Ok(self.xattrs(node)?.into_iter().find(|(known, _)| *known == name).map(|(_, value)| value))
    }

    pub fn set_xattr(&mut self, node: NodeId, name: &str, value: &[u8]) -> Result<()> {
        let text =
            str::from_utf8(value).map(|text| text.trim_end_matches('\0').trim()).map_err(|_| bad_value());
        self.writing_out(|files| match name {
            DOS_ATTRIBUTES => files.set_attributes(node, text?.parse().map_err(|_| bad_value())?),
            // The volume chooses short names, but a copy of a file arrives with the original's.
            SHORT_NAME => Ok(()),
            _ if HEADER_FIELDS.contains(&name) => files.set_header_field(node, name, &text?.to_lowercase()),
            _ => Err(refusal(Errno::NOTSUP)),
        })
    }

    fn set_header_field(&mut self, node: NodeId, name: &str, value: &str) -> Result<()> {
        let (mut layer, local) = self.layers.locate(node);
        let entry = layer.stat(local)?;
        let old = headers::detect(&mut *layer, &entry)?;
        let layer = &mut *layer;
        match old {
            None if (name, value) == (TYPE, NONE) => return Ok(()),
            Some(old) if (name, value) == (TYPE, NONE) => {
                headers::rewrite(layer, &entry, &[], old.payload(entry.size))?;
            }
            Some(Header::Amsdos(_)) => {
                return Err(Error::Unsupported("the file has an AMSDOS header".into()));
            }
            Some(Header::Plus3(old))
                if fields(&old).iter().any(|(field, now)| (*field, &**now) == (name, value)) =>
            {
                return Ok(());
            }
            Some(Header::Plus3(old)) => headers::overwrite(layer, &entry, &edited(old, name, value)?)?,
            None => {
                let header = edited(new_header(&entry)?, name, value)?;
                headers::rewrite(layer, &entry, header.as_bytes(), 0..entry.size)?;
                self.open.entry(node).and_modify(|open| open.shows_whole = false);
            }
        }
        self.changed_unseen = true;
        Ok(())
    }
}

fn bad_value() -> Error {
    refusal(Errno::INVAL)
}

fn new_header(entry: &Entry) -> Result<Plus3Header> {
    if entry.is_dir() {
        return Err(Error::IsADirectory);
    }
    Plus3Header::new(PLAIN_CODE, entry.size).map_err(|_| Error::FileTooLarge)
}

fn fields(header: &Plus3Header) -> Vec<(&'static str, String)> {
    let content = header.content();
    let mut fields = vec![(TYPE, content.name().to_owned()), (LENGTH, header.data_len().to_string())];
    match content {
        Content::Program { autostart } => {
            fields.push((AUTOSTART, autostart.map_or(NONE.to_owned(), |line| line.to_string())));
            fields.push((PROGRAM_LENGTH, header.program_len().to_string()));
        }
        Content::NumberArray { name } => fields.push((ARRAY_NAME, name.to_string())),
        Content::CharacterArray { name } => fields.push((ARRAY_NAME, format!("{name}$"))),
        Content::Code { address } => fields.push((LOAD_ADDRESS, address.to_string())),
        Content::Other(kind) => fields[0].1 = kind.to_string(),
    }
    fields
}

fn edited(mut header: Plus3Header, name: &str, value: &str) -> Result<Plus3Header> {
    let number = || parse_number(value).map_err(|_| bad_value());
    let program = Content::Program { autostart: None };
    match (name, value.as_bytes()) {
        (TYPE, _) => {
            let arrays = [Content::NumberArray { name: 'a' }, Content::CharacterArray { name: 'a' }];
            let known = [program, arrays[0], arrays[1], PLAIN_CODE];
            let content = match value.parse::<u8>() {
                Ok(kind) => known.get(usize::from(kind)).copied().unwrap_or(Content::Other(kind)),
                Err(_) => known.into_iter().find(|content| content.name() == value).ok_or_else(bad_value)?,
            };
            set_type(&mut header, content);
        }
        (LENGTH, _) => header.set_data_len(number()?),
        (LOAD_ADDRESS, _) => header.set_content(Content::Code { address: number()? }),
        (AUTOSTART, _) if value == NONE => header.set_content(program),
        (AUTOSTART, _) if number()? < NO_AUTOSTART => {
            header.set_content(Content::Program { autostart: Some(number()?) });
        }
        (PROGRAM_LENGTH, _) => {
            set_type(&mut header, program);
            header.set_program_len(number()?);
        }
        (ARRAY_NAME, &[letter @ b'a'..=b'z']) => {
            header.set_content(Content::NumberArray { name: letter.into() })
        }
        (ARRAY_NAME, &[letter @ b'a'..=b'z', b'$']) => {
            header.set_content(Content::CharacterArray { name: letter.into() });
        }
        _ => return Err(bad_value()),
    }
    Ok(header)
}

/// A header that has the type already keeps its address, line or name.
fn set_type(header: &mut Plus3Header, content: Content) {
    if header.content().name() != content.name() || matches!(content, Content::Other(_)) {
        header.set_content(content);
    }
}
