//! An exact verifier for the algebra in statistics papers.
