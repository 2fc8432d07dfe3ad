//! Tests of the public interface.

mod orders;
