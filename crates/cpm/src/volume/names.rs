//! Finding, listing, renaming and removing.

use nextfs_vfs::{Entry, Error, Kind, NodeId, Result, Slot};

use super::{CpmVolume, key};
use crate::areas::{self, Area};
use crate::entry::PASSWORD;
use crate::file::File;
use crate::name::{NAME_LEN, Name};
use crate::role::Role;

impl CpmVolume {
    /// The user area that a node is the folder of.
    pub(super) fn user_of(&self, node: NodeId) -> Option<u8> {
        let is_it = |user: &u8| self.areas[usize::from(*user)].is_some_and(|area| area.node == node);
        if node == NodeId::ROOT { Some(0) } else { (1..areas::COUNT).find(is_it) }
    }

    pub(super) fn folder(&self, node: NodeId) -> Result<u8> {
        self.user_of(node).ok_or(if self.files.contains_key(&node) {
            Error::NotADirectory
        } else {
            Error::Stale
        })
    }

    /// The folder of an area above 0, which this brings up if need be.
    fn area(&mut self, user: u8) -> &mut Area {
        let index = usize::from(user);
        let area =
            self.areas[index].unwrap_or_else(|| Area { node: self.new_node(), is_awaiting_files: false });
        self.areas[index].insert(area)
    }

    fn holds_files(&self, user: u8) -> bool {
        let first = key(Name { user, bytes: [0; NAME_LEN] });
        self.names.range(first..).next().is_some_and(|((name, _), _)| name.user == user)
    }

    fn is_listed(&self, user: u8) -> bool {
        self.holds_files(user) || self.areas[usize::from(user)].is_some_and(|area| area.is_awaiting_files)
    }

    /// Enters a file under its name, in place of any that the node stood for.
    pub(super) fn link(&mut self, node: NodeId, file: File) {
        if file.name.user > 0 {
            self.area(file.name.user).is_awaiting_files = false;
        }
        self.names.insert(key(file.name), node);
        self.files.insert(node, file);
    }

    /// Takes the name from a file whose entries have gone from the disk.
    pub(super) fn unlink(&mut self, node: NodeId) {
        if let Some(file) = self.files.get_mut(&node) {
            file.slots.clear();
            file.repeats.clear();
            self.names.remove(&key(file.name));
        }
        self.discard_if_unused(node);
    }

    pub(super) fn discard_if_unused(&mut self, node: NodeId) {
        if !self.retained.contains_key(&node)
            && self.files.get(&node).is_some_and(|file| file.slots.is_empty())
        {
            self.dirty.remove(&node);
            self.allocation.release(self.files.remove(&node).iter().flat_map(File::claimed));
        }
    }

    pub(super) fn describe(&self, node: NodeId) -> Result<Entry> {
        let Some(file) = self.files.get(&node) else {
            return match self.user_of(node).ok_or(Error::Stale)? {
                0 => Ok(Entry::root()),
                user => Ok(areas::describe(user, node, self.medium.layout.xdpb.directory_entries())),
            };
        };
        let position = areas::first_position(file.name.user) + file.first_slot().unwrap_or(0) as u32;
        let keeps_stamps = file.first_slot().is_none_or(|slot| self.directory.stamps(slot).is_some());
        Ok(Entry {
            node,
            parent: self.areas[usize::from(file.name.user)].map_or(NodeId::ROOT, |area| area.node),
            name: file.name.to_string(),
            short_name: file.name.short_name(),
            has_long_name: false,
            kind: Kind::File,
            size: file.len.into(),
            attributes: file.flags.attributes(),
            modified: file.stamps.modified().filter(|_| keeps_stamps),
            slots: Slot(position)..Slot(position + 1),
        })
    }

    /// The node of a name in a user area. Of files whose names differ only in case, the exact one is preferred.
    pub(super) fn find_node(&mut self, user: u8, text: &str) -> Option<NodeId> {
        let file = Name::parse(user, text).ok().and_then(|name| {
            let upper = name.to_upper_case();
            let alike = self.names.range((upper, upper)..).next().filter(|((found, _), _)| *found == upper);
            self.names.get(&key(name)).or(alike.map(|(_, node)| node)).copied()
        });
        file.or_else(|| self.find_area(text).filter(|_| user == 0))
    }

    fn find_area(&mut self, text: &str) -> Option<NodeId> {
        let Some(user) = areas::user_named(text) else {
            let user = areas::user_abbreviated(text).filter(|&user| self.is_listed(user))?;
            return Some(self.area(user).node);
        };
        let is_reachable = self.reaches_empty_areas && user < areas::USUAL_COUNT;
        (is_reachable || self.areas[usize::from(user)].is_some()).then(|| self.area(user).node)
    }

    pub(super) fn next_node(&self, user: u8, from: Slot) -> Option<NodeId> {
        let start = from.0.saturating_sub(areas::first_position(user)) as usize;
        let entries = self.directory.entries();
        let file =
            entries.iter().enumerate().skip(start).filter(|(_, entry)| entry.status() == user).find_map(
                |(slot, entry)| {
                    let node = *self.names.get(&key(entry.name()))?;
                    (self.files.get(&node)?.first_slot() == Some(slot)).then_some(node)
                },
            );
        let is_ahead =
            |area: &u8| user == 0 && entries.len() + usize::from(*area) >= start && self.is_listed(*area);
        file.or_else(|| Some(self.areas[usize::from((1..areas::COUNT).find(is_ahead)?)]?.node))
    }

    pub(super) fn bring_up_area(&mut self, parent: u8, text: &str) -> Result<NodeId> {
        let user = areas::user_named(text).filter(|&user| parent == 0 && user < areas::USUAL_COUNT);
        match user {
            Some(user) if !self.is_listed(user) => {
                self.area(user).is_awaiting_files = true;
                Ok(self.area(user).node)
            }
            _ if self.find_node(parent, text).is_some() => Err(Error::AlreadyExists),
            _ => Err(Error::Unsupported("a CP/M disk has no folders but user-area-1 to user-area-15".into())),
        }
    }

    pub(super) fn remove_area(&mut self, user: u8) -> Result<()> {
        match user {
            0 => return Err(Error::root_is_fixed()),
            _ if self.holds_files(user) => return Err(Error::NotEmpty),
            _ => self.areas[usize::from(user)] = None,
        }
        Ok(())
    }

    /// The name of a file that has not been removed.
    pub(super) fn name_of(&self, node: NodeId) -> Result<Name> {
        let file = self.file(node)?;
        if file.slots.is_empty() { Err(Error::Stale) } else { Ok(file.name) }
    }

    pub(super) fn remove_file(&mut self, node: NodeId) -> Result<()> {
        let name = self.name_of(node)?;
        self.change(|directory, _| directory.replace(None, name))?;
        self.unlink(node);
        self.move_password(None, name)
    }

    /// Gives a file a name that is free, or that is the `victim`'s.
    pub(super) fn rename_file(&mut self, node: NodeId, to: Name, victim: Option<NodeId>) -> Result<()> {
        let from = self.name_of(node)?;
        if from == to {
            return Ok(());
        }
        self.change(|directory, _| directory.replace(Some(from), to))?;
        victim.into_iter().for_each(|victim| self.unlink(victim));
        self.names.remove(&key(from));
        let file = self.files.remove(&node).ok_or(Error::Stale)?;
        self.link(node, File { name: to, ..file });
        self.move_password(Some(from), to)
    }

    /// Does to the entries that hold passwords what has been done to their files.
    fn move_password(&mut self, source: Option<Name>, target: Name) -> Result<()> {
        let of = |name: Name| Name { user: name.user + PASSWORD, ..name };
        self.change(|directory, _| {
            directory
                .slots_named(of(target), Role::Password)
                .into_iter()
                .for_each(|slot| directory.free(slot));
            for slot in source.map_or(Vec::new(), |source| directory.slots_named(of(source), Role::Password))
            {
                match target.user < PASSWORD {
                    true => directory.entry_mut(slot).set_name(of(target)),
                    false => directory.free(slot),
                }
            }
            directory.write()
        })
    }
}
