//! +3DOS and AMSDOS file headers.
