//! The five bytes that follow each number in a line, worked out with the machine's own roundings.

/// How many bytes follow the number mark.
pub const HIDDEN_LEN: usize = 5;

/// The stored exponent of a value from 1/2 up to 1.
const BIAS: i32 = 128;
const TOP_BIT: u32 = 1 << 31;

/// The number is beyond about 1.7e38.
#[derive(Debug, PartialEq, Eq)]
pub struct TooBig;

type Result<T = Number> = std::result::Result<T, TooBig>;

/// A number that is not negative. A result that was never divided and fits 16 bits stays an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Integer(u16),
    /// `mantissa / 2^32 * 2^(exponent - BIAS)`, with the mantissa's top bit set.
    Float {
        exponent: u8,
        mantissa: u32,
    },
}

impl Number {
    pub const ZERO: Self = Self::Integer(0);
    pub const ONE: Self = Self::Integer(1);
    pub const TEN: Self = Self::Integer(10);

    pub fn to_bytes(self) -> [u8; HIDDEN_LEN] {
        match self {
            Self::Integer(value) => [0, 0, value as u8, (value >> 8) as u8, 0],
            Self::Float { exponent, mantissa } => {
                let [a, b, c, d] = (mantissa & !TOP_BIT).to_be_bytes();
                [exponent, a, b, c, d]
            }
        }
    }

    pub fn plus(self, other: Self) -> Result {
        if let (Self::Integer(a), Self::Integer(b)) = (self, other)
            && let Some(sum) = a.checked_add(b)
        {
            return Ok(Self::Integer(sum));
        }
        let (Some(a), Some(b)) = (self.parts(), other.parts()) else {
            return self
                .parts()
                .or(other.parts())
                .map_or(Ok(Self::ZERO), |(scale, value)| Self::round(value, scale));
        };
        // The smaller number is rounded as it is lined up, and the sum is rounded again if it carries.
        let ((scale, larger), (smaller_scale, smaller)) = (a.max(b), a.min(b));
        Self::round(larger + shift_rounding(smaller, scale.abs_diff(smaller_scale)), scale)
    }

    pub fn times(self, other: Self) -> Result {
        if let (Self::Integer(a), Self::Integer(b)) = (self, other)
            && let Some(product) = a.checked_mul(b)
        {
            return Ok(Self::Integer(product));
        }
        let (Some((a_scale, a)), Some((b_scale, b))) = (self.parts(), other.parts()) else {
            return Ok(Self::ZERO);
        };
        Self::round(a * b, a_scale + b_scale)
    }

    pub fn over(self, divisor: Self) -> Result {
        const EXTRA_BITS: i32 = 40;
        let (divisor_scale, divisor) = divisor.parts().ok_or(TooBig)?;
        let Some((scale, value)) = self.parts() else { return Ok(Self::ZERO) };
        Self::round((value << EXTRA_BITS) / divisor, scale - divisor_scale - EXTRA_BITS)
    }

    /// Multiplies or divides by ten to a power, one binary digit of the power at a time.
    pub fn scaled(mut self, mut power: u8, step: fn(Self, Self) -> Result) -> Result {
        let mut factor = Self::TEN;
        loop {
            if power & 1 == 1 {
                self = step(self, factor)?;
            }
            power >>= 1;
            if power == 0 {
                return Ok(self);
            }
            factor = factor.times(factor)?;
        }
    }

    /// `(scale, value)` for `value * 2^scale`, where the value has exactly 32 bits. Zero has none.
    fn parts(self) -> Option<(i32, u128)> {
        match self {
            Self::Integer(0) => None,
            Self::Integer(value) => {
                let shift = u32::from(value).leading_zeros();
                Some((-(shift as i32), u128::from(value) << shift))
            }
            Self::Float { exponent, mantissa } => Some((i32::from(exponent) - BIAS - 32, mantissa.into())),
        }
    }

    /// The float nearest to `value * 2^scale`, where the value has at least 32 bits. Halves round up.
    fn round(value: u128, scale: i32) -> Result {
        let excess = (u128::BITS - value.leading_zeros()).saturating_sub(32);
        let exponent = scale + excess as i32 + 32 + BIAS;
        let (exponent, mantissa) = match u32::try_from(shift_rounding(value, excess)) {
            _ if exponent < 0 => return Ok(Self::ZERO),
            _ if exponent == 0 => (1, TOP_BIT),
            Ok(mantissa) => (exponent, mantissa),
            Err(_) => (exponent + 1, TOP_BIT),
        };
        Ok(Self::Float { exponent: exponent.try_into().map_err(|_| TooBig)?, mantissa })
    }
}

fn shift_rounding(value: u128, bits: u32) -> u128 {
    match bits {
        0 => value,
        _ => value.checked_shr(bits - 1).unwrap_or(0).div_ceil(2),
    }
}
