//! A multigrid preconditioner for real matrices: algebraic for nodal unknowns, and through
//! auxiliary nodal spaces for those on edges.

mod auxiliary;
mod coarsen;
mod cycle;
mod smoother;
mod sparse;

use crate::field::{Field, Fingerprint};
use crate::inverse::Inverse;
use crate::operator::Operator;
use crate::vector::for_blocks;
use crate::{Error, Pattern};
use cycle::Cycle;
use sparse::Sparse;

/// Setting up takes as long as about this many iterations.
const PRICE: f64 = 20.0;

/// The peak memory, from measurements on tetrahedra, with room for the vectors of GMRES.
pub(crate) fn estimated_bytes(pattern: &Pattern) -> u64 {
    30 * pattern.columns().len() as u64 + 600 * pattern.size() as u64
}

pub(crate) struct Multigrid {
    /// The unknowns breadth first, so that neighbours are close in memory and in one block.
    order: Vec<u32>,
    rank: Vec<u32>,
    /// With the fingerprint of the values that it was made from.
    cycle: Option<(Cycle, Fingerprint)>,
    rhs: Vec<f64>,
    x: Vec<f64>,
}

impl Multigrid {
    pub(crate) fn new(pattern: &Pattern, size: usize) -> Self {
        let (mut order, mut rank) = (Vec::with_capacity(size), vec![u32::MAX; size]);
        let mut visited = 0;
        for start in 0..size as u32 {
            let mut reached = &[start][..];
            loop {
                for &unknown in reached {
                    if rank[unknown as usize] == u32::MAX {
                        rank[unknown as usize] = order.len() as u32;
                        order.push(unknown);
                    }
                }
                let Some(&next) = order.get(visited) else {
                    break;
                };
                reached = pattern.leading_row(next as usize, size);
                visited += 1;
            }
        }
        Self {
            order,
            rank,
            cycle: None,
            rhs: vec![0.0; size],
            x: vec![0.0; size],
        }
    }
}

impl<F: Field> Inverse<F> for Multigrid {
    fn prepare(&mut self, operator: &dyn Operator<F>) -> Result<Option<f64>, Error> {
        let (source, size) = (operator.layout(), self.order.len());
        let fingerprint = source
            .values()
            .iter()
            .fold(Fingerprint::default(), |digest, value| value.add_to(digest));
        if self
            .cycle
            .as_ref()
            .is_some_and(|kept| kept.1 == fingerprint)
        {
            return Ok(None);
        }
        self.cycle = None;
        if (0..size).any(|i| source.get(i, i) < 0.0) {
            return Err(Error::Unsuitable(
                "multigrid needs a positive semidefinite matrix, but a diagonal entry is negative",
            ));
        }
        let matrix = Sparse::build(size, size, &|i, row| {
            let entries = source
                .pattern()
                .entries(source.values(), self.order[i] as usize);
            row.entries.extend(
                entries
                    .filter(|&(j, value)| j < size && value != 0.0)
                    .map(|(j, value)| (self.rank[j], value)),
            );
        });
        let cycle = match source
            .edge_space()
            .filter(|space| space.edges().iter().any(Option::is_some))
        {
            Some(space) => {
                let prolongations = auxiliary::prolongations(&matrix, space, &self.order);
                Cycle::with_spaces(matrix, prolongations)
            }
            None => Cycle::nodal(matrix),
        };
        self.cycle = Some((cycle, fingerprint));
        Ok(Some(PRICE))
    }

    fn apply(&mut self, rhs: &[F], x: &mut [F]) {
        let Some((cycle, _)) = &mut self.cycle else {
            return;
        };
        for_blocks(&mut self.rhs, |start, block| {
            block
                .iter_mut()
                .zip(&self.order[start..])
                .for_each(|(value, &i)| *value = rhs[i as usize].real());
        });
        cycle.apply(&self.rhs, &mut self.x);
        for_blocks(x, |start, block| {
            block
                .iter_mut()
                .zip(&self.rank[start..])
                .for_each(|(value, &i)| *value = self.x[i as usize].into());
        });
    }
}
