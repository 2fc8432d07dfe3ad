//! Which entries of a matrix can be non-zero.

use rayon::prelude::*;

use crate::lists::Lists;

const ROWS_PER_TASK: usize = 4096;

/// The sorted columns of each row, when all members of a clique couple. Members that are not
/// below `size` are left out.
pub(crate) fn sparsity(size: usize, cliques: &Lists) -> Lists {
    let memberships = cliques.iter().zip(0u32..).flat_map(|(members, clique)| {
        members
            .iter()
            .map(move |&member| (member as usize, clique))
            .filter(|&(member, _)| member < size)
    });
    let cliques_of = Lists::grouped(size, memberships);
    let task = |seen_in: &mut Vec<u32>, first: usize| {
        let (mut rows, mut columns) = (Lists::default(), Vec::new());
        for row in first..size.min(first + ROWS_PER_TASK) {
            for &column in cliques_of
                .get(row)
                .iter()
                .flat_map(|&clique| cliques.get(clique as usize))
            {
                if seen_in
                    .get_mut(column as usize)
                    .is_some_and(|seen| std::mem::replace(seen, row as u32) != row as u32)
                {
                    columns.push(column);
                }
            }
            columns.sort_unstable();
            rows.push(columns.drain(..));
        }
        rows
    };
    Lists::joined(
        (0..size)
            .into_par_iter()
            .step_by(ROWS_PER_TASK)
            .map_init(|| vec![u32::MAX; size], task)
            .collect(),
    )
}
