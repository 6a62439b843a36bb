//! The bootstrap of a design, at a cost per replicate of its parts and the cells passed.
//!
//! A replicate multiplies the weights of each part by one factor. Its quantile is found by walking
//! from the estimate's cell, below which each part's mass is known.

use rand::RngExt;

use super::domain::{Domain, Holding};
use super::parts::Dependence;
use super::series::block_length;
use crate::bootstrap::{Coding, Stream, Word, stream};
use crate::definition::Request;
use crate::definition::weighted::{self, Span, Weighed};
use crate::error::{Error, Result};
use crate::key::{Key, Scale, Value};
use crate::memory::with_room;
use crate::parallel::Job;
use crate::probability::Probability;
use crate::rank::{Cell, Miss, Ranked};

/// The replicates that share a random stream.
const BLOCK: usize = 64;

/// The factor 1. Factors are whole numbers, so that sums are exact whatever the window.
const ONE: f64 = (1u64 << 30) as f64;

/// The work between two checks for an interruption, in parts.
const PACE: usize = 1 << 18;

/// A domain, ready to be resampled.
pub struct Resampler<'a> {
    domain: &'a Domain,
    request: &'a Request,
    /// For each p, the index of the cell that holds it, and each part's mass below that cell.
    anchors: Vec<(usize, Vec<u64>)>,
    /// The holdings of the heavy ties, by the index of their cell.
    ties: Vec<(usize, Vec<Holding>)>,
    /// For each p, the whole ticks of an interpolated time, from which its replicates are counted.
    origins: Vec<Option<Key>>,
    /// The length of a series' blocks, in parts.
    block: usize,
}

impl<'a> Resampler<'a> {
    /// The resampler of a domain that is not empty, and whose counted rows lie in clusters.
    pub fn new(domain: &'a Domain, request: &'a Request) -> Result<Self> {
        let (mut anchors, mut ties, mut block) = (Vec::new(), Vec::new(), 1);
        for p in &request.p {
            let cell = domain.cell_at(p.value())?;
            anchors.push((domain.window.find(cell.end())?, domain.masses_through(cell.below)?));
            match &domain.dependence {
                Dependence::Series => {
                    let mut series = Vec::new();
                    domain.deviations(domain.score_at(p.value())?, &mut series)?;
                    block = block.max(block_length(&series));
                }
                Dependence::Clusters(_, strata) if strata.copies.is_some() => {
                    return Err(Error::Invalid("the bootstrap of a design needs cluster= with counts=; pass one row for each observation".into()));
                }
                Dependence::Clusters(..) => {}
            }
        }
        for (i, cell) in domain.window.cells().iter().enumerate() {
            if own_holdings(domain, i).is_empty() {
                let (from, to) =
                    (domain.masses_through(cell.below)?, domain.masses_through(cell.end())?);
                let holdings = (0..)
                    .zip(from.iter().zip(&to))
                    .map(|(part, (from, to))| Holding { part, mass: to - from });
                ties.push((i, holdings.filter(|holding| holding.mass > 0).collect()));
            }
        }
        let is_unrounded = domain.scale == Scale::Time && !request.definition.selects();
        let origin = |&p| Ok(Some(domain.estimate(request, p)?.ticks().0).filter(|_| is_unrounded));
        let origins = request.p.iter().map(origin).collect::<Result<_>>()?;
        Ok(Self { domain, request, anchors, ties, origins, block })
    }

    /// Fills `replicates`, whose axes are p and the resample. Domains of one design that are given
    /// one seed draw the same clusters.
    pub fn run(&self, seed: u64, coding: Coding, replicates: &mut [Word], job: &Job) -> Result<()> {
        let resamples = replicates.len().checked_div(self.anchors.len()).unwrap_or(0);
        let mut rows: Vec<_> =
            replicates.chunks_mut(resamples.max(1)).map(|row| row.chunks_mut(BLOCK)).collect();
        let blocks = (0..resamples.div_ceil(BLOCK))
            .map(|_| rows.iter_mut().flat_map(Iterator::next).collect::<Vec<_>>());
        let fill =
            |(draws, factors): &mut (Vec<i32>, Vec<u64>), index, mut rows: Vec<&mut [Word]>| {
                let (mut random, mut work) = (stream(seed, index as u64), 0);
                for i in 0..rows[0].len() {
                    // A resample that misses the domain has no quantile, and is drawn again.
                    let mut total = 0;
                    while total == 0 {
                        self.draw(&mut random, draws, factors)?;
                        total = product(factors, self.domain.totals());
                        work += draws.len() * (1 + rows.len());
                        if work > PACE {
                            job.check()?;
                            work = 0;
                        }
                    }
                    for (j, (row, anchor)) in rows.iter_mut().zip(&self.anchors).enumerate() {
                        let mut walk = Walk {
                            of: self,
                            factors,
                            total,
                            index: anchor.0,
                            below: product(factors, &anchor.1),
                            mass: 0,
                        };
                        walk.mass = walk.mass_of(walk.index);
                        let value = walk.quantile(self.request.p[j])?.counted_from(self.origins[j]);
                        row[i] = coding.encode(value, self.domain.scale);
                    }
                }
                job.advance(rows[0].len() as u64);
                Ok(())
            };
        job.map_items_with(blocks, fill).map(drop)
    }

    /// Draws each part's factor.
    fn draw(
        &self,
        random: &mut Stream,
        draws: &mut Vec<i32>,
        factors: &mut Vec<u64>,
    ) -> Result<()> {
        let parts = self.domain.totals().len();
        let len = match &self.domain.dependence {
            Dependence::Clusters(_, strata) => strata.list.last().map_or(0, |last| last.end),
            Dependence::Series => parts + self.block,
        };
        if draws.len() != len {
            (*draws, *factors) = (with_room(len)?, with_room(parts)?);
        }
        draws.clear();
        draws.resize(len, 0);
        factors.clear();
        let Dependence::Clusters(numbers, strata) = &self.domain.dependence else {
            // Circular blocks: each marks where it starts and ends, and the overhang wraps round.
            for first in (0..parts).step_by(self.block) {
                let start = random.random_range(0..parts as u32) as usize;
                draws[start] += 1;
                draws[start + self.block.min(parts - first)] -= 1;
            }
            let mut open = 0;
            let mut covers = draws.iter().map(|step| {
                open += step;
                open as u64
            });
            factors.extend(covers.by_ref().take(parts));
            factors.iter_mut().zip(covers).for_each(|(factor, more)| *factor += more);
            return Ok(());
        };
        // Rao and Wu (1988): draw G - 1 of a stratum's G clusters. One drawn m times has the factor
        // 1 - r + r m G / (G - 1), where r^2 is one less the sampling fraction.
        let (mut first, mut rest) = (0, &numbers[..]);
        for stratum in &strata.list {
            for _ in first + 1..stratum.end {
                draws[random.random_range(first as u32..stratum.end as u32) as usize] += 1;
            }
            let r = if stratum.sampled > 1.0 { stratum.unsampled.sqrt() } else { 0.0 };
            let (base, step) = (((1.0 - r) * ONE) as u64, (r * stratum.inflation() * ONE) as u64);
            let inside = rest.iter().take_while(|&&number| (number as usize) < stratum.end).count();
            let factor = |&number: &u32| base + step * draws[number as usize] as u64;
            factors.extend(rest[..inside].iter().map(factor));
            (first, rest) = (stratum.end, &rest[inside..]);
        }
        Ok(())
    }
}

fn own_holdings(domain: &Domain, cell: usize) -> &[Holding] {
    &domain.holdings[cell.checked_sub(1).map_or(0, |last| domain.ends[last])..domain.ends[cell]]
}

fn product(factors: &[u64], masses: &[u64]) -> u128 {
    factors.iter().zip(masses).map(|(&factor, &mass)| u128::from(factor) * u128::from(mass)).sum()
}

/// One replicate, and the cell of it that was last read.
struct Walk<'a> {
    of: &'a Resampler<'a>,
    factors: &'a [u64],
    total: u128,
    index: usize,
    below: u128,
    mass: u128,
}

impl Walk<'_> {
    #[inline]
    fn mass_of(&self, cell: usize) -> u128 {
        let mut holdings = own_holdings(self.of.domain, cell);
        if holdings.is_empty() {
            holdings = &self.of.ties[self.of.ties.partition_point(|tie| tie.0 < cell)].1;
        }
        let mass = |h: &Holding| u128::from(self.factors[h.part as usize]) * u128::from(h.mass);
        holdings.iter().map(mass).sum()
    }

    fn quantile(&mut self, p: Probability) -> Result<Value, Miss> {
        let Resampler { domain, request, .. } = *self.of;
        if request.definition.takes_weights() {
            return weighted::quantile(self, domain.scale, request, p);
        }
        let rule = request.definition.rule(domain.size.n, p);
        rule.evaluate(self, domain.scale, request.support.as_ref())
    }
}

impl Weighed for Walk<'_> {
    fn total(&self) -> u128 {
        self.total
    }

    fn effective_size(&self) -> f64 {
        self.of.domain.kish_size()
    }

    fn span(&mut self, unit: u128) -> Result<Span, Miss> {
        let cells = self.of.domain.window.cells();
        let adjoin = |i: usize| cells.get(i + 1).is_some_and(|next| next.below == cells[i].end());
        while unit < self.below {
            self.index = self.index.checked_sub(1).filter(|&i| adjoin(i)).ok_or(Miss)?;
            self.mass = self.mass_of(self.index);
            self.below -= self.mass;
        }
        while unit >= self.below + self.mass {
            self.index = adjoin(self.index).then_some(self.index + 1).ok_or(Miss)?;
            self.below += self.mass;
            self.mass = self.mass_of(self.index);
        }
        Ok(Span { key: cells[self.index].key, below: self.below, mass: self.mass })
    }
}

/// For the definitions that only know ranks: the replicate as n evenly spaced quantiles of itself.
impl Ranked for Walk<'_> {
    fn n(&self) -> u64 {
        self.of.domain.size.n
    }

    fn cell(&mut self, rank: u64) -> Result<Cell, Miss> {
        let step = self.total as f64 / self.n() as f64;
        let span = self.span((((rank as f64 - 0.5) * step) as u128).min(self.total - 1))?;
        let ranks_below = |unit: u128| (unit as f64 / step - 0.5).ceil() as u64;
        let below = ranks_below(span.below).min(rank - 1);
        let end = ranks_below(span.end()).clamp(rank, self.n());
        Ok(Cell { key: span.key, below, count: end - below })
    }
}
