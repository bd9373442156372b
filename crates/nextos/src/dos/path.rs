//! File specifications: `[user][drive]:` and then a path, with wildcards allowed in any part.

use nextfs_vfs::{Entry, NodeId, SharedVfs, ShortName, Slot, VfsExt, path, wildcard};

use super::{Dos, DosError, LAST_USER, Letter, Pattern, Result};

const FORBIDDEN: [char; 5] = ['"', '<', '>', '|', ':'];
/// Stands in a long name for each character that ASCII lacks.
const STAND_IN: u8 = b'_';
const USER_AREA: &str = "user-area-";
/// In the order of their slots.
const DOT_NAMES: [&str; 2] = [".", ".."];

/// A directory, or a user area of a CP/M volume.
#[derive(Clone)]
pub struct Folder {
    pub letter: Letter,
    pub vfs: SharedVfs,
    pub node: NodeId,
    /// Its number, if it is a user area.
    pub user: Option<u8>,
}

/// A name in a folder. The name may be empty or hold wildcards, and no file need have it.
#[derive(Clone)]
pub struct Location {
    pub folder: Folder,
    pub name: String,
}

/// An entry's long name as programs see it.
pub fn long_name(entry: &Entry) -> Vec<u8> {
    match entry.has_long_name {
        true => entry.name.chars().map(|c| if c.is_ascii() { c as u8 } else { STAND_IN }).collect(),
        false => entry.short_name.to_bytes(),
    }
}

impl Folder {
    /// The first entry at or after `from`. Below the root, `.` and `..` come first.
    pub fn next_entry(&self, mut from: Slot) -> Result<Option<Entry>> {
        if let Some(name) = DOT_NAMES.get(from.0 as usize).filter(|_| self.has_dots()) {
            return self.dot_entry(name).map(Some);
        }
        let mut vfs = self.vfs.lock();
        loop {
            match vfs.next_entry(self.node, from)? {
                Some(user_area) if self.user.is_some() && user_area.is_dir() => from = user_area.slots.end,
                entry => return Ok(entry),
            }
        }
    }

    /// Every entry, in the order of the disk.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry>> {
        let mut from = Some(Slot::START);
        std::iter::from_fn(move || {
            let entry = self.next_entry(from.take()?).transpose()?;
            from = entry.as_ref().ok().map(|entry| entry.slots.end);
            Some(entry)
        })
    }

    /// The folder's path in short names, such as `C:/GAMES/` or `0M:/`.
    pub fn path(&self) -> Result<Vec<u8>> {
        if let Some(user) = self.user {
            return Ok(format!("{user}{}:/", self.letter).into_bytes());
        }
        let mut path = format!("{}:/", self.letter).into_bytes();
        for folder in self.vfs.lock().ancestry(self.node)? {
            path.extend(folder.short_name.to_bytes());
            path.push(b'/');
        }
        Ok(path)
    }

    pub fn at(&self, name: impl Into<String>) -> Location {
        Location { folder: self.clone(), name: name.into() }
    }

    fn has_dots(&self) -> bool {
        self.user.is_none() && self.node != NodeId::ROOT
    }

    fn dot_entry(&self, name: &str) -> Result<Entry> {
        let own = self.vfs.lock().stat(self.node)?;
        let mut short_name = ShortName::BLANK;
        short_name.0[..name.len()].copy_from_slice(name.as_bytes());
        let slot = name.len() as u32 - 1;
        Ok(Entry {
            node: if name == "." { own.node } else { own.parent },
            parent: self.node,
            name: name.to_owned(),
            short_name,
            modified: own.modified,
            slots: Slot(slot)..Slot(slot + 1),
            ..Entry::root()
        })
    }
}

impl Location {
    pub fn is_pattern(&self) -> bool {
        wildcard::is_pattern(&self.name)
    }

    pub fn is_dots(&self) -> bool {
        DOT_NAMES.contains(&self.name.as_str())
    }

    /// Fails unless the name is one that a single file could have.
    pub fn expect_plain(&self) -> Result<()> {
        if self.name.is_empty() || self.is_pattern() { Err(DosError::BadName) } else { Ok(()) }
    }

    /// The first entry that the name fits.
    pub fn find(&self) -> Result<Option<Entry>> {
        self.find_where(|_| true)
    }

    /// The file that the name stands for, which must be there.
    pub fn existing_file(&self) -> Result<Entry> {
        let entry = self.find()?.ok_or(DosError::NoFile)?;
        if entry.is_dir() { Err(DosError::BadName) } else { Ok(entry) }
    }

    /// Every entry that the name fits, which must be one at least.
    pub fn matches(&self) -> Result<Vec<Entry>> {
        let matches: Vec<Entry> = match self.is_pattern() {
            true => self.fitting().collect::<Result<_>>()?,
            false => self.find()?.into_iter().collect(),
        };
        if matches.is_empty() { Err(DosError::NoFile) } else { Ok(matches) }
    }

    /// The folder that the name stands for. An empty name stands for the folder that it is in.
    pub fn enter(&self) -> Result<Folder> {
        if matches!(self.name.as_str(), "" | ".") {
            return Ok(self.folder.clone());
        }
        let entry = self.find_where(Entry::is_dir)?.ok_or(DosError::NotDirectory)?;
        Ok(Folder { node: entry.node, ..self.folder.clone() })
    }

    /// The name to give a new file. The padding of a name taken from a catalogue is not part of it.
    pub fn new_name(&self) -> String {
        let is_padded = |short: &ShortName| {
            let mut fields = [short.stem(), short.extension()].into_iter();
            (self.name.contains(" .") || self.name.ends_with(' '))
                && fields.all(|field| !field.contains(&b' '))
        };
        let short = Pattern::new(self.name.as_bytes()).short().filter(is_padded);
        short.map_or_else(|| self.name.clone(), |short| short.to_string())
    }

    fn fitting(&self) -> impl Iterator<Item = Result<Entry>> {
        let pattern = Pattern::new(self.name.as_bytes());
        self.folder.entries().filter(move |entry| entry.as_ref().map_or(true, |entry| pattern.fits(entry)))
    }

    fn find_where(&self, wanted: fn(&Entry) -> bool) -> Result<Option<Entry>> {
        if self.name.is_empty() {
            return Err(DosError::BadName);
        }
        if self.is_dots() {
            return self.folder.has_dots().then(|| self.folder.dot_entry(&self.name)).transpose();
        }
        if !self.is_pattern() {
            let found = self.folder.vfs.lock().find(self.folder.node, &self.new_name())?;
            let found = found.filter(|entry| self.folder.user.is_none() || !entry.is_dir());
            // Only a listing shows which name a stand-in belongs to.
            if found.is_some() || !self.name.contains(char::from(STAND_IN)) {
                return Ok(found.filter(wanted));
            }
        }
        self.fitting().find(|entry| entry.as_ref().map_or(true, wanted)).transpose()
    }
}

impl Dos {
    /// A drive's current directory, or a user area of it.
    pub fn current_folder(&mut self, letter: Letter, user: Option<u8>) -> Result<Folder> {
        let default_user = self.default_user;
        let mounted = self.mounted(letter)?;
        let mut folder =
            Folder { letter, vfs: mounted.drive.vfs.clone(), node: mounted.directory, user: None };
        match (mounted.is_flat, user) {
            (false, None | Some(0)) => {}
            (false, Some(_)) => return Err(DosError::NoFile),
            (true, _) => {
                let user = user.unwrap_or(default_user);
                (folder.node, folder.user) = (user_area(&folder.vfs, user)?, Some(user));
            }
        }
        Ok(folder)
    }

    /// Follows a specification as far as its last name. It is on `drive` unless it names another.
    pub fn locate(&mut self, drive: Letter, spec: &[u8]) -> Result<Location> {
        let spec = str::from_utf8(spec).map_err(|_| DosError::BadName)?;
        let (prefix, rest) = spec.split_once(':').unwrap_or(("", spec));
        if rest.contains(|c: char| c.is_control() || FORBIDDEN.contains(&c)) {
            return Err(DosError::BadName);
        }
        let (user, letter) = parse_prefix(prefix)?;
        let mut folder = self.current_folder(letter.unwrap_or(drive), user)?;
        let from_root = rest.strip_prefix(path::SEPARATORS);
        if from_root.is_some() && folder.user.is_none() {
            folder.node = NodeId::ROOT;
        }
        let mut names = from_root.unwrap_or(rest).split(path::SEPARATORS);
        let name = names.next_back().unwrap_or_default();
        for step in names {
            folder = if step.is_empty() { Err(DosError::BadName) } else { folder.at(step).enter() }?;
        }
        Ok(Location { folder, name: name.to_owned() })
    }
}

fn parse_prefix(prefix: &str) -> Result<(Option<u8>, Option<Letter>)> {
    let prefix = prefix.trim_matches(' ');
    let (digits, letter) = prefix.split_at(prefix.bytes().take_while(u8::is_ascii_digit).count());
    let user = match digits {
        "" => None,
        _ => Some(digits.parse().ok().filter(|&user| user <= LAST_USER).ok_or(DosError::BadName)?),
    };
    match *letter.as_bytes() {
        [] => Ok((user, None)),
        [letter] => Ok((user, Some(Letter::from_ascii(letter).map_err(|_| DosError::BadName)?))),
        _ => Err(DosError::BadName),
    }
}

/// A CP/M volume shows each user area past 0 as a folder, which an empty area lacks until it is made.
fn user_area(vfs: &SharedVfs, user: u8) -> Result<NodeId> {
    if user == 0 {
        return Ok(NodeId::ROOT);
    }
    Ok(vfs.lock().create_dirs(NodeId::ROOT, &format!("{USER_AREA}{user}"))?.node)
}

/// The user area that a folder of a CP/M volume shows.
pub fn user_of(folder: &Entry) -> u8 {
    folder.name.strip_prefix(USER_AREA).and_then(|number| number.parse().ok()).unwrap_or(0)
}
