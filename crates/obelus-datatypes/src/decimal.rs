//! Exact decimal numbers: a 128-bit coefficient that grows into a big one instead of rounding.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive, Zero};

/// The digits that a division keeps after the point, at least. Saxon keeps as many.
const DIVISION_DIGITS: i64 = 18;

const POWERS_OF_TEN: [i128; 39] = {
    let mut table = [1; 39];
    let mut index = 1;
    while index < table.len() {
        table[index] = table[index - 1] * 10;
        index += 1;
    }
    table
};

/// `coefficient / 10^scale`. No zero ends the fraction.
#[derive(Clone, Debug)]
pub struct Decimal(Repr);

#[derive(Clone, Debug)]
enum Repr {
    /// The halves of an `i128`, whose alignment would make every atomic value larger. Never `i128::MIN`.
    Small {
        high: i64,
        low: u64,
        scale: u32,
        /// It was an integer, or was written as one. Saxon's division looks at this.
        integral: bool,
    },
    Big(Arc<BigInt>, u32),
}

/// Where a value that lies between two multiples goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Floor,
    Ceiling,
    TowardsZero,
    /// To the nearest; a tie goes towards positive infinity, as in `fn:round`.
    HalfCeiling,
    HalfEven,
    HalfTowardsZero,
}

impl Rounding {
    /// Whether an inexact quotient that was cut towards zero must grow in magnitude.
    fn grows(self, negative: bool, odd: bool, rest_to_half: Ordering) -> bool {
        match (self, rest_to_half) {
            (Self::Floor, _) => negative,
            (Self::Ceiling, _) | (Self::HalfCeiling, Ordering::Equal) => !negative,
            (Self::TowardsZero, _) => false,
            (Self::HalfEven, Ordering::Equal) => odd,
            (_, order) => order.is_gt(),
        }
    }

    fn divide(self, dividend: i128, divisor: i128) -> i128 {
        let (quotient, rest) = match (i64::try_from(dividend), i64::try_from(divisor)) {
            (Ok(a), Ok(b)) if b > 0 => ((a / b).into(), (a % b).unsigned_abs().into()),
            _ => (dividend / divisor, (dividend % divisor).unsigned_abs()),
        };
        let negative = (dividend < 0) != (divisor < 0);
        if rest != 0
            && self.grows(negative, quotient & 1 == 1, (rest * 2).cmp(&divisor.unsigned_abs()))
        {
            quotient + if negative { -1 } else { 1 }
        } else {
            quotient
        }
    }

    fn divide_big(self, dividend: &BigInt, divisor: &BigInt) -> BigInt {
        let (quotient, rest) = (dividend / divisor, dividend % divisor);
        let negative = dividend.is_negative() != divisor.is_negative();
        let rest_to_half = (rest.magnitude() * 2u8).cmp(divisor.magnitude());
        if !rest.is_zero() && self.grows(negative, quotient.magnitude().bit(0), rest_to_half) {
            quotient + if negative { -1 } else { 1 }
        } else {
            quotient
        }
    }
}

fn shifted(value: i128, digits: u32) -> Option<i128> {
    if digits == 0 { Some(value) } else { value.checked_mul(*POWERS_OF_TEN.get(digits as usize)?) }
}

fn big_power(digits: u32) -> BigInt {
    BigInt::from(10).pow(digits)
}

impl Decimal {
    /// `coefficient / 10^scale`.
    pub fn new(mut coefficient: i128, mut scale: u32) -> Self {
        if let Ok(mut narrow) = i64::try_from(coefficient) {
            while scale > 0 && narrow % 10 == 0 {
                narrow /= 10;
                scale -= 1;
            }
            coefficient = narrow.into();
        } else if coefficient == i128::MIN {
            return Self(Repr::Big(Arc::new(coefficient.into()), scale));
        } else {
            while scale > 0 && coefficient & 1 == 0 && coefficient % 10 == 0 {
                coefficient /= 10;
                scale -= 1;
            }
        }
        Self(Repr::Small {
            high: (coefficient >> 64) as i64,
            low: coefficient as u64,
            scale,
            integral: false,
        })
    }

    /// `coefficient / 10^scale`.
    pub fn from_big(mut coefficient: BigInt, mut scale: u32) -> Self {
        loop {
            if let Some(small) = coefficient.to_i128() {
                return Self::new(small, scale);
            }
            if scale == 0 || !(&coefficient % 10u8).is_zero() {
                return Self(Repr::Big(Arc::new(coefficient), scale));
            }
            coefficient /= 10u8;
            scale -= 1;
        }
    }

    /// Reads the lexical form of `xs:decimal`, without white space.
    pub fn parse(text: &str) -> Option<Self> {
        let negative = text.starts_with('-');
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text).as_bytes();
        let mut point = None;
        let mut narrow = 0u64;
        for (index, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' => narrow = narrow.wrapping_mul(10).wrapping_add((byte - b'0').into()),
                b'.' if point.is_none() => point = Some(index),
                _ => return None,
            }
        }
        let count = unsigned.len() - usize::from(point.is_some());
        let mut scale = u32::try_from(point.map_or(0, |point| count - point)).ok()?;
        match count {
            0 => None,
            1..=18 if point.is_none() => {
                Some(Self::from(if negative { -(narrow as i64) } else { narrow as i64 }))
            }
            1..=19 => {
                Some(Self::new(if negative { -i128::from(narrow) } else { narrow.into() }, scale))
            }
            _ => {
                let mut digits: Vec<u8> =
                    unsigned.iter().copied().filter(u8::is_ascii_digit).collect();
                while scale > 0 && digits.len() > 1 && digits.ends_with(b"0") {
                    digits.pop();
                    scale -= 1;
                }
                let magnitude = parse_digits(&digits)?;
                Some(Self::from_big(if negative { -magnitude } else { magnitude }, scale))
            }
        }
    }

    /// The exact value of a finite double.
    pub fn from_f64(value: f64) -> Option<Self> {
        if !value.is_finite() {
            return None;
        }
        if value.fract() == 0.0 && value.abs() < 9e18 {
            return Some(Self::from(value as i64));
        }
        let (mantissa, exponent, sign) = value.integer_decode();
        let zeros = mantissa.trailing_zeros();
        let mantissa = BigInt::from(mantissa >> zeros) * sign;
        let exponent = i32::from(exponent) + zeros as i32;
        let digits = exponent.unsigned_abs();
        Some(if exponent >= 0 {
            Self::from_big(mantissa << digits, 0)
        } else {
            Self::from_big(mantissa * BigInt::from(5).pow(digits), digits)
        })
    }

    #[inline]
    fn small(&self) -> Option<i128> {
        match self.0 {
            Repr::Small { high, low, .. } => Some(i128::from(high) << 64 | i128::from(low)),
            Repr::Big(..) => None,
        }
    }

    /// The value times `10^scale`.
    pub fn coefficient(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Repr::Big(big, _) => Cow::Borrowed(big),
            Repr::Small { .. } => Cow::Owned(self.small().unwrap_or_default().into()),
        }
    }

    /// The number of digits after the point.
    #[inline]
    pub fn scale(&self) -> u32 {
        match self.0 {
            Repr::Small { scale, .. } | Repr::Big(_, scale) => scale,
        }
    }

    /// Roughly how many digits it takes to write; a small coefficient counts for none.
    #[inline]
    pub fn bulk(&self) -> usize {
        match &self.0 {
            Repr::Small { scale, .. } => *scale as usize,
            Repr::Big(big, scale) => (big.bits() as usize * 3 / 10).max(*scale as usize),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.small() == Some(0)
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small { high, .. } => *high < 0,
            Repr::Big(big, _) => big.is_negative(),
        }
    }

    /// The value, if it is a whole number that fits.
    pub fn to_i128(&self) -> Option<i128> {
        self.small().filter(|_| self.scale() == 0)
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        match self.small() {
            // Both operands are exact, so the one rounding of the division is the right one.
            Some(small) if small.unsigned_abs() < 1 << 53 && self.scale() <= 18 => {
                small as i64 as f64 / POWERS_OF_TEN[self.scale() as usize] as i64 as f64
            }
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        }
    }

    /// The nearest float.
    pub fn to_f32(&self) -> f32 {
        self.to_string().parse().unwrap_or(f32::NAN)
    }

    #[inline]
    fn aligned(&self, other: &Self) -> Option<(i128, i128, u32)> {
        let scale = self.scale().max(other.scale());
        let left = shifted(self.small()?, scale - self.scale())?;
        Some((left, shifted(other.small()?, scale - other.scale())?, scale))
    }

    fn aligned_big(&self, other: &Self) -> (BigInt, BigInt, u32) {
        let scale = self.scale().max(other.scale());
        let align = |value: &Self| value.coefficient().as_ref() * big_power(scale - value.scale());
        (align(self), align(other), scale)
    }

    pub fn negated(&self) -> Self {
        if let Some(negated) = self.integral().and_then(i64::checked_neg) {
            return negated.into();
        }
        match self.small() {
            Some(small) => Self::new(-small, self.scale()),
            None => Self::from_big(-self.coefficient().as_ref(), self.scale()),
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { self.negated() } else { self.clone() }
    }

    pub fn plus(&self, other: &Self) -> Self {
        if let Some((left, right, scale)) = self.aligned(other)
            && let Some(sum) = left.checked_add(right)
        {
            return Self::new(sum, scale);
        }
        let (left, right, scale) = self.aligned_big(other);
        Self::from_big(left + right, scale)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub fn times(&self, other: &Self) -> Self {
        let scale = self.scale().saturating_add(other.scale());
        match self.small().zip(other.small()).and_then(|(left, right)| left.checked_mul(right)) {
            Some(product) => Self::new(product, scale),
            None => {
                Self::from_big(self.coefficient().as_ref() * other.coefficient().as_ref(), scale)
            }
        }
    }

    /// The quotient with `scale` digits after the point, or `None` for a division by zero.
    pub fn quotient(&self, divisor: &Self, scale: u32, rounding: Rounding) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        let shift = i64::from(scale) + i64::from(divisor.scale()) - i64::from(self.scale());
        let (up, down) = (shift.max(0) as u32, (-shift).max(0) as u32);
        let small =
            || Some(rounding.divide(shifted(self.small()?, up)?, shifted(divisor.small()?, down)?));
        Some(match small() {
            Some(quotient) => Self::new(quotient, scale),
            None => {
                let dividend = self.coefficient().as_ref() * big_power(up);
                let divisor = divisor.coefficient().as_ref() * big_power(down);
                Self::from_big(rounding.divide_big(&dividend, &divisor), scale)
            }
        })
    }

    /// The operator `div`, or `None` for a division by zero.
    pub fn divided(&self, divisor: &Self) -> Option<Self> {
        // Saxon counts the zeros that end an integer only if both operands are integers, one of them large or negative.
        let counts_zeros =
            self.integral().zip(divisor.integral()).is_some_and(|(a, b)| (a | b) >> 31 != 0);
        let scale = |value: &Self| {
            if value.integral().is_some() && !counts_zeros { 0 } else { value.least_scale() }
        };
        let extra_digits = (scale(self) - scale(divisor)).max(0);
        self.quotient(divisor, (DIVISION_DIGITS + extra_digits) as u32, Rounding::HalfTowardsZero)
    }

    fn integral(&self) -> Option<i64> {
        if let Repr::Small { low, integral: true, .. } = self.0 { Some(low as i64) } else { None }
    }

    /// The scale, going below zero for the zeros that end a whole number.
    fn least_scale(&self) -> i64 {
        let Some(small) = self.to_i128().filter(|&whole| whole != 0) else {
            return self.scale().into();
        };
        -(POWERS_OF_TEN[1..].iter().take_while(|&&power| small % power == 0).count() as i64)
    }

    /// The operator `mod`, or `None` for a division by zero.
    pub fn remainder(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        Some(match self.aligned(divisor) {
            Some((left, right, scale)) => Self::new(left % right, scale),
            None => {
                let (left, right, scale) = self.aligned_big(divisor);
                Self::from_big(left % right, scale)
            }
        })
    }

    /// A multiple of `10^-precision`.
    pub fn round(&self, precision: i64, rounding: Rounding) -> Self {
        let dropped = i64::from(self.scale()).saturating_sub(precision);
        if dropped <= 0 {
            return self.clone();
        }
        if let (Some(small), Some(&unit), 0..) =
            (self.small(), POWERS_OF_TEN.get(dropped as usize), precision)
        {
            return Self::new(rounding.divide(small, unit), precision as u32);
        }
        let coefficient = self.coefficient();
        if precision < 0 && dropped as u64 > coefficient.bits() + 1 {
            return Self::from(0);
        }
        let units = rounding.divide_big(&coefficient, &big_power(dropped as u32));
        match u32::try_from(precision) {
            Ok(scale) => Self::from_big(units, scale),
            Err(_) => Self::from_big(units * big_power(precision.unsigned_abs() as u32), 0),
        }
    }

    /// The value times `10^exponent`.
    pub fn shift(&self, exponent: i32) -> Self {
        let digits = exponent.unsigned_abs();
        self.times(&if exponent < 0 {
            Self::new(1, digits)
        } else {
            Self::from_big(big_power(digits), 0)
        })
    }
}

/// Reads long runs of digits by halves, since reading them one by one takes quadratic time.
fn parse_digits(digits: &[u8]) -> Option<BigInt> {
    if digits.len() <= 4096 {
        return BigInt::parse_bytes(digits, 10);
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    Some(parse_digits(high)? * big_power(u32::try_from(low.len()).ok()?) + parse_digits(low)?)
}

impl From<i64> for Decimal {
    #[inline]
    fn from(value: i64) -> Self {
        Self(Repr::Small { high: value >> 63, low: value as u64, scale: 0, integral: true })
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.aligned(other) {
            Some((left, right, _)) => left.cmp(&right),
            None => {
                let (left, right, _) = self.aligned_big(other);
                left.cmp(&right)
            }
        }
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.scale() == other.scale() && self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let digits = match self.small() {
            Some(small) => small.unsigned_abs().to_string(),
            None => self.coefficient().magnitude().to_string(),
        };
        let sign = if self.is_negative() { "-" } else { "" };
        let scale = self.scale() as usize;
        if scale == 0 {
            write!(f, "{sign}{digits}")
        } else if digits.len() > scale {
            let (whole, fraction) = digits.split_at(digits.len() - scale);
            write!(f, "{sign}{whole}.{fraction}")
        } else {
            write!(f, "{sign}0.{}{digits}", "0".repeat(scale - digits.len()))
        }
    }
}
