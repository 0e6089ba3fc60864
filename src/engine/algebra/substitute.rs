//! Replacing variables, and products of variables, by values.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Failure, Monomial, Poly, Ring, Value, Var};

/// A coefficient, and the powers that it multiplies. Each variable is given by its place among the replacements.
type Group = (Vec<(usize, i32)>, Poly);

impl Ring<'_> {
    /// Replaces at once every variable for which `replacement` gives a value.
    pub fn substitute<E: From<Failure>>(
        &self,
        value: &Value,
        mut replacement: impl FnMut(Var) -> Result<Option<Value>, E>,
    ) -> Result<Value, E> {
        let mut replaced = Vec::new();
        for var in value.vars() {
            replaced.extend(replacement(var)?.map(|by| (var, by)));
        }
        if replaced.is_empty() {
            return Ok(value.clone());
        }
        // The long results near the top of Horner's scheme then meet only short replacements.
        replaced.sort_by_key(|(_, by)| by.numerator().terms().len());
        let places: FxHashMap<Var, usize> = replaced
            .iter()
            .enumerate()
            .map(|(place, (var, _))| (*var, place))
            .collect();
        let replacements = replaced.into_iter().map(|(_, by)| by).collect_vec();
        let mut below = self.pow(&value.divisor_number().clone().into(), -1)?;
        for (factor, power) in value.divisor_factors() {
            let factor = self.substitute_in_poly(factor, &places, &replacements)?;
            below = self.mul(&below, &self.pow(&factor, -power)?)?;
        }
        let above = self.substitute_in_poly(value.numerator(), &places, &replacements)?;
        Ok(self.mul(&above, &below)?)
    }

    /// `places` has, for each variable to replace, its place among the `replacements`.
    fn substitute_in_poly(
        &self,
        poly: &Poly,
        places: &FxHashMap<Var, usize>,
        replacements: &[Value],
    ) -> Result<Value, Failure> {
        self.budget.spend(poly.terms().len() * 4)?;
        let mut groups: Vec<Group> = Vec::new();
        for (part, rest) in poly.collect_by(|var| places.contains_key(&var)) {
            let powers = part
                .powers()
                .iter()
                .map(|(var, power)| (places[var], *power));
            groups.push((powers.sorted().collect(), rest));
        }
        groups.sort_by(|a, b| a.0.cmp(&b.0));
        self.horner(&groups, 0, replacements)
    }

    /// The sum of groups that agree on their first `depth` powers, leaving those out.
    fn horner(
        &self,
        groups: &[Group],
        depth: usize,
        replacements: &[Value],
    ) -> Result<Value, Failure> {
        let mut parts = Vec::new();
        for same_var in
            groups.chunk_by(|a, b| a.0.get(depth).map(|p| p.0) == b.0.get(depth).map(|p| p.0))
        {
            let Some(&(place, _)) = same_var[0].0.get(depth) else {
                parts.push(self.value(same_var[0].1.clone())?);
                continue;
            };
            let mut same_powers = same_var
                .chunk_by(|a, b| a.0[depth] == b.0[depth])
                .rev()
                .peekable();
            let mut total = Value::from(0);
            while let Some(same_power) = same_powers.next() {
                let next_power = same_powers.peek().map_or(0, |lower| lower[0].0[depth].1);
                total = self.sum(vec![
                    total,
                    self.horner(same_power, depth + 1, replacements)?,
                ])?;
                total = self.mul(
                    &total,
                    &self.pow(&replacements[place], same_power[0].0[depth].1 - next_power)?,
                )?;
            }
            parts.push(total);
        }
        self.sum(parts)
    }

    /// The linear map that takes each product of the selected variables, even the empty one, to its `image`.
    /// No selected variable may stand in a factor of the divisor.
    pub fn map_products<E: From<Failure>>(
        &self,
        value: &Value,
        select: impl Fn(Var) -> bool,
        mut image: impl FnMut(&Monomial) -> Result<Value, E>,
    ) -> Result<Value, E> {
        assert!(
            !value.divisor_vars().any(&select),
            "a linear map cannot reach into a divisor"
        );
        self.budget.spend(value.numerator().terms().len() * 4)?;
        let mut parts = Vec::new();
        for (product, rest) in value.numerator().collect_by(&select) {
            parts.push(self.mul(&image(&product)?, &self.value(rest)?)?);
        }
        Ok(self.mul(
            &self.sum(parts)?,
            &self.with_numerator(value, Monomial::default().into())?,
        )?)
    }
}
