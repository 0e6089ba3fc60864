//! The raw moments of each law, from closed forms and sums over partitions.

use num_bigint::BigInt;
use num_integer::binomial;

use super::Reach;
use super::instance::{Instance, Site, places};
use super::partitions::{Orders, degree, factorial, partitions, up_to};
use super::poly::{Poly, Ring};
use crate::engine::model::{FamilyKind, Law, Symbol};

impl Instance<'_> {
    pub(super) fn arguments(&mut self, (draw, cell): &Site) -> Reach<Vec<Poly>> {
        let draw = &self.model.draws[*draw];
        self.each(
            &draw.arguments,
            &places(self.model.path_of(draw.variables[0]), cell),
        )
    }

    /// The mean of a product of powers of the site's variables, given all earlier draws.
    pub(super) fn moment(&mut self, site: &Site, orders: Orders) -> Reach<Poly> {
        let key = (site.0, site.1.clone(), orders);
        if !self.scope.moments.contains_key(&key) {
            let moment = self.fresh_moment(site, &key.2)?;
            self.scope.moments.insert(key.clone(), moment);
        }
        Ok(self.scope.moments[&key].clone())
    }

    fn fresh_moment(&mut self, site: &Site, orders: &[usize]) -> Reach<Poly> {
        let (arguments, order) = (self.arguments(site)?, orders[0]);
        self.ring.spend(orders.iter().sum::<usize>().pow(2))?;
        let ring = &mut self.ring;
        match (self.model.draws[site.0].law, arguments.as_slice()) {
            (Law::Normal, _) => pairings(ring, &arguments, orders, |_| 1.into()),
            // A skewed law for `Any`: a centred Poisson count of jumps, whose size differs by draw.
            (Law::Any, [mean, variance]) => {
                let jump = Poly::whole(site.0 + 2);
                let drift = ring.over(variance, &jump)?;
                let rate = ring.over(&drift, &jump)?;
                self.shifted(&[mean.minus(&drift)], orders, |instance, k| {
                    let (count, scale) = (
                        poisson(&mut instance.ring, &rate, k[0])?,
                        instance.ring.power(&jump, k[0])?,
                    );
                    instance.ring.times(&count, &scale)
                })
            }
            // Jointly, a Laplace law: a normal one whose covariance is scaled by an exponential variable.
            (Law::Any, _) => pairings(ring, &arguments, orders, factorial),
            (Law::Family(family), means) => self.family_moment(family, means, orders),
            (Law::Poisson, [mean]) => poisson(ring, mean, order),
            (Law::Binomial, [trials, p]) => from_factorial_moments(ring, order, |ring, k| {
                ring.product((0..k).flat_map(|j| [trials.minus(&Poly::whole(j)), p.clone()]))
            }),
            (Law::Gamma, [shape, scale]) => {
                ring.product(rising(shape, order).chain(vec![scale.clone(); order]))
            }
            (Law::Uniform, [low, high]) => (0..=order).try_fold(Poly::default(), |total, k| {
                let factors = [
                    ring.power(low, k)?,
                    ring.power(high, order - k)?,
                    Poly::ratio(1, order + 1),
                ];
                Ok(total.plus(ring.product(factors)?))
            }),
            (Law::Beta, [a, b]) => {
                let (above, sum) = (ring.product(rising(a, order))?, a.clone().plus(b.clone()));
                let below = ring.product(rising(&sum, order))?;
                ring.over(&above, &below)
            }
            _ => unreachable!("each law is declared with its own number of arguments"),
        }
    }

    fn family_moment(&mut self, family: usize, means: &[Poly], orders: &[usize]) -> Reach<Poly> {
        match self.model.families[family].kind {
            FamilyKind::Raw => self.member(family, orders),
            FamilyKind::Central => self.shifted(means, orders, |instance, orders| {
                instance.moment_about_centre(family, orders)
            }),
            FamilyKind::Cumulants => self.moment_from_cumulants(family, orders, 1),
        }
    }

    /// A moment about the mean, or about zero if the family names raw moments.
    pub(super) fn moment_about_centre(&mut self, family: usize, orders: &[usize]) -> Reach<Poly> {
        match (self.model.families[family].kind, degree(orders)) {
            (_, 0) => Ok(Poly::whole(1)),
            (FamilyKind::Central, 1) => Ok(Poly::default()),
            (FamilyKind::Central | FamilyKind::Raw, _) => self.member(family, orders),
            (FamilyKind::Cumulants, _) => self.moment_from_cumulants(family, orders, 2),
        }
    }

    /// Cumulants of an order below `least` count as zero.
    fn moment_from_cumulants(
        &mut self,
        family: usize,
        orders: &[usize],
        least: usize,
    ) -> Reach<Poly> {
        let mut total = Poly::default();
        for (count, parts) in partitions(orders, usize::MAX, &mut self.ring)? {
            if parts.iter().any(|part| degree(part) < least) {
                continue;
            }
            let mut factors = vec![Poly::whole(count)];
            for part in &parts {
                factors.push(self.member(family, part)?);
            }
            total = total.plus(self.ring.product(factors)?);
        }
        Ok(total)
    }

    fn member(&mut self, family: usize, orders: &[usize]) -> Reach<Poly> {
        self.symbol(&Symbol::Member(family, orders.to_vec()))
    }

    /// A moment of `shift + Z`, by the binomial theorem, from the moments of `Z`.
    fn shifted(
        &mut self,
        shifts: &[Poly],
        orders: &[usize],
        unshifted: impl Fn(&mut Self, &[usize]) -> Reach<Poly>,
    ) -> Reach<Poly> {
        let mut total = Poly::default();
        for kept in up_to(orders) {
            let mut factors = vec![unshifted(self, &kept)?];
            for (shift, &order, &kept) in itertools::izip!(shifts, orders, &kept) {
                factors.push(Poly::whole(binomial(BigInt::from(order), kept.into())));
                factors.push(self.ring.power(shift, order - kept)?);
            }
            self.ring.spend(1)?;
            total = total.plus(self.ring.product(factors)?);
        }
        Ok(total)
    }
}

/// Isserlis's theorem: each factor stands alone, for its mean, or in a pair, for their covariance.
/// A way with `k` pairs counts `weight(k)` times.
fn pairings(
    ring: &mut Ring,
    arguments: &[Poly],
    orders: &[usize],
    weight: fn(usize) -> BigInt,
) -> Reach<Poly> {
    let (means, covariances) = arguments.split_at(orders.len());
    partitions(orders, 2, ring)?
        .into_iter()
        .try_fold(Poly::default(), |total, (count, parts)| {
            let pairs = orders.iter().sum::<usize>() - parts.len();
            let factors = parts.iter().map(|part| {
                let mut members = part
                    .iter()
                    .enumerate()
                    .flat_map(|(at, &k)| std::iter::repeat_n(at, k));
                let first = members.next().unwrap_or_default();
                members
                    .next()
                    .map_or(&means[first], |second| {
                        &covariances[first * means.len() + second]
                    })
                    .clone()
            });
            Ok(total.plus(ring.product(factors.chain([Poly::whole(count * weight(pairs))]))?))
        })
}

fn poisson(ring: &mut Ring, mean: &Poly, order: usize) -> Reach<Poly> {
    from_factorial_moments(ring, order, |ring, k| ring.power(mean, k))
}

/// A power is a sum of falling factorials, whose weights are Stirling numbers of the second kind.
fn from_factorial_moments(
    ring: &mut Ring,
    order: usize,
    falling: impl Fn(&mut Ring, usize) -> Reach<Poly>,
) -> Reach<Poly> {
    ring.spend(order * order)?;
    (0..=order).try_fold(Poly::default(), |total, k| {
        let onto = (0..=k).fold(BigInt::ZERO, |rest, j| {
            binomial(BigInt::from(k), j.into()) * BigInt::from(j).pow(order as u32) - rest
        });
        let moment = falling(ring, k)?;
        Ok(total.plus(ring.times(&moment, &Poly::ratio(onto, factorial(k)))?))
    })
}

/// The factors of x(x + 1)⋯(x + count − 1).
fn rising(x: &Poly, count: usize) -> impl Iterator<Item = Poly> {
    (0..count).map(|j| x.clone().plus(Poly::whole(j)))
}
