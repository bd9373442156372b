use nextfs_vfs::{Contents, Error, IfExists, NewFile, NodeId, Result, Slot, Vfs};

use super::wire::{self, Fields, MAX_VALUE, malformed};

/// The most that one `store` or `write` may carry, as it is gathered in memory to be applied at once.
const MAX_STAGED: usize = 17 << 20;
/// How many extents fit in one answer, at two numbers of 20 digits each.
const EXTENTS_PER_ANSWER: usize = MAX_VALUE / 42;

/// The mount's end of the conversation. Its errors are numbers for the kernel to pass back.
#[derive(Debug, Default)]
pub struct Server {
    retained: Vec<NodeId>,
    /// The process that is sending data in pieces, and the pieces so far.
    staged: (u32, Vec<u8>),
}

impl Server {
    /// Answers a question.
    pub fn ask(&mut self, vfs: &mut dyn Vfs, request: &str) -> Result<Vec<u8>, i32> {
        self.answer(vfs, Fields::of_request(request)).map_err(wire::error_number)
    }

    /// Makes a change, which the caller flushes.
    pub fn tell(&mut self, vfs: &mut dyn Vfs, request: &str, value: &[u8]) -> Result<(), i32> {
        self.apply(vfs, Fields::of_request(request), value).map_err(wire::error_number)
    }

    /// Releases the files that programs still had open when they were killed.
    pub fn finish(&mut self, vfs: &mut dyn Vfs) -> Result<()> {
        self.retained.drain(..).try_for_each(|file| match vfs.release(file) {
            Err(Error::Stale) => Ok(()),
            released => released,
        })
    }

    fn answer(&mut self, vfs: &mut dyn Vfs, mut request: Fields<'_>) -> Result<Vec<u8>> {
        let (verb, node) = (request.text(), request.node()?);
        Ok(match verb {
            "info" => wire::write_info(&vfs.info()?),
            "space" => vfs.space().map(|space| wire::join(&[&space.total, &space.free]))?,
            "stat" => wire::write_entry(&vfs.stat(node)?),
            "lookup" => wire::write_entry(&vfs.lookup(node, request.rest)?),
            "next" => {
                vfs.next_entry(node, Slot(request.next()?))?.iter().flat_map(wire::write_entry).collect()
            }
            "read" => {
                let (offset, len) = (request.next()?, request.next::<usize>()?);
                let mut data = vec![0; len.min(MAX_VALUE)];
                let count = vfs.read(node, offset, &mut data)?;
                data.truncate(count);
                data
            }
            "extents" => {
                let wanted = vfs.extents(node)?.into_iter().skip(request.next()?).take(EXTENTS_PER_ANSWER);
                wanted.flat_map(|extent| wire::join(&[&extent.offset, &extent.len])).collect()
            }
            // These three are questions so that a read-only mount lets them through.
            "retain" => vfs.retain(node).map(|()| self.retained.push(node)).map(|()| Vec::new())?,
            "release" => {
                self.retained
                    .swap_remove(self.retained.iter().position(|&it| it == node).ok_or(Error::Stale)?);
                vfs.release(node).map(|()| Vec::new())?
            }
            "sync" => vfs.sync().map(|()| Vec::new())?,
            _ => return Err(malformed()),
        })
    }

    fn apply(&mut self, vfs: &mut dyn Vfs, mut request: Fields<'_>, value: &[u8]) -> Result<()> {
        let (verb, node) = (request.text(), request.node()?);
        let name = || str::from_utf8(value).map_err(|_| malformed());
        match verb {
            "stage" => self.take_staged(&mut request, value).map(|data| self.staged.1 = data),
            "write" => {
                let data = self.take_staged(&mut request, value)?;
                vfs.write(node, request.next()?, &data)
            }
            "store" => {
                let data = self.take_staged(&mut request, &[])?;
                let (in_place, modified) = (request.next()?, request.optional());
                let file = NewFile { contents: Contents::Bytes(&data), modified, in_place };
                vfs.store(node, name()?, file).map(drop)
            }
            "length" => vfs.set_len(node, request.next()?),
            "attributes" => vfs.set_attributes(node, request.next()?),
            "modified" => vfs.set_modified(node, request.next()?),
            "file" => vfs.create_file(node, name()?).map(drop),
            "folder" => vfs.create_dir(node, name()?).map(drop),
            "remove" => vfs.remove(node),
            "rename" => {
                let dir = request.node()?;
                let if_exists = if request.next()? { IfExists::Replace } else { IfExists::Fail };
                vfs.rename(node, dir, name()?, if_exists).map(drop)
            }
            "defragment" => vfs.defragment(node).map(drop),
            _ => Err(malformed()),
        }
    }

    /// The pieces that the request's sender has sent, and then `last`. Fails if another sender came between.
    fn take_staged(&mut self, request: &mut Fields<'_>, last: &[u8]) -> Result<Vec<u8>> {
        let (sender, sent): (u32, usize) = (request.next()?, request.next()?);
        if sent > 0 && (self.staged.0, self.staged.1.len()) != (sender, sent) {
            return Err(Error::Stale);
        }
        let mut data = std::mem::replace(&mut self.staged, (sender, Vec::new())).1;
        data.truncate(sent);
        if sent + last.len() > MAX_STAGED {
            return Err(Error::FileTooLarge);
        }
        data.extend(last);
        Ok(data)
    }
}
