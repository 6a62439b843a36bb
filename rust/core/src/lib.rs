//! Quantiles of tied data. This crate knows nothing of Python.
//!
//! Data flows one way and is read once: a [`column::Column`] of any type becomes keys, [`select`]
//! finds the [`window::Window`] of cells near the wanted ranks, and a [`definition`], the
//! [`bootstrap`] or an [`interval`] works on that window alone.

pub mod bins;
pub mod bootstrap;
pub mod column;
pub mod definition;
pub mod design;
pub mod error;
pub mod estimate;
pub mod exact;
pub mod histogram;
pub mod interval;
pub mod key;
mod masses;
pub mod memory;
pub mod parallel;
pub mod probability;
pub mod rank;
pub mod rolling;
mod scatter;
pub mod score;
pub mod select;
pub mod simd;
pub mod support;
pub mod tally;
pub mod text;
pub mod window;
