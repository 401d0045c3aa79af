//! Name classes: the sets of names that an element or an attribute may have.

use obelus_xml::{Name, Namespace};

/// A set of names. The boxes hold exceptions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NameClass {
    Name(Name),
    AnyName(Option<Box<NameClass>>),
    NsName(Namespace, Option<Box<NameClass>>),
    Choice(Vec<NameClass>),
}

impl From<Name> for NameClass {
    fn from(name: Name) -> Self {
        Self::Name(name)
    }
}

/// A name, or one that stands for all that no class spells out.
#[derive(Clone, Copy)]
enum Sample {
    Name(Name),
    OtherIn(Namespace),
    Other,
}

impl NameClass {
    /// Whether the name is in the set.
    #[inline]
    pub fn contains(&self, name: Name) -> bool {
        match self {
            Self::Name(own) => *own == name,
            _ => self.holds(Sample::Name(name)),
        }
    }

    fn holds(&self, sample: Sample) -> bool {
        let is_kept =
            |except: &Option<Box<Self>>| !except.as_ref().is_some_and(|it| it.holds(sample));
        match (self, sample) {
            (Self::Name(own), Sample::Name(name)) => *own == name,
            (Self::AnyName(except), _) => is_kept(except),
            (Self::NsName(own, except), Sample::Name(name)) => {
                *own == name.namespace() && is_kept(except)
            }
            (Self::NsName(own, except), Sample::OtherIn(namespace)) => {
                *own == namespace && is_kept(except)
            }
            (Self::Choice(classes), _) => classes.iter().any(|class| class.holds(sample)),
            _ => false,
        }
    }

    /// Whether the test holds for this class or for one inside it, exceptions included.
    pub(crate) fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Name(_) => false,
                Self::AnyName(except) | Self::NsName(_, except) => {
                    except.as_ref().is_some_and(|it| it.any(test))
                }
                Self::Choice(classes) => classes.iter().any(|class| class.any(test)),
            }
    }

    /// Whether some name is in both sets. If one is, then so is one of those that either class mentions.
    pub fn overlaps(&self, other: &Self) -> bool {
        let mut is_shared = |class: &Self| {
            let sample = match class {
                Self::Name(name) => Sample::Name(*name),
                Self::NsName(namespace, _) => Sample::OtherIn(*namespace),
                Self::AnyName(_) | Self::Choice(_) => Sample::Other,
            };
            self.holds(sample) && other.holds(sample)
        };
        self.any(&mut is_shared) || other.any(&mut is_shared)
    }

    /// The names and wildcards of which it is a choice.
    pub fn branches(&self) -> Vec<&Self> {
        match self {
            Self::Choice(classes) => classes.iter().flat_map(Self::branches).collect(),
            _ => vec![self],
        }
    }

    /// The name, if the set has just this one.
    pub fn single(&self) -> Option<Name> {
        if let Self::Name(name) = self { Some(*name) } else { None }
    }
}
