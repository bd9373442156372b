//! Faults within one directory.

use std::collections::HashMap;

use nextfs_vfs::text::count;
use nextfs_vfs::{Result, name, path};

use super::{Cause, Checker, Folder};
use crate::directory::{Directory, Item};
use crate::long_name;
use crate::short_entry::{DELETED, DOT_NAMES, END_MARK, ShortEntry};

impl Checker<'_> {
    /// Changes only the directory in memory; the caller decides whether it is written.
    pub(super) fn check_slots(
        &mut self,
        folder: &Folder,
        directory: &mut Directory,
        parent: Option<u32>,
    ) -> Result<()> {
        if let Some(parent) = parent {
            self.check_dots(folder, directory, parent)?;
        }
        self.check_past_the_end(folder, directory)?;
        self.check_names(folder, directory)?;
        self.check_long_name_parts(folder, directory)
    }

    fn check_dots(&mut self, folder: &Folder, directory: &mut Directory, parent: u32) -> Result<()> {
        let (layout, own) = (&self.volume.layout, folder.chain.first());
        let (width, root) = (layout.width, layout.root_cluster);
        let mut displaced = Vec::new();
        for (slot, (name, cluster)) in DOT_NAMES.into_iter().zip([own, parent]).enumerate() {
            let old = directory.entry_at(slot);
            // Some systems give the FAT32 root its real number here.
            let points_right = |old: ShortEntry| {
                old.cluster(width) == cluster || cluster == 0 && Some(old.cluster(width)) == root
            };
            if old.is_some_and(|old| old.name() == name && old.is_dir() && points_right(old)) {
                continue;
            }
            let shown = if slot == 0 { "." } else { ".." };
            self.note(
                Cause::Damage,
                Some(&folder.path),
                format!("its {shown} entry is wrong or missing"),
                "rewritten",
            )?;
            let is_a_file = |item: &Item| {
                item.entry.is_plausible() && ![own, parent].contains(&item.entry.cluster(width))
            };
            displaced.extend(directory.item_at(slot).filter(is_a_file));
            let time = old.filter(ShortEntry::is_dot).map_or(self.volume.now(), |old| old.modified());
            let mut entry = ShortEntry::new_directory(time, cluster, width);
            entry.set_name(name);
            directory.overwrite(slot, entry.0);
        }
        // With no room for one, its clusters are found lost and are saved that way.
        for item in displaced {
            let place = directory.find_room(1);
            if place.end <= directory.slots().len() {
                directory.insert(place.start, &[item.entry.0])?;
            }
        }
        Ok(())
    }

    /// Linux lists entries that lie beyond the end mark, and most systems do not. A power cut can leave whole
    /// ones there, and so can a wiped sector, so those that make sense are brought back.
    fn check_past_the_end(&mut self, folder: &Folder, directory: &mut Directory) -> Result<()> {
        let stray = |slot: &usize| ![END_MARK, DELETED].contains(&directory.slots()[*slot][0]);
        let strays: Vec<_> = (directory.end()..directory.slots().len()).filter(stray).collect();
        let valid = self.volume.layout.cluster_numbers();
        let makes_sense = |&slot: &usize| {
            let entry = ShortEntry(directory.slots()[slot]);
            let cluster = entry.cluster(self.volume.layout.width);
            let is_described =
                entry.modified().to_civil().is_some() && (valid.contains(&cluster) || entry.size() == 0);
            long_name::is_part(&entry.0) || entry.is_plausible() && is_described
        };
        // Many formatters leave filler or old data there, which is no fault.
        let Some(&last) = strays.last().filter(|_| strays.iter().all(makes_sense)) else { return Ok(()) };
        let problem = format!("it has {} beyond its end mark", count(strays.len() as u64, "slot"));
        self.note(Cause::Damage, Some(&folder.path), problem, "brought back")?;
        directory.reopen_to(last);
        Ok(())
    }

    fn check_names(&mut self, folder: &Folder, directory: &mut Directory) -> Result<()> {
        let width = self.volume.layout.width;
        let (mut by_short_name, mut by_name) = (HashMap::new(), HashMap::new());
        let mut repeats = Vec::new();
        for item in directory.items_from(0) {
            let short = *by_short_name.entry(item.entry.name()).or_insert((item.slot(), item.entry));
            let long = *by_name.entry(item.name()).or_insert((item.slot(), item.entry));
            if let Some((_, first)) = [short, long].into_iter().find(|&(slot, _)| slot != item.slot()) {
                let has_own_long_name = long.0 == item.slot();
                repeats.push((item, first, has_own_long_name));
            }
        }
        for (item, first, has_own_long_name) in repeats {
            let path = path::join(&folder.path, &item.name());
            directory.erase(&item);
            if (first.cluster(width), first.size()) == (item.entry.cluster(width), item.entry.size()) {
                self.note(
                    Cause::Interruption,
                    Some(&path),
                    "it is listed twice".into(),
                    "one entry was removed",
                )?;
                continue;
            }
            let slots = respell(directory, &item, has_own_long_name);
            let renamed = directory.insert(item.slots.end - slots.len(), &slots)?;
            let repair = format!("it is now {} ({})", renamed.name(), renamed.entry.name());
            self.note(Cause::Damage, Some(&path), "another entry has the same name".into(), &repair)?;
        }
        Ok(())
    }

    fn check_long_name_parts(&mut self, folder: &Folder, directory: &mut Directory) -> Result<()> {
        let mut is_owned = vec![false; directory.end()];
        directory.items_from(0).for_each(|item| is_owned[item.slots].fill(true));
        let slots = directory.slots();
        let is_orphan =
            |&slot: &usize| !is_owned[slot] && slots[slot][0] != DELETED && long_name::is_part(&slots[slot]);
        let orphans: Vec<_> = (0..directory.end()).filter(is_orphan).collect();
        if !orphans.is_empty() {
            let problem = format!(
                "it has {} of long names that belong to no file",
                count(orphans.len() as u64, "slot")
            );
            self.note(Cause::Interruption, Some(&folder.path), problem, "removed")?;
            orphans.into_iter().for_each(|slot| directory.set_first_byte(slot, DELETED));
        }
        Ok(())
    }
}

/// An erased item under a fresh short name, in no more slots than it had.
fn respell(directory: &mut Directory, item: &Item, keeps_long_name: bool) -> Vec<[u8; 32]> {
    let mut entry = item.entry;
    entry.set_name(directory.free_short_name(&item.name(), None));
    let long = item.long_name.as_ref().filter(|long| keeps_long_name && name::is_host_safe(long));
    let mut slots = long.map(|long| long_name::encode(long, &entry)).unwrap_or_default();
    slots.push(entry.0);
    slots
}
