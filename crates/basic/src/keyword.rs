//! The keywords and their one-byte tokens.

pub const FIRST_TOKEN: u8 = 0x87;

#[rustfmt::skip]
const KEYWORDS: [&str; 121] = [
    "PEEK$", "REG", "DPOKE", "DPEEK", "MOD", "<<", ">>", "UNTIL", "ERROR", "ON", "DEFPROC", "ENDPROC",
    "PROC", "LOCAL", "DRIVER", "WHILE", "REPEAT", "ELSE", "REMOUNT", "BANK", "TILE", "LAYER", "PALETTE",
    "SPRITE", "PWD", "CD", "MKDIR", "RMDIR", "SPECTRUM", "PLAY", "RND", "INKEY$", "PI", "FN", "POINT",
    "SCREEN$", "ATTR", "AT", "TAB", "VAL$", "CODE", "VAL", "LEN", "SIN", "COS", "TAN", "ASN", "ACS", "ATN",
    "LN", "EXP", "INT", "SQR", "SGN", "ABS", "PEEK", "IN", "USR", "STR$", "CHR$", "NOT", "BIN", "OR", "AND",
    "<=", ">=", "<>", "LINE", "THEN", "TO", "STEP", "DEF FN", "CAT", "FORMAT", "MOVE", "ERASE", "OPEN #",
    "CLOSE #", "MERGE", "VERIFY", "BEEP", "CIRCLE", "INK", "PAPER", "FLASH", "BRIGHT", "INVERSE", "OVER",
    "OUT", "LPRINT", "LLIST", "STOP", "READ", "DATA", "RESTORE", "NEW", "BORDER", "CONTINUE", "DIM", "REM",
    "FOR", "GO TO", "GO SUB", "INPUT", "LOAD", "LIST", "LET", "PAUSE", "NEXT", "POKE", "PRINT", "PLOT",
    "RUN", "SAVE", "RANDOMIZE", "IF", "CLS", "DRAW", "CLEAR", "RETURN", "COPY",
];

/// Other words that the tokeniser takes for a keyword.
const ALIASES: [(&str, u8); 4] = [("CONT", CONTINUE), ("RAND", RANDOMIZE), ("DIR", CAT), ("LS", CAT)];

pub const PEEK_STRING: u8 = 0x87;
pub const REG: u8 = 0x88;
pub const DPEEK: u8 = 0x8A;
pub const MOD: u8 = 0x8B;
pub const SHIFT_LEFT: u8 = 0x8C;
pub const SHIFT_RIGHT: u8 = 0x8D;
pub const BANK: u8 = 0x9A;
pub const SPRITE: u8 = 0x9E;
pub const RND: u8 = 0xA5;
pub const INKEY_STRING: u8 = 0xA6;
pub const FN: u8 = 0xA8;
pub const POINT: u8 = 0xA9;
pub const SCREEN_STRING: u8 = 0xAA;
pub const ATTR: u8 = 0xAB;
pub const AT: u8 = 0xAC;
pub const TAB: u8 = 0xAD;
pub const VAL_STRING: u8 = 0xAE;
pub const CODE: u8 = 0xAF;
pub const LEN: u8 = 0xB1;
pub const SIN: u8 = 0xB2;
pub const INT: u8 = 0xBA;
pub const SGN: u8 = 0xBC;
pub const ABS: u8 = 0xBD;
pub const PEEK: u8 = 0xBE;
pub const IN: u8 = 0xBF;
pub const USR: u8 = 0xC0;
pub const STR_STRING: u8 = 0xC1;
pub const CHR_STRING: u8 = 0xC2;
pub const NOT: u8 = 0xC3;
pub const BIN: u8 = 0xC4;
pub const OR: u8 = 0xC5;
pub const AND: u8 = 0xC6;
pub const AT_MOST: u8 = 0xC7;
pub const AT_LEAST: u8 = 0xC8;
pub const UNEQUAL: u8 = 0xC9;
pub const LINE: u8 = 0xCA;
pub const THEN: u8 = 0xCB;
pub const TO: u8 = 0xCC;
pub const STEP: u8 = 0xCD;
pub const CAT: u8 = 0xCF;
pub const FORMAT: u8 = 0xD0;
pub const INK: u8 = 0xD9;
pub const OVER: u8 = 0xDE;
pub const STOP: u8 = 0xE2;
pub const CONTINUE: u8 = 0xE8;
pub const REM: u8 = 0xEA;
pub const RUN: u8 = 0xF7;
pub const RANDOMIZE: u8 = 0xF9;

/// The keyword that a token stands for.
pub fn keyword(token: u8) -> Option<&'static str> {
    token.checked_sub(FIRST_TOKEN).map(|index| KEYWORDS[usize::from(index)])
}

/// The token for a word in either case. The space in a keyword such as `GO TO` may be left out.
pub fn lookup(word: &[u8]) -> Option<u8> {
    let is_spelt = |keyword: &str| {
        let unspaced = keyword.bytes().filter(|&letter| letter != b' ');
        word.eq_ignore_ascii_case(keyword.as_bytes()) || unspaced.eq(word.iter().map(u8::to_ascii_uppercase))
    };
    let mut spellings = KEYWORDS.into_iter().zip(FIRST_TOKEN..=u8::MAX).chain(ALIASES);
    spellings.find(|(spelling, _)| is_spelt(spelling)).map(|(_, token)| token)
}
