use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Vfs;

/// A volume with several users, such as a card and a disk image that lies on it.
#[derive(Clone)]
pub struct SharedVfs(Arc<Mutex<dyn Vfs>>);

impl SharedVfs {
    /// Shares a volume.
    pub fn new(vfs: impl Vfs + 'static) -> Self {
        Self(Arc::new(Mutex::new(vfs)))
    }

    /// Takes a turn with the volume. Drop the guard before using a volume that lies inside this one.
    pub fn lock(&self) -> MutexGuard<'_, dyn Vfs + 'static> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether two handles lead to the same volume.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
