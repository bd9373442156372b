//! Seeded random operations on a volume, checked against a map of what it should hold.

use std::collections::BTreeSet;

use fastrand::Rng;
use nextfs_vfs::{Error, IfExists, NodeId, Result, Vfs, VfsExt};

use crate::{Features, Tree, noise, vfs_tree};

const SHORT_NAMES: [&str; 6] = ["A", "B.TXT", "GAME.NEX", "LEVEL001.BIN", "X1", "Z.Z"];
const LONG_NAMES: [&str; 4] = [
    "Long File Name.txt",
    "Long File Name 2.txt",
    "ñandú.spr",
    "a name long enough to need four slots of its own",
];

/// Applies `steps` operations to an empty volume, flushes it, and returns the files that it then holds.
/// Running out of room is allowed, so long as the operation that does so changes nothing.
pub fn run(vfs: &mut dyn Vfs, features: Features, seed: u64, steps: usize) -> Tree {
    let folders = BTreeSet::from([String::new()]);
    let mut model = Model { vfs, features, random: Rng::with_seed(seed), files: Tree::new(), folders };
    for step in 1..=steps {
        match model.step() {
            Ok(())
            | Err(Error::NoSpace | Error::NoSpaceForBoth | Error::NoContiguousSpace | Error::DirectoryFull) =>
                {}
            Err(error) => panic!("seed {seed}, step {step}: {error}"),
        }
        if step % 25 == 0 || step == steps {
            let found = vfs_tree(model.vfs);
            assert!(found.keys().eq(model.files.keys()), "seed {seed}, step {step}: {:?}", found.keys());
            assert!(found == model.files, "seed {seed}, step {step}: some file's bytes differ");
        }
    }
    model.vfs.flush().unwrap();
    model.files
}

struct Model<'a> {
    vfs: &'a mut dyn Vfs,
    features: Features,
    random: Rng,
    files: Tree,
    /// Each folder's path with a final slash; the root's is empty.
    folders: BTreeSet<String>,
}

/// A name in a folder, which may or may not be taken.
struct Place {
    dir: NodeId,
    name: &'static str,
    path: String,
}

impl Model<'_> {
    fn step(&mut self) -> Result<()> {
        let Some(file) = self.random.choice(self.files.keys()).cloned() else { return self.store() };
        match self.random.u8(..20) {
            0..=3 => self.store(),
            4..=8 => self.write(&file),
            9..=10 => self.set_len(&file),
            11..=12 => self.rename_file(&file),
            13..=14 => self.remove_file(&file),
            15 if self.features.folders => self.create_dir(),
            16 if self.features.folders => self.move_folder(),
            17 if self.features.folders => self.remove_folder(),
            18 => self.defragment(&file),
            _ => self.vfs.flush(),
        }
    }

    fn node(&mut self, path: &str) -> Result<NodeId> {
        Ok(self.vfs.resolve(NodeId::ROOT, path)?.node)
    }

    fn any_folder(&mut self) -> String {
        self.random.choice(&self.folders).unwrap().clone()
    }

    fn any_place(&mut self) -> Result<Place> {
        let folder = self.any_folder();
        let long = self.features.long_names && self.random.bool();
        let name = *self.random.choice(if long { &LONG_NAMES[..] } else { &SHORT_NAMES }).unwrap();
        Ok(Place { dir: self.node(&folder)?, name, path: folder + name })
    }

    fn any_len(&mut self) -> usize {
        match self.random.u8(..4) {
            0 => self.random.usize(..200),
            1 => 512 * self.random.usize(..5),
            2 => 16_384 * self.random.usize(..3),
            _ => self.random.usize(..40_000),
        }
    }

    fn any_bytes(&mut self) -> Vec<u8> {
        noise(self.random.u64(..), self.any_len())
    }

    fn is_folder(&self, place: &Place) -> bool {
        self.folders.contains(&format!("{}/", place.path))
    }

    fn is_taken(&self, place: &Place) -> bool {
        self.is_folder(place) || self.files.contains_key(&place.path)
    }

    fn store(&mut self) -> Result<()> {
        let (place, bytes) = (self.any_place()?, self.any_bytes());
        if !self.is_folder(&place) {
            self.vfs.store_bytes(place.dir, place.name, &bytes)?;
            self.files.insert(place.path, bytes);
        }
        Ok(())
    }

    fn write(&mut self, path: &str) -> Result<()> {
        let offset = if self.random.bool() { self.files[path].len() } else { self.any_len() };
        let (node, bytes) = (self.node(path)?, self.any_bytes());
        self.vfs.write(node, offset as u64, &bytes)?;
        if !bytes.is_empty() {
            let file = self.files.get_mut(path).unwrap();
            file.resize(file.len().max(offset + bytes.len()), 0);
            file[offset..][..bytes.len()].copy_from_slice(&bytes);
        }
        Ok(())
    }

    fn set_len(&mut self, path: &str) -> Result<()> {
        let (node, len) = (self.node(path)?, self.any_len());
        self.vfs.set_len(node, len as u64)?;
        self.files.get_mut(path).unwrap().resize(len, 0);
        Ok(())
    }

    fn rename_file(&mut self, path: &str) -> Result<()> {
        let (node, to) = (self.node(path)?, self.any_place()?);
        if !self.is_folder(&to) {
            assert_eq!(self.vfs.rename(node, to.dir, to.name, IfExists::Replace)?.node, node);
            let bytes = self.files.remove(path).unwrap();
            self.files.insert(to.path, bytes);
        }
        Ok(())
    }

    fn remove_file(&mut self, path: &str) -> Result<()> {
        let node = self.node(path)?;
        self.vfs.remove(node)?;
        self.files.remove(path);
        Ok(())
    }

    fn defragment(&mut self, path: &str) -> Result<()> {
        let node = self.node(path)?;
        match self.vfs.defragment(node) {
            Ok(_) => assert!(self.vfs.extents(node)?.len() <= 1, "{path} is still in pieces"),
            Err(Error::Unsupported(_)) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn create_dir(&mut self) -> Result<()> {
        let place = self.any_place()?;
        if !self.is_taken(&place) {
            self.vfs.create_dir(place.dir, place.name)?;
            self.folders.insert(place.path + "/");
        }
        Ok(())
    }

    fn move_folder(&mut self) -> Result<()> {
        let (from, to) = (self.any_folder(), self.any_place()?);
        if !to.path.starts_with(&from) && !self.is_taken(&to) {
            let node = self.node(&from)?;
            self.vfs.rename(node, to.dir, to.name, IfExists::Fail)?;
            let moved = |path: String| {
                path.strip_prefix(&from).map_or(path.clone(), |rest| format!("{}/{rest}", to.path))
            };
            self.files =
                std::mem::take(&mut self.files).into_iter().map(|(path, data)| (moved(path), data)).collect();
            self.folders = std::mem::take(&mut self.folders).into_iter().map(moved).collect();
        }
        Ok(())
    }

    fn remove_folder(&mut self) -> Result<()> {
        let folder = self.any_folder();
        let holds = |path: &String| path.starts_with(&folder) && *path != folder;
        if !folder.is_empty() && !self.files.keys().chain(&self.folders).any(holds) {
            let node = self.node(&folder)?;
            self.vfs.remove(node)?;
            self.folders.remove(&folder);
        }
        Ok(())
    }
}
