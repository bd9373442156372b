//! Finding faults, and mending them without losing a byte that could be read. Catalogue art is left alone.

use std::collections::HashMap;

use nextfs_vfs::text::{count, size};
use nextfs_vfs::{CheckMode, Error, Fault, NodeId, Result};
use nextfs_xdpb::RECORD;

use super::CpmVolume;
use super::recovery::Interruption;
use crate::areas;
use crate::entry::{Block, DirEntry, EX, Flags, HOLE, RECORDS_PER_EXTENT, S1};
use crate::file::{File, records_backed, usable_records};
use crate::name::Name;
use crate::role::Role;
use crate::stamp::Stamps;

/// A check in progress.
struct Checker<'a> {
    volume: &'a mut CpmVolume,
    repairs: bool,
    faults: Vec<Fault>,
}

fn path(name: Name) -> String {
    match name.user {
        0 => format!("/{name}"),
        user => format!("/{}/{name}", areas::folder_name(user)),
    }
}

impl CpmVolume {
    /// A disk that is read-only through doubt is only reported on, since a repair could do the most harm there.
    pub(super) fn check_all(&mut self, mode: CheckMode) -> Result<Vec<Fault>> {
        self.commit()?;
        if mode.repairs() {
            self.medium.storage.check_writable()?;
        }
        let mut checker =
            Checker { repairs: mode.repairs() && self.doubt.is_none(), volume: self, faults: Vec::new() };
        checker.interruption(mode)?;
        checker.junk()?;
        let passes = [
            Checker::extent_numbers,
            Checker::repeats,
            Checker::record_counts,
            Checker::block_numbers,
            Checker::length,
            Checker::surplus,
        ];
        for pass in passes {
            for (_, file) in checker.files() {
                pass(&mut checker, &file)?;
            }
            checker.save()?;
        }
        checker.cross_links()?;
        checker.unreadable()?;
        let mut faults = checker.faults;
        if let Some((doubt, last)) = self.doubt.as_ref().filter(|_| mode.repairs()).zip(faults.last_mut()) {
            last.problem += &format!(" (nothing was mended: {doubt})");
        }
        Ok(faults)
    }
}

impl Checker<'_> {
    /// The files that are not art, in the directory's order.
    fn files(&self) -> Vec<(NodeId, File)> {
        let is_checked = |file: &File| !file.slots.is_empty() && !self.is_art(file);
        let files = self.volume.files.iter().filter(|(_, file)| is_checked(file));
        let mut files: Vec<_> = files.map(|(&node, file)| (node, file.clone())).collect();
        files.sort_by_key(|(_, file)| file.first_slot());
        files
    }

    fn is_art(&self, file: &File) -> bool {
        file.name.is_art() || file.slots.values().any(|&slot| self.entry(slot).has_filler_for_counts())
    }

    fn entry(&self, slot: usize) -> DirEntry {
        self.volume.directory.entries()[slot]
    }

    /// Notes a fault. `mend` says what it did, and leaves the fault if it lacks room or cannot read the data.
    fn report(
        &mut self,
        name: Option<Name>,
        problem: String,
        mend: impl FnOnce(&mut CpmVolume) -> Result<String>,
    ) -> Result<()> {
        let (problem, repair) = match self.repairs.then(|| mend(self.volume)) {
            None => (problem, None),
            Some(Ok(repair)) => (problem, Some(repair)),
            Some(Err(error @ (Error::NoSpace | Error::DirectoryFull | Error::Damaged(_)))) => {
                (format!("{problem} (not mended: {error})"), None)
            }
            Some(Err(error)) => return Err(error),
        };
        self.faults.push(Fault { path: name.map(path), problem, repair });
        Ok(())
    }

    /// Writes the repairs of one pass, so that the next sees the files as they now are.
    fn save(&mut self) -> Result<()> {
        if self.repairs {
            self.volume.change(|directory, _| directory.write())?;
            self.volume.index();
        }
        Ok(())
    }

    fn interruption(&mut self, mode: CheckMode) -> Result<()> {
        let Some((name, problem, repair)) = self.volume.interruption.map(|it| it.describe()) else {
            return Ok(());
        };
        self.report(name, problem.into(), |volume| match mode {
            CheckMode::Salvage if volume.interruption == Some(Interruption::Staging) => {
                let rescued = volume.rescue_name(Name::STAGING.user);
                volume.change(|directory, _| directory.replace(Some(Name::STAGING), rescued))?;
                Ok(format!("kept it as {}", path(rescued)))
            }
            _ => volume.recover().map(|()| repair.into()),
        })?;
        self.save()
    }

    fn junk(&mut self) -> Result<()> {
        let directory = &self.volume.directory;
        let junk = directory.used().filter(|&(_, entry, role)| role == Role::Junk && !entry.is_text());
        let (junk, unread): (Vec<_>, Vec<_>) =
            junk.map(|(slot, ..)| slot).partition(|&slot| directory.was_read(slot));
        if !unread.is_empty() {
            let problem = format!("{} of the directory cannot be read", count(unread.len() as u64, "slot"));
            self.faults.push(Fault { path: None, problem, repair: None });
        }
        // Where there is art, what looks like rubbish may be more of it.
        let has_art = self.volume.files.values().any(|file| self.is_art(file));
        if let Some(first) = junk.first().filter(|_| !has_art) {
            let problem = format!(
                "the directory has rubbish in {}, from slot {first}",
                count(junk.len() as u64, "slot")
            );
            self.report(None, problem, |volume| {
                junk.iter().for_each(|&slot| volume.directory.free(slot));
                Ok("marked it as deleted".into())
            })?;
        }
        self.save()
    }

    /// An entry whose number is rubbish is taken to be the first that its file lacks. Those with no blocks are
    /// left alone, since LocoScript's group names have such numbers.
    fn extent_numbers(&mut self, file: &File) -> Result<()> {
        let layout = self.volume.medium.layout;
        let is_wild =
            |entry: DirEntry| entry.has_impossible_extent() && layout.blocks_listed(&entry).next().is_some();
        let (wild, sound): (Vec<_>, Vec<_>) =
            file.all_slots().into_iter().partition(|&slot| is_wild(self.entry(slot)));
        let taken: Vec<_> = sound.iter().map(|&slot| layout.ordinal(&self.entry(slot))).collect();
        let mut lacking = (0..).filter(|ordinal| !taken.contains(ordinal));
        for slot in wild {
            let entry = self.entry(slot);
            let carried = layout.ordinal(&entry.with_carry());
            let has_run_on = carried != layout.ordinal(&entry) && file.slots.get(&carried) == Some(&slot);
            let ordinal = if has_run_on { carried } else { lacking.next().unwrap_or_default() };
            self.report(Some(file.name), "one of its extents has an impossible number".into(), |volume| {
                let backed = records_backed(&entry, ordinal, &layout);
                let own = entry.end_record() - layout.first_record(layout.ordinal(&entry));
                // The record count means something only within the logical extent in which the blocks end.
                let counted = (layout.first_record(ordinal) + own % u32::from(RECORDS_PER_EXTENT)..=backed)
                    .step_by(RECORDS_PER_EXTENT.into())
                    .last();
                let mended = volume.directory.entry_mut(slot);
                mended.set_end_record(counted.unwrap_or(backed));
                Ok(format!("made it extent {}", mended.extent()))
            })?;
        }
        Ok(())
    }

    fn repeats(&mut self, file: &File) -> Result<()> {
        let layout = self.volume.medium.layout;
        for &slot in &file.repeats {
            let mut entry = self.entry(slot);
            let ordinal = layout.ordinal(&entry);
            let is_copy =
                file.slots.get(&ordinal).is_some_and(|&first| self.entry(first).0[EX..] == entry.0[EX..]);
            self.report(
                Some(file.name),
                format!("it has two entries for extent {}", entry.extent()),
                |volume| {
                    if is_copy || layout.blocks_listed(&entry).next().is_none() {
                        volume.directory.free(slot);
                        return Ok("removed the second, which added nothing".into());
                    }
                    entry.set_end_record(usable_records(&entry, &layout) - layout.first_record(ordinal));
                    entry.set_name(volume.rescue_name(file.name.user));
                    *volume.directory.entry_mut(slot) = entry;
                    Ok(format!("kept the second as {}", path(entry.name())))
                },
            )?;
        }
        Ok(())
    }

    /// The machine stops reading a file at the first entry that counts too few records.
    fn record_counts(&mut self, file: &File) -> Result<()> {
        let layout = self.volume.medium.layout;
        for (&ordinal, &slot) in &file.slots {
            let entry = self.entry(slot);
            let backed = records_backed(&entry, ordinal, &layout);
            let has_more = file.len > layout.first_record(ordinal + 1) * RECORD;
            let (problem, records) =
                if has_more && layout.blocks_listed(&entry).count() > layout.blocks_needed(&entry) {
                    ("fewer records than it holds", backed)
                } else if entry.has_impossible_record_count() {
                    ("more than 128 records", usable_records(&entry, &layout))
                } else {
                    continue;
                };
            self.report(Some(file.name), format!("extent {} counts {problem}", entry.extent()), |volume| {
                volume.directory.entry_mut(slot).set_end_record(records);
                Ok("counted them from its blocks".into())
            })?;
        }
        Ok(())
    }

    /// The machine stops reading at a hole too, so one with data after it is filled where there is room.
    fn block_numbers(&mut self, file: &File) -> Result<()> {
        let layout = self.volume.medium.layout;
        let data_end = file.blocks.iter().rposition(|&block| layout.is_data_block(block)).unwrap_or(0);
        for (&ordinal, &slot) in &file.slots {
            let numbered = self.entry(slot).blocks(layout.is_wide()).enumerate();
            let wild: Vec<_> = numbered.filter(|&(_, block)| u32::from(block) >= layout.reach).collect();
            let Some((_, first)) = wild.first() else { continue };
            self.report(
                Some(file.name),
                format!("it names block {first}, which does not exist"),
                |volume| {
                    for &(index, _) in &wild {
                        let is_inside = ordinal * layout.blocks_per_entry() + index < data_end;
                        let block = if is_inside { volume.blank_block()? } else { HOLE };
                        volume.directory.entry_mut(slot).set_block(layout.is_wide(), index, block);
                    }
                    Ok("that part now reads as zeros".into())
                },
            )?;
        }
        Ok(())
    }

    /// A file may have holes, but its last record was written, so that must have a block.
    fn length(&mut self, file: &File) -> Result<()> {
        let layout = self.volume.medium.layout;
        let Some(&last) = file.slots.values().next_back() else { return Ok(()) };
        if file.blocks.last() == Some(&HOLE) {
            let kept =
                file.blocks.iter().rposition(|&block| block != HOLE).unwrap_or(0) / layout.blocks_per_entry();
            let mut beyond = file.slots.range(kept..).map(|(_, &slot)| slot);
            let slot = beyond.next().unwrap_or(last);
            let records = records_backed(&self.entry(slot), kept, &layout);
            let problem =
                format!("its length is {} bytes, but its blocks hold only {}", file.len, records * RECORD);
            return self.report(Some(file.name), problem, |volume| {
                beyond.for_each(|slot| volume.directory.free(slot));
                let entry = volume.directory.entry_mut(slot);
                entry.set_end_record(records);
                entry.0[S1] = 0;
                Ok("shortened it".into())
            });
        }
        if u32::from(self.entry(last).0[S1]) <= RECORD {
            return Ok(());
        }
        self.report(Some(file.name), "it counts more than 128 bytes in its last record".into(), |volume| {
            volume.directory.entry_mut(last).0[S1] = 0;
            Ok("took the whole record".into())
        })
    }

    /// Blocks past a file's length are lost space, and may be where its end has gone.
    fn surplus(&mut self, file: &File) -> Result<()> {
        let layout = self.volume.medium.layout;
        for (&ordinal, &slot) in &file.slots {
            let used = file.blocks.chunks(layout.blocks_per_entry()).nth(ordinal).map_or(0, <[_]>::len);
            let is_stray = |block: Block| {
                block != HOLE && u32::from(block) < layout.reach && !file.blocks.contains(&block)
            };
            let listed = self.entry(slot).blocks(layout.is_wide()).enumerate();
            let strays: Vec<_> = listed.skip(used).filter(|&(_, block)| is_stray(block)).collect();
            if strays.is_empty() {
                continue;
            }
            let problem = format!("it holds {} past its end", count(strays.len() as u64, "block"));
            self.report(Some(file.name), problem, |volume| {
                let unshared = strays
                    .iter()
                    .map(|&(_, block)| block)
                    .filter(|&block| !volume.allocation.is_shared(block));
                let repair = volume.rescue(file.name.user, unshared.collect())?;
                let entry = volume.directory.entry_mut(slot);
                strays.iter().for_each(|&(index, _)| entry.set_block(layout.is_wide(), index, HOLE));
                Ok(repair)
            })?;
        }
        Ok(())
    }

    /// Nothing says which of two files a block rightly belongs to, so each gets a copy.
    fn cross_links(&mut self) -> Result<()> {
        let directory_blocks = 0..self.volume.medium.layout.xdpb.directory_blocks() as Block;
        let mut owners: HashMap<Block, Option<Name>> = directory_blocks.map(|block| (block, None)).collect();
        for (node, file) in self.files() {
            let (mut places, mut other) = (Vec::new(), None);
            let exists = |block: Block| block != HOLE && u32::from(block) < self.volume.medium.layout.reach;
            for (place, &block) in file.blocks.iter().enumerate().filter(|&(_, &block)| exists(block)) {
                if let Some(owner) = owners.insert(block, Some(file.name)) {
                    owners.insert(block, owner);
                    other.get_or_insert_with(|| owner.map_or("the directory".to_owned(), path));
                    places.push(place);
                }
            }
            let Some(other) = other else { continue };
            let problem =
                format!("it is cross-linked with {other} in {}", count(places.len() as u64, "block"));
            self.report(Some(file.name), problem, |volume| {
                let fresh = volume.allocation.take(places.len(), None)?;
                volume.move_blocks(node, &places, fresh).map(|()| "gave it a copy of its own".into())
            })?;
        }
        Ok(())
    }

    /// Sectors that the image lacks, which nothing can bring back.
    fn unreadable(&mut self) -> Result<()> {
        for (_, file) in self.files() {
            let medium = &self.volume.medium;
            let block_size = medium.layout.block_size();
            let is_suspect = |block: &Block| {
                let is_extra =
                    (medium.layout.xdpb.blocks()..medium.layout.reach).contains(&u32::from(*block));
                *block != HOLE && (is_extra || medium.unusable.binary_search(block).is_ok())
            };
            let read = |(start, _): (u32, _)| {
                medium.read(&file.blocks, start, &mut vec![0; (file.len - start).min(block_size) as usize])
            };
            let blocks = (0..).step_by(block_size as usize).zip(&file.blocks);
            match blocks.filter(|(_, block)| is_suspect(block)).try_for_each(read) {
                Err(Error::Damaged(problem)) => {
                    self.faults.push(Fault { path: Some(path(file.name)), problem, repair: None })
                }
                other => other?,
            }
        }
        Ok(())
    }
}

impl CpmVolume {
    /// A new block of zeros, or a hole if the disk is full.
    fn blank_block(&mut self) -> Result<Block> {
        let Ok(blocks) = self.allocation.take(1, None) else { return Ok(HOLE) };
        self.medium.write(&blocks, 0, &vec![0; self.medium.layout.block_size() as usize])?;
        Ok(blocks[0])
    }

    /// Makes a file of blocks that another is about to give up, and says what it did.
    fn rescue(&mut self, user: u8, blocks: Vec<Block>) -> Result<String> {
        let len = blocks.len() as u32 * self.medium.layout.block_size();
        if blocks.is_empty() {
            return Ok("let go of what belongs to other files".into());
        }
        let slots = self
            .directory
            .choose_slots(self.medium.layout.entries_for(len))?
            .into_iter()
            .enumerate()
            .collect();
        let empty = File::new(self.rescue_name(user), Flags::default(), Stamps::new(self.clock.now()));
        let file = File { len, blocks, slots, ..empty };
        self.change(|directory, medium| {
            file.encode(file.name, directory, medium);
            directory.write()
        })?;
        Ok(format!("kept that {} as {}", size(len.into()), path(file.name)))
    }
}
