//! A definition, its probabilities and its support.

use super::table::Definition;
use crate::error::{Error, Result};
use crate::probability::Probability;
use crate::support::Support;

/// What to estimate.
#[derive(Debug, Clone)]
pub struct Request {
    /// The definition.
    pub definition: Definition,
    /// The probabilities, in the caller's order.
    pub p: Vec<Probability>,
    /// The possible values, if declared.
    pub support: Option<Support>,
    /// The positions of ordered categories, if that is what the data holds. They bound intervals.
    pub categories: Option<Support>,
}

impl Request {
    /// A request, unless the definition has no use for a declared support.
    pub fn new(
        definition: Definition,
        p: Vec<Probability>,
        support: Option<Support>,
    ) -> Result<Self> {
        if support.is_some() && !definition.takes_support() {
            return Err(Error::Invalid(format!(
                "support has no effect on method '{}'; leave it out, or use method 'mid' or \
                 'grouped'",
                definition.name()
            )));
        }
        Ok(Self { definition, p, support, categories: None })
    }
}
