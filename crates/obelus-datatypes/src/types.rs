//! The hierarchy of the built-in atomic types.

use std::fmt;

macro_rules! atomic_types {
    ($($variant:ident $name:literal $parent:ident,)*) => {
        /// A built-in atomic type, or one of the two built-in unions (`xs:numeric` and `xs:error`).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum AtomicType { $($variant),* }

        const PARENTS: &[AtomicType] = &[$(AtomicType::$parent),*];

        impl AtomicType {
            /// The type of this name in the XML Schema namespace.
            pub fn from_local_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn local_name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }
    };
}

// A parent stands before its children. The members of xs:numeric are listed as its children.
atomic_types! {
    AnyAtomic "anyAtomicType" AnyAtomic,
    Numeric "numeric" AnyAtomic,
    Error "error" AnyAtomic,
    Untyped "untypedAtomic" AnyAtomic,
    String "string" AnyAtomic,
    NormalizedString "normalizedString" String,
    Token "token" NormalizedString,
    Language "language" Token,
    NmToken "NMTOKEN" Token,
    Name "Name" Token,
    NcName "NCName" Name,
    Id "ID" NcName,
    IdRef "IDREF" NcName,
    Entity "ENTITY" NcName,
    AnyUri "anyURI" AnyAtomic,
    Boolean "boolean" AnyAtomic,
    Double "double" Numeric,
    Float "float" Numeric,
    Decimal "decimal" Numeric,
    Integer "integer" Decimal,
    NonPositiveInteger "nonPositiveInteger" Integer,
    NegativeInteger "negativeInteger" NonPositiveInteger,
    Long "long" Integer,
    Int "int" Long,
    Short "short" Int,
    Byte "byte" Short,
    NonNegativeInteger "nonNegativeInteger" Integer,
    PositiveInteger "positiveInteger" NonNegativeInteger,
    UnsignedLong "unsignedLong" NonNegativeInteger,
    UnsignedInt "unsignedInt" UnsignedLong,
    UnsignedShort "unsignedShort" UnsignedInt,
    UnsignedByte "unsignedByte" UnsignedShort,
    Duration "duration" AnyAtomic,
    DayTimeDuration "dayTimeDuration" Duration,
    YearMonthDuration "yearMonthDuration" Duration,
    DateTime "dateTime" AnyAtomic,
    DateTimeStamp "dateTimeStamp" DateTime,
    Date "date" AnyAtomic,
    Time "time" AnyAtomic,
    GYearMonth "gYearMonth" AnyAtomic,
    GYear "gYear" AnyAtomic,
    GMonthDay "gMonthDay" AnyAtomic,
    GDay "gDay" AnyAtomic,
    GMonth "gMonth" AnyAtomic,
    HexBinary "hexBinary" AnyAtomic,
    Base64Binary "base64Binary" AnyAtomic,
    QName "QName" AnyAtomic,
    Notation "NOTATION" AnyAtomic,
}

/// For each type, one bit for each of its supertypes.
const SUPERTYPES: [u64; PARENTS.len()] = {
    let mut table = [0; PARENTS.len()];
    let mut index = 0;
    while index < table.len() {
        table[index] = 1 << index | table[PARENTS[index] as usize];
        index += 1;
    }
    // xs:error is the union of nothing.
    table[AtomicType::Error as usize] = u64::MAX;
    table
};

impl AtomicType {
    #[inline]
    pub fn is_subtype_of(self, other: Self) -> bool {
        SUPERTYPES[self as usize] >> other as u32 & 1 == 1
    }

    #[inline]
    pub fn is_numeric(self) -> bool {
        self != Self::Error && self.is_subtype_of(Self::Numeric)
    }

    /// Whether values of this type are held in `Atomic::Text`.
    #[inline]
    pub fn is_text(self) -> bool {
        (Self::Untyped as u8..=Self::AnyUri as u8).contains(&(self as u8))
    }

    /// Whether values of this type are held in `Atomic::DateTime`.
    pub fn is_calendar(self) -> bool {
        (Self::DateTime as u8..=Self::GMonth as u8).contains(&(self as u8))
    }

    /// The type that this one restricts; `xs:anyAtomicType` is its own.
    pub fn parent(self) -> Self {
        PARENTS[self as usize]
    }

    /// The primitive type of XML Schema that this one is derived from, or itself.
    pub fn primitive(mut self) -> Self {
        while !matches!(self.parent(), Self::AnyAtomic | Self::Numeric) {
            self = self.parent();
        }
        self
    }

    /// The least and the greatest value of a subtype of `xs:integer`. The extremes of `i128` mean no bound.
    pub fn integer_range(self) -> (i128, i128) {
        match self {
            Self::NonPositiveInteger => (i128::MIN, 0),
            Self::NegativeInteger => (i128::MIN, -1),
            Self::Long => (i64::MIN.into(), i64::MAX.into()),
            Self::Int => (i32::MIN.into(), i32::MAX.into()),
            Self::Short => (i16::MIN.into(), i16::MAX.into()),
            Self::Byte => (i8::MIN.into(), i8::MAX.into()),
            Self::NonNegativeInteger => (0, i128::MAX),
            Self::PositiveInteger => (1, i128::MAX),
            Self::UnsignedLong => (0, u64::MAX.into()),
            Self::UnsignedInt => (0, u32::MAX.into()),
            Self::UnsignedShort => (0, u16::MAX.into()),
            Self::UnsignedByte => (0, u8::MAX.into()),
            _ => (i128::MIN, i128::MAX),
        }
    }
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "xs:{}", self.local_name())
    }
}
