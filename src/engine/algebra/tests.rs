use num_bigint::BigInt;
use num_rational::BigRational;

use super::*;

/// A small generator, so that every run tries the same cases.
struct Dice(u64);

impl Dice {
    fn roll(&mut self, sides: i64) -> i64 {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as i64 % sides
    }

    fn term(&mut self) -> (Monomial, Int) {
        let monomial = (0..3).map(|v| (Var(v), self.roll(3) as i32)).collect();
        (monomial, Int::from(2 * self.roll(9) - 9))
    }

    fn poly(&mut self) -> Poly {
        (0..3).map(|_| self.term()).collect()
    }

    fn value(&mut self, ring: &Ring) -> Value {
        ring.div(
            &ring.value(self.poly()).unwrap(),
            &ring.value(self.poly()).unwrap(),
        )
        .unwrap()
    }
}

fn budget() -> Budget {
    Budget::new(u64::MAX, None)
}

/// The slow definition: each term on its own, in rationals.
fn poly_at_point(poly: &Poly) -> BigRational {
    let mut total = BigRational::default();
    for (monomial, number) in poly.terms() {
        let mut term = BigRational::from(number.big().into_owned());
        for &(var, power) in monomial.powers() {
            term *= BigRational::new((101 + 31 * var.0).into(), 7.into()).pow(power);
        }
        total += term;
    }
    total
}

fn number_at_point(var: Var) -> Result<Option<Value>, Failure> {
    Ok(Some(Value::from(&at_point(&var.into()))))
}

fn at_point(value: &Value) -> BigRational {
    let below: BigRational = value
        .divisor_factors()
        .map(|(factor, power)| poly_at_point(factor).pow(power))
        .product();
    poly_at_point(value.numerator()) / below / &*value.divisor_number().big()
}

#[test]
fn machine_integers_agree_with_big_ones_at_the_edges() {
    let edges = [
        0,
        1,
        -1,
        6,
        i64::MAX.into(),
        i128::MAX,
        i128::MIN,
        i128::MIN + 1,
    ]
    .map(BigInt::from);
    let edges: Vec<BigInt> = edges
        .iter()
        .flat_map(|edge| [edge.clone(), edge * 2])
        .collect();
    for (a, b) in itertools::iproduct!(&edges, &edges) {
        let (x, y) = (Int::from(a.clone()), Int::from(b.clone()));
        assert_eq!(&x + &y, (a + b).into());
        assert_eq!(&x * &y, (a * b).into());
        assert_eq!(x.gcd(&y), num_integer::Integer::gcd(a, b).into());
        if !y.is_zero() {
            assert_eq!(
                x.exact_div(&y),
                (a % b == BigInt::ZERO).then(|| (a / b).into())
            );
        }
    }
}

#[test]
fn arithmetic_agrees_with_rationals_and_obeys_the_field_laws() {
    let (budget, mut dice) = (budget(), Dice(1));
    let ring = Ring::new(&budget);
    for _ in 0..40 {
        let [a, b, c] = [(); 3].map(|()| dice.value(&ring));
        assert_eq!(
            at_point(&ring.add(&a, &b).unwrap()),
            at_point(&a) + at_point(&b)
        );
        assert_eq!(
            at_point(&ring.div(&a, &b).unwrap()),
            at_point(&a) / at_point(&b)
        );
        let distributed = ring
            .add(&ring.mul(&a, &b).unwrap(), &ring.mul(&a, &c).unwrap())
            .unwrap();
        assert!(
            ring.sub(
                &ring.mul(&a, &ring.add(&b, &c).unwrap()).unwrap(),
                &distributed
            )
            .unwrap()
            .is_zero()
        );
        assert_eq!(ring.mul(&a, &ring.pow(&a, -1).unwrap()).unwrap(), 1.into());
    }
}

#[test]
fn substitution_agrees_with_rationals() {
    let (budget, mut dice) = (budget(), Dice(2));
    let ring = Ring::new(&budget);
    for _ in 0..40 {
        let value = dice.value(&ring);
        assert_eq!(
            ring.substitute(&value, number_at_point)
                .unwrap()
                .as_number(),
            Some(at_point(&value))
        );
    }
}

#[test]
fn repeated_factors_are_found_and_multiply_back() {
    let (budget, mut dice) = (budget(), Dice(3));
    for _ in 0..40 {
        let (twice, once) = (dice.poly(), dice.poly());
        let product = twice
            .pow(2, &budget)
            .unwrap()
            .times(&once, &budget)
            .unwrap();
        let Factored {
            number,
            monomial,
            factors,
        } = product.factored(&budget).unwrap();
        assert!(twice.terms().len() == 1 || factors.iter().any(|(_, power)| *power >= 2));
        let mut all = Poly::from_iter([(monomial, number)]);
        for (factor, power) in factors {
            let raised = factor.pow(power as u32, &budget).unwrap();
            all = all.times(&raised, &budget).unwrap();
        }
        assert_eq!(all, product);
    }
}

#[test]
fn a_root_squares_to_its_radicand() {
    let budget = budget();
    let ring = Ring::new(&budget);
    let radicand = ring.add(&Var(0).into(), &1.into()).unwrap();
    ring.declare_root(Var(1), radicand.numerator().clone());
    assert_eq!(ring.pow(&Var(1).into(), 2).unwrap(), radicand);
    assert_eq!(ring.div(&radicand, &Var(1).into()).unwrap(), Var(1).into());
}

#[test]
fn each_limit_is_named() {
    let budget = Budget::new(100_000, None);
    let ring = Ring::new(&budget);
    assert_eq!(ring.pow(&0.into(), -1), Err(Failure::DivisionByZero));
    assert_eq!(ring.pow(&Var(0).into(), 2000), Err(Failure::Degree));
    assert_eq!(ring.pow(&9.into(), 1 << 30), Err(Failure::NumberSize));
    let long = ring
        .sum((0..9).map(|var| Var(var).into()).collect())
        .unwrap();
    assert_eq!(ring.pow(&long, 30), Err(Failure::Work(100_000)));
}
