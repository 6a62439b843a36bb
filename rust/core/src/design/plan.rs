//! Which values of each domain to keep, chosen from a pilot sample. It only ever affects speed.

use super::parts::Parts;
use super::rows::{Block, Census, Rows};
use crate::column::Column;
use crate::error::Result;
use crate::key::{Key, Scale};
use crate::parallel::Job;
use crate::select::{Partitioned, Plan, Sample, Treatment, merged, sample_size, scattered_rows};

/// A domain with fewer rows than this, or fewer draws in the pilot, is kept whole.
const FEW_ROWS: u64 = 1024;
const FEW_DRAWS: usize = 64;

/// The pilot's own error that a window allows for, in standard errors.
const MARGIN: f64 = 3.5;

/// The independent rows that a cluster is first taken to be worth, at most.
const CLUSTER_WORTH: f64 = 8.0;

const MAX_CUTS: usize = 64;

/// The size that stands for the total weight when probabilities are given as ranks.
const WHOLE: u64 = 1 << 40;

/// The plan that keeps every row.
fn keep_all() -> Plan {
    Plan { cuts: Vec::new(), treatments: vec![Treatment::Keep], kept: 1.0, tied: false }
}

/// The plan that keeps the rows in some closed ranges, given their ends in order.
pub(super) fn keep_ranges(ends: &[Key]) -> Plan {
    let after = |(i, &end): (usize, &Key)| end.checked_add(i as Key % 2);
    let cuts: Vec<_> = ends.iter().enumerate().filter_map(after).collect();
    let treatments = (0..=cuts.len()).map(|i| [Treatment::Skip, Treatment::Keep][i % 2]).collect();
    Plan { cuts, treatments, ..keep_all() }
}

/// A plan that reaches `spread` standard errors around each `p`, in a domain worth `size`
/// independent rows, of which `pilot` holds some keys and their weights.
fn plan(pilot: &[(Key, f64)], size: f64, p: &[f64], spread: f64) -> Result<Plan> {
    if pilot.len() < FEW_DRAWS || spread.is_infinite() {
        return Ok(keep_all());
    }
    // Evenly spaced draws by weight, as many as the effective size, are as good as a plain sample.
    let mut pilot = pilot.to_vec();
    pilot.sort_unstable_by_key(|row| row.0);
    let most = pilot.iter().fold(0.0, |most, row| row.1.max(most));
    let shares = || pilot.iter().map(|row| row.1 / most);
    let step = shares().map(|share| share * share).sum::<f64>() / shares().sum::<f64>();
    let (mut keys, mut passed) = (Vec::new(), 0.0);
    for (row, share) in pilot.iter().zip(shares()) {
        passed += share;
        keys.resize(((passed / step + 0.5) as usize).clamp(keys.len(), pilot.len()), row.0);
    }
    let size = size * keys.len() as f64 / pilot.len() as f64;
    let mut sample = Sample { keys: Partitioned::default(), present: WHOLE };
    sample.keys.load(&[Column::of_keys(&keys, Scale::Signed)])?;
    let ranks = p.iter().map(|p| {
        let reach = spread * ((p * (1.0 - p) / size).sqrt() + 1.0 / size);
        let rank = |share: f64| (share * WHOLE as f64) as u64;
        (rank(p - reach), rank(p + reach))
    });
    Ok(Plan::new(&mut sample, &merged(ranks, WHOLE), MARGIN, MAX_CUTS).unwrap_or_else(keep_all))
}

/// A first guess at the independent rows that some rows in some clusters are worth.
fn guessed_size(rows: u64, clusters: usize) -> f64 {
    (rows as f64).min(CLUSTER_WORTH * clusters as f64)
}

/// A plan for each domain.
pub(super) fn plans(
    rows: Rows<'_>,
    parts: &Parts<'_>,
    census: &[Census],
    p: &[f64],
    spread: f64,
    job: &Job,
) -> Result<Vec<Plan>> {
    let mut pilots = vec![Vec::new(); census.len()];
    let large = census.iter().filter(|census| census.rows >= FEW_ROWS).count();
    if large > 0 {
        let len = rows.column.len();
        let draws = sample_size(len, p.len() * large).max(1024 * large).min(len / 4);
        let mut block = Block::default();
        for (i, row) in scattered_rows(len, len / draws, 0).into_iter().enumerate() {
            if i % 4096 == 0 {
                job.check()?;
            }
            rows.read(row, 1, &mut block);
            let domain = block.domains[0] as usize;
            if block.holds(0) && census[domain].rows >= FEW_ROWS {
                pilots[domain].push((block.keys[0], block.weights[0] * block.counts[0] as f64));
            }
        }
    }
    job.map(census.len(), |d| {
        let plan = plan(&pilots[d], guessed_size(census[d].n, parts.of(d).len()), p, spread)?;
        // A sum for each part in each segment must not take more room than the rows themselves.
        let sums = plan.treatments.iter().filter(|&&t| t != Treatment::Keep).count();
        Ok(if (sums * parts.of(d).len()) as u64 > 8 * census[d].rows { keep_all() } else { plan })
    })
}
