use crate::{Specification, Xdpb};

/// A floppy format with a name.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Format {
    /// What users call it.
    pub name: &'static str,
    /// Other names that are understood, such as those of cpmtools and libdsk.
    pub aliases: &'static [&'static str],
    /// A few words for a listing.
    pub description: &'static str,
    /// Whether it has been checked against a real disk, not only against documents.
    pub verified: bool,
    parameters: Specification,
    /// The lowest sector id, for a CPC format. Those store no description, so it is all that names them.
    cpc_id: Option<u8>,
    /// ROMDOS leaves half of each entry's block numbers unused on its small disks.
    single_extents: bool,
}

const ONE_SIDE: u8 = 0;
const ONE_SIDE_80: u8 = 0x80;
const TWO_SIDES: u8 = 1;
const TWO_SIDES_80: u8 = 0x81;
const BLOCKS_1K: u8 = 3;
const BLOCKS_2K: u8 = 4;

/// Every known format, the commonest first.
pub static FORMATS: [Format; 17] = [
    Format::new("plus3", "+3 and PCW 180K", [ONE_SIDE, 40, 9, 1, BLOCKS_1K, 2]).verified(&[
        "+3",
        "plus3-180",
        "pcw",
        "pcw180",
    ]),
    Format::new("pcw720", "+3 and PCW 720K", [TWO_SIDES_80, 80, 9, 1, BLOCKS_2K, 4])
        .verified(&["plus3-720", "cf2dd"]),
    Format::new("cpc-data", "CPC data", [ONE_SIDE, 40, 9, 0, BLOCKS_1K, 2]).cpc(0xc1).verified(&["cpc"]),
    Format::new("cpc-system", "CPC system", [ONE_SIDE, 40, 9, 2, BLOCKS_1K, 2])
        .cpc(0x41)
        .verified(&["cpcsys"]),
    Format::new("plus3-203", "+3 203K", [ONE_SIDE, 42, 10, 1, BLOCKS_1K, 2]).verified(&[]),
    Format::new("plus3-192", "+3 192K (Supermat)", [ONE_SIDE, 40, 10, 1, BLOCKS_1K, 3]),
    Format::new("plus3-208", "+3 208K (Ultra)", [ONE_SIDE, 42, 10, 0, BLOCKS_1K, 2]),
    Format::new("cpc-ibm", "CPC IBM", [ONE_SIDE, 40, 8, 1, BLOCKS_1K, 2]).cpc(0x01),
    Format::new("romdos-d1", "ROMDOS D1", [TWO_SIDES_80, 80, 9, 0, BLOCKS_2K, 2]).cpc(0x01),
    Format::new("romdos-d2", "ROMDOS D2", [TWO_SIDES_80, 80, 9, 0, BLOCKS_2K, 4]).cpc(0x21),
    Format::new("romdos-d10", "ROMDOS D10", [TWO_SIDES_80, 80, 10, 0, BLOCKS_2K, 2]).cpc(0x11),
    Format::new("romdos-d20", "ROMDOS D20", [TWO_SIDES_80, 80, 10, 0, BLOCKS_2K, 4]).cpc(0x31),
    Format::new("romdos-d40", "ROMDOS D40", [TWO_SIDES, 40, 10, 0, BLOCKS_2K, 2]).cpc(0x51).single_extents(),
    Format::new("romdos-d80", "ROMDOS D80", [ONE_SIDE_80, 80, 10, 0, BLOCKS_2K, 2])
        .cpc(0x71)
        .single_extents(),
    Format::new("parados-80", "ParaDOS 80", [ONE_SIDE_80, 80, 10, 0, BLOCKS_2K, 2]).cpc(0x91),
    Format::new("parados-40d", "ParaDOS 40D", [TWO_SIDES, 40, 10, 0, BLOCKS_2K, 2]).cpc(0xa1),
    Format::new("parados-41", "ParaDOS 41", [ONE_SIDE, 41, 10, 0, BLOCKS_1K, 2]).cpc(0x81),
];

impl Format {
    const fn new(name: &'static str, description: &'static str, shape: [u8; 6]) -> Self {
        const SECTORS_512: u8 = 2;
        let [sidedness, tracks, sectors, reserved, bsh, directory_blocks] = shape;
        let kind = if sidedness & 3 == 0 { 0 } else { 3 };
        // A tenth sector fits only between shorter gaps.
        let (gap, format_gap) = if sectors > 9 { (0x0c, 0x16) } else { (0x2a, 0x52) };
        let bytes =
            [kind, sidedness, tracks, sectors, SECTORS_512, reserved, bsh, directory_blocks, gap, format_gap];
        let parameters = Specification(bytes);
        Self {
            name,
            aliases: &[],
            description,
            verified: false,
            parameters,
            cpc_id: None,
            single_extents: false,
        }
    }

    const fn verified(self, aliases: &'static [&'static str]) -> Self {
        Self { verified: true, aliases, ..self }
    }

    const fn cpc(self, first_id: u8) -> Self {
        Self { cpc_id: Some(first_id), ..self }
    }

    const fn single_extents(self) -> Self {
        Self { single_extents: true, ..self }
    }

    /// Finds a format by its name or an alias. Case, hyphens, underscores and spaces do not count.
    pub fn named(name: &str) -> Option<&'static Self> {
        let bare = |name: &str| name.replace(['-', '_', ' '], "").to_ascii_lowercase();
        let wanted = bare(name);
        FORMATS.iter().find(|format| format.aliases.iter().chain([&format.name]).any(|it| bare(it) == wanted))
    }

    /// The format that an XDPB describes, if it has a name.
    pub fn of(xdpb: &Xdpb) -> Option<&'static Self> {
        FORMATS.iter().find(|it| it.xdpb().has_layout_of(xdpb) && it.xdpb().geometry() == xdpb.geometry())
    }

    /// What a new disk's first sector starts with. CPC formats have no such thing.
    pub fn specification(&self) -> Option<Specification> {
        self.cpc_id.is_none().then_some(self.parameters)
    }

    /// Its parameters.
    pub fn xdpb(&self) -> Xdpb {
        let xdpb = self.parameters.xdpb().expect("every format in the table is valid");
        let exm = if self.single_extents { 0 } else { xdpb.exm };
        Xdpb { first_id: self.cpc_id.unwrap_or(xdpb.first_id), exm, ..xdpb }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_gives_the_published_figures() {
        let expected = [
            ("plus3", 0x01, 64, 174, 0),
            ("pcw720", 0x01, 256, 356, 0),
            ("cpc-data", 0xc1, 64, 179, 0),
            ("cpc-system", 0x41, 64, 170, 0),
            ("plus3-203", 0x01, 64, 204, 0),
            ("plus3-192", 0x01, 96, 194, 0),
            ("plus3-208", 0x01, 64, 209, 0),
            ("cpc-ibm", 0x01, 64, 155, 0),
            ("romdos-d1", 0x01, 128, 359, 0),
            ("romdos-d2", 0x21, 256, 359, 0),
            ("romdos-d10", 0x11, 128, 399, 0),
            ("romdos-d20", 0x31, 256, 399, 0),
            ("romdos-d40", 0x51, 128, 199, 0),
            ("romdos-d80", 0x71, 128, 199, 0),
            ("parados-80", 0x91, 128, 199, 1),
            ("parados-40d", 0xa1, 128, 199, 1),
            ("parados-41", 0x81, 64, 204, 0),
        ];
        for (format, expected) in FORMATS.iter().zip(expected) {
            let xdpb = format.xdpb();
            assert_eq!((format.name, xdpb.first_id, xdpb.directory_entries(), xdpb.dsm, xdpb.exm), expected);
            assert_eq!(Format::of(&xdpb), Some(format));
        }
    }

    #[test]
    fn specifications_are_those_of_real_disks() {
        let bytes = |name| Format::named(name).unwrap().specification().map(|it| it.0);
        assert_eq!(bytes("plus3"), Some([0, 0, 0x28, 9, 2, 1, 3, 2, 0x2a, 0x52]));
        assert_eq!(bytes("pcw720"), Some([3, 0x81, 0x50, 9, 2, 1, 4, 4, 0x2a, 0x52]));
        assert_eq!(bytes("plus3-203"), Some([0, 0, 0x2a, 0x0a, 2, 1, 3, 2, 0x0c, 0x16]));
        assert_eq!(bytes("cpc-data"), None);
    }

    #[test]
    fn names_are_forgiving() {
        let found =
            ["CPCDATA", "cpc_data", "cpcsys", "+3", "fat"].map(|it| Format::named(it).map(|it| it.name));
        assert_eq!(found, [Some("cpc-data"), Some("cpc-data"), Some("cpc-system"), Some("plus3"), None]);
    }
}
