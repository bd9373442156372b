//! Recognises, opens and creates disk images.
