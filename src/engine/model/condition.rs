//! Conditions on the indices of a sum.

/// A condition on indices of type `I`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Condition<I> {
    Compare(I, Comparison, I),
    Distinct(Vec<I>),
    All(Vec<Condition<I>>),
    Any(Vec<Condition<I>>),
    Not(Box<Condition<I>>),
}

impl<I> Condition<I> {
    /// Every pair of indices that the condition compares.
    pub fn comparisons(&self) -> Vec<(&I, Comparison, &I)> {
        match self {
            Self::Compare(left, comparison, right) => vec![(left, *comparison, right)],
            Self::Distinct(indices) => indices
                .windows(2)
                .map(|pair| (&pair[0], Comparison::Unequal, &pair[1]))
                .collect(),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(Self::comparisons).collect()
            }
            Self::Not(inner) => inner.comparisons(),
        }
    }

    pub fn map<J>(&self, convert: &impl Fn(&I) -> J) -> Condition<J> {
        let each = |parts: &[Self]| parts.iter().map(|part| part.map(convert)).collect();
        match self {
            Self::Compare(left, comparison, right) => {
                Condition::Compare(convert(left), *comparison, convert(right))
            }
            Self::Distinct(indices) => Condition::Distinct(indices.iter().map(convert).collect()),
            Self::All(parts) => Condition::All(each(parts)),
            Self::Any(parts) => Condition::Any(each(parts)),
            Self::Not(inner) => Condition::Not(Box::new(inner.map(convert))),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    Greater,
    AtMost,
    AtLeast,
}

impl Comparison {
    pub const ALL: [Self; 6] = [
        Self::Equal,
        Self::Unequal,
        Self::Less,
        Self::Greater,
        Self::AtMost,
        Self::AtLeast,
    ];

    pub fn needs_order(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }
}
