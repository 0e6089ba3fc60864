//! The monomials of one product as machine integers, which multiply by adding and keep their order.

use super::{Int, Monomial, Poly, Var};

/// A field of bits for each variable, wide enough for its power in the product above the lowest.
pub(super) struct Packing {
    /// From the lowest variable up.
    fields: Vec<Field>,
}

struct Field {
    var: Var,
    /// In each of the two factors, the lowest and highest power, or zero if that is lower or higher.
    ranges: [(i32, i32); 2],
    shift: u32,
    width: u32,
}

impl Field {
    /// The variable's power in the product with this key.
    fn power_in(&self, key: i128) -> i32 {
        let above_lowest = (key >> self.shift) as i32 & ((1 << self.width) - 1);
        above_lowest + self.ranges[0].0 + self.ranges[1].0
    }
}

impl Packing {
    /// `None` if the fields do not fit.
    pub fn new(factors: [&Poly; 2]) -> Option<Self> {
        let mut fields: Vec<Field> = Vec::new();
        for (side, poly) in factors.iter().enumerate() {
            for &(var, power) in poly
                .terms()
                .iter()
                .flat_map(|(monomial, _)| monomial.powers())
            {
                let place = fields.partition_point(|field| field.var < var);
                if fields.get(place).is_none_or(|field| field.var != var) {
                    fields.insert(
                        place,
                        Field {
                            var,
                            ranges: [(0, 0); 2],
                            shift: 0,
                            width: 0,
                        },
                    );
                }
                let (low, high) = &mut fields
                    .get_mut(place)
                    .filter(|_| place < u128::BITS as usize)?
                    .ranges[side];
                (*low, *high) = (power.min(*low), power.max(*high));
            }
        }
        let mut used = 0;
        for field in &mut fields {
            let span: i32 = field.ranges.iter().map(|(low, high)| high - low).sum();
            (field.shift, field.width) = (used, span.ilog2() + 1);
            used += field.width;
        }
        (used < u128::BITS).then_some(Self { fields })
    }

    /// The terms of the factor on this `side`.
    pub fn pack(&self, poly: &Poly, side: usize) -> Vec<(i128, Int)> {
        let floor: i128 = self
            .fields
            .iter()
            .map(|field| i128::from(field.ranges[side].0) << field.shift)
            .sum();
        poly.terms()
            .iter()
            .map(|(monomial, number)| (self.bits(monomial) - floor, number.clone()))
            .collect()
    }

    /// Each power, shifted to its variable's field.
    fn bits(&self, monomial: &Monomial) -> i128 {
        let mut bits = 0;
        for &(var, power) in monomial.powers() {
            let place = self.fields.partition_point(|field| field.var < var);
            bits += i128::from(power) << self.fields[place].shift;
        }
        bits
    }

    /// The monomial for the sum of a key from each side.
    pub fn unpack(&self, key: i128) -> Monomial {
        self.fields
            .iter()
            .rev()
            .map(|field| (field.var, field.power_in(key)))
            .filter(|&(_, power)| power != 0)
            .collect()
    }
}
