//! The values that a table has given, and the order of their rows.

use ndarray::{Array2, Axis};

use super::attributes::Sources;
use crate::context::{Context, find_columns};
use crate::time::{Labels, TimeColumn};
use regimen_core::Result;

/// A series in the making.
pub(super) struct Columns {
    pub values: Array2<f64>,
    pub names: Vec<String>,
    pub times: Option<Labels>,
    pub sources: Sources,
}

impl Columns {
    pub fn select(self, wanted: Option<&[String]>) -> Result<Self> {
        let Some(wanted) = wanted else { return Ok(self) };
        let kept = find_columns(wanted, &self.names)?;
        let names = kept.iter().map(|&at| self.names[at].clone()).collect();
        Ok(Self { values: self.values.select(Axis(1), &kept), names, ..self })
    }

    /// Leaves stacked series one under another, each with its rows together and in time order.
    pub fn keep_apart(self, groups: &[usize], timeline: Option<TimeColumn>, context: &mut Context) -> Result<Self> {
        let mut order = Vec::from_iter(0..groups.len());
        order.sort_by_key(|&row| groups[row]);
        match timeline {
            Some(timeline) => Ok(self.reorder(timeline.order_each(groups, context)?.or(Some(order)), timeline)),
            None => {
                Ok(Self { values: self.values.select(Axis(0), &order), sources: Sources::Rows(Some(order)), ..self })
            }
        }
    }

    pub fn reorder(self, order: Option<Vec<usize>>, timeline: TimeColumn) -> Self {
        let values = order.as_ref().map(|order| self.values.select(Axis(0), order)).unwrap_or(self.values);
        Self {
            values,
            names: self.names,
            times: Some(timeline.into_labels(order.as_deref())),
            sources: Sources::Rows(order),
        }
    }
}
