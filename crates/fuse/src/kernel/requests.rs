//! Each of the kernel's requests, put in the terms of [`Files`](crate::files::Files).

use std::ffi::OsStr;
use std::io;
use std::time::{Duration, SystemTime};

use fuser::{
    AccessFlags, BsdFileFlags, Errno, FileHandle, FileType, Filesystem, Generation, INodeNo, InitFlags,
    KernelConfig, LockOwner, OpenFlags, Owner, RenameFlags, ReplyAttr, ReplyCreate, ReplyData,
    ReplyDirectory, ReplyEmpty, ReplyEntry, ReplyOpen, ReplyStatfs, ReplyWrite, ReplyXattr, Request,
    TimeOrNow, WriteFlags,
};
use nextfs_host::mounted;
use nextfs_vfs::{Error, IfExists, Kind, NodeId, Result, name};
use rustix::fs::{OFlags, XattrFlags};

use super::{Adapter, Described, has};
use crate::files::Changes;

/// Node numbers are never reused.
const GENERATION: Generation = Generation(0);
/// What is known of an open file is kept by node.
const NO_HANDLE: FileHandle = FileHandle(0);
const MAX_WRITE: u32 = 1 << 20;
const OWNER_WRITES: u32 = 0o200;
const FILE_TYPE: u32 = 0o170000;
const REGULAR_FILE: u32 = 0o100000;
/// `.` and `..` come first in a listing.
const DOT_ENTRIES: u64 = 2;

#[cfg(target_os = "linux")]
const KEEP_EXISTING: RenameFlags = RenameFlags::RENAME_NOREPLACE;
#[cfg(target_os = "macos")]
const KEEP_EXISTING: RenameFlags = RenameFlags::RENAME_EXCL;

fn node(inode: INodeNo) -> NodeId {
    NodeId(inode.0)
}

fn text(name: &OsStr) -> Result<&str> {
    name.to_str().ok_or_else(|| Error::InvalidName("it is not UTF-8".into()))
}

/// The request of `nextfs run` that an attribute's name holds, if it is one.
fn private_request(inode: INodeNo, name: &OsStr) -> Option<&str> {
    name.to_str()?.strip_prefix(mounted::PREFIX).filter(|_| inode == INodeNo::ROOT)
}

fn reply_empty(reply: ReplyEmpty, outcome: Result<(), Errno>) {
    match outcome {
        Ok(()) => reply.ok(),
        Err(errno) => reply.error(errno),
    }
}

fn reply_attr(reply: ReplyAttr, outcome: Result<Described, Errno>) {
    match outcome {
        Ok(it) => reply.attr(&it.lease, &it.attr),
        Err(errno) => reply.error(errno),
    }
}

fn reply_entry(reply: ReplyEntry, outcome: Result<(Described, Duration), Errno>) {
    match outcome {
        Ok((it, name_lease)) => reply.entry_with_ttls(&it.lease, &name_lease, &it.attr, GENERATION),
        Err(errno) => reply.error(errno),
    }
}

/// A caller that has no room asks how much it needs.
fn reply_xattr(reply: ReplyXattr, room: u32, outcome: Result<Vec<u8>, Errno>) {
    match outcome {
        Ok(bytes) if room == 0 => reply.size(bytes.len() as u32),
        Ok(bytes) if bytes.len() > room as usize => reply.error(Errno::ERANGE),
        Ok(bytes) => reply.data(&bytes),
        Err(errno) => reply.error(errno),
    }
}

impl Filesystem for Adapter {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        config.set_max_write(MAX_WRITE).map_err(|_| io::Error::other("fuser refused the size of writes"))?;
        if cfg!(target_os = "linux") {
            // No file here has privileges to lose, so the kernel need not ask about them before each write.
            for wanted in [InitFlags::FUSE_AUTO_INVAL_DATA, InitFlags::FUSE_HANDLE_KILLPRIV_V2] {
                if config.add_capabilities(wanted).is_err() {
                    log::debug!("this kernel lacks {wanted:?}");
                }
            }
            // Both came with Linux 6.6, and only this one is announced.
            self.direct_writes_are_coherent =
                config.capabilities().contains(InitFlags::FUSE_DIRECT_IO_ALLOW_MMAP);
        }
        Ok(())
    }

    fn lookup(&self, request: &Request, dir: INodeNo, name: &OsStr, reply: ReplyEntry) {
        reply_entry(reply, self.find(request, node(dir), name));
        self.linger();
    }

    fn forget(&self, _: &Request, inode: INodeNo, _: u64) {
        self.lock().spellings.forget(node(inode));
    }

    fn getattr(&self, request: &Request, inode: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        let outcome = self.serve("stat", |files, _, spellings| {
            let entry = files.stat(node(inode))?;
            // To check permissions, the kernel asks about folders in the middle of a path too.
            if !(entry.is_dir() && self.options.kernel_checks_permissions()) {
                spellings.settle(request.pid());
            }
            Ok(self.describe(files, &entry))
        });
        reply_attr(reply, outcome);
    }

    /// An owner is accepted and not kept, as `cp -a` and rsync set one whenever root runs them.
    fn setattr(
        &self,
        request: &Request,
        inode: INodeNo,
        mode: Option<u32>,
        _uid: Option<u32>,
        _gid: Option<u32>,
        len: Option<u64>,
        _accessed: Option<TimeOrNow>,
        modified: Option<TimeOrNow>,
        _changed: Option<SystemTime>,
        handle: Option<FileHandle>,
        _created: Option<SystemTime>,
        _changed_on_macos: Option<SystemTime>,
        _backed_up: Option<SystemTime>,
        _flags: Option<BsdFileFlags>,
        _drop_privileges: bool,
        reply: ReplyAttr,
    ) {
        let outcome = self.run(request, "setattr", |files| {
            if len.is_some() && handle.is_none() {
                Self::check_writable(request, &files.stat(node(inode))?)?;
            }
            let modified = modified.map(|time| match time {
                TimeOrNow::SpecificTime(time) => files.clock().to_civil(time),
                TimeOrNow::Now => files.clock().now(),
            });
            let changes = Changes { writable: mode.map(|mode| mode & OWNER_WRITES != 0), len, modified };
            files.change(node(inode), changes).map(|entry| self.describe(files, &entry))
        });
        reply_attr(reply, outcome);
    }

    fn access(&self, request: &Request, inode: INodeNo, wanted: AccessFlags, reply: ReplyEmpty) {
        let outcome = self.run(request, "access", |files| {
            let entry = files.stat(node(inode))?;
            if wanted.contains(AccessFlags::X_OK) && !entry.is_dir() {
                return Err(Error::Protected);
            }
            if wanted.contains(AccessFlags::W_OK) { Self::check_writable(request, &entry) } else { Ok(()) }
        });
        reply_empty(reply, outcome);
    }

    fn mknod(
        &self,
        request: &Request,
        dir: INodeNo,
        name: &OsStr,
        mode: u32,
        _umask: u32,
        _device: u32,
        _: Owner,
        reply: ReplyEntry,
    ) {
        let outcome = self.run(request, "mknod", |files| {
            if mode & FILE_TYPE != REGULAR_FILE {
                return Err(Error::Unsupported("a volume holds only files and folders".into()));
            }
            let entry = files.create_file(node(dir), text(name)?, mode & OWNER_WRITES != 0)?;
            files.close(entry.node)?;
            Ok((self.describe(files, &entry), Duration::ZERO))
        });
        reply_entry(reply, outcome);
    }

    fn mkdir(
        &self,
        request: &Request,
        dir: INodeNo,
        name: &OsStr,
        _: u32,
        _: u32,
        _: Owner,
        reply: ReplyEntry,
    ) {
        let outcome = self.serve("mkdir", |files, caches, spellings| {
            spellings.settle(request.pid());
            let entry = files.create_dir(node(dir), text(name)?)?;
            Ok((self.describe(files, &entry), caches.lease_name(node(dir), text(name)?, &entry)))
        });
        reply_entry(reply, outcome);
    }

    fn unlink(&self, request: &Request, dir: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        let outcome = self.serve("unlink", |files, _, spellings| {
            spellings.settle(request.pid());
            spellings.take((node(dir), text(name)?));
            files.remove(node(dir), text(name)?, Kind::File)
        });
        reply_empty(reply, outcome);
    }

    fn rmdir(&self, request: &Request, dir: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        let outcome =
            self.run(request, "rmdir", |files| files.remove(node(dir), text(name)?, Kind::Directory));
        reply_empty(reply, outcome);
    }

    fn rename(
        &self,
        request: &Request,
        dir: INodeNo,
        name: &OsStr,
        new_dir: INodeNo,
        new_name: &OsStr,
        flags: RenameFlags,
        _: Option<Owner>,
        reply: ReplyEmpty,
    ) {
        if !KEEP_EXISTING.contains(flags) {
            return reply.error(Errno::EINVAL);
        }
        let if_exists = if flags.is_empty() { IfExists::Replace } else { IfExists::Fail };
        let outcome = self.serve("rename", |files, _, spellings| {
            spellings.settle(request.pid());
            let (from, to) = ((node(dir), text(name)?), (node(new_dir), text(new_name)?));
            let moved = files.rename(from, to, if_exists)?;
            spellings.take(from);
            spellings.give(to, &moved);
            Ok(())
        });
        reply_empty(reply, outcome);
    }

    fn open(&self, request: &Request, inode: INodeNo, flags: OpenFlags, _: bool, reply: ReplyOpen) {
        match self.run(request, "open", |files| Self::open_existing(request, files, node(inode), flags)) {
            Ok(_) => reply.opened(NO_HANDLE, self.handling(flags)),
            Err(errno) => reply.error(errno),
        }
    }

    fn create(
        &self,
        request: &Request,
        dir: INodeNo,
        name: &OsStr,
        mode: u32,
        _umask: u32,
        flags: i32,
        _drop_privileges: bool,
        _: Owner,
        reply: ReplyCreate,
    ) {
        let flags = OpenFlags(flags);
        let outcome = self.serve("create", |files, _, spellings| {
            spellings.settle(request.pid());
            let entry = match files.create_file(node(dir), text(name)?, mode & OWNER_WRITES != 0) {
                Err(Error::AlreadyExists) if !has(flags, OFlags::EXCL) => {
                    let existing = files.lookup(node(dir), text(name)?)?;
                    Self::open_instead(request, files, existing.node, flags)?
                }
                made => made?,
            };
            spellings.give((node(dir), text(name)?), &entry);
            Ok(self.describe(files, &entry).attr)
        });
        match outcome {
            // One lease covers both the name and the attributes here, and the name must not be kept.
            Ok(attr) => reply.created(&Duration::ZERO, &attr, GENERATION, NO_HANDLE, self.handling(flags)),
            Err(errno) => reply.error(errno),
        }
        self.linger();
    }

    fn read(
        &self,
        request: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        len: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        match self.run(request, "read", |files| files.read(node(inode), offset, len as usize)) {
            Ok(data) => reply.data(&data),
            Err(errno) => reply.error(errno),
        }
    }

    fn write(
        &self,
        request: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        data: &[u8],
        how: WriteFlags,
        flags: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyWrite,
    ) {
        let appends = has(flags, OFlags::APPEND) && !how.contains(WriteFlags::FUSE_WRITE_CACHE);
        match self.run(request, "write", |files| files.write(node(inode), (!appends).then_some(offset), data))
        {
            Ok(()) => reply.written(data.len() as u32),
            Err(errno) => reply.error(errno),
        }
        self.linger();
    }

    fn fallocate(
        &self,
        request: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        len: u64,
        mode: i32,
        reply: ReplyEmpty,
    ) {
        if mode != 0 {
            return reply.error(Errno::EOPNOTSUPP);
        }
        let outcome = self.run(request, "fallocate", |files| {
            let end = offset.saturating_add(len);
            let len = (end > files.stat(node(inode))?.size).then_some(end);
            files.change(node(inode), Changes { len, ..Changes::default() }).map(drop)
        });
        reply_empty(reply, outcome);
    }

    fn flush(&self, request: &Request, inode: INodeNo, _: FileHandle, _: LockOwner, reply: ReplyEmpty) {
        reply_empty(reply, self.run(request, "close", |files| files.write_out(node(inode))));
        self.linger();
    }

    fn release(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        _: OpenFlags,
        _: Option<LockOwner>,
        _: bool,
        reply: ReplyEmpty,
    ) {
        reply_empty(reply, self.serve("close", |files, _, _| files.close(node(inode))));
        self.linger();
    }

    fn fsync(&self, request: &Request, _: INodeNo, _: FileHandle, _: bool, reply: ReplyEmpty) {
        reply_empty(reply, self.run(request, "fsync", |files| files.sync()));
    }

    fn fsyncdir(&self, request: &Request, inode: INodeNo, handle: FileHandle, data: bool, reply: ReplyEmpty) {
        self.fsync(request, inode, handle, data, reply);
    }

    fn readdir(&self, request: &Request, dir: INodeNo, _: FileHandle, from: u64, mut reply: ReplyDirectory) {
        let outcome = self.run(request, "readdir", |files| {
            let dots = [(dir.0, 1, "."), (files.stat(node(dir))?.parent.0, 2, "..")];
            for (inode, next, name) in dots.into_iter().filter(|&(_, next, _)| next > from) {
                if reply.add(INodeNo(inode), next, FileType::Directory, name) {
                    return Ok(());
                }
            }
            let start = from.saturating_sub(DOT_ENTRIES);
            let mut position = start;
            loop {
                let (entry, next) = match files.next_entry(node(dir), position) {
                    Ok(Some(found)) => found,
                    // What comes before the damage is listed first; the next request meets it again.
                    Err(error) if position == start => return Err(error),
                    Ok(None) | Err(_) => return Ok(()),
                };
                let kind = if entry.is_dir() { FileType::Directory } else { FileType::RegularFile };
                if reply.add(INodeNo(entry.node.0), next + DOT_ENTRIES, kind, &entry.name) {
                    return Ok(());
                }
                position = next;
            }
        });
        match outcome {
            Ok(()) => reply.ok(),
            Err(errno) => reply.error(errno),
        }
    }

    fn statfs(&self, request: &Request, _: INodeNo, reply: ReplyStatfs) {
        match self.run(request, "statfs", |files| Ok((files.space()?, files.block_size()))) {
            Ok((space, block)) => {
                let [total, free] = [space.total, space.free].map(|bytes| bytes / u64::from(block));
                reply.statfs(total, free, free, 0, 0, block, name::MAX_LEN as u32, block);
            }
            Err(errno) => reply.error(errno),
        }
    }

    fn listxattr(&self, request: &Request, inode: INodeNo, room: u32, reply: ReplyXattr) {
        let all = self.run(request, "listxattr", |files| files.xattrs(node(inode)));
        reply_xattr(
            reply,
            room,
            all.map(|all| all.iter().flat_map(|(name, _)| name.bytes().chain([0])).collect()),
        );
    }

    fn getxattr(&self, request: &Request, inode: INodeNo, name: &OsStr, room: u32, reply: ReplyXattr) {
        let value = self.run(request, "getxattr", |files| match private_request(inode, name) {
            Some(question) => files.ask(question).map(Some),
            None => Ok(files.xattr(node(inode), &name.to_string_lossy())?.map(String::into_bytes)),
        });
        reply_xattr(reply, room, value.and_then(|value| value.ok_or(Errno::NO_XATTR)));
    }

    fn setxattr(
        &self,
        request: &Request,
        inode: INodeNo,
        name: &OsStr,
        value: &[u8],
        flags: i32,
        _position: u32,
        reply: ReplyEmpty,
    ) {
        let flags = XattrFlags::from_bits_truncate(flags as _);
        let outcome = self.run(request, "setxattr", |files| {
            if let Some(change) = private_request(inode, name) {
                return files.tell(change, value).map(Ok);
            }
            let name = name.to_string_lossy();
            match files.xattr(node(inode), &name)? {
                Some(_) if flags.contains(XattrFlags::CREATE) => Err(Error::AlreadyExists),
                None if flags.contains(XattrFlags::REPLACE) => Ok(Err(Errno::NO_XATTR)),
                _ => files.set_xattr(node(inode), &name, value).map(Ok),
            }
        });
        reply_empty(reply, outcome.and_then(|inner| inner));
    }

    /// Each attribute is a view of the file, and stays. `rsync -X` removes those that its source lacks, which
    /// must neither fail nor cost a file its header.
    fn removexattr(&self, request: &Request, inode: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        let value =
            self.run(request, "removexattr", |files| files.xattr(node(inode), &name.to_string_lossy()));
        reply_empty(reply, value.and_then(|value| value.map(drop).ok_or(Errno::NO_XATTR)));
    }
}
