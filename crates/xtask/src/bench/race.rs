//! Timing several ways of doing one job.

use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::Context;

use super::lab::Lab;

/// A job quicker than this is run more often, as its times scatter more.
const BRIEF: Duration = Duration::from_millis(15);
const BRIEF_REPEATS: u32 = 20;
/// A contender slower than this runs once.
const TEDIOUS: Duration = Duration::from_secs(10);

type Step<T> = Rc<dyn Fn(&Lab) -> anyhow::Result<T>>;
type Verify = Rc<dyn Fn(&Lab, &str) -> anyhow::Result<()>>;

/// One way of doing the job. Only `work` is timed.
#[derive(Clone)]
pub struct Contender {
    name: String,
    prepare: Step<()>,
    work: Step<String>,
    /// Is given what the work printed.
    verify: Verify,
}

impl Contender {
    /// What the contenders of a job have in common: how to set it up, and how to judge the result.
    pub fn judged(
        prepare: impl Fn(&Lab) -> anyhow::Result<()> + 'static,
        verify: impl Fn(&Lab, &str) -> anyhow::Result<()> + 'static,
    ) -> Self {
        Self {
            name: String::new(),
            prepare: Rc::new(prepare),
            work: Rc::new(|_| Ok(String::new())),
            verify: Rc::new(verify),
        }
    }

    pub fn doing(&self, name: &str, work: impl Fn(&Lab) -> anyhow::Result<String> + 'static) -> Self {
        Self { name: name.to_owned(), work: Rc::new(work), ..self.clone() }
    }

    pub fn running(&self, name: &str, words: &[impl AsRef<str>]) -> Self {
        let words: Vec<String> = words.iter().map(|word| word.as_ref().to_owned()).collect();
        self.doing(name, move |lab| lab.run(&words))
    }

    fn time(&self, lab: &Lab, verifies: bool) -> anyhow::Result<Duration> {
        (self.prepare)(lab)?;
        let began = Instant::now();
        let printed = (self.work)(lab)?;
        let taken = began.elapsed();
        if verifies {
            (self.verify)(lab, &printed)?;
        }
        Ok(taken)
    }
}

pub struct Race {
    pub nextfs: Contender,
    pub others: Vec<Contender>,
}

pub struct Results {
    ours: Duration,
    peak_bytes: u64,
    others: Vec<(String, Duration)>,
}

impl Race {
    /// The contenders take turns, so that a noisy spell falls on all of them.
    pub fn run(&self, lab: &Lab, rounds: u32) -> anyhow::Result<Results> {
        let contenders: Vec<_> = [&self.nextfs].into_iter().chain(&self.others).collect();
        lab.run(&["sync"])?;
        let first = |it: &&Contender| Ok(vec![it.time(lab, true).context(it.name.clone())?]);
        let mut times = contenders.iter().map(first).collect::<anyhow::Result<Vec<_>>>()?;
        let is_brief = times.iter().all(|times| times[0] < BRIEF);
        for _ in 1..rounds * if is_brief { BRIEF_REPEATS } else { 1 } {
            for (contender, times) in
                contenders.iter().zip(&mut times).filter(|(_, times)| times[0] < TEDIOUS)
            {
                times.push(contender.time(lab, false).context(contender.name.clone())?);
            }
        }
        (self.nextfs.prepare)(lab)?;
        let peak_bytes = lab.weigh(|| (self.nextfs.work)(lab))?;

        let mut medians = times.into_iter().map(|mut times| {
            times.sort();
            times[times.len() / 2]
        });
        let ours = medians.next().unwrap_or_default();
        Ok(Results {
            ours,
            peak_bytes,
            others: self.others.iter().map(|it| it.name.clone()).zip(medians).collect(),
        })
    }
}

impl Results {
    /// Rows of a Markdown table, one for each contender other than nextfs.
    pub fn table(&self, job: &str) -> String {
        let mut lead =
            format!("{job} | {} | {:.1} MB", show(self.ours), self.peak_bytes as f64 / f64::from(1 << 20));
        let row = |(name, time): &(String, Duration)| {
            let lead = std::mem::replace(&mut lead, "| |".to_owned());
            format!("| {lead} | {name}, {} | {:.2} |\n", show(*time), time.div_duration_f64(self.ours))
        };
        self.others.iter().map(row).collect()
    }
}

fn show(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..0.1 => format!("{:.1} ms", seconds * 1e3),
        seconds @ ..1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}
