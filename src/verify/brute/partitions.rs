//! Counting the ways to split a product of variables into parts.

use itertools::Itertools;
use num_bigint::BigInt;

use super::Reach;
use super::poly::Ring;

/// A power for each of several variables.
pub(super) type Orders = Vec<usize>;

pub(super) fn degree(orders: &[usize]) -> usize {
    orders.iter().sum()
}

/// The weight of a partition's product of means in a cumulant: (−1)^(b−1) (b−1)! for b parts.
pub(super) fn cumulant_weight(parts: usize) -> BigInt {
    factorial(parts - 1) * if parts % 2 == 1 { 1 } else { -1 }
}

fn arrangements(orders: &[usize]) -> BigInt {
    orders.iter().copied().map(factorial).product()
}

pub(super) fn factorial(number: usize) -> BigInt {
    (1..=number).product()
}

/// All orders that are nowhere above these, in lexicographic order.
pub(super) fn up_to(orders: &[usize]) -> impl Iterator<Item = Orders> {
    orders
        .iter()
        .map(|&order| 0..=order)
        .multi_cartesian_product()
}

/// The ways to split a multiset into parts of at most `largest` members, each with the number of
/// set partitions that it stands for.
pub(super) fn partitions(
    orders: &[usize],
    largest: usize,
    ring: &mut Ring,
) -> Reach<Vec<(BigInt, Vec<Orders>)>> {
    let (mut found, mut open) = (Vec::new(), vec![(orders.to_vec(), Vec::<Orders>::new())]);
    while let Some((rest, parts)) = open.pop() {
        // Parts come in falling order, so the next must hold the first member that is left.
        let Some(first) = rest.iter().position(|&left| left > 0) else {
            let repeats = parts
                .iter()
                .dedup_with_count()
                .map(|(repeats, _)| repeats)
                .collect_vec();
            found.push((
                arrangements(orders) / arrangements(&parts.concat()) / arrangements(&repeats),
                parts,
            ));
            continue;
        };
        for part in up_to(&rest.iter().map(|&left| left.min(largest)).collect_vec()) {
            ring.spend(1 + parts.len() / 8)?;
            let is_in_order = part[first] > 0 && parts.last().is_none_or(|last| part <= *last);
            if is_in_order && part.iter().sum::<usize>() <= largest {
                let rest = rest
                    .iter()
                    .zip(&part)
                    .map(|(left, taken)| left - taken)
                    .collect();
                open.push((rest, [&parts[..], &[part]].concat()));
            }
        }
    }
    Ok(found)
}
