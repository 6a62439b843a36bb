//! The pass over the rows: keeps those in a window, and sums the others by part.

use std::ops::Range;

use super::domain::{Domain, Holding, Layer};
use super::parts::Parts;
use super::rows::{Block, Census, Rows, Unit};
use crate::error::{Error, Result};
use crate::estimate::Size;
use crate::key::Key;
use crate::memory::{repeated, with_room};
use crate::parallel::Job;
use crate::rank::Cell;
use crate::select::pass::{BLOCK, TASK};
use crate::select::{Plan, Treatment};
use crate::simd::prefetch;
use crate::tally::Window;

/// The place of a segment whose rows are kept.
const KEPT: usize = usize::MAX;

/// Where the rows of one domain go.
struct Route<'a> {
    plan: &'a Plan,
    /// For each segment, where the sums of its parts start in a table.
    places: Vec<usize>,
    parts: Range<usize>,
    unit: Unit,
}

/// What one thread has found.
struct Found {
    table: Vec<u64>,
    kept: Vec<Vec<(Key, Holding)>>,
    /// For each domain, the sum of the squared masses of its observations.
    squares: Vec<u128>,
}

impl Found {
    fn visit(&mut self, routes: &[Route<'_>], block: &Block, len: usize) -> Result<()> {
        // The sums are fetched in this loop and added to in the next, so the misses overlap.
        let (mut pending, mut count) = ([(0, 0); BLOCK], 0);
        for i in (0..len).filter(|&i| block.holds(i)) {
            let (key, domain) = (block.keys[i], block.domains[i] as usize);
            let route = &routes[domain];
            let part = (block.parts[i] as usize).wrapping_sub(route.parts.start);
            if part >= route.parts.len() {
                return Err(Error::Invalid("the data changed while it was being read".into()));
            }
            let mass = route.unit.mass(block.weights[i], block.counts[i]);
            if route.unit != Unit::Count {
                let square = u128::from(mass) * u128::from(route.unit.mass(block.weights[i], 1));
                self.squares[domain] = self.squares[domain].wrapping_add(square);
            }
            let place = route.places[route.plan.cuts.partition_point(|&cut| cut <= key)];
            if place == KEPT {
                self.kept[domain].try_reserve(1)?;
                self.kept[domain].push((key, Holding { part: part as u32, mass }));
            } else {
                prefetch(self.table.as_ptr().wrapping_add(place + part).cast());
                pending[count] = (place + part, mass);
                count += 1;
            }
        }
        for &(at, mass) in &pending[..count] {
            self.table[at] = self.table[at].wrapping_add(mass);
        }
        Ok(())
    }
}

/// Carries out each domain's plan.
pub(super) fn scan(
    rows: Rows<'_>,
    parts: &Parts<'_>,
    census: &[Census],
    plans: &[Plan],
    job: &Job,
) -> Result<Vec<Domain>> {
    let (mut routes, mut sums) = (Vec::new(), 0);
    for (d, plan) in plans.iter().enumerate() {
        let mut place = |treatment: &Treatment| {
            let width = if *treatment == Treatment::Keep { return KEPT } else { parts.of(d).len() };
            sums += width;
            sums - width
        };
        let places = plan.treatments.iter().map(&mut place).collect();
        routes.push(Route { plan, places, parts: parts.of(d), unit: census[d].unit() });
    }
    // Each thread needs a table of its own, which pays only if it has more rows than sums.
    let len = rows.column.len();
    let shares = (len / (sums + routes.len()).max(TASK)).clamp(1, job.workers());
    let share = len.div_ceil(shares).next_multiple_of(TASK);
    let found = job.map(shares, |i| {
        let (kept, squares) = (vec![Vec::new(); routes.len()], vec![0; routes.len()]);
        let (mut found, mut block) =
            (Found { table: repeated(sums, || 0, job)?, kept, squares }, Block::default());
        for start in (i * share..len.min((i + 1) * share)).step_by(BLOCK) {
            if start % TASK == 0 {
                job.check()?;
            }
            rows.read(start, BLOCK.min(len - start), &mut block);
            found.visit(&routes, &block, BLOCK.min(len - start))?;
        }
        Ok(found)
    })?;
    job.map(routes.len(), |d| {
        let mut domain = Domain {
            size: Size { n: census[d].n, n_nan: census[d].n_nan },
            scale: rows.column.scale(),
            squares: (routes[d].unit != Unit::Count)
                .then(|| found.iter().fold(0u128, |sum, f| sum.wrapping_add(f.squares[d])) as f64),
            dependence: parts.dependence(d),
            window: Window::default(),
            seen: Vec::new(),
            holdings: Vec::new(),
            ends: Vec::new(),
            layers: Vec::new(),
        };
        assemble(&mut domain, &routes[d], &found, d, job)?;
        Ok(domain)
    })
}

/// Fills in the cells of domain `d`, and the masses of its parts, in the order of the values.
fn assemble(
    domain: &mut Domain,
    route: &Route<'_>,
    found: &[Found],
    d: usize,
    job: &Job,
) -> Result<()> {
    let mut kept = with_room(found.iter().map(|found| found.kept[d].len()).sum())?;
    found.iter().for_each(|found| kept.extend_from_slice(&found.kept[d]));
    kept.sort_unstable_by_key(|&(key, holding)| (key, holding.part));
    domain.holdings = with_room(kept.len())?;
    let (mut ties, mut cells) = (kept.chunk_by(|a, b| a.0 == b.0).peekable(), Vec::new());
    let (width, mut below) = (route.parts.len(), 0u64);
    for (segment, (&treatment, &place)) in
        route.plan.treatments.iter().zip(&route.places).enumerate()
    {
        job.check()?;
        if place == KEPT {
            let cut = route.plan.cuts.get(segment);
            while let Some(tie) = ties.next_if(|tie| cut.is_none_or(|&cut| tie[0].0 < cut)) {
                let (mut count, mut seen) = (0u64, 0.0);
                for rows in tie.chunk_by(|a, b| a.1.part == b.1.part) {
                    let mass = rows.iter().fold(0u64, |sum, row| sum.wrapping_add(row.1.mass));
                    domain.holdings.push(Holding { mass, ..rows[0].1 });
                    count = count.wrapping_add(mass);
                    seen += domain.copies(rows[0].1.part as usize);
                }
                cells.try_reserve(1)?;
                cells.push(Cell { key: tie[0].0, below, count });
                domain.end_cell(seen);
                below = below.wrapping_add(count);
            }
            continue;
        }
        let (mut masses, mut count, mut seen) = (domain.masses_so_far(width)?, 0u64, 0.0);
        for (part, through) in masses.iter_mut().enumerate() {
            let mass = found.iter().fold(0u64, |sum, f| sum.wrapping_add(f.table[place + part]));
            (*through, count) = (through.wrapping_add(mass), count.wrapping_add(mass));
            if treatment != Treatment::Skip && mass > 0 {
                seen += domain.copies(part);
            }
        }
        if let Treatment::Tie(key) = treatment
            && count > 0
        {
            cells.push(Cell { key, below, count });
            domain.end_cell(seen);
        }
        below = below.wrapping_add(count);
        domain.layers.push(Layer { end: below, holdings: domain.holdings.len(), masses });
    }
    if domain.layers.last().is_none_or(|layer| layer.end < below) {
        let masses = domain.masses_so_far(width)?;
        domain.layers.push(Layer { end: below, holdings: domain.holdings.len(), masses });
    }
    domain.window = Window::new(below, cells)?;
    Ok(())
}
