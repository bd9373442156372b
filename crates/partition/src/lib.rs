//! HDF containers and MBR, EBR and IDEDOS partition tables.
