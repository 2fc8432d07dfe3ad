//! Sharing the harmonics among processes.

/// A group of processes that all run the same solve, each with the factors of its own harmonics.
///
/// With the feature `mpi`, `Mpi` implements this. Every process must have the same problem,
/// settings and build, and an observer must give the same answer in all.
pub trait Ranks {
    /// The index of this process.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn count(&self) -> usize;

    /// Replaces each value by its sum over all processes. It is only called from the thread that
    /// started the solve.
    fn sum(&self, values: &mut [f64]);
}

/// A process on its own.
pub(crate) struct Alone;

impl Ranks for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn count(&self) -> usize {
        1
    }

    fn sum(&self, _values: &mut [f64]) {}
}

/// The processes of an MPI communicator. Initialise MPI with at least `Threading::Funneled`.
#[cfg(feature = "mpi")]
#[derive(Debug)]
pub struct Mpi<C>(pub C);

#[cfg(feature = "mpi")]
impl<C: mpi::traits::Communicator> Ranks for Mpi<C> {
    fn rank(&self) -> usize {
        self.0.rank() as usize
    }

    fn count(&self) -> usize {
        self.0.size() as usize
    }

    fn sum(&self, values: &mut [f64]) {
        use mpi::collective::{CommunicatorCollectives, SystemOperation};
        // MPI counts in 32 bits.
        for piece in values.chunks_mut(1 << 24) {
            let own = piece.to_vec();
            self.0
                .all_reduce_into(&own[..], piece, SystemOperation::sum());
        }
    }
}
